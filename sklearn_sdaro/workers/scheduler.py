"""Keeps the workers supplied with jobs, and reruns those that another's crash took down."""

import heapq
import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any, Generic, TypeVar

from sklearn_sdaro.workers.backends import dispatch_limit
from sklearn_sdaro.workers.interface import Workers
from sklearn_sdaro.workers.notices import Notices
from sklearn_sdaro.workers.packed import Shared
from sklearn_sdaro.workers.tasks import (
    Died,
    Finished,
    Outcome,
    Raised,
    Settings,
    Skipped,
    Task,
    TimedOut,
)

_POLL = 0.1  # seconds between calls of Workers.tend


@dataclass(frozen=True, eq=False)
class Job:
    """Work to do, unless ``deadline`` passes first. Lower priorities start earlier."""

    kin: Hashable  # if one job has killed its worker, the death of its kin needs no second try
    deadline: float
    priority: float
    on_finish: Callable[[Any], None]  # gets the result at once, in whichever thread hears of it


@dataclass(frozen=True)
class Step:
    """A job's next call. If other jobs need its result too, ``shared`` names it, and they wait.

    Or it answers for several waiting ``jobs`` at once, with a list. One for which that has None, or
    all if it does not finish, are asked for their next step again.
    """

    function: Callable[..., Any]
    arguments: tuple[Shared, ...]
    shared: Hashable | None = None
    jobs: Sequence[Job] = ()


_J = TypeVar("_J", bound=Job)


@dataclass(frozen=True, order=True)
class _Queued:
    priority: float
    number: int
    job: Any = field(compare=False)


@dataclass(frozen=True)
class _Running:
    queued: _Queued
    shared: Hashable | None
    alone: bool
    together: Sequence[_Queued] = ()


class Scheduler(ABC, Generic[_J]):
    """Takes jobs at any time, and returns each one's outcome once."""

    def __init__(
        self,
        workers: Workers,
        pre_dispatch: int | str,
        notices: Notices | None,
        clock: Callable[[], float],
    ) -> None:
        self._workers, self._pre_dispatch = workers, pre_dispatch
        self._notices, self._clock = notices, clock
        threads = workers.count > 1 and not workers.remote
        self._settings = workers.share(Settings.current(threads, notices is not None))
        self._queue: list[_Queued] = []
        self._waiting: dict[Job, _Queued] = {}  # the queue may also hold jobs that have started
        self._blocked: dict[Hashable, list[_Queued]] = {}
        self._suspects: deque[_Queued] = deque()
        self._deadly: set[Hashable] = set()
        self._arrivals: SimpleQueue[tuple[_Running, Outcome]] = SimpleQueue()
        self._ended: deque[tuple[_J, Outcome]] = deque()
        self._numbers = count()
        self._limits: dict[int, float] = {}
        self._in_flight, self._alone = 0, False
        self.load = 0  # jobs that were added and not yet returned
        self.busy_seconds = 0.0
        self.latest_seconds = math.inf  # that a job took

    @abstractmethod
    def _next_step(self, job: _J) -> Step:
        """Return what a job has to do next."""

    @abstractmethod
    def _keep(self, shared: Any, outcome: Finished | Died | TimedOut) -> None:
        """Take the outcome of a step that several jobs need."""

    @abstractmethod
    def _offer(self, job: _J) -> None:
        """Note a waiting job, which another's step may answer for."""

    @property
    def n_workers(self) -> int:
        """How many jobs can run at once."""
        return int(min(self._workers.count, self._limit))

    @property
    def _limit(self) -> float:
        if (workers := self._workers.count) not in self._limits:
            self._limits[workers] = dispatch_limit(self._pre_dispatch, workers)
        return self._limits[workers]

    def add(self, job: _J) -> None:
        """Queue a job. It starts no earlier than the next `dispatch` or `wait`."""
        self._enqueue(_Queued(job.priority, next(self._numbers), job))
        self._offer(job)
        self.load += 1

    def _enqueue(self, queued: _Queued) -> None:
        self._waiting[queued.job] = queued
        heapq.heappush(self._queue, queued)

    def call(self, step: Step) -> Outcome:
        """Have a worker take one step, ahead of the queue, and wait for that."""
        outcomes, workers = SimpleQueue[Outcome](), self._workers
        task = Task(step.function, self._settings, step.arguments, math.inf, self._clock)
        workers.submit(task, outcomes.put)
        while True:
            workers.tend()
            with suppress(Empty):
                return outcomes.get(timeout=_POLL)

    def dispatch(self) -> None:
        """Send the workers what they have room for."""
        room = self._limit if self._workers.count > 1 or self._workers.remote else 1
        while not self._alone:
            if self._suspects and not self._in_flight:
                self._start(self._suspects.popleft(), alone=True)
            elif self._queue and not self._suspects and self._in_flight < room:
                if (queued := heapq.heappop(self._queue)).job in self._waiting:
                    self._start(queued, alone=False)
            else:
                return

    def wait(self, collect: Callable[[_J, Outcome], None], until: float = math.inf) -> None:
        """Hand ``collect`` the outcomes that have come, waiting for one if there is none."""
        while self.load and not self.drain(collect) and self._clock() < until:
            self.dispatch()
            self._workers.tend()
            if self._arrivals.empty():
                with suppress(Empty):
                    self._arrivals.put(self._arrivals.get(timeout=_POLL))

    def drain(self, collect: Callable[[_J, Outcome], None]) -> bool:
        """Hand ``collect`` the outcomes that have come; return whether there were any."""
        found = False
        while self._ended or not self._arrivals.empty():
            if not self._ended:
                self._take_in(*self._arrivals.get())
                continue
            found, self.load = True, self.load - 1
            collect(*self._ended.popleft())
        return found

    def _start(self, queued: _Queued, alone: bool) -> None:
        job = queued.job
        step = None if self._clock() >= job.deadline else self._next_step(job)
        if (shared := step and step.shared) in self._blocked:
            self._waiting.pop(job, None)
            self._blocked[shared].append(queued)
            return
        if shared:
            self._blocked[shared] = []
        together = [self._waiting.pop(other) for other in step.jobs] if step else []
        self._waiting.pop(job, None)
        report = partial(self._report, _Running(queued, shared, alone, together))
        self._in_flight, self._alone = self._in_flight + 1, alone
        if step is None:
            report(Skipped())
        else:
            task = Task(step.function, self._settings, step.arguments, job.deadline, self._clock)
            self._workers.submit(task, report)

    def _report(self, running: _Running, outcome: Outcome) -> None:
        if isinstance(outcome, Finished) and running.shared is None:
            try:
                values = outcome.value if running.together else [outcome.value]
                for queued, value in zip(running.together or [running.queued], values, strict=True):
                    if value is not None:
                        queued.job.on_finish(value)
            except Exception as error:  # it is raised again in the caller's thread
                outcome = Raised(error)
        self._arrivals.put((running, outcome))

    def _take_in(self, running: _Running, outcome: Outcome) -> None:
        """Take in a task's outcome. Unless it is a job's own, queue that job again."""
        queued, shared = running.queued, running.shared
        self._in_flight, self._alone = self._in_flight - 1, False
        self.busy_seconds += getattr(outcome, "seconds", 0.0)
        self.latest_seconds = getattr(outcome, "seconds", math.inf) / max(len(running.together), 1)
        if self._notices and isinstance(outcome, Finished):
            for notice in outcome.notices:
                self._notices.add(notice)
        for waiting in self._blocked.pop(shared) if shared else ():
            self._enqueue(waiting)
        if running.together:
            return self._deal_out(running.together, outcome)
        if isinstance(outcome, Died):
            if not (outcome.certain or running.alone or queued.job.kin in self._deadly):
                return (self._enqueue if self._workers.isolates else self._suspects.append)(queued)
            self._deadly.add(queued.job.kin)
        if shared is None or isinstance(outcome, Raised | Skipped):
            return self._ended.append((queued.job, outcome))
        self._keep(shared, outcome)
        return self._enqueue(queued)

    def _deal_out(self, together: Sequence[_Queued], outcome: Outcome) -> None:
        values = outcome.value if isinstance(outcome, Finished) else [None] * len(together)
        for queued, value in zip(together, values, strict=True):
            if value is not None:
                self._ended.append((queued.job, Finished(value, 0.0)))
            elif isinstance(outcome, Raised):
                self._ended.append((queued.job, outcome))
            else:
                self._enqueue(queued)
                if any(values):  # the rest may yet go together
                    self._offer(queued.job)
