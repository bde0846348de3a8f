"""From a raw table to numbers and category codes, as learnt from the training rows."""

import math
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy import ndarray
from sklearn.feature_extraction.text import CountVectorizer

from sklearn_sdaro.tables.columns import Column, columns_of
from sklearn_sdaro.tables.dates import ORDERS, date_parts, to_seconds
from sklearn_sdaro.tables.units import LARGEST

_LOOKED_AT = 200  # distinct values, by which a column of text is judged
_MOSTLY = 0.9  # of those must be numbers, or dates; the others are then missing
_PROSE_WORDS, _VOCABULARY = 3, 100
_IDENTIFIER = re.compile(r"(?i)((^|[\W_])(id|index|rownames)$|^unnamed: \d+$)|(?-i:[a-z]I[dD]$)")


@dataclass(frozen=True)
class _Numbers:
    low: float  # these two stand for the infinities
    high: float

    def read(self, column: Column) -> list[ndarray]:
        values = _as_numbers(column)
        if np.isinf(values).any():
            values = np.nan_to_num(values, nan=math.nan, neginf=self.low, posinf=self.high)
        return [values.clip(-LARGEST, LARGEST)]


@dataclass(frozen=True)
class _Dates:
    order: str

    def read(self, column: Column) -> list[ndarray]:
        parse = partial(to_seconds, order=self.order)
        return date_parts(column.values if column.is_time else column.mapped(parse))


@dataclass(frozen=True)
class _Categories:
    codes: dict[Any, int]  # the commonest first; None stands for a missing value

    def read(self, column: Column) -> list[ndarray]:
        def code(level: Any) -> float:
            return self.codes.get(_key(level), math.nan)

        return [column.mapped(code, self.codes.get(None, math.nan))]


@dataclass(frozen=True)
class _Words:
    vectorizer: CountVectorizer

    def read(self, column: Column) -> list[ndarray]:
        codes = column.values if column.levels else np.full(len(column.values), -1)
        present = self.vectorizer.transform([*map(str, column.levels or ()), ""])
        return list(present[codes].toarray().T)


_Reading = _Numbers | _Dates | _Categories | _Words


class TableReader:
    """Decides how to read each column. Constant columns and identifiers are left out.

    ``categorical`` marks the output columns that hold codes. A category that was seen once, or
    never, has NaN, as a missing number does.
    """

    def __init__(self) -> None:
        self._readings: list[_Reading | None] = []
        self._kept: list[list[int]] = []  # of the columns that each reading makes
        self.categorical = np.zeros(0, dtype=bool)

    @np.errstate(all="ignore")
    def fit_transform(self, X: Any) -> ndarray:
        """Learn from a table, and read it."""
        found, kinds = [], []
        for column in columns_of(X):
            made = reading.read(column) if (reading := _reading_for(column)) else []
            self._readings.append(reading)
            self._kept.append(kept := [i for i, values in enumerate(made) if _varies(values)])
            found += [made[i] for i in kept]
            kinds += [isinstance(reading, _Categories)] * len(kept)
        if not found:
            raise ValueError("Every column of X is constant or an identifier, so none can be used.")
        self.categorical = np.array(kinds)
        return np.array(found, dtype=float).T

    @np.errstate(all="ignore")
    def transform(self, X: Any) -> ndarray:
        """Read other rows of the same table."""
        found = []
        for column, reading, kept in zip(columns_of(X), self._readings, self._kept, strict=True):
            made = reading.read(column) if reading and kept else []
            found += [made[i] for i in kept]
        return np.array(found, dtype=float).T


def _reading_for(column: Column) -> _Reading | None:
    if column.is_time:
        return _Dates(ORDERS[0])
    if column.levels is None:
        return _reading_for_numbers(column)
    if not column.is_category:
        some = column.levels[:: len(column.levels) // _LOOKED_AT + 1]
        if sum(not math.isnan(_number(level)) for level in some) >= _MOSTLY * len(some):
            return _reading_for_numbers(column)
        read = {o: sum(not math.isnan(to_seconds(level, o)) for level in some) for o in ORDERS}
        if max(read.values()) >= _MOSTLY * len(some):
            return _Dates(max(ORDERS, key=read.__getitem__))
        words = np.mean([len(str(level).split()) for level in some])
        if words >= _PROSE_WORDS and 2 * len(column.levels) > (column.values >= 0).sum():
            return _reading_for_prose(column.levels)
    counts, levels = np.bincount(column.values + 1), [None, *column.levels]
    repeated = np.argsort(-counts, kind="stable")[: (counts > 1).sum()].tolist()
    keys = dict.fromkeys(_key(levels[place]) if place else None for place in repeated)
    return _Categories({key: code for code, key in enumerate(keys)})


def _reading_for_numbers(column: Column) -> _Numbers | None:
    values = _as_numbers(column)
    finite = values[np.isfinite(values)]
    whole = _IDENTIFIER.search(column.name) and not (finite % 1).any()
    if whole and len(np.unique(finite)) == len(values):
        return None
    return _Numbers(*((finite.min(), finite.max()) if finite.size else (-1.0, 1.0)))


def _reading_for_prose(texts: list[Any]) -> _Words | None:
    vectorizer = CountVectorizer(binary=True, min_df=2, max_features=_VOCABULARY, dtype=np.int8)
    try:
        return _Words(vectorizer.fit(map(str, texts[:: len(texts) // 10_000 + 1])))
    except ValueError:  # no word comes twice
        return None


def _as_numbers(column: Column) -> ndarray:
    return column.values if column.levels is None else column.mapped(_number)


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _key(level: Any) -> float | str:
    """Name a category so that it is known again where a file gives 1 for 1.0 or "1"."""
    return str(level) if math.isnan(number := _number(level)) else number


def _varies(values: ndarray) -> bool:
    missing = np.isnan(values)
    return not missing.all() and bool(missing.any() or values.min() < values.max())
