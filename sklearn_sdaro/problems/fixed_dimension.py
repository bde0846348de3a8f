"""F14 to F23 of Yao, Liu and Lin (1999), which have two to six variables."""

from functools import partial

import numpy as np
from numpy import ndarray

from sklearn_sdaro.problems.problem import Problem, Rows, cube

_HOLES = np.array([(x, y) for y in range(-32, 33, 16) for x in range(-32, 33, 16)], dtype=float)
_KOWALIK_A = np.array([1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246]) / 1e4
_KOWALIK_B = 1 / np.array([0.25, 0.5, 1, 2, 4, 6, 8, 10, 12, 14, 16])
_HARTMANN_C = np.array([1, 1.2, 3, 3.2])
_HARTMANN_3 = (
    np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
    np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]])
    / 1e4,
)
_HARTMANN_6 = (
    np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    ),
    np.array(
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1415, 3522, 2883, 3047, 6650],  # 1415 as in the suite; Hartmann had 1451
            [4047, 8828, 8732, 5743, 1091, 381],
        ]
    )
    / 1e4,
)
_SHEKEL_A = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
).T
_SHEKEL_C = np.array([1, 2, 2, 4, 4, 6, 3, 7, 5, 5]) / 10


def _foxholes(x: ndarray) -> ndarray:
    squares = (x[:, None] - _HOLES) ** 2
    depths = np.arange(1, 26) + (squares * squares * squares).sum(axis=2)
    return 1 / (1 / 500 + (1 / depths).sum(axis=1))


def _kowalik(x: ndarray) -> ndarray:
    x1, x2, x3, x4 = x.T[:, :, None]
    b = _KOWALIK_B
    with np.errstate(divide="ignore", invalid="ignore"):  # the box holds poles
        return ((_KOWALIK_A - x1 * (b * b + b * x2) / (b * b + b * x3 + x4)) ** 2).sum(axis=1)


def _camel(x: ndarray) -> ndarray:
    u, v = x.T
    return 4 * u**2 - 2.1 * u**4 + u**6 / 3 + u * v - 4 * v**2 + 4 * v**4


def _branin(x: ndarray) -> ndarray:
    u, v = x.T
    ridge = v - 5.1 / (4 * np.pi**2) * u**2 + 5 / np.pi * u - 6
    return ridge**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(u) + 10


def _goldstein_price(x: ndarray) -> ndarray:
    u, v = x.T
    s, d = u + v, 2 * u - 3 * v
    return (1 + (s + 1) ** 2 * (19 - 14 * s + 3 * s**2)) * (30 + d**2 * (18 - 16 * d + 3 * d**2))


def _hartmann(a: ndarray, p: ndarray, x: ndarray) -> ndarray:
    return -np.exp(-(a * (x[:, None] - p) ** 2).sum(axis=2)) @ _HARTMANN_C


def _shekel(m: int, x: ndarray) -> ndarray:
    return -(1 / (((x[:, None] - _SHEKEL_A[:m]) ** 2).sum(axis=2) + _SHEKEL_C[:m])).sum(axis=1)


# key: (function, bounds, optimum, solution)
FIXED: dict[str, tuple[Rows, ndarray, float, list[float]]] = {
    "F14": (_foxholes, cube(-65.536, 65.536, 2), 0.99800383779445, [-31.97833, -31.97833]),
    "F15": (_kowalik, cube(-5, 5, 4), 3.074859878056e-4, [0.192833, 0.190836, 0.123117, 0.135766]),
    "F16": (_camel, cube(-5, 5, 2), -1.031628453489877, [0.089842, -0.7126564]),
    "F17": (_branin, np.array([[-5.0, 10], [0, 15]]), 0.397887357729738, [np.pi, 2.275]),
    "F18": (_goldstein_price, cube(-2, 2, 2), 3.0, [0.0, -1.0]),
    "F19": (
        partial(_hartmann, *_HARTMANN_3),
        cube(0, 1, 3),
        -3.86278214782076,
        [0.114614, 0.555649, 0.852547],
    ),
    "F20": (
        partial(_hartmann, *_HARTMANN_6),
        cube(0, 1, 6),
        -3.32199517158424,
        [0.201708, 0.146781, 0.476745, 0.275342, 0.311652, 0.657275],
    ),
    "F21": (partial(_shekel, 5), cube(0, 10, 4), -10.1531996790582, [4.000037, 4.000133] * 2),
    "F22": (
        partial(_shekel, 7),
        cube(0, 10, 4),
        -10.4029405668187,
        [4.000573, 4.000689, 3.99949, 3.999606],
    ),
    "F23": (
        partial(_shekel, 10),
        cube(0, 10, 4),
        -10.536409816692,
        [4.000747, 4.000593, 3.999663, 3.99951],
    ),
}


def fixed(key: str) -> Problem:
    """Build one of F14 to F23."""
    function, bounds, optimum, solution = FIXED[key]
    return Problem(f"classical/{key}", function, bounds.copy(), optimum, np.array(solution))
