"""What every kind of dimension can do."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import fields
from numbers import Real
from typing import Any

import numpy as np
from numpy import ndarray

Code = int | float


class Dimension(ABC):
    """The values that one parameter can take.

    A strategy works with a *position* between 0 and 1. That decodes to a *code*, a plain number
    that a checkpoint can hold, and the code stands for the *value* that the estimator gets. These
    methods are for the package's own use.
    """

    @property
    def _size(self) -> int | None:
        """How many values there are, or None if they cannot be listed."""
        return None

    @property
    def _ordered(self) -> bool:
        """Whether near positions mean similar values."""
        return True

    @abstractmethod
    def _decode(self, position: float) -> Code:
        """Return the code at a position."""

    @abstractmethod
    def _locate(self, code: Code) -> float:
        """Return the position of a code."""

    @abstractmethod
    def _encode(self, value: Any) -> Code | None:
        """Return the code of a value, or None if the value does not belong."""

    def _value(self, code: Code) -> Any:
        """Return what the estimator gets."""
        return code

    def _nth(self, index: int) -> Code:
        """Return a code of a dimension that has a size, in the order of a grid."""
        return index

    def _snap(self, positions: ndarray) -> ndarray:
        """Give positions that mean the same value the same number."""
        return positions


def is_number(value: Any) -> bool:
    """Whether a value is a real number; a bool or a span of time is none."""
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def plain(value: Any) -> Any:
    """Return Python's twin of a NumPy number or text, and any other value as it is."""
    twin = isinstance(value, np.generic) and value.dtype.kind in "biufcSU"
    return value.item() if twin else value


def tidy(value: float, low: float, high: float) -> float:
    """Remove the noise from a value that is meant to be round, such as ``exp(log(10))``."""
    short = float(f"{value:.9g}")
    span = min(abs(value), high - low)
    return short if abs(short - value) <= 1e-13 * span and low <= short <= high else value


def identity(value: Any) -> Hashable:
    """Return a key that is equal only for the same setting: ``1`` is not ``1.0``, nor ``True``.

    Only plain values and their containers are compared. Any other object equals just itself.
    """
    kind: Any = type(value := plain(value))
    if value is None or kind in (bool, int, str, bytes):
        return kind, value
    if kind in (float, complex):
        return kind, repr(value)  # NaN equals NaN, and 0.0 is not -0.0
    if isinstance(value, np.generic):
        return value.dtype, repr(value)
    if kind in (list, tuple):
        return kind, tuple(map(identity, value))
    if kind is dict:
        return kind, frozenset((identity(k), identity(v)) for k, v in value.items())
    return id(value)


def defining_values(dimension: Any) -> list[Any]:
    """Return the fields that checkpoints digest. Logs from before ``step`` know nothing of it."""
    return [
        getattr(dimension, field.name)
        for field in fields(dimension)
        if field.compare and not (field.name == "step" and dimension.step == field.default)
    ]
