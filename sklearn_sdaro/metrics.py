"""The commonest metrics, for scoring the same rows after many rounds, or for many blends.

scikit-learn's spend longer on checking and encoding ``y`` than a library does on growing a tree.
These do that once. They keep scikit-learn's precision and order of arithmetic, and are used only
while they are seen to match it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.integrate import trapezoid
from sklearn import metrics

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._labels import encode_labels

_CHECK_GROWTH = 4  # the real metric is also called at rounds 1, 4, 16 and so on
_TOLERANCE = 1e-14  # weighted sums come out an ulp or two apart


@dataclass
class Truth:
    """One set of targets, and how the shortcut has fared on it."""

    given: Any  # kept, so that no other object can get its id
    classes: Any = None  # sorted; by default, those that the targets have
    calls: int = 0
    next_check: int = 1
    agrees: bool = False

    @cached_property
    def y(self) -> ndarray:
        """The targets as an array; a single column is flattened."""
        y = np.asarray(self.given)
        return y.ravel() if y.shape[1:] == (1,) else y

    @cached_property
    def codes(self) -> ndarray:
        """The place of each row's class among the sorted ones."""
        if self.classes is not None:
            return np.searchsorted(self.classes, self.y)
        return encode_labels(self.y)[1].reshape(self.y.shape)


def _accuracy(rows: Truth, labels: ndarray, weights: ndarray | None) -> Any:
    right = (rows.y == labels.reshape(rows.y.shape)).reshape(len(labels), -1)
    return np.average(right.all(axis=1), weights=weights)


def _balanced_accuracy(rows: Truth, labels: ndarray, weights: ndarray | None) -> Any:
    right = (rows.y == labels.reshape(rows.y.shape)) * (1 if weights is None else weights)
    return np.mean(np.bincount(rows.codes, right) / np.bincount(rows.codes, weights))


def _brier(rows: Truth, chances: ndarray, weights: ndarray | None) -> Any:
    return np.average((rows.codes - chances) ** 2, weights=weights)


def _log_loss(rows: Truth, chances: ndarray, weights: ndarray | None) -> Any:
    if chances.ndim == 1:
        given = np.where(rows.codes, chances, 1 - chances)
    else:
        given = chances[np.arange(len(chances)), rows.codes]
    least = np.finfo(given.dtype).eps
    return np.average(-np.log(given.clip(least, 1 - least)), weights=weights)


def _roc_auc(rows: Truth, margins: ndarray, weights: ndarray | None) -> Any:
    order = np.argsort(margins, kind="stable")[::-1]
    ends = np.append(np.diff(margins[order]) != 0, True)  # of the runs of equal margins
    by_class = np.eye(2)[:, rows.codes[order]] * (1 if weights is None else weights[order])
    counts = by_class.cumsum(axis=1)[:, ends]
    corners = np.ones(counts.shape[1], dtype=bool)
    corners[1:-1] = np.diff(counts, 2).any(axis=0)
    false, true = np.insert(counts[:, corners], 0, 0, axis=1) / counts[:, -1:]
    return trapezoid(true, false)


def _in_columns(rows: Truth, values: ndarray, weights: ndarray | None) -> tuple[Any, Any, Any]:
    """Return the targets, their errors and the weights, in the widest float among the inputs."""
    parts = (rows.y, values, weights)
    dtype = np.result_type(*(a for a in parts if a is not None and a.dtype.kind == "f"))
    y, values = (a.astype(dtype, copy=False).reshape(len(a), -1) for a in (rows.y, values))
    return y, y - values, None if weights is None else weights.astype(dtype, copy=False)


def _mean_error(size: Callable[..., Any], finish: Callable[..., Any]) -> Callable[..., Any]:
    def metric(rows: Truth, values: ndarray, weights: ndarray | None) -> Any:
        _, errors, weights = _in_columns(rows, values, weights)
        return finish(np.average(size(errors), axis=0, weights=weights)).mean()

    return metric


def _r2(rows: Truth, values: ndarray, weights: ndarray | None) -> Any:
    y, errors, weights = _in_columns(rows, values, weights)
    column = 1.0 if weights is None else weights[:, None]
    deviations = y - np.average(y, axis=0, weights=weights)
    left, total = ((column * a**2).sum(axis=0) for a in (errors, deviations))
    return (1 - left / total).mean()


_SHORTCUTS: dict[Any, Callable[..., Any]] = {
    metrics.accuracy_score: _accuracy,
    metrics.balanced_accuracy_score: _balanced_accuracy,
    metrics.brier_score_loss: _brier,
    metrics.log_loss: _log_loss,
    metrics.roc_auc_score: _roc_auc,
    metrics.mean_absolute_error: _mean_error(np.abs, np.asarray),
    metrics.mean_squared_error: _mean_error(np.square, np.asarray),
    metrics.root_mean_squared_error: _mean_error(np.square, np.sqrt),
    metrics.r2_score: _r2,
}


def shortcut_of(metric: Any) -> Callable[..., Any] | None:
    """Return the quick form of one of scikit-learn's metrics, for `attempt`."""
    return next((quick for known, quick in _SHORTCUTS.items() if known is metric), None)


def with_shortcut(metric: Callable[..., Any], recheck: bool = True) -> Callable[..., Any]:
    """Return a metric that gives the same results sooner, if there is one. It serves one fit.

    Without ``recheck`` the real one is called only at first, and the caller checks the end.
    """
    if (shortcut := shortcut_of(metric)) is None:
        return metric
    seen: dict[int, Truth] = {}

    @wraps(metric)  # scorers read its signature
    def quicker(y: Any, predicted: Any, **options: Any) -> Any:
        if options.keys() - {"sample_weight", "labels"}:
            return metric(y, predicted, **options)
        rows = seen.setdefault(id(y), Truth(y, options.get("labels")))
        rows.calls += 1
        arguments = shortcut, rows, predicted, options.get("sample_weight")
        if rows.calls == rows.next_check:
            rows.agrees = False  # and stays so if the metric raises
            expected = metric(y, predicted, **options)
            if not math.isclose(found := attempt(*arguments), expected, rel_tol=_TOLERANCE):
                return expected
            rows.agrees, rows.next_check = True, recheck * rows.calls * _CHECK_GROWTH
            return found  # so that it ties with a later round that changes nothing
        if rows.agrees and math.isfinite(found := attempt(*arguments)):
            return found
        return metric(y, predicted, **options)

    return quicker


@quiet
def attempt(shortcut: Callable[..., Any], rows: Truth, predicted: Any, weights: Any) -> float:
    """Return a shortcut's result, or NaN where the real metric has to speak."""
    predicted = np.asarray(predicted)
    if predicted.dtype.kind == "f" and not np.isfinite(predicted).all():
        return math.nan
    try:
        return float(shortcut(rows, predicted, None if weights is None else np.asarray(weights)))
    except (IndexError, TypeError, ValueError):  # shapes and types that it does not cover
        return math.nan
