"""Scores (candidate, split) pairs on the pool."""

import time
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Fit, Split, Trial
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup, fit_candidate
from sklearn_sdaro.execution.packing import Packed
from sklearn_sdaro.execution.pool import Pool
from sklearn_sdaro.execution.prefixes import extend_head, fit_tail
from sklearn_sdaro.execution.reuse import PrefixStore

Pair = tuple[Trial, int]


class Evaluator:
    """Holds the workers' view of one search."""

    def __init__(
        self,
        pool: Pool,
        fitting: FitSetup,
        data: Data,
        splits: list[Split],
        heads: PrefixStore | None,
        task: _compat.Task,
    ) -> None:
        self._pool, self._heads, self._task = pool, heads, task
        self._fitting, self._data = pool.share(fitting), pool.share(data)
        self._splits = [pool.share(split) for split in splits]
        self._task_ids = count()

    def run(
        self,
        pairs: Sequence[Pair],
        collect: Callable[[Pair, Fit], None],
        deadline: float,
    ) -> None:
        """Fit the pairs that can start before the deadline, handing each to ``collect``."""
        if not pairs:
            return
        if self._heads is not None:
            self._prepare(self._heads, pairs, deadline)
        self._pool.run(_fit, self._tasks(pairs), collect, deadline)

    def _prepare(self, heads: PrefixStore, pairs: Sequence[Pair], deadline: float) -> None:
        while time.time() < deadline and (wanted := heads.wanted(pairs)):
            tasks = [(keys, self._arguments(trial, keys[1][2])) for keys, trial in wanted.items()]
            self._pool.run(
                extend_head,
                heads.while_room(tasks),
                lambda keys, packed: heads.put(keys[0], keys[1], packed),
                deadline,
            )

    def _arguments(self, trial: Trial, split: int) -> tuple[Any, ...]:
        head = None if self._heads is None else self._heads.source(trial, split)
        return (
            self._fitting,
            self._data if head is None else head,
            self._splits[split],
            trial.params,
        )

    def _tasks(self, pairs: Sequence[Pair]) -> Iterator[tuple[Pair, tuple[Any, ...]]]:
        # The task tree grows here, not while joblib pickles it in another thread.
        tasks = [
            self._task.child("candidate-split-evaluation", task_id=next(self._task_ids))
            for _ in pairs
        ]
        return (
            (pair, (*self._arguments(*pair), task)) for pair, task in zip(pairs, tasks, strict=True)
        )


def _fit(
    fitting: FitSetup,
    source: Data | Packed,
    split: Split,
    params: dict[str, Any],
    task: _compat.Task,
) -> Fit:
    if isinstance(source, Packed):
        return fit_tail(fitting, source, params)
    return fit_candidate(fitting, source, split, params, task)
