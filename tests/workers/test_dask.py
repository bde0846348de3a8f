"""A real cluster of local processes, on loopback."""

import pickle
import sys
import time

import joblib
import numpy as np
import pytest
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score

from sklearn_sdaro import AutoSearchCV
from sklearn_sdaro.workers import cluster
from tests.ensemble.test_ensemble import X, Y, blend
from tests.helpers import ROWS, Formula, assert_same_results, tried, tune, tuner
from tests.workers import models
from tests.workers.models import BAD, GRID, Trap, alive
from tests.workers.test_backends import Fuse, search

distributed = pytest.importorskip("distributed")
dask_config = pytest.importorskip("dask.config")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


@pytest.fixture(scope="module")
def client():
    # By default Dask lets a task kill four workers, which only takes longer.
    with (
        # Otherwise a worker that happens to be down 15 s after an earlier death is never replaced.
        dask_config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(
            n_workers=2, scheduler_kwargs={"allowed_failures": 1}, **LOOPBACK
        ) as local,
        distributed.Client(local) as client,
    ):
        yield client
        pids = [nanny.pid for nanny in local.workers.values() if nanny.pid]
    assert not alive(pids)


@pytest.fixture
def dask(client):
    client.wait_for_workers(2, timeout=120)
    return lambda: joblib.parallel_config(backend="dask", client=client)


@pytest.mark.parametrize("reuse", [False, True])
def test_dask_agrees_and_gets_the_data_once(client, dask, reuse, monkeypatch):
    X = np.random.default_rng(0).normal(size=(300, 200))
    expected, sent, submit = search(X, reuse_transformers=reuse), [], client.submit

    def measured(function, *args, **options):
        sent.append(len(pickle.dumps(args)))
        return submit(function, *args, **options)

    monkeypatch.setattr(client, "submit", measured)
    monkeypatch.setattr(client, "scatter", lambda *_, **__: sent.append(np.inf))
    with dask():
        found = search(X, reuse_transformers=reuse)
    assert found.cv_results_["params"] == expected.cv_results_["params"]
    assert found.cv_results_["pruned"].any()
    np.testing.assert_allclose(*(s.cv_results_["mean_test_score"] for s in (found, expected)))
    assert len(sent) > found.n_fits_
    assert sum(size > X.nbytes / 2 for size in sent) == (1 + 2 * 5 if reuse else 1)


def test_a_search_that_is_not_repeatable_runs_and_choices_arrive_untouched(dask):
    space = {"a": (0.0, 1.0), "c": [(len, "ab")]}  # Dask would take this tuple for a call
    with dask():
        found = tune(Formula(lambda model: model.a * len(model.c[1])), space, repeatable=False)
    assert list(found.cv_results_["mean_test_score"]) == [2 * a for a in tried(found, "a")]
    assert (found.n_workers_, found.n_fits_) == (2, 20)


def test_auto_search_times_its_candidates_and_blends_the_clusters_models(dask):
    rows, y = np.tile(X, (3, 1)), np.tile(Y, 3)  # enough rows for a timing on a sample
    search = AutoSearchCV(Ridge(), {"alpha": [0.1, 1.0]}, max_time=600)
    with dask():
        search.fit(rows, y)
    assert (search.n_workers_, search.n_fits_, search.n_unused_fits_) == (2, 10, 0)
    assert search.ensemble_.score(X, Y) == pytest.approx(Ridge().fit(X, Y).score(X, Y), abs=0.02)


def test_searches_may_run_inside_the_clusters_own_tasks(dask):
    with dask():
        scores = cross_val_score(tuner(space=GRID, cv=2, refit=True), ROWS, cv=3)
    assert scores == pytest.approx([-0.09] * 3)


def test_an_error_in_a_fit_is_raised_on_request(dask):
    with dask(), pytest.raises(ZeroDivisionError):
        tune(Formula(on_fit=lambda model: 1 / 0), error_score="raise")


def test_max_fit_time_is_refused_before_any_fit(dask):
    with dask(), pytest.raises(ValueError, match=r"Dask.*cannot end a running fit"):
        tune(Formula(on_fit=sys.exit), max_fit_time=1)


def test_workers_that_lack_the_package_give_a_prompt_error(client, dask):
    def hide(name):
        sys.modules[f"{name} before"], sys.modules[name] = sys.modules.get(name), None

    def restore(name):
        del sys.modules[name]
        if module := sys.modules.pop(f"{name} before"):
            sys.modules[name] = module

    one = list(client.nthreads())[:1]
    client.run(hide, cluster.__name__, workers=one)
    try:
        with dask(), pytest.raises(ImportError, match="1 of 2 Dask workers cannot import"):
            tune()
    finally:
        client.run(restore, cluster.__name__, workers=one)


def test_so_do_workers_on_which_importing_it_raises_something_else(client, monkeypatch, tmp_path):
    (tmp_path / "mismatched.py").write_text("raise ValueError('numpy.dtype size changed')")
    client.run(lambda folder: sys.path.append(folder), str(tmp_path))
    monkeypatch.setattr(cluster, "__name__", "mismatched")
    with pytest.raises(ImportError, match=r"says ValueError: numpy\.dtype"):
        cluster._check_workers(client)


def test_closing_raises_nothing_of_its_own_once_the_client_has_gone(client):
    with (
        distributed.Client(client.scheduler.address, set_as_default=False) as own,
        joblib.parallel_config(backend="dask", client=own) as config,
    ):
        workers = cluster.Cluster(config["backend"])
        workers._futures.add(future := own.submit(abs, -1))  # whose end has not been heard of
    workers.close(abort=True)
    assert future.cancelled()


def test_a_model_that_workers_cannot_import_gives_a_prompt_error(dask, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def formula(model):\n    return 0\n")
    monkeypatch.syspath_prepend(tmp_path)
    with dask(), pytest.raises(ModuleNotFoundError, match="only_here"):
        tune(Formula(__import__("only_here").formula))


def test_a_worker_may_die_mid_search(dask, tmp_path):
    X = np.random.default_rng(0).normal(size=(300, 4))
    with dask():
        found = search(X, Fuse(tmp_path / "fuse"))
    assert (tmp_path / "fuse-blown").exists()
    assert_same_results(found, search(X))


def test_a_task_that_dask_gives_up_on_is_a_crash_and_the_innocent_run_again(dask):
    with dask(), pytest.warns(FitFailedWarning, match=r"1 fits failed out(?s:.*)a=0.3 killed"):
        found = tune(Formula(on_fit=Trap(models.sudden_exit, seconds=0.2)), GRID)
    assert list(np.isnan(found.cv_results_["mean_test_score"])) == [a == BAD for a in GRID["a"]]


def test_a_cluster_that_loses_every_worker_gives_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "_RESTART", 0)
    with (
        distributed.LocalCluster(
            n_workers=1, processes=False, protocol="tcp://", **LOOPBACK
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
        joblib.parallel_config(backend="dask", client=client, wait_for_workers_timeout=0.5),
        pytest.raises(TimeoutError, match="has had no worker"),
    ):
        tune(callback=lambda state: local.scale(0) and time.sleep(1) and False, n_iter=10**4)


def test_dask_builds_the_same_ensemble(dask):
    expected = blend().fit(X, Y)
    with dask():
        found = blend().fit(X, Y)
    assert found.ensemble_weights_ == expected.ensemble_weights_
    np.testing.assert_array_equal(found.predict(X), expected.predict(X))
