"""The one search loop: propose, evaluate, record, and decide whether to stop."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from sklearn_sdaro._records import Candidate, Fit, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.estimators.sizes import Size
from sklearn_sdaro.search.ensemble.library import Library
from sklearn_sdaro.search.evaluation import Evaluation
from sklearn_sdaro.search.finale import Finale
from sklearn_sdaro.search.history import History
from sklearn_sdaro.search.ledger import Key, Ledger
from sklearn_sdaro.search.objective import Objective
from sklearn_sdaro.search.pacing import Pace
from sklearn_sdaro.search.planning import Batching
from sklearn_sdaro.search.progress import Progress
from sklearn_sdaro.search.race import Race
from sklearn_sdaro.search.referee import Referee
from sklearn_sdaro.search.rounds import Rounds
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
    race: Race | None
    rounds: Rounds | None
    repeatable: bool
    verbose: int
    size_of: Callable[[Setting], Size | None]
    library: Library | None = None
    history: History = field(default_factory=History)
    usage: Usage = field(default_factory=Usage)
    reuse: dict[str, str | None] = field(default_factory=dict)
    n_fits: int = 0
    n_unused_fits: int = 0
    stop_reason: str = "error"

    def __post_init__(self) -> None:
        self._recorded = deque(self.log.batches)
        self._batches: dict[int, set[Trial]] = {}  # for each open one, the trials with no row yet
        self._changed: dict[Trial, None] = {}  # have had fits since they were last recorded
        self._proposed = self._batches_opened = self._batches_closed = 0
        self._total = int(min(self.budget.n_iter, self.strategy.space.size))
        self._stop: str | None = None  # why no more is proposed
        self._upcoming: list[Setting] | None = None
        self._pace = Pace()
        self._referee: Referee | None = None
        self._finale: Finale | None = None
        self._refused = False  # whether a candidate was turned down for lack of time

    @property
    def n_splits(self) -> int:
        """The number of splits, which a resumed log may have supplied."""
        return len(self.log.splits)

    def run(self, ledger: Ledger) -> None:
        """Search until a rule says stop."""
        budget, self._scheduler = self.budget, ledger.scheduler
        self._evaluation = Evaluation(
            ledger, self.objective, self.rounds, budget.deadline, self.repeatable, self._on_fit
        )
        if self.race:
            self._referee = Referee(self.race, self._evaluation, ledger, budget, self.repeatable)
            self._finale = Finale(self.size_of, self.race, self._referee, self._evaluation)
            if self.rounds:
                self.rounds.clock = self._referee
        self._progress = Progress(self.verbose, budget, self._total, self.race is not None)
        try:
            self._search()
        except BaseException as error:
            self.stop_reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
            self._evaluation.salvage()
            self._gather()
            self.history.add(self._settled())
            raise
        finally:
            self.log.note_rows(self.history.trials)
            self.usage.update(self._scheduler)
            self._progress.close(self.stop_reason, len(self.history))

    def _search(self) -> None:
        evaluation = self._evaluation
        while True:
            self._propose()
            self._follow_up()
            proposing = not self._stop and self._proposed < self.budget.n_iter
            if not (proposing or self._batches or self._changed or evaluation.waiting):
                break
            if evaluation.waiting:
                evaluation.run_ahead(self._later_fits())
                evaluation.wait()
                self._follow_up()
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
        return self._proposed > 0 and time.time() >= self.budget.deadline

    def _propose(self) -> None:
        """Open the batches that are due: the checkpoint's, then new ones."""
        while not self._stop and (room := self.budget.n_iter - self._proposed):
            if self.repeatable and self._batches:
                return
            if self._recorded:
                allowed = [
                    c for c in self._recorded.popleft() if self.strategy.spec.allows(c.setting)
                ]
                self.strategy.expect(allowed[:room])
                self._open(allowed[:room])
                if not self.repeatable:
                    self._gather()
                    self._learn()
            elif self._out_of_time() and (
                self.history.best or self._proposed >= self.batching.size(0)
            ):
                self._stop = "max_time"
            elif self._enlarge():
                continue
            elif count := self._wanted():
                self._ask(min(count, room))
            else:
                return

    def _enlarge(self) -> bool:
        """Open a batch with a larger twin of the leader, if one is due; say whether it was."""
        if not self._finale or any(map(self._has_ended, self._batches.values())):
            return False
        if self._scheduler.load < self._scheduler.n_workers:
            for batch in filter(None, map(self.strategy.adopt, self._finale.settings())):
                self.log.begin_batch(batch)
                self._finale.enter(*self._open(batch))
                return True
        return False

    def _wanted(self) -> int:
        size, scheduler, evaluation = (
            self.batching.size(self._proposed),
            self._scheduler,
            self._evaluation,
        )
        if self._referee and self._referee.time_is_short():
            return 0
        if self.repeatable:
            return size
        if any(map(self._has_ended, self._batches.values())):  # the stop rules have yet to see it
            return 0
        if self._out_of_time() or (scheduler.n_workers == 1 and not self.race):
            return 0 if self._batches else size
        scheduler.dispatch()
        if self._referee and len(evaluation.trials) >= _CROWD * size:
            evaluation.run_ahead(self._referee.later_fits())
        fits_each = 1 if self.race else self.n_splits
        count = self._pace.wanted(scheduler.n_workers, scheduler.load, fits_each, size)
        return size if count and self.batching.fixed else count

    def _ask(self, count: int) -> None:
        started, progress = (
            time.time(),
            self.budget.progress(self._proposed, self.history.since_best),
        )
        if self.race:
            self.strategy.revise(self.race.feedback())
        costs = self._referee.costs() if self._referee and self.budget.max_time else None
        batch = self.strategy.ask(count, progress, self._out_of_time, costs)
        self._pace.note_proposal(time.time() - started)
        self._refused |= bool(costs and costs.refused)
        if batch:
            self.log.begin_batch(batch)
            self._open(batch)
        else:
            self._stop = "max_time" if self._refused else "exhausted"

    def _open(self, batch: list[Candidate]) -> set[Trial]:
        if not batch:
            return set()
        number, self._upcoming = self._batches_opened, None
        self._batches[number], self._batches_opened = set(), number + 1
        for candidate in batch:
            setting = candidate.setting
            trial = Trial(
                candidate,
                self.strategy.space.params(setting),
                self._proposed,
                number,
                self.n_splits,
            )
            self._proposed += 1
            self._batches[number].add(trial)
            if not self.repeatable or self.log.is_inherited(setting):
                self._evaluation.recall(trial)
            # No winner may score below the model as it was given, so that is never set aside.
            if self.race is None or setting == self.strategy.space.as_given:
                self._evaluation.request(trial, range(self.n_splits))
                continue
            if self.log.is_inherited(setting) and self.log.was_pruned(setting):
                self.race.close(trial)
            self._evaluation.request(trial, [] if trial.fits else self.race.step(trial))
        return self._batches[number]

    def _follow_up(self) -> None:
        """Ask for the fits that the scores so far call for, until some have to be waited for."""
        evaluation = self._evaluation
        while not (self.repeatable and evaluation.waiting):
            self._gather()
            closing = self._stop is not None or self._proposed == self._total
            if self._finale and self._stop != "callback" and self._finale.assign(closing):
                continue
            if evaluation.waiting or self.history.best or not self._secure_winner():
                return

    def _secure_winner(self) -> bool:
        """However short the time, a search needs a winner. Say whether one is being completed."""
        if any(trial.can_win for trial in self._changed) or not self._out_of_time():
            return False
        known = [*self.history.trials, *(t for batch in self._batches.values() for t in batch)]
        hopeful = [trial for trial in known if not trial.complete and not trial.failed]
        hopeful = hopeful or [t for t in known if not t.complete and not self.race]
        if hopeful:
            most = max(len(t.fits) for t in hopeful) if self.race else 0
            hopeful = [t for t in hopeful if len(t.fits) >= most]
            trial = min(hopeful, key=lambda t: (-t.score if t.pruned else math.inf, t.row))
            self._evaluation.request(trial, range(self.n_splits), late=True)
        return bool(hopeful)

    def _later_fits(self) -> Iterator[Key]:
        """Yield the race's likely fits, then those of candidates that come whatever the scores."""
        if self._referee:
            yield from self._referee.later_fits()
        if self._upcoming is None:
            count = min(self.budget.n_iter - self._proposed, self._scheduler.n_workers)
            self._upcoming = self.strategy.upcoming(count) if self.repeatable else []
        for row, setting in enumerate(self._upcoming, self._proposed):
            splits = self.race.order(row) if self.race else range(self.n_splits)
            yield from ((setting, split) for split in splits)

    def _on_fit(self, trial: Trial, split: int, fit: Fit) -> None:
        self.n_fits += 1
        if self.library and fit.predictions:
            trial.fits[split] = replace(fit, predictions=None)
            self.library.add(trial, split, fit.predictions)
        self._pace.note_fit(fit.fit_time + fit.score_time)
        self._progress.fit_done(trial, split, fit)

    def _gather(self) -> None:
        if ended := [trial for trial in self._evaluation.ended() if trial.fits]:
            self._changed.update(dict.fromkeys(ended))
            if self._referee:
                self._referee.note(ended)

    def _settled(self) -> list[Trial]:
        """Take the changed trials that wait for nothing, and return those that get a row."""
        resting = [trial for trial in self._changed if not self._evaluation.is_open(trial)]
        for trial in resting:
            del self._changed[trial]
        return sorted((t for t in resting if t.complete or t.pruned), key=lambda t: t.row)

    def _learn(self) -> None:
        settled = self._settled()
        new = [trial for trial in settled if trial in self._batches.get(trial.batch, ())]
        for trial in new:
            self._batches[trial.batch].remove(trial)
        self.history.add(settled)
        if new:
            self.strategy.tell(
                self.race.feedback(new)
                if self.race
                else [Feedback(t.candidate, t.score) for t in new]
            )
        if self.n_fits:  # until then we are retracing what the log knows the end of
            self.log.note_rows(settled)

    def _has_ended(self, batch: set[Trial]) -> bool:
        if not self._evaluation.waiting:
            return not batch or self._out_of_time()
        # A callback expects a best candidate, so it waits for the race to complete one.
        return not batch and not (self.race and self.history.best is None)

    def _close_batches(self) -> None:
        """Apply the stop rules after each batch that has ended, or that time has cut short."""
        for number in [n for n, batch in self._batches.items() if self._has_ended(batch)]:
            if self._batches.pop(number):
                self._stop = self._stop or "max_time"
            self._batches_closed += 1
            self.usage.update(self._scheduler)
            state = self.budget.state(
                self.history, self._batches_closed, self._best_row(), self.n_fits
            )
            self._progress.batch_done(state)
            if self._stop not in ("callback", "patience"):
                self._stop = self.budget.stop_reason(state, self.history.since_best) or self._stop
            if self.repeatable and not self._stop and self._proposed < self._total:
                self.usage.warn_if_idle()

    def _best_row(self) -> int | None:
        """Return where the best trial will stand, if those that are under way get their rows."""
        best = self.history.best
        if best is None or self._evaluation.waiting or len(self.history) == self._proposed:
            return None if best is None else best.row
        return self.history.trials.index(best)
