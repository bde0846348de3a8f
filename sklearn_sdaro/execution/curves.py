"""A boosted model's scores by round, and the rule that says when it has grown enough."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from sklearn_sdaro._records import Curve, Fault, Fit, Scores


@dataclass(frozen=True)
class Stopping:
    """When a fit stops growing."""

    patience: int
    metric: str | None  # of several
    at_least: int = 0
    at_most: int | None = None  # in place of the model's own number
    seconds: float = math.inf  # after which it stops, once it has grown ``patience`` rounds
    clock: Callable[[], float] = time.perf_counter  # on which those are measured


@dataclass
class GrowingCurve:
    """The scores of one fit so far. A round that was not scored has NaN."""

    stopping: Stopping
    started: float  # on the clock of ``stopping``
    test: list[Scores] = field(default_factory=list)
    train: list[Scores] = field(default_factory=list)
    score_time: float = 0.0
    raised: bool = False  # whether a scorer did
    _best_round: int = 1
    _best: float = -math.inf

    @property
    def elapsed(self) -> float:
        """The seconds since it started."""
        return self.stopping.clock() - self.started

    def seconds_left(self) -> float:
        """Return how much longer it may grow."""
        return self.stopping.seconds - self.elapsed

    @property
    def wants_more(self) -> bool:
        """Whether the scores call for further rounds."""
        wanted = max(self._best_round + self.stopping.patience, self.stopping.at_least)
        return len(self.test) < wanted

    @property
    def is_late(self) -> bool:
        """Whether the time forbids them."""
        return len(self.test) >= self.stopping.patience and self.seconds_left() <= 0

    def add(self, rounds: int, test: Scores, train: Scores | None) -> None:
        """Take the scores after some more rounds."""
        skipped = [math.nan] * (rounds - 1 - len(self.test))
        self.test += [*skipped, test]
        self.train += [] if train is None else [*skipped, train]
        if isinstance(test, dict):
            test = test.get(str(self.stopping.metric), next(iter(test.values())))
        if test > self._best:
            self._best, self._best_round = test, rounds

    def as_fit(self) -> Fit:
        """Return the fit at its best round."""
        fit_time = max(self.elapsed - self.score_time, 0.0)
        curve, fault = Curve(self.test, self.train or None), Fault.SCORE if self.raised else None
        return Fit(None, None, fit_time, self.score_time, None, fault, curve).at(self._best_round)
