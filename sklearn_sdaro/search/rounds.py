"""Choosing one number of rounds for a candidate, from the mean of its splits' curves."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._records import Trial
from sklearn_sdaro.execution.growing import Stopping
from sklearn_sdaro.search.boosting import Boosting
from sklearn_sdaro.search.objective import Objective, pick
from sklearn_sdaro.space.cube import Setting

_HEADROOM = 1.3  # when a split is grown again, so that a third time is rare


class Clock:
    """What the time allows a candidate's rounds. This one allows anything."""

    def seconds_to_grow(self) -> float:
        """Return how long a new candidate's fit may take."""
        return math.inf

    def presses(self, trial: Trial) -> bool:
        """Whether there is no time to grow any of a trial's splits twice."""
        return False


class Rounds:
    """The choice is that of growing all the splits together, as ``lightgbm.cv`` does.

    Each split is grown by itself, so one that stopped before the mean did has to be grown again.
    How far each has been grown never changes the choice, unless the ``clock`` presses. Then the
    later splits are grown just as far as the first, so that each takes about as long as it did.
    """

    def __init__(self, boosting: Boosting, objective: Objective) -> None:
        self.boosting, self._objective = boosting, objective
        self.clock = Clock()
        self._rules: dict[Setting, Stopping] = {}

    def stopping(self, setting: Setting) -> Stopping:
        """Return the rule for a candidate's next fit."""
        return self._rules.get(setting) or self._rule(seconds=self.clock.seconds_to_grow())

    @quiet
    def choose(self, trial: Trial) -> list[int]:
        """Set a trial's rounds and scores; return the splits that have to be grown again."""
        if not (curves := self._curves(trial)):
            return []
        setting, common = trial.candidate.setting, min(map(len, curves.values()))
        mean = np.mean([curve[:common] for curve in curves.values()], axis=0)
        rounds = _best_round(mean, self.boosting.patience)
        name = self.boosting.names[setting.branch]
        trial.params[name], trial.rounds = rounds, (name, rounds)
        for split in curves:
            trial.fits[split] = fit = trial.fits[split].at(rounds)
            trial.scores[split] = self._objective.of(fit)
        if self.clock.presses(trial):
            self._rules[setting] = self._rule(at_least=common, at_most=common)
            return []
        needed = self._needed(setting, rounds)
        short = [] if trial.failed else [s for s in curves if len(curves[s]) < needed]
        longest = max(map(len, curves.values()))
        at_least = max(int(_HEADROOM * needed), longest) if short else needed
        self._rules[setting] = self._rule(at_least=at_least)
        return short

    def warn_if_cut_short(self, winner: Trial) -> None:
        """Warn if time ended the winner's growth while every split was still improving."""
        curves, setting = self._curves(winner).values(), winner.candidate.setting
        bests = ((_best_round(curve, self.boosting.patience), len(curve)) for curve in curves)
        if winner.rounds and all(grown < self._needed(setting, best) for best, grown in bests):
            name, rounds = winner.rounds
            warnings.warn(
                f"The best candidate was still improving at {name}={rounds} when max_time stopped "
                "its growth. Allow more time, or higher learning rates.",
                ConvergenceWarning,
                stacklevel=2,
            )

    def _rule(self, **limits: Any) -> Stopping:
        return Stopping(self.boosting.patience, self._objective.expected, **limits)

    def _curves(self, trial: Trial) -> dict[int, list[float]]:
        """Return the objective after each round, by split, in order."""
        return {
            split: [pick(scores, self._objective.name) for scores in curve.test]
            for split in sorted(trial.fits)
            if (curve := trial.fits[split].curve)
        }

    def _needed(self, setting: Setting, best: int) -> int:
        """Return the rounds that it takes to be sure of the best one."""
        most: int = self.boosting.space.params(setting)[self.boosting.names[setting.branch]]
        return min(best + self.boosting.patience, most)


def _best_round(curve: ArrayLike, patience: int) -> int:
    """Return the best round, from 1, before the first run of ``patience`` that brings nothing."""
    best, values = 0, np.nan_to_num(np.asarray(curve), nan=-np.inf).tolist()
    for place, value in enumerate(values):
        if place - best > patience:
            break
        if value > values[best]:
            best = place
    return best + 1
