"""Numbers between bounds."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro.space.dimension import Code, Dimension, is_number, tidy


def _along(start: float, end: float, log: bool, position: Any) -> Any:
    if log:
        return np.exp(_along(math.log(start), math.log(end), False, position))
    return (1 - position) * start + position * end  # end - start could overflow


def _share(start: float, end: float, log: bool, value: Any) -> Any:
    if log:
        start, end, value = math.log(start), math.log(end), np.log(value)
    span = end / 2 - start / 2
    return (value / 2 - start / 2) / span if span else 0 * value + 0.5


@dataclass(frozen=True)
class Real(Dimension):
    """Real numbers between inclusive bounds. The bounds are checked in ``fit``.

    Parameters
    ----------
    low, high : float
        Finite, with ``low <= high``.
    log : bool, default=False
        Whether to search on a logarithmic scale, which needs ``low > 0``.

    Examples
    --------
    >>> from sklearn_sdaro import Real
    >>> space = {"C": Real(1e-3, 1e3, log=True)}
    """

    low: float
    high: float
    log: bool = False

    @property
    def _size(self) -> int | None:
        return 1 if self.low == self.high else None

    def _decode(self, position: float) -> Code:
        if not 0 < position < 1:  # exp(log(x)) is not quite x
            return float(self.high if position >= 1 else self.low)
        value = float(
            min(max(_along(self.low, self.high, self.log, position), self.low), self.high)
        )
        return tidy(value, self.low, self.high)

    def _locate(self, code: Code) -> float:
        return float(_share(self.low, self.high, self.log, code))

    def _encode(self, value: Any) -> Code | None:
        return float(value) if is_number(value) and self.low <= value <= self.high else None

    def _nth(self, index: int) -> Code:
        return float(self.low)

    def _snap(self, positions: ndarray) -> ndarray:
        return positions if self.low < self.high else np.full_like(positions, 0.5)


@dataclass(frozen=True)
class Integer(Dimension):
    """Whole numbers between inclusive bounds. The bounds are checked in ``fit``.

    Parameters
    ----------
    low, high : int
        With ``low <= high``.
    log : bool, default=False
        Whether to search on a logarithmic scale, which needs ``low > 0``.

    Examples
    --------
    >>> from sklearn_sdaro import Integer
    >>> space = {"n_neighbors": Integer(1, 50, log=True)}
    """

    low: int
    high: int
    log: bool = False

    @property
    def _size(self) -> int:
        return self.high - self.low + 1

    @property
    def _scale(self) -> tuple[float, float, bool]:
        """Each number owns what rounds to it, the two ends included."""
        return self.low - 0.5, self.high + 0.5, self.log

    def _decode(self, position: float) -> Code:
        if not 0 < position < 1:
            return self.high if position >= 1 else self.low
        return min(max(round(float(_along(*self._scale, position))), self.low), self.high)

    def _locate(self, code: Code) -> float:
        return float(_share(*self._scale, float(code)))

    def _encode(self, value: Any) -> Code | None:
        inside = is_number(value) and self.low <= value <= self.high and value == int(value)
        return int(value) if inside else None

    def _nth(self, index: int) -> Code:
        return self.low + index

    def _snap(self, positions: ndarray) -> ndarray:
        values = _along(*self._scale, positions).round().clip(float(self.low), float(self.high))
        snapped: ndarray = _share(*self._scale, values)
        return snapped
