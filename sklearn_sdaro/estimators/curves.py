"""A boosted model's scores by round, and the rule that says when it has grown enough."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from sklearn_sdaro._records import Curve, Fault, Fit, Scores

# For early_stopping="auto", as shares of the best round. A slow learner's curve is as noisy as a
# quick one's, only longer, so its patience has to be longer too.
_GROWN_BEYOND, _SURE_BEYOND = 0.25, 0.06
_SCORED_PER_DOUBLING = 8


@dataclass(frozen=True)
class Patience:
    """The rounds without improvement that end a model's growth.

    With ``auto`` they grow with the best round, and ever fewer rounds are scored.
    """

    rounds: int
    auto: bool = False

    def to_grow(self, best: int) -> int:
        """Return the rounds to grow, while ``best`` is the best so far."""
        return best + max(self.rounds, int(self.auto * _GROWN_BEYOND * best))

    def to_be_sure(self, best: int) -> int:
        """Return the rounds with fewer than which a model is worth fitting again."""
        return best + 1 + int(_SURE_BEYOND * best) if self.auto else self.to_grow(best)

    def scores(self, rounds: int) -> bool:
        """Whether a model is scored after so many rounds."""
        step = 2 ** (rounds // (2 * _SCORED_PER_DOUBLING)).bit_length()
        return not self.auto or rounds % step == 0


AUTO = Patience(20, auto=True)


@dataclass(frozen=True)
class Stopping:
    """When a fit stops growing."""

    patience: Patience
    metric: str | None  # of several
    parameter: str  # the name of the number of rounds
    fewest: int  # rounds, before which the clock does not stop it
    at_least: int = 0
    at_most: int | None = None  # in place of the model's own number
    seconds: float = math.inf  # after which it stops
    clock: Callable[[], float] = time.perf_counter  # on which those are measured
    nbytes: float = math.inf  # past which it stops too, if its library shows its size

    def wanted(self, best: int) -> int:
        """Return the rounds to grow, while ``best`` is the best so far."""
        return max(self.patience.to_grow(best), self.at_least)


@dataclass
class GrowingCurve:
    """The scores of one fit so far. A round that was not scored has NaN."""

    stopping: Stopping
    started: float  # on the clock of ``stopping``
    test: list[Scores] = field(default_factory=list)
    train: list[Scores] = field(default_factory=list)
    score_time: float = 0.0
    error: str | None = None  # that a scorer raised
    each_round: float = 0.0  # seconds that a round adds to the work that follows the last
    round_nbytes: float = 0.0
    _best_round: int = 1
    _best: float = -math.inf

    @property
    def elapsed(self) -> float:
        """The seconds since it started."""
        return self.stopping.clock() - self.started

    def seconds_left(self) -> float:
        """Return how much longer it may grow.

        Where few rounds are scored, that time is mostly predicting, which the final check repeats.
        """
        after = self.score_time + self.each_round * len(self.test)
        return self.stopping.seconds - self.elapsed - self.stopping.patience.auto * after

    @property
    def wants_more(self) -> bool:
        """Whether the scores call for further rounds."""
        return len(self.test) < self.stopping.wanted(self._best_round)

    @property
    def needs_more(self) -> bool:
        """Whether they do so strongly enough to fit the model again."""
        sure = self.stopping.patience.to_be_sure(self._best_round)
        return len(self.test) < max(sure, self.stopping.at_least)

    @property
    def is_late(self) -> bool:
        """Whether the time forbids them, or the model's size."""
        large = self.round_nbytes * len(self.test) > self.stopping.nbytes
        return large or (len(self.test) >= self.stopping.fewest and self.seconds_left() <= 0)

    def skips(self) -> bool:
        """Pass over the next round, if it needs no score. The last one always does."""
        rounds, stopping = len(self.test) + 1, self.stopping
        if stopping.patience.scores(rounds) or rounds == stopping.at_most or self.is_late:
            return False
        self.test.append(math.nan)
        self.train += [math.nan] if self.train else []
        return True

    def add(
        self, rounds: int, test: Scores, train: Scores | None, error: str | None, seconds: float
    ) -> None:
        """Take the scores after some more rounds, any error of a scorer, and the time they took."""
        self.error, self.score_time = self.error or error, self.score_time + seconds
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
        curve, fault = Curve(self.test, self.train or None), Fault.SCORE if self.error else None
        fit = Fit(None, None, fit_time, self.score_time, self.error, fault, curve)
        return fit.at(self._best_round)
