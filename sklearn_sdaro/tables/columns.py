"""The columns of any kind of table, in one form. No table library is imported."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import ndarray

from sklearn_sdaro._labels import is_missing


@dataclass(frozen=True)
class Column:
    """Numbers, with NaN where one is missing; or, with ``levels``, places in those, with -1."""

    name: str
    values: ndarray
    levels: list[Any] | None = None
    is_time: bool = False  # whether the numbers are seconds since 1970
    is_category: bool = False  # whether the table says so

    def mapped(self, convert: Callable[[Any], float], missing: float = math.nan) -> ndarray:
        """Return a number for each row, converting each distinct value only once."""
        codes, levels = self.values, self.levels
        if levels is None:
            distinct, codes = np.unique(self.values, return_inverse=True)
            codes, levels = np.where(np.isnan(self.values), -1, codes), distinct.tolist()
        return np.array([*map(convert, levels), missing], dtype=float)[codes]


def as_table(X: Any) -> Any:
    """Return a data frame as it is, and anything else as an array that keeps its cells' types."""
    if hasattr(X, "columns"):
        return X
    return np.array(X, dtype=object) if isinstance(X, list | tuple) else np.asarray(X)


def columns_of(X: Any) -> Iterator[Column]:
    """Yield the columns of a table of pandas, polars, Arrow or NumPy."""
    if hasattr(X, "iloc"):
        return (_from_pandas(str(name), series) for name, series in X.items())
    if hasattr(X, "column_names") or hasattr(X, "get_columns"):
        names = getattr(X, "column_names", None) or X.columns
        return (_from_array(name, np.asarray(X[name]), _is_category(X[name])) for name in names)
    return (_from_array("", values) for values in X.T)


def _is_category(series: Any) -> bool:
    kind = str(series.dtype if hasattr(series, "dtype") else series.type)
    return kind.lower().startswith(("categor", "enum", "dictionary"))


def _from_pandas(name: str, series: Any) -> Column:
    dtype = series.dtype
    if dtype.kind in "biuf":
        return Column(name, series.to_numpy(float, na_value=np.nan))
    if getattr(dtype, "tz", None):
        return _from_array(name, series.dt.tz_localize(None).to_numpy())
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return _from_array(name, series.to_numpy())
    try:
        codes, levels = series.factorize()
    except (TypeError, NotImplementedError):  # cells that hold lists
        codes, levels = series.map(str).factorize()
    return Column(name, codes, levels.tolist(), is_category=_is_category(series))


def _from_array(name: str, values: ndarray, is_category: bool = False) -> Column:
    if (kind := values.dtype.kind) == "c":
        raise ValueError("Complex data not supported.")
    if kind in "Mm":
        spans = values - np.datetime64(0, "s") if kind == "M" else values
        return Column(name, spans / np.timedelta64(1, "s"), is_time=kind == "M")
    if kind in "biuf" and values.ndim == 1 and not is_category:
        return Column(name, values.astype(float))
    cells = values.tolist()
    try:
        distinct = dict.fromkeys(cells)
    except TypeError:
        distinct = dict.fromkeys(cells := [*map(str, cells)])
    levels = [cell for cell in distinct if not is_missing(cell)]
    places = dict.fromkeys(distinct, -1) | {level: place for place, level in enumerate(levels)}
    codes = np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
    return Column(name, codes, levels, is_category=is_category)
