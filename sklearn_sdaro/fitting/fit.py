"""What a worker does. Each kind of fit on a split asks a `Path` for the sizes that it wants."""

import math
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._copies import copied
from sklearn_sdaro._records import Fault, Fit, Split, pick
from sklearn_sdaro.estimators.curves import GrowingCurve, Stopping
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.path import Path, fit_model
from sklearn_sdaro.fitting.prefixes import Prefix
from sklearn_sdaro.fitting.setup import FitSetup, Setup
from sklearn_sdaro.fitting.shares import Share, share_of
from sklearn_sdaro.scoring.outputs import Outputs, ShortcutError

_STEP = math.sqrt(2)  # between the lengths that are tried, where the rounds cannot be followed
_LENGTHS_A_FIT = 3  # so each is about e times the last, which wastes the fewest rounds


def fit_on_split(
    setup: FitSetup,
    params: dict[str, Any],
    start: Data | Prefix,
    split: Split,
    task: _compat.CallbackNode | None = None,
    clock: Callable[[], float] = time.perf_counter,
) -> Fit:
    """Fit and score one candidate."""
    rest = (path := Path(setup, params, start, split, clock)).rest
    weights = rest.params.get("sample_weight")
    with (task or _compat.CallbackNode()).running(rest.X, rest.y, weights, path.model):
        try:
            path.fit()
        except Exception:  # in the user's model
            if setup.error_score == "raise":
                raise
            return Fit(None, None, path.elapsed, 0.0, traceback.format_exc(), Fault.FIT)
    return path.answer()


def fit_in_turn(
    seconds: float, setup: FitSetup, params: dict[str, Any], data: Data, *splits: Split
) -> list[Fit | None]:
    """Fit some splits. After ``seconds`` the rest get None, and so go to other workers."""
    fits, until = list[Fit | None](), time.perf_counter() + seconds
    with suppress(Exception):  # from the user's model; that fit is then sent alone, and raises
        while not fits or (len(fits) < len(splits) and time.perf_counter() < until):
            fits.append(fit_on_split(setup, params, data, splits[len(fits)]))
    return fits + [None] * (len(splits) - len(fits))


def fit_shared(
    setup: FitSetup, params: dict[str, Any], start: Data | Prefix, split: Split, shares: list[Share]
) -> list[Fit | None]:
    """Fit a candidate, and answer for some shares, the largest first. None needs its own fit."""
    with suppress(Exception):  # in the user's model or metric; the ordinary fits report it
        (path := Path(setup, params, start, split)).fit()
        return path.answers(shares)
    return [None] * len(shares)


def fit_stopped(
    setup: FitSetup, params: dict[str, Any], start: Data | Prefix, split: Split, stopping: Stopping
) -> Fit:
    """Get a booster's scores by round: as it grows, or else from models of growing length."""
    started, name = stopping.clock(), stopping.parameter
    stopping = replace(stopping, at_most=(most := stopping.at_most or params[name]))
    fresh = partial(deepcopy, start) if isinstance(start, Prefix) else lambda: start
    try:
        path = Path(setup, params | {name: most}, fresh(), split)
        return path.follow(GrowingCurve(stopping, started))
    except ShortcutError as error:
        cause = str(error)
    except Exception as error:  # if it is the user's model that raises, an ordinary fit reports it
        cause = f"following the rounds raised {type(error).__name__}: {error}"

    curve, by_round = GrowingCurve(stopping, started), {}
    setup = replace(setup, predictions=setup.predictions and stopping.patience.auto, models=False)
    for rounds, fit in _growing_fits(setup, params, fresh, split, stopping):
        if fit.test is None:
            return replace(fit, fit_time=curve.elapsed)
        curve.add(rounds, fit.test, fit.train, fit.error, fit.score_time)
        if fit.predictions and fit.predictions.values is not None:
            by_round[rounds] = fit.predictions.values
        if curve.is_late or not curve.wants_more:
            break
    predictions = fit.predictions and replace(fit.predictions, by_round=by_round or None)
    return replace(curve.as_fit(), refitted_because=cause, predictions=predictions)


def _growing_fits(
    setup: FitSetup, params: dict[str, Any], fresh: Callable[[], Any], split: Split, rule: Stopping
) -> Iterator[tuple[int, Fit]]:
    """Yield the same lengths on every split, so that their curves can be averaged."""
    lengths, most = [1], rule.at_most or 1
    while lengths[-1] < most:
        lengths.append(min(math.ceil(_STEP * lengths[-1]), most))
    count = _LENGTHS_A_FIT if rule.seconds == math.inf else 1  # no clock can stop such a fit
    for some in (lengths[first : first + count] for first in range(0, len(lengths), count)):
        candidates = [params | {rule.parameter: rounds} for rounds in reversed(some)]
        shares = [share for own in candidates if (share := share_of(setup, own))]
        fits: list[Fit | None] = [None] * len(some)
        if len(shares) == len(some) and len({share.key for share in shares}) == 1:
            fits = fit_shared(setup, candidates[0], fresh(), split, shares)
        for rounds in some:
            own = candidates.pop()
            yield rounds, fits.pop() or fit_on_split(setup, own, fresh(), split)


def refit(estimator: Any, data: Data) -> None:
    """Fit on all the rows. It gets a copy, as a split's fit does, since it may work in place."""
    params = {name: copied(value) for name, value in data.params.fit.items()}
    fit_model(estimator, copied(data.for_model(estimator).X), copied(data.y), params)


def score_on(setup: Setup, split: Split, key: str, model: Any) -> float:
    """Return one metric of a fitted model on a split's test rows; NaN if that fails."""
    X, targets = setup.data.features(model, split)[1], setup.data.targets(split)
    rows = X, targets.y_test, targets.test_score_params
    return pick(
        setup.fitting.scorer.score(model, *rows, Outputs.of(model, X), math.nan).scores, key
    )
