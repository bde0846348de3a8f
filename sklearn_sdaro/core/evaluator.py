"""Calling the function that ``minimize`` was given: in parallel, and until a deadline."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from numpy import ndarray

from sklearn_sdaro.core.optimizer_options import is_column


class DeadlineError(Exception):
    """There was time only for these ``points``, which have these ``values``."""

    def __init__(self, points: ndarray, values: ndarray) -> None:
        self.points, self.values = points, values


class Evaluator:
    """Gives the values of some points. After the ``deadline``, only the very first call starts."""

    def __init__(
        self,
        fun: Callable[..., Any],
        args: Any,
        vectorized: bool,
        pool: Parallel | None,
        deadline: float,
    ) -> None:
        self._call = fun, args if isinstance(args, tuple) else (args,)
        self._vectorized, self._pool, self._deadline = vectorized, pool, deadline
        self._n_workers = effective_n_jobs(pool.n_jobs) if pool else 1
        self._next_deadline = math.inf

    def __call__(self, points: ndarray) -> ndarray:
        """Return a value for each point, or raise `DeadlineError`."""
        if not len(points):  # keep_feasible has refused them all
            if time.time() >= self._deadline:
                raise DeadlineError(points, np.empty(0))
            return np.empty(0)
        one_by_one = not self._vectorized and (self._pool or self._deadline < math.inf)
        n_chunks = len(points) if one_by_one else min(self._n_workers, len(points))
        chunks = np.array_split(points, n_chunks)
        deadlines = [self._next_deadline, *[self._deadline] * (len(chunks) - 1)]
        self._next_deadline = self._deadline
        calls = [
            (*self._call, *pair, self._vectorized) for pair in zip(chunks, deadlines, strict=True)
        ]
        if self._pool:
            found = self._pool(delayed(_evaluate)(*call) for call in calls)
        else:
            found = [_evaluate(*call) for call in calls]
        if len(values := np.concatenate(found, dtype=float)) < len(points):
            done = [chunk[: len(own)] for chunk, own in zip(chunks, found, strict=True)]
            raise DeadlineError(np.vstack(done), values)
        return values


def _evaluate(
    fun: Callable[..., Any],
    args: tuple[Any, ...],
    points: ndarray,
    deadline: float,
    vectorized: bool,
) -> ndarray:
    if time.time() >= deadline:
        return np.empty(0)
    found = fun(points, *args) if vectorized else [fun(point, *args) for point in points]
    try:
        values = np.asarray(found)
    except ValueError:  # ragged, which is fine if each holds one number
        values = np.asarray([_one_number(value) for value in found])
    if values.dtype.kind not in "fiub" or not is_column(values, len(points)):
        if vectorized:
            raise ValueError(
                "With vectorized=True, fun takes one point a row and returns one number a row; "
                f"for {len(points)} points it returned shape {values.shape} of {values.dtype}."
            )
        values = np.asarray([_one_number(value) for value in found])
    return values.reshape(-1)


def _one_number(value: Any) -> float:
    with suppress(ValueError):
        if (array := np.asarray(value)).size == 1 and isinstance(number := array.item(), Real):
            return float(number)
    raise ValueError(f"fun must return one real number for a point; got {value!r}.")
