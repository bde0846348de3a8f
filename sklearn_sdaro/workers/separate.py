"""Worker processes that can each be ended, or die, without harm to the others.

joblib's pool is lost as a whole with any one process. Here each has a loky executor to itself.
"""

import faulthandler
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from contextlib import nullcontext, suppress
from queue import SimpleQueue
from typing import Any

from joblib import cpu_count, parallel_config
from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.process_executor import TerminatedWorkerError
from joblib.parallel import ParallelBackendBase

from sklearn_sdaro.workers.interface import Report, Workers
from sklearn_sdaro.workers.joblib_private import MappedArrays
from sklearn_sdaro.workers.tasks import Died, Outcome, Raised, Task, TimedOut

_ATTEMPTS = 3  # to get a task as far as its start
_POLL = 0.1  # seconds
_ORPHAN_GRACE = (
    30.0  # seconds past the limit, after which a worker concludes that nobody is watching
)
_LONGEST_ALARM = 1e6  # seconds


class SeparateProcesses(Workers):
    """One thread for each process, which starts it, times its tasks and replaces it."""

    can_abort = isolates = True

    def __init__(self, count: int, limit: float | None, inner_threads: int | None) -> None:
        self.count, self.limit = count, math.inf if limit is None else limit
        self.arrays, self.aborted = MappedArrays(), threading.Event()
        share = str(max(cpu_count() // count, 1))
        self.env = {
            name: str(inner_threads or os.environ.get(name, share))
            for name in ParallelBackendBase.MAX_NUM_THREADS_VARS
        }
        self._queue: SimpleQueue[tuple[Task, Report] | None] = SimpleQueue()
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(count)]
        for thread in self._threads:
            thread.start()

    def submit(self, task: Task, report: Report) -> None:
        """Queue a task."""
        self._queue.put((task, report))

    def close(self, abort: bool) -> None:
        """End the processes, and any that their fits started."""
        if abort:
            self.aborted.set()
        for _ in self._threads:
            self._queue.put(None)
        for thread in self._threads:
            thread.join()
        self.arrays.delete()

    def _serve(self) -> None:
        process = _Process(self)
        while (item := self._queue.get()) and not self.aborted.is_set():
            task, report = item
            try:
                report(process.run(task))
            except BaseException as error:  # from the user's model; the caller raises it again
                report(Raised(error))
        process.end(kill=self.aborted.is_set())


class _Process:
    """A worker process, started when it is needed."""

    def __init__(self, pool: SeparateProcesses) -> None:
        self._pool = pool
        self._executor: Any = None
        self._pid: int | None = None

    def run(self, task: Task) -> Outcome:
        """Load a task and then run it, so that starting up is neither timed nor blamed on it."""
        cause = None
        for _ in range(_ATTEMPTS):
            try:
                self._pid = self._result(self._submit(_load, task), math.inf)
            except TerminatedWorkerError as error:
                cause = error
                self.end(kill=True)
                continue
            if outcome := self._run_loaded():
                return outcome
        raise RuntimeError("Worker processes keep ending before they can start a fit.") from cause

    def _run_loaded(self) -> Outcome | None:
        limit, started = self._pool.limit, time.perf_counter()
        try:
            future = self._submit(_run, limit, self._pool.count > 1)
            outcome = self._result(future, limit)
            if future.done() and not isinstance(outcome, TimedOut):
                return outcome
        except TerminatedWorkerError as error:
            codes = str(error).partition("{")[2].partition("}")[0]
            details = f"its exit code was {codes}" if codes else "it ended"
            outcome = Died(details, certain=True, seconds=time.perf_counter() - started)
        self.end(kill=True)
        return outcome

    def _submit(self, *call: Any) -> Future[Any]:
        if self._executor is None:
            arrays = self._pool.arrays
            self._executor = ProcessPoolExecutor(
                1,
                job_reducers=arrays.forward,
                result_reducers=arrays.backward,
                initializer=_lead_a_group,
                initargs=(os.getpid(),),
                env=self._pool.env,
            )
        future: Future[Any] = self._executor.submit(*call)
        return future

    def _result(self, future: Future[Any], limit: float) -> Any:
        end = time.perf_counter() + limit
        while not wait([future], min(_POLL, max(end - time.perf_counter(), 0))).done:
            if self._pool.aborted.is_set():
                raise CancelledError
            if time.perf_counter() >= end:
                return TimedOut(limit)
        return future.result()

    def end(self, kill: bool) -> None:
        """End the process and its descendants, which are orphans already if it has died."""
        if self._executor is not None:
            self._executor.shutdown(kill_workers=kill)
        if self._pid is not None and hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._pid, signal.SIGKILL)
        self._executor = self._pid = None


# The rest runs in a worker.

_loaded: list[Callable[[], Outcome]] = []


def _lead_a_group(parent: int) -> None:
    """Make what fits start easy to end, and end it all if the search's process is killed."""

    def watch() -> None:
        starter = os.getppid()  # a fork server, if loky has been set to use one
        with suppress(ProcessLookupError):
            while os.getppid() == starter:
                os.kill(parent, 0)
                time.sleep(5 * _POLL)
        os.killpg(0, signal.SIGKILL)

    if hasattr(os, "killpg"):
        os.setpgid(0, 0)
        threading.Thread(target=watch, daemon=True).start()


def _load(task: Task) -> int:
    _loaded[:] = [task.unpack()]
    return os.getpid()


def _run(limit: float, one_of_many: bool) -> Outcome | None:
    if not _loaded:  # loky replaces a process whose memory has grown
        return None
    # A fit that holds the GIL stops the thread above, but not this alarm.
    alarm = limit < _LONGEST_ALARM
    if alarm:
        faulthandler.dump_traceback_later(limit + _ORPHAN_GRACE, exit=True, file=2)
    try:
        with parallel_config(backend="threading") if one_of_many else nullcontext():
            return _loaded.pop()()
    finally:
        if alarm:
            faulthandler.cancel_dump_traceback_later()
        if sys.stdout is not None:
            sys.stdout.flush()  # a later fit may get the process killed
