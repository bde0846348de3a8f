"""Taking the units out of numbers, so that a model is the same whichever the user chose."""

from typing import Any

import numpy as np
from numpy import ndarray
from scipy import sparse

_MEASURED_ROWS = 10_000
LARGEST = 1e30  # several libraries work in single precision


def rounded(values: ndarray) -> ndarray:
    """Drop the last digits, in which a change of unit shows. Trees would split on those."""
    return values.clip(-LARGEST, LARGEST).astype(np.float32).astype(float)


class Units:
    """Measures each column from its median, in its typical distance from that.

    A sparse column keeps its zeros, and is measured in its largest value.
    """

    def __init__(self, X: Any, categorical: ndarray | None) -> None:
        self._centres, self._scales = np.zeros(X.shape[1]), np.ones(X.shape[1])
        if categorical is None:
            largest = abs(X).max(axis=0).toarray().ravel()
            self._scales = np.where(largest > 0, largest, 1)
            return
        for place in np.flatnonzero(~categorical):
            known = X[~np.isnan(X[:, place]), place]
            self._centres[place] = centre = _middle(known)
            self._scales[place] = _middle(np.abs(known[known != centre] - centre)) or 1

    def transform(self, X: Any) -> Any:
        """Convert a table that is ours to change."""
        if sparse.issparse(X):
            X.data = rounded(X.data / self._scales[X.indices])
            return X
        X -= self._centres
        X /= self._scales
        X[...] = X.clip(-LARGEST, LARGEST, out=X).astype(np.float32)
        return X


def _middle(values: ndarray) -> float:
    """Return a median that is one of the values, so that rows which have it come to exactly 0."""
    some = values[:: len(values) // _MEASURED_ROWS + 1]
    return float(np.partition(some, len(some) // 2)[len(some) // 2]) if len(some) else 0.0
