"""The scores that the model trains on: a bounded number, on a scale that suits it."""

from collections.abc import Sequence

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from sklearn_sdaro.strategy.base import Feedback

CAPACITY = 160  # keeps a refit near 10 ms (benchmarks.speed.overhead)
_ALWAYS_KEPT = 80  # of the best
# Chosen on the development half of benchmarks/tuning.
LINEAR_SHARE = 0.2  # gaps to the best beyond this quantile are squeezed logarithmically
_FAILURE_DROP = 1.5  # standard deviations below the worst score
_DOUBT = 0.5  # the share of an estimate's variance that the model takes as noise


def resolution(gaps: ndarray, linear_share: float = LINEAR_SHARE) -> float:
    """Return the gap to the best below which the model tells scores apart on a linear scale."""
    positive = gaps[gaps > 0]
    return float(np.quantile(positive, linear_share)) if positive.size else 1.0


class Archive:
    """Points with what is known of their scores."""

    def __init__(self, dim: int) -> None:
        self.points = np.empty((0, dim))
        self._items: list[Feedback] = []

    @property
    def scores(self) -> ndarray:
        """One for each point."""
        return np.array([item.score for item in self._items], dtype=float)

    def add(self, items: Sequence[Feedback], points: list[ndarray]) -> None:
        """Take in a batch; when over capacity, forget the points nearest to better ones."""
        for start in range(0, len(items), CAPACITY):  # the cost of a step is its size squared
            self.points = np.vstack([self.points, *points[start : start + CAPACITY]])
            self._items += items[start : start + CAPACITY]
            if len(self._items) > CAPACITY:
                self._thin()

    def revise(self, items: Sequence[Feedback]) -> None:
        """Replace what is known of those of some candidates that are kept."""
        fresh = {item.candidate.setting: item for item in items}
        self._items = [fresh.get(item.candidate.setting, item) for item in self._items]

    def _thin(self) -> None:
        order = np.argsort(-self.scores, kind="stable")  # failures come last
        distances = cdist(self.points[order], self.points[order])
        distances[np.triu_indices(len(order))] = np.inf
        novelty = distances.min(axis=1)
        novelty[:_ALWAYS_KEPT] = np.inf
        keep = order[np.argsort(-novelty, kind="stable")[:CAPACITY]]
        self.points, self._items = self.points[keep], [self._items[i] for i in keep]

    def targets(self, linear_share: float = LINEAR_SHARE) -> tuple[ndarray, ndarray]:
        """Return the scores standardised, and the variance of each on that scale.

        Terrible scores are tamed, and failures come lowest of all.
        """
        scores = self.scores
        scored = scores > -np.inf
        top = scores[np.isfinite(scores)].max(initial=-np.finfo(float).max)
        gaps = np.maximum(top / 4 - scores[scored] / 4, 0)  # quarters cannot overflow
        unit = resolution(gaps, linear_share)
        warped = np.log(unit) - np.log(unit + gaps)
        y = np.full(len(scored), warped.min() - _FAILURE_DROP * (warped.std() or 1.0))
        y[scored] = warped
        errors = np.nan_to_num([item.error for item in self._items], posinf=0.0) / 4
        errors[scored] /= (unit + gaps) * (y.std() or 1.0)
        return (y - y.mean()) / (y.std() or 1.0), _DOUBT * np.minimum(errors * scored, 1.0) ** 2
