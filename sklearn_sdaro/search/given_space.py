"""Which space a search was given: ``param_space``, one of scikit-learn's two, or none."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from numbers import Integral
from typing import Any

from sklearn_sdaro._copies import copied
from sklearn_sdaro.engine.limits import check_width
from sklearn_sdaro.estimators.default_space import built_in_space, spaces_for_data
from sklearn_sdaro.estimators.effects import check_effects
from sklearn_sdaro.estimators.parameters import resolve_space
from sklearn_sdaro.estimators.wrappers import family_names
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.search.options import Options
from sklearn_sdaro.space import Categorical, Integer, Real
from sklearn_sdaro.space.branches import Branch, Wording
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import Dimension, is_number


def given_space(options: Options) -> tuple[str, Any]:
    """Return the argument that holds the space, and its value; None for the built-in space."""
    auto = isinstance(options.param_space, str)
    spaces = {
        "param_space": None if auto else options.param_space,
        "param_grid": options.param_grid,
        "param_distributions": options.param_distributions,
    }
    if len(given := [name for name, space in spaces.items() if space is not None]) > 1:
        raise ValueError(f"Give only one of {', '.join(spaces)}; got {' and '.join(given)}.")
    name = next(iter(given), "param_space")
    return name, spaces[name]


def read_space(options: Options, estimator: Any, data: Data, cv: Any) -> Space:
    """Read a search's space, or make the built-in one."""
    argument, given = given_space(options)
    if given is not None:
        if isinstance(given, Mapping):
            check_width(len(given))  # before the time goes into reading it
        branches = resolve_space(estimator, given, Wording(argument)).branches
        held = family_names(estimator)
        for start, names in held.items() if argument == "param_space" else ():
            branches = [part for branch in branches for part in _by_choice(branch, start, names)]
        for branch in branches:
            check_effects(estimator, branch)
        return Space(branches, families=bool(held) and len(branches) > 1)

    @cache
    def fewest_rows() -> int:  # a copy, as drawing splits may move the splitter's generator on
        return min(len(split.train) for split in data.splits(copied(cv)))

    text = options.on_time  # only AutoSearchCV searches vectorizers unasked
    ranges = spaces_for_data(estimator, data.X, data.y, data.schema, fewest_rows, text)
    space = built_in_space(estimator, ranges)
    branches = space.branches
    for params in (
        options.initial_params if isinstance(options.initial_params, list | tuple) else ()
    ):
        if isinstance(params, Mapping) and not space.is_as_given(params):
            branches = [{k: _widened(d, params.get(k)) for k, d in b.items()} for b in branches]
    return Space(branches, space.own, families=space.families)


def _by_choice(branch: Branch, start: str, families: list[str]) -> Iterator[Branch]:
    """Yield a branch for each family that it names or chooses, with that family's names alone."""
    key, owners = f"{start}choice", {}
    for name in branch:
        if name.startswith(start) and (owner := name[len(start) :].split("__")[0]) in families:
            owners[name] = owner
    choices = branch.get(key, Categorical([f for f in families if f in owners.values()]))
    if not (isinstance(choices, Categorical) and choices.choices) or f"{start}estimators" in branch:
        yield branch
        return
    for choice in choices.choices:
        if choice is not None and choice not in families:
            raise ValueError(f"{key!r} must be among {families}; got {choice!r}.")
        family = choice or families[0]
        own = {name: d for name, d in branch.items() if owners.get(name, family) == family}
        yield dict(sorted((own | {key: Categorical([choice])}).items()))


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
