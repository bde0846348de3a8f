"""The limits that the user has set on a search."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from sklearn_sdaro.engine.runtime import Runtime

UNLIMITED = 10**18  # candidates, for n_iter=None
_USUAL = 50  # candidates that are taken to be left, where only the clock could tell


@dataclass
class Budget:
    """The limits on candidates and time. ``started`` is when ``fit`` was called, on ``clock``."""

    n_iter: int
    max_time: float | None
    patience: int | None
    clock: Callable[[], float]
    started: float
    reserve: float = 0.0  # seconds of max_time that are kept for what follows the search

    @classmethod
    def starting_now(
        cls, n_iter: int | None, max_time: float | None, patience: int | None
    ) -> "Budget":
        """Return the budget of a search, on the clock of the current runtime."""
        if n_iter is None and max_time is None and patience is None:
            raise ValueError("With n_iter=None, set max_time or patience, so that the search ends.")
        clock = Runtime.current().clock
        return cls(n_iter or UNLIMITED, max_time, patience, clock, clock())

    @property
    def deadline(self) -> float:
        """The time after which no fit starts."""
        return self.started + (math.inf if self.max_time is None else self.max_time) - self.reserve

    @property
    def elapsed(self) -> float:
        """The seconds since the start."""
        return self.clock() - self.started

    @property
    def left(self) -> float:
        """The seconds until the deadline."""
        return self.deadline - self.clock()

    def progress(self, n_candidates: float, since_best: int = 0) -> float:
        """Return the share that is spent of whichever limit is nearer its end."""
        counted = n_candidates / self._total(n_candidates, since_best)
        return min(1.0, max(counted, self.elapsed / (self.max_time or math.inf)))

    def repeatable_progress(self, n_candidates: int, since_best: int) -> float:
        """Return the same without a look at the clock."""
        total = self._total(n_candidates, since_best)
        return n_candidates / (n_candidates + _USUAL if total == UNLIMITED else total)

    def _total(self, n_candidates: float, since_best: int) -> float:
        if self.n_iter == UNLIMITED and self.patience:  # the search ends there, unless it improves
            return n_candidates + max(self.patience - since_best, 1)
        return self.n_iter
