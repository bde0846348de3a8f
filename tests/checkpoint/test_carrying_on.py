"""Warm starts, and checkpoints whose space has changed."""

import pickle
import warnings

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeRegressor

from sklearn_sdaro import Integer, Real, SDAROSearchCV, load_checkpoint
from tests.helpers import PLANE, ROWS, Formula, Tally, assert_same_results, tried, tuner
from tests.simulation import simulated

RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 3))
Y = X[:, 0] + RNG.normal(size=60)


@pytest.fixture(params=["warm_start", "checkpoint"])
def keeping(request, tmp_path):
    return {request.param: True if request.param == "warm_start" else tmp_path}


def again(search, *data, **changes):
    """Fit once more, as another process would."""
    return pickle.loads(pickle.dumps(search)).set_params(**changes).fit(*data or [ROWS])


def assert_ordinary(search, X=X, y=Y):
    for row, params in enumerate(search.cv_results_["params"]):
        model = clone(search.estimator).set_params(**params)
        expected = cross_val_score(model, X, y, cv=search.cv).mean()
        assert search.cv_results_["mean_test_score"][row] == pytest.approx(expected)


@pytest.mark.parametrize("prune", [False, True])
def test_n_iter_is_the_total_and_a_warm_start_is_a_resumed_checkpoint(prune, tmp_path):
    options = {"model": Formula(noise=0.01), "cv": 3, "n_iter": 12, "prune": prune}
    first = tuner(warm_start=True, **options).fit(ROWS)
    assert again(first).n_fits_ == 0
    more = again(first, n_iter=20)
    resumed = again(tuner(checkpoint=tmp_path, **options).fit(ROWS), n_iter=20)
    assert_same_results(more, resumed)
    assert 0 < more.n_fits_ == resumed.n_fits_ <= 8 * 3 + 6 * prune
    assert clone(more).fit(ROWS).n_fits_ > more.n_fits_
    assert again(more.set_params(n_iter=4).fit(ROWS), n_iter=20).n_fits_ == 0


def test_max_time_is_for_each_call():
    search = tuner(warm_start=True, n_iter=None, max_time=10)
    counts = []
    for _ in range(2):
        with simulated(1, lambda params: 1.0):
            counts.append((search.fit(ROWS).n_fits_, len(search.cv_results_["params"])))
    assert counts == [(10, 10), (10, 20)]


def test_an_interrupted_fit_is_carried_on():
    def stop(state):
        raise KeyboardInterrupt

    search = tuner(warm_start=True, callback=stop)
    with pytest.raises(KeyboardInterrupt):
        search.fit(ROWS)
    assert search.set_params(callback=None).fit(ROWS).n_fits_ == 16


@pytest.mark.filterwarnings("error")
def test_widening_a_range_costs_only_the_new_fits_and_finds_what_lies_there(keeping):
    narrow = tuner(space=PLANE | {"b": (0.0, 0.4)}, n_iter=16, **keeping).fit(ROWS)
    wide = again(narrow, param_space=PLANE, n_iter=36)
    assert wide.cv_results_["params"][:16] == narrow.cv_results_["params"]
    assert wide.n_fits_ == 20
    assert wide.best_params_["b"] == pytest.approx(0.8, abs=0.1)
    assert_same_results(again(wide), wide)
    with pytest.warns(UserWarning, match="use up n_iter=16.*Raise n_iter"):
        again(narrow, param_space=PLANE | {"b": (0.0, 0.9)})


def test_what_falls_outside_has_no_row_and_is_not_forgotten(keeping):
    first = tuner(space={"a": [0.1, 0.2, 0.3]}, **keeping).fit(ROWS)
    second = again(first, param_space={"a": [0.4, 0.3]})
    assert (tried(second, "a"), second.n_fits_) == ([0.3, 0.4], 1)
    assert again(second, param_space={"a": [0.1, 0.2, 0.4]}).n_fits_ == 0


@pytest.mark.parametrize(
    ("before", "after", "n_new"),
    [
        ({"max_depth": [1, 2]}, {"max_depth": [1, 2], "min_samples_leaf": [1, 9]}, 2),
        ({"max_depth": [1, 2], "min_samples_leaf": [1, 9]}, {"max_depth": [1, 2]}, 0),
        ({"max_depth": [1, 2], "min_samples_leaf": [9]}, {"max_depth": [1, 2]}, 2),
        ({"max_features": [1]}, {"max_features": [1.0]}, 1),  # one column, and all of them
        ({"max_features": Integer(1, 1)}, {"max_features": Real(1.0, 1.0)}, 1),
    ],
)
@pytest.mark.filterwarnings("ignore:The checkpoint directory")
def test_a_fit_is_kept_only_if_it_is_of_the_very_same_model(before, after, n_new, keeping):
    search = SDAROSearchCV(DecisionTreeRegressor(random_state=0), before, cv=2, **keeping)
    search = again(search.fit(X, Y), X, Y, param_space=after)
    assert search.n_fits_ == 2 * n_new
    assert_ordinary(search)


def test_objects_among_the_choices_are_told_apart_by_more_than_their_text(keeping):
    def power(n):
        return lambda model: model.a**n

    search = tuner(space={"formula": [power(1), power(2)]}, **keeping).fit(ROWS)
    search.set_params(param_space={"formula": [power(3), power(2)]}).fit(ROWS)
    assert (list(search.cv_results_["mean_test_score"]), search.n_fits_) == ([0.25, 0.125], 1)


def test_a_replaced_step_brings_its_own_values(keeping):
    search = SDAROSearchCV(Pipeline([("m", Ridge())]), {"m": [Ridge(alpha=50)]}, cv=2, **keeping)
    space = {"m": [Ridge(alpha=50)], "m__alpha": [1.0, 50]}
    assert_ordinary(search := again(search.fit(X, Y), X, Y, param_space=space))
    assert search.n_fits_ == 2


def test_unseeded_splits_stay_and_stored_predictions_come_along(keeping):
    options = {"cv": ShuffleSplit(2), "ensemble": True, "keep_predictions": True}
    first = SDAROSearchCV(Ridge(), {"alpha": [1, 9]}, **options, **keeping).fit(X, Y)
    second = again(first, X, Y, param_space={"alpha": [1, 9, 9 + 1e-9]})
    assert (second.n_fits_, second.n_unused_fits_) == (2, 0)
    assert np.diff(second.cv_results_["mean_test_score"])[1] == pytest.approx(0, abs=1e-6)


def test_a_race_whose_winner_has_gone_completes_another(keeping):
    options = {"model": Formula(noise=0.001), "cv": 5, "prune": True}
    first = tuner(space={"a": [0.3, 0.6, 0.7, 0.9]}, **options, **keeping).fit(ROWS)
    assert first.cv_results_["pruned"][1:].all()
    second = again(first, param_space={"a": [0.6, 0.7, 0.9]})
    assert second.best_params_ == {"a": 0.6}
    assert 0 < second.n_fits_ <= 4


@pytest.mark.filterwarnings("ignore")
def test_early_stopped_curves_are_kept(keeping):
    model = GradientBoostingRegressor(n_estimators=30, random_state=0)
    search = SDAROSearchCV(model, {"max_depth": [1]}, early_stopping=3, cv=2, **keeping)
    assert_ordinary(search := again(search.fit(X, Y), X, Y, param_space={"max_depth": [1, 2]}))
    assert search.n_fits_ == 2


def test_a_log_that_was_cut_while_it_took_over_fits_takes_them_again(tmp_path):
    first = tuner(n_iter=8, checkpoint=tmp_path).fit(ROWS)
    (old,) = tmp_path.iterdir()
    before = old.read_bytes()
    second = again(first, param_space=PLANE | {"b": (0.0, 2.0)}, n_iter=12)
    (new,) = set(tmp_path.iterdir()) - {old}
    assert_same_results(load_checkpoint(new), second)
    new.write_bytes(b"".join(new.read_bytes().splitlines(keepends=True)[:3]) + b'{"fit"')
    assert again(second).n_fits_ == 4
    assert old.read_bytes() == before


@pytest.mark.parametrize(
    "change",
    [
        {"rows": (X[:50], Y[:50])},
        {"estimator__fit_intercept": False},
        {"cv": KFold(2, shuffle=True, random_state=0)},
        {"scoring": "neg_mean_absolute_error"},
    ],
)
def test_after_any_other_change_the_old_leaders_come_first_and_no_old_score_appears(change):
    options = {"n_iter": 8, "cv": 2, "random_state": 0, "warm_start": True}
    old = SDAROSearchCV(Ridge(), {"alpha": (0.1, 1e3)}, **options).fit(X, Y)
    change = dict(change)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        new = again(old, *change.pop("rows", (X, Y)), **change)
    assert new.n_fits_ == 16
    assert new.cv_results_["params"][0] == old.best_params_
    assert not set(new.cv_results_["mean_test_score"]) & set(old.cv_results_["mean_test_score"])


def test_a_fit_without_warm_start_only_guides_the_next_and_forgets_the_last(tmp_path):
    search = tuner(Formula(on_fit=Tally(tmp_path)), n_iter=8, warm_start=True).fit(ROWS)
    best = search.set_params(warm_start=False).fit(ROWS).best_params_
    with pytest.warns(UserWarning, match="only guide this one"):
        search.set_params(warm_start=True).fit(ROWS)
    assert (len(search.estimator.on_fit), search.cv_results_["params"][0]) == (24, best)


def test_a_score_is_not_reused_for_a_step_that_a_list_of_steps_had_replaced(keeping):
    model, steps = Pipeline([("m", Ridge(alpha=1))]), [[("m", Ridge(alpha=1e4))]]
    first = SDAROSearchCV(model, {"steps": steps}, **keeping).fit(X, Y)
    second = again(first, X, Y, param_space={"steps": steps, "m__alpha": [1]})
    assert second.n_fits_ == 5
