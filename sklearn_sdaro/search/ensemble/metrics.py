"""The commonest metrics, for many blends at once.

scikit-learn's spend about a millisecond a call on checks, and a selection needs thousands of them.
Each function takes a row of values for each blend. A higher result is better.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy import ndarray
from scipy.stats import rankdata

from sklearn_sdaro.search.ensemble.pool import Blend, Form


@dataclass(frozen=True)
class Truth:
    """A split's test rows. ``y`` holds values or labels, or the number of each row's class."""

    form: Form
    y: ndarray
    weights: ndarray  # sum to 1
    cuts: ndarray = field(default_factory=lambda: np.zeros(1))  # of the blends that are scored


Metric = Callable[[ndarray, Truth], ndarray]


def squared_error(blends: ndarray, truth: Truth) -> ndarray:
    """Score values, probabilities or margins by their distance from the ideal ones."""
    by_class = blends.ndim == 3 and not truth.form.several
    ideal = truth.y[:, None] == np.arange(blends.shape[2]) if by_class else truth.y
    if truth.form.blend in (Blend.MARGINS, Blend.VOTES):
        ideal = 2.0 * ideal - 1
    squares = ((blends - ideal) ** 2).reshape(len(blends), len(ideal), -1).sum(axis=2)
    return np.asarray(-squares @ truth.weights)


def _r2(blends: ndarray, truth: Truth) -> ndarray:
    spread = (truth.y - truth.y @ truth.weights) ** 2 @ truth.weights
    return np.asarray(1 + squared_error(blends, truth) / spread)


def _accuracy(blends: ndarray, truth: Truth) -> ndarray:
    right = truth.form.decide(blends, truth.cuts) == truth.y
    return np.asarray((right.all(axis=2) if truth.form.several else right) @ truth.weights)


def _balanced_accuracy(blends: ndarray, truth: Truth) -> ndarray:
    classes, rows = np.unique(truth.y, return_inverse=True)
    weights = truth.weights / np.bincount(rows, truth.weights)[rows] / len(classes)
    return _accuracy(blends, replace(truth, weights=weights))


def _log_loss(blends: ndarray, truth: Truth) -> ndarray:
    if blends.ndim == 2:
        given = np.where(truth.y == 1, blends, 1 - blends)
    else:
        given = blends[:, np.arange(len(truth.y)), truth.y]
    return np.asarray(np.log(np.maximum(given, np.finfo(float).eps)) @ truth.weights)


def _roc_auc(blends: ndarray, truth: Truth) -> ndarray:
    positive = truth.y == 1
    ranks = rankdata(blends, axis=1)[:, positive].mean(axis=1)
    return np.asarray((ranks - (positive.sum() + 1) / 2) / (~positive).sum())


METRICS: dict[str, Metric] = {
    "mean_squared_error": squared_error,
    "root_mean_squared_error": lambda blends, truth: -np.sqrt(-squared_error(blends, truth)),
    "mean_absolute_error": lambda blends, truth: -np.abs(blends - truth.y) @ truth.weights,
    "r2_score": _r2,
    "accuracy_score": _accuracy,
    "balanced_accuracy_score": _balanced_accuracy,
    "log_loss": _log_loss,
    "brier_score_loss": squared_error,
    "roc_auc_score": _roc_auc,
}
