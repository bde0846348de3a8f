"""A user's program. ``store`` is run by a released commit, and ``check`` by today's code."""

import inspect
import pickle
import sys
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import joblib
import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from scipy.stats import loguniform
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.decomposition import PCA
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

import sklearn_sdaro
from sklearn_sdaro import SDARO, Integer, SDAROSearchCV, load_checkpoint
from sklearn_sdaro.inspection import parameter_importances, summarize

X, y = load_iris(return_X_y=True, as_frame=True)
STATES = []


def search(**options):
    model = make_pipeline(StandardScaler(), PCA(), LogisticRegression())
    space = {
        "pca__n_components": Integer(1, 4),
        "pca__whiten": [False, True],
        "logisticregression__C": loguniform(0.01, 100),
        "logisticregression__tol": (1e-5, 1e-2),
    }
    options = {"n_iter": 16, "cv": 3, "scoring": "neg_log_loss", "random_state": 0} | options
    return SDAROSearchCV(model, space, **options)


def logged(folder):
    unseeded = {"random_state": None, "cv": KFold(3, shuffle=True)}
    return [
        search(checkpoint=folder / "pruned", prune=True),
        search(checkpoint=folder / "unseeded", **unseeded),
    ]


def with_ranges_of_ours(folder):
    """Searches whose built-in ranges or pinned settings have changed since 1d5b706."""
    if "ensemble" not in search().get_params():
        return []
    options = {"n_iter": 3, "cv": 2, "random_state": 0, "ensemble": True}
    found = [(SDAROSearchCV(SVR(), checkpoint=folder / "svr", **options), 100.0 * y)]
    boosted = HistGradientBoostingRegressor(max_iter=9, max_bins=8, random_state=0)
    stopped = options | {"early_stopping": 2, "scoring": "r2", "checkpoint": folder / "hist"}
    found.append((SDAROSearchCV(boosted, **stopped), 1.0 * y))
    if find_spec("lightgbm"):
        model = import_module("lightgbm").LGBMRegressor(n_jobs=1, verbose=-1, min_data_in_leaf=5)
        found.append((SDAROSearchCV(model, checkpoint=folder / "lightgbm", **options), 1.0 * y))
    if find_spec("xgboost"):
        model = import_module("xgboost").XGBRegressor(n_jobs=1)
        found.append((SDAROSearchCV(model, checkpoint=folder / "xgboost", **options), 1.0 * y))
    if find_spec("catboost"):
        quiet = {"verbose": 0, "thread_count": 1, "allow_writing_files": False}
        model = import_module("catboost").CatBoostClassifier(iterations=9, **quiet)
        options |= {"early_stopping": 2, "checkpoint": folder / "catboost"}
        found.append((SDAROSearchCV(model, {"depth": (1, 4)}, **options), y % 2))
    return found


def finish(optimizer):
    while not optimizer.done:
        optimizer.tell(((optimizer.ask() - 0.7) ** 2).sum(axis=1))
    return optimizer.result()


def store(folder):
    fitted = [s.fit(X, y) for s in logged(folder)]
    search(callback=STATES.append).fit(X, y)
    fitted.append(search(n_iter=7).fit(X, y))
    ours = [s.fit(X, target) for s, target in with_ranges_of_ours(folder)]
    joblib.dump(("warm_start" not in search().get_params(), ours), folder / "ours")
    options = {"constraints": LinearConstraint([[1, 1, 1]], ub=1), "updating": "immediate"}
    if "adaptive" in inspect.signature(SDARO).parameters:
        adaptive = SDARO([(-2, 2)] * 3, max_evals=9000, adaptive=True, random_state=0)
        for _ in range(5):
            adaptive.tell(((adaptive.ask() - 0.7) ** 2).sum(axis=1))
        joblib.dump((adaptive.ask(), adaptive.result().history, adaptive), folder / "adaptive")
    optimizer = SDARO([(-2, 2)] * 3, max_iter=20, random_state=0, **options)
    for _ in range(5):
        optimizer.tell(((optimizer.ask() - 0.7) ** 2).sum(axis=1))
    optimizer.ask()
    (folder / "optimizer.pickle").write_bytes(pickle.dumps(optimizer))
    joblib.dump([fitted, fitted[0].predict_proba(X), STATES, finish(optimizer)], folder / "all")


def same(ours, theirs):
    assert ours["params"] == [pytest.approx(params) for params in theirs["params"]]
    for name in ("split0_test_score", "mean_test_score", "iter", "pruned"):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-9)
    whole = ~theirs["pruned"]  # a resumed search ranks the others by today's estimates
    np.testing.assert_array_equal(*(r["rank_test_score"][whole] for r in (ours, theirs)))


def check(folder):
    (*fitted, plain), probabilities, states, result = joblib.load(folder / "all")
    for old, new in zip(fitted, logged(folder), strict=True):
        same(loaded := load_checkpoint(new.checkpoint), old.cv_results_)
        np.testing.assert_array_equal(loaded["rank_test_score"], old.cv_results_["rank_test_score"])
        same(new.fit(X, y).cv_results_, old.cv_results_)
        assert new.n_fits_ == 0
        assert 0 < new.set_params(n_iter=20).fit(X, y).n_fits_ <= 4 * 3
        assert len(load_checkpoint(new.checkpoint)["params"]) == 20

    ranges_changed, searches = joblib.load(folder / "ours")
    said = partial(pytest.warns, UserWarning, match="begun by an earlier release")
    for old, (new, target) in zip(searches, with_ranges_of_ours(folder), strict=False):
        with said() if ranges_changed else nullcontext():
            same(new.fit(X, target).cv_results_, old.cv_results_)
        assert (new.n_fits_, new.n_unused_fits_) == (0, 0)
        np.testing.assert_allclose(new.predict(X), old.predict(X))
        with said() if ranges_changed else nullcontext():
            assert new.set_params(n_iter=4, ensemble=False).fit(X, target).n_fits_ == 2

    old = fitted[0]
    np.testing.assert_array_equal(old.predict_proba(X), probabilities)
    assert old.get_params(deep=False).keys() == search().get_params(deep=False).keys()
    assert "prune=True" in repr(old)
    assert "16 candidates" in summarize(old)
    assert set(parameter_importances(old)) == set(old.best_params_)
    assert clone(old).set_params(checkpoint=None).fit(X, y).best_score_ > old.best_score_ - 0.05
    same(clone(plain).fit(X, y).cv_results_, plain.cv_results_)
    assert [state.n_candidates for state in states] == [4, 8, 12, 16]

    resumed = finish(pickle.loads((folder / "optimizer.pickle").read_bytes()))
    np.testing.assert_array_equal(resumed.history, result.history)
    if (folder / "adaptive").exists():
        asked, history, adaptive = joblib.load(folder / "adaptive")
        np.testing.assert_array_equal(adaptive.ask(), asked)
        np.testing.assert_array_equal((resumed := finish(adaptive)).history[:5], history)
        assert (resumed.nfev, resumed.fun < 1e-12) == (9000, True)


if __name__ == "__main__":
    {"store": store, "check": check}[sys.argv[1]](Path(sys.argv[2]))
    print(Path(sklearn_sdaro.__file__).parents[1])
