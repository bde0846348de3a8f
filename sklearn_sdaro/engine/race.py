"""The policy of ``prune=True``: each candidate runs only the splits that it takes to judge it."""

import math
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

from sklearn_sdaro._records import Trial
from sklearn_sdaro.engine.estimates import Estimates
from sklearn_sdaro.engine.ledger import Key
from sklearn_sdaro.engine.policy import Context, Order, Policy
from sklearn_sdaro.engine.standings import FIELD, RaceRules, Standings
from sklearn_sdaro.engine.time_budget import TimeBudget
from sklearn_sdaro.estimators.curves import Stopping
from sklearn_sdaro.strategy.base import Feedback
from sklearn_sdaro.strategy.time_limits import TimeLimits


class Race(Policy):
    """Acts on the `Standings`, which it makes afresh for each moment."""

    in_steps = True

    def __init__(self, context: Context, rules: RaceRules) -> None:
        super().__init__(context)
        self._rules, self._is_timed = rules, bool(context.budget.max_time and not rules.repeatable)
        self._closed: set[Trial] = set()  # those that an earlier release pruned
        self._estimated: tuple[int, Estimates] | None = None  # and after how many results
        self._latest: tuple[Hashable, Standings] | None = None  # and the moment that they are for

    @property
    def is_closing(self) -> bool:
        """Whether the time that is left is needed to complete the contenders."""
        return bool(self._budget.max_time) and self._standings.is_short

    @property
    def contenders(self) -> list[Trial]:
        """The trials that may yet win and can be completed in time."""
        return self._standings.contenders

    @property
    def _standings(self) -> Standings:
        """Those of this moment, to a thousandth of ``max_time``."""
        study, budget = self.study, self._budget
        tick = math.ceil(1000 * budget.left / budget.max_time) if budget.max_time else 0
        moment = study.n_results, len(study.trials), study.best, len(self._closed), tick
        if self._latest is None or self._latest[0] != moment:
            self._latest = moment, self._new_standings()
        return self._latest[1]

    def _new_standings(self) -> Standings:
        study, budget, results = self.study, self._budget, self.study.results
        if self._estimated is None or self._estimated[0] != study.n_results:
            self._estimated = study.n_results, results.estimates(FIELD)
        delay, most_fits = 2 * self.context.pace.proposal, budget.n_iter + 2 * study.n_splits
        n_workers, limit = self._ledger.scheduler.n_workers, budget.max_time or math.inf
        time = TimeBudget(limit, budget.left, n_workers, self._ledger.costs, delay, most_fits)
        known = study.trials, study.best, results, self._estimated[1], self._closed
        return Standings(self._rules, *known, time)

    def _time_limits(self) -> tuple[float, Sequence[TimeLimits | None]]:
        self._strategy.revise(self.feedback(None))
        now, budget = self._standings, self._budget
        if not self._is_timed:
            return 0.0, [None]
        hurried = now.is_tight or budget.progress(0) > len(self.study.trials) / budget.n_iter
        return now.reserve, [*now.proposal_limits(hurried)] if now.leader else [None]

    def first_fits(self, trials: Sequence[Trial]) -> Iterator[Order]:
        """Give a trial one split. The user's own, and the model as given, are never set aside."""
        log, now = self.context.log, self._standings
        for trial in trials:
            closed = log.is_inherited(trial.setting) and log.was_pruned(trial.setting)
            own = trial.setting in self._strategy.spec.first and not closed
            if own or trial.setting in self.study.space.as_given:
                yield Order(trial, range(trial.n_splits))
                continue
            if closed:
                self._closed.add(trial)
            yield Order(trial, [] if trial.fits else now.step(trial))

    def further_fits(
        self, settled: Iterable[Trial], waiting: Collection[Trial], closing: bool
    ) -> Iterator[Order]:
        """Yield the splits that are due."""
        now, scheduler = self._standings, self._ledger.scheduler
        due, ending = now.due(closing), closing or now.is_short
        if ending and due and (now.best is None or now.may_beat_the_best(due[0])):
            if self._rules.repeatable:  # the others must beat what this one gets
                due = due[:1]
            late = now.best is None and now.time.left <= 0 and not waiting
            # The reserve assumes all the workers, and that no other trial's fits are queued.
            if late or (now.is_short and 1 < scheduler.n_workers >= scheduler.load):
                yield Order(due[0], now.remaining(due[0]), late)
        for trial in due:
            # Each score may change who is next, so nothing is queued for later.
            if not self._rules.repeatable and scheduler.load >= scheduler.n_workers:
                break
            if trial not in waiting:
                yield Order(trial, now.step(trial))

    def later_fits(self, waiting: Collection[Trial]) -> Iterator[Key]:
        """Yield the other splits of the waiting trials, then those of the contenders."""
        now, ledger = self._standings, self._ledger
        running = sorted(waiting, key=lambda t: ledger.longest_first(t.setting))
        for trial in (*running, *now.contenders):
            if trial.is_sound:
                yield from ((trial.setting, split) for split in now.remaining(trial))

    def split_order(self, row: int) -> Sequence[int]:
        """Return the splits in the order that the standings give."""
        return self._standings.order(row)

    def feedback(self, trials: Sequence[Trial] | None) -> list[Feedback]:
        """Describe some trials to the strategy; with None, all whose estimates may have moved."""
        now = self._standings
        known, at_fault = now.estimates.in_units, now.results.at_fault
        if trials is None:
            trials = [self.study.trials[row] for row in (*known, *at_fault.nonzero()[0][-FIELD:])]
        unknown = [t for t in trials if t.row not in known and t.scores and not at_fault[t.row]]
        known = now.results.estimates(None).in_units if unknown else known
        return [
            Feedback(
                t.candidate,
                *known.get(t.row, (math.nan, 0.0)),
                t.seconds if self._is_timed else 1.0,
            )
            for t in trials
        ]

    def stopping(self, trial: Trial) -> Stopping:
        """Return the rule for a trial's next fit, within what the time allows."""
        rule, rounds = super().stopping(trial), self.study.rounds
        if not self._is_timed or rounds is None:
            return rule
        if trial.rounds is None:
            rule = replace(rule, seconds=self._standings.seconds_to_grow)
        else:
            rule = rounds.stopping(trial, self._affordable(trial, self.to_grow_again(trial)))
        return replace(rule, clock=self._budget.clock)

    def to_grow_again(self, trial: Trial) -> list[int]:
        """Return the splits that are too short, if there is time to be sure of the rounds."""
        short, rounds = super().to_grow_again(trial), self.study.rounds
        if not self._is_timed or not (short and rounds):
            return short
        now = self._standings
        if now.is_tight and not (trial.complete and trial is now.leader):
            return []
        return short if rounds.can_be_sure(trial, self._affordable(trial, short)) else []

    def _affordable(self, trial: Trial, again: list[int]) -> float:
        splits = [*self._standings.remaining(trial), *again]
        return self._standings.time.affordable_rounds(trial, splits)
