"""The cluster behind joblib's Dask backend.

We use the backend's client directly, because the backend never reports a future that has errored.
"""

import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from joblib import parallel_config

from sklearn_sdaro.workers.interface import Report, Workers
from sklearn_sdaro.workers.packed import Shared
from sklearn_sdaro.workers.tasks import Died, Outcome, Raised, Task

_RECOUNT = 1.0  # seconds between looks at the size of the cluster
_RESTART = 30.0  # seconds in which a nanny should have replaced its worker


@dataclass(eq=False)
class _OnCluster(Shared):
    """An object that a task of its own has put on the cluster."""

    shared: Shared
    future: Any = None

    def open(self) -> Any:
        return self.shared.open()


class Cluster(Workers):
    """Each thread of the cluster is a worker."""

    def __init__(self, backend: Any) -> None:
        self._backend, self._client = backend, backend.client
        self.count = backend.effective_n_jobs(-1) or 1  # waits for a first worker
        self._counted = self._populated = time.monotonic()
        self._futures: set[Any] = set()
        _check_workers(self._client)

    def _keep(self, shared: Shared) -> Shared:
        return _OnCluster(shared)

    def _reference(self, shared: Shared) -> Any:
        if not isinstance(shared, _OnCluster):
            return shared
        # Scattered data is lost with its worker, whereas the scheduler can run a task again. It
        # gives up on a task that has seen several deaths, even one as harmless as this.
        if shared.future is None or shared.future.status == "error":
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                shared.future = self._client.submit(_identity, shared.shared, pure=False)
        return shared.future

    def submit(self, task: Task, report: Report) -> None:
        """Hand a task to Dask's scheduler."""
        future = self._client.submit(
            _run,
            task.function,
            (task.deadline, task.clock),
            *map(self._reference, (task.settings, *task.arguments)),
            key=f"{task.function.__name__}-{uuid4().hex}",
            **self._backend.submit_kwargs,
        )
        self._futures.add(future)
        future.add_done_callback(lambda _: report(self._outcome(future)))

    def _outcome(self, future: Any) -> Outcome:
        try:
            outcome: Outcome = future.result()
        except BaseException as error:  # from the user's model; it is raised again in the caller
            outcome = Raised(error)
            if type(error).__name__ == "KilledWorker":  # it blames all that a worker held
                outcome = Died("Dask gave up on it", certain=False)
        self._futures.discard(future)
        future.release()
        return outcome

    def tend(self) -> None:
        """Follow the size of the cluster, and give up on one that has lost every worker."""
        if (now := time.monotonic()) - self._counted < _RECOUNT:
            return
        self._counted, patience = now, self._backend.wait_for_workers_timeout
        if threads := sum(self._client.nthreads().values()):
            self.count, self._populated = threads, now
        elif patience and now - self._populated > max(patience, _RESTART):
            raise TimeoutError(
                f"The Dask cluster has had no worker for {now - self._populated:.0f} s. If a fit "
                "killed them, start them with a nanny, which replaces them. To wait longer, pass "
                "wait_for_workers_timeout to parallel_config."
            )

    def waiting(self) -> AbstractContextManager[Any]:
        """Free our thread, if this search is itself a task of the cluster."""
        context: AbstractContextManager[Any] = self._backend.retrieval_context()
        return context

    def close(self, abort: bool) -> None:
        """Cancel the tasks that have not started. Dask cannot end those that have."""
        if self._futures and self._client.status == "running":  # or they went with the scheduler
            self._client.cancel(list(self._futures))


def _check_workers(client: Any) -> None:
    def load(module: str) -> None:  # nested, so that it travels as code and not by name
        try:
            __import__(module)
        except Exception as error:  # so that it is told from the errors of a restarting worker
            raise ImportError(f"{type(error).__name__}: {error}") from error

    answers = client.run(load, __name__, on_error="return")
    if faults := {at: error for at, error in answers.items() if isinstance(error, ImportError)}:
        address, error = min(faults.items())
        raise ImportError(
            f"{len(faults)} of {len(answers)} Dask workers cannot import this version of "
            f"sklearn_sdaro; {address} says {error}. Install it on the workers and the scheduler."
        )


def _identity(thing: Any) -> Any:
    return thing


def _run(
    function: Callable[..., Any],
    limit: tuple[float, Callable[[], float]],
    settings: Shared,
    *arguments: Shared,
) -> Outcome:
    with parallel_config(backend="dask"):  # as joblib does, for an estimator's own n_jobs
        return Task(function, settings, arguments, *limit)()
