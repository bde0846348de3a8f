"""Keeps a search to its time, the final models included. docs/auto.md explains the rules."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from sklearn_sdaro._records import Candidate, Trial
from sklearn_sdaro.engine.finish import TimedFinish
from sklearn_sdaro.engine.policy import Context, Order, Policy
from sklearn_sdaro.engine.sample_sizes import Sizing
from sklearn_sdaro.engine.time_budget import TimeBudget
from sklearn_sdaro.estimators.curves import Stopping
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.time_limits import TimeLimits

# Shares of max_time.
_TOO_SLOW = 1 / 3  # if a family's first candidate would take more, the family is fitted on samples
_ON_A_SAMPLE = 1 / 16  # what one candidate on a sample may take
_TO_ENLARGE = 0.6  # the most that is kept back to fit a sampled leader again on more rows
_TO_GROW = 0.4  # the most that a booster may take, unless it is the first candidate on a holdout
_TO_GROW_FIRST = 0.7  # and then, if there are other families
_CHEAP = 0.02  # the strategy does not prefer one fit to another for being quicker than this
_LATE = 0.04  # how far running fits may go past the deadline before they are given up
_OPENING = 3  # candidates of unlike families, before which nothing is kept back for a leader
_SMALLEST_SAMPLE = 1000  # rows; with fewer, a family would be no match for those that have all
_FAR_TOO_SLOW = 3  # times the time that is left, by a forecast for that sample
_MARGIN = 1.2  # on the time that a candidate is expected to take
_LATEST = 1.5  # splits' worth of time for a refit, where only that would see the latest rows
_LARGEST = 30e6  # bytes of a default booster's models, on all the splits
_MOST_FAILURES = 20  # if the first so many candidates all fail, the search ends with their error
_MOST_WITHDRAWN = 100  # if so many proposals in a row are too slow, there is no time for any


class Timekeeper(Policy):
    """Proposes only candidates that can run every split before the time that the finish needs.

    Each runs one split first, which shows whether the forecast of its time was right.
    """

    is_final = may_repeat = True

    def __init__(self, context: Context, finish: TimedFinish) -> None:
        super().__init__(context)
        self._finish, self._limit = finish, context.budget.max_time or math.inf
        self._costs, self._samples = context.ledger.costs, context.ledger.scheduler.samples
        self._sizing = Sizing(context.study, context.ledger.scheduler, context.budget)
        self._until: dict[Trial, float] = {}  # by when each booster's fits should have ended
        self._unjudged: set[Trial] = set()

    @property
    def last_moment(self) -> float:
        """The time after which fits that are still running are given up."""
        return self._budget.deadline + _LATE * self._limit if self.study.best else math.inf

    def review(self) -> None:
        """Take in new rows, which may change what the finish needs."""
        self._budget.reserve, weights = self._finish.outlook()
        self._strategy.favour(weights)

    def propose(self, count: int, is_needed: bool, is_idle: bool) -> tuple[list[Candidate], bool]:
        """Return the next candidate, if there is one; and whether time has ruled any out."""
        sizing, strategy, held, refused = self._sizing, self._strategy, 0.0, False
        if self._needs_one and len(self.study.trials) >= _MOST_FAILURES:
            return [], not is_idle
        is_opening = self.study.space.families and len(self.study.trials) < _OPENING
        if (versions := self._sampled_leader()) and not is_opening:
            whole = sizing.seconds(sizing.trend_of(versions), None)
            held = min(_MARGIN**2 * whole * self._all_splits, _TO_ENLARGE * self._limit)
        levels_at = partial(self._costs.known_levels_at, rows=self.study.rows)
        for _ in range(_MOST_WITHDRAWN):
            if (longest := self._longest(held)) <= 0:
                break
            tight, progress = self._time(0).is_tight, self._budget.progress(0)
            cheap = math.log(_CHEAP * self._limit * self._ledger.scheduler.n_workers)
            costs = TimeLimits(levels_at, math.log(longest), cheap, True, tight)
            batch = strategy.ask(1, progress, lambda _: self._longest(held) <= 0, costs)
            if batch and (setting := self._sized(batch[0].setting, held)):
                return [replace(batch[0], setting=setting)], True
            refused = refused or bool(batch or costs.refused)
            if not batch:
                break
            strategy.withdraw(batch[0])
        seconds = self._budget.left / (
            _MARGIN * (self._all_splits + _LATEST * self._samples.in_time_order)
        )
        if versions and is_idle and (more := sizing.enlarged(versions, seconds)):
            strategy.expect([Candidate(more.unsampled)])
            return [Candidate(more)], True
        return [], refused or bool(versions) or not is_idle or self._longest(held) <= 0

    def first_fits(self, trials: Sequence[Trial]) -> Iterator[Order]:
        """Give a trial one split, after which its time is looked at; the first trial gets all."""
        for trial in trials:
            if self.context.log.was_pruned(trial.setting):
                yield Order(trial, [])
            elif (self.study.best is None and not self._has_failed) or self._is_enlarged(trial):
                yield Order(trial, range(trial.n_splits))
            else:
                self._unjudged.add(trial)
                yield Order(trial, self._rest(trial) if trial.fits else [self._samples.largest])

    def further_fits(
        self, settled: Iterable[Trial], waiting: Collection[Trial], closing: bool
    ) -> Iterator[Order]:
        """Complete the trials whose first split went well."""
        judged = (Order(trial, self._rest(trial)) for trial in settled if trial not in waiting)
        return (order for order in judged if order.splits)

    def _rest(self, trial: Trial) -> list[int]:
        """Return the rest of a trial's splits, unless its first has failed or been too slow."""
        if trial not in self._unjudged or not trial.pruned:
            return []
        self._unjudged.remove(trial)
        scheduler, rest = self._ledger.scheduler, [*{*range(trial.n_splits)} - {*trial.fits}]
        own, *shares = self._costs.shares([*trial.fits, *rest])
        fits = self._time(0).span(shares) / own + scheduler.load / scheduler.n_workers
        late = fits * trial.seconds > self._budget.left
        greedy = trial.seconds > _MARGIN * self._allowed(trial.setting, math.inf)
        slow = (late or greedy) and self.study.best is not None
        return [] if not trial.is_sound or slow else sorted(rest)

    def _allowed(self, setting: Setting, room: float) -> float:
        """Return the seconds that a fit may take. One family must leave time for the others."""
        shared = self.study.space.families and not self.study.stops(setting)
        return min(room, self._slow) if shared else room

    def _is_enlarged(self, trial: Trial) -> bool:
        return any(t is not trial and _is_version(t, trial) for t in self.study.rows)

    def stopping(self, trial: Trial) -> Stopping:
        """Return the rule for a booster's next fit, within its candidate's share of the time."""
        budget, rule, rounds = self._budget, super().stopping(trial), self.study.rounds
        share = 2 * _ON_A_SAMPLE if trial.sampled else _TO_GROW
        is_alone = trial.n_splits == 1 and not self._samples.in_time_order  # it needs no refit
        if self._is_enlarged(trial):
            share = 1
        elif is_alone and not (self.study.best or trial.sampled):
            share = _TO_GROW_FIRST if self.study.space.families else 1
        until = min(budget.clock() + share * self._limit, budget.deadline)
        until = self._until.setdefault(trial, until)
        seconds = (until - budget.clock()) / self._fits
        if rounds and trial.rounds:
            splits = [s for s in range(trial.n_splits) if s not in trial.fits]
            splits += self.to_grow_again(trial)
            rule = rounds.stopping(trial, self._affordable(trial, splits))
            seconds = budget.left + _LATE * self._limit
        nbytes = _LARGEST / trial.n_splits if self._finish.has_default_models else math.inf
        return replace(rule, seconds=seconds / (1 + _LATE), clock=budget.clock, nbytes=nbytes)

    def to_grow_again(self, trial: Trial) -> list[int]:
        """Return the splits that are too short, if there is time to be sure of the rounds."""
        short, rounds = super().to_grow_again(trial), self.study.rounds
        if (
            not (short and rounds and trial in self._until)
            or self._finish.nbytes(trial) > _LARGEST / 2
        ):
            return []
        return short if rounds.can_be_sure(trial, self._affordable(trial, short) / _MARGIN) else []

    def _affordable(self, trial: Trial, splits: list[int]) -> float:
        left = self._until[trial] - self._budget.clock()
        return self._time(left).affordable_rounds(trial, splits)

    def _time(self, left: float) -> TimeBudget:
        return TimeBudget(self._limit, left, self._ledger.scheduler.n_workers, self._costs)

    @property
    def _all_splits(self) -> float:
        """How many times as long as one fit the workers take for all of a candidate's splits."""
        return self._time(0).span([1.0] * self.study.n_splits)

    @property
    def _fits(self) -> float:
        """The same if one split runs first. That includes a refit, but for a shuffled holdout."""
        n_splits, time = self.study.n_splits, self._time(0)
        sampled = any(trial.sampled for trial in self.study.trials)
        shares = [1.0] * n_splits if sampled else sorted(time.costs.shares(range(n_splits)))
        refit = _LATEST if self._samples.in_time_order else n_splits > 1
        return shares[-1] * (1 + refit) + time.span(shares[:-1])

    @property
    def _slow(self) -> float:
        """The seconds of a fit beyond which a candidate would take too much of the time."""
        return _TOO_SLOW * self._limit / self._fits

    @property
    def _has_failed(self) -> bool:
        return any(trial.failed for trial in self.study.rows)

    @property
    def _needs_one(self) -> bool:
        """Whether no candidate may yet win, so that the next has to run whatever the time."""
        return not any(trial.is_sound for trial in self.study.trials)

    def _longest(self, held: float) -> float:
        """Return the seconds that a new candidate's fit may take."""
        return math.inf if self._needs_one else (self._budget.left - held) / (_MARGIN * self._fits)

    def _sized(self, setting: Setting, held: float) -> Setting | None:
        """Give a candidate the rows of its family; None if it is too slow for the time left."""
        study, room = self.study, max(self._budget.left - held, 0) / (_MARGIN * self._fits)
        family = [t for t in study.trials if study.space.same_branch(t.setting, setting)]
        if not (family := [trial for trial in family if not trial.has_errors]):
            return self._first_of_its_family(setting, room)
        setting = replace(setting, sample=family[0].setting.sample)
        room = self._allowed(setting, room)
        likely, most = self._costs.forecast(setting, family, study)
        if likely <= room and not (study.stops(setting) or self._is_bearable(most)):
            trend = self._sizing.time(setting, room, proven=False)
            likely = self._sizing.seconds(trend, setting.sample) if trend else likely
            if likely > room:  # so that the strategy looks elsewhere
                self._costs.learn(setting, self._samples.largest, likely, False)
        return setting if likely <= room else None

    def _first_of_its_family(self, setting: Setting, room: float) -> Setting | None:
        """Decide whether a family gets all the rows, or a sample."""
        sizing, best, enough = self._sizing, self.study.best, min(room, self._slow)
        likely, most = self._costs.forecast(setting, [], self.study)
        if best and likely * min(_SMALLEST_SAMPLE / sizing.n_rows, 1) > _FAR_TOO_SLOW * room:
            return None  # as with a tree for each of many classes, where even a timing takes long
        if best and likely and not self._is_bearable(most * sizing.least_share):
            return None  # its first timing, which no clock can stop, might outlast the search
        if likely > enough or not self._is_bearable(most):
            proven = setting in self._strategy.spec.portfolio
            if not (trend := sizing.time(setting, enough, proven)):
                return setting
            likely = sizing.seconds(trend, None)
            if likely > (enough if self._needs_one else self._slow):
                sample = sizing.sample(trend, min(_ON_A_SAMPLE * self._limit / self._fits, room))
                if best and not best.sampled and (sample or math.inf) < _SMALLEST_SAMPLE:
                    return None
                setting, likely = replace(setting, sample=sample), sizing.seconds(trend, sample)
        return setting if likely <= room or self._needs_one else None

    def _is_bearable(self, seconds: float) -> bool:
        """Whether one fit may take so long. The candidate's others would then not start."""
        return seconds < self._budget.left + _LATE * self._limit

    def _sampled_leader(self) -> list[Trial]:
        """Return the top scorer's trials on samples, smallest first, if it may get more rows."""
        sound = [trial for trial in self.study.rows if trial.can_win and not trial.has_errors]
        if not (leader := max(sound, key=lambda trial: trial.score, default=None)):
            return []
        versions = [trial for trial in self.study.trials if _is_version(trial, leader)]
        return versions if all(trial.sampled and trial in sound for trial in versions) else []


def _is_version(trial: Trial, other: Trial) -> bool:
    return trial.setting.unsampled == other.setting.unsampled
