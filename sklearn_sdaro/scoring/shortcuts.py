"""Quick forms of the commonest metrics, with scikit-learn's precision and order of arithmetic.

Its own spend longer on checking and encoding ``y`` than a library does on growing a tree.
"""

import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.integrate import trapezoid
from sklearn import metrics

from sklearn_sdaro._labels import encode_labels
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.outputs import Outputs

_CHECK_GROWTH = 4  # the real metric is also called at calls 1, 4, 16 and so on
_TOLERANCE = 1e-12  # weighted sums come out a few ulps apart


@dataclass
class Truth:
    """One set of targets."""

    given: Any
    options: Mapping[str, Any]  # of the metric

    @cached_property
    def y(self) -> ndarray:
        """The targets as an array; a single column is flattened."""
        y = np.asarray(self.given)
        return y.ravel() if y.shape[1:] == (1,) else y

    @cached_property
    def codes(self) -> ndarray:
        """The place of each row's class among the sorted ones."""
        if (classes := self.options.get("labels")) is not None:
            return np.searchsorted(classes, self.y)
        return encode_labels(self.y)[1].reshape(self.y.shape)


def _accuracy(rows: Truth, labels: ndarray, weights: ndarray | None) -> Any:
    right = (rows.y == labels.reshape(rows.y.shape)).reshape(len(labels), -1)
    return np.average(right.all(axis=1), weights=weights)


def _balanced_accuracy(rows: Truth, labels: ndarray, weights: ndarray | None) -> Any:
    right = (rows.y == labels.reshape(rows.y.shape)) * (1 if weights is None else weights)
    return np.mean(np.bincount(rows.codes, right) / np.bincount(rows.codes, weights))


def _f_score(rows: Truth, labels: ndarray, weights: ndarray | None) -> Any:
    classes, codes = encode_labels(np.stack([rows.y, labels]))
    (true, chosen), options = codes.reshape(2, len(labels)), rows.options
    right = (true == chosen) * (1 if weights is None else weights)
    pairs = (true, right), (true, weights), (chosen, weights)
    hits, n_true, n_chosen = (np.bincount(c, w, len(classes)) for c, w in pairs)
    square, average = options.get("beta", 1) ** 2, options.get("average", "binary")
    scores = (1 + square) * hits / (square * n_true + n_chosen)
    if average == "binary" and len(classes) == 2:
        return scores[classes.tolist().index(options.get("pos_label", 1))]
    return scores.mean() if average == "macro" and "labels" not in options else math.nan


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
    metrics.f1_score: _f_score,
    metrics.fbeta_score: _f_score,
    metrics.brier_score_loss: _brier,
    metrics.log_loss: _log_loss,
    metrics.roc_auc_score: _roc_auc,
    metrics.mean_absolute_error: _mean_error(np.abs, np.asarray),
    metrics.mean_squared_error: _mean_error(np.square, np.asarray),
    metrics.root_mean_squared_error: _mean_error(np.square, np.sqrt),
    metrics.r2_score: _r2,
}
# NumPy's codes for the types on which these give the same bits, and scikit-learn would not object.
_ERRORS = "r2_score", "mean_squared_error", "root_mean_squared_error", "mean_absolute_error"
_PLAIN_TYPES = {"accuracy_score": "?lqU", **dict.fromkeys(_ERRORS, "d")}


class QuickMetric:
    """A metric that we can read, for many outputs on one set of rows.

    Its shortcut is used only while that is seen to match the real metric.
    """

    def __init__(self, metric: Metric, y: Any) -> None:
        self.metric, self.truth = metric, Truth(y, metric.options)
        self.weights = metric.options.get("sample_weight")
        more = ("average", "beta", "pos_label") if metric.called.startswith("f") else ()
        plain = metric.options.keys() <= {"sample_weight", "labels", *more}
        known = (quick for function, quick in _SHORTCUTS.items() if function is metric.function)
        self.shortcut = next(known, None) if plain else None  # dropped if it ever disagrees
        self._calls, self._next_check = 0, 1

    def __call__(self, outputs: Outputs) -> Any:
        """Return the score, or raise what the metric does."""
        response = self.metric.response(outputs)
        found, self._calls = self._quickly(np.asarray(response)), self._calls + 1
        if math.isfinite(found) and self._calls < self._next_check:
            return found
        expected = self.metric(self.truth.given, copy(response))  # the user's may change it
        if math.isfinite(found) and math.isclose(found, expected, rel_tol=_TOLERANCE):
            self._next_check = self._calls * _CHECK_GROWTH
            return found  # so that it ties with a later round that changes nothing
        self.shortcut = None
        return expected

    def once(self, outputs: Outputs) -> Any:
        """Return a single score. The shortcut gives it unchecked, on the plainest input only."""
        response, found = self.metric.response(outputs), math.nan
        types = _PLAIN_TYPES.get(self.metric.called)
        if types and type(response) is ndarray and not self.metric.options:
            y = self.truth.y
            if (
                y.shape == response.shape == (len(y),)
                and y.dtype.char == response.dtype.char in types
            ):
                found = self._quickly(response)
        return found if math.isfinite(found) else self.metric(self.truth.given, response)

    @np.errstate(all="ignore")
    def _quickly(self, response: ndarray) -> float:
        """Return the shortcut's result, or NaN where the real metric has to speak."""
        if not self.shortcut or (response.dtype.kind == "f" and not np.isfinite(response).all()):
            return math.nan
        weights = None if self.weights is None else np.asarray(self.weights)
        try:
            return self.metric.sign * float(self.shortcut(self.truth, response, weights))
        except (IndexError, TypeError, ValueError):  # shapes and types that it does not cover
            return math.nan
