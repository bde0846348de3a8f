"""Estimates of candidates' mean scores from some of their splits, and how far off they may be.

A score is taken as the candidate's mean plus a deviation. Part of that is the split's difficulty,
part is shared with similar candidates, and part is the candidate's own. The leaders that have run
several splits show the first two, by kriging, and how large the rest is.
"""

from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy.spatial.distance import cdist

from sklearn_sdaro.space.cube import Space

_DIFFICULTY = 1e3  # the prior variance of a split's difficulty, over that of the other two parts
# Chosen on the development half of benchmarks/tuning (python -m benchmarks.tuning.replay --race).
_PEERS = 24  # the leaders that are used
_PEERS_WEIGHT = 4  # the noise among them counts as this many of a candidate's own splits
_OWN_SHARE = 0.1  # of the variance of a deviation
_REACH = 0.4  # the distance, per parameter, over which candidates deviate alike


def likeness(space: Space, points: ndarray) -> ndarray:
    """Return how alike the deviations of candidates at some points are expected to be."""
    scaled, unordered = points / np.sqrt(space.n_varying), space.unordered.astype(bool)
    squared = cdist(scaled[:, ~unordered], scaled[:, ~unordered], "sqeuclidean")
    for j in unordered.nonzero()[0]:
        whole = j == 0 and len(space.branches) > 1  # another space shares nothing
        squared += (points[:, j, None] != points[:, j]) * (
            1e3 if whole else 0.5 / space.n_varying[j]
        )
    return np.exp(-np.sqrt(squared) / _REACH)


@dataclass(frozen=True)
class Standings:
    """One entry a candidate. Errors are infinite until the noise has been measured."""

    means: ndarray  # over all the splits, run or not
    errors: ndarray  # of those means; 0 once every split has been run
    counts: ndarray  # of the splits run

    @classmethod
    def of(cls, scores: ndarray, alike: ndarray) -> "Standings":
        """Read a table with a row for each candidate, and NaN for the splits not run."""
        seen, n_splits = ~np.isnan(scores), scores.shape[1]
        counts, known = seen.sum(axis=1), np.nan_to_num(scores)
        prior = _DIFFICULTY + (1 - _OWN_SHARE) * alike + _OWN_SHARE * np.eye(len(scores))
        peers = np.flatnonzero(counts > 1)
        if len(peers) > _PEERS:  # poor candidates deviate by more, and in other ways
            levels = ((known - np.nanmedian(scores[peers], axis=0)) * seen).sum(axis=1) / counts
            peers = peers[np.argsort(-np.nan_to_num(levels[peers]), kind="stable")[:_PEERS]]
        expected, variance = _deviations(known, seen, peers, prior)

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
        return cls(means, np.nan_to_num(errors, nan=np.inf, posinf=np.inf), counts)


def _deviations(
    scores: ndarray, seen: ndarray, peers: ndarray, prior: ndarray
) -> tuple[ndarray, ndarray]:
    """Predict each candidate's deviation on each split from the other peers', with its variance."""
    expected = np.zeros(scores.shape)
    variance = np.repeat(prior.diagonal()[:, None], scores.shape[1], axis=1)
    if not len(peers):
        return expected, variance
    ran = seen[peers].T  # one row a split
    both = ran[:, :, None] & ran[:, None, :]
    precision = (
        np.linalg.inv(np.where(both, prior[np.ix_(peers, peers)], np.eye(len(peers)))) * both
    )
    values = (scores[peers] - scores[peers][seen[peers]].mean()).T[:, :, None]
    levels = np.linalg.solve(precision.sum(axis=0), (precision @ values).sum(axis=0))
    residuals = values - levels
    pulls, links = (precision @ residuals)[:, :, 0], prior[:, peers]
    expected = links @ pulls.T
    variance -= ((links @ precision) * links).sum(axis=2).T
    # For a split that a peer has run, leave that peer out.
    alone = 1 / np.where(ran, precision.diagonal(axis1=1, axis2=2), 1)
    expected[peers] = np.where(ran, residuals[:, :, 0] - pulls * alone, expected[peers].T).T
    variance[peers] = np.where(ran, alone, variance[peers].T).T
    return expected, variance
