"""Numbers between bounds."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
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


def _written(kind: str, low: Any, high: Any, log: Any, step: Any) -> str:
    more = "" if step is None else f", step={step!r}"
    return f"{kind}(low={low!r}, high={high!r}, log={log!r}{more})"


@dataclass(frozen=True)
class Real(Dimension):
    """Real numbers between inclusive bounds. The bounds are checked in ``fit``.

    Parameters
    ----------
    low, high : float
        Finite, with ``low <= high``.
    log : bool, default=False
        Whether to search on a logarithmic scale, which needs ``low > 0``.
    step : float, optional
        Take only ``low``, ``low + step`` and so on, as far as `high`. It needs a linear scale.

    Examples
    --------
    >>> from sklearn_sdaro import Real
    >>> space = {"C": Real(1e-3, 1e3, log=True)}
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None

    def __repr__(self) -> str:
        return _written("Real", self.low, self.high, self.log, self.step)

    @cached_property
    def _steps(self) -> "Integer | None":
        """The numbers of steps from ``low``. In decimals, so that 0.1 fits three times into 0.3."""
        if self.step is None:
            return None
        span = Decimal(repr(self.high)) - Decimal(repr(self.low))
        return Integer(0, int(span / Decimal(repr(self.step)) + Decimal("1e-9")))

    def _step_of(self, value: float) -> int:
        return round((value - self.low) / (self.step or 1))

    @property
    def _size(self) -> int | None:
        return self._steps._size if self._steps else 1 if self.low == self.high else None

    def _decode(self, position: float) -> Code:
        if self._steps:
            return self._nth(int(self._steps._decode(position)))
        if not 0 < position < 1:  # exp(log(x)) is not quite x
            return float(self.high if position >= 1 else self.low)
        value = float(
            min(max(_along(self.low, self.high, self.log, position), self.low), self.high)
        )
        return tidy(value, self.low, self.high)

    def _locate(self, code: Code) -> float:
        if self._steps:
            return self._steps._locate(self._step_of(code))
        return float(_share(self.low, self.high, self.log, code))

    def _encode(self, value: Any) -> Code | None:
        if not (is_number(value) and math.isfinite(value)):
            return None
        if self._steps is None or self.step is None:
            return float(value) if self.low <= value <= self.high else None
        nearest = self._nth(min(max(self._step_of(value), 0), self._steps.high))
        return nearest if abs(nearest - value) <= 1e-9 * self.step else None

    def _nth(self, index: int) -> Code:
        if self.step is None:
            return float(self.low)
        return min(float(Decimal(repr(self.low)) + index * Decimal(repr(self.step))), self.high)

    def _snap(self, positions: ndarray) -> ndarray:
        if self._steps:
            return self._steps._snap(positions)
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
    step : int, default=1
        Take only ``low``, ``low + step`` and so on, as far as `high`. Above 1, it needs a linear
        scale.

    Examples
    --------
    >>> from sklearn_sdaro import Integer
    >>> space = {"n_neighbors": Integer(1, 50, log=True)}
    """

    low: int
    high: int
    log: bool = False
    step: int = 1

    def __repr__(self) -> str:
        return _written(
            "Integer", self.low, self.high, self.log, None if self.step == 1 else self.step
        )

    @property
    def _size(self) -> int:
        return (self.high - self.low) // self.step + 1

    @property
    def _top(self) -> int:
        return self.high - (self.high - self.low) % self.step

    @property
    def _scale(self) -> tuple[float, float, bool]:
        """Each number owns what rounds to it, the two ends included."""
        return self.low - self.step / 2, self._top + self.step / 2, self.log

    def _decode(self, position: float) -> Code:
        if not 0 < position < 1:
            return self._top if position >= 1 else self.low
        offset = self.low % self.step
        steps = round((float(_along(*self._scale, position)) - offset) / self.step)
        return min(max(offset + steps * self.step, self.low), self._top)

    def _locate(self, code: Code) -> float:
        return float(_share(*self._scale, float(code)))

    def _encode(self, value: Any) -> Code | None:
        inside = is_number(value) and self.low <= value <= self.high and value == int(value)
        return int(value) if inside and (int(value) - self.low) % self.step == 0 else None

    def _nth(self, index: int) -> Code:
        return self.low + index * self.step

    def _snap(self, positions: ndarray) -> ndarray:
        offset, step = float(self.low % self.step), float(self.step)
        values = offset + ((_along(*self._scale, positions) - offset) / step).round() * step
        snapped: ndarray = _share(*self._scale, values.clip(float(self.low), float(self._top)))
        return snapped
