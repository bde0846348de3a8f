"""Scores blends of stored predictions, by a metric that we can read."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn import config_context

from sklearn_sdaro.ensemble.blends import Blend, Candidates, Form
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.outputs import Outputs
from sklearn_sdaro.scoring.shortcuts import QuickMetric


class SplitScorer:
    """Applies a metric to a blend's values on some rows. ``classes`` are those of the models."""

    def __init__(self, metric: Metric, form: Form, y: Any, classes: Any) -> None:
        self._form, self._classes, self._quick = form, classes, QuickMetric(metric, y)
        self.method = metric.method(self._outputs(np.empty(0), 0))  # None if it cannot be applied

    @property
    def is_quick(self) -> bool:
        """Whether a score costs little."""
        return self._quick.shortcut is not None or not self.method

    def __call__(self, values: ndarray, cut: float) -> float:
        """Return the score, or NaN if that fails. The squared error stands in for an opaque one."""
        if not self.method:
            return float(-self.squared_errors(values[None])[0])
        with suppress(Exception):  # in the user's metric
            return float(self._quick(self._outputs(values, cut)))
        return np.nan

    def squared_errors(self, blends: ndarray) -> ndarray:
        """Return the mean squared distance of each of some blends from the ideal values."""
        squares = ((blends - self._ideal) ** 2).reshape(len(blends), len(self._ideal), -1)
        return np.asarray(np.average(squares.sum(axis=2), axis=1, weights=self._quick.weights))

    def _outputs(self, values: ndarray, cut: float) -> Outputs:
        compute = partial(self._form.output, values, cut, self._classes)
        return Outputs(self._form.blend.methods, self._classes, compute)

    @cached_property
    def _ideal(self) -> ndarray:
        form, ideal, classes = self._form, self._quick.truth.y, self._classes
        if classes is not None and not form.several:
            ideal = ideal == classes[-1] if len(classes) == 2 else ideal[:, None] == classes
        signed = form.blend in (Blend.MARGINS, Blend.VOTES)
        return 2.0 * ideal - 1 if signed else ideal.astype(float)


class BlendScorer:
    """Scores blends of candidates on every split. It is ``coarse`` if it sees only labels."""

    def __init__(self, pool: Candidates, splits: Sequence[SplitScorer]) -> None:
        self._pool, self._splits = pool, splits
        self.is_exact = all(split.method for split in splits)  # whether it is the metric itself
        self.coarse = pool.forms[0].blend is not Blend.VALUES and splits[0].method == "predict"

    @property
    def quick(self) -> bool:
        """Whether a score costs little. That is known once there has been one."""
        return self._splits[0].is_quick

    def scores(self, weights: ndarray) -> ndarray:
        """Return a row for each row of weights, with a score for each split; NaN if it fails."""
        with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
            warnings.simplefilter("ignore")  # the candidates' own fits gave the same ones
            by_split = (map(s, *self._pool.mixed(weights, n)) for n, s in enumerate(self._splits))
            return np.transpose([list(scores) for scores in by_split])

    def closeness(self, weights: ndarray) -> ndarray:
        """Return a fine-grained score, the negated squared error, for each row of weights."""
        mixed = (self._pool.mixed(weights, number)[0] for number in range(len(self._splits)))
        errors = [s.squared_errors(values) for s, values in zip(self._splits, mixed, strict=True)]
        return np.asarray(-np.mean(errors, axis=0))
