"""Gets trials the fits that are asked for them."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from sklearn_sdaro._records import Fit, Trial
from sklearn_sdaro.search.ledger import Key, Ledger
from sklearn_sdaro.search.objective import Objective
from sklearn_sdaro.search.rounds import Rounds
from sklearn_sdaro.space.cube import Setting


@dataclass(eq=False)
class _Open:
    trial: Trial
    deadline: float
    wanted: dict[int, None] = field(default_factory=dict)  # splits, in order
    awaited: set[int] = field(default_factory=set)


class Evaluation:
    """The trials that are under way.

    In a repeatable search a trial sees a fit only once that has been asked for. Otherwise it sees
    each one as it ends.
    """

    def __init__(
        self,
        ledger: Ledger,
        objective: Objective,
        rounds: Rounds | None,
        deadline: float,
        repeatable: bool,
        on_fit: Callable[[Trial, int, Fit], None],
    ) -> None:
        self._ledger, self._objective, self._rounds = ledger, objective, rounds
        self._deadline, self._repeatable, self._on_fit = deadline, repeatable, on_fit
        self._trials: dict[Setting, Trial] = {}
        self._open: dict[Setting, _Open] = {}
        self._too_short: dict[Trial, list[int]] = {}  # splits that have to be grown again
        self._ended: dict[Trial, None] = {}

    @property
    def waiting(self) -> bool:
        """Whether any trial is waiting for a fit."""
        return bool(self._open)

    @property
    def stops_early(self) -> bool:
        """Whether rounds are chosen, so that a split may have to be grown again."""
        return self._rounds is not None

    @property
    def trials(self) -> list[Trial]:
        """The trials that are waiting."""
        return [entry.trial for entry in self._open.values()]

    def is_open(self, trial: Trial) -> bool:
        """Whether a trial is waiting for a fit."""
        return trial.candidate.setting in self._open

    def request(self, trial: Trial, splits: Iterable[int], late: bool = False) -> None:
        """Get a trial these splits, if they can start in time; with ``late``, whatever the time."""
        setting = trial.candidate.setting
        self._trials[setting] = trial
        entry = self._open.setdefault(setting, _Open(trial, math.inf if late else self._deadline))
        entry.wanted.update(dict.fromkeys(splits))
        self._advance(entry)

    def recall(self, trial: Trial) -> None:
        """Give a trial all of its fits that are recorded, asked for or not."""
        self._take(trial, range(trial.n_splits))

    def run_ahead(self, keys: Iterable[Key]) -> None:
        """Give idle workers fits that have not been asked for."""
        ledger, scheduler = self._ledger, self._ledger.scheduler
        if scheduler.load >= scheduler.n_workers or time.time() >= self._deadline:
            return
        for key in keys:
            if not self._repeatable:
                self.request(self._trials[key[0]], [key[1]])
            elif not ledger.has(key):
                ledger.start(key, self._deadline, math.inf)
            if scheduler.load >= scheduler.n_workers:
                return

    def wait(self) -> None:
        """Wait for at least one fit."""
        touched: dict[_Open, None] = {}
        for setting, split in self._ledger.wait():
            if (entry := self._open.get(setting)) and split in entry.awaited:
                entry.awaited.remove(split)
                self._take(entry.trial, [split])
                touched[entry] = None
        for entry in touched:
            if not entry.awaited:
                self._advance(entry)

    def salvage(self) -> None:
        """End every trial with the fits that have come, without waiting."""
        self._ledger.salvage()
        for entry in list(self._open.values()):
            with suppress(Exception):  # the search already has an exception to report
                self._take(entry.trial, entry.wanted)
            self._end(entry)

    def ended(self) -> list[Trial]:
        """Hand over the trials that have got what was asked, or all that time allowed."""
        ended, self._ended = list(self._ended), {}
        return ended

    def _advance(self, entry: _Open) -> None:
        trial, ledger = entry.trial, self._ledger
        setting = trial.candidate.setting
        self._take(trial, entry.wanted)
        # Order matters only where a batch must end. Under a deadline, whole candidates matter more.
        ordered = self._repeatable and self._deadline == math.inf
        priority = ledger.longest_first(setting) if ordered else trial.row
        missing = [split for split in entry.wanted if split not in trial.fits]
        for split in missing or self._too_short.get(trial, []):
            in_time = (setting, split) in ledger.running or time.time() < entry.deadline
            if in_time:
                ledger.start((setting, split), entry.deadline, priority)
                entry.awaited.add(split)
        if not entry.awaited:
            self._end(entry)

    def _take(self, trial: Trial, splits: Iterable[int]) -> None:
        ledger, taken = self._ledger, False
        for split in splits:
            key, again = (trial.candidate.setting, split), split in trial.fits
            if ledger.has_new(key) if again else ledger.has(key):
                fit, fresh = ledger.take(key)
                trial.scores[split] = self._objective.of(fit)
                trial.fits[split], taken = fit, True
                if fresh and not again:
                    self._on_fit(trial, split, fit)
        if taken and self._rounds:
            self._too_short[trial] = self._rounds.choose(trial)

    def _end(self, entry: _Open) -> None:
        del self._open[entry.trial.candidate.setting]
        self._ended[entry.trial] = None
