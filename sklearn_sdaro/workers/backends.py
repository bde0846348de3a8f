"""Which workers a search gets, from ``n_jobs`` and joblib's active backend."""

import math
import multiprocessing
from contextlib import nullcontext
from copy import copy
from typing import Any

from joblib import Parallel
from joblib.parallel import (
    LokyBackend,
    MultiprocessingBackend,
    SequentialBackend,
    ThreadingBackend,
    get_active_backend,
)

from sklearn_sdaro.workers.cluster import Cluster
from sklearn_sdaro.workers.interface import InProcess, Workers
from sklearn_sdaro.workers.joblib_private import eval_expr
from sklearn_sdaro.workers.pool import Pool, ProcessPool
from sklearn_sdaro.workers.separate import SeparateProcesses

# Exactly these: Ray's backend is a subclass of one, and runs elsewhere.
_PROCESSES = LokyBackend, MultiprocessingBackend
_IN_PROCESS = ThreadingBackend, SequentialBackend


def count_workers(n_jobs: int | None) -> int:
    """Return how many fits the active backend runs at once."""
    backend, configured = get_active_backend()
    if n_jobs is None:
        n_jobs = backend.default_n_jobs if configured is None else configured
    # Another library's backend may know its size only once it has been set up.
    known = type(backend) in (*_PROCESSES, *_IN_PROCESS) or _is_dask(backend)
    with nullcontext() if known else Parallel(n_jobs, backend=(backend := copy(backend))):
        return int(backend.effective_n_jobs(n_jobs))


def _is_dask(backend: Any) -> bool:
    return type(backend).__name__ == "DaskDistributedBackend"


def open_workers(n_jobs: int | None, max_fit_time: float | None, isolate: bool = False) -> Workers:
    """Start the workers, which the caller must close.

    ``isolate`` asks that no fit run in this process, where that can be helped.
    """
    backend = get_active_backend()[0]
    on_dask, local = _is_dask(backend), type(backend) in _PROCESSES
    count = 0 if on_dask else count_workers(n_jobs)
    may_spawn = not multiprocessing.current_process().daemon
    if max_fit_time is not None:
        # Inside another parallel loop, threads are joblib's choice and not the user's.
        nested = isinstance(backend, _IN_PROCESS) and backend.nesting_level
        if not (count == 1 or nested or local):
            raise ValueError(
                f"max_fit_time needs local processes: joblib's {type(backend).__name__} cannot "
                "end a running fit. Use the default backend, or leave max_fit_time out."
            )
        if not may_spawn:
            raise ValueError(
                "max_fit_time runs fits in other processes, which a daemonic process such as "
                "this one cannot start. Use joblib's default backend for the outer loop."
            )
    if max_fit_time is not None or (isolate and count == 1 and may_spawn):
        return SeparateProcesses(count, max_fit_time, backend.inner_max_num_threads)
    if on_dask:
        return Cluster(backend)
    if count == 1:
        return InProcess()
    # A copy, as another Parallel in this thread, such as a callback's, would shut it down.
    return (ProcessPool if local else Pool)(copy(backend), count)


def dispatch_limit(pre_dispatch: int | str, n_workers: int) -> float:
    """Read ``pre_dispatch`` as joblib does: how many tasks may be with the workers at once."""
    if pre_dispatch == "all":
        return math.inf
    if isinstance(pre_dispatch, str):
        pre_dispatch = eval_expr(pre_dispatch.replace("n_jobs", str(n_workers)))
    return max(int(pre_dispatch), 1)
