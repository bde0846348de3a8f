"""What the time that is left allows, by the cost model and the number of workers."""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sklearn_sdaro._records import Trial
from sklearn_sdaro.engine.cost_model import CostModel

# Chosen with python -m benchmarks large.replay.
_MARGIN = 1.3  # on the time that completing a candidate is expected to take
_FEW_FITS = 150  # a max_time that allows fewer is tight


@dataclass(frozen=True)
class TimeBudget:
    """The time at one moment. Without ``max_time``, the first two fields are infinite."""

    limit: float
    left: float
    n_workers: int
    costs: CostModel
    delay: float = 0.0  # that a proposal and a decision take
    most_fits: float = math.inf  # that n_iter could use

    @cached_property
    def is_tight(self) -> bool:
        """Whether there is time in all for only a few fits from the middle of the space."""
        if self.limit == math.inf or not self.costs:
            return False
        seconds = math.exp(self.costs.levels_at(np.full((1, self.costs.space.dim), 0.5))[0])
        return self.limit * self.n_workers < seconds * min(_FEW_FITS, self.most_fits)

    def needed(self, trial: Trial, splits: Sequence[int]) -> float:
        """Return the seconds to keep back for some fits."""
        seconds = self.costs.seconds(trial.setting, splits)
        waiting = max(seconds, default=0) / 2 if self.n_workers > 1 else 0  # for the fits under way
        return _MARGIN * self.span(seconds) + waiting + self.delay

    def last_start(self, trial: Trial, splits: Sequence[int]) -> float:
        """Return the seconds until the last of some fits can start."""
        return self._schedule(self.costs.seconds(trial.setting, splits[:-1]))[0]

    def affordable_rounds(self, trial: Trial, splits: list[int]) -> float:
        """Return the rounds that there is time for, in a booster's fits on some splits."""
        seconds = self.costs.seconds_a_round(trial) * self.span(self.costs.shares(splits))
        return self.left / seconds if seconds else math.inf

    def span(self, seconds: Sequence[float]) -> float:
        """Return how long the workers take over some fits."""
        return max(self._schedule(seconds))

    def _schedule(self, seconds: Sequence[float]) -> list[float]:
        """Return when each worker would be free again, the earliest first."""
        free = [0.0] * min(self.n_workers, len(seconds) + 1)
        for fit in seconds:
            heapq.heapreplace(free, free[0] + fit)
        return free
