"""A program with what 0.2.0 brought. A release runs ``store``, and today's code ``check``."""

import sys
import warnings
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone, is_classifier
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import LinearSVC

import sklearn_sdaro
from sklearn_sdaro import (
    AutoSearchCV,
    OneOf,
    SDAROSearchCV,
    best_subject_to,
    default_models,
    load_checkpoint,
    one_standard_error,
)
from sklearn_sdaro.inspection import estimate_score, summarize

RNG, N = np.random.default_rng(0), 120
X = RNG.normal(size=(N, 3))
VALUES = X @ [3, 2, 1] + RNG.normal(size=N)
LABELS = np.where(VALUES > 0, "up", "down")
RARE = np.r_[LABELS[:-3], ["rare"] * 3]
GROUPS = np.arange(N) % 17
TABLE = pd.DataFrame(
    {
        "size": np.where(np.arange(N) % 9, 1e3 * X[:, 0], np.nan),
        "colour": np.where(X[:, 1] > 0, "red", "blue"),
        "day": pd.date_range("2024-01-01", periods=N).strftime("%m/%d/%Y"),
        "note": [f"row {i} went {label}" for i, label in enumerate(LABELS)],
        "id": np.arange(N),
    }
)
WIDE = sparse.hstack([X, sparse.random(N, 110, 0.1, random_state=0)], "csr")
WIDE.data[::50] = np.nan
UNNAMED = TABLE.set_axis(["size", 1, 2, 3, 4], axis=1)
ALPHAS, CS = {"alpha": [0.1, 10.0, 30.0]}, {"C": [0.01, 0.3, 10.0]}
FEW = {"n_estimators": 5, "iterations": 5, "max_iter": 5}


def families(kind):
    """Return each of the default models, made small."""
    found = default_models(kind).estimators
    for name, family in found:
        own = {"iterations"} if name == "catboost" else family.model.get_params()
        family.model.set_params(**{key: value for key, value in FEW.items() if key in own})
    return found


def resumable(folder):
    """Return searches of the user's own models, with the arguments of their ``fit``."""

    def auto(name, model, space):
        return AutoSearchCV(model, space, checkpoint=folder / name, random_state=0)

    return [
        (auto("plain", Ridge(), ALPHAS), VALUES, {}),
        (auto("groups", Ridge(), ALPHAS), VALUES, {"groups": GROUPS}),
        (auto("rare", LogisticRegression(), CS), RARE, {}),
    ]


def of_default_models(folder):
    space = {"choice": ["linear"], "linear__model__alpha": (0.01, 1000.0)}
    options = {"n_iter": 5, "cv": 2, "random_state": 0, "checkpoint": folder / "default"}
    return SDAROSearchCV(default_models("regressor"), space, **options)


def outputs(model, rows):
    methods = ("predict", "predict_proba", "decision_function")
    return [getattr(model, name)(rows) for name in methods if hasattr(model, name)]


def store(folder):
    models = [
        (OneOf([pair]).fit(rows, y), rows)
        for kind, y in (("classifier", LABELS), ("regressor", VALUES))
        for pair in families(kind)
        for rows in ((TABLE, WIDE, UNNAMED) if pair[0] == "linear" else (TABLE,))
    ]
    every = {"choice": [name for name, _ in families("regressor")]}
    auto = AutoSearchCV(OneOf(families("regressor")), every, cv=3).fit(TABLE, VALUES)
    several = {"scoring": ["r2", "neg_max_error"]}
    bounded = best_subject_to("r2", at_least={"neg_max_error": -99})
    searches = [
        *(search.fit(X, y, **params) for search, y, params in resumable(folder)),
        SDAROSearchCV(LinearSVC(), CS, ensemble=True, keep_predictions=True).fit(X, LABELS),
        SDAROSearchCV(Ridge(), ALPHAS, refit=one_standard_error({"alpha": "high"})).fit(X, VALUES),
        SDAROSearchCV(Ridge(), ALPHAS, refit=bounded, **several).fit(X, VALUES),
        SDAROSearchCV(Ridge(), ALPHAS, ensemble=True, warm_start=True).fit(X, VALUES),
    ]
    stored = {
        "models": [(model, rows, outputs(model, rows)) for model, rows in (*models, (auto, TABLE))],
        "searches": [(search, outputs(search, X), estimate_score(search)) for search in searches],
        "auto": (auto, estimate_score(auto), dict(auto.cv_predictions_)),
        "default": of_default_models(folder).fit(TABLE, VALUES).cv_results_,
    }
    joblib.dump(stored, folder / "all")


def check(folder):
    stored = joblib.load(folder / "all")
    joblib.dump(stored["models"], folder / "again")
    for model, rows, expected in (*stored["models"], *joblib.load(folder / "again")):
        np.testing.assert_equal(outputs(model, rows), expected)
    first = stored["models"][0][0]
    with pytest.raises(ValueError, match="feature names should match"):
        first.predict(TABLE.iloc[:, ::-1])
    for model, *_ in stored["models"]:
        y = LABELS if is_classifier(model) else VALUES
        assert clone(model).fit(TABLE, y).predict(TABLE).shape == y.shape
    for search, expected, estimate in stored["searches"]:
        np.testing.assert_equal(outputs(search, X), expected)
        found = estimate_score(search)
        assert (found.score, found.method) == (pytest.approx(estimate.score), estimate.method)
        assert "3 candidates" in summarize(search)

    auto, estimate, predictions = stored["auto"]
    np.testing.assert_equal(dict(auto.cv_predictions_), predictions)
    joblib.dump(auto, folder / "again")
    for loaded in (auto, joblib.load(folder / "again")):
        assert vars(estimate_score(loaded)) == pytest.approx(vars(estimate))
        assert loaded.score(TABLE, VALUES) < 0
    assert clone(auto).get_params().keys() >= AutoSearchCV(Ridge()).get_params(deep=False).keys()

    for (old, *_), (new, y, params) in zip(stored["searches"], resumable(folder), strict=False):
        assert old.score(X, y) < 0
        assert new.fit(X, y, **params).n_fits_ == 0
        assert_array_equal(new.cv_results_["mean_test_score"], old.cv_results_["mean_test_score"])
        assert_allclose(outputs(new, X)[-1], outputs(old, X)[-1])
    warm = stored["searches"][-1][0]
    assert (warm.fit(X, VALUES).n_fits_, warm.n_unused_fits_) == (0, 0)

    old = stored["default"]
    loaded = load_checkpoint(folder / "default")
    assert_array_equal(loaded["mean_test_score"], old["mean_test_score"])
    with pytest.warns(UserWarning, match="Its ranking guides this search"):
        new = of_default_models(folder).fit(TABLE, VALUES)
    assert new.cv_results_["params"][0] == old["params"][old["rank_test_score"].argmin()]
    assert new.n_fits_ == 10


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"store": store, "check": check}[sys.argv[1]](Path(sys.argv[2]))
    print(Path(sklearn_sdaro.__file__).parents[1])
