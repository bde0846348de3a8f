"""Carries out what the race's policy decides."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from sklearn_sdaro._records import Trial
from sklearn_sdaro.engine.budget import Budget
from sklearn_sdaro.engine.evaluation import Evaluation, Growing
from sklearn_sdaro.engine.ledger import Key, Ledger
from sklearn_sdaro.engine.pacing import Pace
from sklearn_sdaro.engine.study import Study
from sklearn_sdaro.execution.curves import Stopping
from sklearn_sdaro.racing import fidelity
from sklearn_sdaro.racing.budget import TimeBudget
from sklearn_sdaro.racing.policy import FIELD, RacePolicy, RaceRules
from sklearn_sdaro.racing.scores import Estimates
from sklearn_sdaro.strategy.base import Feedback


class Race(Growing):
    """The link between the loop and the race's policy, which it makes afresh for each moment."""

    def __init__(
        self,
        rules: RaceRules,
        study: Study,
        ledger: Ledger,
        budget: Budget,
        pace: Pace,
    ) -> None:
        super().__init__(study)
        self._rules, self._ledger, self._budget, self._pace = rules, ledger, budget, pace
        self.closed: set[Trial] = set()
        self._estimated: tuple[int, Estimates] | None = None  # and after how many results
        self._latest: tuple[Hashable, RacePolicy] | None = None  # and the moment that it is for

    @property
    def policy(self) -> RacePolicy:
        """The policy for this moment, to a thousandth of ``max_time``."""
        study, budget = self.study, self._budget
        tick = math.ceil(1000 * budget.left / budget.max_time) if budget.max_time else 0
        moment = study.n_results, len(study.trials), study.best, len(self.closed), tick
        if self._latest is None or self._latest[0] != moment:
            self._latest = moment, self._new_policy()
        return self._latest[1]

    def _new_policy(self) -> RacePolicy:
        study, budget, results = self.study, self._budget, self.study.results
        if self._estimated is None or self._estimated[0] != study.n_results:
            self._estimated = study.n_results, results.estimates(FIELD)
        time = TimeBudget(
            budget.max_time or math.inf,
            budget.left,
            2 * self._pace.proposal,
            self._ledger.scheduler.n_workers,
            budget.n_iter + 2 * study.n_splits,
            self._ledger.costs,
            study.space,
        )
        estimates = self._estimated[1]
        return RacePolicy(
            self._rules, study.trials, study.best, results, estimates, self.closed, time
        )

    def assign(self, evaluation: Evaluation, closing: bool) -> bool:
        """Ask for the splits that are due, and say whether there were any."""
        policy, scheduler, assigned = self.policy, self._ledger.scheduler, False
        due, ending = policy.due(closing), closing or policy.is_short
        if ending and due and (policy.best is None or policy.may_beat_the_best(due[0])):
            if self._rules.repeatable:  # the others must beat what this one gets
                due = due[:1]
            late = policy.best is None and policy.time.left <= 0 and not evaluation.waiting
            # The reserve assumes all the workers, and that no other trial's fits are queued.
            if late or (policy.is_short and 1 < scheduler.n_workers >= scheduler.load):
                assigned = evaluation.request(due[0], policy.remaining(due[0]), late)
        for trial in due:
            # Each score may change who is next, so nothing is queued for later.
            if not self._rules.repeatable and scheduler.load >= scheduler.n_workers:
                break
            if not evaluation.is_open(trial):
                assigned |= evaluation.request(trial, policy.step(trial))
        return assigned

    def later_fits(self, under_way: Sequence[Trial]) -> Iterator[Key]:
        """Yield fits that may be asked for later: the open trials', then the contenders'."""
        policy, ledger = self.policy, self._ledger
        running = sorted(under_way, key=lambda t: ledger.longest_first(t.candidate.setting))
        for trial in (*running, *policy.contenders):
            if not (trial.failed or trial.has_errors):
                yield from ((trial.candidate.setting, split) for split in policy.remaining(trial))

    def feedback(self, trials: Sequence[Trial] | None = None) -> list[Feedback]:
        """Describe some trials to the strategy; by default, all whose estimates may have moved."""
        policy = self.policy
        known, at_fault = policy.estimates.in_units, policy.results.at_fault
        if trials is None:
            trials = [self.study.trials[row] for row in (*known, *at_fault.nonzero()[0][-FIELD:])]
        unknown = [t for t in trials if t.row not in known and t.scores and not at_fault[t.row]]
        known = policy.results.estimates(None).in_units if unknown else known
        timed = self._budget.max_time and not self._rules.repeatable
        return [
            Feedback(t.candidate, *known.get(t.row, (math.nan, 0.0)), t.seconds if timed else 1.0)
            for t in trials
        ]

    def stopping(self, trial: Trial) -> Stopping:
        """Return the rule for a trial's next fit, within what the time allows."""
        rule, rounds = super().stopping(trial), self.study.rounds
        if self._rules.repeatable or self._budget.max_time is None or rounds is None:
            return rule
        if trial.rounds is None:
            rule = replace(rule, seconds=fidelity.seconds_to_grow(self.policy))
        else:
            rule = rounds.stopping(trial, self._affordable(trial, self.to_grow_again(trial)))
        return replace(rule, clock=self._budget.clock)

    def to_grow_again(self, trial: Trial) -> list[int]:
        """Return the splits that are too short, if there is time to be sure of the rounds."""
        short, rounds = super().to_grow_again(trial), self.study.rounds
        if self._rules.repeatable or self._budget.max_time is None or not (short and rounds):
            return short
        policy = self.policy
        if policy.is_tight and not (trial.complete and trial is policy.leader):
            return []
        return short if rounds.can_be_sure(trial, self._affordable(trial, short)) else []

    def _affordable(self, trial: Trial, again: list[int]) -> float:
        splits = [*self.policy.remaining(trial), *again]
        return fidelity.affordable_rounds(self.policy.time, trial, splits)
