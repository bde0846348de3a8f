import numpy as np
import pytest
from scipy import stats
from sklearn.exceptions import FitFailedWarning
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.svm import SVC

from sklearn_sdaro import SDAROSearchCV, load_checkpoint
from sklearn_sdaro.inspection import summarize
from tests.helpers import (
    ROWS,
    Formula,
    assert_same_results,
    fails_above_a_third,
    flat,
    tried,
    tune,
    tuner,
)


def fails_almost_everywhere(model):
    if not 0.8 < model.a < 0.9:
        raise ValueError(f"bad a: {model.a}")


@pytest.mark.parametrize("error_score", [np.nan, -5])
def test_the_search_outlives_failed_batches_and_steers_away(error_score):
    with pytest.warns((FitFailedWarning, UserWarning)) as caught:
        search = tune(
            Formula(on_fit=fails_almost_everywhere),
            n_iter=60,
            batch_size=2,
            error_score=error_score,
        )
    assert [w.category for w in caught] == [FitFailedWarning, UserWarning][
        : 1 + (error_score != -5)
    ]
    assert "bad a" in str(caught[0].message)
    assert len(str(caught[0].message)) < 5000
    results = search.cv_results_
    failed = ~(results["mean_test_score"] > -5)
    assert failed[:2].all()
    assert failed[30:].mean() < 0.7  # at random, 0.9
    assert set(results["rank_test_score"][failed]) == {(~failed).sum() + 1}


def test_when_every_fit_fails_one_error_shows_the_cause():
    with pytest.raises(ValueError, match=r"(?s)All the 20 fits failed.*a is too large"):
        tune(Formula(on_fit=fails_above_a_third), {"a": (0.5, 1.0)})


def test_error_score_raise_lets_the_error_through():
    with pytest.raises(ValueError, match=r"^a is too large$"):
        tune(Formula(on_fit=fails_above_a_third), error_score="raise")


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize(
    "formula",
    [
        flat,
        lambda m: np.nan if m.a > 0.4 else m.a,
        lambda m: np.nan if m.a > 0.4 else -np.inf,
        lambda m: np.inf if m.a > 0.7 else -np.inf if m.a < 0.3 else m.b,
        lambda m: -(10.0 ** (301 * m.a - 1)),
    ],
)
@pytest.mark.filterwarnings("error", "ignore:One or more of the test scores")
def test_wild_scores_cause_no_crash_and_nan_never_wins(formula, prune):
    search = tune(Formula(formula), n_iter=30, cv=3, prune=prune)
    assert len(tried(search, "a")) == 30
    assert search.best_score_ == np.nanmax(search.cv_results_["mean_test_score"])


@pytest.mark.parametrize("error_score", [np.nan, 0])
@pytest.mark.parametrize(
    ("formula", "cause"), [(lambda m: np.nan, "the score was NaN"), (lambda m: 1 / 0, "by zero")]
)
@pytest.mark.filterwarnings("error")
def test_a_search_without_a_score_has_no_winner(formula, cause, error_score):
    search = tuner(Formula(formula), error_score=error_score)
    with pytest.raises(ValueError, match=f"no best one.*{cause}"):
        search.fit(ROWS)
    assert len(search.cv_results_["params"]) == 20
    assert not hasattr(search, "best_params_")


@pytest.mark.filterwarnings("ignore")
def test_a_split_that_a_metric_cannot_score_ends_the_search_at_its_first_fit(data):
    fits, (X, y) = [], data
    cv = [(np.arange(60), np.flatnonzero(y))]
    model = Pipeline(
        [("count", FunctionTransformer(lambda X: fits.append(len(X)) or X)), ("m", SVC())]
    )
    with pytest.raises(ValueError, match=r"score on split 0.*one class"):
        SDAROSearchCV(model, scoring="roc_auc", cv=cv, reuse_transformers=False).fit(X, y)
    assert fits.count(60) == 1


METRICS = {"up": lambda model, X: model.a, "down": lambda model, X: -model.a}


def as_one_callable(model, X):
    return {name: metric(model, X) for name, metric in METRICS.items()}


@pytest.mark.parametrize("scoring", [METRICS, as_one_callable])
@pytest.mark.parametrize("refit", [False, lambda results: 0])
def test_objective_picks_among_several_metrics(scoring, refit):
    for objective, end in (("up", 1), ("down", 0)):
        search = tune(scoring=scoring, refit=refit, objective=objective)
        assert np.median(tried(search, "a")[8:]) == pytest.approx(end, abs=0.2)
    with pytest.raises(ValueError, match=r"set objective.*\['up', 'down'\]"):
        tune(scoring=scoring, refit=refit)
    with pytest.raises(ValueError, match="got objective='sideways'"):
        tune(scoring=scoring, refit=refit, objective="sideways")


def test_refit_names_the_objective_by_default():
    assert tune(scoring=METRICS, refit="down").best_estimator_.a < 0.05


def test_an_objective_needs_several_metrics():
    with pytest.raises(ValueError, match="only one"):
        tune(objective="accuracy")


def test_one_metric_without_refit_still_has_a_best():
    search = tune(refit=False)
    assert search.best_score_ == Formula(**search.best_params_).score(None)


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("scale", [1, 1e-320, 1e300])
@pytest.mark.filterwarnings("error")
def test_our_arithmetic_never_trips_the_users_floating_point_settings(prune, scale, tmp_path):
    model = Formula(lambda m: -scale * (m.a - 0.3) ** 2)
    options = {"space": {"a": (0.0, 1.0), "b": (1e-320, 1e-300), "c": stats.poisson(900)}, "cv": 3}
    options |= {"n_iter": 60, "prune": prune, "initial_params": [{"b": 1e-310, "c": 0}]}
    with np.errstate(all="raise"):
        search = tune(model, checkpoint=tmp_path, **options)
        assert "Best score" in summarize(search)
        assert_same_results(load_checkpoint(tmp_path), search)
    assert_same_results(search, tune(model, **options))


def test_the_users_floating_point_settings_hold_for_their_own_code():
    def underflow(_):
        return np.float64(1e-300) ** 2

    for options in ({"constraint": underflow}, {"model": Formula(on_fit=underflow)}):
        with np.errstate(all="raise"), pytest.raises(FloatingPointError):
            tune(error_score="raise", **options)
