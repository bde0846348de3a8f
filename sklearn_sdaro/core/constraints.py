"""SciPy's constraint objects, reduced to one amount of violation a point."""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

EQUALITY_TOLERANCE = 1e-6  # no search lands exactly on a surface

_KINDS = (Bounds, LinearConstraint, NonlinearConstraint)


class Constraints:
    """One constraint object or several; with ``vectorized``, their functions take rows."""

    def __init__(self, constraints: Any, dim: int, vectorized: bool) -> None:
        self.items = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
        self.vectorized = vectorized
        for item in self.items:
            if not isinstance(item, _KINDS):
                raise TypeError(
                    "constraints must be NonlinearConstraint, LinearConstraint or Bounds objects "
                    f"from scipy.optimize; got {item!r}."
                )
            if isinstance(item, LinearConstraint) and item.A.shape[1] != dim:
                raise ValueError(
                    f"A LinearConstraint has {item.A.shape[1]} columns for {dim} variables."
                )

    def __bool__(self) -> bool:
        return bool(self.items)

    def violation(self, points: ndarray, kept_only: bool = False) -> ndarray:
        """Sum how far each point oversteps: 0 where it is feasible, infinite for NaN."""
        total = np.zeros(len(points))
        for item in (i for i in self.items if not kept_only or np.any(i.keep_feasible)):
            values, equal = self._values(item, points), np.equal(item.lb, item.ub)
            if np.size(item.lb) not in (1, values.shape[1]):
                raise ValueError(
                    f"A constraint has {np.size(item.lb)} limits but {values.shape[1]} values."
                )
            with np.errstate(all="ignore"):  # such as an infinite value at an infinite limit
                excess = np.fmax(item.lb - values, values - item.ub) - EQUALITY_TOLERANCE * equal
                if kept_only:
                    excess = np.where(np.logical_and(item.keep_feasible, ~equal), excess, 0)
                total += np.maximum(excess, 0).sum(axis=1)
        total[np.isnan(total)] = np.inf
        return total

    def allows(self, points: ndarray) -> ndarray | slice:
        """Return the points that meet each inequality with ``keep_feasible``, as an index."""
        keeps = any(np.any(item.keep_feasible) for item in self.items)
        return self.violation(points, kept_only=True) == 0 if keeps else slice(None)

    def slack(self, points: ndarray) -> tuple[ndarray, ndarray]:
        """Return how far each point is inside each finite limit, and which are equalities."""
        columns, equal = [np.empty((len(points), 0))], [np.empty(0, dtype=bool)]
        for item in self.items:
            values = self._values(item, points)
            low, high = (np.broadcast_to(limit, values.shape[1]) for limit in (item.lb, item.ub))
            above, below = np.isfinite(low), np.isfinite(high) & (low != high)
            with np.errstate(all="ignore"):
                columns += [(values - low)[:, above], (high - values)[:, below]]
            equal += [(low == high)[above], np.zeros(below.sum(), dtype=bool)]
        return np.hstack(columns), np.concatenate(equal)

    def _values(self, item: Any, points: ndarray) -> ndarray:
        if isinstance(item, Bounds):
            return points
        if isinstance(item, LinearConstraint):
            with np.errstate(all="ignore"):
                return np.asarray(item.A @ points.T).T
        points = points.copy()
        found = item.fun(points) if self.vectorized else [item.fun(x) for x in points]
        values = np.asarray(found, dtype=float)
        if values.shape[:1] != (len(points),):
            raise ValueError(
                "With vectorized=True a constraint takes one point a row and returns one row a "
                f"point; for {len(points)} points it returned shape {values.shape}."
            )
        return values.reshape(len(points), -1)
