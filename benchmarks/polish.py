"""How often minimize solves each engineering design in 10,000 evaluations, with polish and not."""

from collections.abc import Iterator

import numpy as np

from benchmarks import command, report
from sklearn_sdaro import minimize
from sklearn_sdaro.problems import get_problem
from sklearn_sdaro.validation.tables import Table

SEEDS = range(100)


def solved(name: str, polish: bool) -> float:
    """Return the share of runs that end feasible and within a relative 1e-6 of the optimum."""
    problem = get_problem(f"engineering/{name}")
    options = {"constraints": problem.constraints, "vectorized": True, "max_evals": 10_000}
    runs = (
        minimize(problem, problem.bounds, polish=polish, adaptive=False, random_state=s, **options)
        for s in SEEDS
    )
    return float(np.mean([r.success and r.fun <= problem.optimum * (1 + 1e-6) for r in runs]))


def tables() -> Iterator[Table]:
    """Try each continuous design."""
    rows = [
        [name, *(f"{solved(name, polish):.0%}" for polish in (False, True))]
        for name in ("pressure_vessel", "spring", "cantilever")
    ]
    yield report.table("Runs that solve it", ["Design", "Without polish", "With polish"], rows)


if __name__ == "__main__":
    command.time_now({"all": tables})
