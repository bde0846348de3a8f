"""One run of one tuner on one task, reduced to what the report needs."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from sklearn.metrics import get_scorer

from benchmarks.peers import PEERS, Job, Trial, trials_of
from benchmarks.store import Record
from benchmarks.tasks import SMALL
from sklearn_sdaro import SDAROSearchCV
from tests.simulation import scattered_seconds, simulated


def sdaro(job: Job, **options: Any) -> list[Trial]:
    """Run ``SDAROSearchCV``."""
    search = SDAROSearchCV(
        job.model, job.spaces, n_iter=job.n_iter, random_state=job.seed, **job.common, **options
    )
    job.notes["fits"] = search.fit(job.X, job.y).n_fits_
    return trials_of(search)


def uniform_pool(job: Job) -> list[Trial]:
    """Run the default with the model choosing among uniform points, not SDARO's moves."""
    with patch("sklearn_sdaro.strategy.screened._UNIFORM_SHARE", 1.0):
        return sdaro(job)


def many_workers(job: Job, n_workers: int, **options: Any) -> list[Trial]:
    """Run a search that is not repeatable on simulated workers, with fits of 0.05 to 1 s."""
    with simulated(n_workers, scattered_seconds):
        return sdaro(job, repeatable=False, **options)


OURS: dict[str, Callable[[Job], list[Trial]]] = {
    "sdaro": sdaro,
    "plain": partial(sdaro, surrogate=None),
    "uniform": uniform_pool,
    "pruned": partial(sdaro, prune=True),
    "workers-16": partial(many_workers, n_workers=16),
    **{f"batch-{size}": partial(sdaro, batch_size=size) for size in (4, 16, 64)},
}


@dataclass
class _Stopwatch:
    """A scorer that notes the processor time at which each fit was scored."""

    scorer: Any
    stamps: list[float] = field(default_factory=list)

    def __call__(self, model: Any, X: Any, y: Any) -> Any:
        try:
            score = self.scorer(model, X, y)
        finally:
            self.stamps.append(time.process_time())
        return score


def measure(task: str, tuner: str, n_iter: int, n_splits: int, seed: int) -> Record:
    """Run a tuner; return each improvement as [candidates, seconds, score], and the costs."""
    spec = SMALL[task]
    watch, draw = _Stopwatch(get_scorer(spec.scoring)), spec.draw(seed, n_splits=n_splits)
    job = replace(Job.of(spec, draw, n_iter, seed), scoring=watch)
    _warm_up(tuner)
    start = time.process_time()
    trials = (PEERS | OURS)[tuner](job)
    seconds = time.process_time() - start

    scores = np.array([splits for _, splits in trials], dtype=float).reshape(-1, n_splits)
    means = np.nan_to_num(scores.mean(axis=1), nan=-np.inf)
    scored = np.isfinite(scores).sum(axis=1).cumsum()
    if tuner == "halving":  # its one trial is the winner, known when the rounds are over
        scored[:] = len(watch.stamps) - n_splits
    improved = np.flatnonzero(means > np.maximum.accumulate(np.r_[-np.inf, means])[:-1])
    return {
        "steps": [
            [int(i) + 1, round(watch.stamps[scored[i] - 1] - start, 3), round(means[i], 8)]
            for i in improved
        ],
        "seconds": round(seconds, 3),
        "scored_fits": len(watch.stamps),
        "failed": int(np.isnan(scores).all(axis=1).sum()),
        **job.notes,
    }


def _warm_up(tuner: str) -> None:
    """Keep a peer's imports out of its time."""
    modules = {
        "tpe": ["optuna_integration.sklearn"],
        "optuna-gp": ["optuna_integration.sklearn", "torch"],
        "skopt": ["skopt"],
        "genetic": ["sklearn_genetic"],
    }
    for module in modules.get(tuner, []):
        __import__(module)
