"""Small boosted models of every library, their data, and a comparison with ordinary fits."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import ensemble
from sklearn.model_selection import GridSearchCV, KFold

from sklearn_sdaro import SDAROSearchCV

RNG = np.random.default_rng(0)
X = RNG.normal(size=(240, 4))
KIND = RNG.choice(list("abcde"), 240)
FRAME = pd.DataFrame(X, columns=list("pqrs")).assign(kind=pd.Categorical(KIND))
Y = X[:, 0] + X[:, 1] * X[:, 2] + (KIND == "b") + 0.7 * RNG.normal(size=240)
TARGETS = {"regression": Y, "binary": (Y > 0) * 1, "multiclass": np.digitize(Y, [-0.5, 0.8])}
WEIGHTS = RNG.uniform(0.2, 3, 240)
CV = KFold(3, shuffle=True, random_state=0)
RATES = {"learning_rate": [0.05, 0.6]}
LIBRARIES = ["lightgbm", "xgboost", "catboost", "hist", "classic"]


def booster(library, target="regression", **options):
    kind = "Regressor" if target == "regression" else "Classifier"
    if library == "lightgbm":
        options = {
            "n_estimators": 40,
            "subsample": 0.8,
            "subsample_freq": 1,
            "num_leaves": 5,
            "n_jobs": 1,
            "verbose": -1,
        } | options
        return getattr(pytest.importorskip(library), f"LGBM{kind}")(random_state=0, **options)
    if library == "xgboost":
        options = {
            "n_estimators": 40,
            "subsample": 0.8,
            "max_depth": 3,
            "n_jobs": 1,
            "enable_categorical": True,
        } | options
        return getattr(pytest.importorskip(library), f"XGB{kind}")(random_state=0, **options)
    if library == "catboost":
        options = {
            "iterations": 40,
            "depth": 3,
            "thread_count": 1,
            "verbose": 0,
            "allow_writing_files": False,
        } | options
        return getattr(pytest.importorskip(library), f"CatBoost{kind}")(random_seed=0, **options)
    if library == "hist":
        options = {"max_iter": 40, "max_features": 0.7, "max_leaf_nodes": 5} | options
        return getattr(ensemble, f"HistGradientBoosting{kind}")(random_state=0, **options)
    options = {"n_estimators": 40, "subsample": 0.8, "max_depth": 2} | options
    return getattr(ensemble, f"GradientBoosting{kind}")(random_state=0, **options)


def search(model, space=RATES, X=X, y=Y, params=None, **options):
    options = {"cv": CV, "early_stopping": 4, "random_state": 0, "error_score": "raise"} | options
    return SDAROSearchCV(model, space, **options).fit(X, y, **params or {})


def rounds(found):
    names = ("n_estimators", "iterations", "max_iter")
    rows = found.cv_results_["params"]
    return [next(v for k, v in row.items() if k.endswith(names)) for row in rows]


def assert_ordinary(model, space=RATES, X=X, y=Y, params=None, **options):
    """Fit each row's parameters with ``GridSearchCV``, and compare every split that has a score."""
    ours = search(model, space, X, y, params, **options)
    shared = {k: v for k, v in options.items() if k in ("scoring", "return_train_score", "cv")}
    grid = [{k: [v] for k, v in row.items()} for row in ours.cv_results_["params"]]
    theirs = GridSearchCV(
        model, grid, **{"cv": CV, "refit": False, "error_score": "raise"} | shared
    )
    for name, column in theirs.fit(X, y, **params or {}).cv_results_.items():
        if name.startswith("split"):
            ran = ~(np.isnan(ours.cv_results_[name]) & ours.cv_results_["pruned"])
            assert_allclose(ours.cv_results_[name][ran], column[ran], rtol=1e-9, err_msg=name)
    return ours
