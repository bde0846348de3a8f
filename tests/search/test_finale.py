"""Enlarging the leader at the end of a tight race. The fits are formulas, and the clock follows."""

from unittest.mock import patch

import numpy as np
import pytest
from sklearn.ensemble import GradientBoostingRegressor, RandomForestRegressor

from benchmarks.simulation import simulated
from sklearn_sdaro import Integer, Real, load_checkpoint
from sklearn_sdaro._records import Fit
from tests.helpers import ROWS, tried, tuner
from tests.search.test_tight_race import ran

TREES = {"n_estimators": Integer(10, 1000, log=True), "max_features": (0.1, 1.0)}
BOOSTED = TREES | {"learning_rate": Real(0.002, 0.5, log=True)}


def levels_off(params):
    """Best at a rate times rounds of 5. Smaller steps are better, by less than a split's luck."""
    learning = np.log(params["n_estimators"] * params["learning_rate"] / 5)
    return 1 + learning**2 + (params["max_features"] - 0.6) ** 2 + params["learning_rate"] / 50


def race(model, space, loss, max_time=4, n_workers=1, **options):
    def fit(setup, params, data, split, task):
        luck = 0.005 * np.sin(1e3 * params["max_features"] + params["n_estimators"] + split.test[0])
        return Fit(-loss(params) - luck, None, 0.0, 0.0)

    defaults = {"n_iter": None, "cv": 5, "prune": True, "max_time": max_time}
    with (
        patch("sklearn_sdaro.execution.scheduler.fit_candidate", fit),
        simulated(n_workers, lambda params: 0.01 + params["n_estimators"] / 1000) as clock,
    ):
        return tuner(model, space, **defaults | options).fit(ROWS), clock.now


def smaller_twins(search, row=None, growth=1.3):
    *earlier, large = search.cv_results_["params"][: 1 + (row or search.best_index_)]
    return [
        params
        for params in earlier
        if params["max_features"] == large["max_features"]
        and growth * params["n_estimators"] <= large["n_estimators"]
    ]


@pytest.mark.parametrize("n_workers", [1, 2, 8])
def test_a_booster_ends_with_the_same_learning_in_smaller_steps_and_in_time(n_workers):
    for seed in range(3):
        limit = {1: 4, 2: 2.5, 8: 1}[n_workers]
        model = GradientBoostingRegressor()
        search, ended = race(model, BOOSTED, levels_off, limit, n_workers, random_state=seed)
        results = search.cv_results_
        large = np.array(tried(search, "n_estimators")) > 100
        steady = [levels_off(params) < 1.02 for params in results["params"]]
        assert (ran(search).all(axis=1) & large & steady).any()
        assert ended < 1.1 * limit


def test_a_booster_that_is_still_learning_is_given_more_to_learn():
    def hungry(params):
        return 1 + (params["max_features"] - 0.6) ** 2 + 1 / params["n_estimators"] ** 0.2

    search, ended = race(GradientBoostingRegressor(), TREES, hungry)
    assert smaller_twins(search)
    assert search.best_params_["n_estimators"] > 200
    assert ended < 4.4


def test_a_forest_gets_more_trees_where_one_split_could_not_show_their_worth():
    def loss(params):
        return 1 + (params["max_features"] - 0.6) ** 2 + 0.05 / params["n_estimators"]

    for seed in range(3):
        search, _ = race(RandomForestRegressor(), TREES, loss, random_state=seed)
        complete = ran(search).all(axis=1).nonzero()[0]
        assert any(smaller_twins(search, row, 4) for row in complete)


def test_a_score_that_punishes_size_keeps_its_small_winner():
    def loss(params):
        return 1 + (params["max_features"] - 0.6) ** 2 + np.log(params["n_estimators"])

    search, _ = race(RandomForestRegressor(), TREES, loss)
    trees = np.array(tried(search, "n_estimators"))
    assert search.best_params_["n_estimators"] == 10
    assert 80 in trees
    assert trees[ran(search).all(axis=1)].max() < 20


def test_an_enlarged_candidate_obeys_the_constraint_and_is_never_a_repeat():
    def allowed(params):
        return params["n_estimators"] * params["max_features"] < 70

    search, _ = race(GradientBoostingRegressor(), BOOSTED, levels_off, constraint=allowed)
    rows = search.cv_results_["params"]
    assert all(map(allowed, rows))
    assert len(set(map(repr, rows))) == len(rows)


def test_enlarged_candidates_are_in_the_checkpoint_and_resume_without_a_fit(tmp_path):
    given = GradientBoostingRegressor(), BOOSTED, levels_off
    first, _ = race(*given, checkpoint=tmp_path)
    rows = first.cv_results_["params"]
    assert smaller_twins(first)
    assert load_checkpoint(tmp_path)["params"] == rows
    again, _ = race(*given, max_time=1e-9, checkpoint=tmp_path)
    assert again.n_fits_ == 0
    assert again.best_params_ == first.best_params_
