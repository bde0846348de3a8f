"""Fits that hang or kill their process, with real processes."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import joblib
import numpy as np
import psutil
import pytest
from joblib.externals.loky.backend.context import set_start_method
from joblib.externals.loky.process_executor import TerminatedWorkerError
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import Pipeline

from tests.helpers import ROOT, ROWS, Formula, Tally, assert_same_results, tried, tune, tuner
from tests.workers import models
from tests.workers.models import BAD, GRID, Child, Trap, alive, pids_in

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses signals")


@pytest.fixture(autouse=True)
def workers_start_quickly_and_none_is_left():
    """Fork the workers from a server, as importing takes each two seconds. Programs do not."""

    def workers():
        found = set()
        for process in psutil.Process().children():
            with suppress(psutil.Error):
                own = "LokyProcess" in " ".join(process.cmdline())
                found |= {p.pid for p in [process] * own + process.children()}
        return found

    before = workers()
    multiprocessing.set_forkserver_preload(["tests.workers.models"])
    set_start_method("forkserver", force=True)
    yield
    set_start_method(None, force=True)
    assert not alive(workers() - before)


def assert_only_the_bad_one_failed(search):
    expected = tune(space=GRID, cv=search.cv).cv_results_["mean_test_score"]
    expected[GRID["a"].index(BAD)] = np.nan
    np.testing.assert_array_equal(search.cv_results_["mean_test_score"], expected)


@pytest.mark.parametrize(("hang", "n_jobs"), [(models.sleep, 2), (models.stuck_in_c, None)])
def test_max_fit_time_ends_a_fit_and_its_children_and_no_other(hang, n_jobs, tmp_path):
    (pids := tmp_path / "pids").mkdir()
    model = Formula(on_fit=Trap(Child(pids, hang), finished := Tally(tmp_path / "fits")))
    with pytest.warns(FitFailedWarning, match=r"2 fits failed with: .*a=0.3 .*max_fit_time=2 s"):
        search = tune(model, GRID, cv=2, n_jobs=n_jobs, max_fit_time=2)
    assert_only_the_bad_one_failed(search)
    assert len(finished) == 10
    assert len(pids_in(pids)) == 4
    assert not alive(pids_in(pids))


def test_starting_a_worker_does_not_count_toward_max_fit_time():
    set_start_method(None, force=True)
    assert_same_results(tune(max_fit_time=0.5), tune())


def test_a_timeout_is_raised_on_request():
    with pytest.raises(TimeoutError, match=r"a=0.3 was ended after max_fit_time=2"):
        tune(Formula(on_fit=Trap(models.sleep)), GRID, max_fit_time=2, error_score="raise")


def test_threads_refuse_max_fit_time_before_any_fit():
    with joblib.parallel_config("threading"), pytest.raises(ValueError, match="cannot end a run"):
        tune(Formula(on_fit=sys.exit), n_jobs=2, max_fit_time=1)


def limited_search():
    try:
        tune(max_fit_time=1)
    except ValueError as error:
        return str(error)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_daemon_refuses_max_fit_time():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert "daemonic" in pool.apply(limited_search)


@pytest.mark.filterwarnings("ignore")
def test_max_fit_time_works_inside_a_parallel_loop():
    search = tuner(Formula(on_fit=Trap(models.sleep)), GRID, cv=2, max_fit_time=2, refit=True)
    with joblib.parallel_config("threading"):
        scores = cross_val_score(search, ROWS, cv=2, n_jobs=2)
    assert scores == pytest.approx([-0.1, -0.1])


@pytest.mark.parametrize(
    ("death", "backend", "options", "code"),
    [
        (models.segfault, "loky", {}, "SIGSEGV"),
        (models.memory_killer, "loky", {"repeatable": False}, "SIGKILL"),
        (models.sudden_exit, "multiprocessing", {}, r"\(3\)"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_crash_fails_its_own_fits_and_the_innocent_run_again(death, backend, options, code):
    message = rf"2 fits failed out of a total of 12(?s:.*)a=0.3 killed its worker.*{code}"
    with joblib.parallel_config(backend), pytest.warns(FitFailedWarning, match=message):
        search = tune(Formula(on_fit=Trap(death, seconds=0.2)), GRID, cv=2, n_jobs=3, **options)
    assert_only_the_bad_one_failed(search)
    assert search.n_fits_ == 12


def test_a_crash_is_raised_on_request():
    model = Formula(on_fit=Trap(models.sudden_exit))
    with pytest.raises(TerminatedWorkerError, match=r"a=0\.3 killed its worker"):
        tune(model, GRID, n_jobs=2, error_score="raise")


@pytest.mark.filterwarnings("error")
def test_a_worker_that_is_killed_once_costs_no_fit(tmp_path):
    def once():
        if not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)

    assert_same_results(tune(Formula(on_fit=Trap(once)), GRID, n_jobs=2), tune(space=GRID))
    assert (tmp_path / "died").exists()


def test_the_search_steers_away_as_from_any_failure():
    def fails(action):
        return Formula(on_fit=lambda model: model.a < 0.12 and action())

    with pytest.warns(FitFailedWarning):
        crashed, raised = (
            tune(fails(action), n_jobs=n)
            for action, n in ((models.sudden_exit, 2), (lambda: 1 / 0, 1))
        )
    assert_same_results(crashed, raised)


class Fragile(TransformerMixin, BaseEstimator):
    def __init__(self, a=0.0):
        self.a = a

    def fit(self, X, y=None):
        if self.a == BAD:
            models.sudden_exit()
        return self

    def transform(self, X):
        return X


def test_a_shared_step_that_crashes_fails_its_candidates():
    model = Pipeline([("step", Fragile()), ("end", Formula())])
    with pytest.warns(FitFailedWarning, match="step__a=0.3 killed"):
        search = tune(model, {"step__a": [0.1, BAD], "end__a": [0.1, 0.2]}, n_jobs=2)
    failed = np.isnan(search.cv_results_["mean_test_score"])
    assert list(failed) == [a == BAD for a in tried(search, "step__a")]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
def test_a_resume_repeats_no_crash_and_a_timeout_only_with_more_time(tmp_path):
    def run(action, **options):
        return tune(
            Formula(on_fit=Trap(action)), GRID, checkpoint=tmp_path / action.__name__, **options
        )

    def slow():
        time.sleep(3)

    assert [run(models.sudden_exit, n_jobs=2).n_fits_ for _ in range(2)] == [6, 0]
    assert [run(slow, max_fit_time=2).n_fits_ for _ in range(2)] == [6, 0]
    patient = run(slow)
    assert (patient.n_fits_, patient.best_params_) == (1, {"a": BAD})


def program(search):
    imports = "from pathlib import Path; from tests.workers.models import *"
    return [sys.executable, "-c", f"{imports}; from tests.helpers import *; {search}"]


def test_a_crash_in_the_searchs_own_process_does_not_end_every_resume(tmp_path):
    search = f"tune(Formula(on_fit=Trap(sudden_exit)), GRID, checkpoint={str(tmp_path)!r})"
    runs = [subprocess.run(program(search), cwd=ROOT, capture_output=True) for _ in range(3)]
    assert [run.returncode for run in runs] == [3, 3, 0]
    assert b"a=0.3 killed its worker" in runs[-1].stderr


@pytest.mark.parametrize(
    ("sent", "option"),
    [
        (signal.SIGINT, "n_jobs=2"),
        (signal.SIGINT, "max_fit_time=99"),
        (signal.SIGKILL, "max_fit_time=99"),
    ],
)
def test_ending_the_search_ends_a_fit_that_hangs(sent, option, tmp_path):
    search = f"tune(Formula(on_fit=Trap(Child(Path({str(tmp_path)!r}), sleep))), GRID, {option})"
    reset = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with subprocess.Popen(
        program(f"{reset}; {search}"), cwd=ROOT, stderr=subprocess.DEVNULL
    ) as run:
        while len(pids_in(tmp_path)) < 2 and run.poll() is None:
            time.sleep(0.05)
        run.send_signal(sent)
        assert run.wait(60) == -sent
    assert len(pids_in(tmp_path)) == 2
    assert not alive(pids_in(tmp_path))
