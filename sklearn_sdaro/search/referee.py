"""Runs a race within the budget: hands out its splits, and keeps back time for the leaders."""

import math
import time
from collections.abc import Iterator

import numpy as np

from sklearn_sdaro._records import Trial
from sklearn_sdaro.search.evaluation import Evaluation
from sklearn_sdaro.search.ledger import Key, Ledger
from sklearn_sdaro.search.race import Race
from sklearn_sdaro.search.stopping import Budget
from sklearn_sdaro.space.cube import Setting

# Chosen on the development half of benchmarks/large.
_LAST_SHARE = 0.2  # of max_time, which is kept back where enough candidates contend
_MARGIN = 1.2  # on the time that completing a candidate is expected to take


class Referee:
    """Only under ``max_time`` does it look at the clock."""

    def __init__(
        self, race: Race, evaluation: Evaluation, ledger: Ledger, budget: Budget, repeatable: bool
    ) -> None:
        self._race, self._evaluation, self._ledger = race, evaluation, ledger
        self._budget, self._repeatable = budget, repeatable
        self.refused = False  # whether a candidate was turned down for lack of time

    def assign(self, closing: bool) -> bool:
        """Ask for the splits that are due, and say whether there were any.

        Once the search is ``closing``, or time is short, only the winner matters.
        """
        if closing or self.time_is_short():
            due = self._contenders()
            if due and due[0].score > self._race.best:  # the others must beat what this one gets
                due = due[:1] if self._repeatable else due
        else:
            due = self._race.wanted(self._is_hurried())
        evaluation, scheduler, assigned = self._evaluation, self._ledger.scheduler, False
        for trial in due:
            # Each score may change who is next, so nothing is queued for later.
            if not self._repeatable and scheduler.load >= scheduler.n_workers:
                break
            if not evaluation.is_open(trial):
                before = len(trial.fits)
                evaluation.request(trial, self._race.step(trial))
                assigned |= evaluation.is_open(trial) or len(trial.fits) > before
        return assigned

    def time_is_short(self) -> bool:
        """Whether what is left of ``max_time`` is needed to complete the leaders."""
        if self._budget.max_time is None or not (due := self._contenders()) or self._left() <= 0:
            return False
        costs = [self._time_to_complete(trial) for trial in due]
        several = min(sum(costs), _LAST_SHARE * self._budget.max_time)
        # Another candidate's first fit would have to end before the leader's could start.
        return self._left() <= max(costs[0], several) + _seconds(due[0])

    def can_afford(self, setting: Setting) -> bool:
        """Whether a new candidate is likely to be able to run every split in time."""
        needed = self._time_for(self._race.n_splits, self._ledger.likely_seconds(setting))
        affordable = not self._race.has_winner or needed < self._left()
        self.refused |= not affordable
        return affordable

    def log_costs(self, points: np.ndarray) -> np.ndarray:
        """Return the logarithms of some candidates' likely seconds, if it is time that is short."""
        hurried = self._is_hurried()
        return self._ledger.durations.guess_at(points) if hurried else np.zeros(len(points))

    def later_fits(self) -> Iterator[Key]:
        """Yield fits that may be asked for later: the open trials', then the contenders'."""
        ledger, race = self._ledger, self._race
        running = sorted(
            self._evaluation.trials, key=lambda t: ledger.longest_first(t.candidate.setting)
        )
        for trial in (*running, *race.contenders()):
            if not trial.failed:
                yield from ((trial.candidate.setting, split) for split in race.remaining(trial))

    def _contenders(self) -> list[Trial]:
        """Return the contenders that can be completed in time, or from the log."""
        contenders, left = self._race.contenders(), self._left()
        if left == math.inf or not self._race.has_winner:
            return contenders
        return [t for t in contenders if self._time_to_start_last(t) < left or self._is_recorded(t)]

    def _is_recorded(self, trial: Trial) -> bool:
        return self._ledger.has((trial.candidate.setting, self._race.remaining(trial)[0]))

    def _is_hurried(self) -> bool:
        """Whether ``max_time`` is nearer its end than ``n_iter``."""
        return self._budget.progress(0) > self._race.n_noted / self._budget.n_iter

    def _left(self) -> float:
        return self._budget.deadline - time.time()

    def _time_to_complete(self, trial: Trial) -> float:
        return _MARGIN * self._time_for(trial.n_splits - len(trial.fits), _seconds(trial))

    def _time_to_start_last(self, trial: Trial) -> float:
        return self._time_for(trial.n_splits - len(trial.fits), _seconds(trial)) - _seconds(trial)

    def _time_for(self, n_fits: int, seconds: float) -> float:
        return math.ceil(n_fits / self._ledger.scheduler.n_workers) * seconds


def _seconds(trial: Trial) -> float:
    return sum(fit.fit_time + fit.score_time for fit in trial.fits.values()) / len(trial.fits)
