"""What every test problem looks like."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike
from scipy.optimize import NonlinearConstraint

Rows = Callable[[ndarray], ndarray]  # takes one point a row


@dataclass(frozen=True, eq=False)
class Problem:
    """A function to minimise, as returned by `get_problem`.

    Call it on one point for a float, or on one point a row for an array.

    Attributes
    ----------
    name : str
        Its name in `get_problem`.
    bounds : ndarray of shape (dim, 2)
        The box to search.
    optimum : float
        The best known value.
    solution : ndarray of shape (dim,)
        A point with that value.
    constraints : tuple of NonlinearConstraint
        Their functions take one point or rows of points.
    init_bounds : ndarray of shape (dim, 2), or None
        The part of the box to start in, where the problem prescribes one.
    tolerance : float
        The error at which a run counts as a success.
    steps : ndarray of shape (dim,), or None
        In a discrete form, the multiple that each variable is rounded to; 0 for none.
    function : callable
        The unchecked function of rows.
    """

    name: str
    function: Rows = field(repr=False)
    bounds: ndarray = field(repr=False)
    optimum: float
    solution: ndarray = field(repr=False)
    constraints: tuple[NonlinearConstraint, ...] = field(default=(), repr=False)
    init_bounds: ndarray | None = field(default=None, repr=False)
    tolerance: float = 1e-6
    steps: ndarray | None = field(default=None, repr=False)

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.bounds)

    @np.errstate(all="ignore")
    def __call__(self, x: ArrayLike) -> float | ndarray:
        """Evaluate one point, or one point a row."""
        points = np.asarray(x, dtype=float)
        if points.ndim not in (1, 2) or points.shape[-1] != self.dim:
            raise ValueError(
                f"{self.name} takes a point of {self.dim} numbers, or one such point a row; "
                f"got shape {points.shape}."
            )
        return self.function(points) if points.ndim == 2 else float(self.function(points[None])[0])

    def snap(self, x: ArrayLike) -> ndarray:
        """Return the design that a point stands for.

        Parameters
        ----------
        x : array-like
            One point, or one point a row.

        Returns
        -------
        ndarray
            `x`, with the variables of a discrete form rounded as the problem rounds them.
        """
        return round_to_steps(np.asarray(x, dtype=float), self.steps)


def round_to_steps(x: ndarray, steps: ndarray | None) -> ndarray:
    """Round each variable to a multiple of its step, unless that is 0."""
    if steps is None:
        return x
    return np.where(steps > 0, np.round(x / np.where(steps > 0, steps, 1)) * steps, x)


def cube(low: float, high: float, dim: int) -> ndarray:
    """Return the same bounds for each of ``dim`` variables."""
    return np.tile([float(low), float(high)], (dim, 1))
