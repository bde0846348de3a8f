"""Scores blends on the test splits, by the search's own objective."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn import config_context
from sklearn.base import is_classifier

from sklearn_sdaro import _compat, metrics
from sklearn_sdaro._records import Split, pick
from sklearn_sdaro.ensemble.blends import Blend, Candidates, Form
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.stand_in import StandIn


class SplitScorer:
    """Applies the user's scorer to a blend's values on one split."""

    def __init__(
        self, scorer: Any, metric: str, model: Any, form: Form, data: Data, split: Split
    ) -> None:
        self._scorer, self._metric, self._form = scorer, metric, form
        targets = data.targets(split)
        self._X = object() if _compat.only_predicts(scorer) else data.features(model, split)[1]
        self.model, self.classes = StandIn(model, form.blend.methods), form.classes(targets.y_train)
        known = None if form.several or form.order else self.classes
        self._truth, self._params = metrics.Truth(targets.y_test, known), targets.test_score_params
        self.weights = self._params.get("sample_weight")

    def __call__(self, values: ndarray, cut: float) -> float:
        """Return the objective, or raise what the scorer does."""

        def output(method: str) -> Any:
            return self._form.output(values.copy(), cut, self.classes, method)

        self.model.show([self._X], [output], self.classes)
        with config_context(skip_parameter_validation=True):
            found = self._scorer(self.model, self._X, self._truth.given, **self._params)
        return float(pick(found, self._metric))

    def quickly(
        self, shortcut: Callable[..., Any], labels: bool, values: ndarray, cut: float
    ) -> float:
        """Return a quick metric of a blend's values, or of its ``labels``."""
        if labels:
            values = self._form.output(values, cut, self.classes, "predict")
        return metrics.attempt(shortcut, self._truth, values, self.weights)

    def squared_errors(self, blends: ndarray) -> ndarray:
        """Return the mean squared distance of each of some blends from the ideal values."""
        squares = ((blends - self._ideal) ** 2).reshape(len(blends), len(self._ideal), -1)
        return np.asarray(np.average(squares.sum(axis=2), axis=1, weights=self.weights))

    @cached_property
    def _ideal(self) -> ndarray:
        form, ideal = self._form, self._truth.y
        if self.classes is not None and not form.several:
            two = len(self.classes) == 2
            ideal = ideal == self.classes[-1] if two else ideal[:, None] == self.classes
        return (
            2.0 * ideal - 1 if form.blend in (Blend.MARGINS, Blend.VOTES) else ideal.astype(float)
        )


def part_for(scorer: Any, metric: str, params: _compat.Routed) -> Any:
    """Return the scorer of one of several metrics, unless only the whole can route its metadata."""
    named = _compat.named_scorers(scorer)
    return named[metric] if named and metric in named and not params.score else scorer


class BlendScorer:
    """Scores blends of candidates on every split.

    ``quick`` says whether a score costs little, and ``coarse`` whether it sees only labels.
    """

    def __init__(
        self,
        scorer: Any,
        metric: str,
        model: Any,
        pool: Candidates,
        data: Data,
        splits: Sequence[Split],
    ) -> None:
        own = (_compat.named_scorers(scorer) or {}).get(metric, scorer)
        scorer = part_for(scorer, metric, data.params)
        self._pool = pool
        self._scorers = [
            SplitScorer(scorer, metric, model, form, data, split)
            for form, split in zip(pool.forms, splits, strict=True)
        ]
        self._shortcut: Callable[..., Any] | None = None
        # A quick metric is used only where it is seen to agree with the scorer, but for its sign.
        samples = np.array([np.eye(len(pool))[0], np.full(len(pool), 1 / len(pool))])
        expected, split = self.scores(samples, 1), self._scorers[0]
        self._labels = split.model.called == {"predict"}
        function = split.model.metric if _compat.calls_score(own) else _compat.plain_metric(own)
        self._shortcut, self._sign = metrics.shortcut_of(function), 1
        ours = self.scores(samples, 1) if self._shortcut else np.nan
        signs = [sign for sign in (1, -1) if np.allclose(sign * ours, expected, rtol=1e-9, atol=0)]
        self._shortcut, self._sign = (self._shortcut, signs[0]) if signs else (None, 1)
        self.quick = self._shortcut is not None
        self.coarse = is_classifier(model) and self._labels

    def scores(self, weights: ndarray, n_splits: int | None = None) -> ndarray:
        """Return a row for each row of weights, with a score for each split; NaN if it fails."""
        scorers = self._scorers[:n_splits]
        scores = np.full((len(weights), len(scorers)), np.nan)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the candidates' own fits gave the same ones
            for split, scorer in enumerate(scorers):
                for row, blend in enumerate(zip(*self._pool.mixed(weights, split), strict=True)):
                    with suppress(Exception):
                        scores[row, split] = (
                            self._sign * scorer.quickly(self._shortcut, self._labels, *blend)
                            if self._shortcut
                            else scorer(*blend)
                        )
        return scores

    def closeness(self, weights: ndarray) -> ndarray:
        """Return a fine-grained score, the negated squared error, for each row of weights."""
        errors = [
            scorer.squared_errors(self._pool.mixed(weights, split)[0])
            for split, scorer in enumerate(self._scorers)
        ]
        return np.asarray(-np.mean(errors, axis=0))
