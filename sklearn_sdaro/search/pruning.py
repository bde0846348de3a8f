"""Giving up on candidates that are very unlikely to beat the best."""

import math
from collections.abc import Sequence

import numpy as np

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._records import Trial

# Chosen on the development half of benchmarks/tuning.
_FIRST_MARGIN = 2.5  # standard errors; divided by the splits seen, as one split says little
_LEAST_MARGIN = 0.8  # enough, because few candidates beat the best to begin with
_PEERS = 8  # the runners-up, from which the noise between splits is estimated
_PEERS_WEIGHT = 4  # their estimate counts as this many of the candidate's own splits


def stages(n_splits: int) -> list[range]:
    """Group a candidate's fits: one at a time at first, then in runs that grow by a quarter."""
    groups, start = [], 0
    while start < n_splits:
        groups.append(range(start, min(start + max(1, start // 4), n_splits)))
        start = groups[-1].stop
    return groups


def splits_in(stage: range, row: int, n_splits: int) -> list[int]:
    """Return a stage's splits for the candidate in a row of the results.

    Each candidate starts one split later than the last. In a fixed order, a whole family of models
    that happens to do badly on the first splits would be pruned every time.
    """
    return [(row + place) % n_splits for place in stage]


class Pruner:
    """Compares a candidate with the best split by split, since splits differ in difficulty."""

    def __init__(self) -> None:
        self._leaders: list[np.ndarray] = []  # complete rows of scores, best first

    @quiet
    def learn(self, trials: Sequence[Trial]) -> None:
        """Note finished trials."""
        rows = [_row(trial) for trial in trials if trial.complete and math.isfinite(trial.score)]
        self._leaders = sorted([*self._leaders, *rows], key=lambda row: -row.mean())[: _PEERS + 1]

    def is_behind(self, trial: Trial) -> bool:
        """Whether a trial that has run some splits trails by enough to be pruned."""
        row = _row(trial)
        if np.isnan(row).any():  # its mean can only be NaN
            return True
        if len(self._leaders) <= 2:
            return False
        best, *peers = self._leaders
        with np.errstate(all="ignore"):  # huge scores give NaN, which prunes nothing
            gaps, seen = row - best[sorted(trial.scores)], len(row)
            typical = np.median(np.var(peers - best, axis=1, ddof=1))
            variance = (_PEERS_WEIGHT * typical + seen * gaps.var()) / (_PEERS_WEIGHT + seen - 1)
            # How far the mean gap over all the splits may be from the mean gap so far.
            error = np.sqrt(variance * (1 / seen - 1 / len(best)))
            return bool(gaps.mean() + max(_FIRST_MARGIN / seen, _LEAST_MARGIN) * error < 0)

    def estimate(self, trial: Trial) -> float:
        """Guess the mean score of a trial that has run some splits."""
        best = self._leaders[0] if self._leaders else np.zeros(trial.n_splits)
        with np.errstate(all="ignore"):
            return float(best.mean() + (_row(trial) - best[sorted(trial.scores)]).mean())


def _row(trial: Trial) -> np.ndarray:
    return np.array([trial.scores[split] for split in sorted(trial.scores)])
