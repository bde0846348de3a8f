"""Many workers on one core: fits run one by one, and a simulated clock says when each ends."""

import heapq
import json
import re
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import count
from typing import Any
from unittest.mock import patch

from sklearn.base import BaseEstimator

from sklearn_sdaro._records import Fit
from sklearn_sdaro.execution.tasks import Finished, Outcome, Task
from sklearn_sdaro.execution.workers import Report, Workers

Duration = Callable[[dict[str, Any]], float]  # of a fit, from its candidate's parameters


def scattered_seconds(params: dict[str, Any]) -> float:
    """Give each candidate a time from 0.05 to 1 s, on a log scale and whatever its score."""
    return float(0.05 * 20 ** (zlib.crc32(repr(params).encode()) / 2**32))


class SimulatedWorkers(Workers):
    """Workers whose fits last as long as ``duration`` says. Proposing takes them no time."""

    remote = False

    def __init__(self, n_workers: int, duration: Duration) -> None:
        self.count, self.now, self._duration = n_workers, 0.0, duration
        self._queue: deque[tuple[Task, Report]] = deque()
        self._running: list[tuple[float, int, Outcome, Report]] = []
        self._numbers = count()

    def submit(self, task: Task, report: Report) -> None:
        """Queue a task."""
        self._queue.append((task, report))

    def tend(self) -> None:
        """Start tasks on the free workers, then move the clock to the next end."""
        while self._queue and len(self._running) < self.count:
            task, report = self._queue.popleft()
            outcome, seconds = task(), 0.0
            if isinstance(outcome, Finished) and isinstance(outcome.value, Fit):
                seconds = self._duration(task.arguments[1].open())
                outcome = Finished(replace(outcome.value, fit_time=seconds), seconds)
            heapq.heappush(
                self._running, (self.now + seconds, next(self._numbers), outcome, report)
            )
        if self._running:
            self.now, _, outcome, report = heapq.heappop(self._running)
            report(outcome)


@contextmanager
def simulated(n_workers: int, duration: Duration) -> Iterator[SimulatedWorkers]:
    """Give simulated workers, and their clock, to the searches in a block."""
    workers, started = SimulatedWorkers(n_workers, duration), time.time()
    with (
        patch("sklearn_sdaro.search.running.open_workers", return_value=workers),
        patch("time.time", lambda: started + workers.now),
    ):
        yield workers


class Anything(BaseEstimator):
    """Stands for the model in a search whose fits are replaced."""

    def set_params(self, **params: Any) -> "Anything":
        """Take any parameters."""
        return self

    def fit(self, X: Any) -> None:
        """Do nothing."""

    def score(self, X: Any) -> None:
        """Do nothing."""


def changed(variant: str, package: str = "sklearn_sdaro") -> ExitStack:
    """Set constants of a package, written as ``module.NAME=1,module.OTHER=2``, for a block."""
    stack = ExitStack()
    for name, value in (change.split("=") for change in re.split(r",(?=[a-z])", variant) if change):
        stack.enter_context(patch(f"{package}.{name}", json.loads(value)))
    return stack
