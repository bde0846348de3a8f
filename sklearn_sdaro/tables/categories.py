"""Categories, known again however a later file spells them."""

import unicodedata
from collections import Counter
from contextlib import suppress
from decimal import Context, Decimal, DecimalException

import numpy as np

from sklearn_sdaro.tables.columns import BLANKS, Column
from sklearn_sdaro.tables.kind import MISSING, UNKNOWN, Cells, Kind
from sklearn_sdaro.tables.text import Text

EXACT = 2**53  # whole numbers beyond this are codes, which a float would merge
_ALL_DIGITS = Context(prec=100)


class Category(Kind):
    """Keeps the levels that repeat, each as it was spelt. With ``text``, their words count too."""

    is_used = True

    def __init__(self, column: Column, text: Text | None = None) -> None:
        counts, self._text = Counter[str](), text
        for level, count in zip(column.texts, column.counts.tolist(), strict=True):
            if column.is_declared_category or level.strip() not in BLANKS:
                counts[level] += count
        repeated = sorted((k for k in counts if counts[k] > 1), key=lambda k: (-counts[k], k))
        self._levels = ["", "", *repeated]  # by code
        self._codes = {level: code for code, level in enumerate(repeated, UNKNOWN + 1)}
        self._alike = {_plain(level): self._codes[level] for level in reversed(repeated)}
        # Training has told these apart from a level that they are like.
        rare = (level for level in counts if counts[level] == 1)
        self._codes |= {level: UNKNOWN for level in rare if _plain(level) in self._alike}
        self._is_exact = not _has_lost_digits(column)
        words = "; its words are read too" * bool(text)
        super().__init__("category", f"{len(repeated):,} levels that repeat{words}")

    def parse(self, column: Column) -> Cells:
        """Give each cell its level's code. One that was never seen is ordinary."""
        if self._is_exact and _has_lost_digits(column):
            raise ValueError(
                f"Column {column.name!r} has long codes, which now come as floats and so have lost "
                "their last digits. Read that column as text."
            )
        codes = [*map(self._code, column.texts)]
        by_row = np.array([*codes, MISSING], np.int32)[column.codes]
        if self._text is None:
            return Cells(codes=by_row)
        texts = [self._levels[c] or text for c, text in zip(codes, column.texts, strict=True)]
        return Cells((), by_row, self._text.terms(texts), column.codes)

    def _code(self, level: str) -> int:
        if (code := self._codes.get(level)) is not None:
            return code
        return MISSING if level.strip() in BLANKS else self._alike.get(_plain(level), UNKNOWN)


def _has_lost_digits(column: Column) -> bool:
    return column.is_float and bool((np.abs(column.typed) > EXACT).any())


def _plain(level: str) -> str:
    """Return what is left of a level without its case, its spacing, or a number's spelling."""
    plain = " ".join(unicodedata.normalize("NFKC", level).casefold().split())
    with suppress(DecimalException):
        if plain[-1:].isdigit() and (number := Decimal(plain)).is_finite():
            return str(number.normalize(_ALL_DIGITS))
    return plain
