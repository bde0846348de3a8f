"""The region that the rabbits may visit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray
from scipy.optimize import Bounds

from sklearn_sdaro.core.operators import scale_to_bounds


@dataclass(frozen=True)
class Box:
    """Finite, inclusive bounds on each coordinate."""

    low: ndarray
    high: ndarray

    @classmethod
    def read(cls, bounds: Any, name: str = "bounds") -> "Box":
        """Check pairs or a ``scipy.optimize.Bounds``."""
        expected = f"{name} must be (low, high) pairs, one a variable, or a scipy.optimize.Bounds"
        try:
            if isinstance(bounds, Bounds):
                bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
            pairs = np.array(bounds, dtype=float)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{expected}; got {bounds!r}.") from error
        if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
            raise ValueError(f"{expected}; got an array of shape {pairs.shape}.")
        for i, (low, high) in enumerate(pairs.tolist()):
            if not 0 <= high - low < np.inf:
                raise ValueError(f"{name}[{i}] must be finite with low <= high; got {(low, high)}.")
        return cls(pairs[:, 0].copy(), pairs[:, 1].copy())

    @property
    def dim(self) -> int:
        """The number of coordinates."""
        return len(self.low)

    def contains(self, points: ndarray) -> bool:
        """Whether all the points lie inside."""
        return bool(((points >= self.low) & (points <= self.high)).all())

    def around_integers(self, integer: ndarray) -> "Box":
        """Give each whole number of the ``integer`` coordinates an interval of the same width."""
        low, high = np.ceil(self.low), np.floor(self.high)
        if (empty := np.flatnonzero(integer & (low > high))).size:
            raise ValueError(f"Variable {empty[0]} is an integer, but its bounds hold none.")
        # Just short of a half, so that rounding never leaves the bounds.
        low, high = np.nextafter(low - 0.5, np.inf), np.nextafter(high + 0.5, -np.inf)
        return Box(np.where(integer, low, self.low), np.where(integer, high, self.high))

    def from_unit(self, points: ndarray) -> ndarray:
        """Map points of the unit cube into the box."""
        return np.minimum(scale_to_bounds(points, self.low, self.high), self.high)

    def redraw_outside(self, points: ndarray, rng: np.random.Generator) -> ndarray:
        """Redraw, in place and uniformly, each coordinate that has left its bounds."""
        inside = (points >= self.low) & (points <= self.high)
        if not inside.all():
            rows, columns = (~inside).nonzero()
            edges = Box(self.low[columns], self.high[columns])
            points[rows, columns] = edges.from_unit(rng.random(len(rows)))
        return points

    def halve_outside(self, points: ndarray, origins: ndarray) -> ndarray:
        """Put each coordinate that has passed a bound halfway from its origin to it, in place."""
        inside = (points >= self.low) & (points <= self.high)
        if not inside.all():
            edges = np.where(points > self.high, self.high, self.low)
            np.copyto(points, origins + (edges - origins) / 2, where=~inside)
        return points
