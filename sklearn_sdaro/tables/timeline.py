"""When each row of a table happened."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy import ndarray
from scipy.stats import rankdata

from sklearn_sdaro import _compat
from sklearn_sdaro.tables.columns import Column, RawTable
from sklearn_sdaro.tables.numbers import Number
from sklearn_sdaro.tables.schema import Schema, hint
from sklearn_sdaro.tables.times import Date

_LOOKED_AT = 1000  # rows, from all over the table
_IN_ORDER = 0.99  # a correlation of ranks, as a log may have some rows a little out of place


@dataclass(frozen=True, eq=False)
class Timeline:
    """A column's name, and each row's place among its distinct times."""

    name: str
    ranks: ndarray

    @classmethod
    def named(cls, X: Any, name: Any, schema: Schema | None) -> "Timeline":
        """Read a column, or a level of the index, of dates or numbers."""
        column, schema = _find(X, name := str(name), schema)
        kind = _as_date(column, schema) or Number(column, is_forced=True)
        if n_missing := np.isnan(times := kind.parse(column).numbers[0]).sum():
            raise ValueError(f"time names {name!r}, in which {n_missing:,} rows have no time.")
        return cls(name, np.unique(times, return_inverse=True)[1])

    @classmethod
    def found(cls, X: Any, schema: Schema | None) -> "Timeline | None":
        """Read the first dates by which the rows are sorted, either way."""
        for part, own in _parts(X, schema):
            for place, name, kind, order in _dates(part, own):
                if order:  # a row that has no date then belongs with its neighbours
                    times = pd.Series(kind.parse(RawTable.of(part).column(place, name)).numbers[0])
                    return cls(name, np.unique(times.ffill().bfill(), return_inverse=True)[1])
        return None


def warn_if_out_of_order(X: Any, schema: Schema | None) -> None:
    """Warn a user of ``TimeSeriesSplit`` whose table has dates, and is not sorted by any."""
    orders = {name: order for part in _parts(X, schema) for _, name, _, order in _dates(*part)}
    if orders and 1 not in orders.values():
        name = next(iter(orders))
        warnings.warn(
            f"TimeSeriesSplit takes the rows to be in time order, but the dates in {name!r} do not "
            "rise, so models would learn from the future. Sort the rows by that column.",
            stacklevel=2,
        )


def _find(X: Any, name: str, schema: Schema | None) -> tuple[Column, Schema | None]:
    """Return the column that ``time`` names, and the schema of the part that has it."""
    names: list[str] = []
    for part, own in _parts(X, schema):
        if name in (table := RawTable.of(part)).names:
            return table.column(table.names.index(name), name), own
        names += table.names
    raise ValueError(f"time names {name!r}, which X lacks.{hint(name, names)}")


def _parts(X: Any, schema: Schema | None) -> Iterator[tuple[Any, Schema | None]]:
    """Yield a table with its schema; and then its index, where pandas users often keep dates."""
    yield X, schema
    if isinstance(X, pd.DataFrame) and not isinstance(X.index, pd.RangeIndex):
        yield pd.DataFrame(index=X.index).reset_index(allow_duplicates=True), None


def _dates(X: Any, schema: Schema | None) -> Iterator[tuple[int, str, Date, int]]:
    """Yield each column of dates, with 1 if they rise, -1 if they fall, and otherwise 0."""
    if not (schema or hasattr(X, "columns")):
        return
    n_rows = _compat.count_rows(X)
    some = RawTable.of(_compat.take_rows(X, np.arange(0, n_rows, n_rows // _LOOKED_AT + 1)))
    for place, name in enumerate(some.names):
        with suppress(ValueError):  # whether that matters is for the model to say
            if kind := _as_date(column := some.column(place, name), schema):
                days = kind.parse(column).numbers[0]
                if len(set(ranks := rankdata(days[~np.isnan(days)]))) > 1:
                    ups, downs = np.corrcoef([np.sort(ranks), ranks, ranks[::-1]])[0, 1:]
                    yield place, name, kind, int(ups > _IN_ORDER) - int(downs > _IN_ORDER)


def _as_date(column: Column, schema: Schema | None) -> Date | None:
    if isinstance(kind := schema and schema.kinds[column.name], Date):
        return kind
    return Date(column) if Date.suits(column) else None
