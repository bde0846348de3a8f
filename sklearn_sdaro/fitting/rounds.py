"""Choosing one number of rounds for a candidate, from the mean of its splits' curves."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from sklearn_sdaro._records import Trial, pick
from sklearn_sdaro.estimators.curves import Stopping
from sklearn_sdaro.fitting.boosted_space import Boosting

_HEADROOM = 1.3  # when a split is grown again, so that a third time is rare


@dataclass(frozen=True)
class Rounds:
    """The choice of rounds. It is that of growing all the splits together, as ``lightgbm.cv`` does.

    Each split is grown by itself, so one that stopped before the mean did has to be grown again.
    How far each has been grown never changes the choice, unless time runs out.
    """

    boosting: Boosting

    @np.errstate(all="ignore")
    def choose(self, trial: Trial) -> int | None:
        """Return the best round of the mean curve so far; None if there is no curve."""
        if not (curves := self._curves(trial).values()):
            return None
        common = min(map(len, curves))
        return self._best_round(np.mean([curve[:common] for curve in curves], axis=0))

    def too_short(self, trial: Trial) -> list[int]:
        """Return the splits that have to be grown further, to be sure of a trial's rounds."""
        if trial.rounds is None or not trial.is_sound:
            return []
        needed = self._needed(trial, trial.rounds[1])
        return [split for split, length in self._lengths(trial).items() if length < needed]

    def stopping(self, trial: Trial, affordable: float = math.inf) -> Stopping:
        """Return the rule for a trial's next fit, which has time for ``affordable`` rounds."""
        boosting, branch = self.boosting, trial.setting.branch
        name, fewest = boosting.names[branch], boosting.fewest[branch]
        rule = partial(Stopping, boosting.patience, boosting.metric, name, fewest)
        if trial.rounds is None:
            return rule()
        at_least, lengths = self._needed(trial, trial.rounds[1]), self._lengths(trial).values()
        if self.too_short(trial):
            at_least = max(int(_HEADROOM * at_least), *lengths)
        if affordable >= self._top(trial):
            return rule(at_least)
        at_most = max(int(affordable), min(lengths))
        return rule(min(at_least, at_most), at_most)

    def can_be_sure(self, trial: Trial, affordable: float) -> bool:
        """Whether so many rounds would settle a trial's choice."""
        return trial.rounds is not None and affordable >= self._needed(trial, trial.rounds[1])

    def warn(self, trials: Sequence[Trial], winner: Trial) -> None:
        """Say if time ended the winner's growth, and why any fits took the slow way."""
        curves = self._curves(winner).values()
        cut = all(len(curve) < self._needed(winner, self._best_round(curve)) for curve in curves)
        if winner.rounds and cut:
            name, rounds = winner.rounds
            warnings.warn(
                f"The best candidate was still improving at {name}={rounds} when max_time, or its "
                "size, ended its growth. Allow more time, or higher learning rates.",
                ConvergenceWarning,
                stacklevel=2,
            )
        causes = (fit.refitted_because for trial in trials for fit in trial.fits.values())
        if cause := next(filter(None, causes), None):
            warnings.warn(
                "The rounds were chosen from ordinary fits of growing length, which "
                f"takes three or four times as long as following one fit, because {cause}.",
                stacklevel=2,
            )

    def _curves(self, trial: Trial) -> dict[int, list[float]]:
        """Return the objective after each round, by split, in order."""
        return {
            split: [self._objective(scores) for scores in curve.test]
            for split in sorted(trial.fits)
            if (curve := trial.fits[split].curve)
        }

    def _objective(self, scores: float | dict[str, float]) -> float:
        first = next(iter(scores)) if isinstance(scores, dict) else ""
        return pick(scores, self.boosting.metric or first)

    def _lengths(self, trial: Trial) -> dict[int, int]:
        return {
            split: len(fit.curve.test) for split, fit in sorted(trial.fits.items()) if fit.curve
        }

    def _needed(self, trial: Trial, best: int) -> int:
        """Return the rounds that it takes to be sure of the best one."""
        return min(self.boosting.patience.to_be_sure(best), self._top(trial))

    def _top(self, trial: Trial) -> int:
        branch = trial.setting.branch
        return int(self.boosting.space.branches[branch][self.boosting.names[branch]]._value(0))

    def _best_round(self, curve: ArrayLike) -> int:
        """Return the best round, from 1, before patience runs out. NaN was not scored."""
        best, top = 0, -math.inf
        for place, value in enumerate(np.asarray(curve).tolist()):
            if value > top:
                best, top = place, value
            elif place + 1 >= self.boosting.patience.to_grow(best + 1) and not math.isnan(value):
                break
        return best + 1
