"""Gets trials the fits that are asked for them, and puts the results in the study."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sklearn_sdaro._records import Fit, Trial
from sklearn_sdaro.engine.ledger import Key
from sklearn_sdaro.engine.policy import Order, Policy
from sklearn_sdaro.estimators.curves import Stopping
from sklearn_sdaro.space.cube import Setting


@dataclass(eq=False)
class _Open:
    trial: Trial
    deadline: float
    wanted: dict[int, None] = field(default_factory=dict)  # splits, in order
    awaited: set[int] = field(default_factory=set)


class Evaluation:
    """The trials that are waiting for a fit.

    In a repeatable search a trial sees a fit only once that has been asked for. Otherwise it sees
    each one as it ends.
    """

    def __init__(self, policy: Policy, on_fit: Callable[[Trial, int, Fit, bool], None]) -> None:
        self._policy, self._study, self._ledger = policy, policy.study, policy.context.ledger
        self._budget, self._repeatable = policy.context.budget, policy.context.repeatable
        self._on_fit = on_fit
        self._open: dict[Setting, _Open] = {}
        self._ended: dict[Trial, None] = {}

    def __len__(self) -> int:
        return len(self._open)

    def __iter__(self) -> Iterator[Trial]:
        return iter([entry.trial for entry in self._open.values()])

    def __contains__(self, trial: Any) -> bool:
        return trial.setting in self._open

    def request(self, trial: Trial, splits: Iterable[int], late: bool = False) -> bool:
        """Get a trial these splits, if they can start in time; with ``late``, whatever the time.

        Say whether that opened it, or brought it any.
        """
        before = trial in self, len(trial.fits)
        entry = self._open.setdefault(trial.setting, _Open(trial, self._budget.deadline))
        entry.deadline = math.inf if late else entry.deadline
        entry.wanted.update(dict.fromkeys(splits))
        self._advance(entry)
        return before != (trial in self, len(trial.fits))

    def carry_out(self, orders: Iterable[Order]) -> bool:
        """Request each of some orders in turn, and say whether that changed anything."""
        return sum(self.request(order.trial, order.splits, order.late) for order in orders) > 0

    def run_ahead(self, keys: Iterable[Key]) -> None:
        """Give idle workers fits that have not been asked for."""
        ledger, scheduler = self._ledger, self._ledger.scheduler
        if scheduler.load >= scheduler.n_workers or self._budget.left <= 0:
            return
        for key in keys:
            if not self._repeatable:
                self.request(self._study[key[0]], [key[1]])
            elif not ledger.has(key):
                self._start(key, self._budget.deadline, math.inf)
            if scheduler.load >= scheduler.n_workers:
                return

    def wait(self, until: float) -> None:
        """Wait for at least one fit, or until a time."""
        touched: dict[_Open, None] = {}
        for setting, split in self._ledger.wait(until):
            if (entry := self._open.get(setting)) and split in entry.awaited:
                entry.awaited.remove(split)
                self.take(entry.trial, [split])
                touched[entry] = None
        for entry in touched:
            if not entry.awaited:
                self._advance(entry)

    def salvage(self) -> None:
        """End every trial with the fits that have come, without waiting."""
        self._ledger.salvage()
        for entry in list(self._open.values()):
            with suppress(Exception):  # from the user's model; the search already has one to report
                self.take(entry.trial, entry.wanted)
            self._end(entry)

    def ended(self) -> list[Trial]:
        """Hand over the trials that have got what was asked, or all that time allowed."""
        ended, self._ended = [trial for trial in self._ended if trial not in self], {}
        return ended

    def _advance(self, entry: _Open) -> None:
        trial, ledger = entry.trial, self._ledger
        setting = trial.setting
        self.take(trial, entry.wanted)
        missing = [split for split in entry.wanted if split not in trial.fits]
        if splits := missing or self._policy.to_grow_again(trial):
            # Order matters only where a batch must end. Under a deadline, whole candidates do.
            ordered = self._repeatable and self._budget.max_time is None
            priority = ledger.longest_first(setting) if ordered else trial.row
            deadline = entry.deadline if missing else self._budget.deadline
        for split in splits:
            if (setting, split) in ledger.running or self._budget.clock() < deadline:
                self._start((setting, split), deadline, priority)
                entry.awaited.add(split)
        if not entry.awaited:
            self._end(entry)

    def _start(self, key: Key, deadline: float, priority: float) -> None:
        stopping = partial(self._stopping, key[0]) if self._study.stops(key[0]) else None
        self._ledger.start(key, deadline, priority, stopping)

    def _stopping(self, setting: Setting) -> Stopping:
        return self._policy.stopping(self._study.trial_or_blank(setting))

    def take(self, trial: Trial, splits: Iterable[int]) -> None:
        """Give a trial those of some fits that have ended, or are recorded."""
        ledger = self._ledger
        for split in splits:
            key, again = (trial.setting, split), split in trial.fits
            if ledger.has_new(key) if again else ledger.has(key):
                fit, fresh = ledger.take(key)
                self._study.record(trial, split, fit)
                if fresh:
                    self._on_fit(trial, split, fit, again)

    def _end(self, entry: _Open) -> None:
        del self._open[entry.trial.setting]
        self._ended[entry.trial] = None
