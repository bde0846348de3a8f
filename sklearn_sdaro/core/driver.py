"""``minimize``: the ask/tell loop around a function."""

from collections.abc import Callable
from contextlib import nullcontext, suppress
from numbers import Real
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from sklearn_sdaro._seeds import RandomStateLike
from sklearn_sdaro.core.optimizer import RUNNING, SDARO
from sklearn_sdaro.core.optimizer_options import is_column


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    population_size: int = 50,
    max_iter: int | None = 1000,
    max_evals: int | None = None,
    target: float | None = None,
    init: str = "sobol",
    init_bounds: Any = None,
    mutation: bool = True,
    updating: str = "deferred",
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    vectorized: bool = False,
    n_jobs: int | None = None,
    callback: Callable[[OptimizeResult], Any] | None = None,
    random_state: RandomStateLike = None,
    adaptive: bool = False,
    polish: bool = False,
) -> OptimizeResult:
    """Minimise a function within bounds with SDARO.

    Parameters
    ----------
    fun : callable
        Takes a point and returns a number, alone or in an array of any shape. NaN counts as worst.
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        Finite, inclusive bounds of each variable.
    args : tuple, default=()
        Further arguments, as in ``fun(x, *args)``. Anything but a tuple is one argument.
    population_size : int, default=50
        The number of rabbits, at least 2. With `adaptive`, it is the number at the start, which
        a budget of over 17,500 evaluations raises in proportion.
    max_iter : int or None, default=1000
        The most generations. With None, only `max_evals` limits the run.
    max_evals : int, optional
        The most points to evaluate. The schedule follows the budget that ends first.
    target : float, optional
        Stop once a feasible point is at least this good.
    init : {"sobol", "sobol-unscrambled", "random"}, default="sobol"
        The start. The paper's is unscrambled, and always holds the centre of the box.
    init_bounds : like `bounds`, optional
        A part of the box in which to start.
    mutation : bool, default=True
        Whether to mutate moves. False, with ``init="random"``, is ARO.
    updating : {"deferred", "immediate"}, default="deferred"
        Move a generation at a time or, as the paper does, a rabbit at a time. Rabbits whose
        moves do not depend on each other are evaluated together in either case.
    constraints : NonlinearConstraint, LinearConstraint, Bounds, or a sequence of them
        Handled by a penalty. An equality holds when it is within 1e-6.
    integrality : array-like of bool, optional
        Which variables take whole numbers.
    x0 : array-like, optional
        A point that replaces the first rabbit of the start.
    vectorized : bool, default=False
        Whether `fun` and the constraints' functions take one point a row.
    n_jobs : int, optional
        The number of joblib workers that call `fun`. It does not change the result.
    callback : callable, optional
        Gets the result so far after each generation. Returning True or raising
        ``StopIteration`` ends the run.
    random_state : int, Generator or RandomState, optional
        The source of randomness.
    adaptive : bool, default=False
        Use our extension of the paper's algorithm, which is more accurate on most functions. Its
        moves follow the population's shape and learn from success; the population shrinks, and
        restarts once it has settled. `mutation` and `updating` must keep their defaults.
    polish : bool, default=False
        Finish with L-BFGS-B, or SLSQP under constraints, which leave integers as they are. The
        result is never worse for it. Its evaluations are kept back from `max_evals`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x`` and ``fun`` of the best feasible point; ``nfev``; ``nit``; ``message``;
        ``constr_violation``; ``history``, the best feasible value after the start and after each
        generation; and ``success``, which is False if no feasible point had a finite value.

    Examples
    --------
    >>> from sklearn_sdaro import minimize
    >>> result = minimize(lambda x: (x[0] - 2) ** 2 + x[1], [(0, 5), (1, 3)], random_state=0)
    >>> result.x.round(3)
    array([2., 1.])
    """
    optimizer = SDARO(
        bounds,
        population_size=population_size,
        max_iter=max_iter,
        max_evals=max_evals,
        target=target,
        init=init,
        init_bounds=init_bounds,
        mutation=mutation,
        updating=updating,
        constraints=constraints,
        integrality=integrality,
        x0=x0,
        vectorized=vectorized,
        random_state=random_state,
        adaptive=adaptive,
    )
    workers, args = effective_n_jobs(n_jobs), args if isinstance(args, tuple) else (args,)
    kept = optimizer._keep_back_for_polish() if polish else 0
    with Parallel(n_jobs) if workers > 1 else nullcontext() as pool:

        def evaluate(points: ndarray) -> ndarray:
            if pool is None:
                return _evaluate(fun, args, points, vectorized)
            chunks = np.array_split(
                points, min(workers, len(points)) if vectorized else len(points)
            )
            return np.concatenate(
                pool(delayed(_evaluate)(fun, args, c, vectorized) for c in chunks)
            )

        while not optimizer.done:
            points, generation = optimizer.ask(), optimizer.nit
            optimizer.tell(evaluate(points))
            if callback and optimizer.nit > generation and _stops(callback, optimizer.result()):
                return _stopped(optimizer.result())
        optimizer._polish(evaluate, kept)
    return optimizer.result()


def _evaluate(
    fun: Callable[..., Any], args: tuple[Any, ...], points: ndarray, vectorized: bool
) -> ndarray:
    found = fun(points, *args) if vectorized else [fun(point, *args) for point in points]
    try:
        values = np.asarray(found)
    except ValueError:  # ragged, which is fine if each holds one number
        values = np.asarray([_one_number(value) for value in found])
    if values.dtype.kind not in "fiub" or not is_column(values, len(points)):
        if vectorized:
            raise ValueError(
                "With vectorized=True, fun takes one point a row and returns one number a row; "
                f"for {len(points)} points it returned shape {values.shape} of {values.dtype}."
            )
        values = np.asarray([_one_number(value) for value in found])
    return values.reshape(-1)


def _one_number(value: Any) -> float:
    with suppress(ValueError):
        if (array := np.asarray(value)).size == 1 and isinstance(number := array.item(), Real):
            return float(number)
    raise ValueError(f"fun must return one real number for a point; got {value!r}.")


def _stops(callback: Callable[[OptimizeResult], Any], result: OptimizeResult) -> bool:
    try:
        return bool(callback(result))
    except StopIteration:
        return True


def _stopped(result: OptimizeResult) -> OptimizeResult:
    result.message = result.message.replace(RUNNING, "The callback stopped the search.")
    return result
