"""What a worker does: fit and score one candidate on one split."""

import time
import traceback
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied
from sklearn_sdaro._interrupts import interruptible
from sklearn_sdaro._records import Fault, Fit, Split, SplitModel
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.execution.data import Data, Targets
from sklearn_sdaro.execution.packing import Packed
from sklearn_sdaro.execution.predicting import predicted
from sklearn_sdaro.execution.scoring import score


@dataclass(frozen=True)
class FitSetup:
    """What all of a search's fits have in common."""

    estimator: Any
    scorer: Any
    error_score: Any
    train_scores: bool
    predictions: bool = False  # whether to return those on the test rows
    models: bool = False  # whether to return the fitted model


def fit_estimator(estimator: Any, X: Any, y: Any, params: dict[str, Any]) -> None:
    """Fit, leaving out a ``y`` of None, for which some estimators have no argument."""
    with interruptible():
        estimator.fit(*([X] if y is None else [X, y]), **own_copy(params))


def refit(estimator: Any, data: Data) -> None:
    """Fit on all the rows. It gets a copy, as a split's fit does, since it may work in place."""
    params = {name: copied(value) for name, value in data.params.fit.items()}
    fit_estimator(estimator, copied(data.X), copied(data.y), params)


def own_copy(value: Any) -> Any:
    """Copy fit parameters, as a callback keeps state. Data is left where it is."""
    kind = type(value)
    if kind in (list, tuple):
        return kind(map(own_copy, value))
    if kind is dict:
        return {key: own_copy(item) for key, item in value.items()}
    if kind in (int, float, str) or hasattr(kind, "shape"):
        return value
    return copied(value)


def fit_candidate(
    setup: FitSetup, params: dict[str, Any], data: Data, split: Split, task: _compat.CallbackNode
) -> Fit:
    """Fit and score the whole estimator."""
    estimator = configured(setup.estimator, params)
    started = time.perf_counter()
    X_train, X_test = data.features(estimator, split)
    targets = data.targets(split)
    with task.running(X_train, targets.y_train, targets.fit_params.get("sample_weight"), estimator):
        failure = try_fit(setup, estimator, X_train, targets, started)
    return failure or score_fitted(setup, estimator, (X_train, X_test), targets, started)


def try_fit(
    setup: FitSetup, estimator: Any, X: Any, targets: Targets, started: float
) -> Fit | None:
    """Fit an estimator; return the outcome only if that fails."""
    try:
        fit_estimator(estimator, X, targets.y_train, targets.fit_params)
    except Exception:
        if setup.error_score == "raise":
            raise
        return Fit(
            None, None, time.perf_counter() - started, 0.0, traceback.format_exc(), Fault.FIT
        )
    return None


def score_fitted(
    setup: FitSetup, estimator: Any, X: tuple[Any, Any], targets: Targets, started: float
) -> Fit:
    """Score on the test part of ``X``, which is (train, test), and on the train part if asked."""
    scorer = partial(score, setup.scorer, setup.error_score, estimator)
    fitted = time.perf_counter()
    keeping = partial(predicted, estimator, X[1], targets.y_train)
    with (
        keeping(_compat.only_predicts(setup.scorer)) if setup.predictions else nullcontext()
    ) as predictions:
        test = scorer((X[1], targets.y_test), targets.test_score_params)
    scored = time.perf_counter()
    train = (
        scorer((X[0], targets.y_train), targets.train_score_params) if setup.train_scores else None
    )
    error = test.error or (train.error if train else None)
    times = fitted - started, scored - fitted
    scores, model = (test.scores, train.scores if train else None), kept(setup, estimator)
    return Fit(
        *scores, *times, error, Fault.SCORE if error else None, predictions=predictions, model=model
    )


def kept(setup: FitSetup, fitted: Any, uncut: bool = False) -> SplitModel | None:
    """Return a fitted model with its size, if the search keeps those."""
    if not setup.models:
        return None
    try:
        return SplitModel(fitted, Packed(fitted).nbytes, uncut)
    except Exception:  # it cannot be pickled, so it has stayed in this process
        return SplitModel(fitted, 0, uncut)
