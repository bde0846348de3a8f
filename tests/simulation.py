"""The one harness of tests and benchmarks: the real search, on simulated workers and clock."""

import heapq
import zlib
from collections import deque
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

from sklearn.base import BaseEstimator

from sklearn_sdaro._records import Fault, Fit
from sklearn_sdaro.engine.runtime import Runtime
from sklearn_sdaro.fitting.fit import fit_shared
from sklearn_sdaro.workers.interface import Workers
from sklearn_sdaro.workers.tasks import Finished, Skipped


def scattered_seconds(params):
    """Give each candidate a time from 0.05 to 1 s, on a log scale and whatever its score."""
    return float(0.05 * 20 ** (zlib.crc32(repr(params).encode()) / 2**32))


class Simulation(Workers):
    """Workers whose fits run one by one, while a clock says when each would have ended.

    A fit lasts as long as ``duration(params)`` says, plus whatever its code has passed to `sleep`.
    With ``outcome(params, split)``, which gives a score or raises, no model is fitted.
    """

    remote = False

    def __init__(self, n_workers, duration, outcome):
        self.count, self.now = n_workers, 0.0
        self.longest_fit, self.n_started = 0.0, 0
        self._duration, self._outcome = duration, outcome
        self._queue, self._running, self._numbers = deque(), [], count()

    def __deepcopy__(self, memo):  # so that a model's clones sleep on the same clock
        return self

    def sleep(self, seconds):
        self.now += seconds

    def submit(self, task, report):
        self._queue.append((task, report))

    def tend(self):
        """Start tasks on the free workers, then move the clock to the next end."""
        while self._queue and len(self._running) < self.count:
            (task, report), started = self._queue.popleft(), self.now
            outcome = self._run(task)
            if isinstance(outcome, Finished):
                outcome = self._timed(task, outcome.value, started)
            heapq.heappush(self._running, (self.now, next(self._numbers), outcome, report))
            self.now = started
        if self._running:
            ended, _, outcome, report = heapq.heappop(self._running)
            self.now = max(self.now, ended)
            report(outcome)

    def _run(self, task):
        if self._outcome is None:
            return task()
        if self.now >= task.deadline:
            return Skipped()
        if task.function is fit_shared:  # it answers for none, so each gets its own outcome
            return Finished([None] * len(task.arguments[4].open()), 0.0)
        params, split = task.arguments[1].open(), task.arguments[3].open()
        try:
            return Finished(Fit(self._outcome(params, split), None, 0.0, 0.0), 0.0)
        except ValueError as error:
            return Finished(Fit(None, None, 0.0, 0.0, str(error), Fault.FIT), 0.0)

    def _timed(self, task, value, started):
        if isinstance(value, Fit):
            self.sleep(self._duration(task.arguments[1].open()))
            value = replace(
                value, fit_time=self.now - started, score_time=1e-12
            )  # as it was scored
        self.longest_fit, self.n_started = (
            max(self.longest_fit, self.now - started),
            self.n_started + 1,
        )
        return Finished(value, self.now - started)


@contextmanager
def simulated(n_workers=1, duration=lambda params: 0.0, outcome=None):
    """Give a `Simulation` to the searches in a block."""
    workers = Simulation(n_workers, duration, outcome)
    with Runtime(lambda: workers.now, lambda *_: workers).in_use():
        yield workers


class Anything(BaseEstimator):
    """Stands for the model in a search whose fits are replaced."""

    def set_params(self, **params):
        return self

    def fit(self, X):
        pass

    def score(self, X):
        pass
