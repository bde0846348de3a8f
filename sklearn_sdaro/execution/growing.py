"""What a worker does under ``early_stopping``: get a boosted model's curve of scores by round."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

from sklearn_sdaro._records import Fit, Split
from sklearn_sdaro.estimators.boosting import booster_of
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.pipelines import innermost
from sklearn_sdaro.execution.curves import GrowingCurve, Stopping
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup
from sklearn_sdaro.execution.following import follow
from sklearn_sdaro.execution.prefixes import Prefix, empty_prefix, fit_rest
from sklearn_sdaro.execution.stand_in import StandInError

_STEP = math.sqrt(2)  # between the lengths of ordinary fits, which so cost 3.4 times the longest


def grow_candidate(
    setup: FitSetup, params: dict[str, Any], data: Data, split: Split, stopping: Stopping
) -> Fit:
    """Fit any leading steps, and grow the model."""
    estimator = configured(setup.estimator, params)
    return _grow(setup, params, partial(empty_prefix, setup, estimator, data, split), stopping)


def grow_rest(setup: FitSetup, params: dict[str, Any], prefix: Prefix, stopping: Stopping) -> Fit:
    """Go on from a prefix."""
    return _grow(setup, params, partial(deepcopy, prefix), stopping)


def _grow(
    setup: FitSetup, params: dict[str, Any], new_prefix: Callable[[], Prefix], stopping: Stopping
) -> Fit:
    """Follow the rounds of one fit; where that fails its checks or raises, use ordinary fits."""
    estimator = configured(setup.estimator, params)
    started, (start, model) = stopping.clock(), innermost(estimator)
    name = booster_of(model).name_of_rounds(model.get_params())
    model.set_params(**{name: (most := stopping.at_most or params[start + name])})
    stopping = replace(stopping, at_most=most)
    try:
        return follow(setup, estimator, new_prefix(), GrowingCurve(stopping, started))
    except StandInError as error:
        cause = str(error)
    except Exception as error:  # if it is the model's own fault, the ordinary fit reports it
        cause = f"following the rounds raised {type(error).__name__}: {error}"
    curve, by_round = GrowingCurve(stopping, started), {}
    setup = replace(setup, predictions=setup.predictions and stopping.patience.auto, models=False)
    while curve.wants_more and len(curve.test) < most and not curve.is_late:
        # All splits try the same lengths, so that their curves can be averaged.
        rounds = min(max(math.ceil(_STEP * len(curve.test)), 1), most)
        fit = fit_rest(setup, params | {start + name: rounds}, new_prefix())
        if fit.test is None:
            return replace(fit, fit_time=curve.elapsed)
        curve.add(rounds, fit.test, fit.train)
        curve.score_time += fit.score_time
        curve.error = fit.error or curve.error
        if fit.predictions and fit.predictions.values is not None:
            by_round[rounds] = fit.predictions.values
    predictions = fit.predictions and replace(fit.predictions, by_round=by_round or None)
    return replace(curve.as_fit(), refitted_because=cause, predictions=predictions)
