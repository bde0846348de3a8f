"""Estimates of candidates' mean scores from some of their splits, and how far off they may be.

A score is taken as the candidate's mean plus a deviation. Part of that is the split's difficulty,
part is shared with similar candidates, and part is the candidate's own. The leaders that have run
several splits show the first two, by kriging, and how large the rest is.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from sklearn_sdaro._records import Trial
from sklearn_sdaro.space.cube import Space
from sklearn_sdaro.strategy.archive import resolution

_VAST = 1e3  # the prior variance of a split's difficulty; its square bounds the scores, in units
# Chosen on the development half of benchmarks/tuning (python -m benchmarks tuning.replay --race).
_PEERS = 24  # the leaders that are used
_PEERS_WEIGHT = 4  # the noise among them counts as this many of a candidate's own splits
_OWN_SHARE = 0.1  # of the variance of a deviation
_REACH = 0.4  # the distance, per parameter, over which candidates deviate alike


@dataclass(frozen=True)
class Estimates:
    """Mean scores over all splits, run or not, free of the metric's units and zero.

    Errors are 0 once every split has been run, and infinite until the noise has been measured.
    """

    rows: ndarray  # of the study, in order
    means: ndarray
    errors: ndarray
    scores: ndarray  # the means in the metric's own units
    unit: float

    @cached_property
    def in_units(self) -> dict[int, tuple[float, float]]:
        """Each row's estimate and its error, in the metric's own units."""
        with np.errstate(all="ignore"):
            pairs = zip(self.scores.tolist(), (self.errors * self.unit).tolist(), strict=True)
        return dict(zip(self.rows.tolist(), pairs, strict=True))


@dataclass(frozen=True)
class Results:
    """A study's scores as a table, with a row for each candidate and a column for each split."""

    scores: ndarray  # NaN where a fit has not run, or has failed
    failed: ndarray
    points: ndarray
    space: Space

    @cached_property
    def scored(self) -> ndarray:
        """Where there is a score."""
        return ~np.isnan(self.scores)

    @cached_property
    def suspect_splits(self) -> ndarray:
        """Which splits have had failures and no score, and so may be at fault themselves."""
        return np.asarray(self.failed.any(axis=0) & ~self.scored.any(axis=0))

    @cached_property
    def dead_splits(self) -> ndarray:
        """Which of those have failed several candidates that have a score elsewhere."""
        return self.suspect_splits & (self.failed[self.scored.any(axis=1)].sum(axis=0) > 1)

    @cached_property
    def at_fault(self) -> ndarray:
        """Which candidates have failed where others did not, or twice with no score."""
        blamed = (self.failed & ~self.suspect_splits).any(axis=1)
        return np.asarray(blamed | (self.failed.sum(axis=1) > 1) & ~self.scored.any(axis=1))

    def is_hopeless(self, trials: Sequence[Trial]) -> bool:
        """Whether a dead split leaves every mean NaN, as it does unless ``error_score`` is set."""
        rows, splits = np.nonzero(self.failed & self.dead_splits)
        return len(rows) > 0 and math.isnan(trials[rows[0]].scores[splits[0]])

    @np.errstate(all="ignore")
    def estimates(self, most: int | None) -> Estimates:
        """Estimate the sound candidates that have a score; of more than ``most``, the leaders."""
        rows = np.flatnonzero(self.scored.any(axis=1) & ~self.at_fault)
        table = self.scores[rows][:, ~self.suspect_splits]
        if not len(rows):
            return Estimates(rows, np.empty(0), np.empty(0), np.empty(0), 1.0)
        finite = table[np.isfinite(table)] / 4  # quarters cannot overflow
        top = finite.max() if finite.size else 0.0
        unit = resolution(top - finite)
        scaled = (exact := (table / 4 - top) / unit).clip(-(_VAST**2), _VAST**2)
        if most is not None and len(rows) > most:
            kept = np.sort(np.argsort(-_rough_levels(scaled), kind="stable")[:most])
            rows, table, scaled, exact = rows[kept], table[kept], scaled[kept], exact[kept]
        points = self.points[rows]
        means, errors = krige(scaled, lambda peers: _likeness(self.space, points, points[peers]))
        as_seen = (np.abs(exact) > _VAST**2).any(axis=1) | ~np.isnan(table).any(axis=1)
        scores = np.where(as_seen, np.nanmean(table, axis=1), 4 * (top + unit * means))
        return Estimates(rows, means, errors, scores, 4 * unit)


def krige(scores: ndarray, likeness: Callable[[ndarray], ndarray]) -> tuple[ndarray, ndarray]:
    """Return the means and errors of a table's rows; ``likeness`` compares all with some rows."""
    seen, n_splits = ~np.isnan(scores), scores.shape[1]
    counts, known = seen.sum(axis=1), np.where(seen, scores, 0)
    peers = np.flatnonzero(counts > 1)
    if len(peers) > _PEERS:  # poor candidates deviate by more, and in other ways
        peers = peers[np.argsort(-_rough_levels(scores[peers]), kind="stable")[:_PEERS]]
    links = _VAST + (1 - _OWN_SHARE) * likeness(peers)
    links[peers, np.arange(len(peers))] += _OWN_SHARE
    expected, variance = _deviations(known, seen, peers, links)

    weights = seen / variance
    level = (weights * (known - expected)).sum(axis=1) / weights.sum(axis=1)
    means = np.where(seen, known, level[:, None] + expected).mean(axis=1)
    squares = (weights * (known - expected - level[:, None]) ** 2).sum(axis=1)
    freedom = (counts[peers] - 1).sum() - max(seen[peers].any(axis=0).sum() - 1, 0)
    typical = squares[peers].sum() / freedom if freedom > 0 else np.inf
    scale = (_PEERS_WEIGHT * typical + squares) / (_PEERS_WEIGHT + counts - 1)
    # A split that no peer has run is as hard for everyone, so it does not blur a comparison.
    doubt = (np.minimum(variance, 2) * ~seen).sum(axis=1)
    doubt += (n_splits - counts) ** 2 / (seen / np.minimum(variance, 2)).sum(axis=1)
    errors = np.where(counts < n_splits, np.sqrt(scale * doubt) / n_splits, 0)
    return means, np.where(np.isnan(errors), np.inf, errors)


def _rough_levels(scores: ndarray) -> ndarray:
    """Return each row's mean distance from its splits' medians."""
    counts = (~np.isnan(scores)).sum(axis=0)
    medians = np.sort(scores, axis=0)[counts // 2, np.arange(len(counts))]  # NaN sorts last
    return np.asarray(np.nanmean(scores - medians, axis=1))


def _likeness(space: Space, points: ndarray, others: ndarray) -> ndarray:
    """Return how alike the deviations of candidates at some points are expected to be."""
    ordered, scale = ~space.unordered.astype(bool), np.sqrt(space.n_varying)
    squared = cdist((points / scale)[:, ordered], (others / scale)[:, ordered], "sqeuclidean")
    for j in np.flatnonzero(~ordered):
        whole = j == 0 and len(space.branches) > 1  # another space shares nothing
        squared += (points[:, j, None] != others[:, j]) * (_VAST if whole else 0.5 / scale[j] ** 2)
    return np.exp(-np.sqrt(squared) / _REACH)


def _deviations(
    scores: ndarray, seen: ndarray, peers: ndarray, links: ndarray
) -> tuple[ndarray, ndarray]:
    """Predict each candidate's deviation on each split from the other peers', with its variance."""
    variance = np.full(scores.shape, _VAST + 1)
    if not len(peers):
        return np.zeros(scores.shape), variance
    ran = seen[peers].T  # one row a split
    both = ran[:, :, None] & ran[:, None, :]
    precision = np.linalg.inv(np.where(both, links[peers], np.eye(len(peers)))) * both
    values = (scores[peers] - scores[peers][seen[peers]].mean()).T[:, :, None]
    levels = np.linalg.solve(precision.sum(axis=0), (precision @ values).sum(axis=0))
    residuals = values - levels
    pulls = (precision @ residuals)[:, :, 0]
    expected = links @ pulls.T
    variance -= ((links @ precision) * links).sum(axis=2).T
    # For a split that a peer has run, leave that peer out.
    alone = 1 / np.where(ran, precision.diagonal(axis1=1, axis2=2), 1)
    expected[peers] = np.where(ran, residuals[:, :, 0] - pulls * alone, expected[peers].T).T
    variance[peers] = np.where(ran, alone, variance[peers].T).T
    return expected, variance
