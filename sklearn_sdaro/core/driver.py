"""``minimize``: the ask/tell loop around a function."""

import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np
from joblib import Parallel, effective_n_jobs
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from sklearn_sdaro._seeds import RandomStateLike
from sklearn_sdaro.core.box import Box
from sklearn_sdaro.core.evaluator import DeadlineError, Evaluator
from sklearn_sdaro.core.optimizer import RUNNING, SDARO
from sklearn_sdaro.core.optimizer_options import check_adaptive, is_auto, read_max_time
from sklearn_sdaro.core.polish import POLISH_SHARE

_EVALS_A_VARIABLE, _MOST_EVALS = 10_000, 10**6  # the first is CEC2005's budget


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    population_size: int = 50,
    max_iter: int | str | None = "auto",
    max_evals: int | None = None,
    max_time: float | None = None,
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
    adaptive: bool | str = "auto",
    polish: bool | str = "auto",
) -> OptimizeResult:
    """Minimise a function within bounds, with our adaptive method or the published SDARO.

    Parameters
    ----------
    fun : callable
        Takes a point and returns a number, alone or in an array of any shape. NaN counts as worst.
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        Finite, inclusive bounds of each variable.
    args : tuple, default=()
        Further arguments, as in ``fun(x, *args)``. Anything but a tuple is one argument.
    population_size : int, default=50
        The number of rabbits, at least 2. The adaptive method starts with at most so many, and
        with fewer on a small budget. Later ones grow with a budget of over 17,500 evaluations.
    max_iter : int, None or "auto", default="auto"
        The most generations. "auto" is 1,000 for the published algorithm, and else None.
    max_evals : int, optional
        The most points to evaluate. The schedule follows the budget that ends first. With neither,
        the adaptive method stops once it has converged; and without `max_time`, at the latest
        after 10,000 evaluations for each variable, or a million.
    max_time : float, optional
        Seconds after which no call of `fun` starts, but for the first.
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
        Handled by a penalty. An equality holds when it is within 1e-6. `fun` is never called
        outside an inequality that has ``keep_feasible=True``.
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
    adaptive : bool or "auto", default="auto"
        True is our method, which is far more accurate on most functions: CMA-ES, and then rabbits
        that learn from success. False is the published algorithm. "auto" is True, unless
        `mutation` or `updating` is changed, which only the published one has.
    polish : bool or "auto", default="auto"
        Finish with L-BFGS-B, or SLSQP under constraints, which leave integers as they are. Only a
        better point replaces the best. Its evaluations are kept back from `max_evals`. "auto" is
        True for the adaptive method under constraints.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x`` and ``fun`` of the best feasible point; ``nfev``; ``nit``; ``message``;
        ``constr_violation``; ``history``, the best feasible value after the start and after each
        generation; and ``success``, which is False if no feasible point had a finite value, or if
        the adaptive method had no budget beyond its start. ``message`` says why it stopped.

    Examples
    --------
    >>> from sklearn_sdaro import minimize
    >>> result = minimize(lambda x: (x[0] - 2) ** 2 + x[1], [(0, 5), (1, 3)], random_state=0)
    >>> result.x.round(3)
    array([2., 1.])
    """
    started = time.time()  # which the workers can read too
    deadline = started + read_max_time(max_time)
    adaptive = (bool(mutation) and updating == "deferred") if is_auto(adaptive) else adaptive
    check_adaptive(adaptive, mutation, updating)
    max_iter = (None if adaptive else 1000) if is_auto(max_iter) else max_iter
    if is_open := bool(adaptive) and max_iter is None and max_evals is None:
        usual = min(_EVALS_A_VARIABLE * Box.read(bounds).dim, _MOST_EVALS)
        max_evals = usual if max_time is None else sys.maxsize
    optimizer = SDARO(
        bounds,
        population_size=population_size,
        max_iter=max_iter,  # type: ignore[arg-type]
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
        adaptive=bool(adaptive),
    )
    polish = bool(adaptive and optimizer._constraints) if is_auto(polish) else polish
    kept = optimizer._keep_back_for_polish() if polish else 0
    optimizer._allow_convergence(is_open)
    if max_time:
        optimizer._expect(0)  # until the start has shown how long a call takes
    pooling = Parallel(n_jobs) if effective_n_jobs(n_jobs) > 1 else nullcontext()
    with pooling as pool:
        evaluate = Evaluator(fun, args, vectorized, pool, deadline)
        try:
            while not optimizer.done:
                points, generation = optimizer.ask(), optimizer.nit
                optimizer.tell(evaluate(points))
                if callback and optimizer.nit > generation and _stops(callback, optimizer.result()):
                    return _stopped(optimizer.result())
                if max_time:
                    share = max(time.time() - started, 1e-6) / max_time
                    optimizer._expect(optimizer._nfev / share)
                    if kept and share > 1 - POLISH_SHARE and not optimizer.done:
                        optimizer._run_out_of_time(points[:0], np.empty(0))
            optimizer._polish(evaluate, kept)
        except DeadlineError as late:
            optimizer._run_out_of_time(late.points, late.values)
    return optimizer.result()


def _stops(callback: Callable[[OptimizeResult], Any], result: OptimizeResult) -> bool:
    try:
        return bool(callback(result))
    except StopIteration:
        return True


def _stopped(result: OptimizeResult) -> OptimizeResult:
    result.message = result.message.replace(RUNNING, "The callback stopped the search.")
    return result
