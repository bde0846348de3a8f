"""Choosing one number of rounds for a candidate, from the mean of its splits' curves."""

import math
import warnings
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._records import Trial, pick
from sklearn_sdaro.execution.curves import Stopping
from sklearn_sdaro.search.boosting import Boosting
from sklearn_sdaro.search.objective import Objective
from sklearn_sdaro.space.cube import Setting

_HEADROOM = 1.3  # when a split is grown again, so that a third time is rare


class Clock:
    """What the time allows a candidate's rounds. This one allows anything."""

    def seconds_to_grow(self) -> float:
        """Return how long a new candidate's fit may take."""
        return math.inf

    def stretch(self, trial: Trial, n_again: int) -> float:
        """Return how many times longer a trial's fits may get, if so many are also grown again."""
        return math.inf


class Rounds:
    """The choice is that of growing all the splits together, as ``lightgbm.cv`` does.

    Each split is grown by itself, so one that stopped before the mean did has to be grown again.
    How far each has been grown never changes the choice, unless the ``clock`` presses. Then the
    later splits are grown as far as there is time for, and at least as far as the first.
    """

    def __init__(self, boosting: Boosting, objective: Objective) -> None:
        self.boosting, self._objective = boosting, objective
        self.clock = Clock()
        self._rules: dict[Setting, tuple[Trial, Stopping]] = {}
        self._timed: set[Setting] = set()  # whose first fits had a limit on their time

    def stopping(self, setting: Setting) -> Stopping:
        """Return the rule for a candidate's next fit."""
        if setting not in self._rules:
            if (seconds := self.clock.seconds_to_grow()) < math.inf:
                self._timed.add(setting)
            return self._rule(seconds=seconds)
        trial, rule = self._rules[setting]
        if rule.at_most or (most := self._affordable(trial, 0)) >= self._top(setting):
            return rule
        at_most = max(int(most), min(map(len, self._curves(trial).values())))
        return self._rule(at_least=min(rule.at_least, at_most), at_most=at_most)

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
        needed = self._needed(setting, rounds)
        short = [] if trial.failed else [s for s in curves if len(curves[s]) < needed]
        cut = setting in self._timed and any(self._is_cut(setting, c) for c in curves.values())
        if cut or self._affordable(trial, len(short)) < needed:
            self._rules[setting] = trial, self._rule(at_least=common, at_most=common)
            return []
        longest = max(map(len, curves.values()))
        at_least = max(int(_HEADROOM * needed), longest) if short else needed
        self._rules[setting] = trial, self._rule(at_least=at_least)
        return short

    def warn_if_cut_short(self, winner: Trial) -> None:
        """Warn if time ended the winner's growth while every split was still improving."""
        curves, setting = self._curves(winner).values(), winner.candidate.setting
        if winner.rounds and all(self._is_cut(setting, curve) for curve in curves):
            name, rounds = winner.rounds
            warnings.warn(
                f"The best candidate was still improving at {name}={rounds} when max_time stopped "
                "its growth. Allow more time, or higher learning rates.",
                ConvergenceWarning,
                stacklevel=2,
            )

    def warn_if_refitted(self, trials: list[Trial]) -> None:
        """Say once why the search took the slow way to some candidates' rounds."""
        causes = (fit.refitted_because for trial in trials for fit in trial.fits.values())
        if cause := next(filter(None, causes), None):
            warnings.warn(
                f"early_stopping chose the rounds from ordinary fits of growing length, which "
                f"takes about four times as long as following one fit, because {cause}.",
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

    def _affordable(self, trial: Trial, n_again: int) -> float:
        """Return the rounds that there is time for, on each of a trial's further fits."""
        if (stretch := self.clock.stretch(trial, n_again)) == math.inf:
            return stretch
        return stretch * fmean(len(fit.curve.test) for fit in trial.fits.values() if fit.curve)

    def _is_cut(self, setting: Setting, curve: list[float]) -> bool:
        """Whether a split's growth ended before its own curve would have ended it."""
        return len(curve) < self._needed(setting, _best_round(curve, self.boosting.patience))

    def _needed(self, setting: Setting, best: int) -> int:
        """Return the rounds that it takes to be sure of the best one."""
        return min(best + self.boosting.patience, self._top(setting))

    def _top(self, setting: Setting) -> int:
        return int(self.boosting.space.params(setting)[self.boosting.names[setting.branch]])


def _best_round(curve: ArrayLike, patience: int) -> int:
    """Return the best round, from 1, before the first run of ``patience`` that brings nothing."""
    best, top = 0, -math.inf
    for place, value in enumerate(np.asarray(curve).tolist()):
        if value > top:
            best, top = place, value
        elif place - best >= patience and not math.isnan(value):  # which was not scored
            break
    return best + 1
