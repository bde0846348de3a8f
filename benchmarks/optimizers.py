"""SDARO beside other optimizers on the shifted functions, at equal evaluations. Resumable."""

import warnings
from functools import partial
from typing import Any

import cma
import numpy as np
from mealpy import ABC, CSA, PSO, FloatVar

from benchmarks.speed.timing import show
from benchmarks.store import SCRATCH
from sklearn_sdaro.problems import Problem
from sklearn_sdaro.validation import run_study
from sklearn_sdaro.validation.report import group

_POPULATION = 50


def cma_es(problem: Problem, max_evals: int, seed: int) -> None:
    """Run CMA-ES from a random point, and again with twice the population whenever it stops."""
    rng, (low, high) = np.random.default_rng(seed), problem.bounds.T
    options = {"bounds": [low[0], high[0]], "verbose": -9, "seed": seed % 2**30 + 1}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        while True:  # the study ends it
            search = cma.CMAEvolutionStrategy(
                rng.uniform(low, high), 0.3 * (high - low)[0], options
            )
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

if __name__ == "__main__":
    options = {"runs": 3, "max_evals": 20_000, "n_jobs": -1, "progress": True}
    runs = run_study("shifted", ALGORITHMS, output=SCRATCH / "optimizers", **options).runs
    rows = [
        [problem, *(f"{np.median([run.error for run in same]):.2g}" for same in found.values())]
        for problem, found in group(runs).items()
    ]
    seconds = [np.mean([run.seconds for run in runs if run.algorithm == a]) for a in ALGORITHMS]
    rows.append(["Time, over the first's", *(f"{value / seconds[0]:.2g}" for value in seconds)])
    show(f"Median error; the first takes {seconds[0]:.3f} s a run", ["", *ALGORITHMS], rows)
