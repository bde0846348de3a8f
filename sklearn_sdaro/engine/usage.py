"""How busy the workers were."""

import warnings
from collections.abc import Callable
from typing import Any

from sklearn_sdaro.workers.scheduler import Scheduler

_LONG = 30.0  # seconds, after which idle workers are worth a warning
_MOSTLY_IDLE = 0.5


class Usage:
    """Compares the time spent in fits with the time that the workers had."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.n_workers, self._busy, self._available = 1, 0.0, 0.0
        self._clock = clock
        self._started = self._updated = clock()
        self._warned = False

    @property
    def busy_share(self) -> float:
        """The share of the workers' time that went into fits."""
        return min(self._busy / self._available, 1.0) if self._available > 0 else 0.0

    def update(self, scheduler: Scheduler[Any]) -> None:
        """Account for the time since the last call; a cluster's size may change."""
        now = self._clock()
        self.n_workers = max(self.n_workers, scheduler.n_workers)
        self._available += scheduler.n_workers * (now - self._updated)
        self._busy, self._updated = scheduler.busy_seconds, now

    def warn_if_idle(self) -> None:
        """Tell the user of a repeatable search, once, that its batches leave workers waiting."""
        long = self._updated - self._started >= _LONG
        if long and not self._warned and self.n_workers > 1 and self.busy_share < _MOSTLY_IDLE:
            self._warned = True
            warnings.warn(
                f"The {self.n_workers} workers have been busy {self.busy_share:.0%} of the time, "
                "because a repeatable search waits for the end of each batch. Set "
                "repeatable=False to keep them busy, or raise batch_size to stay repeatable.",
                stacklevel=2,
            )
