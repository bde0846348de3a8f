"""From what the user wrote to checked dimensions."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

from numpy import ndarray

from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.dimension import Dimension, identity, is_number
from sklearn_sdaro.space.distributions import Distribution, is_distribution, read_distribution
from sklearn_sdaro.space.ranges import Integer, Real

Branch = dict[str, Dimension]
# Given a name and the dimensions read so far, says whether the parameter takes only reals, or
# None if nothing tells. It raises for a name that the estimator does not have.
Probe = Callable[[str, Branch], bool | None]

_LOG_RATIO = 100


def read_branches(param_space: Any, probe: Probe) -> list[Branch]:
    """Read a dict, or a list of alternative dicts."""
    given = [param_space] if isinstance(param_space, Mapping) else param_space
    if not given or not all(isinstance(branch, Mapping) for branch in given):
        raise ValueError(
            f"param_space must be a dict or a non-empty list of dicts; got {param_space!r}."
        )
    return [_read_branch(branch, probe) for branch in given]


def _read_branch(given: Mapping[str, Any], probe: Probe) -> Branch:
    if odd := [name for name in given if not isinstance(name, str)]:
        raise TypeError(f"The keys of param_space must be parameter names; got {odd[0]!r}.")
    branch: Branch = {}
    for name in sorted(given):  # as in ParameterGrid; and "clf" comes before "clf__C"
        only_reals = probe(name, branch)
        try:
            branch[name] = _checked(_read(name, given[name], only_reals))
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"Cannot search {name!r} over {given[name]!r}: {error}.") from None
    return branch


def _read(name: str, spec: Any, only_reals: bool | None) -> Dimension:
    if isinstance(spec, Dimension):
        return spec
    if is_distribution(spec):
        return read_distribution(spec)
    if isinstance(spec, tuple) and len(spec) in (2, 3) and all(map(is_number, spec[:2])):
        scale = spec[2] if len(spec) == 3 and isinstance(spec[2], str) else None
        if len(spec) == 2 or scale in ("log", "linear"):
            return _read_bounds(name, spec[0], spec[1], scale, only_reals)
        if scale in ("log-uniform", "uniform"):
            raise ValueError("write 'log' or 'linear' for a scale, or a list for three choices")
    return Categorical(spec)


def _read_bounds(
    name: str, low: Any, high: Any, scale: str | None, only_reals: bool | None
) -> Dimension:
    # The slack keeps 100 * 0.07, which is 7.000000000000001, from making (0.07, 7) linear.
    log = scale == "log" if scale else bool(low > 0 and high / low >= _LOG_RATIO * (1 - 1e-12))
    if only_reals or not (isinstance(low, Integral) and isinstance(high, Integral)):
        return Real(low, high, log)
    if only_reals is None and (low, high) == (0, 1):
        warnings.warn(
            f"(0, 1) for {name!r} is read as the integers 0 and 1. Write (0.0, 1.0) for real "
            "numbers, or [0, 1] for two choices.",
            stacklevel=2,
        )
    return Integer(int(low), int(high), log)


def _checked(dimension: Dimension) -> Dimension:
    if isinstance(dimension, Categorical):
        return _checked_choices(dimension.choices)
    if isinstance(dimension, Real | Integer):
        return _checked_bounds(dimension)
    if not isinstance(dimension, Distribution):
        raise TypeError("use Real, Integer or Categorical")
    return dimension


def _checked_bounds(dimension: Real | Integer) -> Dimension:
    low, high, log = dimension.low, dimension.high, dimension.log
    if not all(is_number(bound) and math.isfinite(bound) for bound in (low, high)):
        raise ValueError("its bounds must be finite numbers")
    if low > high:
        raise ValueError(
            f"low is above high. For a range, swap the bounds: ({high}, {low}). "
            f"For two choices, write a list: [{low}, {high}]"
        )
    if log not in (True, False):
        raise ValueError("log must be True or False")
    if log and low <= 0:
        raise ValueError("a log scale needs bounds above 0")
    if isinstance(dimension, Real):
        return Real(float(low), float(high), bool(log))
    if low % 1 or high % 1:
        raise ValueError("the bounds of an Integer must be whole numbers")
    return Integer(int(low), int(high), bool(log))


def _checked_choices(choices: Any) -> Categorical:
    if isinstance(choices, ndarray):
        raise ValueError("an array of choices must have one dimension")
    if isinstance(choices, str | bytes) or not isinstance(choices, Sequence):
        raise TypeError(
            "expected bounds, a list of choices or a distribution. Put a single value in a list"
        )
    if not choices:
        raise ValueError("it needs at least one choice")
    if isinstance(choices, range):
        return Categorical(choices)
    return Categorical(list({identity(choice): choice for choice in choices}.values()))
