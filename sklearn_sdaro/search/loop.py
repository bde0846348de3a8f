"""The one search loop: propose, evaluate, record, and decide whether to stop."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from sklearn_sdaro._records import Candidate, Fit, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.search.evaluation import Evaluation
from sklearn_sdaro.search.history import History
from sklearn_sdaro.search.ledger import Key, Ledger
from sklearn_sdaro.search.objective import Objective
from sklearn_sdaro.search.pacing import Pace
from sklearn_sdaro.search.planning import Batching
from sklearn_sdaro.search.progress import Progress
from sklearn_sdaro.search.pruning import Pruner, splits_in
from sklearn_sdaro.search.stopping import Budget
from sklearn_sdaro.search.usage import Usage
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import Feedback, Strategy

# With this many batches' worth of candidates in the race, a free worker runs a later split of one
# of them, as another candidate would be chosen with too little knowledge.
_CROWD = 2


@dataclass
class Loop:
    """One search. ``history``, ``n_fits`` and ``stop_reason`` are sound even after an exception.

    A repeatable search has one batch open at a time, and learns from it when it ends. Any other
    learns from each candidate as it ends, and opens a batch whenever a worker would be idle.
    """

    strategy: Strategy
    batching: Batching
    budget: Budget
    objective: Objective
    log: Log
    pruner: Pruner | None
    repeatable: bool
    verbose: int
    history: History = field(default_factory=History)
    usage: Usage = field(default_factory=Usage)
    n_fits: int = 0
    n_unused_fits: int = 0
    stop_reason: str = "error"

    def __post_init__(self) -> None:
        self._recorded = deque(self.log.batches)
        self._unsettled: dict[int, int] = {}  # for each open batch, how many trials
        self._proposed = self._batches_opened = self._batches_closed = 0
        self._stop: str | None = None  # why no more is proposed
        self._upcoming: list[Setting] | None = None
        self._pace = Pace()

    @property
    def n_splits(self) -> int:
        """The number of splits, which a resumed log may have supplied."""
        return len(self.log.splits)

    def run(self, ledger: Ledger) -> None:
        """Search until a rule says stop."""
        self._scheduler = ledger.scheduler
        self._evaluation = Evaluation(
            ledger, self.objective, self.pruner, self.budget.deadline, self.repeatable, self._on_fit
        )
        total = int(min(self.budget.n_iter, self.strategy.space.size))
        self._progress = Progress(self.verbose, self.budget, total)
        try:
            self._search()
        except BaseException as error:
            self.stop_reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
            self._evaluation.salvage()
            self.history.add(self._evaluation.settled())
            raise
        finally:
            self.usage.update(self._scheduler)
            self._progress.close(self.stop_reason, len(self.history))

    def _search(self) -> None:
        evaluation = self._evaluation
        while self._propose():
            if evaluation.waiting:
                if not self._out_of_time():
                    evaluation.run_ahead(self._upcoming_fits)
                evaluation.wait()
            # However short the time, a search needs a winner.
            while not (evaluation.waiting or self.history.best or evaluation.has_winner):
                if not evaluation.complete_one():
                    break
            if not (self.repeatable and evaluation.waiting):
                self._learn()
                self._close_batches()
        if not self.history:
            raise ValueError(
                "constraint refused every candidate that was tried. It should return True for "
                "the parameters that are allowed; if few are, narrow the space."
            )
        self.stop_reason = self._why_stopped()

    def _why_stopped(self) -> str:
        if len(self.history) == self.strategy.space.size:
            return "exhausted"
        if len(self.history) < self._proposed:
            return "max_time"
        return "n_iter" if len(self.history) >= self.budget.n_iter else self._stop or "exhausted"

    def _out_of_time(self) -> bool:
        return time.time() >= self.budget.deadline

    def _propose(self) -> bool:
        """Open the batches that are due: the checkpoint's, then new ones. Say if any is open."""
        while not self._stop and (room := self.budget.n_iter - self._proposed):
            if self.repeatable and self._unsettled:
                break
            if self._recorded:
                allowed = [
                    c for c in self._recorded.popleft() if self.strategy.spec.allows(c.setting)
                ]
                self.strategy.expect(allowed[:room])
                self._open(allowed[:room])
                if not self.repeatable:
                    self._learn()
            elif self._out_of_time() and (
                self.history.best or self._proposed >= self.batching.size(0)
            ):
                self._stop = "max_time"
            elif count := self._wanted():
                self._ask(min(count, room))
            else:
                break
        return bool(self._unsettled)

    def _wanted(self) -> int:
        size, scheduler = self.batching.size(self._proposed), self._scheduler
        if self.repeatable:
            return size
        if 0 in self._unsettled.values():  # the stop rules have yet to see it
            return 0
        if scheduler.n_workers == 1 or self._out_of_time():
            return 0 if self._unsettled else size
        scheduler.dispatch()
        racing = self.pruner is not None and self.history.best is not None
        if racing and len(self._evaluation) >= _CROWD * size:
            self._evaluation.run_ahead()
        count = self._pace.wanted(
            scheduler.n_workers, scheduler.load, 1 if racing else self.n_splits, size
        )
        return size if count and self.batching.fixed else count

    def _ask(self, count: int) -> None:
        started = time.time()
        batch = self.strategy.ask(count, self.budget.progress(self._proposed), self._time_is_up)
        self._pace.note_proposal(time.time() - started)
        if batch:
            self.log.begin_batch(batch)
            self._open(batch)
        else:
            self._stop = "exhausted"

    def _time_is_up(self) -> bool:
        return self._proposed > 0 and self._out_of_time()

    def _open(self, batch: list[Candidate]) -> None:
        if not batch:
            return
        number, raced = self._batches_opened, bool(self.pruner and self.history.best)
        self._unsettled[number], self._upcoming = len(batch), None
        self._batches_opened += 1
        for candidate in batch:
            params = self.strategy.space.params(candidate.setting)
            trial = Trial(candidate, params, self._proposed, number, self.n_splits)
            self._proposed += 1
            self._evaluation.begin(trial, raced, self.log.was_pruned(candidate.setting))

    def _upcoming_fits(self) -> Iterator[Key]:
        """Yield the fits of the candidates that later batches will hold whatever the scores."""
        if self._upcoming is None:
            count = min(self.budget.n_iter - self._proposed, self._scheduler.n_workers)
            self._upcoming = self.strategy.upcoming(count) if self.repeatable else []
        for row, setting in enumerate(self._upcoming, self._proposed):
            splits = splits_in(range(self.n_splits), row, self.n_splits)
            yield from ((setting, split) for split in splits)

    def _on_fit(self, trial: Trial, split: int, fit: Fit) -> None:
        self.n_fits += 1
        self._pace.note_fit(fit.fit_time + fit.score_time)
        self._progress.fit_done(trial, split, fit)

    def _learn(self) -> None:
        if settled := self._evaluation.settled():
            self.history.add(settled)
            self.strategy.tell([Feedback(t.candidate, t.score, t.pruned) for t in settled])
            if self.pruner:
                self.pruner.learn(settled)
            self.log.note_pruned(settled)
            for trial in settled:
                self._unsettled[trial.batch] -= 1

    def _close_batches(self) -> None:
        """Apply the stop rules after each batch that has ended, or that time has cut short."""
        cut_short = not self._evaluation.waiting
        for number in [n for n, left in self._unsettled.items() if cut_short or not left]:
            if self._unsettled.pop(number):
                self._stop = self._stop or "max_time"
            self._batches_closed += 1
            self.usage.update(self._scheduler)
            state = self.budget.state(
                self.history, self._batches_closed, self._best_row(), self.n_fits
            )
            self._progress.batch_done(state)
            if self._stop not in ("callback", "patience"):
                self._stop = self.budget.stop_reason(state, self.history.since_best) or self._stop
            if self.repeatable and not self._stop and self._proposed < self.budget.n_iter:
                self.usage.warn_if_idle()

    def _best_row(self) -> int | None:
        """Return where the best trial will stand, if those that are under way get their rows."""
        best = self.history.best
        if best is None or self._evaluation.waiting or len(self.history) == self._proposed:
            return None if best is None else best.row
        return self.history.trials.index(best)
