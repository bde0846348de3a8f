"""Where a search gets its time and its workers. Tests and benchmarks pass in simulated ones."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from sklearn_sdaro.workers.backends import open_workers
from sklearn_sdaro.workers.interface import Workers


def wall_clock() -> float:
    """Return the time in seconds, which all the processes of a search agree on."""
    return time.time()


@dataclass(frozen=True)
class Runtime:
    """A clock, and a function from ``n_jobs``, ``max_fit_time`` and ``isolate`` to workers."""

    clock: Callable[[], float] = wall_clock
    open_workers: Callable[[int | None, float | None, bool], Workers] = open_workers

    @staticmethod
    def current() -> "Runtime":
        """Return the one for a search that starts now."""
        return _CURRENT.get() or Runtime()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Give it to the searches that a block starts, as ``parallel_config`` does a backend."""
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)


_CURRENT: ContextVar[Runtime | None] = ContextVar("runtime", default=None)
