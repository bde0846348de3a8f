"""Which space a search was given: ``param_space``, one of scikit-learn's two, or none."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sklearn_sdaro.estimators.parameters import own_values, resolve_space
from sklearn_sdaro.estimators.spaces import default_space
from sklearn_sdaro.search.limits import check_width
from sklearn_sdaro.space.cube import Space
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


def read_space(search: Any, estimator: Any, X: Any) -> Space:
    """Read a search's space. The built-in one comes with the model's own values."""
    argument, given = given_space(search)
    if given is not None:
        if isinstance(given, Mapping):
            check_width(len(given))  # before the time goes into reading it
        return resolve_space(estimator, given, Wording(argument))
    ranges = default_space(estimator)
    for name in ranges:
        if name.endswith("n_neighbors"):  # a split's train rows must have as many
            n_rows = X.shape[0] if hasattr(X, "shape") else len(X)
            ranges[name] = replace(ranges[name], high=max(min(ranges[name].high, n_rows // 3), 1))
    own = own_values(estimator, inert=True)
    branches = resolve_space(estimator, ranges).branches
    return Space(branches, {name: own[name] for name in branches[0] if name in own})
