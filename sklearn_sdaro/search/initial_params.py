"""The candidates that the user wants tried first."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from sklearn_sdaro.estimators.parameters import configured, own_values
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import SearchSpec


def read_initial_params(
    given: Sequence[Any] | None, estimator: Any, spec: SearchSpec, n_iter: int
) -> list[Setting]:
    """Return distinct, allowed settings: in a built-in space the model's own, then the user's."""
    space = spec.space
    own = list(filter(spec.allows, space.as_given))[: max(n_iter - len(given or ()), 1)]
    settings: dict[Hashable, Setting] = {space.key(setting): setting for setting in own}
    for params in given or ():
        if not isinstance(params, Mapping):
            raise TypeError(f"initial_params must be a list of dicts; it holds {params!r}.")
        if space.is_as_given(params):
            continue
        try:
            setting = space.encode(params, _defaults(estimator, params))
        except ValueError as error:
            raise ValueError(f"initial_params: {error}") from None
        if spec.allows(setting):
            settings.setdefault(space.key(setting), setting)
        else:
            warnings.warn(f"constraint refuses {params!r} of initial_params.", stacklevel=2)
    if len(settings) > n_iter:
        counted = " with the model as given" if own else ""
        raise ValueError(
            f"initial_params has {len(settings)} candidates{counted}, but n_iter is {n_iter}."
        )
    return list(settings.values())


def _defaults(estimator: Any, params: Mapping[str, Any]) -> Mapping[str, Any]:
    with suppress(ValueError, AttributeError):  # the space reports an unknown name
        estimator = configured(estimator, params)  # a replaced step brings its own values
    return own_values(estimator)
