"""Several objectives, and the rules for refit."""

import pickle

import joblib
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV

from sklearn_sdaro import SDAROSearchCV, best_subject_to, one_standard_error
from sklearn_sdaro.inspection import plot_tradeoff, summarize
from tests.helpers import (
    ONE_SPLIT,
    ROWS,
    Formula,
    Tally,
    assert_same_results,
    fails_above_a_third,
    tried,
    tune,
    tuner,
)
from tests.simulation import simulated


def left(model, X):
    return 1 - model.a**2 - 4 * (model.b - 0.8) ** 2


def right(model, X):
    return 1 - (1 - model.a) ** 2 - 4 * (model.b - 0.8) ** 2


SCORING = {"left": left, "right": right}  # their front is the line b = 0.8
BOTH = {"scoring": SCORING, "objective": ["left", "right"]}


def undominated(*columns):
    rows = np.transpose(columns)
    beaten = [((rows >= row).all(axis=1) & (rows > row).any(axis=1)).any() for row in rows]
    return set(np.flatnonzero(~np.array(beaten) & ~np.isnan(rows).any(axis=1)))


def test_the_search_spreads_along_the_front_and_lists_it():
    search = tune(n_iter=40, **BOTH)
    results, front = search.cv_results_, search.pareto_indices_
    assert set(front) == undominated(results["mean_test_left"], results["mean_test_right"])
    a, b = (np.array(tried(search, name))[front] for name in "ab")
    assert list(np.argsort(-results["mean_test_left"][front])) == list(range(len(front)))
    assert np.histogram(a[np.abs(b - 0.8) < 0.08], 4, (0, 1))[0].min() >= 2
    assert f"{len(front)} candidates are on the front" in summarize(search)
    assert "Widen" not in summarize(search)  # though the best by either goal is at an edge


@pytest.mark.filterwarnings("ignore")
def test_three_goals_with_failures_and_a_callable_scorer():
    def three(model, X):
        return {"left": left(model, X), "right": right(model, X), "low": -model.b}

    model = Formula(on_fit=fails_above_a_third)
    search = tune(model, scoring=three, objective=["left", "right", "low"], error_score=9)
    results, sound = search.cv_results_, np.array(tried(search, "a")) <= 0.33
    columns = (np.where(sound, results[f"mean_test_{n}"], np.nan) for n in search.objective)
    assert set(search.pareto_indices_) == undominated(*columns)
    assert sound[8:].mean() > 0.5


def test_a_time_is_a_goal_to_lower():
    with simulated(1, lambda params: 10 ** (2 * params["a"])):
        search = tune(Formula(lambda m: m.a - m.b), objective=["score", "fit_time"], refit=True)
    results = search.cv_results_
    assert set(search.pareto_indices_) == undominated(
        results["mean_test_score"], -results["mean_fit_time"]
    )
    assert np.ptp(np.array(tried(search, "a"))[search.pareto_indices_]) > 0.7
    assert search.best_index_ == search.pareto_indices_[0]


def test_refit_picks_from_the_front():
    def worst(results):
        return (results["mean_test_left"] + results["mean_test_right"]).argmin()

    search = tune(refit=worst, **BOTH)
    assert search.best_index_ in search.pareto_indices_
    assert tune(refit="right", **BOTH).best_index_ == search.pareto_indices_[-1]


def test_workers_and_checkpoints_change_nothing(tmp_path):
    alone = tune(**BOTH)
    with joblib.parallel_config("threading"):
        assert_same_results(tune(n_jobs=3, **BOTH), alone)
        assert len(tune(n_jobs=3, repeatable=False, **BOTH).pareto_indices_) > 4
    tune(checkpoint=tmp_path, callback=lambda state: state.n_batches == 3, **BOTH)
    resumed = tune(checkpoint=tmp_path, **BOTH)
    assert_same_results(resumed, alone)
    assert resumed.n_fits_ == 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prune": True}, "prune cannot be used"),
        ({"ensemble": True}, "ensemble cannot be used"),
        ({"early_stopping": "auto"}, "early_stopping cannot be used"),
        ({"patience": 5}, "patience cannot be used"),
        ({"surrogate": None}, "surrogate=None cannot be used"),
        ({"objective": ["left", "fit_time"], "repeatable": True}, "times vary"),
        ({"objective": ["left"]}, "two or three different names"),
        ({"objective": ["fit_time", "score_time"]}, "two or three different names"),
        ({"objective": ["left", "rihgt"]}, "'rihgt' is no metric"),
        ({"objective": None, "refit": best_subject_to("left", at_least={"up": 0})}, "'up' is no"),
        ({"objective": None, "refit": one_standard_error({"z": "low"}, "left")}, "'z' is no"),
    ],
)
def test_what_cannot_work_is_refused_before_any_fit(options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        tune(Formula(on_fit=(fits := Tally(tmp_path))), **BOTH | options)
    assert len(fits) == 0


def test_the_plot_shows_the_front_and_the_choice():
    pytest.importorskip("matplotlib")
    search = tune(refit="left", **BOTH)
    ax = plot_tradeoff(search)
    lines = {line.get_label(): line.get_xdata() for line in ax.lines}
    scores = search.cv_results_["mean_test_left"]
    assert list(lines["front"]) == list(scores[search.pareto_indices_])
    assert (len(lines["dominated"]) + len(lines["front"]), lines["chosen"]) == (20, scores.max())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mean test left", "mean test right")
    timed = plot_tradeoff(search, metrics=["left", "score_time", "right"])
    assert (timed.get_yscale(), len(timed.figure.axes)) == ("log", 2)
    with pytest.raises(ValueError, match="two or three of"):
        plot_tradeoff(search, metrics=["left", "up"])


@pytest.mark.parametrize("scoring", [None, "accuracy"])
def test_the_only_metric_may_go_by_its_name(scoring, data):
    rule = best_subject_to("accuracy", at_most={"score_time": 9, "param_C": 0.5})
    search = SDAROSearchCV(LogisticRegression(), {"C": [0.1, 1.0]}, scoring=scoring, refit=rule)
    assert search.fit(*data).best_params_ == {"C": 0.1}
    search.set_params(objective=["accuracy", "fit_time"], refit=True)
    assert search.fit(*data).best_index_ in search.pareto_indices_


def test_the_search_aims_at_the_rows_that_meet_the_bounds():
    rule = best_subject_to("left", at_least={"right": 0.96})  # the best is a = b = 0.8
    search = tune(scoring=SCORING, refit=rule, n_iter=32)
    assert search.cv_results_["mean_test_right"][search.best_index_] >= 0.96
    assert search.best_params_ == pytest.approx({"a": 0.8, "b": 0.8}, abs=0.04)


@pytest.mark.parametrize("kind", ["ours", "grid"])
def test_bounds_that_none_meets_give_the_nearest_miss_and_keep_the_results(kind):
    space = {"a": [0.0, 0.5, 0.9], "b": [0.8]}
    make = tuner if kind == "ours" else lambda *a, **k: GridSearchCV(*a, cv=ONE_SPLIT, **k)
    rule = best_subject_to("left", at_least={"right": 0.7}, at_most={"mean_score_time": 9})
    search = make(Formula(), space, scoring=SCORING, refit=pickle.loads(pickle.dumps(rule)))
    assert search.fit(ROWS).best_params_["a"] == 0.5
    search = make(
        Formula(), space, scoring=SCORING, refit=best_subject_to("left", at_least={"right": 2})
    )
    with pytest.raises(ValueError, match=r"'a': 0.9.*right = 0.99 \(at least 2\)") as caught:
        search.fit(ROWS)
    assert len((search if kind == "ours" else caught.value).cv_results_["params"]) == 3


@pytest.mark.parametrize("kind", [tuner, GridSearchCV])
@pytest.mark.parametrize(
    ("simpler", "expected"),
    [({"c": "low"}, (3, 1)), ({"c": "high", "b": "high"}, (None, 2)), ({"b": "high"}, (4, 2))],
)
def test_the_simplest_row_within_one_standard_error_is_picked(kind, simpler, expected):
    def score(model, X):  # a standard error of 1.5
        gap = 1 if model.c is None else abs(model.c - 4)
        return -gap - 0.1 * model.b + (1.5 if X[0, 0] else -1.5)

    rule = pickle.loads(pickle.dumps(one_standard_error(simpler)))
    space = {"c": [None, 1, 2, 3, 4], "b": [1, 2]}
    found = kind(Formula(), space, scoring=score, cv=2, refit=rule).fit(ROWS).best_params_
    assert (found["c"], found["b"]) == expected


@pytest.mark.parametrize(
    "make",
    [
        lambda: one_standard_error({"c": "small"}),
        lambda: one_standard_error("c"),
        lambda: best_subject_to("left"),
        lambda: best_subject_to("left", at_least={"right": "0.9"}),
    ],
)
def test_a_rule_that_says_nothing_is_refused_when_it_is_made(make):
    with pytest.raises(ValueError, match=r"takes|Bounds are"):
        make()


@pytest.mark.parametrize("name", ["fit_time", "mean_fit_time"])
@pytest.mark.filterwarnings("ignore")
def test_a_rule_that_aims_at_a_time_takes_the_quickest_row_that_has_a_score(name):
    rule = best_subject_to(name, at_most={"a": 0.35})
    model = Formula(on_fit=lambda model: model.a == 0 and 1 / 0)
    with simulated(duration=lambda params: params["a"]):
        search = tune(model, {"a": [0.3, 0.0, 0.1, 0.2]}, refit=rule)
    assert search.best_params_ == {"a": 0.1}


@pytest.mark.parametrize(("way", "chosen"), [("low", 2), ("high", 0)])
@pytest.mark.parametrize("unlimited", [-1, 0, None])
def test_no_limit_is_the_highest_limit(unlimited, way, chosen):
    results = {"mean_test_score": [1.0] * 3, "std_test_score": [0.0] * 3}
    results["param_m__max_depth"] = [unlimited, 4, 2]
    assert one_standard_error({"m__max_depth": way})(results) == chosen
