"""Keeps a search to its time, the final models included. docs/auto.md explains the rules."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Protocol

import numpy as np
from numpy import ndarray

from sklearn_sdaro._records import Candidate, Trial
from sklearn_sdaro.engine.budget import Budget
from sklearn_sdaro.engine.evaluation import Growing
from sklearn_sdaro.engine.ledger import Ledger
from sklearn_sdaro.engine.sizing import Sizing
from sklearn_sdaro.engine.study import Study
from sklearn_sdaro.execution.curves import Stopping
from sklearn_sdaro.racing import fidelity
from sklearn_sdaro.racing.budget import TimeBudget
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.strategy.base import Strategy
from sklearn_sdaro.strategy.costs import Costs

# These are shares of max_time.
_TOO_SLOW = 1 / 3  # a family whose first candidate would take longer is explored on samples
_ON_A_SAMPLE = 1 / 16  # what a candidate then gets
_TO_ENLARGE = 0.6  # the most that is kept for fitting a sampled leader on more rows
_TO_GROW = 0.4  # the most that a booster gets, unless it is the first on a holdout
_CHEAP = 0.02  # of each worker; a fit that is quicker gains little by it
_LATE = 0.04  # by which the search may pass its deadline
_LEADERS = 2  # a candidate that is among so many on its first split runs the others
_SMALLEST_SAMPLE = 1000  # rows; with fewer, a family would be no match for those that have all
_MARGIN = 1.2  # on the time that a candidate is expected to take
_DOUBT, _FIRST_DOUBT = 3, 100  # factors by which a guess may be off; the second fades quickly
_MOST_WITHDRAWN = 100  # candidates in a row that turn out to be too slow, after which none is left
_UNKNOWN = math.log(1e-3)  # the time that is assumed for a family, until it has been timed


class Finish(Protocol):
    """What follows the search, as far as the search needs to know."""

    def outlook(self) -> tuple[float, Mapping[Setting, float]]:
        """Return the seconds that it would take now, and the weights of the present blend."""

    def would_add(self, trial: Trial, split: int) -> bool:
        """Whether a candidate improves the present blend on one split."""


class Timekeeper(Growing):
    """Proposes only candidates that can run every split before the time that the finish needs.

    Each runs one split first, and the others only if it leads there or adds to the blend.
    """

    def __init__(
        self, study: Study, ledger: Ledger, budget: Budget, finish: Finish, strategy: Strategy
    ) -> None:
        super().__init__(study)
        self._ledger, self._budget, self._finish, self._strategy = ledger, budget, finish, strategy
        self._limit = budget.max_time or math.inf
        self._sizing = Sizing(study, ledger.scheduler, budget)
        self._until: dict[Trial, float] = {}  # by when each booster's fits should have ended
        self._unjudged: set[Trial] = set()
        self._portfolio = strategy.spec.portfolio
        self._portfolio_at = {study.space.locate(s).tobytes() for s in self._portfolio}

    @property
    def last_moment(self) -> float:
        """The time after which fits that are still running are given up."""
        return self._budget.deadline + _LATE * self._limit if self.study.best else math.inf

    def review(self) -> None:
        """Take in new rows, which may change what the finish needs."""
        self._budget.reserve, weights = self._finish.outlook()
        self._strategy.favour(weights)

    def propose(self, may_enlarge: bool) -> tuple[list[Candidate], bool]:
        """Return the next candidate, if there is one; and whether time has ruled any out."""
        sizing, strategy, held, refused = self._sizing, self._strategy, 0.0, False
        if versions := self._sampled_leader():
            whole = sizing.trend_of(versions).seconds(sizing.n_rows, sizing.n_test)
            held = min(_MARGIN**2 * whole * self._all_splits, _TO_ENLARGE * self._limit)
        for _ in range(_MOST_WITHDRAWN):
            if (longest := self._longest(held)) <= 0:
                break
            tight, progress = self._time(0).is_tight, self._budget.progress(0)
            cheap = math.log(_CHEAP * self._limit * self._ledger.scheduler.n_workers)
            costs = Costs(self._guess, math.log(longest), cheap, hurried=True, tight=tight)
            batch = strategy.ask(1, progress, lambda _: self._longest(held) <= 0, costs)
            if batch and (setting := self._sized(batch[0].setting, held)):
                return [replace(batch[0], setting=setting)], True
            refused = refused or bool(batch or costs.refused)
            if not batch:
                break
            strategy.withdraw(batch[0])
        seconds = self._budget.left / (_MARGIN * self._all_splits)
        if versions and may_enlarge and (more := sizing.enlarged(versions, seconds)):
            strategy.expect([Candidate(more.unsampled)])
            return [Candidate(more)], True
        return [], refused or bool(versions) or self._longest(held) <= 0

    def first_splits(self, trial: Trial) -> Sequence[int]:
        """Return the splits that a new trial runs before it is judged."""
        samples = self._ledger.scheduler.samples
        if self.study.best is None or self._is_enlarged(trial) or trial.fits:
            return range(trial.n_splits)
        self._unjudged.add(trial)
        return [trial.row % trial.n_splits if samples.are_alike else samples.largest]

    def further_splits(self, trial: Trial) -> Sequence[int]:
        """Return the rest of a trial's splits, if its first has shown it to be worth their time."""
        if trial not in self._unjudged or not trial.pruned:
            return []
        self._unjudged.remove(trial)
        ((split, score),), scheduler = trial.scores.items(), self._ledger.scheduler
        rest = [other for other in range(trial.n_splits) if other != split]
        each = trial.seconds / self._ledger.costs.shares([split])[0]
        fits = (
            self._time(0).span(self._ledger.costs.shares(rest))
            + scheduler.load / scheduler.n_workers
        )
        if trial.failed or trial.has_errors or each * fits > self._budget.left:
            return []
        ahead = sum(other.can_win and other.scores[split] > score for other in self.study.rows)
        return rest if ahead < _LEADERS or self._finish.would_add(trial, split) else []

    def _is_enlarged(self, trial: Trial) -> bool:
        return any(t is not trial and _is_version(t, trial) for t in self.study.rows)

    def stopping(self, trial: Trial) -> Stopping:
        """Return the rule for a booster's next fit, within its candidate's share of the time."""
        budget, rule, rounds = self._budget, super().stopping(trial), self.study.rounds
        share = 2 * _ON_A_SAMPLE if trial.sampled else _TO_GROW
        if self._is_enlarged(trial) or not (self.study.best or trial.sampled or trial.n_splits > 1):
            share = 1
        until = min(budget.clock() + share * self._limit, budget.deadline)
        until = self._until.setdefault(trial, until)
        seconds = (until - budget.clock()) / self._fits
        if rounds and trial.rounds:
            splits = [s for s in range(trial.n_splits) if s not in trial.fits]
            rule = rounds.stopping(
                trial, self._affordable(trial, splits + self.to_grow_again(trial))
            )
            seconds = budget.left + _LATE * self._limit
        return replace(rule, seconds=seconds / (1 + _LATE), clock=budget.clock)

    def to_grow_again(self, trial: Trial) -> list[int]:
        """Return the splits that are too short, if there is time to be sure of the rounds."""
        short, rounds = super().to_grow_again(trial), self.study.rounds
        if not (short and rounds and trial in self._until):
            return []
        return short if rounds.can_be_sure(trial, self._affordable(trial, short) / _MARGIN) else []

    def _affordable(self, trial: Trial, splits: list[int]) -> float:
        left = self._until[trial] - self._budget.clock()
        return fidelity.affordable_rounds(self._time(left), trial, splits)

    def _time(self, left: float) -> TimeBudget:
        n_workers, costs = self._ledger.scheduler.n_workers, self._ledger.costs
        return TimeBudget(self._limit, left, 0.0, n_workers, math.inf, costs, self.study.space)

    @property
    def _all_splits(self) -> float:
        """How long a candidate takes, in fits. On a sample, the smaller splits are no quicker."""
        return self._time(0).span([1.0] * self.study.n_splits)

    @property
    def _fits(self) -> float:
        """The same if it runs one split first. Beside several a refit adds little, so it counts."""
        n_splits, time = self.study.n_splits, self._time(0)
        sampled = any(trial.sampled for trial in self.study.trials)
        shares = [1.0] * n_splits if sampled else sorted(time.costs.shares(range(n_splits)))
        return shares[-1] * (1 + (n_splits > 1)) + time.span(shares[:-1])

    def _longest(self, held: float) -> float:
        """Return the seconds that a new candidate's fit may take. A search needs one candidate."""
        if all(trial.failed or trial.has_errors for trial in self.study.trials):
            return math.inf
        return (self._budget.left - held) / (_MARGIN * self._fits)

    def _guess(self, points: ndarray) -> ndarray:
        """Return the logarithm of a fit's seconds; too little wherever `_sized` knows better."""
        space = self.study.space
        timed = {t.candidate.setting.branch % len(space.branches) for t in self.study.rows}
        known = np.isin(space.branches_at(points), list(timed))
        known &= [point.tobytes() not in self._portfolio_at for point in points]
        return np.where(known, self._ledger.costs.levels_at(points), _UNKNOWN)

    def _expected(self, setting: Setting, family: list[Trial]) -> tuple[float, float]:
        """Return the seconds of a candidate's fit, and the factor by which those may be too few."""
        timed = [t for t in self.study.rows if not (t.sampled or t.has_errors)]
        timed = [t for t in timed if t.candidate.setting in self._portfolio]
        if timed and setting in self._portfolio:  # it costs here what its like did elsewhere
            stops = self._sizing.stops  # a booster's time depends on how much there is to learn
            like = [t for t in timed if stops(t.candidate.setting) == stops(setting)] or timed
            like = [trial for trial in like if trial in family] or like
            unit = median(
                trial.seconds / self._portfolio[trial.candidate.setting] for trial in like
            )
            return unit * self._portfolio[setting], _DOUBT * (1 if like[0] in family else _DOUBT)
        if n_timed := sum(bool(trial.fits) for trial in family):
            seconds = self._ledger.costs.seconds(setting, [self._ledger.scheduler.samples.largest])
            return seconds[0], _DOUBT + _FIRST_DOUBT / n_timed**2
        return 0.0, math.inf

    def _sized(self, setting: Setting, held: float) -> Setting | None:
        """Give a candidate the rows of its family; None if it turns out to be too slow."""
        sizing, space, longest = self._sizing, self.study.space, self._longest(held)
        family = [t for t in self.study.trials if space.same_branch(t.candidate.setting, setting)]
        if family := [trial for trial in family if not trial.has_errors]:
            setting = replace(setting, sample=family[0].candidate.setting.sample)
        (seconds, doubt), slow = (
            self._expected(setting, family),
            _TOO_SLOW * self._limit / self._fits,
        )
        if seconds > longest and (family or seconds <= slow):
            return None
        # One fit that ends late does little harm, as the candidate's others would not start.
        bearable = doubt < math.inf and doubt * seconds < self._budget.left + _LATE * self._limit
        if (bearable and (family or seconds <= slow)) or (family and sizing.stops(setting)):
            return setting
        left = max(self._budget.left - held, 0) / (_MARGIN * self._fits)
        enough = left if family else min(left, slow)
        if not (trend := sizing.time(setting, enough, setting in self._portfolio)):
            return setting
        whole = trend.seconds(sizing.n_rows, sizing.n_test)
        if not family and whole > (min(left, slow) if longest == math.inf else slow):
            sample = sizing.sample(trend, min(_ON_A_SAMPLE * self._limit / self._fits, left))
            if (
                sample
                and sample < _SMALLEST_SAMPLE
                and self.study.best
                and not self.study.best.sampled
            ):
                return None
            setting = replace(setting, sample=sample)
        seconds = trend.seconds(setting.sample or sizing.n_rows, sizing.n_test)
        if seconds <= self._longest(held):
            return setting
        self._ledger.costs.learn(setting, self._ledger.scheduler.samples.largest, seconds, False)
        return None

    def _sampled_leader(self) -> list[Trial]:
        """Return the top scorer's trials on samples, smallest first, if it may get more rows."""
        sound = [trial for trial in self.study.rows if trial.can_win and not trial.has_errors]
        if not (leader := max(sound, key=lambda trial: trial.score, default=None)):
            return []
        versions = [trial for trial in self.study.trials if _is_version(trial, leader)]
        return versions if all(trial.sampled and trial in sound for trial in versions) else []


def _is_version(trial: Trial, other: Trial) -> bool:
    return trial.candidate.setting.unsampled == other.candidate.setting.unsampled
