"""Leaving out of a blend the members that do not pay for their size and their time to predict."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro import _compat
from sklearn_sdaro.ensemble.blend_scorer import BlendScorer
from sklearn_sdaro.estimators.wrappers import innermost_fitted
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.workers.packed import packed_size

# The share of the loss that a member has to save (python -m benchmarks auto --develop).
_FOR_A_MEGABYTE, _FOR_A_MILLISECOND = 2e-4, 2e-4


def price_of(models: Sequence[Any], data: Data, clock: Callable[[], float]) -> float:
    """Return the share of the loss that a candidate's fitted models have to save."""
    model, seconds = models[0], []
    for row in range(2):  # the first call may load something
        X, started = _compat.take_rows(data.for_model(model).X, [row]), clock()
        with suppress(Exception):  # in the user's model, which may want more rows
            model.predict(X)
        seconds.append(clock() - started)
    megabytes = (packed_size(innermost_fitted(model)) or 0) / 1e6
    return len(models) * (_FOR_A_MEGABYTE * megabytes + _FOR_A_MILLISECOND * 1e3 * min(seconds))


@np.errstate(all="ignore")
def worth_keeping(blends: BlendScorer, weights: ndarray, prices: ndarray, best: float) -> ndarray:
    """Drop one member after another, while that costs less than its price. ``best`` is perfect."""
    while len(members := np.flatnonzero(weights)) > 1:
        trials = np.array([weights, *(weights * (1 - np.eye(len(weights))[members]))])
        now, *without = blends.scores(trials / trials.sum(axis=1, keepdims=True)).mean(axis=1)
        savings = np.nan_to_num(prices[members] - (now - without) / abs(best - now), nan=-1)
        if savings.max() <= 0:
            break
        weights = trials[1 + savings.argmax()]
    return weights
