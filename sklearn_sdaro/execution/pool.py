"""One joblib pool for a whole search, and the cheapest way to get data to its workers."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any

from joblib import cpu_count, effective_n_jobs
from joblib.parallel import get_active_backend
from sklearn.utils.parallel import Parallel, delayed
from threadpoolctl import threadpool_info, threadpool_limits

from sklearn_sdaro.execution.packing import InMemory, Packed, Shared, Shipped


class Pool(ExitStack):
    """Runs tasks on the active joblib backend. Use it as a context manager."""

    def __init__(self, n_jobs: int | None, pre_dispatch: int | str) -> None:
        super().__init__()
        backend, _ = get_active_backend()
        workers = effective_n_jobs(n_jobs)
        threads = getattr(backend, "uses_threads", False)
        self._remote = workers > 1 and not threads
        self._dask = getattr(backend, "client", None) if self._remote else None
        streams = getattr(backend, "supports_return_generator", False) or workers == 1
        self._parallel = self.enter_context(
            Parallel(
                n_jobs=n_jobs,
                pre_dispatch=pre_dispatch,
                return_as="generator_unordered" if streams else "list",
                batch_size=1,  # grouped tasks would leave workers idle at the end of each batch
            )
        )
        if workers > 1 and threads:  # process backends do this themselves
            share = max(1, cpu_count() // workers)
            limits = {pool["prefix"]: min(pool["num_threads"], share) for pool in threadpool_info()}
            self.enter_context(threadpool_limits(limits))

    def share(self, thing: Any) -> Shared:
        """Return a handle to pass to any number of tasks, which get the thing itself."""
        return self._send(Shipped(Packed(thing))) if self._remote else InMemory(thing)

    def share_copies(self, packed: Packed) -> Shared:
        """Return a handle that gives each task its own copy of what is packed."""
        return self._send(Shipped(packed, copy=True))

    def _send(self, shipped: Shipped) -> Any:
        if self._dask is None:
            return shipped
        # Scattered data is lost with its worker. The scheduler can run a task again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._dask.submit(_identity, shipped, pure=False)

    def run(
        self,
        function: Callable[..., Any],
        tasks: Iterable[tuple[Any, tuple[Any, ...]]],
        collect: Callable[[Any, Any], None],
        deadline: float,
    ) -> None:
        """For each ``(tag, arguments)``, call ``collect(tag, function(*arguments))`` when done.

        A task that would start after the deadline, a ``time.time()``, is left out.
        """
        tags: list[Any] = []

        def calls() -> Iterator[Any]:
            for tag, arguments in tasks:
                if time.time() >= deadline:
                    return
                tags.append(tag)
                yield delayed(_call)(len(tags) - 1, deadline, function, *arguments)

        outputs = self._parallel(calls())
        try:
            for output in outputs:
                if output is not None:
                    collect(tags[output[0]], output[1])
        finally:
            if not isinstance(outputs, list):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # that tasks were cancelled, as we intend
                    outputs.close()


def _identity(thing: Any) -> Any:
    return thing


def _receive(handle: Any) -> Any:
    if type(handle).__module__.startswith("distributed."):
        handle = handle.result()  # joblib runs tasks itself when a cluster is down to one thread
    return handle.open() if isinstance(handle, Shared) else handle


def _call(index: int, deadline: float, function: Callable[..., Any], *handles: Any) -> Any:
    if time.time() >= deadline:  # it waited in a queue
        return None
    return index, function(*map(_receive, handles))
