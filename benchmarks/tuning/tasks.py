"""Twenty tuning tasks: ten models with their spaces, each on two data sets.

A seeded coin sends one data set of each pair to the development half and the other to the
held-out half. Nothing in the strategy is chosen on the held-out half.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from lightgbm import LGBMClassifier, LGBMRegressor
from sklearn.base import is_classifier
from sklearn.decomposition import PCA
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.feature_selection import SelectPercentile
from sklearn.linear_model import LogisticRegression, SGDClassifier
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, SVR, NuSVC
from sklearn.tree import DecisionTreeClassifier

from benchmarks.sources import few_rows

# A value is a list of choices or (low, high, scale); bounds that are ints mean integers.
Space = dict[str, Any]


@dataclass(frozen=True)
class Task:
    """A model, its alternative spaces, a metric and a data set."""

    dataset: str
    model: Any
    spaces: list[Space]
    scoring: str

    def data(self) -> list[np.ndarray]:
        """Return ``X_search, X_unseen, y_search, y_unseen``."""
        return few_rows(self.dataset)

    def cv(self, n_splits: int = 5) -> Any:
        """Return the splitter that every tuner and seed shares."""
        splitter = StratifiedKFold if is_classifier(self.model) else KFold
        return splitter(n_splits, shuffle=True, random_state=0)


def _scaled(model: Any, **steps: Any) -> Pipeline:
    return Pipeline([("scale", StandardScaler()), *steps.items(), ("m", model)])


_LIGHTGBM: dict[str, Any] = {"n_jobs": 1, "verbose": -1, "random_state": 0}
_BOOSTING: Space = {
    "n_estimators": (5, 60, "log"),
    "learning_rate": (0.01, 1.0, "log"),
    "num_leaves": (2, 32, "log"),
    "min_child_samples": (2, 80, "log"),
    "colsample_bytree": (0.2, 1.0, "linear"),
    "reg_lambda": (1e-3, 100.0, "log"),
}
_SVM: Space = {"m__C": (1e-2, 1e3, "log"), "m__gamma": (1e-5, 10.0, "log")}

# kind: (the two data sets, model, spaces, metric)
KINDS: dict[str, tuple[tuple[str, str], Any, list[Space], str]] = {
    "svc": (("digits", "cells"), _scaled(SVC()), [_SVM], "accuracy"),
    "pca_svr": (
        ("concrete", "Auto"),
        _scaled(SVR(max_iter=5000), pca=PCA(svd_solver="full")),
        [
            _SVM
            | {
                "m__epsilon": (1e-3, 1.0, "log"),
                "pca__n_components": (1, 7, "linear"),
                "pca__whiten": [False, True],
            }
        ],
        "r2",
    ),
    "boosting15": (
        ("credit_data", "mlc_churn"),
        LGBMClassifier(subsample_freq=1, **_LIGHTGBM),
        [
            _BOOSTING
            | {
                "max_depth": (1, 10, "linear"),
                "subsample": (0.3, 1.0, "linear"),
                "reg_alpha": (1e-3, 30.0, "log"),
                "min_split_gain": (1e-4, 3.0, "log"),
                "min_child_weight": (1e-3, 10.0, "log"),
                "subsample_for_bin": (100, 400, "linear"),
                "subsample_freq": (1, 8, "linear"),
                "boosting_type": ["gbdt", "dart"],
                "class_weight": [None, "balanced"],
            }
        ],
        "neg_log_loss",
    ),
    "boosting6": (("College", "quakes"), LGBMRegressor(**_LIGHTGBM), [_BOOSTING], "r2"),
    "forest": (
        ("Sacramento", "Wage"),
        ExtraTreesRegressor(n_estimators=12, random_state=0),
        [
            {
                "max_features": (0.05, 1.0, "linear"),
                "min_samples_leaf": (1, 40, "log"),
                "max_depth": (2, 20, "linear"),
                "min_impurity_decrease": (1e-6, 0.1, "log"),
                "bootstrap": [False, True],
            }
        ],
        "r2",
    ),
    "sgd": (
        ("breast_cancer", "OJ"),
        _scaled(SGDClassifier(penalty="elasticnet", eta0=0.01, max_iter=30, random_state=0)),
        [
            {
                "m__loss": ["hinge", "log_loss", "modified_huber", "perceptron"],
                "m__alpha": (1e-7, 1.0, "log"),
                "m__l1_ratio": (0.0, 1.0, "linear"),
                "m__learning_rate": ["optimal", "constant", "invscaling", "adaptive"],
                "m__eta0": (1e-5, 1.0, "log"),
                "m__average": [False, True],
            }
        ],
        "roc_auc",
    ),
    "mlp": (
        ("diabetes", "Carseats"),
        _scaled(MLPRegressor(max_iter=15, random_state=0)),
        [
            {
                "m__hidden_layer_sizes": (2, 48, "log"),
                "m__activation": ["relu", "tanh", "logistic"],
                "m__alpha": (1e-6, 10.0, "log"),
                "m__learning_rate_init": (1e-4, 1.0, "log"),
                "m__batch_size": (64, 200, "log"),
                "m__beta_1": (0.5, 0.99, "linear"),
            }
        ],
        "r2",
    ),
    "select_knn": (
        ("hpc_data", "attrition"),
        _scaled(KNeighborsClassifier(), select=SelectPercentile()),
        [
            {
                "select__percentile": (5, 100, "linear"),
                "scale__with_std": [True, False],
                "m__n_neighbors": (1, 100, "log"),
                "m__weights": ["uniform", "distance"],
                "m__metric": ["euclidean", "manhattan", "chebyshev"],
            }
        ],
        "balanced_accuracy",
    ),
    "three_models": (
        ("spam7", "SwissLabor"),
        _scaled(LogisticRegression()),
        [
            {"m": [LogisticRegression()], "m__C": (1e-4, 1e3, "log")},
            {"m": [SVC(max_iter=5000)], **_SVM},
            {
                "m": [DecisionTreeClassifier(random_state=0)],
                "m__max_depth": (1, 15, "linear"),
                "m__min_samples_leaf": (1, 60, "log"),
                "m__criterion": ["gini", "entropy"],
            },
        ],
        "roc_auc",
    ),
    # nu above twice the minority class's share cannot be fitted: most of this space fails.
    "failing_nusvc": (
        ("email", "lending_club"),
        _scaled(NuSVC(max_iter=5000)),
        [
            {
                "m__nu": (0.01, 0.6, "linear"),
                "m__gamma": (1e-4, 3.0, "log"),
                "m__kernel": ["rbf", "poly", "sigmoid"],
                "m__coef0": (0.0, 2.0, "linear"),
            }
        ],
        "roc_auc",
    ),
}


def _halves() -> tuple[dict[str, Task], dict[str, Task]]:
    halves: tuple[dict[str, Task], dict[str, Task]] = ({}, {})
    coins = np.random.default_rng(0).integers(2, size=len(KINDS))
    for coin, (kind, (pair, model, spaces, scoring)) in zip(coins, KINDS.items(), strict=True):
        for half, dataset in zip(halves, (pair[coin], pair[1 - coin]), strict=True):
            half[f"{kind}/{dataset}"] = Task(dataset, model, spaces, scoring)
    return halves


DEVELOPMENT, HELD_OUT = _halves()
TASKS = DEVELOPMENT | HELD_OUT
