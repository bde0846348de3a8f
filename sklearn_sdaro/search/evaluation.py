"""Takes each proposed candidate through its splits, until it is complete or pruned."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from sklearn_sdaro._records import Fit, Trial
from sklearn_sdaro.search.ledger import Key, Ledger
from sklearn_sdaro.search.objective import Objective
from sklearn_sdaro.search.pruning import Pruner, splits_in, stages
from sklearn_sdaro.space.cube import Setting


@dataclass(eq=False)
class _Open:
    trial: Trial
    stages: list[list[int]]  # the splits that are to come; it is reviewed between the lists
    doomed: bool = False  # behind, and waiting only for its running fits


class Evaluation:
    """The trials that are under way.

    In a repeatable search a trial sees a fit only when its turn comes. Otherwise it sees each
    one as it ends.
    """

    def __init__(
        self,
        ledger: Ledger,
        objective: Objective,
        pruner: Pruner | None,
        deadline: float,
        repeatable: bool,
        on_fit: Callable[[Trial, int, Fit], None],
    ) -> None:
        self._ledger, self._objective, self._pruner = ledger, objective, pruner
        self._deadline, self._repeatable, self._on_fit = deadline, repeatable, on_fit
        self._open: dict[Setting, _Open] = {}
        self._awaited: set[Key] = set()
        self._settled: list[Trial] = []

    def __len__(self) -> int:
        return len(self._open)

    @property
    def waiting(self) -> bool:
        """Whether any trial is waiting for a fit."""
        return bool(self._awaited)

    @property
    def has_winner(self) -> bool:
        """Whether a trial that `settled` would return can win."""
        return any(trial.can_win for trial in self._settled)

    def begin(self, trial: Trial, raced: bool, was_pruned: bool = False) -> None:
        """Start on a trial; one that is not ``raced`` runs all its splits at once."""
        n_splits, setting = trial.n_splits, trial.candidate.setting
        plan = [splits_in(s, trial.row, n_splits) for s in stages(n_splits)] if raced else None
        entry = self._open[setting] = _Open(trial, plan or [list(range(n_splits))])
        if not self._repeatable:
            self._take(trial, range(n_splits))
            # Timing decided this once, and might not decide it again.
            if was_pruned and self._pruner and trial.fits and not trial.complete:
                trial.estimate = self._pruner.estimate(trial)
                self._settle(entry)
                return
        self._advance(entry, self._deadline)

    def wait(self) -> None:
        """Wait for at least one fit, and move its trial on."""
        self._arrived(self._ledger.wait())

    def salvage(self) -> None:
        """Settle what the fits that have ended allow, without waiting."""
        self._ledger.salvage()
        for entry in list(self._open.values()):
            try:
                self._take(
                    entry.trial,
                    entry.stages[0] if self._repeatable else range(entry.trial.n_splits),
                )
            except Exception:  # the search already has an exception to report
                continue
            if entry.trial.complete:
                self._settle(entry)

    def settled(self) -> list[Trial]:
        """Hand over the trials that have become complete or pruned, by row."""
        settled, self._settled = sorted(self._settled, key=lambda trial: trial.row), []
        return settled

    def complete_one(self) -> bool:
        """Run the earliest trial to its end whatever the time; return whether there was one."""
        entry = next(iter(self._open.values()), None)
        if entry is not None:
            entry.stages = [list(range(entry.trial.n_splits))]
            self._advance(entry, math.inf)
        return entry is not None

    def run_ahead(self, upcoming: Callable[[], Iterable[Key]] = tuple) -> None:
        """Give idle workers fits that may be needed: the open trials', then ``upcoming``."""
        ledger = self._ledger
        scheduler = ledger.scheduler
        if scheduler.load >= scheduler.n_workers:
            return
        for key in self._later_fits(upcoming):
            if not ledger.has(key):
                ledger.start(key, self._deadline, math.inf)
                if not self._repeatable:
                    self._awaited.add(key)
                if scheduler.load >= scheduler.n_workers:
                    return

    def _later_fits(self, upcoming: Callable[[], Iterable[Key]]) -> Iterator[Key]:
        racing = [
            s for s, entry in self._open.items() if len(entry.stages) > 1 and not entry.doomed
        ]
        for setting in sorted(racing, key=self._ledger.longest_first):
            entry = self._open[setting]
            later = (split for stage in entry.stages[1:] for split in stage)
            yield from ((setting, split) for split in later if split not in entry.trial.fits)
        yield from upcoming()

    def _arrived(self, keys: list[Key]) -> None:
        needed = [key for key in keys if key in self._awaited]
        self._awaited.difference_update(needed)
        for setting, split in needed:
            if (entry := self._open.get(setting)) is not None:
                self._take(entry.trial, [split])
        for setting in dict.fromkeys(setting for setting, _ in needed):
            if (entry := self._open.get(setting)) is not None:
                self._advance(entry, self._deadline)

    def _advance(self, entry: _Open, deadline: float) -> None:
        trial, ledger = entry.trial, self._ledger
        setting = trial.candidate.setting
        while True:
            self._take(trial, entry.stages[0])
            if missing := [split for split in entry.stages[0] if split not in trial.fits]:
                self._request(trial, missing, deadline)
                return
            if not trial.complete and self._pruner is not None:
                entry.doomed = self._pruner.is_behind(trial)
                if entry.doomed:
                    running = (
                        (setting, split) in ledger.running for split in range(trial.n_splits)
                    )
                    if not self._repeatable and any(running):
                        return
                    trial.estimate = self._pruner.estimate(trial)
            if trial.complete or trial.pruned:
                self._settle(entry)
                return
            del entry.stages[0]

    def _request(self, trial: Trial, splits: list[int], deadline: float) -> None:
        ledger, setting = self._ledger, trial.candidate.setting
        # Order matters only where a batch must end. Under a deadline, whole candidates matter more.
        ordered = self._repeatable and self._deadline == math.inf
        priority = ledger.longest_first(setting) if ordered else trial.row
        for split in splits:
            if (setting, split) in ledger.running or time.time() < deadline:
                ledger.start((setting, split), deadline, priority)
                self._awaited.add((setting, split))

    def _take(self, trial: Trial, splits: Iterable[int]) -> None:
        for split in splits:
            key = trial.candidate.setting, split
            if split not in trial.fits and self._ledger.has(key):
                fit, fresh = self._ledger.take(key)
                trial.scores[split] = self._objective.of(fit)
                trial.fits[split] = fit
                if fresh:
                    self._on_fit(trial, split, fit)

    def _settle(self, entry: _Open) -> None:
        del self._open[entry.trial.candidate.setting]
        self._settled.append(entry.trial)
