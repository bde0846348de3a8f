"""A table for each model: from its parameters as the user set them, to the ranges to search.

The ranges were chosen on the development half (python -m benchmarks spaces --develop). To add a
model, write a function and list it in ``TABLES``. A subclass gets the table of its nearest base.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from sklearn_sdaro.estimators.boosting import LIGHTGBM
from sklearn_sdaro.space import Integer, Real

Params = Mapping[str, Any]
Ranges = Callable[[Params], dict[str, Any]]


def _log(low: float, high: float) -> Real | Integer:
    return Integer(int(low), int(high), True) if isinstance(low, int) else Real(low, high, True)


def _when(condition: bool, **entries: Any) -> dict[str, Any]:
    return entries if condition else {}


def _logistic(p: Params) -> dict[str, Any]:
    if p.get("penalty", "l2") is None or p.get("C") == math.inf:
        return {}
    # From scikit-learn 1.8, l1_ratio alone picks the penalty, and only saga takes a mixture.
    mixed = p.get("solver") == "saga" and p.get("penalty") not in ("l1", "l2")
    slow = p.get("solver") == "liblinear"  # with a weak L1 penalty
    return {"C": _log(1e-3, 1e2 if slow else 1e3), **_when(mixed, l1_ratio=Real(0.0, 1.0))}


def _sgd(p: Params) -> dict[str, Any]:
    rate, penalty = p.get("learning_rate"), p.get("penalty")
    return {
        **_when(penalty is not None or rate == "optimal", alpha=_log(1e-6, 1.0)),
        **_when(penalty == "elasticnet", l1_ratio=Real(0.0, 1.0)),
        **_when(rate in ("constant", "invscaling", "adaptive"), eta0=_log(1e-4, 0.1)),
    }


def _svm(p: Params) -> dict[str, Any]:
    kernel = p.get("kernel")
    # The solver's time grows with C, and without bound for a kernel that has no top.
    bounded = kernel in ("rbf", "sigmoid")
    return {
        "C": _log(0.03, 300.0) if bounded else _log(1e-3, 10.0),
        **_when(bounded, gamma=_log(1e-4, 1.0)),
        **_when(kernel == "poly", degree=Integer(2, 4), coef0=Real(0.0, 1.0)),
        "epsilon": _log(1e-3, 1.0),
    }


def _vectorizer(p: Params) -> dict[str, Any]:
    """Choices and not ranges, so that candidates share the counting."""
    grams = [(1, 1), (1, 2)] if p.get("analyzer") == "word" else [(1, 3), (2, 4), (3, 5)]
    learnt, weighted = p.get("vocabulary") is None, "sublinear_tf" in p
    return {
        **_when(learnt and not callable(p.get("analyzer")), ngram_range=grams),
        **_when(learnt, min_df=[1, 2, 5]),
        **_when(weighted and not p.get("binary"), sublinear_tf=[False, True]),
        **_when(weighted, use_idf=[False, True]),
        **_when(not weighted, binary=[False, True]),
    }


def _neighbours(p: Params) -> dict[str, Any]:
    return {
        "n_neighbors": _log(1, 60),
        **_when(not callable(p.get("weights")), weights=["uniform", "distance"]),
        **_when(p.get("metric") == "minkowski" and not p.get("metric_params"), p=[1, 2]),
    }


def _tree(p: Params) -> dict[str, Any]:
    return {
        "max_depth": _log(2, 24),
        "min_samples_leaf": _log(1, 60),
        "min_samples_split": _log(2, 100),
    }


def _forest(p: Params) -> dict[str, Any]:
    return {
        "max_features": Real(0.1, 1.0),
        "min_samples_leaf": _log(1, 20),
        **_when(bool(p.get("bootstrap")), max_samples=Real(0.4, 1.0)),
    }


def _gradient_boosting(p: Params) -> dict[str, Any]:
    return {
        "n_estimators": _log(40, 300),
        "learning_rate": _log(0.015, 0.3),
        "max_depth": Integer(1, 6),
        "min_samples_leaf": _log(1, 40),
        "subsample": Real(0.5, 1.0),
        "max_features": Real(0.2, 1.0),
    }


def _hist_gradient_boosting(p: Params) -> dict[str, Any]:
    return {
        "max_iter": _log(40, 400),
        "learning_rate": _log(0.015, 0.3),
        "max_leaf_nodes": _log(3, 192),
        "min_samples_leaf": _log(2, 100),
        "max_features": Real(0.2, 1.0),
        "l2_regularization": _log(1e-2, 30.0),
    }


def _mlp(p: Params) -> dict[str, Any]:
    sizes = p.get("hidden_layer_sizes", ())
    depth = len(sizes) if hasattr(sizes, "__len__") else 1
    return {
        **_when(depth > 0, hidden_layer_sizes=[(width,) * depth for width in (25, 50, 100, 200)]),
        "alpha": _log(1e-4, 50.0),
        **_when(p.get("solver") == "adam", learning_rate_init=_log(3e-4, 3e-2)),
        **_when(p.get("solver") == "sgd", learning_rate_init=_log(1e-4, 1e-2)),
    }


def _lightgbm(p: Params) -> dict[str, Any]:
    kind = LIGHTGBM.kind(p)
    forest, idle = kind == "rf", LIGHTGBM.why_unused("subsample", p)
    bagging = LIGHTGBM.why_unused("subsample", {**p, "bagging_freq": 1}) is None
    most = 0.9 if forest else 1.0  # a forest refuses to give every tree everything
    return {
        "n_estimators": _log(40, 200 if kind == "dart" else 500),  # DART's time is its square
        **_when(not forest, learning_rate=_log(0.015, 0.3)),
        "num_leaves": _log(3, 192),
        "min_child_samples": _log(2, 100),
        "colsample_bytree": Real(0.3, most),
        "reg_lambda": _log(1e-2, 30.0),
        **_when(bagging, subsample=Real(0.5, most)),
        **_when(bagging and bool(idle), subsample_freq=[1]),
        **_when(not {"extra_trees", "extra_tree"} & p.keys(), extra_trees=[False, True]),
    }


def _xgboost_trees(p: Params) -> dict[str, Any]:
    return {
        "max_depth": Integer(1, 10),
        "min_child_weight": _log(0.1, 30.0),
        "subsample": Real(0.5, 1.0),
    }


def _xgboost(p: Params) -> dict[str, Any]:
    if p.get("booster") == "gblinear":
        return {"reg_lambda": _log(1e-4, 10.0), "reg_alpha": _log(1e-5, 0.1)}
    return {
        "n_estimators": _log(25, 120 if p.get("booster") == "dart" else 500),
        "learning_rate": _log(0.015, 0.3),
        "colsample_bytree": Real(0.3, 1.0),
        "reg_lambda": _log(0.03, 30.0),
        **_xgboost_trees(p),
    }


def _catboost(p: Params) -> dict[str, Any]:
    return {
        "iterations": _log(100, 1000),
        "learning_rate": _log(0.015, 0.3),
        "depth": Integer(1, 8),
        "l2_leaf_reg": _log(0.5, 30.0),
        "random_strength": _log(0.1, 10.0),
    }


def _alpha(low: float, high: float) -> Ranges:
    return lambda p: {"alpha": _log(low, high)}


_BY_NAMES: dict[str, Ranges] = {
    "sklearn.LogisticRegression": _logistic,
    "sklearn.Ridge sklearn.RidgeClassifier": _alpha(1e-4, 1e4),
    "sklearn.Lasso sklearn.MultiTaskLasso sklearn.LassoLars": _alpha(1e-4, 100.0),
    "sklearn.ElasticNet": lambda p: {"alpha": _log(1e-4, 100.0), "l1_ratio": Real(0.05, 1.0)},
    "sklearn.PoissonRegressor sklearn.GammaRegressor sklearn.TweedieRegressor": _alpha(1e-5, 10.0),
    "sklearn.HuberRegressor": lambda p: {"alpha": _log(1e-4, 1e3), "epsilon": Real(1.1, 3.0)},
    "sklearn.SGDClassifier sklearn.SGDRegressor": _sgd,
    "sklearn.LinearSVC sklearn.LinearSVR": lambda p: {"C": _log(1e-4, 100.0)},
    "sklearn.SVC sklearn.SVR sklearn.NuSVR": _svm,
    "sklearn.KNeighborsClassifier sklearn.KNeighborsRegressor": _neighbours,
    "sklearn.DecisionTreeClassifier sklearn.DecisionTreeRegressor": _tree,
    "sklearn.RandomForestClassifier sklearn.RandomForestRegressor": _forest,
    "sklearn.ExtraTreesClassifier sklearn.ExtraTreesRegressor": _forest,
    "sklearn.GradientBoostingClassifier sklearn.GradientBoostingRegressor": _gradient_boosting,
    "sklearn.HistGradientBoostingClassifier": _hist_gradient_boosting,
    "sklearn.HistGradientBoostingRegressor": _hist_gradient_boosting,
    "sklearn.AdaBoostClassifier sklearn.AdaBoostRegressor": lambda p: {
        "n_estimators": _log(20, 300),
        "learning_rate": _log(0.03, 1.5),
    },
    "sklearn.MLPClassifier sklearn.MLPRegressor": _mlp,
    "sklearn.GaussianNB": lambda p: {"var_smoothing": _log(1e-10, 30.0)},
    "sklearn.MultinomialNB sklearn.ComplementNB": _alpha(1e-3, 30.0),
    "sklearn.BernoulliNB sklearn.CategoricalNB": _alpha(1e-3, 30.0),
    "lightgbm.LGBMModel": _lightgbm,
    "xgboost.XGBModel": _xgboost,
    "xgboost.XGBRFClassifier xgboost.XGBRFRegressor": _xgboost_trees,
    "catboost.CatBoost": _catboost,
    "sklearn.CountVectorizer": _vectorizer,  # and TfidfVectorizer, which is one
    # It expects its model not to converge, so the number of passes can be searched.
    "sklearn_sdaro.TableModel": lambda p: _when(
        hasattr(p["model"], "hidden_layer_sizes"), model__max_iter=_log(8, 160)
    ),
}
TABLES = {name: table for names, table in _BY_NAMES.items() for name in names.split()}

# These are added where a booster gets columns of categories.
FOR_CATEGORIES = {
    "lightgbm.LGBMModel": {
        "min_data_per_group": _log(2, 100),
        "cat_smooth": _log(1.0, 100.0),
        "max_cat_to_onehot": _log(2, 100),
    },
    "xgboost.XGBModel": {"max_cat_to_onehot": _log(2, 100)},
    "catboost.CatBoost": {"one_hot_max_size": _log(2, 100)},
}


def _tweedie_units(p: Params, unit: float) -> dict[str, float]:
    identity = p.get("link") == "identity" or (p.get("link") == "auto" and p.get("power", 0) <= 0)
    return {"alpha": unit ** ((0 if identity else 2) - p.get("power", 1))}


def _sgd_units(p: Params, unit: float) -> dict[str, float]:
    by_penalty = {"l1": unit, "elasticnet": min(unit, 1)}
    return {
        "alpha": by_penalty.get(p.get("penalty", ""), 1) if p.get("loss") == "squared_error" else 1
    }


# The factors on some ranges, for a target with a standard deviation of ``unit``. They follow from
# each model's objective. The top of a lasso's range becomes the alpha that drops every column, and
# an elastic net's never rises, as its squared penalty has no unit.
Units = Callable[[Params, float], dict[str, float]]
_UNITS_BY_NAMES: dict[str, Units] = {
    "sklearn.SVR sklearn.NuSVR": lambda p, unit: {"C": unit, "epsilon": unit},
    "sklearn.LinearSVR": lambda p, unit: _when(p.get("loss") == "epsilon_insensitive", C=unit),
    "sklearn.Lasso sklearn.MultiTaskLasso sklearn.LassoLars": lambda p, unit: {"alpha": unit / 100},
    "sklearn.ElasticNet": lambda p, unit: {"alpha": min(unit, 1)},
    "sklearn.HuberRegressor": lambda p, unit: {"alpha": 1 / unit},
    "sklearn.PoissonRegressor sklearn.TweedieRegressor": _tweedie_units,
    "sklearn.SGDRegressor": _sgd_units,
    "xgboost.XGBRegressor": lambda p, unit: _when(
        p.get("booster") == "gblinear" and p.get("objective") == "reg:squarederror", reg_alpha=unit
    ),
}
UNITS = {name: units for names, units in _UNITS_BY_NAMES.items() for name in names.split()}
