"""The one search loop: propose, evaluate, record, and decide whether to stop."""

import math
from collections import deque
from collections.abc import Iterator
from typing import Protocol

from sklearn_sdaro._records import Candidate, Fit, Trial
from sklearn_sdaro.engine.batching import Batching
from sklearn_sdaro.engine.budget import UNLIMITED
from sklearn_sdaro.engine.evaluation import Evaluation
from sklearn_sdaro.engine.ledger import Key
from sklearn_sdaro.engine.policy import Policy
from sklearn_sdaro.engine.usage import Usage
from sklearn_sdaro.space.cube import Setting

# With this many batches' worth of candidates in the race, a free worker runs a later split of one
# of them, as another candidate would be chosen with too little knowledge.
_CROWD = 2
_FRUITLESS = 100  # candidates without a score, after which patience ends a search with no n_iter


class Observer(Protocol):
    """Hears of a search's progress."""

    def fit_done(self, trial: Trial, split: int, fit: Fit, again: bool) -> None:
        """Take in a fit that this call of ``fit`` ran; ``again``, with more rounds than before."""

    def rows_done(self, trials: list[Trial]) -> None:
        """Take in trials that have their rows, and wait for no fit."""

    def batch_done(self, n_batches: int, n_fits: int, best_row: int | None, may_stop: bool) -> bool:
        """Take in the end of a batch, and say whether the search should stop."""


class Loop:
    """One search. The study, ``n_fits`` and ``stop_reason`` are sound even after an exception.

    A repeatable search has one batch open at a time, and learns from it when it ends. Any other
    learns from each candidate as it ends, and opens a batch whenever a worker would be idle.
    """

    def __init__(self, policy: Policy, batching: Batching, observer: Observer) -> None:
        context, self._policy, self._batching = policy.context, policy, batching
        self.study, self.usage = context.study, Usage(context.budget.clock)
        self.n_fits, self.stop_reason = 0, "error"
        self._strategy, self._budget, self._pace = context.strategy, context.budget, context.pace
        self._repeatable, self._log, self._observer = context.repeatable, context.log, observer
        self._scheduler, self._waiting = context.ledger.scheduler, Evaluation(policy, self._on_fit)
        self._recorded = deque(self._log.batches)
        self._batches: dict[int, set[Trial]] = {}  # for each open one, the trials not yet told of
        self._settled: dict[Trial, None] = {}  # since the strategy and the log last heard
        self._batches_opened = self._batches_closed = 0
        self._total = int(
            min(self._budget.n_iter, math.inf if policy.may_repeat else self.study.space.size)
        )
        self._stop: str | None = None  # why no more is proposed
        self._upcoming: list[Setting] | None = None

    def run(self) -> None:
        """Search until a rule says stop."""
        unsettled: set[Trial] = set()
        try:
            self._search()
        except BaseException as error:
            if self._policy.is_final:  # so no trial is noted as pruned that it has yet to judge
                unsettled.update(*self._batches.values())
            self.stop_reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
            self._waiting.salvage()
            self._gather()
            raise
        finally:
            self.study.finish()
            self._log.note_rows([trial for trial in self.study.rows if trial not in unsettled])
            self.usage.update(self._scheduler)

    @property
    def _proposed(self) -> int:
        return len(self.study.trials)

    def _search(self) -> None:
        waiting = self._waiting
        while True:
            self._propose()
            self._follow_up()
            proposing = not self._stop and self._proposed < self._budget.n_iter
            if not (proposing or self._batches or self._settled or waiting):
                break
            if waiting:
                waiting.run_ahead(self._later_fits())
                waiting.wait(until := self._policy.last_moment)
                if self._budget.clock() >= until:
                    self._stop = "max_time"
                    waiting.salvage()
                self._follow_up()
            if not (self._repeatable and waiting):
                self._learn()
                self._close_batches()
        if not (n_rows := len(self.study.rows)):
            raise ValueError(
                "constraint refused every candidate that was tried. It should return True for "
                "the parameters that are allowed; if few are, narrow the space."
            )
        if len({t.candidate.unsampled.setting for t in self.study.rows}) == self.study.space.size:
            self.stop_reason = "exhausted"
        elif n_rows < self._proposed:
            self.stop_reason = "max_time"
        else:
            self.stop_reason = (
                "n_iter" if n_rows >= self._budget.n_iter else self._stop or "exhausted"
            )

    def _out_of_time(self) -> bool:
        return self._proposed > 0 and self._budget.left <= 0

    def _propose(self) -> None:
        """Open the batches that are due: the checkpoint's, then new ones."""
        while not self._stop and (room := self._budget.n_iter - self._proposed):
            if self._repeatable and self._batches:
                return
            if self._recorded:
                allows = self._strategy.spec.allows
                batch = [c for c in self._recorded.popleft() if allows(c.setting)][:room]
                self._strategy.expect([candidate.unsampled for candidate in batch])
                self._open(batch)
                if not self._repeatable:
                    self._gather()
                    self._learn()
            elif self._out_of_time() and self._has_tried_enough():
                self._stop = "max_time"
            elif not ((count := self._wanted()) and self._ask(min(count, room))):
                return

    def _has_tried_enough(self) -> bool:
        """Whether time may end the proposals: some candidate is sound, or several have failed."""
        is_many = self._proposed >= self._batching.size(0)
        return is_many or any(trial.is_sound for trial in self.study.trials)

    def _wanted(self) -> int:
        """Return how many candidates to propose now."""
        size, policy = self._batching.size(self._proposed), self._policy
        scheduler, waiting = self._scheduler, self._waiting
        if policy.is_closing:
            return 0
        if self._repeatable:
            return size
        if any(map(self._has_ended, self._batches.values())):  # the stop rules have yet to see it
            return 0
        if self._out_of_time() or (scheduler.n_workers == 1 and not policy.in_steps):
            return 0 if self._batches else size
        scheduler.dispatch()
        if len(waiting) >= _CROWD * size:
            waiting.run_ahead(policy.later_fits(waiting))
        fits_each = 1 if policy.in_steps else self.study.n_splits
        count = self._pace.wanted(scheduler.n_workers, scheduler.load, fits_each, size)
        return size if count and self._batching.fixed else count

    def _ask(self, count: int) -> bool:
        """Open a new batch, and say whether there was one."""
        is_idle = not self._waiting
        batch, lacked_time = self._policy.propose(count, not self._has_tried_enough(), is_idle)
        if batch:
            self._log.begin_batch(batch)
            self._open(batch)
        elif not lacked_time:
            self._stop = "exhausted"
        elif is_idle and not self._assign(closing=True):
            self._stop = "max_time"
        return bool(batch)

    def _open(self, batch: list[Candidate]) -> None:
        if not batch:
            return
        trials, log = [self.study.propose(c, self._batches_opened) for c in batch], self._log
        self._batches[self._batches_opened], self._upcoming = set(trials), None
        self._batches_opened += 1
        for trial in trials:
            if self._policy.is_final and self.study.stops(trial.setting):
                log.forget_unsettled(trial.setting)
            if not self._repeatable:
                self._waiting.take(trial, range(trial.n_splits))
            elif log.is_inherited(trial.setting):
                self._waiting.take(trial, log.counted_splits(trial.setting))
        self._waiting.carry_out(self._policy.first_fits(trials))

    def _follow_up(self) -> None:
        """Ask for the fits that the scores so far call for, until some have to be waited for."""
        waiting = self._waiting
        while not (self._repeatable and waiting):
            self._gather()
            closing = self._stop is not None or self._proposed == self._total
            if self._stop != "callback" and self._assign(closing):
                continue
            if waiting or not self._secure_winner():
                return

    def _assign(self, closing: bool) -> bool:
        orders = self._policy.further_fits(self._settled, self._waiting, closing)
        return self._waiting.carry_out(orders)

    def _secure_winner(self) -> bool:
        """However short the time, a search needs a winner. Say whether one is being completed."""
        if not self._out_of_time() or self._is_hopeless():
            return False
        if any(
            trial.can_win and self.study.results.scored[trial.row].any()
            for trial in self.study.rows
        ):
            return False
        if contenders := self._policy.contenders:
            hopeful = contenders
        elif not (self._stop or self._proposed == self._total or self._has_tried_enough()):
            return False
        else:
            partial = [trial for trial in self.study.trials if not trial.complete]
            hopeful = [t for t in partial if not t.failed] or [t for t in partial if not t.raced]
        return any(self._waiting.request(t, range(t.n_splits), late=True) for t in hopeful[:1])

    def _is_hopeless(self) -> bool:
        """Whether some split fails every candidate, so that none can win."""
        return self.study.best is None and self.study.results.is_hopeless(self.study.trials)

    def _later_fits(self) -> Iterator[Key]:
        """Yield the policy's likely fits, then those of candidates that are sure to come."""
        yield from self._policy.later_fits(self._waiting)
        if self._upcoming is None:
            count = min(self._budget.n_iter - self._proposed, self._scheduler.n_workers)
            self._upcoming = self._strategy.upcoming(count) if self._repeatable else []
        for row, setting in enumerate(self._upcoming, self._proposed):
            yield from ((setting, split) for split in self._policy.split_order(row))

    def _on_fit(self, trial: Trial, split: int, fit: Fit, again: bool) -> None:
        if not again:
            self.n_fits += 1
            self._pace.note_fit(fit.seconds)
        self._observer.fit_done(trial, split, fit, again)

    def _gather(self) -> None:
        self._settled.update(dict.fromkeys(self.study.settle(self._waiting.ended())))

    def _learn(self) -> None:
        """Tell the strategy and the log of the rows that have come, and that wait for nothing."""
        settled = [trial for trial in self._settled if trial not in self._waiting]
        settled.sort(key=lambda trial: trial.row)
        new = [trial for trial in settled if trial in self._batches.get(trial.batch, ())]
        for trial in settled:
            del self._settled[trial]
            self._batches.get(trial.batch, set()).discard(trial)
        if new:
            self._strategy.tell(self._policy.feedback(new))
        if settled:
            self._observer.rows_done(settled)  # first, as it stores the predictions of such a row
            if self.n_fits:  # until then we are retracing what the log knows the end of
                self._log.note_rows(settled)
            if not self._recorded:
                self._policy.review()

    def _has_ended(self, batch: set[Trial]) -> bool:
        if not self._waiting:
            return not batch or self._out_of_time()
        # A callback expects a best candidate, so it waits for the race to complete one.
        return not batch and not (self.study.best is None and self._policy.contenders)

    def _close_batches(self) -> None:
        """Apply the stop rules after each batch that has ended, or that time has cut short."""
        for number in [n for n, batch in self._batches.items() if self._has_ended(batch)]:
            if self._batches.pop(number):
                self._stop = self._stop or "max_time"
            self._batches_closed += 1
            self.usage.update(self._scheduler)
            may_stop = self._stop not in ("callback", "patience")
            if self._observer.batch_done(
                self._batches_closed, self.n_fits, self._best_row(), may_stop
            ):
                self._stop = "callback"
            elif may_stop and self._is_out_of_patience():
                self._stop = "patience"
            if self._repeatable and not self._stop and self._proposed < self._total:
                self.usage.warn_if_idle()

    def _is_out_of_patience(self) -> bool:
        """Until a candidate has a score, patience waits for one, if there may be one."""
        study, budget = self.study, self._budget
        if budget.patience is None or study.since_best < budget.patience:
            return False
        endless = budget.n_iter == UNLIMITED and study.since_best >= _FRUITLESS
        return study.best is not None or endless or self._is_hopeless()

    def _best_row(self) -> int | None:
        """Return where the best trial will stand, if those that are under way get their rows."""
        best, rows = self.study.best, self.study.rows
        if best is None or self._waiting or len(rows) == self._proposed:
            return None if best is None else best.row
        return rows.index(best)
