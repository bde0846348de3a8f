"""What a worker does before a fit that might not end in time: time it on a few rows."""

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sklearn_sdaro._records import Split
from sklearn_sdaro.estimators.parameters import configured
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup, fit_estimator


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
    least_power: float = 1.0

    @property
    def fit_power(self) -> float:
        """The power of the rows as which the time of a fit grows."""
        return self._slope(lambda timing: timing.fit, self.least_power, 3, self.power)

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


@dataclass(frozen=True)
class TimingRequest:
    """A candidate, and the few rows to fit and predict."""

    params: dict[str, Any]
    split: Split
    clock: Callable[[], float]


def time_fit(setup: FitSetup, data: Data, request: TimingRequest) -> Timing:
    """Fit and score a candidate. What its fit raises is passed on."""
    model, split, clock = configured(setup.estimator, request.params), request.split, request.clock
    started = clock()
    (X, X_test), targets = data.features(model, split), data.targets(split)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fit_estimator(model, X, targets.y_train, targets.fit_params)
        fitted = clock()
        with suppress(Exception):  # a metric may refuse so few rows, but only after predicting
            rows = (X_test,) if data.y is None else (X_test, targets.y_test)
            setup.scorer(model, *rows, **targets.test_score_params)
    return Timing(len(split.train), fitted - started, (clock() - fitted) / len(split.test))
