"""A guess at how long a candidate's fits will take."""

import math
from collections import deque

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from sklearn_sdaro._floats import quiet
from sklearn_sdaro.space.cube import Setting, Space
from sklearn_sdaro.strategy.gp import matern

_BUCKETS = 8  # of a column whose choices have no order
_INSTANT = math.log(1e-6)
_REMEMBERED = 96  # the latest candidates, which keeps a refit well under a millisecond
# Chosen on the development tasks of benchmarks/large. Variances are of the log of the time.
_LEVEL_VARIANCE = 10.0
_BEND_VARIANCE = 0.3  # about the linear trend
_BEND_LENGTH = 0.4  # for each column
_NOISE_VARIANCE = 0.01


class Durations:
    """Models the log of the time as a linear trend and a smooth departure from it.

    The departure matters where parameters interact, as a tree's depth does with the size of its
    leaves. Without ``max_time`` the model only orders the work. ``slopes`` are what is
    expected of the trend before any fit.
    """

    def __init__(self, space: Space, slopes: ndarray | None = None) -> None:
        self._space = space
        self._slopes = np.zeros(space.dim) if slopes is None else slopes
        self._seen: dict[Setting, float] = {}
        self._known: deque[ndarray] = deque(maxlen=_REMEMBERED)  # features
        self._unexplained: deque[float] = deque(maxlen=_REMEMBERED)  # by the slopes
        self._fitted: tuple[ndarray, ndarray, float] | None = None

    @quiet
    def learn(self, setting: Setting, seconds: float) -> None:
        """Note a fit's time. A candidate's first fit speaks for the others."""
        if setting not in self._seen:
            self._seen[setting] = math.log(max(seconds, 1e-6))
            point = self._space.locate(setting)
            self._known.append(self._features(point[None])[0])
            self._unexplained.append(self._seen[setting] - point @ self._slopes)
            self._fitted = None

    @quiet
    def guess(self, setting: Setting) -> float:
        """Return the expected logarithm of a fit's seconds."""
        if setting in self._seen or not self._seen:
            return self._seen.get(setting, _INSTANT)
        return float(self.guess_at(self._space.locate(setting)[None])[0])

    @quiet
    def guess_at(self, points: ndarray) -> ndarray:
        """Return the same for points of the cube, by the model alone."""
        if not self._seen:
            return np.full(len(points), _INSTANT)
        known, weights, mean = self._fitted = self._fitted or self._fit()
        learnt = self._covariance(self._features(points), known) @ weights
        return mean + points @ self._slopes + learnt

    def _fit(self) -> tuple[ndarray, ndarray, float]:
        known, times = np.array(self._known), np.array(self._unexplained)
        covariance = self._covariance(known, known) + _NOISE_VARIANCE * np.eye(len(known))
        return known, np.linalg.solve(covariance, times - times.mean()), times.mean()

    def _covariance(self, A: ndarray, B: ndarray) -> ndarray:
        squared = cdist(A, B, "sqeuclidean") / (_BEND_LENGTH**2 * max(self._space.dim, 1))
        return _LEVEL_VARIANCE + A @ B.T + _BEND_VARIANCE * matern(squared)[0]

    def _features(self, points: ndarray) -> ndarray:
        unordered = self._space.unordered.astype(bool)
        buckets = (points[:, unordered, None] * _BUCKETS).astype(int) == np.arange(_BUCKETS)
        return np.hstack([points[:, ~unordered] - 0.5, buckets.reshape(len(points), -1) / 2])
