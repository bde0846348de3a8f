"""Scores blends on the test splits, by the search's own objective."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn import config_context
from sklearn.base import is_classifier

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Split, pick
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.stand_in import StandIn
from sklearn_sdaro.search.ensemble.metrics import METRICS, Metric, Truth, squared_error
from sklearn_sdaro.search.ensemble.pool import Form, Pool


class SplitScorer:
    """Applies the user's scorer to a blend's values on one split."""

    def __init__(
        self, scorer: Any, metric: str, model: Any, form: Form, data: Data, split: Split
    ) -> None:
        self._scorer, self._metric, self._form = scorer, metric, form
        targets = data.targets(split)
        self._y, self._params = targets.y_test, targets.test_score_params
        self._X = object() if _compat.only_predicts(scorer) else data.features(model, split)[1]
        self.model, self.classes = StandIn(model, form.blend.methods), form.classes(targets.y_train)

    @property
    def truth(self) -> Truth:
        """The test rows. A class that the train rows lack has the number -1."""
        y = np.asarray(self._y) if self._form.several else np.ravel(self._y)
        if self.classes is None or self._form.several:
            y = y.astype(float)
        else:
            matches = y[:, None] == self.classes
            y = np.where(matches.any(axis=1), matches.argmax(axis=1), -1)
        weights = self._params.get("sample_weight")
        weights = np.ones(len(y)) if weights is None else np.asarray(weights, dtype=float)
        return Truth(self._form, y, weights / weights.sum())

    def __call__(self, values: ndarray, cut: float) -> float:
        """Return the objective, or raise what the scorer does."""

        def output(method: str) -> Any:
            return self._form.output(values.copy(), cut, self.classes, method)

        self.model.show([self._X], [output], self.classes)
        with config_context(skip_parameter_validation=True):
            return float(
                pick(self._scorer(self.model, self._X, self._y, **self._params), self._metric)
            )


def part_for(scorer: Any, metric: str, params: _compat.Routed) -> Any:
    """Return the scorer of one of several metrics, unless only the whole can route its metadata."""
    named = _compat.named_scorers(scorer)
    return named[metric] if named and metric in named and not params.score else scorer


class Judge:
    """``quick`` says whether a score costs little, and ``coarse`` whether it sees only labels."""

    def __init__(
        self, scorer: Any, metric: str, model: Any, pool: Pool, data: Data, splits: Sequence[Split]
    ) -> None:
        own = (_compat.named_scorers(scorer) or {}).get(metric, scorer)
        scorer = part_for(scorer, metric, data.params)
        self._pool = pool
        self._scorers = [
            SplitScorer(scorer, metric, model, form, data, split)
            for form, split in zip(pool.forms, splits, strict=True)
        ]
        self._truths = [split.truth for split in self._scorers]
        usual = "accuracy_score" if is_classifier(model) else "r2_score"
        quick = METRICS.get(usual if _compat.calls_score(own) else _compat.metric_name(own))
        self._metric: Metric | None = None
        # Ours is used only where it is seen to agree with the scorer.
        samples = np.array([np.eye(len(pool))[0], np.full(len(pool), 1 / len(pool))])
        expected = self.scores(samples)
        with suppress(IndexError, ValueError):
            ours = self._apply(quick, samples) if quick else np.empty(0)
            if ours.shape == expected.shape and np.allclose(ours, expected, rtol=1e-9, atol=0):
                self._metric = quick
        self.quick = self._metric is not None
        self.coarse = is_classifier(model) and self._scorers[0].model.called == {"predict"}

    def scores(self, weights: ndarray) -> ndarray:
        """Return a row for each row of weights, with a score for each split; NaN if it fails."""
        if self._metric:
            return self._apply(self._metric, weights)
        scores = np.full((len(weights), len(self._scorers)), np.nan)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the candidates' own fits gave the same ones
            for split, scorer in enumerate(self._scorers):
                for row, blend in enumerate(zip(*self._pool.mixed(weights, split), strict=True)):
                    with suppress(Exception):
                        scores[row, split] = scorer(*blend)
        return scores

    def closeness(self, weights: ndarray) -> ndarray:
        """Return a fine-grained score, the negated squared error, for each row of weights."""
        return np.asarray(self._apply(squared_error, weights).mean(axis=1))

    def _apply(self, metric: Metric, weights: ndarray) -> ndarray:
        scores = []
        for split, truth in enumerate(self._truths):
            values, cuts = self._pool.mixed(weights, split)
            scores.append(metric(values, replace(truth, cuts=cuts)))
        return np.transpose(scores)
