"""The columns of any kind of table, in one form."""

import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import starmap
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
from numpy import ndarray
from scipy import sparse
from sklearn.utils import check_array

MOST_COLUMNS = 100_000
_SAMPLED = 1000  # distinct values, by which a column of text is judged
# What pandas reads as missing and other libraries leave as text, in a column of any kind.
BLANKS = frozenset(
    ("", "NA", "N/A", "n/a", "#N/A", "<NA>", "NULL", "null", "None", "NaN", "nan", "NaT")
)
# These too are missing, among numbers or times.
_MARKS = {*map(str.casefold, BLANKS), "?", "-", "--", "\u2013", "\u2014", ".", "n.a.", "\\n"}


@dataclass(frozen=True)
class Column:
    """A column's cells. If its type is of numbers, instants or spans, ``typed`` has them too."""

    name: str
    cells: Any  # anything that pandas can factorize; or a function that gives that
    typed: Any = None  # an array, or None. With a zone, instants are in UTC
    zone: Any = None
    is_declared_category: bool = False
    is_float: bool = False  # as given; `typed` is so for whole numbers with gaps too

    @cached_property
    def _factorized(self) -> tuple[ndarray, list[str]]:
        cells = self.cells() if callable(self.cells) else self.cells
        try:
            codes, levels = pd.factorize(cells)
        except (TypeError, NotImplementedError):  # cells that hold lists
            codes, levels = pd.factorize(np.array([*map(str, cells)], dtype=object))
        return codes, [*map(_as_text, levels.tolist())]

    @property
    def codes(self) -> ndarray:
        """Each row's place in `texts`, or -1 if it is null."""
        return self._factorized[0]

    @property
    def texts(self) -> list[str]:
        """The distinct cells, each as it would be written, whatever its type."""
        return self._factorized[1]

    @cached_property
    def counts(self) -> ndarray:
        """The rows that have each of `texts`."""
        return np.bincount(self.codes + 1, minlength=len(self.texts) + 1)[1:]

    @cached_property
    def sample(self) -> tuple[list[str], ndarray]:
        """Some of `texts` from all over the column, less marks for missing; and their counts."""
        places = range(0, len(self.texts), len(self.texts) // _SAMPLED + 1)
        filled = [place for place in places if not is_mark(self.texts[place])]
        return [self.texts[place].strip() for place in filled], self.counts[filled]

    def parsed_by(self, parser: Callable[["Column"], ndarray]) -> ndarray:
        """Return a parser's value for each of `texts`. Deciding and then reading share one call."""
        if parser not in (known := self.__dict__.setdefault("_parsed", {})):
            known[parser] = parser(self)
        return np.asarray(known[parser])

    def unread(self, values: ndarray) -> list[int]:
        """Return the places of the `texts` that have no value, and are no mark for missing."""
        places = np.flatnonzero(np.isnan(values)).tolist()
        return [place for place in places if not is_mark(self.texts[place])]

    def marks(self, values: ndarray) -> set[str]:
        """Return those texts themselves."""
        return {self.texts[place].strip() for place in self.unread(values)}

    def by_row(self, values: ndarray, what: str, known: Collection[str] | None) -> ndarray:
        """Give each row its text's value. Report any text that has none, and is not ``known``."""
        unread = [] if known is None else self.unread(values)
        if unread := [place for place in unread if self.texts[place].strip() not in (known or ())]:
            n_unread, example = self.counts[unread].sum(), self.texts[unread[0]][:80]
            fault = f"Column {self.name!r} is read as {what}, but {n_unread:,} of its cells"
            fault += f" cannot be, such as {example!r}."
            if n_unread > self.counts[~np.isnan(values)].sum():
                raise ValueError(f"{fault} Correct them, or leave them empty.")
            warnings.warn(f"{fault} They count as missing.", stacklevel=2)
        return np.append(values, np.nan)[self.codes]


def is_mark(text: str) -> bool:
    """Whether some text stands for a missing number or time."""
    return text.strip().casefold() in _MARKS


def _as_text(cell: Any) -> str:
    """Write a whole number alike, whether or not a gap in its column has made it a float."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


@dataclass(frozen=True)
class RawTable:
    """A table's columns, each of which is looked at only if it is asked for."""

    names: list[str]  # distinct; their places, if the table has none
    is_named: bool
    n_rows: int
    column: Callable[[int, str], Column]  # from its place, and the name to report it by

    @classmethod
    def of(cls, X: Any) -> "RawTable":
        """Take a table of pandas, polars or Arrow, an array, or a list of rows or of dicts."""
        get: Callable[[int, str], Column]
        if isinstance(X, Mapping) and not any(map(np.ndim, X.values())):  # one record
            X = [X]
        if isinstance(X, Mapping) or getattr(getattr(X, "dtype", None), "names", None):
            X = pd.DataFrame(X)
        if isinstance(X, pd.DataFrame):
            is_numbered = isinstance(X.columns, pd.RangeIndex) and not X.columns.start
            names = None if is_numbered else X.columns
            shape, get = X.shape, partial(_from_pandas, [series for _, series in X.items()])
        elif nw.dependencies.is_into_dataframe(X):
            frame = nw.from_native(X, eager_only=True)
            names, shape, get = frame.columns, frame.shape, partial(_from_narwhals, frame)
        elif isinstance(X, list | tuple) and X and isinstance(X[0], Mapping):
            names = list({key: None for row in X for key in row})
            shape, get = (len(X), len(names)), partial(_from_records, X, names)
        else:
            X = np.array(X, dtype=object) if isinstance(X, list | tuple) else X
            X = X.toarray() if sparse.issparse(X) else np.asarray(X)
            if X.ndim != 2 or not X.size or X.dtype.kind == "c":  # which has the usual messages
                check_array(X, dtype=None, ensure_all_finite=False)
            names, shape, get = None, X.shape, lambda place, name: _from_array(name, X[:, place])
        if not all(shape):
            raise ValueError(f"X has {shape[0]} rows and {shape[1]} columns; it needs both.")
        if shape[1] > MOST_COLUMNS:
            raise ValueError(
                f"X has {shape[1]:,} columns, and the limit is {MOST_COLUMNS:,}. If most of its "
                "cells are 0, pass a sparse matrix."
            )
        distinct = _distinct(range(shape[1]) if names is None else names)
        return cls(distinct, names is not None, shape[0], cache(get))

    def __iter__(self) -> Iterator[Column]:
        return starmap(self.column, enumerate(self.names))


def _distinct(names: Any) -> list[str]:
    """Write names as text, and number any repeats as ``read_csv`` does."""
    seen, found = Counter[str](), []
    for name in map(str, names):
        found.append(f"{name}.{seen[name]}" if seen[name] else name)
        seen[name] += 1
    return found


def _from_array(name: str, values: ndarray) -> Column:
    if values.dtype.kind == "c":
        raise ValueError(f"Complex data not supported, as in column {name!r}.")
    cells = pd.Index(values) if values.dtype.kind in "Mm" else values
    typed = values if values.dtype.kind in "biufMm" else None
    return Column(name, cells, typed, is_float=values.dtype.kind == "f")


def _from_records(rows: Any, keys: list[Any], place: int, name: str) -> Column:
    return Column(name, np.fromiter((row.get(keys[place]) for row in rows), object, len(rows)))


def _from_pandas(columns: list[Any], place: int, name: str) -> Column:
    series = columns[place]
    if isinstance(dtype := series.dtype, np.dtype):
        return _from_array(name, series.to_numpy())
    if isinstance(dtype, pd.PeriodDtype):
        return Column(name, series, series.dt.to_timestamp().to_numpy())
    if isinstance(dtype, pd.DatetimeTZDtype):
        return Column(name, series, series.to_numpy(f"M8[{dtype.unit}]"), dtype.tz)
    if dtype.kind in "iuf":
        return Column(
            name, series, series.to_numpy(float, na_value=np.nan), is_float=dtype.kind == "f"
        )
    declared = str(dtype).startswith(("category", "dictionary"))
    return Column(name, series.array, is_declared_category=declared)


def _from_narwhals(frame: Any, place: int, name: str) -> Column:
    series = frame.get_column(frame.columns[place])
    dtype, cells = series.dtype, lambda: np.fromiter(series.to_list(), object, len(series))
    if dtype in (nw.Datetime, nw.Duration):
        return Column(name, cells, series.to_numpy(), getattr(dtype, "time_zone", None))
    if dtype.is_numeric() and dtype not in (nw.Decimal, nw.Int128, nw.UInt128):
        return Column(name, cells, series.to_numpy(), is_float=dtype.is_float())
    return Column(name, cells, is_declared_category=dtype in (nw.Categorical, nw.Enum))
