"""The time of minimize and its peers, for 50,000 evaluations of a sphere."""

from collections.abc import Iterator
from functools import partial

import cma
import numpy as np
from mealpy import ARO, FloatVar
from scipy.optimize import differential_evolution

from benchmarks import command
from benchmarks.speed.timing import race, ratios
from sklearn_sdaro import minimize
from sklearn_sdaro.validation.tables import Table

BOUNDS = [(-100, 100)] * 30
SIZE, GENERATIONS = 50, 999
EVALUATIONS = SIZE * (GENERATIONS + 1)


def _sphere(x: np.ndarray) -> np.ndarray:
    return (x * x).sum(axis=1)


def _ours() -> None:
    minimize(_sphere, BOUNDS, max_evals=EVALUATIONS, vectorized=True, adaptive=False)


def _scipy() -> None:
    start = np.random.default_rng(0).uniform(-100, 100, (SIZE, len(BOUNDS)))
    options = {"tol": 0, "polish": False, "vectorized": True, "updating": "deferred", "rng": 0}
    result = differential_evolution(
        lambda x: (x * x).sum(axis=0), BOUNDS, init=start, maxiter=GENERATIONS, **options
    )
    if result.nit != GENERATIONS:
        raise RuntimeError("SciPy stopped early, so the times do not compare.")


def _mealpy() -> None:
    problem = {
        "obj_func": lambda x: x @ x,
        "bounds": FloatVar(*np.transpose(BOUNDS)),
        "log_to": None,
    }
    ARO.OriginalARO(GENERATIONS, SIZE).solve(problem, seed=0)


def _at_dimension(dim: int, adaptive: bool) -> None:
    options = {"max_evals": EVALUATIONS, "max_iter": None, "vectorized": True, "random_state": 0}
    minimize(_sphere, BOUNDS[:1] * dim, adaptive=adaptive, **options)


def _cma(dim: int) -> None:
    """Spend the evaluations, starting again whenever it stops."""
    left, options = EVALUATIONS, {"bounds": BOUNDS[0], "verbose": -9, "seed": 1}
    while left > 0:
        search = cma.CMAEvolutionStrategy(np.full(dim, 50.0), 60, options)
        while left > 0 and not search.stop():
            points = search.ask()
            search.tell(points, _sphere(np.array(points)).tolist())
            left -= len(points)


def as_in_the_paper() -> Iterator[Table]:
    """Time the paper's algorithm beside others of its kind."""
    contenders = {
        "minimize": _ours,
        "SciPy's differential_evolution": _scipy,
        "mealpy's ARO": _mealpy,
    }
    yield ratios("D = 30, 50 individuals", race(contenders, repeats=5))


def adaptive() -> Iterator[Table]:
    """Time the adaptive mode beside ``cma``."""
    for dim in (2, 10, 30, 500):
        contenders = {
            "adaptive": partial(_at_dimension, dim, True),
            "default": partial(_at_dimension, dim, False),
            "cma": partial(_cma, dim),
        }
        yield ratios(f"D = {dim}", race(contenders))


if __name__ == "__main__":
    command.time_now({"paper": as_in_the_paper, "adaptive": adaptive})
