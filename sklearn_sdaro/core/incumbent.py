"""How values and violations rank points, and the best point so far."""

import numpy as np
from numpy import ndarray

# Times the objective's size in the first population. The engineering designs are solved with any
# value from 1 to 1e6; the largest leaves room for constraints on a small scale.
PENALTY = 1e6
_NO_VALUE = 1e150  # beyond this, an infeasible point's value stands for none


class Incumbent:
    """The best point seen: feasible before infeasible, then by value. NaN is worst."""

    def __init__(self, dim: int) -> None:
        self.x = np.full(dim, np.nan)
        self.value = np.inf
        self.violation = np.inf
        self._seen = False
        self._weight = 0.0

    @property
    def feasible_value(self) -> float:
        """The best feasible value, or infinity."""
        return self.value if self.violation == 0 else np.inf

    def observe(self, points: ndarray, values: ndarray, violation: ndarray | None) -> ndarray:
        """Note the best of the points, and return the fitness that the rabbits compete on."""
        fitness = np.fmin(values, np.inf)  # NaN becomes infinity
        if violation is None:
            self._offer(points, fitness, int(fitness.argmin()), 0.0)
            return fitness
        best = int(np.lexsort((fitness, violation))[0])
        self._offer(points, fitness, best, float(violation[best]))
        if not self._weight:
            size = np.abs(fitness[np.abs(fitness) < _NO_VALUE]).max(initial=0.0)
            self._weight = PENALTY * (float(size) or 1.0)
        with np.errstate(all="ignore"):
            # Those with no value come after the rest, in the order of their violations.
            lost = _NO_VALUE * (1e50 * violation)
            penalised = np.where(
                np.abs(fitness) < _NO_VALUE, fitness + self._weight * violation, lost
            )
        return np.where(violation > 0, penalised, fitness)

    def _offer(self, points: ndarray, values: ndarray, row: int, violation: float) -> None:
        if (violation, values[row]) < (self.violation, self.value) or not self._seen:
            self.x, self.value, self.violation = points[row].copy(), float(values[row]), violation
            self._seen = True
