"""minimize beside pycma and SciPy on COCO's 24 BBOB functions, with 3,000 evaluations a variable.

A run has 51 targets, from 100 to 1e-8 above the optimum. Constants are chosen on other instances:

    python -m benchmarks bbob --set "" core.adaptive.burrow._WIDTH=0.2
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import cma
import cocoex
import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

from benchmarks import report
from benchmarks.command import Benchmark
from benchmarks.store import Record
from benchmarks.tasks.task import Suite
from sklearn_sdaro import minimize
from sklearn_sdaro.validation.tables import Table

_BUDGET, _TARGETS = 3000, np.logspace(2, -8, 51)
_MOMENTS = np.geomspace(10, _BUDGET, 16)  # evaluations for each variable
_GROUPS = {
    "Separable": 5,
    "Moderate": 9,
    "Ill-conditioned": 14,
    "Multimodal": 19,
    "Weak structure": 24,
}
_JUDGED, _DEVELOPED = (1, 2, 3), (71, 72)  # instances


class _Over(Exception):
    """The budget is spent, or the last target is reached."""


def _pycma(function: Any, dim: int, seed: int) -> None:
    """Run IPOP-CMA-ES, from random points of the region that holds the optima."""
    rng, options = np.random.default_rng(seed), {"bounds": [-5, 5], "verbose": -9, "seed": seed}
    while True:
        search = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, dim), 2, options)
        while not search.stop():
            search.tell(points := search.ask(), [*map(function, points)])
        options |= {"popsize": 2 * search.popsize, "seed": options["seed"] + 1}


def _scipy(function: Any, dim: int, seed: int) -> None:
    """Run its defaults with no early stop, and again if it ends."""
    rng = np.random.default_rng(seed)
    while True:
        differential_evolution(function, [(-5, 5)] * dim, tol=0, rng=rng)


def _ours(**options: Any) -> Any:
    return lambda function, dim, seed: minimize(
        function, [(-5, 5)] * dim, max_evals=_BUDGET * dim, random_state=seed, **options
    )


TUNERS = {
    "minimize": _ours(),
    "pycma": _pycma,
    "differential_evolution": _scipy,
    "adaptive=False": _ours(adaptive=False, max_iter=None),
}


def measure(task: str, tuner: str, seed: int) -> Record:
    """Return the targets that a run has reached at each moment."""
    number, dim, instance = map(int, task.split("/"))
    problem, errors = cocoex.BareProblem("bbob", number, dim, instance), []
    optimum = problem.best_value()

    def function(x: np.ndarray) -> float:
        errors.append((value := problem(x)) - optimum)
        if len(errors) >= _BUDGET * dim or errors[-1] <= _TARGETS[-1]:
            raise _Over
        return value

    with suppress(_Over):
        TUNERS[tuner](function, dim, 1000 * instance + number + 10**6 * seed)
    best = np.minimum.accumulate(errors).take((_MOMENTS * dim).round().astype(int) - 1, mode="clip")
    group = next(name for name, last in _GROUPS.items() if number <= last)
    return {"dim": dim, "group": group, "reached": (best[:, None] <= _TARGETS).sum(axis=1).tolist()}


def tables(runs: pd.DataFrame) -> Iterator[Table | report.Plot]:
    """Yield the shares of targets at the end, and against the evaluations."""
    runs = runs.assign(share=[100 * counts[-1] / len(_TARGETS) for counts in runs["reached"]])
    rows = [
        [f"D = {dim}", tuner, *(f"{v:.0f}" for v in (own["share"].mean(), *by_group))]
        for dim, some in runs.groupby("dim")
        for tuner, own in some.groupby("tuner", sort=False)
        for by_group in [own.groupby("group", sort=False)["share"].mean()]
    ]
    yield report.table("Targets reached, %", ["", "", "All", *_GROUPS], rows)
    panels = []
    for dim, some in runs.groupby("dim"):
        curves = {}
        for tuner, own in some.groupby("tuner", sort=False):
            shares = 100 * np.array([*own["reached"]]) / len(_TARGETS)
            curves[tuner] = {m: (s.mean(), 0) for m, s in zip(_MOMENTS, shares.T, strict=True)}
        panels.append(report.Panel(f"D = {dim}", "Evaluations / D", (10, 100, 1000), curves))
    yield report.Plot("bbob", "Targets reached, %", panels)


def _tasks(instances: tuple[int, ...]) -> dict[str, None]:
    names = (f"{f}/{dim}/{i}" for dim in (5, 10, 20) for f in range(1, 25) for i in instances)
    return dict.fromkeys(names)


def series(task: str, args: Any) -> list[Record]:
    """Return one run of each; to choose constants, only ours."""
    return [{"tuner": tuner, "seeds": 1} for tuner in [*TUNERS][: 1 if args.set else None]]


BENCHMARK = Benchmark(Suite(_tasks(_DEVELOPED), _tasks(_JUDGED)), series, measure, tables)

if __name__ == "__main__":
    BENCHMARK.main()
