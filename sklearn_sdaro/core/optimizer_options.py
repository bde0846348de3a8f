"""Checking what the optimizer is given."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from sklearn_sdaro.core.box import Box


def is_column(values: ndarray, length: int) -> bool:
    """Whether an array holds this many numbers, along one of its axes."""
    return values.size == length == max(values.shape, default=1)


def check_options(size: Any, max_iter: Any, max_evals: Any, target: Any, updating: Any) -> None:
    """Refuse a size, a budget or an order of updating that makes no sense."""
    counts = {"population_size": (size, 2), "max_iter": (max_iter, 0), "max_evals": (max_evals, 1)}
    for name, (value, least) in counts.items():
        if value is None and name != "population_size":
            continue
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise ValueError(f"{name} must be an int of at least {least}; got {value!r}.")
    if max_iter is None and max_evals is None:
        raise ValueError("max_iter and max_evals are both None; the schedule needs one of them.")
    if target is not None and (not isinstance(target, Real) or math.isnan(target)):
        raise ValueError(f"target must be a number or None; got {target!r}.")
    if updating not in ("deferred", "immediate"):
        raise ValueError(f"updating must be 'deferred' or 'immediate'; got {updating!r}.")


def is_auto(value: Any) -> bool:
    """Whether an argument leaves the choice to us."""
    return isinstance(value, str) and value == "auto"


def read_max_time(seconds: Any) -> float:
    """Return the seconds, which are infinite for None."""
    if isinstance(seconds, bool) or not (
        seconds is None or (isinstance(seconds, Real) and float(seconds) > 0)
    ):
        raise ValueError(f"max_time must be a number of seconds above 0, or None; got {seconds!r}.")
    return float(seconds or math.inf)


def check_adaptive(adaptive: Any, mutation: Any, updating: str) -> None:
    """Refuse the options that only the paper's algorithm has."""
    if not isinstance(adaptive, bool | np.bool_):
        raise ValueError(f"adaptive must be True or False; got {adaptive!r}.")
    if adaptive and not mutation:
        raise ValueError("With adaptive=True every move is mutated; leave mutation as True.")
    if adaptive and updating != "deferred":
        raise ValueError(
            "With adaptive=True the rabbits move a generation at a time; leave updating as "
            "'deferred'."
        )


def read_integrality(integrality: ArrayLike | None, dim: int) -> ndarray:
    """Return one flag for each variable."""
    flags = np.asarray(False if integrality is None else integrality, dtype=bool)
    if flags.shape not in ((), (1,), (dim,)):
        raise ValueError(f"integrality must have one flag for each of the {dim} variables.")
    return np.broadcast_to(flags, dim)


def read_start_box(init_bounds: Any, box: Box) -> Box:
    """Return the part of a box in which populations start."""
    start = box if init_bounds is None else Box.read(init_bounds, "init_bounds")
    if start.dim != box.dim or not box.contains(np.stack([start.low, start.high])):
        raise ValueError("init_bounds must have one pair a variable, and lie within bounds.")
    return start


def read_x0(x0: ArrayLike, box: Box) -> ndarray:
    """Return a point of the box."""
    point = np.asarray(x0, dtype=float)
    if point.shape != (box.dim,) or not box.contains(point):
        raise ValueError(f"x0 must be {box.dim} numbers within bounds; got {x0!r}.")
    return point
