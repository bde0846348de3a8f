"""Which space a search was given: ``param_space``, one of scikit-learn's two, or none."""

import math
from collections.abc import Mapping
from functools import cache
from numbers import Integral
from typing import Any

from sklearn_sdaro._copies import copied
from sklearn_sdaro.engine.limits import check_width
from sklearn_sdaro.estimators.effects import check_effects
from sklearn_sdaro.estimators.parameters import own_values, resolve_space
from sklearn_sdaro.estimators.spaces import space_for_data
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.space import Integer, Real
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import Dimension, is_number
from sklearn_sdaro.space.reading import Wording


def given_space(search: Any) -> tuple[str, Any]:
    """Return the argument that holds the space, and its value; None for the built-in space."""
    auto = isinstance(search.param_space, str)
    spaces = {
        "param_space": None if auto else search.param_space,
        "param_grid": search.param_grid,
        "param_distributions": search.param_distributions,
    }
    if len(given := [name for name, space in spaces.items() if space is not None]) > 1:
        raise ValueError(f"Give only one of {', '.join(spaces)}; got {' and '.join(given)}.")
    name = next(iter(given), "param_space")
    return name, spaces[name]


def read_space(search: Any, estimator: Any, data: Data, cv: Any) -> Space:
    """Read a search's space, or make the built-in one."""
    argument, given = given_space(search)
    if given is not None:
        if isinstance(given, Mapping):
            check_width(len(given))  # before the time goes into reading it
        space = resolve_space(estimator, given, Wording(argument))
        for branch in space.branches:
            check_effects(estimator, branch)
        return space

    @cache
    def fewest_rows() -> int:  # a copy, as drawing splits may move the splitter's generator on
        return min(len(split.train) for split in data.splits(copied(cv)))

    space = built_in_space(estimator, space_for_data(estimator, data.X, data.y, fewest_rows))
    branch = space.branches[0]
    for params in search.initial_params or ():
        if isinstance(params, Mapping) and not space.is_as_given(params):
            branch = {name: _widened(d, params.get(name)) for name, d in branch.items()}
    return Space([branch], space.own)


def built_in_space(estimator: Any, ranges: Mapping[str, Any]) -> Space:
    """Read built-in ranges, which come with the model's own values."""
    own, branches = own_values(estimator, inert=True), resolve_space(estimator, ranges).branches
    return Space(branches, {name: own[name] for name in branches[0] if name in own})


def _widened(dimension: Dimension, value: Any) -> Dimension:
    """Make room in a range for one of the user's candidates, who did not choose its ends."""
    if not (isinstance(dimension, Real | Integer) and is_number(value) and 0 < value < math.inf):
        return dimension
    if isinstance(dimension, Integer) and not isinstance(value, Integral):
        return dimension
    low, high = min(dimension.low, value), max(dimension.high, value)
    if isinstance(dimension, Integer):
        return Integer(int(low), int(high), dimension.log)
    return Real(float(low), float(high), dimension.log)
