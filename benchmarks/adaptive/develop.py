"""Choose the constants of minimize's adaptive mode, on its development problems.

    python -m benchmarks adaptive.develop --set "" habits._ELITE=0.1

Names are those of modules in core.adaptive. Without ``--set``, each part of the mode is taken out
in turn. CEC2005 at D = 10, and its even functions, are kept for judging.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import special_ortho_group

from benchmarks import command, report
from benchmarks.store import Record
from benchmarks.tasks.task import Suite
from sklearn_sdaro.problems import Problem, get_problem
from sklearn_sdaro.problems.classical import SHIFTABLE
from sklearn_sdaro.validation.algorithms import ALGORITHMS
from sklearn_sdaro.validation.runs import SOLVED
from sklearn_sdaro.validation.tables import Table


class Group(NamedTuple):
    """Some problems at one size."""

    names: list[str]
    dim: int
    max_evals: int
    seeds: int = 4


_SHIFTED, _ROTATED = ([f"{form}/{key}" for key in SHIFTABLE] for form in ("shifted", "rotated"))
GROUPS = {
    "Rotated, D = 10": Group(_ROTATED, 10, 100_000),
    "Rotated, D = 30": Group(_ROTATED, 30, 20_000),
    "Shifted, D = 30": Group(_SHIFTED, 30, 20_000),
    "CEC2005's odd, D = 30": Group([f"cec2005/F{n}" for n in range(1, 26, 2)], 30, 300_000, 1),
}
ABLATIONS = {
    "All of it": "",
    "No burrow": "course._WIDEST=0",
    "No hiding": "habits._HIDING=0",
    "No abandoned positions": "habits._TRACKS=0",
    "Fixed length and breadth": "habits._PACE=0",
    "No shrinking": "legs._CURVE=0",
    "No restarts": "legs._ROUNDING=NaN",  # which no spread is below
}


def build(name: str, dim: int, seed: int) -> Problem:
    """Build a problem. A rotated one is a shifted one, turned about its optimum."""
    form, key = name.split("/")
    if form == "cec2005":
        return get_problem(name, dim, random_state=seed)
    problem = get_problem(f"classical/{key}", dim, shift=True, random_state=seed)
    if form == "shifted":
        return problem
    turn = special_ortho_group.rvs(dim, random_state=seed)
    return replace(problem, function=partial(_turned, problem, turn))


def _turned(problem: Problem, turn: np.ndarray, x: np.ndarray) -> np.ndarray:
    return problem.function((x - problem.solution) @ turn + problem.solution)


def series(task: str, _: object) -> list[Record]:
    """Return the groups that a problem is in."""
    return [{"group": name, "seeds": g.seeds} for name, g in GROUPS.items() if task in g.names]


def measure(task: str, group: str, seed: int) -> Record:
    """Return one run's error."""
    problem = build(task, GROUPS[group].dim, seed)
    target = problem.optimum + SOLVED
    found = ALGORITHMS["sdaro-adaptive"](problem, GROUPS[group].max_evals, seed, target=target)
    return {"error": max(found.fun - problem.optimum, SOLVED)}


def _in_full(variant: str) -> str:
    return command.variant(re.sub(r"(^|,)(?=[a-z])", r"\1core.adaptive.", variant))


def tables(runs: pd.DataFrame) -> Iterator[Table]:
    """Yield each variant's errors over the first one's, as a geometric mean for each group."""
    names = {_in_full(variant): name for name, variant in ABLATIONS.items()}
    logs = np.log(runs.set_index(["variant", "group"])["error"])
    means = logs.groupby(["variant", "group"], sort=False).mean().unstack(sort=False)
    ratios = np.exp(means - means.iloc[0])
    rows = [[names.get(v, v), *(f"{x:.2g}" for x in row)] for v, row in ratios.iterrows()]
    yield report.table("Errors, over the first row's", ["", *ratios.columns], rows)


BENCHMARK = command.Benchmark(
    Suite(dict.fromkeys(name for group in GROUPS.values() for name in group.names)),
    series,
    measure,
    tables,
    options={"--set": {"type": _in_full, "default": [*map(_in_full, ABLATIONS.values())]}},
)

if __name__ == "__main__":
    BENCHMARK.main()
