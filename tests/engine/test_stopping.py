import os

import numpy as np
import pytest
from joblib.externals.loky.process_executor import TerminatedWorkerError
from sklearn.exceptions import NotFittedError

from sklearn_sdaro.workers.packed import InMemory
from sklearn_sdaro.workers.tasks import Skipped, Task
from tests.helpers import ROWS, Formula, assert_same_results, flat, tried, tune, tuner
from tests.simulation import simulated


@pytest.fixture
def timed():
    """Give each fit a second."""
    with simulated(1, lambda params: 1.0):
        yield Formula()


@pytest.mark.parametrize("prune", [False, True])
def test_no_fit_starts_after_max_time_and_only_settled_candidates_count(timed, prune):
    search = tune(timed, cv=5, max_time=32, prune=prune, n_iter=99)
    assert search.stop_reason_ == "max_time"
    assert search.n_fits_ <= 32 if prune else search.n_fits_ == 32
    results = search.cv_results_
    assert (np.isfinite(results["split4_test_score"]) | results["pruned"]).all()
    assert prune or len(results["params"]) == 6


def test_one_candidate_is_completed_however_short_the_time(timed):
    search = tune(timed, cv=5, max_time=2, refit=True)
    assert (search.n_fits_, len(tried(search, "a")), search.stop_reason_) == (5, 1, "max_time")
    assert search.best_estimator_.fitted_


def test_the_schedule_follows_the_budget_that_is_nearer_its_end(timed):
    assert_same_results(
        tune(timed, n_iter=10_000, max_time=40), tune(timed, n_iter=40, max_time=1e6)
    )


def test_a_large_grid_that_time_may_cut_short_is_searched_not_listed(timed):
    grid = {name: np.linspace(0, 1, 51) for name in "ab"}
    assert tune(timed, grid, n_iter=10_000, max_time=40).best_score_ > -0.005


def test_queued_fits_do_not_start_after_the_deadline():
    assert Task(pytest.fail, InMemory(None), (), 1.0, lambda: 2.0)() == Skipped()


def test_patience_counts_candidates_without_improvement():
    search = tune(Formula(flat), n_iter=100, patience=6, batch_size=1)
    assert (search.n_fits_, search.stop_reason_) == (7, "patience")
    assert tune(space={"b": [0.1, 0.2, 0.3, 0.4, 0.5]}, patience=1, batch_size=1).n_fits_ == 5


def test_a_callback_sees_the_best_so_far_and_can_stop_the_search():
    states = []
    search = tune(cv=2, callback=lambda state: states.append(state) or state.n_batches == 3)
    assert search.stop_reason_ == "callback"
    assert [(s.n_candidates, s.n_fits) for s in states] == [(4, 8), (8, 16), (12, 24)]
    for state in states:
        scores = search.cv_results_["mean_test_score"][: state.n_candidates]
        assert (state.best_score, state.best_index) == (scores.max(), scores.argmax())
        assert state.best_params == search.cv_results_["params"][state.best_index]


def test_ctrl_c_leaves_the_completed_candidates_and_propagates():
    fits = []

    def interrupt(model):
        fits.append(1)
        if len(fits) == 20:
            raise KeyboardInterrupt

    search = tuner(cv=3, refit=True).fit(ROWS)
    expected = search.cv_results_["mean_test_score"][:6]
    with pytest.raises(KeyboardInterrupt):
        search.set_params(estimator__on_fit=interrupt).fit(ROWS)
    assert list(search.cv_results_["mean_test_score"]) == list(expected)
    assert (search.best_score_, search.stop_reason_) == (expected.max(), "interrupted")
    with pytest.raises(NotFittedError):  # the earlier fit's model would be a wrong answer
        search.score(ROWS)


def test_a_crash_that_is_raised_leaves_the_completed_candidates():
    doomed = tried(tune(), "a")[9]
    search = tuner(Formula(on_fit=lambda model: model.a == doomed and os._exit(1)), n_jobs=2)
    with pytest.raises(TerminatedWorkerError, match=f"a={doomed!r}.*killed its worker"):
        search.set_params(error_score="raise").fit(ROWS)
    assert 8 <= len(tried(search, "a")) < 12
    assert search.best_score_ == search.cv_results_["mean_test_score"].max()
    assert search.stop_reason_ == "error"


def test_without_n_iter_the_time_or_the_patience_ends_the_search(timed):
    search = tune(timed, n_iter=None, max_time=60)
    assert (search.stop_reason_, search.n_fits_) == ("max_time", 60)
    search = tune(Formula(flat), n_iter=None, patience=55)
    assert (search.stop_reason_, search.n_fits_) == ("patience", 56)
    assert tune(space={"a": [0, 1]}, n_iter=None, patience=5).stop_reason_ == "exhausted"
    with pytest.raises(ValueError, match="set max_time or patience"):
        tune(n_iter=None)
