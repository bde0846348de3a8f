"""The scores that the model trains on: a bounded number, on a scale that suits it."""

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

CAPACITY = 160  # keeps a refit near 10 ms (benchmarks.speed.overhead)
_ALWAYS_KEPT = 80  # of the best
# Chosen on the development half of benchmarks/tuning.
_LINEAR_SHARE = 0.2  # gaps to the best beyond this quantile are squeezed logarithmically
_FAILURE_DROP = 1.5  # standard deviations below the worst score


class Archive:
    """Points with their scores, and whether each score is a pruned candidate's estimate."""

    def __init__(self, dim: int) -> None:
        self.points = np.empty((0, dim))
        self.scores = np.empty(0)
        self.pruned = np.empty(0, dtype=bool)

    def add(self, points: list[ndarray], scores: list[float], pruned: list[bool]) -> None:
        """Take in a batch; when over capacity, forget the points nearest to better ones."""
        for start in range(0, len(scores), CAPACITY):  # the cost of a step is its size squared
            part = slice(start, start + CAPACITY)
            self._add(points[part], scores[part], pruned[part])

    def _add(self, points: list[ndarray], scores: list[float], pruned: list[bool]) -> None:
        self.points = np.vstack([self.points, *points])
        self.scores = np.append(self.scores, scores)
        self.pruned = np.append(self.pruned, np.array(pruned, dtype=bool))
        if len(self.scores) > CAPACITY:
            order = np.argsort(-self.scores, kind="stable")  # failures come last
            distances = cdist(self.points[order], self.points[order])
            distances[np.triu_indices(len(order))] = np.inf
            novelty = distances.min(axis=1)
            novelty[:_ALWAYS_KEPT] = np.inf
            keep = order[np.argsort(-novelty, kind="stable")[:CAPACITY]]
            self.points, self.scores = self.points[keep], self.scores[keep]
            self.pruned = self.pruned[keep]

    def targets(self) -> ndarray:
        """Return the scores standardised, with terrible ones tamed and failures lowest of all."""
        scored = self.scores > -np.inf
        top = self.scores[np.isfinite(self.scores)].max(initial=-np.finfo(float).max)
        gaps = np.maximum(top / 4 - self.scores[scored] / 4, 0)  # quarters cannot overflow
        unit = np.quantile(gaps[gaps > 0], _LINEAR_SHARE) if gaps.any() else 1.0
        warped = np.log(unit) - np.log(unit + gaps)
        y = np.full(len(scored), warped.min() - _FAILURE_DROP * (warped.std() or 1.0))
        y[scored] = warped
        return (y - y.mean()) / (y.std() or 1.0)
