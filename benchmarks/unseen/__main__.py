"""Unseen rows: the loss of each tuner's model, and of our blends, on rows that no search saw."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.peers import PEERS, Job
from benchmarks.store import Record
from benchmarks.tasks import UNSEEN
from benchmarks.tasks.task import Draw, Task
from benchmarks.unseen import N_ITER
from benchmarks.unseen.smoothing import smoothed_means
from sklearn_sdaro.validation.tables import Table

SEEDS = {"tpe": 8, "random": 4, "sdaro": 8, "splits": 8}
TIMED_SEEDS = 2  # these also run without the ensemble, to show what it adds
NAMES = {
    "splits": 'SDAROSearchCV, ensemble="splits"',
    "ensemble": "SDAROSearchCV, ensemble=True",
    "single": "SDAROSearchCV",
    "random": report.NAMES["random"],
    "untuned": "The untuned model",
}


def _loss(task: Task, draw: Draw, params: dict[str, Any]) -> float | None:
    """Return a candidate's unseen loss; None if it cannot be fitted to all the rows."""
    try:
        return task.try_out(params, (draw.X, draw.y), (draw.X_unseen, draw.y_unseen))
    except ValueError:
        return None


def _ours(task: Task, draw: Draw, seed: int) -> Record:
    def timed(ensemble: bool) -> tuple[Any, float]:
        started = time.process_time()
        search = task.search(draw, seed, n_iter=N_ITER, ensemble=ensemble)
        return search, round(time.process_time() - started, 3)

    search, seconds = timed(True)
    results = search.cv_results_
    smoothed = results["params"][smoothed_means(results, search.space_).argmax()]
    losses = {
        "ensemble": task.unseen_loss(search, draw),
        "single": task.unseen_loss(search.best_estimator_, draw),
        "smoothed": _loss(task, draw, smoothed),
        "untuned": _loss(task, draw, {}),
    }
    record = {"losses": losses, "members": len(search.ensemble_weights_)}
    return record | {"seconds": [seconds, timed(False)[1]]} if seed < TIMED_SEEDS else record


def measure(task: str, tuner: str, seed: int) -> Record:
    """Return the unseen loss of each model that a tuner offers."""
    tuned, draw = UNSEEN[task], UNSEEN[task].draw(seed)
    if tuner == "sdaro":
        return _ours(tuned, draw, seed)
    if tuner == "splits":
        search = tuned.search(draw, seed, n_iter=N_ITER, ensemble=tuner)
        return {"losses": {tuner: tuned.unseen_loss(search, draw)}}
    trials = PEERS[tuner](Job.of(tuned, draw, N_ITER, seed))
    best = np.nanargmax([np.mean(scores) for _, scores in trials])
    return {"losses": {tuner: _loss(tuned, draw, trials[best][0])}}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield the losses against TPE's pick and against our own, and what a blend costs."""

    def above(other: str, names: dict[str, str]) -> dict[str, pd.Series]:
        theirs = runs[f"losses.{other}"]
        return {name: report.above(runs[f"losses.{key}"], theirs) for key, name in names.items()}

    blends = {key: NAMES[key] for key in ("splits", "ensemble")}
    yield report.medians("Unseen loss against TPE's pick", above("tpe", NAMES))
    others = blends | {"smoothed": "A pick by the smoothed score"}
    yield report.medians("Unseen loss against our single pick", above("single", others))
    added = runs["seconds"].dropna().map(lambda pair: 100 * (pair[0] / pair[1] - 1))
    costs = {"Members": runs["members"], "Time added, %": added}
    yield report.by_task("Median loss, % above TPE's", above("tpe", blends), average=report.median)
    yield report.by_task("What a blend costs", costs, ".1f")


BENCHMARK = Benchmark(
    UNSEEN, [{"tuner": tuner, "seeds": n} for tuner, n in SEEDS.items()], measure, tables, PEERS
)

if __name__ == "__main__":
    BENCHMARK.main()
