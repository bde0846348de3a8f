"""CEC2005's F15 to F25, each a blend of ten basic functions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from sklearn_sdaro.problems import kernels as k
from sklearn_sdaro.problems.cec2005_data import DataFiles
from sklearn_sdaro.problems.problem import Rows

_HEIGHT = 2000


def snap_to_halves(v: ndarray, centre: ndarray | float = 0.0) -> ndarray:
    """Round to halves, ties away from zero, the coordinates at least 0.5 from the centre."""
    return np.where(np.abs(v - centre) < 0.5, v, np.sign(v) * np.floor(2 * np.abs(v) + 0.5) / 2)


def _stepped_schaffer(z: ndarray) -> ndarray:
    return k.schaffer(snap_to_halves(z))


def _stepped_rastrigin(z: ndarray) -> ndarray:
    return k.rastrigin(snap_to_halves(z))


class _Family(NamedTuple):
    kernels: Sequence[Rows]  # five kernels stand for two components each
    widths: Sequence[float]
    scales: Sequence[float]


_FAMILIES = {
    1: _Family(
        [k.rastrigin, k.weierstrass, k.griewank, k.ackley, k.sphere],
        [1] * 10,
        [1, 1, 10, 10, 1 / 12, 1 / 12, 5 / 32, 5 / 32, 1 / 20, 1 / 20],
    ),
    2: _Family(
        [k.ackley, k.rastrigin, k.sphere, k.weierstrass, k.griewank],
        [1, 2, 1.5, 1.5, 1, 1, 1.5, 1.5, 2, 2],
        [5 / 16, 5 / 32, 2, 1, 1 / 10, 1 / 20, 20, 10, 1 / 6, 1 / 12],
    ),
    3: _Family(
        [k.schaffer, k.rastrigin, k.griewank_rosenbrock, k.weierstrass, k.griewank],
        [1] * 5 + [2] * 5,
        [1 / 4, 1 / 20, 5, 1, 5, 1, 50, 10, 1 / 8, 1 / 40],
    ),
    4: _Family(
        [
            *(k.weierstrass, k.schaffer, k.griewank_rosenbrock, k.ackley, k.rastrigin, k.griewank),
            *(_stepped_schaffer, _stepped_rastrigin, k.elliptic, k.sphere),
        ],
        [2] * 10,
        [10, 1 / 4, 1, 5 / 32, 1, 1 / 20, 1 / 10, 1, 1 / 20, 1 / 20],
    ),
}


class Hybrid:
    """The error of one hybrid function; ``rng`` is the noise of F24 and F25, or None."""

    def __init__(
        self, number: int, dim: int, files: DataFiles, rng: np.random.Generator | None
    ) -> None:
        family = (number - 12) // 3
        self.kernels, widths, scales = _FAMILIES[family]
        self.widths, self.scales = np.array(widths, dtype=float), np.array(scales)
        self.centres = files.shifts(f"hybrid_func{family}", 10)[:, :dim]
        self.rounds_input = number == 23
        self.rng = rng if family == 4 else None
        if number == 15:
            self.matrices = np.tile(np.eye(dim), (10, 1, 1))
        else:
            stem = f"hybrid_func{family}_{'HM' if number == 22 else 'M'}"
            self.matrices = files.matrices(stem, dim, 10)
        if family == 2:
            self.centres[9] = 0
        if number == 19:
            self.widths[0], self.scales[0] = 0.1, 1 / 64
        if number == 20:
            self.centres[0, 1::2] = 5
        self.peaks = self._components(np.full((10, 1, dim), 5.0))

    def _components(self, offsets: ndarray) -> ndarray:
        z = (offsets / self.scales[:, None, None]) @ self.matrices
        groups = z.reshape(len(self.kernels), -1, z.shape[2])
        values = [kernel(group) for kernel, group in zip(self.kernels, groups, strict=True)]
        return np.concatenate(values).reshape(10, -1)

    def __call__(self, x: ndarray) -> ndarray:
        """Evaluate one point a row."""
        if self.rounds_input:
            x = snap_to_halves(x, self.centres[0])
        offsets = x - self.centres[:, None]
        exponents = -(offsets**2).sum(axis=2) / (2 * x.shape[1] * self.widths[:, None] ** 2)
        top = exponents.max(axis=0)
        # Relative to the largest, so that the weights cannot all underflow far from the centres.
        weights = np.exp(exponents - top) * np.where(exponents == top, 1, 1 - np.exp(10 * top))
        values = self._components(offsets)
        if self.rng is not None:
            values[9] *= 1 + 0.1 * np.abs(self.rng.standard_normal(len(x)))
        heights = _HEIGHT * values / self.peaks + 100 * np.arange(10)[:, None]
        return (weights * heights).sum(axis=0) / weights.sum(axis=0)
