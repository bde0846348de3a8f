"""Runs a race within the budget: hands out its splits, and keeps back time for the leaders."""

import math
import time
from collections.abc import Iterator

from sklearn_sdaro._records import Trial
from sklearn_sdaro.search.evaluation import Evaluation
from sklearn_sdaro.search.ledger import Key, Ledger
from sklearn_sdaro.search.race import Race
from sklearn_sdaro.search.rounds import Clock
from sklearn_sdaro.search.stopping import Budget
from sklearn_sdaro.strategy.costs import Costs

# Chosen on the development tasks of benchmarks/large.
_LAST_SHARE = 0.2  # of max_time, which is kept back where enough candidates contend
_MARGIN = 1.2  # on the time that completing a candidate is expected to take, unless tight
_FEW_FITS = 150  # a max_time that allows fewer is tight
_CHEAP_SHARE = 0.006  # of all the workers' time: a fit that a tight race counts as cheap
_REGROWN = 0.5  # the share of the splits that early stopping is expected to grow a second time
# That lowers the loss by about 0.4%. With time for fewer candidates, further fits lower it more.
_FEW_CANDIDATES = 4
_INSTANT = 1e-6  # seconds; a coarse clock may show none for a fit


class Referee(Clock):
    """Only under ``max_time`` does it look at the clock."""

    def __init__(
        self, race: Race, evaluation: Evaluation, ledger: Ledger, budget: Budget, repeatable: bool
    ) -> None:
        self._race, self._evaluation, self._ledger = race, evaluation, ledger
        self._budget, self._repeatable = budget, repeatable
        # The first candidate shows whether the race is tight. Until then it may turn out to be.
        self._undecided = race.aligned = budget.max_time is not None and not repeatable
        self._first_failed = False
        self._probed: set[Trial] = set()  # were given splits for their estimates, not to win
        self._regrown = int(_REGROWN * race.n_splits) if evaluation.stops_early else 0
        self._few = min(_FEW_FITS, budget.n_iter + 2 * race.n_splits)

    @property
    def n_workers(self) -> int:
        """How many fits can run at once."""
        return self._ledger.scheduler.n_workers

    def note(self, trials: list[Trial]) -> None:
        """Take in new scores."""
        race, budget = self._race, self._budget
        for trial in trials:
            if self._undecided and (trial.row == 0 or self._first_failed):
                self._undecided = self._first_failed = trial.failed
                tight = self._time_for(self._few, _seconds(trial)) > (budget.max_time or 0)
                race.tight, race.aligned = tight and not trial.failed, tight or trial.failed
        race.note(trials)

    def assign(self, closing: bool, deepen: bool) -> bool:
        """Ask for the splits that are due, and say whether there were any.

        Once the search is ``closing``, or time is short, only the winner matters. Until then,
        ``deepen`` lets the noise set the depth even in a hurry.
        """
        evaluation, scheduler, assigned = self._evaluation, self._ledger.scheduler, False
        if (short := self.time_is_short()) or closing:
            due = self._contenders()
            self._probed.difference_update(due[:1])
            if due and due[0].score > self._race.best:  # the others must beat what this one gets
                if self._repeatable:
                    due = due[:1]
                elif short and scheduler.n_workers > 1:  # the time kept back assumes all of them
                    assigned = self._request(due[0], self._race.remaining(due[0]))
        else:
            due = self._race.wanted(self._is_hurried() and not deepen)
            self._probed.update(due if deepen else ())
        for trial in due:
            # Each score may change who is next, so nothing is queued for later.
            if not self._repeatable and scheduler.load >= scheduler.n_workers:
                break
            if not evaluation.is_open(trial):
                assigned |= self._request(trial, self._race.step(trial))
        return assigned

    def time_is_short(self) -> bool:
        """Whether what is left of ``max_time`` is needed to complete the leaders."""
        if self._budget.max_time is None or not (due := self._contenders()) or self._left() <= 0:
            return False
        costs = [self._time_to_complete(trial) for trial in due]
        several = min(sum(costs), _LAST_SHARE * self._budget.max_time)
        # Another candidate's first fit would have to end before the leader's could start.
        # (In a tight race, `costs` sees to that for each candidate.)
        ahead = 0 if self._race.tight else _seconds(due[0])
        return self._left() <= max(costs[0], several) + ahead

    def costs(self) -> Costs:
        """Describe the time that a new candidate has. It must be able to run every split."""
        race, left, longest = self._race, self._left(), math.inf
        due = self._contenders() if race.tight else []
        if race.has_winner or due:
            n_fits = race.n_splits + (0 if race.tight else self._regrown)
            longest = left / self._time_for(n_fits, 1.0)
        if due:
            longest = min(longest, left - self._time_to_complete(due[0]))
        all_workers = (self._budget.max_time or 0) * self.n_workers
        cheap = _CHEAP_SHARE * all_workers if race.tight else 0
        guess = self._ledger.durations.guess_at
        return Costs(guess, _log(longest), _log(cheap), self._is_hurried(), race.tight)

    def is_in_last(self, share: float) -> bool:
        """Whether the race is tight, and no more than a share of ``max_time`` is left."""
        return self._race.tight and self._left() <= share * (self._budget.max_time or 0)

    def room_to_grow(self, trial: Trial, after: float) -> float:
        """Return how many times slower than a trial a new one may be, if it is to be completed.

        It would start after a fit that takes ``after`` times as long as the trial's.
        """
        fits_left = self._left() / max(_seconds(trial), _INSTANT) - after
        return fits_left / self._time_for(trial.n_splits, 1.0)

    def can_complete(self, trial: Trial) -> bool:
        """Whether the last of a trial's splits can start in time."""
        return self._time_to_start_last(trial) < self._left()

    def seconds_to_grow(self) -> float:
        """Return how long a first fit may take, if its candidate or the leader is to be completed.

        Only a race that is or may be tight limits it.
        """
        if not self._race.aligned:
            return math.inf
        left, due = self._left(), self._contenders()
        own = left / (1 + self._time_for(self._race.n_splits - 1, 1.0))
        return min(own, left - self._time_to_complete(due[0])) if due else own

    def stretch(self, trial: Trial, n_again: int) -> float:
        """Return how many times longer a trial's fits may get, if it is to be completed in time.

        Only a race that is or may be tight limits it.
        """
        n_fits = max(1, trial.n_splits - len(trial.fits) + n_again)
        if not self._race.aligned or not (seconds := self._time_for(n_fits, _seconds(trial))):
            return math.inf
        return 0.0 if self._is_costly(trial) else self._left() / seconds

    def later_fits(self) -> Iterator[Key]:
        """Yield fits that may be asked for later: the open trials', then the contenders'."""
        ledger, race = self._ledger, self._race
        running = sorted(
            self._evaluation.trials, key=lambda t: ledger.longest_first(t.candidate.setting)
        )
        for trial in (*running, *race.contenders()):
            if not trial.failed:
                yield from ((trial.candidate.setting, split) for split in race.remaining(trial))

    def _request(self, trial: Trial, splits: list[int]) -> bool:
        """Ask for some of a trial's splits, and say whether that opened it or brought it any."""
        before = self._evaluation.is_open(trial), len(trial.fits)
        self._evaluation.request(trial, splits)
        return before != (self._evaluation.is_open(trial), len(trial.fits))

    def _contenders(self) -> list[Trial]:
        """Return the contenders that can be completed in time, from the log, or late.

        Where there are none and there is no winner yet, return the quickest to complete.
        """
        contenders = self._race.contenders()
        if self._left() == math.inf:
            return contenders
        in_time = {t for t in contenders if self.can_complete(t) or self._is_recorded(t)}
        begun = [t for t in contenders if self._is_begun(t)]
        if begun and in_time.isdisjoint(begun):
            in_time.add(min(begun, key=self._time_to_complete))
        timely = [t for t in contenders if t in in_time]
        if timely or self._race.has_winner:
            return timely
        return sorted(contenders, key=self._time_to_complete)[:1]

    def _is_begun(self, trial: Trial) -> bool:
        """Whether a tight race has begun to make this its first winner.

        One such trial may end late: if the machine slows, only far worse ones are quick enough.
        """
        begun = len(trial.fits) > 1 and trial not in self._probed
        return begun and self._race.tight and not self._race.has_winner

    def _is_recorded(self, trial: Trial) -> bool:
        return self._ledger.has((trial.candidate.setting, self._race.remaining(trial)[0]))

    def _is_hurried(self) -> bool:
        """Whether ``max_time`` is nearer its end than ``n_iter``."""
        race, budget = self._race, self._budget
        return race.tight or budget.progress(0) > race.n_noted / budget.n_iter

    def _is_costly(self, trial: Trial) -> bool:
        """Whether the race is or may be tight, and has time for only a few like this trial."""
        n_fits = min(_FEW_CANDIDATES * trial.n_splits, self._few)
        limit = self._budget.max_time or math.inf
        return self._race.aligned and self._time_for(n_fits, _seconds(trial)) > limit

    def _left(self) -> float:
        return self._budget.deadline - time.time()

    def _time_to_complete(self, trial: Trial) -> float:
        margin = 1.0 if self._race.tight else _MARGIN
        n_fits = trial.n_splits - len(trial.fits) + (0 if self._is_costly(trial) else self._regrown)
        return margin * self._time_for(n_fits, _seconds(trial))

    def _time_to_start_last(self, trial: Trial) -> float:
        return (self._time_for(trial.n_splits - len(trial.fits), 1.0) - 1) * _seconds(trial)

    def _time_for(self, n_fits: int, seconds: float) -> float:
        return math.ceil(n_fits / self.n_workers) * seconds


def _seconds(trial: Trial) -> float:
    return sum(fit.fit_time + fit.score_time for fit in trial.fits.values()) / len(trial.fits)


def _log(seconds: float) -> float:
    return math.log(seconds) if seconds > 0 else -math.inf
