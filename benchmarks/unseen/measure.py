"""One run of one tuner on one task: the unseen loss of each model that it offers."""

import time
import warnings
from typing import Any

import numpy as np
from sklearn.base import clone

from benchmarks.large.tasks import Draw
from benchmarks.store import Record
from benchmarks.tuning.measure import PEERS
from benchmarks.tuning.peers import Job
from benchmarks.unseen.smoothing import smoothed_means
from benchmarks.unseen.tasks import N_ITER, TASKS, Task, draw, unseen_loss
from sklearn_sdaro import SDAROSearchCV
from sklearn_sdaro.estimators.parameters import configured

TIMED_SEEDS = 2  # these also run without the ensemble, to show what it adds


def _loss(task: Task, rows: Draw, params: dict[str, Any]) -> float | None:
    """Return a candidate's unseen loss; None if it cannot be fitted to all the rows."""
    try:
        model = configured(task.model, params).fit(rows.X, rows.y)
    except ValueError:
        return None
    return unseen_loss(model, task.scoring, rows)


def _seconds_to_fit(search: SDAROSearchCV, rows: Draw) -> float:
    started = time.process_time()
    search.fit(rows.X, rows.y)
    return time.process_time() - started


def _ours(task: Task, rows: Draw, seed: int) -> Record:
    options = {"cv": rows.splits, "scoring": task.scoring, "random_state": seed}
    search = SDAROSearchCV(task.model, task.spaces, n_iter=N_ITER, ensemble=True, **options)
    seconds, results = _seconds_to_fit(search, rows), search.cv_results_
    smoothed = results["params"][smoothed_means(results, search.space_).argmax()]
    losses = {
        "ensemble": unseen_loss(search, task.scoring, rows),
        "single": unseen_loss(search.best_estimator_, task.scoring, rows),
        "smoothed": _loss(task, rows, smoothed),
        "untuned": _loss(task, rows, {}),
    }
    record = {"losses": losses, "members": len(search.ensemble_weights_)}
    if seed < TIMED_SEEDS:
        alone = _seconds_to_fit(clone(search).set_params(ensemble=False), rows)
        record["seconds"] = [round(seconds, 3), round(alone, 3)]
    return record


def measure(task: str, tuner: str, seed: int) -> Record:
    """Run a tuner on a seed's rows."""
    spec = TASKS[task]
    rows = draw(spec.dataset, seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if tuner == "sdaro":
            return _ours(spec, rows, seed)
        if tuner == "splits":
            options = {"cv": rows.splits, "scoring": spec.scoring, "random_state": seed}
            search = SDAROSearchCV(
                spec.model, spec.spaces, n_iter=N_ITER, ensemble=tuner, **options
            )
            return {"losses": {tuner: unseen_loss(search.fit(rows.X, rows.y), spec.scoring, rows)}}
        job = Job(spec.model, spec.spaces, rows.X, rows.y, rows.splits, spec.scoring, N_ITER, seed)
        trials = PEERS[tuner](job)
        best = np.nanargmax([np.mean(scores) for _, scores in trials])
        return {"losses": {tuner: _loss(spec, rows, trials[best][0])}}
