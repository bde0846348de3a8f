"""A guess at how long a candidate's fits will take, so that the longest can start first."""

import math

import numpy as np

from sklearn_sdaro._floats import quiet
from sklearn_sdaro.space.cube import Setting, Space

_BUCKETS = 8  # of a column whose choices have no order
_RIDGE = 0.01
_INSTANT = math.log(1e-6)
_MOST_FEATURES = 256  # a wider space gets no guess, as the guess would cost more than it saves


class Durations:
    """A linear model of the log of the time. Without ``max_time`` it only orders the work."""

    def __init__(self, space: Space) -> None:
        self._space = space
        width = 1 + space.dim + _BUCKETS * int(space.unordered.sum())
        self._width = width if width <= _MOST_FEATURES else 0
        self._gram, self._moment = _RIDGE * np.eye(self._width), np.zeros(self._width)
        self._weights: np.ndarray | None = None
        self._seen: dict[Setting, float] = {}

    @quiet
    def learn(self, setting: Setting, seconds: float) -> None:
        """Note a fit's time. A candidate's first fit speaks for the others."""
        if setting not in self._seen:
            self._seen[setting] = value = math.log(max(seconds, 1e-6))
            if self._width:
                features = self._features(self._space.locate(setting)[None])[0]
                self._gram += np.outer(features, features)
                self._moment += value * features
                self._weights = None

    @quiet
    def guess(self, setting: Setting) -> float:
        """Return the expected logarithm of a fit's seconds."""
        if setting in self._seen or not (self._seen and self._width):
            return self._seen.get(setting, _INSTANT)
        return float(self.guess_at(self._space.locate(setting)[None])[0])

    @quiet
    def guess_at(self, points: np.ndarray) -> np.ndarray:
        """Return the same for points of the cube, by the model alone."""
        if not (self._seen and self._width):
            return np.full(len(points), _INSTANT)
        if self._weights is None:
            self._weights = np.linalg.solve(self._gram, self._moment)
        return self._features(points) @ self._weights

    def _features(self, points: np.ndarray) -> np.ndarray:
        unordered = self._space.unordered.astype(bool)
        buckets = (points[:, unordered, None] * _BUCKETS).astype(int) == np.arange(_BUCKETS)
        # The constant is large so that the ridge leaves the mean alone.
        constant = np.full((len(points), 1), 10.0)
        centred = np.where(unordered, 0, points - 0.5)
        return np.hstack([constant, centred, buckets.reshape(len(points), -1)])
