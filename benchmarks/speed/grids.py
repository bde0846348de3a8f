"""Grids of the kinds that public programs search, beside ``GridSearchCV``, on one core and on two.

Each was modelled on grids found by searching public repositories for that model. Times include the
refit. The run fails if any split's score differs.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from catboost import CatBoostClassifier
from lightgbm import LGBMRegressor
from scipy.stats import gmean
from sklearn import ensemble
from sklearn.feature_extraction.text import CountVectorizer, TfidfTransformer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import MultinomialNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from xgboost import XGBClassifier

from benchmarks import command, report
from benchmarks.speed.timing import race
from benchmarks.tasks import sources
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.validation.tables import Table

_ROWS, _SEED = 1000, {"random_state": 0}
_SECONDS, _REPEATS = 15, (3, 9)  # one timing is noisy, so it is repeated for about so long
_SCALED_KNN = Pipeline([("scale", StandardScaler()), ("knn", KNeighborsClassifier())])
_TEXT = Pipeline(
    [("vect", CountVectorizer()), ("tfidf", TfidfTransformer()), ("nb", MultinomialNB())]
)
_QUIET = {"verbose": 0, "allow_writing_files": False, "thread_count": 1}
_SVM = {"C": [0.1, 1, 10], "gamma": [1, 0.1, 0.01, 0.001]}
_GRIDS: dict[str, tuple[Any, str, dict[str, Any]]] = {
    "Forest, two sizes": (
        ensemble.RandomForestClassifier(**_SEED),
        "credit_data",
        {"n_estimators": [100, 200], "max_depth": [5, 10]},
    ),
    "Forest, three sizes": (
        ensemble.RandomForestClassifier(**_SEED),
        "breast_cancer",
        {"n_estimators": [100, 200, 300], "max_depth": [10, None]},
    ),
    "Extra trees": (
        ensemble.ExtraTreesRegressor(**_SEED),
        "concrete",
        {"n_estimators": [10, 50, 100], "min_samples_split": [2, 5], "min_samples_leaf": [1, 4]},
    ),
    "Bagging": (
        ensemble.BaggingClassifier(**_SEED),
        "spam7",
        {"n_estimators": [10, 20, 50, 100], "max_samples": [0.5, 1.0]},
    ),
    "AdaBoost": (
        ensemble.AdaBoostClassifier(**_SEED),
        "spam7",
        {"n_estimators": [10, 50, 100, 200], "learning_rate": [0.1, 1.0]},
    ),
    "GradientBoosting": (
        ensemble.GradientBoostingRegressor(**_SEED),
        "diabetes",
        {"n_estimators": [50, 100, 200], "learning_rate": [0.01, 0.1], "max_depth": [3, 5]},
    ),
    "HistGradientBoosting": (
        ensemble.HistGradientBoostingClassifier(**_SEED),
        "credit_data",
        {"max_iter": [100, 200, 300], "learning_rate": [0.01, 0.1]},
    ),
    "XGBoost": (
        XGBClassifier(n_jobs=1),
        "mlc_churn",
        {"n_estimators": [10, 50, 100, 200], "learning_rate": [0.1, 0.5], "max_depth": [3, 5, 10]},
    ),
    "LightGBM": (
        LGBMRegressor(n_jobs=1, verbose=-1),
        "concrete",
        {"n_estimators": [100, 200, 500], "num_leaves": [15, 31], "subsample": [0.8, 1.0]},
    ),
    "CatBoost": (
        CatBoostClassifier(**_QUIET),
        "spam7",
        {"iterations": [100, 200, 300], "learning_rate": [0.03, 0.1], "depth": [4, 6]},
    ),
    "Neighbours": (KNeighborsClassifier(), "spam7", {"n_neighbors": range(1, 21)}),
    "Neighbours, on tied pixels": (KNeighborsClassifier(), "digits", {"n_neighbors": range(1, 21)}),
    "Neighbours, scaled": (
        _SCALED_KNN,
        "breast_cancer",
        {
            "knn__n_neighbors": [3, 5, 7, 9, 11],
            "knn__weights": ["uniform", "distance"],
            "knn__metric": ["euclidean", "manhattan"],
        },
    ),
    "SVM, two kernels": (SVC(), "credit_data", _SVM | {"kernel": ["linear", "rbf"]}),
    "MLP": (
        MLPClassifier(max_iter=50, **_SEED),
        "breast_cancer",
        {
            "solver": ["sgd", "adam"],
            "alpha": [1e-4, 0.05],
            "learning_rate": ["constant", "adaptive"],
        },
    ),
    "Text": (
        _TEXT,
        "farm-ads",
        {
            "vect__ngram_range": [(1, 1), (1, 2)],
            "tfidf__use_idf": [True, False],
            "nb__alpha": [0.01, 0.001],
        },
    ),
    "Tree": (
        DecisionTreeClassifier(**_SEED),
        "mlc_churn",
        {
            "max_depth": [3, 5, 10, None],
            "min_samples_split": [2, 5, 10],
            "min_samples_leaf": [1, 2, 4],
        },
    ),
    "SVM, nothing to share": (SVC(), "credit_data", _SVM),
    "Logistic, nothing to share": (LogisticRegression(), "cells", {"C": np.logspace(-3, 3, 20)}),
    "XGBoost, nothing to share": (
        XGBClassifier(n_jobs=1),
        "mlc_churn",
        {"max_depth": [3, 5, 7, 9], "min_child_weight": [1, 3, 5]},
    ),
}


def _data(model: Any, table: str) -> tuple[Any, Any]:
    if model is _TEXT:
        X, y = sources.raw(table)
        X, y = X.iloc[:, -1].to_numpy(object), y.to_numpy()
    else:
        X, y = sources.tidy(table, "numbers")
        X = scale(X) if isinstance(model, SVC | LogisticRegression | MLPClassifier) else X
    rows = np.random.default_rng(0).permutation(len(y))[: _ROWS // (3 if model is _TEXT else 1)]
    return X[rows], y[rows]


def _speedup(name: str, n_jobs: int) -> float:
    model, table, grid = _GRIDS[name]
    X, y = _data(model, table)
    kinds = GridSearchCV, SDAROSearchCV
    theirs, ours = searches = [kind(model, param_grid=grid, n_jobs=n_jobs) for kind in kinds]
    contenders = {type(search).__name__: partial(search.fit, X, y) for search in searches}
    # Workers first import the library.
    GridSearchCV(model, {}, cv=2, n_jobs=n_jobs).fit(X, y)
    SDAROSearchCV(
        model, {key: [*values][:1] for key, values in grid.items()}, cv=2, n_jobs=n_jobs
    ).fit(X, y)
    rounds = [race(contenders)]
    repeats = np.clip(int(_SECONDS / sum(rounds[0].values())), *_REPEATS)
    rounds += [race(contenders) for _ in range(repeats - 1)]
    for column in (f"split{number}_test_score" for number in range(theirs.n_splits_)):
        np.testing.assert_allclose(ours.cv_results_[column], theirs.cv_results_[column], 1e-12)
    return float(np.median([each["GridSearchCV"] / each["SDAROSearchCV"] for each in rounds]))


def table(n_jobs: int) -> Iterator[Table]:
    """Time each grid."""
    found = {name: _speedup(name, n_jobs) for name in _GRIDS}
    found = {"Geometric mean": gmean([*found.values()])} | found
    rows = [[name, f"{value:.2f}"] for name, value in found.items()]
    yield report.table(f"n_jobs={n_jobs}", ["Grid", "Times as fast as GridSearchCV"], rows)


if __name__ == "__main__":
    command.time_now({"one": partial(table, 1), "two": partial(table, 2)})
