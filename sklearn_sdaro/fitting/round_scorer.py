"""Scoring a booster from its outputs after each round, while it is still growing."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn import config_context

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import own_copy
from sklearn_sdaro._records import Predictions
from sklearn_sdaro.estimators.booster import Growth, Round
from sklearn_sdaro.estimators.curves import GrowingCurve
from sklearn_sdaro.estimators.families import output_of
from sklearn_sdaro.estimators.unwrapped import Unwrapped
from sklearn_sdaro.fitting.inner_model import InnerModel
from sklearn_sdaro.fitting.kept_predictions import read_outputs
from sklearn_sdaro.fitting.prefixes import Prefix
from sklearn_sdaro.fitting.setup import FitSetup
from sklearn_sdaro.scoring.outputs import Outputs, ShortcutError, methods_of, same_output
from sklearn_sdaro.scoring.shortcuts import QuickMetric

_CHECKED_ROWS = 200


class RoundScorer:
    """Fills in a curve. ``rest`` is what a ``prefix`` leaves of a candidate's ``model``."""

    def __init__(
        self, setup: FitSetup, model: Any, rest: Unwrapped, prefix: Prefix, curve: GrowingCurve
    ) -> None:
        self._setup, self._prefix, self._curve, targets = setup, prefix, curve, prefix.targets
        sides = [(targets.y_test, targets.test_score_params)]
        sides += [(targets.y_train, targets.train_score_params)] * setup.train_scores
        self._metrics = [
            {
                key: QuickMetric(metric, y)
                for key, metric in setup.scorer.metrics(model, own).items()
            }
            for y, own in sides
        ]
        if not all(quick.metric.function for quick in self._metrics[0].values()):
            raise ShortcutError(
                "a scorer that is neither named nor from make_scorer gets real models"
            )
        self._inner = InnerModel.of(rest, prefix.to_score.as_input().shown, targets.y_test)
        self._methods = methods_of(rest.model)
        # The test rows' outputs are kept only where few rounds are scored.
        self._keeps = setup.predictions and curve.stopping.patience.auto
        self._by_round: dict[int, np.ndarray] = {}

    def grow(self) -> Any:
        """Fit ``rest`` while the curve calls for more rounds, and return it."""
        inner, own = self._inner, self._inner.layers[0]
        rows = own.X, own.y, own_copy(own.params), inner.watched, inner.y_test
        fitted, self._last = inner.booster.grow(Growth(own.model, *rows, self._curve, self._report))
        return inner.wrapped(fitted)

    def checked_against(self, real: Any) -> Predictions | None:
        """Raise unless the fitted whole agrees with the last round. Return any kept predictions."""
        self._check(real, outputs := self._outputs(self._last)[0])
        return self._predictions(real, outputs) if self._keeps else None

    def _report(self, latest: Round) -> bool:
        """Score a round if it is due, and say whether to grow another."""
        started, curve, setup = self._curve.elapsed, self._curve, self._setup
        if curve.skips():
            return True
        sides, rounds = self._outputs(latest), len(curve.test) + 1
        if not all(quick.metric.method(sides[0]) for quick in self._metrics[0].values()):
            raise ShortcutError("the metric does not suit the model's outputs")
        with config_context(skip_parameter_validation=True):
            test, *train = (
                setup.scorer.each(partial(_scored, metrics, outputs), setup.error_score)
                for metrics, outputs in zip(self._metrics, sides, strict=True)
            )
        if self._keeps:
            self._by_round[rounds] = sides[0][self._methods[0]]
        error = next((found.error for found in (test, *train) if found.error), None)
        scores = test.scores, train[0].scores if train else None
        curve.add(rounds, *scores, error, curve.elapsed - started)
        return curve.wants_more and not (self._inner.booster.live and curve.is_late)

    def _outputs(self, latest: Round) -> list[Outputs]:
        classes = latest.classes if self._inner.labels is None else self._inner.labels
        computed = (partial(self._inner.output, own) for own in latest.outputs)
        return [Outputs(self._methods, classes, compute) for compute in computed]

    def _check(self, real: Any, outputs: Outputs) -> None:
        """Compare the outputs after the last round with those of the real model."""
        started, curve, X = self._curve.elapsed, self._curve, self._prefix.to_score.test
        if outputs.classes is not None and not np.array_equal(outputs.classes, real.classes_):
            raise ShortcutError("the model orders its classes in its own way")
        rows = np.arange(_compat.count_rows(X))
        # Predicting all the rows with thousands of trees can take half as long as growing them.
        if curve.stopping.seconds < math.inf and curve.stopping.patience.auto:
            rows = rows[:: -(-len(rows) // _CHECKED_ROWS)]
        read = {str(quick.metric.method(outputs)) for quick in self._metrics[0].values()}
        for method in sorted({self._methods[0], *read}):
            theirs = output_of(real, method, _compat.take_rows(X, rows))
            if not same_output(outputs[method][rows], theirs):
                raise ShortcutError(f"the model's {method} is not what its rounds add up to")
        curve.score_time += curve.elapsed - started

    def _predictions(self, real: Any, outputs: Outputs) -> Predictions:
        y_train = self._prefix.targets.y_train
        found = read_outputs(real, self._methods[0], outputs, y_train, in_place=False)
        if (like := found.values) is None:
            return found
        by_round = {  # of two classes, only the second's
            rounds: np.array(out[:, -1] if out.size > like.size else out.reshape(like.shape), float)
            for rounds, out in self._by_round.items()
        }
        return replace(found, by_round=by_round)


def _scored(metrics: dict[str, QuickMetric], outputs: Outputs, key: str) -> Any:
    return metrics[key](outputs)
