"""Real losses and times of the six models, on tables that no held-out task uses."""

import time
from functools import cache
from typing import Any

import numpy as np
import optuna

from benchmarks import store
from benchmarks.large.peers import Run, stopped_curve
from benchmarks.peers import Params, optuna_space
from benchmarks.tasks import RECORDED
from benchmarks.tasks.task import Rows, Task

_RECORDED, _COMPLETED, _APART = 100, 4, 8  # on the first split; leaders on all; ranks between those


def _loss(task: Task, params: Params, train: Rows, test: Rows) -> float:
    """Return a candidate's loss; under early stopping, that after its best round."""
    if task.spec.most_rounds is None:
        return task.try_out(params, train, test)
    params = params | {task.spec.rounds: task.spec.most_rounds}
    return float(stopped_curve(task, params, train, test).min())


def record(task: str) -> store.Record:
    """Return rows of values, loss and seconds, and how far the leaders' splits differ."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    tuned, trials, seed = RECORDED[task], [], list(RECORDED.development).index(task)
    splits = list(Run(tuned, tuned.draw(0), np.inf, 0).splits())
    sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=_RECORDED // 2)
    study = optuna.create_study(sampler=sampler)
    for _ in range(_RECORDED):
        trial, started = study.ask(optuna_space(tuned.spec.space)), time.process_time()
        study.tell(trial, loss := _loss(tuned, trial.params, *splits[0]))
        trials.append([trial.params, loss, time.process_time() - started])
    leaders = sorted(trials, key=lambda trial: trial[1])[: _APART * _COMPLETED : _APART]
    table = np.log(
        [
            [loss, *(_loss(tuned, params, *rows) for rows in splits[1:])]
            for params, loss, _ in leaders
        ]
    )
    left = table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean()
    freedom = (len(table) - 1) * (len(splits) - 1)
    rows = [[*map(_rounded, [*params.values(), *found])] for params, *found in trials]
    return {"rows": rows, "noise": _rounded(float(np.sqrt((left**2).sum() / freedom)))}


def _rounded(value: Any) -> Any:
    return float(f"{value:.5g}") if isinstance(value, float) else value


@cache
def recordings() -> dict[str, store.Record]:
    """Return each task's record. If their file is deleted, making them takes about 40 minutes."""
    jobs = [{"task": task} for task in RECORDED.development]
    records = store.run_missing(store.RESULTS / "large.recording.jsonl", record, jobs)
    return {recorded["task"]: recorded for recorded in records}
