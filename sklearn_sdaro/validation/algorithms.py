"""The optimizers that a study knows by name."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import NonlinearConstraint, OptimizeResult, differential_evolution

from sklearn_sdaro.core import minimize
from sklearn_sdaro.problems import Problem

Optimizer = Callable[[Problem, int, int], Any]  # (problem, max_evals, seed)

_SCIPY_POPSIZE = 15  # its default, per variable
_RANDOM_CHUNK = 500


def rabbits(problem: Problem, max_evals: int, seed: int, **options: Any) -> OptimizeResult:
    """Run `minimize`, by default with the published algorithm. No contender is polished."""
    options = {"max_iter": None, "adaptive": False, "polish": False} | options
    return minimize(
        problem,
        problem.bounds,
        init_bounds=problem.init_bounds,
        constraints=problem.constraints,
        max_evals=max_evals,
        vectorized=True,
        random_state=seed,
        **options,
    )


def scipy_de(problem: Problem, max_evals: int, seed: int) -> None:
    """Run SciPy's differential evolution with its defaults, but no early stop and no polish."""
    rng = np.random.default_rng(seed)
    size = _SCIPY_POPSIZE * problem.dim
    start = problem.bounds if problem.init_bounds is None else problem.init_bounds
    differential_evolution(
        partial(_by_columns, problem),
        problem.bounds,
        constraints=[
            NonlinearConstraint(partial(_by_columns, item.fun), item.lb, item.ub)
            for item in problem.constraints
        ],
        init=rng.uniform(start[:, 0], start[:, 1], (size, problem.dim)),
        maxiter=max_evals // size,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    )


def _by_columns(function: Callable[[np.ndarray], Any], x: np.ndarray) -> np.ndarray:
    return np.transpose(function(x.T))


def random_search(problem: Problem, max_evals: int, seed: int) -> None:
    """Draw points uniformly from the box."""
    rng = np.random.default_rng(seed)
    low, high = problem.bounds.T
    for _ in range(0, max_evals, _RANDOM_CHUNK):
        problem(rng.uniform(low, high, (_RANDOM_CHUNK, problem.dim)))


ALGORITHMS: dict[str, Optimizer] = {
    "sdaro": rabbits,
    "sdaro-adaptive": partial(rabbits, adaptive=True),
    "aro": partial(rabbits, init="random", mutation=False),
    "aro-sobol": partial(rabbits, mutation=False),
    "aro-mutation": partial(rabbits, init="random"),
    "de": scipy_de,
    "random": random_search,
}


def read_algorithms(given: Iterable[str] | Mapping[str, Any]) -> dict[str, Optimizer]:
    """Resolve names, or a mapping from labels to names or callables."""
    labelled = dict(given) if isinstance(given, Mapping) else {name: name for name in given}
    for label, algorithm in labelled.items():
        if not isinstance(label, str):
            raise TypeError(f"Give {label!r} a name: algorithms={{'mine': optimizer}}.")
        if not callable(algorithm) and algorithm not in ALGORITHMS:
            raise ValueError(
                f"Unknown algorithm {algorithm!r}. Choose from: {', '.join(ALGORITHMS)}."
            )
    return {label: a if callable(a) else ALGORITHMS[a] for label, a in labelled.items()}
