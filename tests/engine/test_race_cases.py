"""Races that users have met: slow starts, unequal splits, failing splits and odd metrics."""

import numpy as np
import pytest
from scipy.stats import spearmanr
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import TimeSeriesSplit
from sklearn.pipeline import Pipeline

from sklearn_sdaro import SDAROSearchCV, load_checkpoint
from tests.engine.test_race import pruned, splits_run
from tests.helpers import PLANE, ROWS, Formula, assert_same_results, bowl, tried, tune, tuner
from tests.simulation import simulated

QUIET = Formula(noise=1e-4)
TIMED = {"n_iter": None, "cv": 5, "prune": True}


@pytest.mark.parametrize("n_workers", [1, 3])
def test_a_first_fit_that_warms_up_decides_nothing(n_workers):
    with simulated(n_workers, lambda _: 1.8 if clock.n_started < n_workers else 0.02) as clock:
        search = tune(QUIET, max_time=4, **TIMED)
    assert 3.8 < clock.now <= 4.02
    assert len(tried(search, "a")) > 40


class Step(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return X


@pytest.mark.parametrize("seconds", [0.05, 0.2])
def test_a_reused_step_is_allowed_for_on_each_split_once(seconds, monkeypatch):
    with simulated(1, lambda _: seconds) as clock:
        monkeypatch.setattr(Step, "fit", lambda self, X, y=None: clock.sleep(1) or self)
        model = Pipeline([("step", Step()), ("m", QUIET)])
        search = tune(model, {f"m__{k}": v for k, v in PLANE.items()}, max_time=8, **TIMED)
    assert search.reuse_ == {"step": None}
    assert 6.4 < clock.now <= 8 + seconds
    assert len(tried(search, "m__a")) >= 1 / seconds


class ByRows(Formula):
    """Takes time with its rows. On the fewest, the worst candidates look best."""

    def fit(self, X, y=None):
        self.on_fit.sleep(len(X) / 25)
        self.n_rows_ = len(X)
        return self

    def score(self, X, y=None):
        return bowl(self) * (-0.2 if self.n_rows_ < 10 else 1)


@pytest.mark.parametrize("max_time", [8, 20])
def test_a_time_series_is_raced_on_its_longest_split_and_ends_on_time(max_time):
    with simulated() as clock:
        search = tune(ByRows(on_fit=clock), max_time=max_time, **TIMED | {"cv": TimeSeriesSplit(5)})
    last = search.cv_results_["split4_test_score"]
    assert np.isfinite(last).all()
    assert last[search.best_index_] == last.max()
    assert 0.8 * max_time <= clock.now <= max_time + 1


@pytest.mark.parametrize("options", [{}, {"n_iter": None, "max_time": 30}])
def test_the_users_own_candidates_run_every_split(options):
    poor = [{"a": 1.0, "b": 0.0}, {"a": 0.9, "b": 0.1}]
    with simulated(1, lambda _: 1.0):
        search = pruned(initial_params=poor, **options)
    assert splits_run(search)[:2].tolist() == [5, 5]


@pytest.mark.parametrize("seed", range(3))
def test_the_race_is_the_same_in_any_units(seed):
    def race(factor):
        search = pruned(scoring=lambda m, X: factor * (1 + m.score(X)), random_state=seed)
        return search.cv_results_["params"], splits_run(search).tolist(), search.best_index_

    assert race(1) == race(128) == race(2**-12)


def test_pruned_rows_are_ranked_by_their_estimates_in_every_metric(tmp_path):
    def hard_splits(model, X):
        return model.score(X) + X[0, 0]

    scoring = {"up": hard_splits, "down": lambda model, X: -hard_splits(model, X)}
    search = pruned(QUIET, scoring=scoring, objective="up", checkpoint=tmp_path)
    results, cut = search.cv_results_, search.cv_results_["pruned"]
    truth = np.array([bowl(Formula(**params)) for params in results["params"]])[cut]
    assert spearmanr(results["rank_test_up"][cut], truth)[0] < -0.9
    assert spearmanr(results["rank_test_down"][cut], truth)[0] > 0.9
    assert_same_results(load_checkpoint(tmp_path), search)


class Unfittable(Formula):
    """Fails on the split whose test rows hold row ``c``."""

    def fit(self, X, y=None):
        if self.c not in X:
            raise ValueError("one class is missing")
        return super().fit(X)


def raised_bowl(model):
    return bowl(model) + 2


@pytest.mark.parametrize("formula", [bowl, raised_bowl])
@pytest.mark.parametrize("n_iter", [1, 30])
@pytest.mark.parametrize("row", [0, 15])
def test_a_split_that_always_fails_hides_no_good_candidate(formula, n_iter, row):
    with pytest.warns(FitFailedWarning, match=f"No fit has a score on split {row // 6}"):
        search = pruned(Unfittable(formula, c=row, noise=1e-5), n_iter=n_iter, error_score=0)
    truth = [bowl(Formula(**params)) for params in search.cv_results_["params"]]
    assert truth[search.best_index_] > max(truth) - 1e-4
    assert np.isfinite(search.best_score_)


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("limit", [{"patience": 5}, {"max_time": 40}])
def test_a_split_that_no_candidate_can_pass_ends_the_search_and_is_named(prune, limit):
    search = tuner(Unfittable(c=15), **TIMED | {"prune": prune} | limit)
    with (
        simulated(1, lambda _: 1.0) as clock,
        pytest.raises(ValueError, match=r"on split 2.*one class is missing"),
    ):
        search.fit(ROWS)
    assert search.stop_reason_ in limit
    assert clock.now <= 41


def test_patience_ends_a_search_in_which_every_fit_fails():
    with pytest.raises(ValueError, match=r"All the .* fits failed"):
        tune(Unfittable(c=-1), n_iter=None, patience=5)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
def test_the_loop_and_the_results_agree_on_the_best_whatever_error_score_is():
    states, model = [], Formula(on_fit=lambda model: model.a > 0.6 and 1 / 0)
    search = tune(model, error_score=0, callback=states.append)
    assert (states[-1].best_index, states[-1].best_score) == (search.best_index_, 0)
    assert search.best_index_ == search.cv_results_["rank_test_score"].argmin()


@pytest.mark.parametrize("options", [{}, {"max_time": 9}])
def test_a_grid_of_one_candidate_can_be_raced(options):
    search = SDAROSearchCV(QUIET, param_grid={"a": [1.0]}, prune=True, **options).fit(ROWS)
    assert search.best_params_ == {"a": 1.0}
    assert np.isfinite(search.best_score_)


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("allowed", [0.1, 1.0])
def test_a_slow_constraint_ends_on_time(prune, allowed):
    def slow(params):
        clock.sleep(0.3)
        return abs(params["b"] - 0.5) < allowed

    with simulated(1, lambda _: 0.1) as clock:
        search = tune(QUIET, max_time=10, constraint=slow, **TIMED | {"prune": prune})
    assert 8 < clock.now <= 10.4
    assert search.stop_reason_ == "max_time"
