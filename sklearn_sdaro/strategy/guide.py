"""What an earlier search's ranking says about where to look."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray
from scipy.special import ndtri

from sklearn_sdaro.strategy.archive import CAPACITY
from sklearn_sdaro.strategy.gp import Columns, GaussianProcess, Prior

# To try others: python -m benchmarks carrying --develop.
_FAITH = 1.0  # the new scores' worth of belief that the old ranking still holds
_NOISE = 0.02


class Guide:
    """A model of the old ranking. The new scores decide how far it is followed."""

    def __init__(self, best_first: Sequence[ndarray], columns: Columns) -> None:
        ranks = np.unique(np.linspace(0, len(best_first) - 1, CAPACITY).round().astype(int))
        merits = -ndtri((ranks + 0.5) / len(best_first))
        points, noise = np.array(best_first)[ranks], np.full(len(ranks), _NOISE)
        self._model = GaussianProcess(points, merits, noise, columns, Prior())

    def trend(self, known: ndarray, y: ndarray, points: ndarray) -> tuple[ndarray, ndarray]:
        """Return what it explains of the standardised scores, and its forecast at other points."""
        then = self._model.predict(known).mean
        centred = then - then.mean()
        slope = max((centred @ y + _FAITH) / (centred @ centred + _FAITH), 0.0)
        return slope * centred, slope * (self._model.predict(points).mean - then.mean())
