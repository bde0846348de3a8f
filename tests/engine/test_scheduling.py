"""Which fits run when. Simulated workers make the timing exact; threads show it for real."""

import threading
import time
import warnings
from collections import Counter

import joblib
import numpy as np
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sklearn_sdaro import load_checkpoint
from sklearn_sdaro.inspection import summarize
from tests.helpers import ROWS, Formula, assert_same_results, flat, tried, tune, tuner
from tests.simulation import scattered_seconds, simulated
from tests.workers.models import Watcher

pytestmark = pytest.mark.filterwarnings("ignore:The .* workers have been busy")
NOISY = Formula(noise=0.01)


def on(n_workers, model=NOISY, duration=scattered_seconds, **options):
    with simulated(n_workers, duration):
        return tune(model, **{"cv": 5, "n_iter": 40} | options)


def on_threads(n_jobs, model, **options):
    with joblib.parallel_config("threading"):
        return tune(model, n_jobs=n_jobs, **options)


@pytest.mark.parametrize("n_workers", [2, 7, 16, 100])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"prune": True},
        {"prune": True, "n_iter": 12, "initial_params": [{"a": 0.2}], "surrogate": None},
        {"prune": True, "space": {"a": np.linspace(0, 1, 30).tolist()}},
        {"prune": True, "callback": lambda state: state.n_fits > 50},
        {"patience": 2},
    ],
)
def test_a_repeatable_search_does_not_depend_on_its_workers(n_workers, options, tmp_path):
    alone, together = on(1, **options), on(n_workers, checkpoint=tmp_path, **options)
    assert_same_results(together, alone)
    assert (together.n_fits_, together.stop_reason_) == (alone.n_fits_, alone.stop_reason_)
    assert alone.n_unused_fits_ == 0
    assert_same_results(load_checkpoint(tmp_path), alone)
    lines = next(tmp_path.iterdir()).read_text()
    assert lines.count('{"fit"') == together.n_fits_ + together.n_unused_fits_


@pytest.mark.parametrize(
    ("options", "repeatable"),
    [
        ({}, True),
        ({"random_state": None}, False),
        ({"max_time": 1e6}, False),
        ({"max_time": 1e6, "random_state": None, "repeatable": True}, True),
        ({"repeatable": False}, False),
    ],
)
def test_auto_is_repeatable_with_a_seed_and_no_time_limit(options, repeatable):
    assert (list(on(8, **options).cv_results_["iter"]) == list(np.arange(40) // 4)) == repeatable


def test_a_repeatable_search_runs_its_whole_start_together():
    together = threading.Barrier(8 * 2, timeout=30)
    search = on_threads(
        16,
        Formula(on_fit=Watcher(lambda _: together.wait())),
        cv=2,
        n_iter=16,
        error_score="raise",
        callback=lambda state: state.n_batches == 2,
    )
    assert search.n_fits_ == 16


def test_fits_that_were_run_ahead_are_not_run_again_on_resuming(tmp_path):
    stopped = on(40, checkpoint=tmp_path, callback=lambda state: True)
    assert (stopped.n_fits_, stopped.n_unused_fits_) == (20, 20)
    assert "Another 20 fits were run ahead" in summarize(stopped)
    resumed = on(1, checkpoint=tmp_path)
    assert resumed.n_fits_ == 5 * (40 - 8)
    assert_same_results(resumed, on(1))


def test_a_fit_that_is_run_ahead_raises_only_if_it_is_needed():
    second = tried(tune(), "a")[5]
    model = Formula(on_fit=Watcher(lambda model: model.a == second and 1 / 0))
    options = {"error_score": "raise", "batch_size": 4}
    assert on_threads(8, model, callback=lambda state: True, **options).n_fits_ == 4
    assert (second, tried(tune(), "b")[5]) in model.on_fit.started
    with pytest.raises(ZeroDivisionError):
        on_threads(8, model, **options)


def test_the_likely_longest_fits_start_first():
    model = Formula(on_fit=Watcher(lambda _: None))
    on(2, model, lambda params: np.exp(3 * params["a"]), cv=2)
    last_batch = [a for a, _ in model.on_fit.started[-8:]]
    assert last_batch == sorted(last_batch, reverse=True)
    assert len(set(last_batch)) == 4


def test_spare_workers_run_later_splits_ahead():
    with simulated(20, lambda params: 1.0) as workers:
        search = tune(NOISY, cv=5, n_iter=40, prune=True)
    assert search.n_unused_fits_ > 0
    assert workers.now <= 10  # one round of fits for each batch


@pytest.mark.parametrize(("n_workers", "n_iter"), [(3, 40), (16, 100), (64, 200)])
@pytest.mark.parametrize("prune", [False, True])
def test_a_free_worker_gets_work_and_each_fit_runs_once(n_workers, n_iter, prune):
    model = Formula(noise=0.01, on_fit=Watcher(lambda _: None))
    search = on(n_workers, model, n_iter=n_iter, repeatable=False, prune=prune)
    results = search.cv_results_
    scored = np.isfinite([results[f"split{i}_test_score"] for i in range(5)]).sum(axis=0)
    rows = {(p["a"], p["b"]): n for p, n in zip(results["params"], scored, strict=True)}
    assert Counter(model.on_fit.started) == rows
    assert len(rows) == n_iter
    assert (search.n_fits_, search.n_unused_fits_) == (scored.sum(), 0)
    assert results["pruned"].any() == prune
    assert search.busy_share_ > 0.85
    assert search.best_score_ == np.nanmax(results["mean_test_score"])


def test_one_slow_fit_holds_up_no_other():
    others = threading.Semaphore(0)

    def during(model):
        if (model.a, model.b) == (0.5, 0.5):
            assert all(others.acquire(timeout=30) for _ in range(19))
        else:
            others.release()

    search = on_threads(2, Formula(on_fit=Watcher(during)), repeatable=False, error_score="raise")
    assert search.cv_results_["params"][0] == {"a": 0.5, "b": 0.5}


def test_no_more_candidates_are_in_flight_than_the_workers_need(tmp_path):
    on(16, repeatable=False, checkpoint=tmp_path)
    waiting = []  # the fits that were outstanding when each candidate was proposed
    outstanding = 0
    for line in next(tmp_path.iterdir()).read_text().splitlines():
        outstanding -= line.startswith('{"fit"')
        for _ in range(line.count('"id"')):
            waiting.append(outstanding)
            outstanding += 5
    assert len(waiting) == 40
    assert max(waiting) == 15


def test_a_grid_keeps_its_order_whatever_ends_first():
    space = {"a": np.linspace(0, 1, 12), "b": [0.1, 0.8]}
    assert_same_results(
        on(8, Formula(flat), space=space, repeatable=False), on(1, Formula(flat), space=space)
    )
    watched = on(8, Formula(flat), space=space, repeatable=False, callback=lambda state: False)
    assert watched.cv_results_["params"] == on(1, space=space).cv_results_["params"]
    assert watched.best_index_ == 0


def test_a_callback_stops_proposals_and_what_is_under_way_is_completed():
    states = []
    search = on(16, repeatable=False, callback=lambda s: states.append(s) or s.n_candidates >= 10)
    rows = search.cv_results_["params"]
    assert search.stop_reason_ == "callback"
    assert [state.n_batches for state in states] == list(range(1, len(states) + 1))
    assert states[-1].n_candidates < len(rows) == search.n_fits_ / 5 < 20
    assert all(rows[state.best_index] == state.best_params for state in states)


def test_patience_counts_the_candidates_that_ended_since_the_best():
    search = on(16, Formula(flat), repeatable=False, patience=10, n_iter=100)
    assert search.stop_reason_ == "patience"
    assert 11 <= len(tried(search, "a")) < 20


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("repeatable", [False, True])
def test_max_time_starts_no_later_fit(prune, repeatable):
    with simulated(8, lambda params: 1.0) as workers:
        search = tune(NOISY, cv=5, n_iter=1000, max_time=9.5, prune=prune, repeatable=repeatable)
    assert search.stop_reason_ == "max_time"
    assert workers.now <= 10
    assert np.isfinite(search.best_score_)


@pytest.mark.parametrize("prune", [False, True])
def test_a_log_cut_anywhere_loses_and_repeats_no_fit(prune, tmp_path):
    options = {"repeatable": False, "prune": prune, "checkpoint": tmp_path}
    whole = on(8, **options)
    log = next(tmp_path.iterdir())
    lines = log.read_text().splitlines(keepends=True)
    for end in np.linspace(len(lines), 1, 7).astype(int):
        log.write_text("".join(lines[:end]))
        resumed = on(3, **options)
        results, text = resumed.cv_results_, log.read_text()
        scored = np.isfinite([results[f"split{i}_test_score"] for i in range(5)]).sum()
        assert (
            scored == text.count('{"fit"') == "".join(lines[:end]).count('{"fit"') + resumed.n_fits_
        )
        assert_same_results(load_checkpoint(log), resumed)
        if end == len(lines):
            assert_same_results(resumed, whole)


def test_ctrl_c_keeps_every_candidate_that_was_complete():
    def interrupt(model):
        if len(watcher.started) >= 60:
            raise KeyboardInterrupt
        time.sleep(0.002)

    watcher = Watcher(interrupt)
    search = tuner(Formula(on_fit=watcher), cv=3, n_iter=100, n_jobs=4, repeatable=False)
    with joblib.parallel_config("threading"), pytest.raises(KeyboardInterrupt):
        search.fit(ROWS)
    assert search.stop_reason_ == "interrupted"
    assert len(tried(search, "a")) >= 15
    assert search.best_score_ == search.cv_results_["mean_test_score"].max()


def test_a_shared_step_is_fitted_once_a_split_however_many_workers_want_it(monkeypatch):
    calls, fit = [], StandardScaler.fit
    monkeypatch.setattr(StandardScaler, "fit", lambda *args: calls.append(1) or fit(*args))
    model, space = make_pipeline(StandardScaler(), Ridge()), {"ridge__alpha": (0.1, 100)}
    with joblib.parallel_config("threading"):
        search = tuner(model, space, cv=3, n_jobs=16, repeatable=False).fit(ROWS, ROWS[:, 0])
    assert (len(calls), search.n_fits_) == (3, 60)


def test_pre_dispatch_caps_the_fits_that_run_together():
    model = Formula(on_fit=Watcher())
    assert on_threads(8, model, pre_dispatch=2, repeatable=False).n_workers_ == 2
    assert max(map(len, model.on_fit.crowds)) == 2


def test_the_summary_says_how_busy_the_workers_were():
    search = on(10, duration=lambda params: 1.0, cv=2, n_iter=4, batch_size=2, population_size=2)
    assert summarize(search).endswith("10 workers were busy 40% of the time.")


@pytest.mark.parametrize(
    ("n_workers", "seconds", "repeatable", "expected"),
    [(64, 10, True, 1), (64, 1, True, 0), (8, 10, True, 0), (500, 100, False, 0)],
)
def test_a_long_repeatable_search_with_idle_workers_warns_once(
    n_workers, seconds, repeatable, expected
):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        on(n_workers, duration=lambda params: seconds, repeatable=repeatable)
    assert len(caught) == expected
    assert all("repeatable=False" in str(warning.message) for warning in caught)


def test_a_fit_is_logged_even_while_a_callback_holds_the_search_up(tmp_path):
    called, runs = tmp_path / "called", tmp_path / "runs"

    def wait_for(condition):
        end = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < end
            time.sleep(0.01)

    def callback(state):
        called.touch()
        wait_for(lambda: next(runs.iterdir()).read_text().count('{"fit"') == 2)

    model = Formula(on_fit=lambda model: model.a == 0.2 and wait_for(called.exists))
    options = {"space": {"a": [0.1, 0.2]}, "batch_size": 1, "error_score": "raise"}
    search = on_threads(2, model, callback=callback, checkpoint=runs, repeatable=False, **options)
    assert search.n_fits_ == 2
