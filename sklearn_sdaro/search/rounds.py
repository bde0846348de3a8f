"""Choosing one number of rounds for a candidate, from the mean of its splits' curves."""

import numpy as np

from sklearn_sdaro._floats import quiet
from sklearn_sdaro._records import Trial
from sklearn_sdaro.execution.growing import Stopping
from sklearn_sdaro.search.boosting import Boosting
from sklearn_sdaro.search.objective import Objective, pick
from sklearn_sdaro.space.cube import Setting

_HEADROOM = 1.3  # when a split is grown again, so that a third time is rare


class Rounds:
    """The choice is that of growing all the splits together, as ``lightgbm.cv`` does.

    Each split is grown by itself, so one that stopped before the mean did has to be grown again.
    How far each has been grown never changes the choice.
    """

    def __init__(self, boosting: Boosting, objective: Objective) -> None:
        self.boosting, self._objective = boosting, objective
        self._at_least: dict[Setting, int] = {}

    def stopping(self, setting: Setting) -> Stopping:
        """Return the rule for a candidate's next fit."""
        metric, at_least = self._objective.expected, self._at_least.get(setting, 0)
        return Stopping(self.boosting.patience, metric, at_least)

    @quiet
    def choose(self, trial: Trial) -> list[int]:
        """Set a trial's rounds and scores; return the splits whose curves are too short."""
        curves = {split: fit.curve.test for split, fit in trial.fits.items() if fit.curve}
        if not curves:
            return []
        setting, metric = trial.candidate.setting, self._objective.name
        name, patience = self.boosting.names[setting.branch], self.boosting.patience
        common = min(map(len, curves.values()))
        table = [[pick(scores, metric) for scores in curves[s][:common]] for s in sorted(curves)]
        rounds = _best_round(np.nan_to_num(np.mean(table, axis=0), nan=-np.inf), patience)
        trial.params[name], trial.rounds = rounds, (name, rounds)
        for split in curves:
            trial.fits[split] = fit = trial.fits[split].at(rounds)
            trial.scores[split] = self._objective.of(fit)
        needed = min(rounds + patience, self.boosting.space.params(setting)[name])
        short = [] if trial.failed else [s for s in curves if len(curves[s]) < needed]
        longest = max(map(len, curves.values()))
        self._at_least[setting] = max(int(_HEADROOM * needed), longest) if short else needed
        return short


def _best_round(curve: np.ndarray, patience: int) -> int:
    """Return the best round, from 1, before the first run of ``patience`` that brings nothing."""
    best = 0
    for place, value in enumerate(curve.tolist()):
        if place - best > patience:
            break
        if value > curve[best]:
            best = place
    return best + 1
