"""Real losses and times of the six models, on tables that no held-out task uses."""

import time
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import optuna

from benchmarks import store
from benchmarks.large.peers import Rows, Run, stopped_curve
from benchmarks.large.tasks import DEVELOPMENT, Task
from benchmarks.tuning.peers import optuna_space

_RECORDINGS = store.RESULTS / "large-recordings.jsonl"
_RECORDED, _COMPLETED, _APART = 100, 4, 8  # on the first split; leaders on all; ranks between those
_ROWS = {"svc": 3000, "forest": 3000}  # the other models get 4,000
_CLASSES = ("TV16", "HI", "mlc_churn", "taxi")
_FOR_TREES = (*_CLASSES, "Computers", "nycflights", "storms", "CPS1988")
_FOR_OTHERS = (*_CLASSES, "yrbss", "spam7", "credit_data", "k401ksubs")


@dataclass(frozen=True)
class Stopped(Task):
    """A boosting task whose rounds are chosen by early stopping, and are not in its space."""

    most: int

    @classmethod
    def of(cls, task: Task) -> "Stopped":
        """Take the rounds out of a task's space."""
        space = dict(task.kind.space)
        most = space.pop(str(task.kind.rounds))[1]
        return cls(task.dataset, replace(task.kind, space=space), task.rows, most)

    def measure(self, params: dict[str, Any], train: Rows, test: Rows) -> float:
        """Return the loss after the best round."""
        params = params | {str(self.kind.rounds): self.most}
        return float(stopped_curve(self, params, train, test).min())


def _tasks() -> dict[str, Task]:
    tasks = {}
    for name, task in DEVELOPMENT.items():
        model = name.split("/")[0]
        for dataset in _FOR_OTHERS if model in ("svc", "mixed") else _FOR_TREES:
            tasks[f"{model}/{dataset}"] = replace(
                task, dataset=dataset, rows=_ROWS.get(model, 4000)
            )
    boosted = {name: task for name, task in tasks.items() if task.kind.rounds}
    return tasks | {name.replace("/", "-stopped/"): Stopped.of(t) for name, t in boosted.items()}


TASKS = _tasks()


def record(task: str) -> store.Record:
    """Return rows of values, loss and seconds, and how far the leaders' splits differ."""
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    spec, trials, seed = TASKS[task], [], list(TASKS).index(task)
    splits = list(Run(spec, spec.draw(0), np.inf, 0).splits())
    sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=_RECORDED // 2)
    study = optuna.create_study(sampler=sampler)
    for _ in range(_RECORDED):
        trial, started = study.ask(optuna_space(spec.kind.space)), time.process_time()
        study.tell(trial, loss := spec.measure(trial.params, *splits[0]))
        trials.append([trial.params, loss, time.process_time() - started])
    leaders = sorted(trials, key=lambda trial: trial[1])[: _APART * _COMPLETED : _APART]
    table = np.log(
        [
            [loss, *(spec.measure(params, *rows) for rows in splits[1:])]
            for params, loss, _ in leaders
        ]
    )
    left = table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean()
    freedom = (len(table) - 1) * (len(splits) - 1)
    rows = [[*map(_rounded, [*params.values(), *found])] for params, *found in trials]
    return {"rows": rows, "noise": _rounded(float(np.sqrt((left**2).sum() / freedom)))}


def _rounded(value: Any) -> Any:
    return float(f"{value:.5g}") if isinstance(value, float) else value


def recordings() -> list[store.Record]:
    """Return a record for each task. The first call makes them, in about 40 minutes."""
    store.run_missing(_RECORDINGS, record, [{"task": task} for task in TASKS], n_jobs=-1)
    return sorted(store.read(_RECORDINGS), key=lambda recorded: recorded["task"])
