"""Which candidates one fit can answer for."""

from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from sklearn_sdaro import _compat
from sklearn_sdaro.estimators.families import family_of, is_plain
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.wrappers import innermost, is_choice, is_plain_pipeline
from sklearn_sdaro.fitting.setup import FitSetup
from sklearn_sdaro.space.dimension import identity


@dataclass(frozen=True)
class Share:
    """A candidate's part in a fit. Of those with one ``key``, the largest contains the others."""

    key: Hashable
    size: int  # 0 where no size is shared
    own: dict[str, Any]  # the model's parameters that its fit does not depend on


def share_of(setup: FitSetup, params: dict[str, Any]) -> Share | None:
    """Return a candidate's share; None if it has to have a fit of its own."""
    swaps = {k: v for k, v in params.items() if not isinstance(v, Real | str) or is_choice(k)}
    try:
        start, model = innermost(configured(setup.estimator, swaps) if swaps else setup.estimator)
        family = family_of(model)
        if not ((family.nesting or family.idle) and is_plain(model) and setup.scorer.only_predicts):
            return None
        own = {k.removeprefix(start): value for k, value in params.items() if k.startswith(start)}
        given = (model := configured(model, own)).get_params(deep=False)
    except (ValueError, TypeError, AttributeError, RuntimeError):  # its own fit will report that
        return None
    # A wrapper may draw at random too, and a model that is kept would show the largest size in it.
    is_wrapped = start.count("__") > is_plain_pipeline(setup.estimator)
    may_draw = is_wrapped or (not family.library and given.get("random_state", 0) is None)
    if not _compat.has_valid_params(model) or (may_draw and _is_numpy_seeded()):
        return None
    if is_wrapped and setup.models:
        return None

    nesting = family.nesting
    free, sized, size, regime = sorted(family.idle(given) if family.idle else ()), [], 0, None
    if nesting and not nesting.objection(model) and (nesting.grows or not setup.models):
        value = given.get(name := nesting.name_of_size(given))
        if isinstance(value, Integral) and not isinstance(value, bool) and int(value) > 0:
            free, sized, size = [*free, *nesting.unread], [name], int(value)
            regime = name, nesting.regime(model, size)
    shared = {start + name for name in (*free, *sized)}
    rest = identity({name: value for name, value in params.items() if name not in shared})
    return Share((rest, tuple(free), regime), size, {name: given[name] for name in free})


def _is_numpy_seeded() -> bool:
    """Whether ``np.random.seed`` has been called. Each unseeded fit then has to draw in turn."""
    return np.random.get_bit_generator().seed_seq is None  # type: ignore[attr-defined]
