"""What the estimator says about the parameters that a space names."""

import difflib
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import islice
from numbers import Integral
from typing import Any

from sklearn.base import clone

from sklearn_sdaro import _compat
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.space.dimension import is_number
from sklearn_sdaro.space.reading import Branch, read_branches

_VARIANTS_CHECKED = 64


def configured(estimator: Any, params: Mapping[str, Any]) -> Any:
    """Return a new estimator with these parameters; neither argument is changed or shared."""
    return clone(estimator).set_params(**clone(dict(params), safe=False))


def resolve_space(estimator: Any, param_space: Any) -> Space:
    """Read ``param_space``, checking each name against the estimator."""
    return Space(read_branches(param_space, partial(_probe, estimator)))


def _variants(estimator: Any, name: str, branch: Branch) -> Iterator[Any]:
    """Yield the estimator with each choice of the steps that own the parameter."""
    owners = {key: dimension for key, dimension in branch.items() if name.startswith(f"{key}__")}
    if not owners or (space := Space([owners])).size == float("inf"):
        yield estimator
        return
    for setting in islice(space.grid(), _VARIANTS_CHECKED):
        yield configured(estimator, space.params(setting))


def _probe(estimator: Any, name: str, branch: Branch) -> bool | None:
    answers = {_only_reals(variant, name) for variant in _variants(estimator, name, branch)}
    return False if False in answers else True if True in answers else None


def _only_reals(estimator: Any, name: str) -> bool | None:
    params = estimator.get_params(deep=True)
    path, _, leaf = name.rpartition("__")
    owner = params.get(path) if path else estimator
    if name not in params:
        try:  # LightGBM and its like accept names that they do not list
            configured(estimator, {name: None})
        except (ValueError, AttributeError, TypeError):
            close = difflib.get_close_matches(name, params) or [
                key for key in params if key.endswith(f"__{leaf}")
            ]
            hint = f"Did you mean {close[0]!r}?" if close else f"It has: {', '.join(params)}."
            raise ValueError(
                f"Invalid parameter {name!r} in param_space for estimator {estimator!r}. {hint}"
            ) from None
    if (declared := _compat.declares_only_reals(owner, leaf)) is not None:
        return declared
    current = params.get(name)
    return not isinstance(current, Integral) if is_number(current) else None
