"""The directions along which the better rabbits lie."""

import math
from contextlib import suppress

import numpy as np
from numpy import ndarray

from sklearn_sdaro.core.box import Box

_WIDEST = 1000  # variables; the cost of a step grows with their square
_ROWS_PER_SQUARE = 0.005  # times the variables squared: rabbits between two decompositions
# Chosen with python -m benchmarks adaptive.develop.
_MEMORY = 2.0  # times the variables squared: the rabbits after which one is mostly forgotten


class Shape:
    """The eigenvectors of a running covariance, measured in shares of each variable's range."""

    def __init__(self, box: Box) -> None:
        self._dim, self._width = box.dim, np.where(box.low < box.high, box.high - box.low, 1.0)
        self._scatter: ndarray | float = 0.0
        self._offsets: list[ndarray] = []
        self._n_offsets = 0
        self._maps: tuple[ndarray, ndarray] | None = None

    def note(self, offsets: ndarray) -> None:
        """Take in how far some rabbits are from their centre."""
        offsets = offsets / self._width
        size = math.sqrt(np.vdot(offsets, offsets) / len(offsets))
        if self._dim > _WIDEST or not 0 < size < math.inf:
            return
        self._offsets.append(
            offsets / size
        )  # or the first, widest generations would drown the rest
        self._n_offsets += len(offsets)
        if self._n_offsets >= max(2 * self._dim, _ROWS_PER_SQUARE * self._dim**2):
            self._decompose()

    def mask(self, steps: ndarray, mapping: ndarray) -> ndarray:
        """Keep the parts of each step that lie along the eigenvectors that ``mapping`` marks."""
        if self._maps is None:
            return steps * mapping
        there, back = self._maps
        return ((steps @ there) * mapping) @ back

    def _decompose(self) -> None:
        rows = np.concatenate(self._offsets)
        kept = math.exp(-len(rows) / (_MEMORY * self._dim**2))
        self._scatter = kept * self._scatter + rows.T @ rows
        self._offsets, self._n_offsets = [], 0
        with suppress(np.linalg.LinAlgError):
            vectors = np.linalg.eigh(self._scatter)[1]
            self._maps = vectors / self._width[:, None], vectors.T * self._width
