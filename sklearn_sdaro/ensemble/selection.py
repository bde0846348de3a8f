"""Greedy selection with replacement (Caruana, Niculescu-Mizil, Crew and Ksikes, 2004)."""

import numpy as np
from numpy import ndarray

from sklearn_sdaro.ensemble.blend_scorer import BlendScorer

MOST_MEMBERS = 10
# Chosen on the development half (python -m benchmarks unseen.develop).
_ROUNDS = 20
_START = 3  # of the best, which are in the blend before any choice is made
_TOLERANCE = 0.5  # standard errors, within which a coarse metric cannot tell blends apart
_SHORTLIST = 4  # the candidates that a slow scorer is asked about in a round
_WORST_LOSS = 1.0  # standard errors by which a blend may trail the best candidate


def select(blends: BlendScorer, scores: ndarray) -> ndarray | None:
    """Return a weight for each candidate, from their own scores by split, the best first.

    None means that blending them does harm.
    """
    size, error = len(scores), _standard_error(scores[0])
    # Starting from several leaders keeps a lucky one from deciding the blend on few rows.
    close = scores.mean(axis=1) >= scores[0].mean() - error
    counts = (close & (np.arange(size) < _START)).astype(float)
    tolerance = error * _TOLERANCE if blends.coarse else 0.0
    gains, current = np.full(size, np.inf), _mean(blends.scores(counts[None] / counts.sum()))[0]
    for _ in range(_ROUNDS):
        rows = counts.nonzero()[0] if np.count_nonzero(counts) >= MOST_MEMBERS else np.arange(size)
        trials = (counts + np.eye(size)[rows]) / (counts.sum() + 1)
        if not blends.quick:
            keep = _shortlist(gains[rows], blends.closeness(trials))
            rows, trials = rows[keep], trials[keep]
        found = _mean(blends.scores(trials))
        gains[rows] = np.nan_to_num(found - current) * counts.sum()
        tied = np.flatnonzero(found >= found.max() - tolerance)
        choice = tied[blends.closeness(trials[tied]).argmax() if len(tied) > 1 else 0]
        counts[rows[choice]], current = counts[rows[choice]] + 1, found[choice]
    return counts / counts.sum() if is_harmless(current, scores[0]) else None


def is_harmless(blend: float, best: ndarray) -> bool:
    """Whether a blend's score is not clearly below the best candidate's, which are by split."""
    least = best.mean() - _WORST_LOSS * _standard_error(best) - 1e-9 * abs(blend)
    return bool(np.isfinite(blend) and blend >= least)


def _shortlist(gains: ndarray, closeness: ndarray) -> ndarray:
    """Take those that helped most when last tried, and those of least squared error."""
    by_gain, by_error = (np.argsort(-merit, kind="stable") for merit in (gains, closeness))
    return np.union1d(by_gain[: _SHORTLIST // 2], by_error[: _SHORTLIST // 2])


def _mean(scores: ndarray) -> ndarray:
    return np.nan_to_num(scores.mean(axis=1), nan=-np.inf, neginf=-np.inf)


def _standard_error(scores: ndarray) -> float:
    """Return that of a mean over splits. One split shows none, so a hundredth is assumed."""
    if len(scores) == 1:
        return 0.01 * abs(float(scores[0]))
    return float(scores.std(ddof=1) / np.sqrt(len(scores)))
