"""The bootstrap of a search's choice (Tsamardinos, Greasidou and Borboudakis, 2018).

Each resample of the rows chooses a winner or a blend afresh. The rows that it left out show by
how much that choice trails the search's own, which was made with those rows in view. The interval
allows for the luck of the rows and for that of the choice (python -m benchmarks honesty --develop).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro.ensemble.selection import select
from sklearn_sdaro.inspection.findings import NEEDS_A_MODEL, OutOfFold, Resampled
from sklearn_sdaro.inspection.noise import MOST_LUCK
from sklearn_sdaro.inspection.rescorer import Influence, Rescorer
from sklearn_sdaro.scoring.metric import Metric
from sklearn_sdaro.scoring.outputs import ShortcutError

_DRAWS, _BLEND_DRAWS = 2000, 8
_FEWEST_UNITS, _PERIODS = 5, 3
_SLOW_RIVALS = 16  # the leaders that a metric with no quick form is asked about
_AGREEMENT = 1e-5  # a model may predict in single precision


@np.errstate(all="ignore")
def bootstrap(
    found: OutOfFold, read: Callable[[dict[str, Any]], Metric], blend: bool, drifts: bool
) -> Resampled:
    """Return the model's expected score, and the standard error of its gain over a constant.

    Without ``blend``, the model is the best candidate. Raise if the predictions cannot tell.
    """
    final, (split, n_own) = Rescorer(read, found.final), found.first_split
    if len(final.units) < _FEWEST_UNITS:
        raise ShortcutError(f"only {len(final.units)} {found.units} were tested")
    recorded = found.scores[found.reference]
    if not (first := final.on(np.arange(n_own), whole=True)).is_exact:
        raise ShortcutError(NEEDS_A_MODEL)
    again = first.scores(np.eye(len(final.tested.pool))[:1]).item()
    if not math.isclose(again, recorded[split], rel_tol=_AGREEMENT, abs_tol=1e-14):
        raise ShortcutError("the score does not follow from the predictions alone")
    influence, model = final.influence(), int(blend and found.weights is not None)
    apparent = recorded.mean() + influence.scores[model] - influence.scores[0]
    if not math.isfinite(apparent):
        raise ShortcutError("the metric cannot be computed on other rows than a split's")

    leaders = Rescorer(read, found.leaders)
    # The choice is made again on fewer rows, whose luck is greater.
    shortfalls = _shortfalls(found, leaders, bool(model))
    shortfalls *= math.sqrt(len(found.leaders.y) / len(found.final.y))
    # The luck of the best of n grows as the root of log n, and not all n have predictions.
    unseen = math.sqrt(math.log1p(found.n_candidates) / math.log1p(len(found.scores)))
    optimism, df = unseen * max(shortfalls.mean(), 0.0), len(final.units) - 1
    shifts = influence.shifts(_draw(influence.shares, _DRAWS))

    own = shifts[:, model]
    error = math.sqrt(own.var() + shortfalls.var())
    paired = math.sqrt(np.var(own - shifts[:, -1]) + shortfalls.var())
    if drifts:  # the next period differs from the mean as the tested ones do
        periods = np.arange(df + 1) * _PERIODS // (df + 1) == np.arange(_PERIODS)[:, None]
        spread = np.nanstd(influence.shifts(periods)[:, model], ddof=1)
        error, df = math.hypot(error, spread * math.sqrt(1 + 1 / _PERIODS)), _PERIODS - 1
    return Resampled(float(apparent - optimism), error, df, paired, found.units)


def _draw(shares: ndarray, n_draws: int) -> ndarray:
    """Return how often each resample has each unit. Each has some weight in, and some left out."""
    size = len(shares)
    counts = np.random.default_rng(0).multinomial(size, np.full(size, 1 / size), 4 * n_draws)
    return counts[((counts == 0) @ shares > 0) & (counts @ shares > 0)][:n_draws]


def _shortfalls(found: OutOfFold, leaders: Rescorer, blend: bool) -> ndarray:
    """Return how far each resample's choice trails the search's, on the rows left out."""
    size = len(found.scores)
    final = found.weights if blend and found.weights is not None else np.eye(size)[found.reference]
    rivals = np.arange(size)
    (whole := leaders.on(np.arange(len(found.leaders.y)))).scores(final[None])
    if not whole.quick and size > _SLOW_RIVALS:
        spaced = np.geomspace(1, size, _SLOW_RIVALS).round().astype(int) - 1
        rivals = np.union1d(spaced, np.flatnonzero(final))
    if len(rivals) == 1 or len(leaders.units) < _FEWEST_UNITS:
        return np.zeros(1)
    leaders, scores, final = leaders.only(rivals), found.scores[rivals], final[rivals]
    influence = leaders.influence()
    counts, means = _draw(influence.shares, _DRAWS), scores.mean(axis=1)
    left_out = means + influence.shifts(counts == 0)
    if blend:
        shortfalls = _of_blends(leaders, influence, scores, final)
    else:
        winners = (means + influence.shifts(counts)).argmax(axis=1)
        shortfalls = left_out @ final - left_out[np.arange(len(counts)), winners]
    return np.asarray(np.minimum(shortfalls, MOST_LUCK * (left_out @ final).std()))


def _of_blends(leaders: Rescorer, influence: Influence, scores: ndarray, final: ndarray) -> ndarray:
    shortfalls, draws = [], _draw(influence.shares, _BLEND_DRAWS)
    for counts, shift in zip(draws, influence.shifts(draws), strict=True):
        order = np.argsort(-(scores.mean(axis=1) + shift), kind="stable")
        ranked = leaders.only(order)
        by_split = scores - scores.mean(axis=1, keepdims=True) + (influence.scores + shift)[:, None]
        weights = select(ranked.on(ranked.entries(counts)), by_split[order])
        both = np.array([final[order], np.eye(len(order))[0] if weights is None else weights])
        ours, theirs = ranked.on(ranked.entries(counts == 0)).scores(both)[:, 0]
        shortfalls.append(ours - theirs)
    return np.array([gap for gap in shortfalls if math.isfinite(gap)] or [0.0])
