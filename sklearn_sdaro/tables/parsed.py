"""A table that has been parsed once, and of which any rows can be had at no cost."""

import hashlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, TypeVar
from uuid import uuid4

import numpy as np
from numpy import ndarray

from sklearn_sdaro.tables.columns import RawTable
from sklearn_sdaro.tables.kind import Cells
from sklearn_sdaro.tables.schema import Schema

MEMORY_CAP = 2**30  # bytes of readings, in each process
_T = TypeVar("_T")


class _Readings:
    """What has been made of a table's rows. A worker process keeps those of the last table sent."""

    def __init__(self, token: str) -> None:
        self.token, self.held, self.nbytes = token, dict[Hashable, Any](), 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _readings_of, (self.token,)


_latest = _Readings("")


def _readings_of(token: str) -> _Readings:
    global _latest
    _latest = _latest if _latest.token == token else _Readings(token)
    return _latest


@dataclass(frozen=True, eq=False)
class ParsedTable:
    """Some ``rows`` of a parsed table. The default models take it in place of a raw one."""

    schema: Schema
    cells: list[Cells]  # of all the rows, for each column that is used
    rows: ndarray
    _readings: _Readings

    @classmethod
    def of(cls, X: Any, columns: Any) -> "ParsedTable":
        """Decide what a raw table's columns are, with the user's ``columns``, and parse them."""
        table = RawTable.of(X)
        return cls._by(Schema.infer(table, columns), table)

    @classmethod
    def by(cls, schema: Schema, X: Any) -> "ParsedTable":
        """Parse other rows. A table that is parsed already stays as it is."""
        return X if isinstance(X, ParsedTable) else cls._by(schema, RawTable.of(X))

    @classmethod
    def _by(cls, schema: Schema, table: RawTable) -> "ParsedTable":
        return cls(schema, schema.parse(table), np.arange(table.n_rows), _Readings(uuid4().hex))

    @property
    def shape(self) -> tuple[int, int]:
        """Its rows, and the columns of the raw table."""
        return len(self.rows), len(self.schema.kinds)

    @property
    def n_terms(self) -> float:
        """The words and n-grams that a row has, on average."""
        return sum(terms.nnz / terms.shape[0] for cells in self.cells for terms in cells.terms)

    def rows_at(self, rows: Any) -> "ParsedTable":
        """Return some of its rows."""
        return replace(self, rows=self.rows[rows])

    def once(self, key: Hashable, make: Callable[[], _T], nbytes: Callable[[_T], int]) -> _T:
        """Return what ``make`` gives for these rows, which is kept while there is room."""
        readings, key = self._readings, (key, len(self.rows), hash(self.rows.tobytes()))
        if key in readings.held:
            found: _T = readings.held[key]
        elif readings.nbytes + (size := nbytes(found := make())) <= MEMORY_CAP:
            readings.held[key], readings.nbytes = found, readings.nbytes + size
        return found

    def __deepcopy__(self, memo: Any) -> "ParsedTable":
        return self  # nothing changes it


def digest_of(*arrays: ndarray) -> str:
    """Return a key for what is learnt from some arrays."""
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()
