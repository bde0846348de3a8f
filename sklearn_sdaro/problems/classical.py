"""F1 to F13 of Yao, Liu and Lin (1999), which take any dimension."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import ndarray

from sklearn_sdaro.problems import kernels
from sklearn_sdaro.problems.problem import Problem, Rows, cube

_SHIFT_REACH = 0.8  # a shifted optimum stays this far inside the box


def _schwefel_222(x: ndarray) -> ndarray:
    size = np.abs(x)
    with np.errstate(over="ignore"):  # the product overflows in hundreds of dimensions
        return size.sum(axis=1) + size.prod(axis=1)


def _step(x: ndarray) -> ndarray:
    return kernels.sphere(np.floor(x + 0.5))


def _quartic(x: ndarray) -> ndarray:
    return np.square(x * x) @ np.arange(1.0, x.shape[1] + 1)


def _schwefel_226(x: ndarray) -> ndarray:
    return -(x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1)


def _wall(x: ndarray, edge: float) -> ndarray:
    return 100 * kernels.sphere(np.maximum(np.abs(x) - edge, 0) ** 2)


def _penalized_1(x: ndarray) -> ndarray:
    y = 1 + (x + 1) / 4
    waves, gaps = 10 * np.sin(np.pi * y) ** 2, (y - 1) ** 2
    inner = waves[:, 0] + (gaps[:, :-1] * (1 + waves[:, 1:])).sum(axis=1) + gaps[:, -1]
    return np.pi / x.shape[1] * inner + _wall(x, 10)


def _penalized_2(x: ndarray) -> ndarray:
    waves, gaps = np.sin(3 * np.pi * x) ** 2, (x - 1) ** 2
    last = gaps[:, -1] * (1 + np.sin(2 * np.pi * x[:, -1]) ** 2)
    inner = waves[:, 0] + (gaps[:, :-1] * (1 + waves[:, 1:])).sum(axis=1) + last
    return 0.1 * inner + _wall(x, 5)


class _Scalable(NamedTuple):
    function: Rows
    edge: float
    best_coordinate: float = 0.0
    optimum_per_dim: float = 0.0


SCALABLE = {
    "F1": _Scalable(kernels.sphere, 100),
    "F2": _Scalable(_schwefel_222, 10),
    "F3": _Scalable(kernels.schwefel_12, 100),
    "F4": _Scalable(kernels.largest, 100),
    "F5": _Scalable(kernels.rosenbrock, 30, 1),
    "F6": _Scalable(_step, 100),
    "F7": _Scalable(_quartic, 1.28),
    "F8": _Scalable(_schwefel_226, 500, 420.968746359982, -418.9828872724338),
    "F9": _Scalable(kernels.rastrigin, 5.12),
    "F10": _Scalable(kernels.ackley, 32),
    "F11": _Scalable(kernels.griewank, 600),
    "F12": _Scalable(_penalized_1, 50, -1),
    "F13": _Scalable(_penalized_2, 50, 1),
}
# F8 falls without limit outside its box, so a shift would bring in a new optimum.
SHIFTABLE = [key for key in SCALABLE if key != "F8"]


def scalable(key: str, dim: int, shift: bool, noise: bool, rng: np.random.Generator) -> Problem:
    """Build one of F1 to F13."""
    function, edge, coordinate, optimum_per_dim = SCALABLE[key]
    solution = np.full(dim, float(coordinate))
    if shift:
        moved = _SHIFT_REACH * edge * rng.uniform(-1, 1, dim)
        function, solution = partial(_shifted, function, moved, coordinate), moved
    if key == "F7" and noise:
        function = partial(_with_uniform_noise, function, rng)
    bounds = cube(-edge, edge, dim)
    return Problem(f"classical/{key}", function, bounds, optimum_per_dim * dim, solution)


def _shifted(function: Rows, new: ndarray, old: float, x: ndarray) -> ndarray:
    return function(x - new + old)


def _with_uniform_noise(function: Rows, rng: np.random.Generator, x: ndarray) -> ndarray:
    return function(x) + rng.random(len(x))
