"""Scores (candidate, split) pairs on the pool."""

import time
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from sklearn_sdaro import _compat
from sklearn_sdaro._records import Fit, Split, Trial
from sklearn_sdaro.execution.data import Data
from sklearn_sdaro.execution.fitting import FitSetup, fit_candidate
from sklearn_sdaro.execution.pool import Pool
from sklearn_sdaro.execution.prefixes import extend_prefix, fit_rest, start_prefix
from sklearn_sdaro.execution.reuse import Extension, PrefixStore, Route

Pair = tuple[Trial, int]


class Evaluator:
    """Holds the workers' view of one search."""

    def __init__(
        self,
        pool: Pool,
        setup: FitSetup,
        data: Data,
        splits: list[Split],
        prefixes: PrefixStore | None,
        task: _compat.Task,
    ) -> None:
        self._pool, self._prefixes, self._task = pool, prefixes, task
        self._setup, self._data = pool.share(setup), pool.share(data)
        self._splits = [pool.share(split) for split in splits]
        self._task_ids = count()

    def run(
        self, pairs: Sequence[Pair], collect: Callable[[Pair, Fit], None], deadline: float
    ) -> None:
        """Fit the pairs that can start before the deadline, handing each to ``collect``."""
        if not pairs:
            return
        while self._prefixes and time.time() < deadline and (wanted := self._wanted(pairs)):
            tasks = (
                (extension, self._extend(*pair))
                for extension, pair in wanted.items()
                if self._route(*pair).extension
            )
            self._pool.run(_apply, tasks, self._prefixes.put, deadline)
        # The task tree grows here, not while joblib pickles it in another thread.
        self._pool.run(_apply, [(pair, self._fit(*pair)) for pair in pairs], collect, deadline)

    def _route(self, trial: Trial, split: int) -> Route:
        return self._prefixes.route(trial.candidate.setting, split) if self._prefixes else Route()

    def _wanted(self, pairs: Sequence[Pair]) -> dict[Extension, Pair]:
        return {extension: p for p in pairs if (extension := self._route(*p).extension)}

    def _extend(self, trial: Trial, split: int) -> tuple[Any, ...]:
        if prefix := self._route(trial, split).prefix:
            return extend_prefix, self._setup, trial.params, prefix
        return start_prefix, self._setup, trial.params, self._data, self._splits[split]

    def _fit(self, trial: Trial, split: int) -> tuple[Any, ...]:
        if prefix := self._route(trial, split).prefix:
            return fit_rest, self._setup, trial.params, prefix
        task = self._task.child("candidate-split-evaluation", task_id=next(self._task_ids))
        return fit_candidate, self._setup, trial.params, self._data, self._splits[split], task


def _apply(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)
