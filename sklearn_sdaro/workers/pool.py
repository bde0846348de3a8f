"""The pool of a joblib backend: threads, local processes, or a third party's workers."""

import multiprocessing
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from itertools import count
from typing import Any

from joblib import Parallel, cpu_count
from joblib.externals.loky.process_executor import TerminatedWorkerError
from joblib.parallel import MultiprocessingBackend
from threadpoolctl import threadpool_info, threadpool_limits

from sklearn_sdaro.workers.interface import Report, Workers
from sklearn_sdaro.workers.joblib_private import as_batch, supported
from sklearn_sdaro.workers.separate import SeparateProcesses
from sklearn_sdaro.workers.tasks import Died, Outcome, Raised, Task


class Pool(Workers):
    """Any joblib backend, used through the interface that all of them have."""

    def __init__(self, backend: Any, n_workers: int) -> None:
        self.count, self._backend = n_workers, backend
        self.remote = not getattr(backend, "uses_threads", False)
        self._reports: dict[int, Report] = {}
        self._numbers = count()
        self._stack = ExitStack()
        self._parallel = self._stack.enter_context(Parallel(n_workers, backend=backend))
        with supported():
            backend.start_call()
            self._stack.callback(backend.stop_call)
        if not self.remote:  # process backends do this themselves
            share = max(1, cpu_count() // n_workers)
            limits = {pool["prefix"]: min(pool["num_threads"], share) for pool in threadpool_info()}
            self._stack.enter_context(threadpool_limits(limits))

    def submit(self, task: Task, report: Report) -> None:
        """Hand a task to the backend."""
        backend, number = self._backend, next(self._numbers)
        self._reports[number] = report
        submit = getattr(backend, "submit", None) or backend.apply_async  # before joblib 1.5
        batch = as_batch(self._parallel, task)
        if backend.supports_retrieve_callback:
            retrieve = backend.retrieve_result_callback
            submit(batch, callback=lambda out: self._retrieve(number, partial(retrieve, out)))
        else:
            job = submit(batch, callback=lambda *_: None)
            fetch = getattr(job, "get", None) or partial(backend.retrieve_result, job)
            threading.Thread(target=self._retrieve, args=(number, fetch), daemon=True).start()

    def _retrieve(self, number: int, fetch: Callable[[], list[Outcome]]) -> None:
        try:
            (outcome,) = fetch()
        except BaseException as error:  # from the user's model; it is raised again in the caller
            outcome = self._failure(error)
        self._report(number, outcome)

    def _failure(self, error: BaseException) -> Outcome:
        return Raised(error)

    def _report(self, number: int, outcome: Outcome) -> None:
        if report := self._reports.pop(number, None):
            report(outcome)

    def waiting(self) -> AbstractContextManager[Any]:
        """Let the backend know that the caller blocks."""
        context: AbstractContextManager[Any] = self._backend.retrieval_context()
        return context

    def close(self, abort: bool) -> None:
        """Give the backend up. loky keeps its processes for the next caller, unless aborted."""
        with self._stack:
            if abort:
                self._backend.abort_everything(ensure_ready=False)


class ProcessPool(Pool):
    """joblib's local processes, which start quickly but cannot say which task killed one.

    After a death the search moves to separate processes, where all that was lost runs again.
    """

    can_abort = isolates = True

    def __init__(self, backend: Any, n_workers: int) -> None:
        before = set(multiprocessing.active_children())
        super().__init__(backend, n_workers)
        # multiprocessing replaces a dead worker without a word, and loses its task.
        silent = isinstance(backend, MultiprocessingBackend)
        self._watched = set(multiprocessing.active_children()) - before if silent else set()
        self._broken = False
        self._separate: SeparateProcesses | None = None

    def submit(self, task: Task, report: Report) -> None:
        """Hand a task to the pool, or to what has replaced it."""
        self.tend()
        if self._separate is not None:
            self._separate.submit(task, report)
            return
        try:
            super().submit(task, report)
        except TerminatedWorkerError:
            self._broken = True

    def _failure(self, error: BaseException) -> Outcome:
        if not isinstance(error, TerminatedWorkerError):
            return Raised(error)
        self._broken = True
        return Died(str(error), certain=False)

    def tend(self) -> None:
        """Replace the pool if it has lost a process."""
        if self._separate is None and (
            self._broken or not all(p.is_alive() for p in self._watched)
        ):
            for number in list(self._reports):
                self._report(number, Died("a worker ended", certain=False))
            super().close(abort=True)
            threads = self._backend.inner_max_num_threads
            self._separate = SeparateProcesses(self.count, None, threads)

    def close(self, abort: bool) -> None:
        """Release whichever workers are in use."""
        if self._separate is None:
            super().close(abort or self._broken)
        else:
            self._separate.close(abort)
