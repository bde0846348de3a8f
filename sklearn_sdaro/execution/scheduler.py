"""Keeps the workers supplied with fits, and reruns those that another's crash took down."""

import heapq
import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Fit
from sklearn_sdaro.execution.backends import dispatch_limit
from sklearn_sdaro.execution.curves import Stopping
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup, fit_candidate
from sklearn_sdaro.execution.growing import grow_candidate, grow_rest
from sklearn_sdaro.execution.notices import Notices
from sklearn_sdaro.execution.packing import Shared
from sklearn_sdaro.execution.prefixes import Obstacle, extend_prefix, fit_rest, start_prefix
from sklearn_sdaro.execution.reuse import Extension, PrefixStore, Route
from sklearn_sdaro.execution.samples import Samples
from sklearn_sdaro.execution.tasks import Died, Finished, Outcome, Raised, Settings, Skipped, Task
from sklearn_sdaro.execution.workers import Workers
from sklearn_sdaro.space.cube import Setting

_POLL = 0.1  # seconds between calls of Workers.tend


@dataclass(frozen=True, eq=False)
class Job:
    """One fit to run, unless ``deadline`` passes first. Lower priorities start earlier."""

    setting: Setting
    params: dict[str, Any]
    split: int
    deadline: float
    priority: float
    on_finish: Callable[[Fit], None]  # called at once, in whichever thread hears of the fit
    stopping: Callable[[], Stopping] | None  # asked when the fit starts, under early stopping


@dataclass(frozen=True, order=True)
class _Queued:
    priority: float
    number: int
    job: Job = field(compare=False)
    node: _compat.CallbackNode = field(compare=False)  # in the tree of scikit-learn's callbacks


@dataclass(frozen=True)
class _Running:
    queued: _Queued
    extension: Extension | None  # set where the task fits a prefix that the job needs
    alone: bool


class Scheduler:
    """Takes jobs at any time, and returns each one's outcome once."""

    def __init__(
        self,
        workers: Workers,
        pre_dispatch: int | str,
        setup: FitSetup,
        data: Data,
        samples: Samples,
        prefixes: PrefixStore | None,
        node: _compat.CallbackNode,
        notices: Notices | None,
        clock: Callable[[], float],
    ) -> None:
        self._clock = clock
        self._workers, self._pre_dispatch = workers, pre_dispatch
        self._prefixes, self._node, self._notices = prefixes, node, notices
        threads = workers.count > 1 and not workers.remote
        self._settings = workers.share(Settings.current(threads, notices is not None))
        self._setup, self._data = workers.share(setup), workers.share(data)
        self.samples, self._splits = samples, dict[tuple[int, int | None], Shared]()
        self._queue: list[_Queued] = []
        self._blocked: dict[Extension, list[_Queued]] = {}
        self._suspects: deque[_Queued] = deque()
        self._deadly: set[Setting] = set()
        self._arrivals: SimpleQueue[tuple[_Running, Outcome]] = SimpleQueue()
        self._numbers = count()
        self._limits: dict[int, float] = {}
        self._in_flight, self._alone = 0, False
        self.load = 0  # jobs that were added and not yet returned
        self.busy_seconds = 0.0

    @property
    def n_workers(self) -> int:
        """How many fits can run at once."""
        return int(min(self._workers.count, self._limit))

    @property
    def _limit(self) -> float:
        if (workers := self._workers.count) not in self._limits:
            self._limits[workers] = dispatch_limit(self._pre_dispatch, workers)
        return self._limits[workers]

    def add(self, job: Job) -> None:
        """Queue a job. It starts no earlier than the next `dispatch` or `wait`."""
        number = next(self._numbers)
        node = self._node.child("candidate-split-evaluation", task_id=number)
        heapq.heappush(self._queue, _Queued(job.priority, number, job, node))
        self.load += 1

    def call(self, function: Callable[..., Any], argument: Any) -> Outcome:
        """Have a worker call ``function(setup, data, argument)``, and wait for that."""
        outcomes, workers = SimpleQueue[Outcome](), self._workers
        arguments = self._setup, self._data, workers.attach(argument)
        workers.submit(
            Task(function, self._settings, arguments, math.inf, self._clock), outcomes.put
        )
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
                self._start(heapq.heappop(self._queue), alone=False)
            else:
                return

    def wait(self, collect: Callable[[Job, Outcome], None], until: float = math.inf) -> None:
        """Hand ``collect`` the outcomes that have come, waiting for one if there is none."""
        while self.load and not self.drain(collect) and self._clock() < until:
            self.dispatch()
            self._workers.tend()
            if self._arrivals.empty():
                with suppress(Empty):
                    self._arrivals.put(self._arrivals.get(timeout=_POLL))

    def drain(self, collect: Callable[[Job, Outcome], None]) -> bool:
        """Hand ``collect`` the outcomes that have come; return whether there were any."""
        found = False
        while not self._arrivals.empty():
            running, outcome = self._arrivals.get()
            if self._is_final(running, outcome):
                found, self.load = True, self.load - 1
                collect(running.queued.job, outcome)
        return found

    def _start(self, queued: _Queued, alone: bool) -> None:
        job, attach = queued.job, self._workers.attach
        late = self._clock() >= job.deadline
        prefixes = None if late or job.setting.sample else self._prefixes
        route = prefixes.route(job.setting, job.split) if prefixes else Route()
        if route.extension in self._blocked:
            self._blocked[route.extension].append(queued)
            return
        if route.extension:
            self._blocked[route.extension] = []
        report = partial(self._report, _Running(queued, route.extension, alone))
        self._in_flight, self._alone = self._in_flight + 1, alone
        if late:
            report(Skipped())
            return
        source: tuple[Shared, ...]
        source = (route.prefix,) if route.prefix else (self._data, self._split(job))
        function: Callable[..., Any]
        if route.extension:
            function = extend_prefix if route.prefix else start_prefix
        elif job.stopping:
            function = grow_rest if route.prefix else grow_candidate
            source = (*source, attach(job.stopping()))
        elif route.prefix:
            function = fit_rest
        else:
            function, source = fit_candidate, (*source, attach(queued.node))
        arguments = (self._setup, attach(job.params), *source)
        self._workers.submit(
            Task(function, self._settings, arguments, job.deadline, self._clock), report
        )

    def _split(self, job: Job) -> Shared:
        if (key := (job.split, job.setting.sample)) not in self._splits:
            self._splits[key] = self._workers.share(self.samples.split(*key))
        return self._splits[key]

    def _report(self, running: _Running, outcome: Outcome) -> None:
        if isinstance(outcome, Finished) and running.extension is None:
            try:
                running.queued.job.on_finish(outcome.value)
            except Exception as error:
                outcome = Raised(error)
        self._arrivals.put((running, outcome))

    def _is_final(self, running: _Running, outcome: Outcome) -> bool:
        """Take in a task's outcome. Unless it is the job's own, queue the job again."""
        queued, extension = running.queued, running.extension
        self._in_flight, self._alone = self._in_flight - 1, False
        self.busy_seconds += getattr(outcome, "seconds", 0.0)
        if self._notices and isinstance(outcome, Finished):
            for notice in outcome.notices:
                self._notices.add(notice)
        for waiting in self._blocked.pop(extension) if extension else ():
            heapq.heappush(self._queue, waiting)
        if isinstance(outcome, Died):
            setting = queued.job.setting
            if not (outcome.certain or running.alone or setting in self._deadly):
                if self._workers.isolates:
                    heapq.heappush(self._queue, queued)
                else:
                    self._suspects.append(queued)
                return False
            self._deadly.add(setting)
        if extension is None or self._prefixes is None or isinstance(outcome, Raised | Skipped):
            return True
        # Where a shared step hung or crashed, the whole fit meets the same fault and reports it.
        prefix = outcome.value if isinstance(outcome, Finished) else Obstacle.FAILED
        self._prefixes.put(extension, prefix, outcome.seconds)
        heapq.heappush(self._queue, queued)
        return False
