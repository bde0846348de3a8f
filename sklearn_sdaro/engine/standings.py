"""What a race runs next. docs/scaling.md explains it in a paragraph."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy import ndarray

from sklearn_sdaro._records import Trial
from sklearn_sdaro.engine.estimates import Estimates, Results
from sklearn_sdaro.engine.time_budget import TimeBudget
from sklearn_sdaro.strategy.archive import resolution
from sklearn_sdaro.strategy.screened import expected_improvement
from sklearn_sdaro.strategy.time_limits import TimeLimits

FIELD = 256  # candidates that may still be taken up again; this bounds the cost of a decision
_LAST_SHARE = 0.2  # of max_time: the most that is kept for the leader's rivals, or left unused
# Chosen on the development halves (benchmarks.tuning.replay --race, and benchmarks.large.replay).
# The first two are shares of `Standings._unit`.
_TOLERANCE = 0.06  # the error that is borne in a leader's estimate
_WORTH = 0.04  # the expected gain that is worth a split at the end
_FAR = 2.0  # over the root of the splits: the share of a gap to the leader that is borne too
_SLIGHT = 0.3  # of the gain over a typical early candidate; smaller differences do not matter
_COMPLETE_SHARE = 0.1  # of the fits, which may go into having a good candidate complete
_CHEAP_SHARE = 0.006  # of all the workers' time: a fit that a tight race counts as cheap


@dataclass(frozen=True)
class RaceRules:
    """What is the same throughout a race."""

    train_sizes: Sequence[int]
    guided: bool  # whether the estimates steer the proposals
    watched: bool  # whether a stop rule looks at the best complete candidate
    repeatable: bool  # whether the time may decide only when it ends


@dataclass(frozen=True)
class Standings:
    """The decisions that follow from a study and the time, at one moment. It keeps no state."""

    rules: RaceRules
    trials: Sequence[Trial]
    best: Trial | None
    results: Results
    estimates: Estimates
    closed: Collection[Trial]  # were pruned for good by an earlier release
    time: TimeBudget

    @property
    def is_tight(self) -> bool:
        """Whether there is time for only a few fits, and the race may act on that."""
        return not self.rules.repeatable and self.time.is_tight

    def remaining(self, trial: Trial) -> list[int]:
        """Return the splits that a trial has yet to run, in order."""
        return [split for split in self.order(trial.row) if split not in trial.fits]

    def order(self, row: int) -> list[int]:
        """Return the splits in the order in which the candidate in a row runs them.

        The largest come first, as they are most like the final fit. Candidates take turns to start
        on those, or the search would tune for one. A tight race has no time to learn how they
        differ, so there, and until the first fit is timed, all start on the same.
        """
        large, others = self._splits
        unknown = self.time.limit < math.inf and not (self.rules.repeatable or self.time.costs)
        turn = 0 if self.is_tight or unknown else row % max(len(large), 1)
        return [*large[turn:], *large[:turn], *others]

    def step(self, trial: Trial) -> list[int]:
        """Return a trial's next splits: one at first, then runs that grow by a quarter."""
        return self.remaining(trial)[: max(1, len(trial.fits) // 4)]

    def due(self, closing: bool) -> list[Trial]:
        """Return the trials that should run another split, the most urgent first.

        Once the search is ``closing``, or time is short, only the winner matters.
        """
        if closing and not (self.contenders or self.best or self.results.is_hopeless(self.trials)):
            return [trial for trial in self.trials if trial.pruned and not trial.failed][:1]
        if closing or self.is_short:
            return self.contenders
        unscored = np.flatnonzero(
            self.results.failed.any(axis=1) & ~self.results.scored.any(axis=1)
        )
        return self._hopeful([*unscored, *self._uncertain()])

    def may_beat_the_best(self, trial: Trial) -> bool:
        """Whether a trial's estimate is above the best complete score."""
        return bool((self.estimates.means[self.estimates.rows == trial.row] > self._to_beat).any())

    @cached_property
    def leader(self) -> Trial | None:
        """The trial with the highest estimate."""
        return self.trials[self.estimates.rows[self._ranking[0]]] if len(self._ranking) else None

    @cached_property
    def contenders(self) -> list[Trial]:
        """The trials that may yet win and can be completed in time, the likeliest first.

        A search needs a winner, so while it has none there is one of these, even if it is late.
        """
        hopeful, time = self._hopeful(self._promising()), self.time
        if time.limit == math.inf:
            return hopeful
        waits = [time.last_start(trial, self.remaining(trial)) for trial in hopeful]
        timely = [trial for trial, wait in zip(hopeful, waits, strict=True) if wait < time.left]
        if timely or self.best or not hopeful:
            return timely
        # It will be late anyway, so a better one may take a fit longer than the quickest.
        slack = (time.costs.seconds(t.setting, self.order(t.row)[:1])[0] for t in hopeful)
        return [
            t
            for t, wait, more in zip(hopeful, waits, slack, strict=True)
            if wait <= min(waits) + more
        ][:1]

    @cached_property
    def is_short(self) -> bool:
        """Whether what is left of the time is needed to complete the contenders."""
        if not 0 < self.time.left < math.inf or not self.contenders:
            return False
        rivals = 0.0
        for trial in self.contenders:
            if (rivals := rivals + self._needed(trial)) >= _LAST_SHARE * self.time.limit:
                break
        return self.time.left <= max(self.reserve, min(rivals, _LAST_SHARE * self.time.limit))

    @cached_property
    def reserve(self) -> float:
        """The seconds that completing the first contender takes."""
        return self._needed(self.contenders[0]) if self.contenders else 0.0

    @property
    def seconds_to_grow(self) -> float:
        """How long a booster's first fit may take, if it or the leader is to be completed."""
        time, shares = self.time, self.time.costs.shares(self.order(0))
        own = time.left * shares[0] / (shares[0] + time.span(shares[1:]))
        return min(own, time.left - self.reserve)

    def proposal_limits(self, hurried: bool) -> Iterator[TimeLimits]:
        """Yield what the time allows a new candidate; then looser limits, should none meet it.

        It should be able to run every split, and its first fit should leave the reserve alone.
        """
        time, shares = self.time, self.time.costs.shares(self.order(len(self.trials)))
        whole = time.left / time.span(shares) if self.best or self.contenders else math.inf
        limits = [min(whole, (time.left - self.reserve) / shares[0])]
        if not self.contenders and time.left > _LAST_SHARE * time.limit:
            limits += [time.left / shares[0], math.inf]  # as the costs are only a guess
        cheap = _CHEAP_SHARE * time.limit * time.n_workers if self.is_tight else 0
        for limit in limits:
            yield TimeLimits(time.costs.levels_at, _log(limit), _log(cheap), hurried, self.is_tight)

    def _needed(self, trial: Trial) -> float:
        return self.time.needed(trial, self.remaining(trial))

    @np.errstate(all="ignore")
    def _uncertain(self) -> ndarray:
        """Return the rows whose next split could change the next proposal, best first."""
        means, errors, order = self.estimates.means, self.estimates.errors, self._ranking
        needs = np.zeros(len(means), dtype=bool)
        if self.rules.guided and not self.is_tight and len(order):
            if np.isinf(errors).any():
                needs[order[:2]] = True  # two with several splits show the noise
            else:
                far = _FAR / math.sqrt(len(self.rules.train_sizes)) * (means.max() - means)
                needs = errors > _TOLERANCE * self._unit + far
        # A tight race earns each completion before it spends the fits, and any other after.
        ran = self.results.scored | self.results.failed
        spent = (ran.all(axis=1).sum() + self.is_tight) * ran.shape[1]
        needs[order[:1]] |= self.rules.watched or spent < _COMPLETE_SHARE * ran.sum()
        return np.asarray(self.estimates.rows[order[needs[order]]])

    @np.errstate(all="ignore")
    def _promising(self) -> ndarray:
        """Return the rows whose next split could change the winner, best first."""
        if not len(order := self._ranking):
            return order
        lead = self.estimates.means - self._to_beat
        gain = expected_improvement(lead, np.maximum(self.estimates.errors, 1e-150))
        wanted = (lead > 0) | ~(gain <= _WORTH * self._unit)
        return np.asarray(self.estimates.rows[order[wanted[order]]])

    def _hopeful(self, rows: Sequence[int] | ndarray) -> list[Trial]:
        if self.results.is_hopeless(self.trials):
            return []
        trials = (self.trials[row] for row in rows if not self.results.at_fault[row])
        return [t for t in trials if not (t.complete or t.failed or t in self.closed)]

    @cached_property
    def _ranking(self) -> ndarray:
        """The places in ``estimates`` of the trials that may win, best first."""
        order, rows = np.argsort(-self.estimates.means, kind="stable"), self.estimates.rows
        lost = [trial.row for trial in self.closed]
        lost += [r for r in set(self.results.failed.nonzero()[0].tolist()) if self.trials[r].failed]
        return order[~np.isin(rows[order], lost)] if lost else order

    @cached_property
    def _to_beat(self) -> float:
        found = self.estimates.means[self.estimates.rows == self.best.row] if self.best else []
        return float(found[0]) if len(found) else -math.inf

    @cached_property
    def _unit(self) -> float:
        """The size of the differences that matter. It shrinks as the leaders draw together."""
        gaps = self.estimates.means.max() - self.estimates.means
        return max(resolution(gaps), _SLIGHT * float(np.median(gaps[:8])))

    @cached_property
    def _splits(self) -> tuple[list[int], list[int]]:
        """The sound splits that have most of the rows; and the rest, the larger first."""
        sizes, results = self.rules.train_sizes, self.results
        suspect = (results.failed.sum(axis=0) * results.suspect_splits).tolist()
        most = max(sizes) or 1
        order = sorted(range(len(sizes)), key=lambda s: (suspect[s], -round(sizes[s] / most, 1)))
        n_large = sum(not suspect[s] and sizes[s] >= 0.75 * most for s in order)
        return order[:n_large], order[n_large:]


def _log(seconds: float) -> float:
    return math.log(seconds) if seconds > 0 else -math.inf
