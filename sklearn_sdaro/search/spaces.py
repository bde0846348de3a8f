"""Which space a search was given: ``param_space``, one of scikit-learn's two, or none."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from numbers import Integral
from typing import Any

from sklearn_sdaro._copies import copied
from sklearn_sdaro.engine.limits import check_width
from sklearn_sdaro.estimators.effects import check_effects
from sklearn_sdaro.estimators.one_of import OneOf
from sklearn_sdaro.estimators.parameters import configured, own_values, parts, resolve_space
from sklearn_sdaro.estimators.spaces import spaces_for_data
from sklearn_sdaro.estimators.spaces.structure import families_of, tabled_models
from sklearn_sdaro.estimators.tabular.model import TableModel
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.space import Categorical, Integer, Real
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import Dimension, is_number
from sklearn_sdaro.space.reading import Branch, Wording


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


def read_space(search: Any, estimator: Any, data: Data, cv: Any, text: bool = False) -> Space:
    """Read a search's space, or make the built-in one; with ``text``, for vectorizers too."""
    argument, given = given_space(search)
    if given is not None:
        if isinstance(given, Mapping):
            check_width(len(given))  # before the time goes into reading it
        branches = resolve_space(estimator, given, Wording(argument)).branches
        held = {start: part for start, part in parts(estimator).items() if isinstance(part, OneOf)}
        for start, one in held.items() if argument == "param_space" else ():
            branches = [part for branch in branches for part in _by_choice(branch, start, one)]
        for branch in branches:
            check_effects(estimator, branch)
        return Space(branches, families=bool(held) and len(branches) > 1)

    @cache
    def fewest_rows() -> int:  # a copy, as drawing splits may move the splitter's generator on
        return min(len(split.train) for split in data.splits(copied(cv)))

    space = built_in_space(estimator, spaces_for_data(estimator, data.X, data.y, fewest_rows, text))
    branches = space.branches
    for params in search.initial_params if isinstance(search.initial_params, list | tuple) else ():
        if isinstance(params, Mapping) and not space.is_as_given(params):
            branches = [{k: _widened(d, params.get(k)) for k, d in b.items()} for b in branches]
    return Space(branches, space.own, families=space.families)


def built_in_space(estimator: Any, ranges: Sequence[Mapping[str, Any]]) -> Space:
    """Read each family's built-in ranges, which come with the model's own values."""
    branches, owns = resolve_space(estimator, ranges).branches, list[dict[str, Any] | None]()
    for branch, choices in zip(branches, families := families_of(estimator), strict=True):
        own = own_values(family := configured(estimator, choices), inert=True)
        # Nobody chose the values that the families of default_models come with.
        ours = any(isinstance(model, TableModel) for _, model in tabled_models(family))
        owns.append(None if ours else {name: own[name] for name in branch if name in own})
    return Space(branches, owns, families=families != [{}])


def _by_choice(branch: Branch, start: str, one: OneOf) -> Iterator[Branch]:
    """Yield a branch for each family that one names or chooses, with that family's names alone."""
    one._check()
    key, owners = f"{start}choice", {}
    for name in branch:
        if name.startswith(start) and (owner := name[len(start) :].split("__")[0]) in one._families:
            owners[name] = owner
    choices = branch.get(key, Categorical([f for f in one._families if f in owners.values()]))
    if not (isinstance(choices, Categorical) and choices.choices) or f"{start}estimators" in branch:
        yield branch
        return
    for choice in choices.choices:
        if choice is not None and choice not in one._families:
            raise ValueError(f"{key!r} must be among {list(one._families)}; got {choice!r}.")
        family = choice or next(iter(one._families))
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
