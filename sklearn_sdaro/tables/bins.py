"""A network's inputs, from the numbers and codes of a table that has been read."""

import numpy as np
from numpy import ndarray

_MEASURED_ROWS = 10_000
_MOST_BINS, _MOST_LEVELS = 1000, 64  # in all the columns; and of one category
_FARTHEST = 3.0  # quartile ranges
_BIN_HEIGHT = 0.3  # beside a number's own range, so that a smooth effect is learnt first


class Bins:
    """Each number enters robustly scaled, and again in pieces between its quantiles.

    The scaling and its smooth clip follow Holzmüller, Grinsztajn and Steinwart (2024), and the
    pieces Gorishniy, Rubachev and Babenko (2022). Gaps and common categories get a flag each.
    ``columns`` has the column that each input comes from.
    """

    def __init__(self, X: ndarray, categorical: ndarray, n_bins: int) -> None:
        some = X[:: len(X) // _MEASURED_ROWS + 1]
        self._numbers = np.flatnonzero(~categorical)
        self._gaps = self._numbers[np.isnan(some[:, self._numbers]).any(axis=0)]
        ordered = np.sort(np.nan_to_num(some[:, self._numbers]), axis=0)
        least, low, high, most = _quantiles(ordered, 4)[[0, 1, 3, 4]]
        self._scales = np.where(high > low, high - low, np.where(most > least, most - least, 2) / 2)
        graded = (np.diff(ordered, axis=0) > 0).sum(axis=0) > 1
        edges = _quantiles(ordered, max(min(n_bins, _MOST_BINS // max(graded.sum(), 1)), 1))
        widths = np.diff(edges, axis=0) * graded
        pieces = np.nonzero(widths * ((widths > 0).sum(axis=0) > 1))
        self._binned = pieces[1]
        self._starts, self._widths = (a[pieces].astype(np.float32) for a in (edges, widths))
        counts = np.nanmax(some, axis=0, initial=-1).clip(-1, _MOST_LEVELS - 1) + 1
        self._coded, self._codes = np.nonzero(
            categorical[:, None] & (np.arange(_MOST_LEVELS) < counts[:, None])
        )
        parts = self._numbers, self._gaps, self._numbers[self._binned], self._coded
        self.columns, self._means = np.concatenate(parts), np.float32(0)
        self._means = self.transform(some[:: len(some) // 1000 + 1]).mean(axis=0)

    def transform(self, X: ndarray) -> ndarray:
        """Return the inputs, centred and in single precision. A missing number is the median."""
        numbers = X[:, self._numbers]
        numbers = np.where(np.isnan(numbers), 0, numbers)
        scaled, pieces = numbers / self._scales, numbers.astype(np.float32)[:, self._binned]
        with np.errstate(over="ignore"):
            pieces = ((pieces - self._starts) / self._widths).clip(0, 1)
        blocks = (
            scaled / np.sqrt(1 + (scaled / _FARTHEST) ** 2),
            np.isnan(X[:, self._gaps]),
            _BIN_HEIGHT * pieces,
            X[:, self._coded] == self._codes,
        )
        return np.subtract(np.hstack(blocks, dtype=np.float32), self._means, order="C")


def _quantiles(ordered: ndarray, n_parts: int) -> ndarray:
    return ordered[np.linspace(0, len(ordered) - 1, n_parts + 1).round().astype(int)]
