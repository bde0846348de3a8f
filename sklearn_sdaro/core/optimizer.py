"""SDARO as an ask/tell state machine."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from sklearn_sdaro._seeds import RandomStateLike, draw_seed
from sklearn_sdaro.core import optimizer_options as options
from sklearn_sdaro.core.adaptive.course import Course
from sklearn_sdaro.core.adaptive.habits import AdaptiveMoves
from sklearn_sdaro.core.adaptive.legs import Effort
from sklearn_sdaro.core.box import Box
from sklearn_sdaro.core.constraints import Constraints
from sklearn_sdaro.core.incumbent import Incumbent
from sklearn_sdaro.core.moves import EVALS_PER_MUTATING_RABBIT, Moves
from sklearn_sdaro.core.operators import improves
from sklearn_sdaro.core.polish import Enough, Polish, allowance
from sklearn_sdaro.core.start_points import start_points

RUNNING = "The search has not ended."
_AGREEING = 3  # burrows that end at one value, by which a search has converged


class SDARO:
    """The SDARO optimizer, for callers that evaluate points themselves.

    Call `ask` and `tell` in turn until `done`. It can be pickled at any moment.

    Parameters
    ----------
    bounds : sequence of (low, high), or scipy.optimize.Bounds
        Finite, inclusive bounds of each variable.
    population_size, max_iter, max_evals, target, init, init_bounds, mutation, updating, \
constraints, integrality, x0, random_state, adaptive
        As in `minimize`.
    vectorized : bool, default=False
        Whether the functions in `constraints` take one point a row.

    Examples
    --------
    >>> from sklearn_sdaro import SDARO
    >>> optimizer = SDARO([(-5, 5)] * 2, max_iter=100, random_state=0)
    >>> while not optimizer.done:
    ...     points = optimizer.ask()
    ...     optimizer.tell(((points - 1) ** 2).sum(axis=1))
    >>> optimizer.result().x.round(3)
    array([1., 1.])
    """

    # These defaults are on the class, so that a pickle which lacks one opens.
    _course: Course | None = None  # only the adaptive mode has one
    _allowed: Any = slice(None)  # those of the points asked for that may be evaluated
    _n_refused, _stop = 0, ""  # points that were not; and why the caller has ended the search

    @np.errstate(all="ignore")
    def __init__(
        self,
        bounds: Any,
        *,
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
        random_state: RandomStateLike = None,
        adaptive: bool = False,
    ) -> None:
        options.check_options(population_size, max_iter, max_evals, target, updating)
        options.check_adaptive(adaptive, mutation, updating)
        box = Box.read(bounds)
        self._integer = options.read_integrality(integrality, box.dim)
        self._box = box.around_integers(self._integer)
        self._constraints = Constraints(constraints, box.dim, vectorized)
        self._rng = np.random.default_rng(draw_seed(random_state))
        self._size, self._mutation, self._updating = int(population_size), mutation, updating
        self._max_iter = math.inf if max_iter is None else max_iter
        self._max_evals = math.inf if max_evals is None else max_evals
        self._target = target

        start = options.read_start_box(init_bounds, box).around_integers(self._integer)
        if adaptive:
            self._course = Course(self._box, start, init, self._size)
        self._schedule()
        size = self._course.leg.size if self._course else self._size
        points = start.from_unit(start_points(init, size, box.dim, self._rng))
        if x0 is not None:
            points[0] = np.clip(options.read_x0(x0, box), self._box.low, self._box.high)
        self._populate(points, np.full(size, np.inf))
        self._leader = points[0]
        self._waves: list[Moves | AdaptiveMoves] = []
        self._asked: ndarray | None = None
        self._best = Incumbent(box.dim)
        self._history: list[float] = []
        self._nfev = 0

    @property
    def nit(self) -> int:
        """The number of generations completed, not counting the start."""
        return max(len(self._history) - 1, 0)

    @property
    def done(self) -> bool:
        """Whether a budget is spent or the target reached."""
        return self._why_done() is not None

    def ask(self) -> ndarray:
        """Return the next points to evaluate; the same ones until `tell` is called.

        Returns
        -------
        ndarray of shape (n_points, n_variables)
            A start, or moves followed by their mutants. The number of points varies. Under a
            constraint with ``keep_feasible`` there may be none.
        """
        if self._asked is None:
            if reason := self._why_done():
                raise RuntimeError(f"There is nothing left to ask. {reason}")
            points = self._next_moves() if self._history else self._positions[: self._size]
            self._asked = points[: int(min(len(points), self._max_evals - self._nfev))]
            self._allowed = self._constraints.allows(self._rounded(self._asked))
        return self._rounded(self._asked)[self._allowed]

    def tell(self, values: ArrayLike) -> None:
        """Report the objective's values for the points of the last `ask`.

        Parameters
        ----------
        values : array-like of shape (n_points,)
            In the order of the points. Lower is better, and NaN is worst.
        """
        if self._asked is None:
            raise RuntimeError("tell() needs an ask() before it, and answers it only once.")
        points, values = self._rounded(self._asked), np.asarray(values, dtype=float)
        if not options.is_column(values, count := len(points[self._allowed])):
            raise ValueError(
                f"Expected one value for each of the {count} points asked; "
                f"got shape {values.shape}."
            )
        fitness = self._observe(points, self._allowed, values.reshape(-1))
        if self._waves:
            self._select(self._waves.pop(), self._asked, fitness)
        elif not (self._course and self._course.burrow):
            self._fitness[: len(fitness)] = fitness
        elif not self.done:
            with np.errstate(all="ignore"):
                self._course.judge(self._course.burrow, fitness)
        self._asked = None
        if not self._waves or self.done:
            self._history.append(self._best.feasible_value)

    def result(self) -> OptimizeResult:
        """Return the best point so far.

        Returns
        -------
        scipy.optimize.OptimizeResult
            As from `minimize`.
        """
        best = self._best
        message, is_early = self._why_done() or RUNNING, False
        if self._course and self.done and not (self.nit or self._on_target()):
            message, is_early = f"The search ended before its first generation. {message}", True
        if not self._nfev:
            message = "Nothing has been evaluated yet."
        elif best.violation > 0:
            message = f"No feasible point was found; x violates the constraints least. {message}"
        elif best.value == np.inf:
            message = f"No feasible point had a finite value. {message}"
        return OptimizeResult(
            x=best.x.copy(),
            fun=best.value,
            nfev=self._nfev - self._n_refused,
            nit=self.nit,
            success=best.feasible_value < np.inf and not is_early,
            message=message,
            history=np.array(self._history),
            constr_violation=best.violation,
        )

    def _schedule(self) -> None:
        """Make the schedule end with whichever budget ends first."""
        if self._course:
            self._course.plan(Effort(self._max_evals, self._max_iter))
        else:
            cost = self._size * (EVALS_PER_MUTATING_RABBIT if self._mutation else 1)
            self._horizon = max(1.0, min(self._max_iter, (self._max_evals - self._size) / cost))

    def _populate(self, points: ndarray, fitness: ndarray) -> None:
        # The first half is the population as this generation found it; the second half is live.
        self._positions = np.concatenate([points, points])
        self._size, self._fitness = len(points), fitness

    @property
    def _free(self) -> ndarray:
        return ~self._integer & (self._box.low < self._box.high)

    def _keep_back_for_polish(self) -> int:
        """Take a polish's evaluations out of the budget, and return their number."""
        kept = allowance(int(self._free.sum()), self._max_evals)
        self._max_evals -= kept
        self._schedule()
        return kept

    def _allow_convergence(self, allowed: bool) -> None:
        """Say whether the adaptive method may stop before its budget is spent."""
        if self._course:
            self._course.may_converge = allowed

    def _expect(self, evaluations: float) -> None:
        """Plan the adaptive method's populations for a budget that the clock may set."""
        if self._course:
            self._course.plan(Effort(min(self._max_evals, evaluations), self._max_iter))
            if not self._nfev:
                size = min(self._course.leg.size, self._size)
                self._populate(self._positions[:size], self._fitness[:size])

    def _run_out_of_time(self, points: ndarray, values: ndarray) -> None:
        """End the search, with the values that there was time for."""
        if len(points):
            self._observe(points, slice(None), values)
        self._stop = "max_time was reached."

    def _polish(self, evaluate: Callable[[ndarray], ndarray], kept: int) -> None:
        """Descend from the best point, which only a better one replaces."""
        last = self._nfev + kept

        def counted(points: ndarray) -> ndarray:
            if self._nfev + len(points) > last or self._on_target():
                raise Enough
            allowed, values = self._constraints.allows(points), np.full(len(points), np.nan)
            values[allowed] = evaluate(points[allowed].copy())
            self._observe(points, allowed, values[allowed])
            return values

        if kept:
            Polish(counted, self._box, self._free, self._constraints).run(self._best.x)

    def _observe(self, points: ndarray, allowed: Any, found: ndarray) -> ndarray:
        violation = self._constraints.violation(points) if self._constraints else None
        (values := np.full(len(points), np.nan))[allowed] = found
        self._nfev += len(points)
        self._n_refused += len(points) - len(found)
        return self._best.observe(points, values, violation)

    def _on_target(self) -> bool:
        return self._target is not None and self._best.feasible_value <= self._target

    def _why_done(self) -> str | None:
        if self._on_target():
            return "The target was reached."
        if self._stop:
            return self._stop
        if self._course and self._course.digs and len(self._course.dug) == _AGREEING:
            return "The search has converged: three runs from different starts ended at one value."
        if self._nfev >= self._max_evals:
            return "max_evals was reached."
        return "max_iter was reached." if len(self._history) > self._max_iter else None

    def _rounded(self, points: ndarray) -> ndarray:
        return np.where(self._integer, points.round(), points) if self._integer.any() else +points

    @np.errstate(all="ignore")
    def _next_moves(self) -> ndarray:
        """Return the points of the next wave of moves or, if there is none, of a restart."""
        if (course := self._course) and (course.digs or course.burrow):
            if not (course.burrow and course.burrow.is_settled):
                return course.dig(self._positions[self._fitness.argmin()], self._rng)
            self._restart(course)
        elif not self._waves:
            self._waves = (
                self._adaptive_waves(self._course) if self._course else self._papers_waves()
            )
        if not self._waves:
            return self._positions[: self._size]
        if isinstance(moves := self._waves[-1], AdaptiveMoves):
            return moves.point
        return np.concatenate(moves.apply(self._positions, self._leader, self._box, self._rng))

    def _papers_waves(self) -> list[Moves | AdaptiveMoves]:
        population = self._positions[: self._size]
        population[:] = self._positions[self._size :]
        self._leader = population[self._fitness.argmin()]
        t = min(len(self._history), self._horizon)
        moves = Moves.draw(self._rng, np.arange(self._size), population.shape, t, self._horizon)
        if not self._mutation:
            moves.mutates[:] = False
        return [*moves.waves()[::-1]] if self._updating == "immediate" else [moves]

    def _adaptive_waves(self, course: Course) -> list[Moves | AdaptiveMoves]:
        spent = Effort(self._nfev, self.nit)
        kept = self._fitness.argsort(kind="stable")[: course.leg.size_at(spent)]
        self._populate(self._positions[self._size + kept], self._fitness[kept])
        if course.leg.is_over(spent, self._fitness):
            self._restart(course)
            return []
        return [course.habits.draw(self._positions[: self._size], self._rng)]

    def _restart(self, course: Course) -> None:
        points = course.restart(Effort(self._nfev, self.nit), float(self._fitness[0]), self._rng)
        self._populate(points, np.full(len(points), np.inf))

    def _select(self, moves: Moves | AdaptiveMoves, points: ndarray, fitness: ndarray) -> None:
        """Let each rabbit keep the best of its position, its move and that move's mutant."""
        split = len(moves.rabbit)
        for rabbits, start in ((moves.rabbit, 0), (moves.rabbit[moves.mutates], split)):
            found = fitness[start : start + len(rabbits)]  # shorter where max_evals cut in
            if found.size:
                rows = improves(found, self._fitness[rabbits[: found.size]]).nonzero()[0]
                self._fitness[rabbits[rows]] = found[rows]
                self._positions[self._size + rabbits[rows]] = points[start + rows]
                if self._course and isinstance(moves, AdaptiveMoves):
                    self._course.habits.learn(moves, rows)
