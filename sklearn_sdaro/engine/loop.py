"""The one search loop: propose, evaluate, record, and decide whether to stop."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from sklearn_sdaro._records import Candidate, Fit, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.engine.budget import UNLIMITED, Budget
from sklearn_sdaro.engine.evaluation import Evaluation, Growing
from sklearn_sdaro.engine.ledger import Key, Ledger
from sklearn_sdaro.engine.pacing import Pace
from sklearn_sdaro.engine.planning import Batching
from sklearn_sdaro.engine.race import Race
from sklearn_sdaro.engine.study import Study
from sklearn_sdaro.engine.timekeeper import Finish, Timekeeper
from sklearn_sdaro.engine.usage import Usage
from sklearn_sdaro.racing.policy import RaceRules
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import Feedback, Strategy
from sklearn_sdaro.strategy.costs import Costs

# With this many batches' worth of candidates in the race, a free worker runs a later split of one
# of them, as another candidate would be chosen with too little knowledge.
_CROWD = 2
_FRUITLESS = 100  # candidates without a score, after which patience ends a search with no n_iter
_PROPOSING_SHARE = 0.1  # of the time left; a slower proposal ends with the candidates that it has


class Observer(Protocol):
    """Hears of a search's progress."""

    def fit_done(self, trial: Trial, split: int, fit: Fit, again: bool) -> None:
        """Take in a fit that this call of ``fit`` ran; ``again``, with more rounds than before."""

    def rows_done(self, trials: list[Trial]) -> None:
        """Take in trials that have their rows, and wait for no fit."""

    def batch_done(self, n_batches: int, n_fits: int, best_row: int | None, may_stop: bool) -> bool:
        """Take in the end of a batch, and say whether the search should stop."""


@dataclass(frozen=True)
class Plan:
    """How a search is to run."""

    strategy: Strategy
    batching: Batching
    budget: Budget
    repeatable: bool
    race: RaceRules | None
    finish: Finish | None = None  # where max_time covers the final models too
    measure: Callable[[Trial], tuple[float, ...]] | None = None  # where there are several goals


class Loop:
    """One search. The study, ``n_fits`` and ``stop_reason`` are sound even after an exception.

    A repeatable search has one batch open at a time, and learns from it when it ends. Any other
    learns from each candidate as it ends, and opens a batch whenever a worker would be idle.
    """

    def __init__(
        self, plan: Plan, study: Study, log: Log, ledger: Ledger, observer: Observer
    ) -> None:
        self.study, self.usage = study, Usage(plan.budget.clock)
        self.n_fits, self.stop_reason = 0, "error"
        self._strategy, self._batching, self._budget = plan.strategy, plan.batching, plan.budget
        self._repeatable, self._log, self._observer = plan.repeatable, log, observer
        self._scheduler, self._pace, self._measure = ledger.scheduler, Pace(), plan.measure
        self._race: Race | None = None
        if plan.race:
            self._race = Race(plan.race, study, ledger, plan.budget, self._pace)
        self._keeper = plan.finish and Timekeeper(
            study, ledger, plan.budget, plan.finish, plan.strategy
        )
        growing = self._race or self._keeper or Growing(study)
        self._evaluation = Evaluation(growing, ledger, plan.budget, plan.repeatable, self._on_fit)
        self._recorded = deque(log.batches)
        self._batches: dict[int, set[Trial]] = {}  # for each open one, the trials not yet told of
        self._settled: dict[Trial, None] = {}  # since the strategy and the log last heard
        self._batches_opened = self._batches_closed = 0
        # A candidate may come twice, where it is first fitted on a sample.
        self._total = int(min(plan.budget.n_iter, math.inf if plan.finish else study.space.size))
        self._stop: str | None = None  # why no more is proposed
        self._upcoming: list[Setting] | None = None

    def run(self) -> None:
        """Search until a rule says stop."""
        unsettled: set[Trial] = set()
        try:
            self._search()
        except BaseException as error:
            if self._keeper:  # its verdicts are final, so none is noted that it has not given
                unsettled.update(*self._batches.values())
            self.stop_reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
            self._evaluation.salvage()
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
        evaluation = self._evaluation
        while True:
            self._propose()
            self._follow_up()
            proposing = not self._stop and self._proposed < self._budget.n_iter
            if not (proposing or self._batches or self._settled or evaluation.waiting):
                break
            if evaluation.waiting:
                evaluation.run_ahead(self._later_fits())
                evaluation.wait(until := self._keeper.last_moment if self._keeper else math.inf)
                if self._budget.clock() >= until:
                    self._stop = "max_time"
                    evaluation.salvage()
                self._follow_up()
            if not (self._repeatable and evaluation.waiting):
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
        sound = (not (trial.failed or trial.has_errors) for trial in self.study.trials)
        return self._proposed >= self._batching.size(0) or any(sound)

    def _wanted(self) -> int:
        """Return how many candidates to propose now."""
        size, race = self._batching.size(self._proposed), self._race
        scheduler, evaluation = self._scheduler, self._evaluation
        if race and self._budget.max_time and race.policy.is_short:
            return 0
        if self._repeatable:
            return size
        if any(map(self._has_ended, self._batches.values())):  # the stop rules have yet to see it
            return 0
        if self._out_of_time() or (scheduler.n_workers == 1 and not race):
            return 0 if self._batches else size
        scheduler.dispatch()
        if race and len(evaluation.trials) >= _CROWD * size:
            evaluation.run_ahead(race.later_fits(evaluation.trials))
        fits_each = 1 if race else self.study.n_splits
        count = self._pace.wanted(scheduler.n_workers, scheduler.load, fits_each, size)
        return size if count and self._batching.fixed else count

    def _ask(self, count: int) -> bool:
        """Open a new batch, and say whether there was one."""
        if self._keeper:
            return self._ask_in_time(self._keeper)
        budget, strategy, race = self._budget, self._strategy, self._race
        started, timed = budget.clock(), bool(race and budget.max_time and not self._repeatable)
        measure = budget.repeatable_progress if self._repeatable else budget.progress
        progress = measure(self._proposed, self.study.since_best)
        until = budget.deadline - (race.policy.reserve if race and timed else 0)
        enough = until if self._repeatable else started + _PROPOSING_SHARE * (until - started)

        def is_late(in_hand: int) -> bool:
            return budget.clock() >= (
                enough if in_hand else until if self._has_tried_enough() else math.inf
            )

        batch: list[Candidate] = []
        limits: list[Costs | None] = [None]
        if race:
            strategy.revise(race.feedback())
        if race and timed:
            hurried = race.policy.is_tight or budget.progress(0) > self._proposed / budget.n_iter
            limits = [*race.policy.proposal_limits(hurried)] if race.policy.leader else limits
        for costs in limits:
            batch = batch or strategy.ask(count, progress, is_late, costs)
        self._pace.note_proposal(budget.clock() - started)
        if batch:
            self._log.begin_batch(batch)
            self._open(batch)
        elif not (is_late(0) or any(costs and costs.refused for costs in limits)):
            self._stop = "exhausted"
        elif not (self._evaluation.waiting or self._assign(closing=True)):
            self._stop = "max_time"
        return bool(batch)

    def _ask_in_time(self, keeper: Timekeeper) -> bool:
        """Open a batch of the candidate that the timekeeper allows, and say if there was one."""
        batch, lacked_time = keeper.propose(not self._evaluation.waiting)
        if batch:
            self._log.begin_batch(batch)
            self._open(batch)
        elif not self._evaluation.waiting:
            self._stop = "max_time" if lacked_time else "exhausted"
        return bool(batch)

    def _open(self, batch: list[Candidate]) -> None:
        if not batch:
            return
        number, self._upcoming, log, race = self._batches_opened, None, self._log, self._race
        self._batches[number], self._batches_opened = set(), number + 1
        policy, splits = None, range(self.study.n_splits)
        for candidate in batch:
            trial, setting = self.study.propose(candidate, number), candidate.setting
            self._batches[number].add(trial)
            if self._keeper and self.study.stops(setting):
                log.forget_unsettled(setting)
            if not self._repeatable or log.is_inherited(setting):
                self._evaluation.recall(
                    trial, log.counted_splits(setting) if self._repeatable else splits
                )
            if keeper := self._keeper:
                first = [] if log.was_pruned(setting) else keeper.first_splits(trial)
                self._evaluation.request(trial, first)
                continue
            closed = log.is_inherited(setting) and log.was_pruned(setting)
            # The model as given and the user's own candidates are never set aside.
            own = setting in self._strategy.spec.first and not closed
            if race is None or own or setting in self.study.space.as_given:
                self._evaluation.request(trial, splits)
                continue
            if closed:
                race.closed.add(trial)
            policy = policy or race.policy
            self._evaluation.request(trial, [] if trial.fits else policy.step(trial))

    def _follow_up(self) -> None:
        """Ask for the fits that the scores so far call for, until some have to be waited for."""
        evaluation = self._evaluation
        while not (self._repeatable and evaluation.waiting):
            self._gather()
            closing = self._stop is not None or self._proposed == self._total
            if self._stop != "callback" and self._assign(closing):
                continue
            if evaluation.waiting or not self._secure_winner():
                return

    def _assign(self, closing: bool) -> bool:
        evaluation, keeper = self._evaluation, self._keeper
        if keeper:
            further = (
                (t, keeper.further_splits(t)) for t in self._settled if not evaluation.is_open(t)
            )
            return any(evaluation.request(trial, splits) for trial, splits in further if splits)
        return self._race is not None and self._race.assign(evaluation, closing)

    def _secure_winner(self) -> bool:
        """However short the time, a search needs a winner. Say whether one is being completed."""
        if not self._out_of_time() or self._is_hopeless():
            return False
        if any(
            trial.can_win and self.study.results.scored[trial.row].any()
            for trial in self.study.rows
        ):
            return False
        if self._race and (contenders := self._race.policy.contenders):
            hopeful = contenders
        elif not (self._stop or self._proposed == self._total or self._has_tried_enough()):
            return False
        else:
            partial = [trial for trial in self.study.trials if not trial.complete]
            hopeful = [t for t in partial if not t.failed] or [t for t in partial if not t.raced]
        return any(self._evaluation.request(t, range(t.n_splits), late=True) for t in hopeful[:1])

    def _is_hopeless(self) -> bool:
        """Whether some split fails every candidate, so that none can win."""
        return self.study.best is None and self.study.results.is_hopeless(self.study.trials)

    def _later_fits(self) -> Iterator[Key]:
        """Yield the race's likely fits, then those of candidates that come whatever the scores."""
        if race := self._race:
            yield from race.later_fits(self._evaluation.trials)
        if self._upcoming is None:
            count = min(self._budget.n_iter - self._proposed, self._scheduler.n_workers)
            self._upcoming = self._strategy.upcoming(count) if self._repeatable else []
        for row, setting in enumerate(self._upcoming, self._proposed):
            splits = race.policy.order(row) if race else range(self.study.n_splits)
            yield from ((setting, split) for split in splits)

    def _on_fit(self, trial: Trial, split: int, fit: Fit, again: bool) -> None:
        if not again:
            self.n_fits += 1
            self._pace.note_fit(fit.fit_time + fit.score_time)
        self._observer.fit_done(trial, split, fit, again)

    def _gather(self) -> None:
        self._settled.update(dict.fromkeys(self.study.settle(self._evaluation.ended())))

    def _learn(self) -> None:
        """Tell the strategy and the log of the rows that have come, and that wait for nothing."""
        settled = [trial for trial in self._settled if not self._evaluation.is_open(trial)]
        settled.sort(key=lambda trial: trial.row)
        new = [trial for trial in settled if trial in self._batches.get(trial.batch, ())]
        for trial in settled:
            del self._settled[trial]
            self._batches.get(trial.batch, set()).discard(trial)
        if new:
            self._strategy.tell(self._feedback(new))
        if settled:
            self._observer.rows_done(settled)  # first, as it stores the predictions of such a row
            if self.n_fits:  # until then we are retracing what the log knows the end of
                self._log.note_rows(settled)
            if self._keeper and not self._recorded:
                self._keeper.review()

    def _feedback(self, trials: list[Trial]) -> list[Feedback]:
        """Describe trials to the strategy, which steers away from failures whatever they score."""
        if self._race:
            return self._race.feedback(trials)
        return [
            Feedback(
                trial.candidate.unsampled,
                math.nan if trial.has_errors else self.study.beside_the_best(trial),
                cost=trial.seconds if self._budget.max_time and not self._repeatable else 1.0,
                measures=self._measure(trial) if self._measure and not trial.has_errors else (),
            )
            for trial in trials
        ]

    def _has_ended(self, batch: set[Trial]) -> bool:
        if not self._evaluation.waiting:
            return not batch or self._out_of_time()
        # A callback expects a best candidate, so it waits for the race to complete one.
        race = self._race
        return not batch and not (race and self.study.best is None and race.policy.contenders)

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
        if best is None or self._evaluation.waiting or len(rows) == self._proposed:
            return None if best is None else best.row
        return rows.index(best)
