"""The 25 functions of CEC2005 (Suganthan et al., 2005)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy import ndarray

from sklearn_sdaro.problems import kernels as k
from sklearn_sdaro.problems.cec2005_data import DataFiles
from sklearn_sdaro.problems.cec2005_hybrids import Hybrid
from sklearn_sdaro.problems.problem import Problem, Rows, cube

DIMENSIONS = (10, 30, 50)

_BIASES = [-450] * 4 + [-310, 390, -180, -140, -330, -330, 90, -460, -130, -300]
_BIASES += [120] * 3 + [10] * 3 + [360] * 3 + [260] * 2
_RANGES = {8: (-32.0, 32.0), 11: (-0.5, 0.5), 12: (-math.pi, math.pi), 13: (-3.0, 1.0)}
_RANGES |= dict.fromkeys([1, 2, 3, 4, 5, 6, 14], (-100, 100))
# F7 and F25 are unbounded. A box of ten times the start's reach stands in for no box at all.
_STARTS = {7: (0, 600), 25: (2, 5)}
_RANGES |= {number: (-10 * high, 10 * high) for number, (_, high) in _STARTS.items()}
_NOISE = {4: 0.4, 17: 0.2}

# number: (kernel, shift file, matrix file)
_SHIFTED: dict[int, tuple[Rows, str, str | None]] = {
    1: (k.sphere, "sphere_func", None),
    2: (k.schwefel_12, "schwefel_102", None),
    3: (k.elliptic, "high_cond_elliptic_rot", "elliptic_M"),
    4: (k.schwefel_12, "schwefel_102", None),
    6: (k.rosenbrock, "rosenbrock_func", None),
    7: (k.griewank, "griewank_func", "griewank_M"),
    8: (k.ackley, "ackley_func", "ackley_M"),
    9: (k.rastrigin, "rastrigin_func", None),
    10: (k.rastrigin, "rastrigin_func", "rastrigin_M"),
    11: (k.weierstrass, "weierstrass", "weierstrass_M"),
    13: (k.griewank_rosenbrock, "EF8F2_func", None),
    14: (k.schaffer, "E_ScafferF6_func", "E_ScafferF6_M"),
}


@dataclass(frozen=True)
class _Biased:
    error: Rows
    bias: float
    noise: float
    rng: np.random.Generator | None

    def __call__(self, x: ndarray) -> ndarray:
        error = self.error(x)
        if self.noise and self.rng is not None:
            error = error * (1 + self.noise * np.abs(self.rng.standard_normal(len(x))))
        return error + self.bias


def build(number: int, dim: int, files: DataFiles, rng: np.random.Generator | None) -> Problem:
    """Build one function; ``rng`` is the source of noise, or None for no noise."""
    error: Rows
    if number >= 15:
        error = hybrid = Hybrid(number, dim, files, rng)
        solution = hybrid.centres[0]
    elif number == 5:
        error, solution = _schwefel_206(dim, files)
    elif number == 12:
        error, solution = _schwefel_213(dim, files)
    else:
        error, solution = _shifted_kernel(number, dim, files)
    bias = float(_BIASES[number - 1])
    return Problem(
        f"cec2005/F{number}",
        _Biased(error, bias, _NOISE.get(number, 0.0), rng),
        cube(*_RANGES.get(number, (-5, 5)), dim),
        bias,
        solution.copy(),
        init_bounds=cube(*_STARTS[number], dim) if number in _STARTS else None,
        tolerance=1e-6 if number <= 5 else 1e-2 if number <= 16 else 1e-1,
    )


def _shifted_kernel(number: int, dim: int, files: DataFiles) -> tuple[Rows, ndarray]:
    kernel, shift_file, matrix_file = _SHIFTED[number]
    shift = files.shifts(shift_file)[0, :dim]
    if number == 8:
        shift[::2] = -32
    matrix = None if matrix_file is None else files.matrices(matrix_file, dim)[0]
    lowest_at = 1.0 if number in (6, 13) else 0.0
    return partial(_transformed, kernel, shift, matrix, lowest_at), shift


def _transformed(
    kernel: Rows, shift: ndarray, matrix: ndarray | None, lowest_at: float, x: ndarray
) -> ndarray:
    return kernel(x - shift + lowest_at if matrix is None else (x - shift) @ matrix)


def _schwefel_206(dim: int, files: DataFiles) -> tuple[Rows, ndarray]:
    table = files.shifts("schwefel_206", 101)[:, :dim]
    shift = table[0]
    shift[: math.ceil(dim / 4)] = -100
    shift[3 * dim // 4 - 1 :] = 100
    return partial(_transformed, k.largest, shift, table[1 : dim + 1].T, 0.0), shift


def _schwefel_213(dim: int, files: DataFiles) -> tuple[Rows, ndarray]:
    table = files.shifts("schwefel_213", 201)[:, :dim]
    alpha = table[200]
    return partial(_trigonometric, table[:dim], table[100 : 100 + dim], alpha), alpha


def _trigonometric(a: ndarray, b: ndarray, alpha: ndarray, x: ndarray) -> ndarray:
    return k.sphere((np.sin(alpha) - np.sin(x)) @ a.T + (np.cos(alpha) - np.cos(x)) @ b.T)
