"""How the default models of 15b4cae read a table. Its pickles must predict as they did."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy import ndarray
from scipy import sparse

from sklearn_sdaro.tables.times import date_parts

_DATE = re.compile(
    r"\s*(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?!\d)"
    r"(?:[ T]+(\d\d?):(\d\d)(?::(\d\d))?\s*([AP]M)?|\s*$)",
    re.IGNORECASE,
)
_DAY, _EPOCH = 86_400, date(1970, 1, 1).toordinal()


def _to_seconds(value: Any, order: str) -> float:
    """Read a date or its text as seconds since 1970, in its own time zone; else return NaN."""
    if not (found := _DATE.match(str(value))):
        return math.nan
    first, _, second, third, hour, minute, seconds, half = found.groups("0")
    written = dict(zip(order, (first, second, third), strict=True))
    if len(written["y"]) not in ((4,) if order == "ymd" else (2, 4)):
        return math.nan
    year = int(written["y"])
    year += (2000 if year < 69 else 1900) if len(written["y"]) == 2 else 0
    try:
        days = date(year, int(written["m"]), int(written["d"])).toordinal() - _EPOCH
    except ValueError:
        return math.nan
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half.upper() == "PM")
    return days * _DAY + hours * 3600 + int(minute) * 60 + int(seconds)


@dataclass(frozen=True)
class _Column:
    values: ndarray  # numbers; or, with ``levels``, places in those, with -1 for a missing one
    levels: list[Any] | None = None
    is_time: bool = False

    def mapped(self, convert: Callable[[Any], float], missing: float = math.nan) -> ndarray:
        """Return a number for each row, converting each distinct value only once."""
        codes, levels = self.values, self.levels
        if levels is None:
            distinct, codes = np.unique(self.values, return_inverse=True)
            codes, levels = np.where(np.isnan(self.values), -1, codes), distinct.tolist()
        return np.array([*map(convert, levels), missing], dtype=float)[codes]


def _columns(X: Any) -> Iterator[_Column]:
    if hasattr(X, "iloc"):
        return (_from_pandas(series) for _, series in X.items())
    if hasattr(X, "columns"):
        names = getattr(X, "column_names", None) or X.columns
        return (_from_array(np.asarray(X[name]), _is_category(X[name])) for name in names)
    X = np.array(X, dtype=object) if isinstance(X, list | tuple) else X
    return map(_from_array, (X.toarray() if sparse.issparse(X) else np.asarray(X)).T)


def _is_category(series: Any) -> bool:
    kind = str(series.dtype if hasattr(series, "dtype") else series.type)
    return kind.lower().startswith(("categor", "enum", "dictionary"))


def _from_pandas(series: Any) -> _Column:
    dtype = series.dtype
    if dtype.kind in "biuf":
        return _Column(series.to_numpy(float, na_value=np.nan))
    if getattr(dtype, "tz", None):
        return _from_array(series.dt.tz_localize(None).to_numpy())
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return _from_array(series.to_numpy())
    try:
        codes, levels = series.factorize()
    except (TypeError, NotImplementedError):  # cells that hold lists
        codes, levels = series.map(str).factorize()
    return _Column(codes, levels.tolist())


def _from_array(values: ndarray, is_category: bool = False) -> _Column:
    if (kind := values.dtype.kind) == "c":
        raise ValueError("Complex data not supported.")
    if kind in "Mm":
        spans = values - np.datetime64(0, "s") if kind == "M" else values
        return _Column(spans / np.timedelta64(1, "s"), is_time=kind == "M")
    if kind in "biuf" and values.ndim == 1 and not is_category:
        return _Column(values.astype(float))
    cells = np.fromiter(values.tolist(), object, len(values))
    return _from_pandas(pd.Series(cells, dtype=object))


@dataclass(frozen=True)
class _Numbers:
    low: float  # these two stand for the infinities
    high: float

    def read(self, column: _Column) -> list[ndarray]:
        values = column.values if column.levels is None else column.mapped(_number)
        if np.isinf(values).any():
            values = np.nan_to_num(values, nan=math.nan, neginf=self.low, posinf=self.high)
        return [values.clip(-1e30, 1e30)]


@dataclass(frozen=True)
class _Dates:
    order: str

    def read(self, column: _Column) -> list[ndarray]:
        parse = partial(_to_seconds, order=self.order)
        return date_parts(column.values if column.is_time else column.mapped(parse))


@dataclass(frozen=True)
class _Categories:
    codes: dict[Any, int]  # the commonest first; None stands for a missing value

    def read(self, column: _Column) -> list[ndarray]:
        def code(level: Any) -> float:
            return self.codes.get(_key(level), math.nan)

        return [column.mapped(code, self.codes.get(None, math.nan))]


@dataclass(frozen=True)
class _Words:
    vectorizer: Any

    def read(self, column: _Column) -> list[ndarray]:
        codes = column.values if column.levels else np.full(len(column.values), -1)
        present = self.vectorizer.transform([*map(str, column.levels or ()), ""])
        return list(present[codes].toarray().T)


class TableReader:
    """A reading for each column, and which of its results are kept."""

    _readings: list[_Numbers | _Dates | _Categories | _Words | None]
    _kept: list[list[int]]
    categorical: ndarray

    @np.errstate(all="ignore")
    def transform(self, X: Any) -> ndarray:
        """Read other rows of the same table."""
        found = []
        for column, reading, kept in zip(_columns(X), self._readings, self._kept, strict=True):
            made = reading.read(column) if reading and kept else []
            found += [made[i] for i in kept]
        return np.array(found, dtype=float).T


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _key(level: Any) -> float | str:
    """Name a category so that it is known again where a file gives 1 for 1.0 or "1"."""
    return str(level) if math.isnan(number := _number(level)) else number
