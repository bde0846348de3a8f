"""50,000 evaluations of a 30-dimensional sphere with 50 individuals."""

import numpy as np
from mealpy import ARO, FloatVar
from scipy.optimize import differential_evolution

from benchmarks.speed.timing import race, show_ratios
from sklearn_sdaro import minimize

BOUNDS = [(-100, 100)] * 30
SIZE, GENERATIONS = 50, 999


def _ours() -> None:
    evaluations = SIZE * (GENERATIONS + 1)
    minimize(lambda x: (x * x).sum(axis=1), BOUNDS, max_evals=evaluations, vectorized=True)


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


if __name__ == "__main__":
    contenders = {
        "minimize": _ours,
        "SciPy's differential_evolution": _scipy,
        "mealpy's ARO": _mealpy,
    }
    show_ratios(__doc__, race(contenders, repeats=5))
