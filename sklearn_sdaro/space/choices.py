"""A list of values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro.space.dimension import Code, Dimension, identity, is_number, plain


@dataclass(frozen=True)
class Categorical(Dimension):
    """A choice among values of any type, which reach the estimator as they are.

    Parameters
    ----------
    choices : list, tuple, range or 1-D array
        At least one value. If all are numbers, they are searched in numeric order.

    Examples
    --------
    >>> from sklearn_sdaro import Categorical
    >>> space = {"max_depth": Categorical((3, 5))}  # without it, the tuple means 3, 4 and 5
    """

    choices: Sequence[Any]

    def __post_init__(self) -> None:
        given: Any = self.choices
        if isinstance(given, tuple) or (isinstance(given, ndarray) and given.ndim == 1):
            object.__setattr__(self, "choices", list(given))

    @cached_property
    def _size(self) -> int:
        if isinstance(span := self.choices, range):  # len() overflows on a huge one
            return (span[-1] - span[0]) // span.step + 1
        return len(self.choices)

    @cached_property
    def _ordered(self) -> bool:
        return isinstance(self.choices, range) or all(is_number(c) and c == c for c in self.choices)

    @cached_property
    def _order(self) -> Sequence[int]:
        """The codes, by position."""
        if isinstance(self.choices, range):
            return range(self._size)[:: 1 if self.choices.step > 0 else -1]
        codes = range(self._size)
        return sorted(codes, key=self.choices.__getitem__) if self._ordered else codes

    def _decode(self, position: float) -> Code:
        last = self._size - 1
        return self._order[last if position >= 1 else min(int(position * self._size), last)]

    def _locate(self, code: Code) -> float:
        return (self._order.index(int(code)) + 0.5) / self._size

    def _encode(self, value: Any) -> Code | None:
        if isinstance(self.choices, range):
            inside = is_number(value) and value % 1 == 0 and int(value) in self.choices
            return self.choices.index(int(value)) if inside else None
        for key in (identity, _looks):
            wanted = key(value)
            for code, choice in enumerate(self.choices):
                if key(choice) == wanted:
                    return code
        return None

    def _value(self, code: Code) -> Any:
        return self.choices[int(code)]

    def _snap(self, positions: ndarray) -> ndarray:
        size = float(self._size)
        return (np.minimum(np.floor(positions * size), size - 1) + 0.5) / size


def _looks(value: Any) -> Any:
    """Match ``1`` to ``1.0``, and an estimator to its clone, where nothing matches exactly."""
    if is_number(value):
        return plain(value)
    if hasattr(value, "get_params") and not isinstance(value, type):
        return type(value), repr(value.get_params())
    return repr(value.tolist() if isinstance(value, ndarray) else value)
