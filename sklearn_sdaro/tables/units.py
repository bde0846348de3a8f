"""Taking the units out of numbers, so that a model is the same whichever the user chose."""

import numpy as np
from numpy import ndarray

_MEASURED_ROWS = 10_000
LARGEST = 1e30  # several libraries work in single precision


def rounded(values: ndarray) -> ndarray:
    """Drop the last digits, in which a change of unit shows. Trees would split on those."""
    return values.clip(-LARGEST, LARGEST).astype(np.float32).astype(float)


class Units:
    """Measures each column from its median, in its typical distance from that."""

    def __init__(self, X: ndarray, categorical: ndarray) -> None:
        self._centres, self._scales = np.zeros(X.shape[1]), np.ones(X.shape[1])
        for place in np.flatnonzero(~categorical):
            known = X[~np.isnan(X[:, place]), place]
            self._centres[place] = centre = _middle(known)
            self._scales[place] = _middle(np.abs(known[known != centre] - centre)) or 1

    def transform(self, X: ndarray) -> ndarray:
        """Convert a table that is ours to change."""
        X -= self._centres
        X /= self._scales
        X[...] = X.clip(-LARGEST, LARGEST, out=X).astype(np.float32)
        return X


def _middle(values: ndarray) -> float:
    """Return a median that is one of the values, so that rows which have it come to exactly 0."""
    some = values[:: len(values) // _MEASURED_ROWS + 1]
    return float(np.partition(some, len(some) // 2)[len(some) // 2]) if len(some) else 0.0
