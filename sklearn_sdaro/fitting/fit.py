"""What a worker does: fit and score one candidate on one split."""

import math
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied, own_copy
from sklearn_sdaro._interrupts import interruptible
from sklearn_sdaro._records import Fault, Fit, Split, SplitModel, pick
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.kept_predictions import predicted
from sklearn_sdaro.fitting.prefixes import Prefix, prefix_of, remainder
from sklearn_sdaro.fitting.setup import FitSetup, Setup
from sklearn_sdaro.scoring.outputs import Outputs
from sklearn_sdaro.workers.packed import packed_size


def fit_on_split(
    setup: FitSetup,
    params: dict[str, Any],
    start: Data | Prefix,
    split: Split,
    task: _compat.CallbackNode | None = None,
    clock: Callable[[], float] = time.perf_counter,
) -> Fit:
    """Fit and score a candidate, from the data or from a pipeline's stored leading steps."""
    model, started = configured(setup.estimator, params), clock()
    prefix = prefix_of(setup, model, start, split)
    rest, fit_params = remainder(model, prefix)
    weights = fit_params.get("sample_weight")
    with (task or _compat.CallbackNode()).running(prefix.X_fit, prefix.y_fit, weights, model):
        try:
            fit_model(rest, prefix.X_fit, prefix.y_fit, fit_params)
        except Exception:  # in the user's model
            if setup.error_score == "raise":
                raise
            return Fit(None, None, clock() - started, 0.0, traceback.format_exc(), Fault.FIT)
    model = prefix.to_score.model(model, rest) if prefix.depth else rest
    return replace(scored(setup, model, prefix, clock() - started, clock), model=kept(setup, model))


def scored(
    setup: FitSetup, model: Any, prefix: Prefix, fit_time: float, clock: Callable[[], float]
) -> Fit:
    """Score a model that has been fitted on a split, and keep any predictions."""
    rows, targets, started = prefix.to_score, prefix.targets, clock()
    outputs, y = Outputs.of(model, rows.test), targets.y_test
    predictions = (
        predicted(model, rows.test, targets.y_train, outputs) if setup.predictions else None
    )
    score, on_error = setup.scorer.score, setup.error_score
    test, train = score(model, rows.test, y, targets.test_score_params, outputs, on_error), None
    times = fit_time, clock() - started
    if setup.train_scores:
        outputs, y = Outputs.of(model, rows.train), targets.y_train
        train = score(model, rows.train, y, targets.train_score_params, outputs, on_error)
    error = test.error or (train.error if train else None)
    scores, fault = (test.scores, train.scores if train else None), Fault.SCORE if error else None
    return Fit(*scores, *times, error, fault, predictions=predictions)


def refit(estimator: Any, data: Data) -> None:
    """Fit on all the rows. It gets a copy, as a split's fit does, since it may work in place."""
    params = {name: copied(value) for name, value in data.params.fit.items()}
    fit_model(estimator, copied(data.for_model(estimator).X), copied(data.y), params)


def score_on(setup: Setup, split: Split, key: str, model: Any) -> float:
    """Return one metric of a fitted model on a split's test rows; NaN if that fails."""
    X, targets = setup.data.features(model, split)[1], setup.data.targets(split)
    rows = X, targets.y_test, targets.test_score_params
    return pick(
        setup.fitting.scorer.score(model, *rows, Outputs.of(model, X), math.nan).scores, key
    )


def kept(setup: FitSetup, fitted: Any, uncut: bool = False) -> SplitModel | None:
    """Return a fitted model with its size, if the search keeps those."""
    return SplitModel(fitted, packed_size(fitted) or 0, uncut) if setup.models else None


def fit_model(estimator: Any, X: Any, y: Any, params: dict[str, Any]) -> None:
    """Call ``fit``, without a ``y`` of None, for which some estimators have no argument."""
    with interruptible():
        estimator.fit(*([X] if y is None else [X, y]), **own_copy(params))
