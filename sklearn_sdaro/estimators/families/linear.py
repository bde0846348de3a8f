"""Linear models."""

import math
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression, Ridge, TweedieRegressor

from sklearn_sdaro.estimators.family import Default, Family, Params, log, only, when
from sklearn_sdaro.estimators.loss import Loss
from sklearn_sdaro.space import Real

_REWEIGHTINGS, _NEAR = 12, 0.01  # errors below the second count as squared ones


def _logistic(p: Params) -> dict[str, Any]:
    if p.get("penalty", "l2") is None or p.get("C") == math.inf:
        return {}
    # From scikit-learn 1.8, l1_ratio alone picks the penalty, and only saga takes a mixture.
    mixed = p.get("solver") == "saga" and p.get("penalty") not in ("l1", "l2")
    slow = p.get("solver") == "liblinear"  # with a weak L1 penalty
    return {"C": log(1e-3, 1e2 if slow else 1e3), **when(mixed, l1_ratio=Real(0.0, 1.0))}


def _sgd(p: Params) -> dict[str, Any]:
    rate, penalty = p.get("learning_rate"), p.get("penalty")
    return {
        **when(penalty is not None or rate == "optimal", alpha=log(1e-6, 1.0)),
        **when(penalty == "elasticnet", l1_ratio=Real(0.0, 1.0)),
        **when(rate in ("constant", "invscaling", "adaptive"), eta0=log(1e-4, 0.1)),
    }


def _sgd_idle(p: Params) -> list[str]:
    return ["l1_ratio"] * (p["penalty"] != "elasticnet")


def _tweedie_units(p: Params, unit: float) -> dict[str, float]:
    identity = p.get("link") == "identity" or (p.get("link") == "auto" and p.get("power", 0) <= 0)
    return {"alpha": unit ** ((0 if identity else 2) - p.get("power", 1))}


def _sgd_units(p: Params, unit: float) -> dict[str, float]:
    by_penalty = {"l1": unit, "elasticnet": min(unit, 1)}
    return {
        "alpha": by_penalty.get(p.get("penalty", ""), 1) if p.get("loss") == "squared_error" else 1
    }


def _default(kind: str) -> Any:
    return LogisticRegression(max_iter=200) if kind == "Classifier" else Ridge()


class QuantileRidge(Ridge):
    """Ridge regression under the pinball loss, by reweighting the rows.

    scikit-learn's ``QuantileRegressor`` solves a linear program, which takes minutes on a table.
    """

    def __init__(self, alpha: float = 1.0, quantile: float = 0.5) -> None:
        super().__init__(alpha)
        self.quantile = quantile

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "QuantileRidge":
        """Fit a standardised target."""
        weights = given = np.ones(len(y)) if sample_weight is None else sample_weight
        for _ in range(_REWEIGHTINGS):
            errors = y - super().fit(X, y, weights).predict(X)
            weights = given * np.abs(self.quantile - (errors < 0)) / np.abs(errors).clip(_NEAR)
        order = np.argsort(errors)
        below = given[order].cumsum() < self.quantile * given.sum()
        self.intercept_ += errors[order[below.sum()]]
        return self


def _for_loss(model: Any, loss: Loss, n_rows: int) -> Any:
    if loss.quantile:
        return QuantileRidge(model.alpha, loss.quantile)
    return TweedieRegressor(power=loss.power, alpha=model.alpha / n_rows, link="log")


_DEFAULTS = Default("linear", _default, "scaled"), Default("splines", _default, "splines")
_RIDGE, _GENERALISED = only(alpha=log(1e-4, 1e4)), only(alpha=log(1e-5, 10.0))
FAMILIES = [
    Family(
        "sklearn.LogisticRegression",
        _logistic,
        portfolio="linear",
        class_power=0.65,
        defaults=_DEFAULTS,
    ),
    Family(encoding="splines", portfolio="splines"),
    Family("sklearn.Ridge sklearn.RidgeClassifier", _RIDGE, portfolio="linear", for_loss=_for_loss),
    Family(
        "sklearn.Lasso sklearn.MultiTaskLasso sklearn.LassoLars",
        only(alpha=log(1e-4, 100.0)),
        lambda p, unit: {"alpha": unit / 100},  # the top becomes the alpha that drops every column
    ),
    Family(
        "sklearn.ElasticNet",
        only(alpha=log(1e-4, 100.0), l1_ratio=Real(0.05, 1.0)),
        lambda p, unit: {"alpha": min(unit, 1)},  # it never rises, as a squared penalty has no unit
    ),
    Family("sklearn.PoissonRegressor sklearn.TweedieRegressor", _GENERALISED, _tweedie_units),
    Family("sklearn.GammaRegressor", _GENERALISED),
    Family(
        "sklearn.HuberRegressor",
        only(alpha=log(1e-4, 1e3), epsilon=Real(1.1, 3.0)),
        lambda p, unit: {"alpha": 1 / unit},
    ),
    Family("sklearn.SGDClassifier", _sgd, idle=_sgd_idle),
    Family("sklearn.SGDRegressor", _sgd, _sgd_units, idle=_sgd_idle),
]
