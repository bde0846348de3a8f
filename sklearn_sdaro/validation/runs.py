"""One run of one optimizer, measured from outside so that all are counted alike."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy import ndarray

from sklearn_sdaro.core.constraints import Constraints
from sklearn_sdaro.problems import Problem
from sklearn_sdaro.validation.algorithms import Optimizer
from sklearn_sdaro.validation.cases import Case

SOLVED = 1e-8  # CEC2005 stops a run at this error; comparisons treat smaller ones as ties


@dataclass(frozen=True)
class Run:
    """The outcome of one run.

    Attributes
    ----------
    problem, dim, algorithm, max_evals, seed
        What was run. `seed` seeds the optimizer, and the problem's shift and noise.
    value, error : float
        The best feasible value, and that minus the optimum; infinite if none was feasible.
    evaluations : int
        The points evaluated.
    evaluations_to_target, iterations_to_target : int or None
        When the error first fell to the problem's tolerance. Iterations are known only for
        optimizers that return a ``history``.
    seconds : float
        Processor time.
    x : list of float
        The best feasible point.
    curve, iteration_curve : list of (int, float)
        The error after numbers of evaluations, and of iterations, ten to a decade.
    """

    problem: str
    dim: int
    algorithm: str
    max_evals: int
    seed: int
    value: float
    error: float
    evaluations: int
    evaluations_to_target: int | None
    iterations_to_target: int | None
    seconds: float
    x: list[float]
    curve: list[tuple[int, float]]
    iteration_curve: list[tuple[int, float]]


@dataclass(frozen=True)
class Plan:
    """A run that is yet to be made."""

    case: Case
    dim: int
    algorithm: str
    optimizer: Optimizer
    max_evals: int
    seed: int


class _Finished(BaseException):
    """Ends a run from inside the objective; no ``except Exception`` may swallow it."""


class _Meter:
    """Stands in for a problem's function: enforces the budget and follows the best value."""

    def __init__(self, problem: Problem, max_evals: int, stop_at: float) -> None:
        self.problem, self.stop_at = problem, stop_at
        self.constraints = Constraints(problem.constraints, problem.dim, vectorized=True)
        self.max_evals = max_evals
        self.count = 0
        self.x = np.full(problem.dim, np.nan)
        self.counts, self.values = [0], [np.inf]  # at each improvement

    def __call__(self, points: ndarray) -> ndarray:
        allowed = points[: self.max_evals - self.count]
        values = self.problem.function(allowed) if len(allowed) else np.empty(0)
        rows = (values < self.values[-1]).nonzero()[0]
        if rows.size and self.constraints:
            rows = rows[self.constraints.violation(allowed[rows]) == 0]
        for row in rows.tolist():
            if values[row] < self.values[-1]:
                self.counts.append(self.count + row + 1)
                self.values.append(float(values[row]))
                self.x = allowed[row].copy()
        self.count += len(allowed)
        if len(allowed) < len(points) or self.values[-1] <= self.stop_at:
            raise _Finished
        return values


def execute(plan: Plan) -> Run:
    """Make a run."""
    problem = plan.case.build(plan.seed)
    stops_early = problem.name.startswith("cec2005/")
    meter = _Meter(problem, plan.max_evals, problem.optimum + SOLVED if stops_early else -np.inf)
    start, result = time.process_time(), None
    with suppress(_Finished):
        result = plan.optimizer(replace(problem, function=meter), plan.max_evals, plan.seed)
    seconds = time.process_time() - start

    counts, errors = np.array(meter.counts), np.array(meter.values) - problem.optimum
    history = getattr(result, "history", None)
    history = history - problem.optimum if isinstance(history, ndarray) else np.empty(0)
    hits, iteration_hits = counts[errors <= problem.tolerance], history <= problem.tolerance
    return Run(
        plan.case.name,
        plan.dim,
        plan.algorithm,
        plan.max_evals,
        plan.seed,
        value=meter.values[-1],
        error=float(errors[-1]),
        evaluations=meter.count,
        evaluations_to_target=int(hits[0]) if hits.size else None,
        iterations_to_target=int(iteration_hits.argmax()) if iteration_hits.any() else None,
        seconds=seconds,
        x=problem.snap(meter.x).tolist(),
        curve=[
            (n, float(errors[counts.searchsorted(n, "right") - 1])) for n in _marks(plan.max_evals)
        ],
        iteration_curve=[(n, float(history[n])) for n in _marks(len(history) - 1)],
    )


def _marks(last: int) -> list[int]:
    if last < 1:
        return []
    return sorted({round(10 ** (k / 10)) for k in range(int(10 * np.log10(last)) + 1)} | {last})
