"""From what the user wrote to checked dimensions."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from numbers import Integral
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro.space import foreign
from sklearn_sdaro.space.choices import Categorical
from sklearn_sdaro.space.dimension import Dimension, identity, is_number
from sklearn_sdaro.space.distributions import Distribution, is_distribution, read_distribution
from sklearn_sdaro.space.nested import Nested, alternatives, holds_dimension, replaced
from sklearn_sdaro.space.ranges import Integer, Real

Branch = dict[str, Dimension]
_LOG_RATIO = 100
_SCALES = ("log", "linear")
_PRIORS = {"log-uniform": "log", "uniform": "linear"}  # in the tuples of scikit-optimize
# What people write for a scale, here and in other tuners.
_SCALE_WORD = re.compile(
    r"(?i)(log|lin(ear)?|uniform|logarithmic|log.?uniform|(log|lin).?(scale|space))"
)


@dataclass(frozen=True)
class Traits:
    """What an estimator says about one parameter. None means that nothing tells."""

    only_reals: bool | None = None
    words: frozenset[str] | None = None  # the strings that it takes
    is_tuple: bool = False  # whether its present value is a tuple, which (1, 2) may be meant as


# Given a name and the dimensions read so far. It raises for a name that the estimator lacks.
Probe = Callable[[str, Branch], Traits]


class Wording(Enum):
    """The argument that a space came in. In scikit-learn's two, any sequence is choices."""

    OURS = "param_space"
    GRID = "param_grid"
    DISTRIBUTIONS = "param_distributions"


@np.errstate(all="ignore")
def read_branches(param_space: Any, probe: Probe, wording: Wording = Wording.OURS) -> list[Branch]:
    """Read a dict, or a list of alternative dicts."""
    given = [param_space] if isinstance(param_space, Mapping) else param_space
    if not given or not all(isinstance(branch, Mapping) for branch in given):
        raise ValueError(
            f"{wording.value} must be a dict or a non-empty list of dicts; got {param_space!r}."
        )
    each = (branch for spaces in map(alternatives, given) for branch in spaces)
    return [_read_branch(branch, probe, wording) for branch in each]


def _read_branch(given: Mapping[str, Any], probe: Probe, wording: Wording) -> Branch:
    if odd := [name for name in given if not isinstance(name, str)]:
        raise TypeError(f"The keys of {wording.value} must be parameter names; got {odd[0]!r}.")
    branch: Branch = {}
    sampled = wording is Wording.DISTRIBUTIONS or any(map(is_distribution, given.values()))
    # An entry may create the names that deeper ones set, as "clf" or "steps" does "clf__C".
    for name in sorted(
        given, key=lambda name: (name.count("__"), not _holds_steps(given[name]), name)
    ):
        traits = probe(name, branch)
        try:
            branch[name] = _checked(_read(name, given[name], traits, sampled, wording))
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"Cannot search {name!r} over {given[name]!r}: {error}.") from None
    return dict(sorted(branch.items()))  # as in ParameterGrid


def _holds_steps(spec: Any) -> bool:
    choices = spec.choices if isinstance(spec, Categorical) else spec
    return isinstance(choices, list | tuple) and bool(choices) and is_named_steps(choices[0])


def is_named_steps(value: Any) -> bool:
    """Whether a value is like a pipeline's ``steps``, whose names become parameters."""
    return isinstance(value, list | tuple) and any(isinstance(s, list | tuple) for s in value)


def _as_sequence(spec: Any, sampled: bool) -> Any:
    """List a column or an index; and the rows of an array, where ``RandomizedSearchCV`` would."""
    ndim = getattr(spec, "ndim", 1)
    indexed = (
        hasattr(spec, "__len__") and hasattr(spec, "__getitem__") and not is_distribution(spec)
    )
    if isinstance(spec, Sequence | Mapping) or not indexed:
        return spec
    return list(spec) if ndim == 1 or (sampled and ndim and isinstance(spec, ndarray)) else spec


def _read(name: str, spec: Any, traits: Traits, sampled: bool, wording: Wording) -> Dimension:
    if dimension := (spec if isinstance(spec, Dimension) else foreign.translate(spec)):
        return dimension
    if holds_dimension(spec):
        return Nested(spec)
    if is_distribution(spec) and foreign.tuner_of(spec) in (None, *foreign.WITH_TRUE_RVS):
        return read_distribution(spec)
    for thing in (spec, *(spec if isinstance(spec, list | tuple) else ())):
        if foreign.tuner_of(thing):
            raise foreign.refusal(thing)
    spec = _as_sequence(spec, sampled)
    numbers = (
        isinstance(spec, tuple | list) and 2 <= len(spec) <= 5 and all(map(is_number, spec[:2]))
    )
    if numbers and wording is Wording.OURS:
        word = spec[2] if len(spec) > 2 and isinstance(spec[2], str) else None
        if isinstance(spec, tuple) and _is_range(spec, word, traits):
            scale = _PRIORS.get(word or "", word)
            return _read_bounds(name, spec[0], spec[1], scale, traits)
        if word is not None and _SCALE_WORD.fullmatch(word):
            _check_not_a_scale(name, word, isinstance(spec, list), traits)
    return Categorical(spec)


def _is_range(spec: tuple[Any, ...], word: str | None, traits: Traits) -> bool:
    if word in _PRIORS and word not in (traits.words or ()):
        return len(spec) == 3 or (len(spec) == 4 and is_number(spec[3]))  # a base changes nothing
    return len(spec) == 2 or (len(spec) == 3 and word in _SCALES)


def _check_not_a_scale(name: str, word: str, in_list: bool, traits: Traits) -> None:
    """Refuse two numbers and the name of a scale as choices, unless the word may be a value."""
    if traits.words is not None and word in traits.words:
        return
    advice = (
        "write 'log' or 'linear' for a scale, in a tuple of three: (low, high, 'log'). If these "
        "are choices, write Categorical([...])"
    )
    if not (in_list and traits.words is None and word in (*_SCALES, "uniform")):
        raise ValueError(advice)
    warnings.warn(f"{word!r} is read as a choice for {name!r}. Otherwise, {advice}.", stacklevel=2)


def _read_bounds(name: str, low: Any, high: Any, scale: str | None, traits: Traits) -> Dimension:
    # The slack keeps 100 * 0.07, which is 7.000000000000001, from making (0.07, 7) linear.
    log = scale == "log" if scale else bool(low > 0 and high / low >= _LOG_RATIO * (1 - 1e-12))
    reals = traits.only_reals or not (isinstance(low, Integral) and isinstance(high, Integral))
    if traits.is_tuple and scale is None:
        warnings.warn(
            f"({low}, {high}) for {name!r} is read as a range of single numbers, though its "
            f"present value is a tuple. For that one tuple write [({low}, {high})], and for a "
            f"range {'Real' if reals else 'Integer'}({low}, {high}).",
            stacklevel=2,
        )
    elif traits.only_reals is None and not reals:
        warnings.warn(
            f"({low}, {high}) for {name!r} is read as integers, as nothing tells whether it takes "
            f"reals. Write Integer({low}, {high}) or ({float(low)}, {float(high)}) to say which, "
            f"or [{low}, {high}] for two choices.",
            stacklevel=2,
        )
    return Real(low, high, log) if reals else Integer(int(low), int(high), log)


def _checked(dimension: Dimension) -> Dimension:
    if isinstance(dimension, Nested):
        return Nested(replaced(dimension.template, _checked))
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
            f"For two choices, write a list: [{low}, {high}]. For one tuple, [({low}, {high})]"
        )
    if log not in (True, False):
        raise ValueError("log must be True or False")
    if log and low <= 0:
        raise ValueError("a log scale needs bounds above 0")
    step, real = dimension.step, isinstance(dimension, Real)
    if not (real and step is None):
        if not (step is not None and is_number(step) and 0 < step < math.inf):
            raise ValueError("step must be a number above 0")
        if log and (real or step != 1):
            raise ValueError("a step needs a linear scale")
    if real:
        return Real(float(low), float(high), bool(log), None if step is None else float(step))
    if low % 1 or high % 1 or step is None or step % 1:
        raise ValueError("the bounds and the step of an Integer must be whole numbers")
    return Integer(int(low), int(high), bool(log), int(step))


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
    if holds_dimension(list(choices)):
        raise ValueError("the choices of a part of a value cannot hold ranges")
    return Categorical(list({identity(choice): choice for choice in choices}.values()))
