"""SDARO beside cma and mealpy on the shifted functions, at equal evaluations."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import cma
import numpy as np
import pandas as pd
from mealpy import ABC, CSA, PSO, FloatVar

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks.task import Suite
from sklearn_sdaro.problems import Problem
from sklearn_sdaro.problems.classical import SHIFTABLE
from sklearn_sdaro.validation import run_study
from sklearn_sdaro.validation.tables import Table

_POPULATION = 50


def cma_es(problem: Problem, max_evals: int, seed: int) -> None:
    """Run CMA-ES from a random point, and again with twice the population whenever it stops."""
    rng, (low, high) = np.random.default_rng(seed), problem.bounds.T
    options = {"bounds": [low[0], high[0]], "verbose": -9, "seed": seed % 2**30 + 1}
    while True:  # the study ends it
        search = cma.CMAEvolutionStrategy(rng.uniform(low, high), 0.3 * (high - low)[0], options)
        while not search.stop():
            points = search.ask()
            search.tell(points, np.asarray(problem(points)).tolist())
        options["popsize"] = 2 * search.popsize


def mealpy(kind: Any, cost: int, problem: Problem, max_evals: int, seed: int) -> None:
    """Run one of mealpy's optimizers, which spends at least ``cost`` evaluations an individual."""
    task = {"obj_func": problem, "bounds": FloatVar(*problem.bounds.T), "log_to": None}
    kind(max_evals // (cost * _POPULATION), _POPULATION).solve(task, seed=seed)


ALGORITHMS = {
    "Adaptive": "sdaro-adaptive",
    "SDARO": "sdaro",
    "cma": cma_es,
    "PSO": partial(mealpy, PSO.OriginalPSO, 1),
    "ABC": partial(mealpy, ABC.OriginalABC, 2),
    "CS": partial(mealpy, CSA.OriginalCSA, 1),
}


def measure(task: str, tuner: str, seed: int) -> Record:
    """Return the errors and the mean time of a study's three runs."""
    runs = run_study(task, {tuner: ALGORITHMS[tuner]}, runs=3, max_evals=20_000, seed=seed).runs
    return {"errors": [r.error for r in runs], "seconds": np.mean([r.seconds for r in runs])}


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield the median errors, and the times."""
    own = [report.where(runs, tuner=tuner) for tuner in ALGORITHMS]
    rows = [
        [task, *(f"{np.median(each['errors'][task].tolist()):.2g}" for each in own)]
        for task in runs.index.unique("task")
    ]
    seconds = [each["seconds"].mean() for each in own]
    rows.append(["Time, over the first's", *(f"{value / seconds[0]:.2g}" for value in seconds)])
    note = f"The first takes {seconds[0]:.2f} s a run."
    yield report.table("Median error", ["", *ALGORITHMS], rows, note)


BENCHMARK = Benchmark(
    Suite(held_out=dict.fromkeys(f"shifted/{key}" for key in SHIFTABLE)),
    [{"tuner": tuner, "seeds": 1} for tuner in ALGORITHMS],
    measure,
    tables,
)

if __name__ == "__main__":
    BENCHMARK.main()
