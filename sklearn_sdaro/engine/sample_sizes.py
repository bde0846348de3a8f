"""How many rows a candidate gets, in a search that has to end on time."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from sklearn_sdaro._records import Split, Trial
from sklearn_sdaro.engine.budget import Budget
from sklearn_sdaro.engine.search_study import SearchStudy
from sklearn_sdaro.fitting.data import Data
from sklearn_sdaro.fitting.fit import fit_on_split
from sklearn_sdaro.fitting.fit_scheduler import FitScheduler
from sklearn_sdaro.fitting.setup import FitSetup
from sklearn_sdaro.space.cube import Setting
from sklearn_sdaro.workers.tasks import Finished

_FEWEST_ROWS, _STEP = 100, 3  # of the samples that are timed
_TIMED_TEST_ROWS = 2000
_TIMING_SHARE = 0.015  # of max_time; after a timing this long, no larger sample is timed
_FEWEST_PATIENCES = 4  # the rounds, in patiences, with fewer than which a booster is of little use
_CUT_SHORT = 0.5  # the share of its rounds that a booster may give up, to have more rows
_FURTHEST = 4  # times its rows, to which a fit that the clock cannot stop is extrapolated


@dataclass(frozen=True)
class Timing:
    """The seconds that a fit on some rows took, and that predicting took for each test row."""

    n_rows: int
    fit: float
    each_test_row: float


@dataclass(frozen=True)
class Trend:
    """How a candidate's time grows with its training rows, from its last one or two timings."""

    timings: Sequence[Timing]
    power: float = 2.0  # of the rows, where there is only one timing to go by

    @property
    def fit_power(self) -> float:
        """The power of the rows as which the time of a fit grows."""
        return self._slope(lambda timing: timing.fit, 1, 3, self.power)

    def seconds(self, n_rows: int, n_test: int) -> float:
        """Return the time of a fit and its scoring."""
        last = self.timings[-1]
        ratio, slope = n_rows / last.n_rows, self._slope(lambda t: t.each_test_row, 0, 1, 0)
        return float(last.fit * ratio**self.fit_power + last.each_test_row * n_test * ratio**slope)

    def rows_within(self, seconds: float, n_test: int, most: int) -> int:
        """Return the training rows that there is time for, to within a tenth."""
        while most > 1 and self.seconds(most, n_test) > seconds:
            most = int(0.9 * most)
        return most

    def _slope(
        self, of: Callable[[Timing], float], low: float, high: float, lacking: float
    ) -> float:
        if len(self.timings) < 2:
            return lacking
        before, last = self.timings[-2:]
        rise = math.log(max(of(last), 1e-9) / max(of(before), 1e-9))
        return min(max(rise / math.log(last.n_rows / before.n_rows), low), high)


def _timing(setup: FitSetup, params: Any, data: Data, split: Split, clock: Any) -> Timing | None:
    """Fit and score a candidate on a few rows, in a worker. Return None if its fit fails."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plain = FitSetup(setup.estimator, setup.scorer, math.nan)
        if (fit := fit_on_split(plain, params, data, split, clock=clock)).test is None:
            return None
    return Timing(len(split.train), fit.fit_time, fit.score_time / len(split.test))


class Sizing:
    """Times candidates on samples, and works out the rows that some seconds allow them.

    The seconds are those of a fit on the largest split.
    """

    def __init__(self, study: SearchStudy, scheduler: FitScheduler, budget: Budget) -> None:
        self._study, self._scheduler, self._budget = study, scheduler, budget
        self._samples = scheduler.samples
        self.n_rows, self.n_test = map(len, self._samples.splits[self._samples.largest])
        self._powers: dict[int, float] = {}  # by family, as it was last timed

    def time(self, setting: Setting, enough: float, proven: bool) -> Trend | None:
        """Time a candidate on growing samples, until it is sure to need less than ``enough``.

        A booster's time is that of the fewest rounds that are of use: for a ``proven`` setting,
        which needs no exploring, those that the clock cannot stop. None means that the table is
        too small, or that the candidate failed on each sample.
        """
        params, factor, power = self._study.space.params(setting), 1, Trend.power
        if (rounds := self._study.rounds) and self._study.stops(setting):
            params[rounds.boosting.names[setting.branch]] = rounds.boosting.fewest[setting.branch]
            factor, power = 1 if proven else _FEWEST_PATIENCES, 1.0
        most, timings, trend = setting.sample or self.n_rows, list[Timing](), None
        n_rows, quick = _FEWEST_ROWS, _TIMING_SHARE * (self._budget.max_time or 0)
        while 2 * n_rows <= most:
            train, test = self._samples.split(self._samples.largest, n_rows)
            split = Split(train, test[:: len(test) // min(n_rows, _TIMED_TEST_ROWS) + 1])
            found = self._scheduler.call_on(_timing, params, split)
            n_rows = _STEP * len(train)
            if not (isinstance(found, Finished) and found.value):
                continue
            timings.append(replace(found.value, fit=factor * found.value.fit))
            trend, seconds = Trend(timings, power), max(found.value.fit, 1e-6)
            sure = Trend(timings[-1:]).seconds(most, self.n_test) <= enough
            is_last = len(timings) > 1 or _STEP**power * seconds > enough
            if sure or (seconds > quick and is_last):
                break
            # A longer step is safe if the next would be quick even at the square of the rows.
            n_rows = max(n_rows, min(int(len(train) * (quick / seconds) ** 0.5), most // _STEP))
        if trend:
            self._powers[setting.branch] = trend.fit_power
        return trend

    @cached_property
    def least_share(self) -> float:
        """The share of the rows that the first timing takes, which has to hold every class."""
        return len(self._samples.split(self._samples.largest, _FEWEST_ROWS).train) / self.n_rows

    def seconds(self, trend: Trend, sample: int | None) -> float:
        """Return the time of a fit on a sample, or on all the rows."""
        return trend.seconds(sample or self.n_rows, self.n_test)

    def sample(self, trend: Trend, seconds: float) -> int | None:
        """Return the rows that there is time for; None for all."""
        n_rows = max(trend.rows_within(seconds, self.n_test, self.n_rows), _FEWEST_ROWS)
        return n_rows if n_rows < self.n_rows else None

    def trend_of(self, versions: list[Trial]) -> Trend:
        """Return the trend of one candidate's trials on samples of growing size."""
        fits = [(t.setting, t.fits[self._samples.largest]) for t in versions]
        timings = [Timing(s.sample or 0, f.fit_time, f.score_time / self.n_test) for s, f in fits]
        return Trend(timings, self._powers.get(fits[0][0].branch, Trend.power))

    def enlarged(self, versions: list[Trial], seconds: float) -> Setting | None:
        """Return such a candidate on as many rows as there is time for, if that is a gain."""
        trend, setting = self.trend_of(versions), versions[-1].setting
        seconds /= 1 - _CUT_SHORT * self._study.stops(setting)
        now, n_rows = trend.timings[-1].n_rows, self.sample(trend, seconds) or self.n_rows
        if n_rows > (1 + _FURTHEST) * now and not self._study.stops(setting):
            n_rows = min(max(n_rows // _FURTHEST, 2 * now), _FURTHEST * now)
        if n_rows == self.n_rows:
            return replace(setting, sample=None)
        return replace(setting, sample=n_rows) if n_rows >= 1.5 * now else None
