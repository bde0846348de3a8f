"""What a column is. A kind is decided once, and then reads any spelling of its values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from numpy import ndarray

from sklearn_sdaro.tables.columns import Column

MISSING, UNKNOWN = 0, 1  # the codes of a column's categories start after these


@dataclass(frozen=True)
class Cells:
    """A column once it has been parsed. Nothing in it is learnt from any other row's value."""

    numbers: Sequence[ndarray] = ()
    codes: ndarray | None = None  # of categories
    terms: Sequence[Any] = ()  # sparse counts of words or n-grams, a row for each distinct text
    text_of_row: ndarray | None = None  # places in those


class Kind:
    """A column that is left out. ``read_as`` and ``detail`` are what ``describe_columns`` shows."""

    is_used = False

    def __init__(self, read_as: str, detail: str = "") -> None:
        self.read_as, self.detail = read_as, detail

    def parse(self, column: Column) -> Cells:
        """Read some rows of the column."""
        return Cells()


def settle_by(column: Column, *choices: str) -> str:
    """Return the advice that ends an error about an ambiguous column."""
    options = " or ".join(f"columns={{{column.name!r}: {choice!r}}}" for choice in choices)
    return f"Say which, with default_models(..., {options}), or convert the column yourself."
