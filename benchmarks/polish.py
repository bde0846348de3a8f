"""How near minimize comes to each engineering design in 10,000 evaluations, with polish and not."""

from collections.abc import Iterator

import numpy as np

from benchmarks import command, report
from sklearn_sdaro import minimize
from sklearn_sdaro.problems import get_problem
from sklearn_sdaro.validation.tables import Table

SEEDS = range(100)
_DESIGNS = "pressure_vessel", "spring", "cantilever"
_MODES = {
    "minimize": {},
    "polish=False": {"polish": False},
    "adaptive=False, polish=True": {"adaptive": False, "polish": True},
    "adaptive=False": {"adaptive": False},
}


def solved(name: str, mode: str) -> str:
    """Return the share of runs that end within a relative 1e-6, and their median error."""
    problem = get_problem(f"engineering/{name}")
    options = {"constraints": problem.constraints, "vectorized": True, "max_evals": 10_000}
    runs = (
        minimize(problem, problem.bounds, random_state=s, **options, **_MODES[mode]) for s in SEEDS
    )
    errors = np.array([r.fun / problem.optimum - 1 if r.success else np.inf for r in runs])
    return f"{np.mean(errors <= 1e-6):.0%}, {max(np.median(errors), 1e-12):.0e}"


def tables() -> Iterator[Table]:
    """Try each continuous design."""
    rows = [[mode, *(solved(name, mode) for name in _DESIGNS)] for mode in _MODES]
    yield report.table("Runs that solve it, and the median error", ["", *_DESIGNS], rows)


if __name__ == "__main__":
    command.time_now({"all": tables})
