"""Finishing a search with one of SciPy's local methods."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy import ndarray
from scipy import optimize

from sklearn_sdaro.core.box import Box
from sklearn_sdaro.core.constraints import Constraints

_GRADIENTS = 200  # a polish gets as many evaluations as this many gradients take
POLISH_SHARE = 0.2  # of max_evals or max_time, at most
_STEP = 1e-8  # of a forward difference, on a variable's own scale
_SMALLEST_SCALE = 0.01  # of a variable's range, for one that is near zero
# SLSQP ends just outside its inequalities, so it is given narrower ones. A wide margin secures a
# feasible point, and the attempts that go on from there come closer to the limits.
_MARGINS = (1e-7, 1e-9, 1e-11)
_DEPENDENT = 1e-5  # between slopes of length 1, and well above the error of their differences
_TERRIBLE = 1e10  # stands for a value that is not finite


def allowance(n_free: int, max_evals: float) -> int:
    """Return the evaluations to keep back for polishing so many continuous variables."""
    return int(min(_GRADIENTS * (n_free + 1), POLISH_SHARE * max_evals)) if n_free else 0


class Enough(Exception):
    """The evaluations are used up, or the target is reached."""


@dataclass(frozen=True)
class Polish:
    """``evaluate`` returns the values of some points and keeps the best, or raises `Enough`."""

    evaluate: Callable[[ndarray], ndarray]
    box: Box
    free: ndarray  # which variables may move
    constraints: Constraints

    def run(self, start: ndarray) -> None:
        """Descend from a point."""
        with suppress(Enough):
            for margin in _MARGINS:
                start = _Attempt(self, start, margin).descend()


def _independent(slopes: ndarray, rows: ndarray) -> ndarray:
    """Leave out each of some rows that follows from the earlier ones, which SLSQP cannot bear."""
    kept = np.zeros(len(rows), bool)
    for row in np.flatnonzero(rows):
        kept[row] = True
        kept[row] = np.linalg.matrix_rank(slopes[kept], tol=_DEPENDENT) == kept.sum()
    return kept


class _Attempt:
    """The problem around one point, scaled so that each variable and slope is of order 1.

    A row of outputs has the objective, then each constraint's slack.
    """

    def __init__(self, polish: Polish, start: ndarray, margin: float) -> None:
        self._polish, self._start, self._margin = polish, start, margin
        self._errors, free = np.geterr(), polish.free
        self._low, self._high = polish.box.low[free], polish.box.high[free]
        self._known: dict[bytes, ndarray] = {}
        self._slopes: dict[bytes, ndarray] = {}
        with np.errstate(all="ignore"):
            width = self._high - self._low
            self._scale = np.clip(np.abs(start[free]), _SMALLEST_SCALE * width, width)
            self._bounds = (np.array([self._low, self._high]) - start[free]) / self._scale

    def descend(self) -> ndarray:
        """Return the point at which SciPy's method ends."""
        origin = np.zeros(len(self._scale))
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="scipy.optimize")
            if not np.isfinite(self._outputs(origin)).all():
                raise Enough
            sizes = np.linalg.norm(self._jacobian(origin), axis=1)
            moves = sizes > 0  # a constraint on the integers alone cannot be helped
            sizes[~moves] = 1.0
            equal = np.r_[False, self._polish.constraints.slack(self._start[None])[1]]
            needed = _independent(self._jacobian(origin) / sizes[:, None], moves & equal)
            groups = {"eq": needed, "ineq": moves & ~equal & (np.arange(len(sizes)) > 0)}
            centre = np.where(equal, 0.0, self._margin * sizes)
            centre[0] = self._outputs(origin)[0]

            def part(rows: ndarray | int) -> dict[str, Callable[[ndarray], ndarray]]:
                # SLSQP misreads a gradient that is not contiguous, hence the copy.
                return {
                    "fun": lambda z: self._tamed((self._outputs(z) - centre) / sizes)[rows],
                    "jac": lambda z: (self._jacobian(z) / sizes[:, None])[rows].copy(),
                }

            constraints = [{"type": k, **part(rows)} for k, rows in groups.items() if rows.any()]
            found = optimize.minimize(
                x0=origin,
                method="SLSQP" if constraints else "L-BFGS-B",
                bounds=self._bounds.T,
                constraints=constraints,
                tol=1e-14,
                options={"maxiter": _GRADIENTS},
                **part(0),
            )
            return self._points(np.nan_to_num(found.x)[None])[0]

    def _points(self, steps: ndarray) -> ndarray:
        points, free = np.tile(self._start, (len(steps), 1)), self._polish.free
        points[:, free] = np.clip(self._start[free] + steps * self._scale, self._low, self._high)
        return points

    def _rows(self, steps: ndarray) -> ndarray:
        if not np.isfinite(steps).all():
            raise Enough
        points = self._points(steps)
        with np.errstate(**self._errors):  # the user's functions run under the user's settings
            values = self._polish.evaluate(points)
            return np.column_stack([values, self._polish.constraints.slack(points)[0]])

    def _outputs(self, z: ndarray) -> ndarray:
        if (key := z.tobytes()) not in self._known:
            self._known[key] = self._rows(z[None])[0]
        return self._known[key]

    def _jacobian(self, z: ndarray) -> ndarray:
        """Take forward differences, in one batch so that workers can share it."""
        if (key := z.tobytes()) not in self._slopes:
            steps = np.where(z + _STEP > self._bounds[1], -_STEP, _STEP)
            changes = self._rows(z + np.diag(steps)) - self._outputs(z)
            self._slopes = {key: np.nan_to_num(changes.T / steps, posinf=0.0, neginf=0.0)}
        return self._slopes[key]

    @staticmethod
    def _tamed(outputs: ndarray) -> ndarray:
        worst = np.r_[_TERRIBLE, np.full(len(outputs) - 1, -_TERRIBLE)]
        return np.where(np.isfinite(outputs), outputs, worst)
