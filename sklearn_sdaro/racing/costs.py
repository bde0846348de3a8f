"""The one model of how long a fit will take."""

import math
from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from sklearn_sdaro._floats import quiet
from sklearn_sdaro.space.cube import Setting, Space

_REMEMBERED = 96  # the latest candidates, which keeps a refit well under a millisecond
_NOISE = 0.01  # the variance of a log time about the trend (python -m benchmarks large.replay)


class CostModel:
    """The logarithm of a fit's seconds is its candidate's level plus its split's offset.

    A candidate's level comes from its own latest fits, or else from a linear trend over the space,
    which starts at ``slopes``. Offsets start in proportion to the splits' rows. Each worker's first
    fit may be a warm-up, so it counts only until there are others. ``shared`` gives the seconds
    that a pipeline's reused steps will still take, which each split pays once.
    """

    def __init__(
        self,
        space: Space,
        train_sizes: Sequence[int],
        slopes: ndarray,
        shared: Callable[[Setting, int], float],
    ) -> None:
        self._space, self._slopes, self._shared = space, slopes, shared
        sizes = np.maximum(train_sizes, 1)
        self._offsets: list[float] = np.log(sizes / sizes.max()).tolist()
        self._repeats = [0] * len(sizes)  # the fits that each offset has learnt from
        self._warm: dict[Setting, list[tuple[int, float]]] = {}  # splits and log times
        self._cold: dict[Setting, list[tuple[int, float]]] = {}
        self._points: dict[Setting, ndarray] = {}
        self._trend: tuple[ndarray, ndarray, float] | None = None

    def __bool__(self) -> bool:
        return bool(self._points)

    def learn(self, setting: Setting, split: int, seconds: float, may_be_warm_up: bool) -> None:
        """Note a fit's time."""
        found = math.log(max(seconds, 1e-6))  # a coarse clock may show none
        if setting in self._warm and not may_be_warm_up:
            self._repeats[split] += 1
            surprise = found - self._level(setting) - self._offsets[split]
            self._offsets[split] += surprise / (1 + self._repeats[split])
        (self._cold if may_be_warm_up else self._warm).setdefault(setting, []).append(
            (split, found)
        )
        if setting not in self._points:
            self._points[setting] = self._space.locate(setting)
        self._trend = None

    def seconds(self, setting: Setting, splits: Sequence[int]) -> list[float]:
        """Return the expected time of a candidate's fit on each of some splits."""
        level = self._level(setting)
        return [math.exp(level + self._offsets[s]) + self._shared(setting, s) for s in splits]

    def shares(self, splits: Sequence[int]) -> list[float]:
        """Return the time of a fit on each of some splits, for a candidate whose level is 0."""
        return [math.exp(self._offsets[split]) for split in splits]

    @quiet
    def levels_at(self, points: ndarray) -> ndarray:
        """Return the levels of candidates at some points of the cube, by the trend alone."""
        if not self:
            return np.zeros(len(points))
        known, weights, mean = self._trend = self._trend or self._fit()
        return np.asarray(mean + points @ self._slopes + self._covariance(points, known) @ weights)

    def _level(self, setting: Setting) -> float:
        if setting in self._warm:
            return self._own_level(self._warm[setting])
        point = self._points.get(setting)
        trend = float(
            self.levels_at((self._space.locate(setting) if point is None else point)[None])[0]
        )
        return (
            min(self._own_level(self._cold[setting]), trend + 1) if setting in self._cold else trend
        )

    def _own_level(self, fits: list[tuple[int, float]]) -> float:
        """Go by the last two, so that a slow spell is noticed, and forgotten."""
        return sum(found - self._offsets[split] for split, found in fits[-2:]) / len(fits[-2:])

    def _fit(self) -> tuple[ndarray, ndarray, float]:
        timed = self._warm if len(self._warm) > 1 else self._cold | self._warm
        latest = list(islice(reversed(timed), _REMEMBERED))
        known = np.array([self._points[setting] for setting in latest])
        levels = np.array([self._own_level(timed[s]) for s in latest]) - known @ self._slopes
        covariance = self._covariance(known, known) + _NOISE * np.eye(len(known))
        return known, np.linalg.solve(covariance, levels - levels.mean()), levels.mean()

    def _covariance(self, A: ndarray, B: ndarray) -> ndarray:
        """Allow a level, a slope in each ordered column, and a step for each unordered choice."""
        free = self._space.unordered.astype(bool)
        same = free.sum() * (1 - cdist(A[:, free], B[:, free], "hamming")) if free.any() else 0
        return np.asarray(10 + (A[:, ~free] - 0.5) @ (B[:, ~free] - 0.5).T + same)
