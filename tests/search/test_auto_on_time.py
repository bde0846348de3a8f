"""``AutoSearchCV`` on a simulated clock, with a model whose time grows with its rows."""

import warnings
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import TimeSeriesSplit, cross_val_score

from sklearn_sdaro import AutoSearchCV, OneOf, default_models, load_checkpoint
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.estimators.families.table_network import Network
from sklearn_sdaro.estimators.table_model import TableModel
from sklearn_sdaro.inspection import plot_convergence, summarize
from tests.boosters import X, Y, booster
from tests.helpers import assert_same_results, tried
from tests.simulation import simulated

SPACE = {"a": (0.0, 1.0)}


def sleep(seconds):
    Runtime.current().open_workers().sleep(seconds)


class Learner(RegressorMixin, BaseEstimator):
    """Takes ``seconds`` on a thousand rows. It is best at a = 0.7, and better with more rows."""

    def __init__(self, a=0.5, seconds=1.0, power=1.0, spread=1.0, bias=0.0):
        self.a, self.seconds, self.power, self.spread, self.bias = a, seconds, power, spread, bias

    def fit(self, X, y):
        sleep(self.seconds * (len(X) / 1000) ** self.power * self.spread ** (self.a - 0.5))
        self.n_rows_ = len(X)
        return self

    def predict(self, X):
        return X[:, 0] + self.bias + abs(self.a - 0.7) + 30 / self.n_rows_**0.5


def table(n_rows):
    column = np.random.default_rng(0).normal(size=n_rows)
    return column[:, None], column


def run(model, n_rows, space=SPACE, n_workers=1, **options):
    search = AutoSearchCV(model, space, **{"max_time": 100, "random_state": 0} | options)
    with simulated(n_workers) as clock, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        search.fit(*table(n_rows))
    return search, clock.now, " ".join(str(warning.message) for warning in caught)


@settings(max_examples=25)
@given(
    n_rows=st.sampled_from([2000, 20_000]),
    whole=st.floats(0.4, 3.3).map(lambda power: 10**power),
    power=st.sampled_from([1, 1.3, 2]),
    spread=st.sampled_from([1, 5, 50]),
    n_workers=st.sampled_from([1, 1, 2, 4]),
    cv=st.sampled_from([None, None, 3, TimeSeriesSplit(4)]),
    ensemble=st.booleans(),
)
def test_it_ends_on_time_with_a_model_and_shows_no_samples_score_as_a_full_one(
    n_rows, whole, power, spread, n_workers, cv, ensemble
):
    whole = min(whole, 5 * (n_rows / 100) ** power)  # so that a hundred rows can be fitted
    model = Learner(seconds=whole / (n_rows / 1000) ** power, power=power, spread=spread)
    search, seconds, said = run(model, n_rows, n_workers=n_workers, cv=cv, ensemble=ensemble)
    assert seconds <= 110
    assert search.best_estimator_.n_rows_ == search.refit_rows_
    assert ("left no time" in said) == (search.refit_rows_ < n_rows)
    assert np.isfinite(search.predict(table(9)[0])).all()
    results = search.cv_results_
    sampled = results.get("sample_rows", np.zeros(len(results["params"]))) > 0
    assert np.isnan(results["split0_test_score"][sampled]).all()
    assert np.isnan(search.best_score_) == sampled[search.best_index_]
    if whole * spread**0.5 < 4:
        assert search.refit_rows_ == n_rows
        assert not sampled.any()


def test_a_slow_model_is_explored_on_samples_and_its_leader_then_gets_all_the_rows(tmp_path):
    model, options = Learner(seconds=0.1), {"cv": 3, "checkpoint": tmp_path, "ensemble": False}
    search, seconds, said = run(model, 200_000, **options)
    results = search.cv_results_
    sampled = results["sample_rows"] > 0
    assert sampled.sum() >= 4
    assert not sampled[search.best_index_]
    assert search.best_params_ == results["params"][np.nanargmax(results["sample_test_score"])]
    assert search.best_score_ > np.nanmax(results["sample_test_score"])
    assert 60 < seconds <= 110
    assert "best_score_ is NaN" not in said
    assert_same_results(load_checkpoint(tmp_path), search)
    assert "on a sample" in summarize(search)


def test_a_model_that_can_never_have_all_the_rows_gets_what_the_time_allows_and_says_so():
    search, seconds, said = run(Learner(power=2), 200_000)
    assert 4000 < search.refit_rows_ < 10_000  # a hundred seconds allow ten thousand
    assert f"saw {search.refit_rows_:,}. No candidate had all of a split's rows" in said
    assert seconds <= 110
    assert "on a sample" in summarize(search)
    assert plot_convergence(search).lines


def test_a_family_that_would_never_end_cannot_spoil_the_rest():
    families = OneOf(
        [("endless", Learner(seconds=30, power=2, bias=1)), ("quick", Learner(seconds=0.03))]
    )
    search, seconds, _ = run(families, 50_000, {"endless__a": (0.0, 1.0), "quick__a": (0.0, 1.0)})
    assert seconds <= 110
    assert search.best_params_["quick__a"] == pytest.approx(0.7, abs=0.05)
    assert search.refit_rows_ == 50_000


class Leaning(Learner):
    """Errs upward for a high ``a`` and downward for a low one, so two can cancel."""

    def predict(self, X):
        return X[:, 0] + self.a


def test_the_family_that_is_behind_but_adds_to_the_blend_gets_more_of_the_time():
    model = OneOf([("high", Leaning(seconds=0.5)), ("low", Leaning(seconds=0.5))])
    space = {"high__a": (1.0, 1.2), "low__a": (-3.2, -3.0)}
    blended, alone = (run(model, 1000, space, ensemble=wanted)[0] for wanted in (True, False))
    assert tried(blended, "choice").count("low") > 1.5 * tried(alone, "choice").count("low")
    assert np.abs(blended.predict(np.zeros((1, 1)))) < 0.2


def test_a_candidate_whose_first_split_is_too_slow_goes_no_further():
    search, seconds, _ = run(Learner(), 150, {"seconds": [1.0, 250.0, 2.0]})
    assert search.cv_results_["pruned"].tolist() == [False, True, False]
    assert (search.n_fits_, search.stop_reason_) == (11, "exhausted")
    assert seconds < 40


def test_a_resumed_search_keeps_its_splits_and_its_rows_and_still_ends_on_time(tmp_path):
    model = Learner(seconds=0.02)
    first, _, _ = run(model, 60_000, checkpoint=tmp_path, max_time=20)
    again, seconds, said = run(model, 60_000, checkpoint=tmp_path, max_time=60)
    n_rows = len(first.cv_results_["params"])
    assert first.n_splits_ == again.n_splits_ == 1
    assert run(model, 60_000, {"a": [0.5]}, max_time=60)[0].n_splits_ == 5
    assert again.cv_results_["params"][:n_rows] == first.cv_results_["params"]
    assert again.n_fits_ == len(again.cv_results_["params"]) - n_rows > 0
    assert (seconds <= 66, said) == (True, "")


def test_time_ordered_members_are_refitted_on_all_the_rows_and_others_keep_their_splits():
    space = {"a": [1.0, -1.0]}
    ordered, _, _ = run(Leaning(seconds=0.01), 1000, space, cv=TimeSeriesSplit(3))
    assert [member.n_rows_ for member in ordered.ensemble_.estimators_] == [1000] * 2
    shuffled, _, _ = run(Leaning(seconds=0.01), 1000, space)
    assert [member.n_rows_ for member in shuffled.ensemble_.estimators_] == [800] * 10


def a_second_a_scored_round(model, X, y):
    sleep(1)
    return -np.mean((model.predict(X) - y) ** 2)


def test_the_clock_stops_a_booster_whose_scores_are_still_an_ordinary_fits():
    model, cv = booster("classic", n_estimators=5000, max_depth=1), TimeSeriesSplit(2)
    options = {"scoring": a_second_a_scored_round, "cv": cv, "ensemble": False, "max_time": 120}
    search = AutoSearchCV(model, {"learning_rate": [1e-3]}, **options)
    with simulated() as clock, pytest.warns(ConvergenceWarning, match="still improving"):
        search.fit(X, Y)
    assert 30 < clock.now <= 132
    ordinary = clone(model).set_params(**search.best_params_)
    expected = cross_val_score(ordinary, X, Y, cv=cv, scoring="neg_mean_squared_error").mean()
    assert search.best_score_ == pytest.approx(expected)


def test_unlike_families_are_tried_before_time_is_kept_for_a_leader_on_a_sample():
    families = [("slow", Learner(seconds=1, bias=1)), ("good", Learner(seconds=0.15))]
    space = {"slow__a": [0.7], "good__a": [0.7]}
    search, seconds, _ = run(OneOf(families), 200_000, space)
    assert search.best_params_["choice"] == "good"
    assert search.refit_rows_ > 190_000
    assert seconds <= 110


def test_with_500_classes_the_cheap_families_come_first_and_it_ends_on_time():
    rng, codes = np.random.default_rng(0), np.tile(np.arange(500), 5)
    rows = 3 * rng.normal(size=(500, 12))[codes] + rng.normal(size=(2500, 12))
    seen, unseen = ((rows[part], codes[part].astype(str)) for part in np.s_[:2000, 2000:])
    search = AutoSearchCV(max_time=20, scoring="accuracy", random_state=0)
    prepare = TableModel.prepare

    def slowly(model, X, y, *args):  # trees take 25 times as long
        is_cheap = isinstance(model.model, LogisticRegression | Network)
        sleep(len(y) * (0.0025 if is_cheap else 0.06))
        return prepare(model, X, y, *args)

    with simulated() as clock, patch.object(TableModel, "prepare", slowly):
        search.fit(*seen)
    assert tried(search, "choice")[:2] == ["linear", "mlp"]
    assert clock.now <= 22
    linear = default_models("classifier").set_params(choice="linear").fit(*seen)
    assert search.score(*unseen) > linear.score(*unseen) - 0.05 > 0.85
