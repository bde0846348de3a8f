import os
import pickle
import warnings
from multiprocessing.pool import ThreadPool

import joblib
import numpy as np
import pytest
import sklearn
from joblib import parallel_config
from joblib.parallel import MultiprocessingBackend
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from threadpoolctl import threadpool_info

from sklearn_sdaro import AutoSearchCV, SDAROSearchCV
from sklearn_sdaro.fitting import fit_scheduler
from sklearn_sdaro.workers.packed import Packed
from sklearn_sdaro.workers.pool import Pool
from tests.helpers import ROWS, Formula, Tally, assert_same_results, tune, tuner


class Rows(list):
    """Data that counts how often it is pickled."""

    def __reduce__(self):
        self.tally()
        return list, (list(self),)


class Mortal(Ridge):
    def __init__(self, alpha=1.0, fuse=None):
        super().__init__(alpha)
        self.fuse = fuse

    def fit(self, X, y):
        if self.fuse is not None:
            self.fuse()
        return super().fit(X, y)


class Fuse(Tally):
    """Ends the process that makes the 25th call, and no other."""

    def __call__(self):
        super().__call__()
        if len(self) >= 25:
            try:
                os.mkdir(f"{self.folder}-blown")
            except FileExistsError:
                return
            os._exit(1)


def search(X, fuse=None, **options):
    model = make_pipeline(FunctionTransformer(np.array), StandardScaler(), Mortal(fuse=fuse))
    options = {"n_iter": 16, "prune": True, "refit": False, "random_state": 0} | options
    return SDAROSearchCV(model, {"mortal__alpha": (0.1, 1e4)}, **options).fit(X, np.array(X)[:, 0])


@pytest.fixture
def rows(tmp_path):
    X = Rows(np.random.default_rng(0).normal(size=(300, 4)).tolist())
    X.tally = Tally(tmp_path / "pickled")
    return X


@pytest.mark.parametrize("reuse", [False, True])
@pytest.mark.parametrize("backend", ["loky", "threading", "multiprocessing"])
@pytest.mark.filterwarnings("ignore:.*fork")
def test_local_backends_agree_and_pickle_the_data_at_most_once(rows, backend, reuse):
    expected = search(rows, reuse_transformers=reuse)
    assert len(rows.tally) == 0
    with joblib.parallel_config(backend, n_jobs=2):
        assert_same_results(search(rows, reuse_transformers=reuse), expected)
    assert len(rows.tally) == (backend != "threading")


def test_a_large_array_is_written_once_for_all_batches(monkeypatch):
    dumps, dump = [], joblib._memmapping_reducer.dump
    monkeypatch.setattr(joblib._memmapping_reducer, "dump", lambda *a: dumps.append(1) or dump(*a))
    tuner(n_jobs=2).fit(np.zeros((30, 10_000)))
    assert len(dumps) == 1


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_inner_threads_do_not_oversubscribe(backend):
    def threads(model, X):
        return max(lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas")

    with joblib.parallel_config(backend):
        assert tune(scoring=threads, n_iter=4, n_jobs=2).best_score_ <= max(
            1, joblib.cpu_count() // 2
        )


def test_a_parcel_opens_to_independent_copies_of_the_same_layout():
    large = np.asfortranarray(np.ones((600, 300)))
    packed = pickle.loads(pickle.dumps(Packed([large, large, {"small": np.ones(2)}])))
    assert large.nbytes < packed.nbytes < 1.01 * large.nbytes
    first, again, rest = packed.open(copy=True)
    assert first is again
    assert first.flags.f_contiguous
    first += 1
    rest["small"] += 1
    assert packed.open()[0].max() == packed.open()[2]["small"].max() == 1


def test_separate_processes_map_one_copy_of_a_large_array(tmp_path):
    def files(model, X):
        return len(list(tmp_path.rglob("*.pkl")))

    with joblib.parallel_config(temp_folder=tmp_path):
        found = tuner(n_jobs=2, max_fit_time=60, scoring=files).fit(np.zeros((30, 10_000)))
    assert set(found.cv_results_["mean_test_score"]) == {1}
    assert not list(tmp_path.iterdir())


class Legacy(joblib.parallel.ThreadingBackend):
    """A third party's backend of the kind that reports only successes."""

    supports_retrieve_callback = False

    def submit(self, func, callback=None):
        return self._get_pool().apply_async(func, callback=callback)


def test_a_third_partys_backend_works():
    with joblib.parallel_config(Legacy(), n_jobs=2):
        assert_same_results(tune(), tune(n_jobs=1))
        with pytest.raises(ZeroDivisionError):
            tune(scoring=lambda model, X: 1 / 0, error_score="raise")


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_get_the_callers_configuration_and_warning_filters(backend):
    def score(model, X):
        with pytest.raises(UserWarning):
            warnings.warn("must raise", stacklevel=1)
        return sklearn.get_config()["working_memory"]

    with (
        joblib.parallel_config(backend),
        sklearn.config_context(working_memory=7),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("error", "must raise")
        assert tune(scoring=score, n_jobs=2, n_iter=4, error_score="raise").best_score_ == 7


def test_a_callback_may_use_the_same_backend():
    def callback(state):
        assert len(cross_val_score(Formula(), ROWS, cv=2)) == 2

    with parallel_config("loky", n_jobs=2):
        assert tune(n_iter=12, callback=callback).n_fits_ == 12


class Remote(MultiprocessingBackend):
    """Like Ray's: it subclasses this backend, and learns its size only when it is set up."""

    size, tasks = None, []

    def configure(self, n_jobs=1, parallel=None, **options):
        Remote.size, self._pool, self.parallel = 3, ThreadPool(3), parallel
        return 3

    def effective_n_jobs(self, n_jobs):
        return int(self.size)

    def _get_pool(self):
        self.tasks.append(None)
        return self._pool


@pytest.mark.parametrize("kind", [SDAROSearchCV, AutoSearchCV])
def test_a_backend_that_learns_its_size_late_gets_the_fits(kind):
    Remote.size, Remote.tasks = None, []
    with parallel_config(Remote(), n_jobs=-1):
        search = kind(Formula(), {"a": [0.1, 0.2]}).fit(ROWS)
        with pytest.raises(ValueError, match="Remote cannot end a running fit"):
            tune(max_fit_time=9)
    assert (search.n_workers_, len(Remote.tasks)) == (3, 10)


class Unlucky(Ridge):
    """Raises for an ``alpha`` of 13, on the one split that lacks the last row."""

    def fit(self, X, y):
        if self.alpha == 13 and X[-1, 0] < 39:
            raise ArithmeticError("unlucky")
        return super().fit(X, y)


@pytest.mark.parametrize("together", [60.0, 1e-4])  # all the splits, or the first before it is late
def test_quick_fits_travel_together_and_keep_their_own_scores_and_errors(together, monkeypatch):
    rows, sent, submit = np.arange(40.0)[:, None], [], Pool.submit
    monkeypatch.setattr(fit_scheduler, "_QUICK", 60.0)
    monkeypatch.setattr(fit_scheduler, "_TOGETHER", together)
    monkeypatch.setattr(Pool, "submit", lambda *args: sent.append(1) or submit(*args))
    search = SDAROSearchCV(Unlucky(), param_grid={"alpha": range(1, 21)}, refit=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        alone = clone(search).fit(rows, np.sin(rows[:, 0]))
        assert_same_results(search.set_params(n_jobs=2).fit(rows, np.sin(rows[:, 0])), alone)
    assert np.isnan(search.cv_results_["mean_test_score"]).nonzero()[0].tolist() == [12]
    assert len(sent) < 70 or together < 1
    with pytest.raises(ArithmeticError, match="unlucky"):
        search.set_params(error_score="raise").fit(rows, np.sin(rows[:, 0]))
