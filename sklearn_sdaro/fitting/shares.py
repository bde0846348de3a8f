"""Which candidates one fit can answer for, and that fit."""

import time
from collections.abc import Hashable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied
from sklearn_sdaro._records import Fit, Split
from sklearn_sdaro.estimators.families import family_of, is_plain
from sklearn_sdaro.estimators.nesting import STEERING
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.estimators.wrappers import is_plain_pipeline
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.fit import fit_model, kept, scored
from sklearn_sdaro.fitting.prefixes import Prefix, prefix_of, remainder
from sklearn_sdaro.fitting.setup import FitSetup, Setup
from sklearn_sdaro.space.dimension import identity


@dataclass(frozen=True)
class Share:
    """A candidate's part in a fit. Of those with one ``key``, the largest contains the others."""

    key: Hashable
    size: int  # 0 where no size is shared
    own: dict[str, Any]  # the model's parameters that its fit does not depend on


def share_of(setup: Setup, params: dict[str, Any]) -> Share | None:
    """Return a candidate's share; None if it has to have a fit of its own."""
    model, start = setup.fitting.estimator, ""
    if is_plain_pipeline(model):
        name, model = model.steps[-1]
        model, start = params.get(name, model), f"{name}__"
    family = family_of(model)
    if not (nesting := family.nesting) and family.idle is None:
        return None
    if not is_plain(model) or STEERING & {n.split("__")[-1] for n in setup.data.params.fit}:
        return None
    own = {k.removeprefix(start): value for k, value in params.items() if k.startswith(start)}
    try:
        given = (model := configured(model, own)).get_params(deep=False)
    except (ValueError, TypeError, AttributeError, RuntimeError):  # its own fit will report that
        return None
    is_unseeded = not family.library and given.get("random_state", 0) is None
    if not _compat.has_valid_params(model) or (is_unseeded and _is_numpy_seeded()):
        return None
    free, sized, size, regime = sorted(family.idle(given) if family.idle else ()), [], 0, None
    if nesting and not nesting.objection(model) and (nesting.grows or not setup.fitting.models):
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


def fit_shared(
    setup: FitSetup, params: dict[str, Any], start: Data | Prefix, split: Split, shares: list[Share]
) -> list[Fit | None]:
    """Fit a candidate, and answer for some shares, the largest first. None needs an ordinary fit.

    ``start`` has any leading steps of a pipeline fitted.
    """
    with suppress(Exception):  # in the user's model or metric; the ordinary fits report it
        whole, started = configured(setup.estimator, params), time.perf_counter()
        rest, fit_params = remainder(whole, prefix := prefix_of(setup, whole, start, split))
        fit_model(rest, prefix.X_fit, prefix.y_fit, fit_params)
        model = rest.steps[-1][1] if is_plain_pipeline(rest) else rest
        whole = prefix.to_score.model(whole, rest) if prefix.depth else rest
        return _answers(setup, whole, model, prefix, shares, time.perf_counter() - started)
    return [None] * len(shares)


def _answers(
    setup: FitSetup, whole: Any, model: Any, prefix: Prefix, shares: Sequence[Share], seconds: float
) -> list[Fit | None]:
    """Make the ``model`` inside the ``whole`` each of the shares in turn, and score that."""
    family, most, fits = family_of(model), shares[0].size, list[Fit | None]()
    nesting = family.nesting if most else None
    held = [not nesting or s.size == most or nesting.contains(model, s.size) for s in shares]
    for share, is_held in zip(shares, held, strict=True):
        if not is_held:
            fits.append(None)
            continue
        if nesting and (share.size < most or not nesting.grows):
            nesting.cut(model, share.size)
        if share.own:
            model.set_params(**share.own)
        rows = prefix.to_score
        own = replace(
            prefix, to_score=replace(rows, train=copied(rows.train), test=copied(rows.test))
        )
        part = share.size / most if nesting and nesting.grows else 1
        fit = scored(setup, whole, own, part * seconds, time.perf_counter)
        if fits and fits[0] and nesting and not nesting.grows:  # the first has waited for the query
            fit = replace(fit, score_time=max(fit.score_time, fits[0].score_time))
        model_kept = kept(setup, deepcopy(whole)) if setup.models else None
        fits.append(None if fit.error else replace(fit, model=model_kept))
    return fits
