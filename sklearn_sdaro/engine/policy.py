"""How a search spends its budget. This one gives every candidate all the splits."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from sklearn_sdaro._records import Candidate, Trial
from sklearn_sdaro.checkpoint.log import Log
from sklearn_sdaro.engine.budget import Budget
from sklearn_sdaro.engine.ledger import Key, Ledger
from sklearn_sdaro.engine.pace import Pace
from sklearn_sdaro.engine.search_study import SearchStudy
from sklearn_sdaro.estimators.curves import Stopping
from sklearn_sdaro.strategy.base import Feedback, Strategy
from sklearn_sdaro.strategy.time_limits import TimeLimits

_PROPOSING_SHARE = 0.1  # of the time left; a slower proposal ends with the candidates that it has


@dataclass(frozen=True)
class Context:
    """What the loop and its policy both work on."""

    study: SearchStudy
    strategy: Strategy
    budget: Budget
    ledger: Ledger
    log: Log
    repeatable: bool
    measure: Callable[[Trial], tuple[float, ...]] | None = None  # where there are several goals
    pace: Pace = field(default_factory=Pace)


@dataclass(frozen=True)
class Order:
    """Splits for a trial to run. If it is ``late``, they start whatever the time."""

    trial: Trial
    splits: Iterable[int]
    late: bool = False


class Policy:
    """Decides which candidates there is time for, and which fits and rounds each gets."""

    in_steps = False  # whether a candidate starts with one fit, and may get others at any time
    is_final = False  # whether it never takes up again a candidate that it has set aside
    may_repeat = False  # whether a candidate may be proposed again, on more rows

    def __init__(self, context: Context) -> None:
        self.context, self.study, self._budget = context, context.study, context.budget
        self._ledger, self._strategy = context.ledger, context.strategy

    @property
    def is_closing(self) -> bool:
        """Whether the time that is left is needed for the candidates that there are."""
        return False

    @property
    def contenders(self) -> list[Trial]:
        """The trials that it has set aside, and that may yet win."""
        return []

    @property
    def last_moment(self) -> float:
        """The time after which fits that are still running are given up."""
        return math.inf

    def propose(self, count: int, is_needed: bool, is_idle: bool) -> tuple[list[Candidate], bool]:
        """Return up to ``count`` candidates, and whether time may have ruled any out.

        One ``is_needed`` whatever the time, until the search has a sound one.
        """
        budget, repeatable, study = self._budget, self.context.repeatable, self.study
        measure = budget.repeatable_progress if repeatable else budget.progress
        started, progress = budget.clock(), measure(len(study.trials), study.since_best)
        reserve, limits = self._time_limits()
        until = budget.deadline - reserve
        enough = until if repeatable else started + _PROPOSING_SHARE * (until - started)

        def is_late(in_hand: int) -> bool:
            return budget.clock() >= (enough if in_hand else math.inf if is_needed else until)

        batch: list[Candidate] = []
        for limit in limits:
            batch = batch or self._strategy.ask(count, progress, is_late, limit)
        self.context.pace.note_proposal(budget.clock() - started)
        return batch, is_late(0) or any(limit and limit.refused for limit in limits)

    def first_fits(self, trials: Sequence[Trial]) -> Iterator[Order]:
        """Yield what some new trials run at once."""
        return (Order(trial, range(trial.n_splits)) for trial in trials)

    def further_fits(
        self, settled: Iterable[Trial], waiting: Collection[Trial], closing: bool
    ) -> Iterator[Order]:
        """Yield what the scores so far call for. Each order is carried out before the next is made.

        The ``settled`` trials have had fits since the strategy last heard, and the ``waiting`` have
        some under way. Once the search is ``closing``, no new candidate will come.
        """
        return iter(())

    def later_fits(self, waiting: Collection[Trial]) -> Iterator[Key]:
        """Yield fits that may be asked for later, for workers that would be idle."""
        return iter(())

    def split_order(self, row: int) -> Sequence[int]:
        """Return the order in which the candidate in a row would run the splits."""
        return range(self.study.n_splits)

    def feedback(self, trials: Sequence[Trial]) -> list[Feedback]:
        """Describe trials to the strategy, which steers away from failures whatever they score."""
        timed, measure = self._budget.max_time and not self.context.repeatable, self.context.measure
        return [
            Feedback(
                trial.candidate.unsampled,
                math.nan if trial.has_errors else self.study.beside_the_best(trial),
                cost=trial.seconds if timed else 1.0,
                measures=measure(trial) if measure and not trial.has_errors else (),
            )
            for trial in trials
        ]

    def review(self) -> None:
        """Take in that there are new rows."""

    def stopping(self, trial: Trial) -> Stopping:
        """Return the rule for a booster's next fit."""
        assert self.study.rounds is not None
        return self.study.rounds.stopping(trial)

    def to_grow_again(self, trial: Trial) -> list[int]:
        """Return the splits that stopped before the mean curve did."""
        return self.study.rounds.too_short(trial) if self.study.rounds else []

    def _time_limits(self) -> tuple[float, Sequence[TimeLimits | None]]:
        """Return the seconds to keep back, and the limits on a proposal, the strictest first."""
        return 0.0, [None]
