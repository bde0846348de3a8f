"""Deciding what each column of a table is, and finding those columns again by name."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from uuid import uuid4

import numpy as np

from sklearn_sdaro.tables.categories import EXACT, Category
from sklearn_sdaro.tables.columns import BLANKS, Column, RawTable
from sklearn_sdaro.tables.kind import Cells, Kind
from sklearn_sdaro.tables.numbers import FORMATS, Number
from sklearn_sdaro.tables.text import Text, mean_words
from sklearn_sdaro.tables.times import Date, Span

_IDENTIFIER = re.compile(
    r"(?i:^(|index|level_0|rownames|row[\W_]?(number|num|no)?|unnamed: [\d.]+|__index_level_0__)$"
    r"|(^|[\W_])id$)|[a-z]I[dD]$"
)
_NEARLY_ALL = 0.99  # of a column's filled cells differ, if it names the rows
_MANY_LEVELS = 50  # with more, a category's words or spelling may tell what its rows are too few to
_MANY_RARE = 0.1  # of the rows have a level of their own
_NAMED_KINDS = ("number", "date", "category", "text", "drop")


@dataclass(frozen=True, eq=False)
class Schema:
    """Each column's kind. ``given`` is the user's ``columns``."""

    kinds: dict[str, Kind]
    is_named: bool
    given: Any
    token: str = field(default_factory=lambda: uuid4().hex)  # which its copies share

    @classmethod
    def infer(cls, table: RawTable, given: Mapping[Any, str] | None) -> "Schema":
        """Decide from whole columns. No target is looked at."""
        forced = {str(name): kind for name, kind in check_columns(given).items()}
        for name in forced.keys() - set(table.names):
            raise ValueError(f"columns names {name!r}, which X lacks.{hint(name, table.names)}")
        kinds = {
            name: _forced(column, forced[name]) if name in forced else _inferred(column)
            for name, column in zip(table.names, table, strict=True)
        }
        return cls(kinds, table.is_named, given)

    @np.errstate(all="ignore")
    def parse(self, table: RawTable) -> list[Cells]:
        """Read the columns that are used."""
        used = [(name, kind) for name, kind in self.kinds.items() if kind.is_used]
        places = self._places(table, [name for name, _ in used])
        return [kind.parse(table.column(places[name], name)) for name, kind in used]

    def _places(self, table: RawTable, wanted: list[str]) -> dict[str, int]:
        """Find columns by name; by position only where one of the two tables has no names."""
        places = {name: place for place, name in enumerate(table.names)}
        by_name = table.is_named and (self.is_named or places.keys() >= set(wanted))
        if not by_name and len(places) != len(self.kinds):
            raise ValueError(
                f"X has {len(places)} features, but the model is expecting {len(self.kinds)} "
                "features as input. Without names, every column must be there, in the same order."
            )
        if not by_name:
            return {name: place for place, name in enumerate(self.kinds)}
        if lacking := [name for name in wanted if name not in places]:
            others = {_plain(name): at for name, at in places.items() if name not in self.kinds}
            places |= {name: others[_plain(name)] for name in lacking if _plain(name) in others}
        if lacking := [name for name in lacking if name not in places]:
            spare = [name for name in table.names if name not in self.kinds]
            more = f", and {len(lacking) - 1} more" * (len(lacking) > 1)
            raise ValueError(f"X lacks the column {lacking[0]!r}{more}.{hint(lacking[0], spare)}")
        return places


def check_columns(given: Any) -> Mapping[Any, str]:
    """Return the user's ``columns``, if it is well formed."""
    kinds = given.values() if isinstance(given, Mapping) else () if given is None else [given]
    for kind in kinds:
        known = isinstance(kind, str) and (kind in (*_NAMED_KINDS, *FORMATS) or "%" in kind)
        if not (known and isinstance(given, Mapping)):
            raise ValueError(
                f"columns must be a dict from names to one of {[*_NAMED_KINDS, *FORMATS]}, or to a "
                f"date format such as '%d/%m/%Y'; got {kind!r}."
            )
    return given or {}


def _forced(column: Column, kind: str) -> Kind:
    if kind == "number" or kind in FORMATS:
        return Number(column, FORMATS.get(kind), is_forced=True)
    if kind == "date" or "%" in kind:
        return Date(column, None if kind == "date" else kind, is_forced=True)
    if kind == "drop":
        return Kind("dropped", "as columns asks")
    return Text(column) if kind == "text" else Category(column)


@np.errstate(all="ignore")
def _inferred(column: Column) -> Kind:
    if _is_constant(column):
        return Kind("constant", "it has one value, or none")
    if not column.is_declared_category:
        if Date.suits(column):
            return Date(column)
        if Span.suits(column):
            return Span(column)
        if column.typed is not None or Number.suits(column):
            return _of_numbers(column)
    filled = column.counts[[text.strip() not in BLANKS for text in column.texts]]
    wordy, n_rows = mean_words(column.sample[0]) >= 2, filled.sum()
    if 2 * len(filled) > n_rows and wordy and not column.is_declared_category:
        return Text(column)
    if len(filled) >= _NEARLY_ALL * n_rows > 0 and not wordy:
        return Kind("identifier", "its values do not repeat")
    spelt = (filled == 1).sum() >= _MANY_RARE * n_rows and not Number.suits(column)
    return Category(
        column, Text(column) if len(filled) > _MANY_LEVELS and (wordy or spelt) else None
    )


def _of_numbers(column: Column) -> Kind:
    number = Number(column)
    named = _IDENTIFIER.search(column.name.strip(" \ufeff"))
    values = number.parse(column).numbers[0]
    values = values[np.isfinite(values)]
    if not (named or np.abs(values).max(initial=0) > EXACT) or (values % 1).any():
        return number
    if named and (column.counts == 1).sum() >= _NEARLY_ALL * len(values):
        return Kind("identifier", "distinct whole numbers, under an identifier's name")
    is_code = (
        not column.is_float and np.abs(values).max() > EXACT and 2 * len(column.texts) < len(values)
    )
    return Category(column) if is_code else number


def _is_constant(column: Column) -> bool:
    """Whether all the cells are the same. That some are missing may tell something."""
    if (values := column.typed) is not None:
        return bool((values == values[0]).all() or (values != values).all())
    blanks = () if column.is_declared_category else BLANKS
    filled = [text for text in column.texts[:99] if text.strip() not in blanks]
    return not filled or column.counts.max() == len(column.codes)


def _plain(name: str) -> str:
    return re.sub(r"[\s_\ufeff]+", "", name).casefold()


def hint(name: str, names: list[str]) -> str:
    """Suggest the name that was meant, if one is close."""
    close = difflib.get_close_matches(name, names, 1)
    return f" Did you mean {close[0]!r}?" if close else ""
