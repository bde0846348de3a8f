"""The paper's three constrained designs. Each limit is met where it is at most 0."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.optimize import NonlinearConstraint

from sklearn_sdaro.problems.problem import Problem, Rows, round_to_steps

_RELATIVE_TOLERANCE = 1e-5


def _vessel_cost(x: ndarray) -> ndarray:
    shell, head, radius, length = x.T
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + shell**2 * (3.1661 * length + 19.84 * radius)


def _vessel_limits(x: ndarray) -> ndarray:
    shell, head, radius, length = x.T
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return np.array(
        [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume, length - 240]
    ).T


def _spring_weight(x: ndarray) -> ndarray:
    wire, coil, turns = x.T
    return (turns + 2) * coil * wire**2


def _spring_limits(x: ndarray) -> ndarray:
    wire, coil, turns = x.T
    with np.errstate(divide="ignore"):
        stress = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return np.array(
        [
            1 - turns * coil**3 / (71785 * wire**4),
            stress + 1 / (5108 * wire**2) - 1,  # the paper misprints this one
            1 - 140.45 * wire / (coil**2 * turns),
            (wire + coil) / 1.5 - 1,
        ]
    ).T


def _beam_weight(x: ndarray) -> ndarray:
    return 0.0624 * x.sum(axis=-1)


def _beam_limits(x: ndarray) -> ndarray:
    return (np.array([61, 37, 19, 7, 1]) / x**3).sum(axis=-1, keepdims=True) - 1


class _Form(NamedTuple):
    optimum: float
    solution: list[float]
    steps: list[float] | None = None


_DESIGNS: dict[str, tuple[Rows, Rows, list[tuple[float, float]]]] = {
    "pressure_vessel": (_vessel_cost, _vessel_limits, [(0, 99), (0, 99), (10, 200), (10, 200)]),
    "spring": (_spring_weight, _spring_limits, [(0.05, 2), (0.25, 1.3), (2, 15)]),
    "cantilever": (_beam_weight, _beam_limits, [(0.01, 100)] * 5),
}
CONTINUOUS = {
    "pressure_vessel": _Form(5885.3327736, [0.77816865, 0.38464917, 40.31961873, 200]),
    "spring": _Form(0.0126652328, [0.051689061, 0.35671773, 11.288967]),
    "cantilever": _Form(1.3399563606, [6.016016, 5.309174, 4.49433, 3.501475, 2.152666]),
}
DISCRETE = {
    "pressure_vessel": _Form(
        6059.714335, [0.8125, 0.4375, 42.09844559, 176.636596], [0.0625, 0.0625, 0, 0]
    ),
    "spring": _Form(0.012666021, [0.05189732267, 0.3617486713468, 11], [0, 0, 1]),
}


def design(key: str, discrete: bool) -> Problem:
    """Build a design. A discrete form rounds its own variables, so any optimizer can run it."""
    cost, limits, bounds = _DESIGNS[key]
    form = (DISCRETE if discrete else CONTINUOUS)[key]
    steps = None if form.steps is None else np.array(form.steps)
    return Problem(
        f"engineering/{key}",
        partial(_on_steps, cost, steps),
        np.array(bounds, dtype=float),
        form.optimum,
        np.array(form.solution),
        constraints=(NonlinearConstraint(partial(_on_steps, limits, steps), -np.inf, 0),),
        tolerance=_RELATIVE_TOLERANCE * form.optimum,
        steps=steps,
    )


def _on_steps(function: Rows, steps: ndarray | None, x: ArrayLike) -> ndarray:
    return function(round_to_steps(np.asarray(x, dtype=float), steps))
