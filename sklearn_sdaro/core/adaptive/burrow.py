"""A normal distribution that learns its centre, size and shape: Hansen's CMA-ES, active form."""

import math

import numpy as np
from numpy import ndarray

from sklearn_sdaro.core.box import Box

# Chosen with python -m benchmarks bbob --develop.
_WIDTH = 0.25  # at first, as a share of the start's range
_PULL = 1.0  # toward the box, in ranks, of a point that lies outside
_SLANT = 30  # the condition of its correlations, above which it lies across the axes
_ALIKE = 1e-11  # of the first values, within which two burrows have ended at one


class Burrow:
    """Draws points around ``centre``. It works in shares of each range."""

    def __init__(self, box: Box, start: Box, centre: ndarray) -> None:
        ranges, dim = np.where(box.low < box.high, box.high - box.low, 1.0), box.dim
        self._box, self._mean, self._step = box, (centre - box.low) / ranges, _WIDTH
        self._lengths = ((start.high - start.low) / ranges).clip(1e-3)
        self._axes, self._shape, self._age = np.eye(dim), np.diag(self._lengths**2), 0.0
        self._paths, self._middles = np.zeros((2, dim)), list[float]()
        self.best, self.precision, self.is_settled, self.is_slanted = math.inf, 0.0, False, False

    def draw(self, size: int, rng: np.random.Generator) -> ndarray:
        """Return the points of a generation."""
        self._normal = rng.standard_normal((size, self._box.dim))
        self._steps = self._normal * self._lengths @ self._axes.T
        at = self._mean + self._step * self._steps
        self._outside = ((at - at.clip(0, 1)) / self._step) ** 2 @ (1 / self._shape.diagonal())
        return self._box.from_unit(at.clip(0, 1))

    def learn(self, fitness: ndarray) -> bool:
        """Move toward the better half, and narrow away from the worse. Say if it has settled."""
        (size, n), ranks = self._steps.shape, np.sort(fitness).searchsorted(fitness)
        order = np.argsort(ranks + _PULL * size * self._outside / n, kind="stable")
        normal, steps = self._normal[order], self._steps[order]
        weights = np.log((size + 1) / 2 / np.arange(1, size + 1))
        good, bad = (part / part.sum() for part in (weights.clip(0), weights.clip(max=0)))
        mu = 1 / (good @ good)
        paces = np.array([[(mu + 2) / (n + mu + 5)], [(4 + mu / n) / (n + 4 + 2 * mu / n)]])
        moves = np.array([self._axes @ (good @ normal), good @ steps])
        self._paths = (1 - paces) * self._paths + np.sqrt(paces * (2 - paces) * mu) * moves
        self._mean = self._mean + self._step * moves[1]
        excess = np.linalg.norm(self._paths[0]) / math.sqrt(n) / (1 - 1 / (4 * n)) - 1
        damping = 1 + 2 * max(math.sqrt((mu - 1) / (n + 1)) - 1, 0) + paces[0, 0]
        self._step = min(self._step * math.exp(min(paces[0, 0] / damping * excess, 1)), 1e6)
        one = 2 / ((n + 1.3) ** 2 + mu)
        many = min(1 - one, 2 * (mu - 1.75 + 1 / mu) / ((n + 2) ** 2 + mu))
        bad *= min(1 + one / many, (1 - one - many) / (n * many))
        self._shape *= 1 - one - many * (1 - bad.sum())
        self._shape += one * np.outer(self._paths[1], self._paths[1])
        self._shape += many * (steps.T * (good - bad * n / (normal**2).sum(axis=1))) @ steps
        self._age += 10 * n * (one + many)
        if self._age >= 1:
            squares, self._axes = np.linalg.eigh(self._shape)
            self._lengths, self._age = np.sqrt(squares.clip(1e-300)), 0.0
        return self._judge(np.sort(fitness), 20 + 30 * n // size)

    def _judge(self, fitness: ndarray, window: int) -> bool:
        self._middles.append(middle := float(fitness[len(fitness) // 2]))
        self.best = min(self.best, float(fitness[0]))
        if not self.precision and 0 < middle - self.best < math.inf:  # a plateau never has one
            self.precision = _ALIKE * (middle - self.best + abs(self.best))
        older, newer = self._middles[-4 * window : -3 * window], self._middles[-window:]
        stalled = len(older) == window and np.median(newer) >= np.median(older)
        widest, sizes = self._lengths.max(), np.sqrt(self._shape.diagonal())
        met = self._step * widest < 1e-13 or self._lengths.min() < 1e-7 * widest
        self.is_settled = bool(stalled or met or not np.ptp(fitness) > 1e-13 * abs(fitness[0]))
        if self.is_settled:
            self.is_slanted = np.linalg.cond(self._shape / np.outer(sizes, sizes)) > _SLANT
        return self.is_settled
