"""A fit that answers for several values of one parameter: a boosted model's number of rounds."""

import math
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from sklearn import config_context

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import own_copy
from sklearn_sdaro._records import Fit, Predictions, Split
from sklearn_sdaro.estimators.booster import Growth, Round
from sklearn_sdaro.estimators.curves import GrowingCurve, Stopping
from sklearn_sdaro.estimators.families import output_of
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.unwrapped import Unwrapped
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.fit import fit_on_split, kept
from sklearn_sdaro.fitting.inner_model import InnerModel
from sklearn_sdaro.fitting.kept_predictions import read_outputs
from sklearn_sdaro.fitting.prefixes import Prefix, prefix_of, remainder
from sklearn_sdaro.fitting.setup import FitSetup
from sklearn_sdaro.scoring.outputs import Outputs, ShortcutError, methods_of, same_output
from sklearn_sdaro.scoring.shortcuts import QuickMetric

_STEP = math.sqrt(2)  # between the lengths of ordinary fits, which so cost 3.4 times the longest
_CHECKED_ROWS = 200


def fit_path(
    setup: FitSetup, params: dict[str, Any], start: Data | Prefix, split: Split, stopping: Stopping
) -> Fit:
    """Get a candidate's scores by round from one fit; where that cannot be, from ordinary fits."""
    started, name = stopping.clock(), stopping.parameter
    stopping = replace(stopping, at_most=(most := stopping.at_most or params[name]))
    fresh = partial(deepcopy, start) if isinstance(start, Prefix) else lambda: start
    try:
        model = configured(setup.estimator, params | {name: most})
        prefix = prefix_of(setup, model, fresh(), split)
        return Path(setup, model, prefix, GrowingCurve(stopping, started)).fit()
    except ShortcutError as error:
        cause = str(error)
    except Exception as error:  # if it is the user's model that raises, an ordinary fit reports it
        cause = f"following the rounds raised {type(error).__name__}: {error}"
    curve, by_round = GrowingCurve(stopping, started), {}
    setup = replace(setup, predictions=setup.predictions and stopping.patience.auto, models=False)
    while curve.wants_more and len(curve.test) < most and not curve.is_late:
        # All splits try the same lengths, so that their curves can be averaged.
        rounds = min(max(math.ceil(_STEP * len(curve.test)), 1), most)
        fit = fit_on_split(setup, params | {name: rounds}, fresh(), split)
        if fit.test is None:
            return replace(fit, fit_time=curve.elapsed)
        curve.add(rounds, fit.test, fit.train, fit.error, fit.score_time)
        if fit.predictions and fit.predictions.values is not None:
            by_round[rounds] = fit.predictions.values
    predictions = fit.predictions and replace(fit.predictions, by_round=by_round or None)
    return replace(curve.as_fit(), refitted_because=cause, predictions=predictions)


class Path:
    """One fit of a boosted model, scored from its outputs as it grows."""

    def __init__(self, setup: FitSetup, model: Any, prefix: Prefix, curve: GrowingCurve) -> None:
        self._setup, self._model, self._prefix, self._curve = setup, model, prefix, curve
        targets, (rest, params) = prefix.targets, remainder(model, prefix)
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
        whole = Unwrapped(rest, prefix.X_fit, prefix.y_fit, params)
        self._inner = InnerModel.of(whole, prefix.to_score.as_input().shown, targets.y_test)
        self._methods = methods_of(rest)
        # The test rows' outputs are kept only where few rounds are scored.
        self._keeps = setup.predictions and curve.stopping.patience.auto
        self._by_round: dict[int, np.ndarray] = {}

    def fit(self) -> Fit:
        """Grow the model and fill in its curve. Raise unless the fitted model bears that out."""
        inner, own, curve, prefix = self._inner, self._inner.layers[0], self._curve, self._prefix
        growth = Growth(
            own.model,
            own.X,
            own.y,
            own_copy(own.params),
            inner.watched,
            inner.y_test,
            curve,
            self._report,
        )
        fitted, last = inner.booster.grow(growth)
        real, outputs = inner.wrapped(fitted), self._outputs(last)[0]
        real = prefix.to_score.model(self._model, real) if prefix.depth else real
        self._check(real, outputs)
        predictions = self._predictions(real, outputs) if self._keeps else None
        return replace(curve.as_fit(), predictions=predictions, model=kept(self._setup, real, True))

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
