"""Numbers and truth values, typed or written in any usual way."""

import math
import re
import unicodedata
from contextlib import suppress

import numpy as np
from numpy import ndarray

from sklearn_sdaro.tables.columns import Column
from sklearn_sdaro.tables.kind import MISSING, UNKNOWN, Cells, Kind, settle_by

FORMATS = {"1,234.5": ".", "1.234,5": ","}  # for ``columns``, with their decimal marks
_PAIRS = ("true", "false"), ("yes", "no"), ("t", "f"), ("y", "n")
_TRUTHS = {word: float(not place) for pair in _PAIRS for place, word in enumerate(pair)}
_CURRENCY = re.compile(r"(US|[ACR])?\$|[\xa2-\xa5\u20a0-\u20bf]|\b(USD|EUR|GBP|CHF|JPY|INR|kr)\b")
_SHAPE = r"[-+]?\s*(([1-9]\d{{0,2}}({0}\d{{2,3}})*{0}\d{{3}}|\d+)({1}\d*)?|{1}\d+)([eE][-+]?\d+)?"
_SHAPES = {
    ".": re.compile(_SHAPE.format(r"[,\s'\u2019]", r"\.")),
    ",": re.compile(_SHAPE.format(r"[.\s'\u2019]", ",")),
}
_GROUPING = dict.fromkeys(map(ord, " \xa0\u202f\u2009'\u2019"))
_TO_PLAIN = {".": _GROUPING | {ord(","): None}, ",": _GROUPING | {ord("."): None, ord(","): "."}}
_MANY_WORDS = 5  # among the numbers, with which a new one is an unseen category and no fault


class Number(Kind):
    """Numbers. Text that stood among them in training is kept too, as categories."""

    is_used = True

    def __init__(self, column: Column, mark: str | None = None, is_forced: bool = False) -> None:
        self._mark, self._are_shares, self._words = mark, False, dict[str, int]()
        if column.typed is not None:
            values, is_truth = column.typed, column.typed.dtype == bool
        else:
            self._mark = mark or _decimal_mark(column, None)
            values, is_truth = column.parsed_by(self._values), _are_truths(column.sample[0])
            words = [] if is_forced else sorted(column.marks(values))
            self._words = {word: code for code, word in enumerate(words, UNKNOWN + 1)}
        percent = column.typed is None and any("%" in text for text in column.sample[0])
        self._are_shares = not percent and not (np.abs(values.astype(float)) > 1).any()
        notes = ["with a decimal comma"] * (self._mark == ",") + ["in percent"] * percent
        notes += [f"{len(self._words)} other values are categories"] * bool(self._words)
        super().__init__("truth value" if is_truth else "number", "; ".join(notes))

    @classmethod
    def suits(cls, column: Column) -> bool:
        """Whether a column of text is one of truth values, or mostly of numbers."""
        texts, counts = column.sample
        if _are_truths(texts):
            return True
        read = np.array([any(_number(t, m) == _number(t, m) for m in ".,") for t in texts], bool)
        most = 2 * read.sum() > len(texts) and 2 * counts[read].sum() > counts.sum()
        return bool(read.all() or (most and read.sum() > 2))

    def parse(self, column: Column) -> Cells:
        """Read the numbers, and any words among them."""
        if column.typed is not None and column.typed.dtype.kind in "biuf":
            codes = np.full(len(column.typed), MISSING, np.int32)
            return Cells([column.typed.astype(float)], codes if self._words else None)
        known = None if len(self._words) >= _MANY_WORDS else self._words
        values = column.parsed_by(self._values)
        numbers = column.by_row(values, f"a {self.read_as}", known)
        if not self._words:
            return Cells([numbers])
        codes = np.full(len(values) + 1, MISSING, np.int32)
        for place in column.unread(values):
            codes[place] = self._words.get(column.texts[place].strip(), UNKNOWN * (known is None))
        return Cells([numbers], codes[column.codes])

    def _values(self, column: Column) -> ndarray:
        """Return a number or NaN for each distinct text."""
        with suppress(ValueError):  # the usual case, and many times quicker
            if self._mark != "," and not any("_" in text for text in column.texts[:9]):
                return np.array(column.texts, dtype=object).astype(float)
        first = _decimal_mark(column, self._mark) or "."
        values = np.array([_number(text, first) for text in column.texts])
        for place in np.flatnonzero(np.isnan(values)).tolist():
            text = column.texts[place]
            other = _number(text, "," if first == "." else ".")
            values[place] = _TRUTHS.get(text.strip().casefold(), other)
        if self._are_shares:  # so that 7.5% is 0.075, and not 7.5
            values /= [100 if "%" in text else 1 for text in column.texts]
        return values


def _are_truths(texts: list[str]) -> bool:
    words = {text.casefold() for text in texts}
    return any(words == set(pair) for pair in _PAIRS) or {"true", "false"} >= words != set()


def _number(text: str, mark: str) -> float:
    """Drop what stands around and among a number's digits, if the rest has a number's shape."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text)
    text = _CURRENCY.sub("", text).replace("\u2212", "-").strip().removesuffix("%").strip()
    if text.startswith("(") and text.endswith(")"):  # as accountants write a loss
        text = f"-{text[1:-1].strip()}"
    shaped = _SHAPES[mark].fullmatch(text) or text.lstrip("+-").casefold() in ("inf", "infinity")
    with suppress(ValueError):
        return float(text.translate(_TO_PLAIN[mark])) if shaped else math.nan
    return math.nan


def _decimal_mark(column: Column, known: str | None) -> str | None:
    """Return the mark that a column's own values show; else the ``known`` one, if any is needed."""
    texts = [text for text in column.sample[0] if "," in text or "." in text]
    point, comma = (np.array([_number(text, mark) for text in texts]) for mark in ".,")
    if lead := np.isnan(comma).sum() - np.isnan(point).sum():
        return "." if lead > 0 else ","
    either = [text for text, a, b in zip(texts, point, comma, strict=True) if abs(a - b) > 0]
    if known or not either:
        return known
    # Each is like 1,234 or 1.234. Money has no third decimal, and neither has a list of counts.
    is_money, with_commas = _CURRENCY.search(either[0]), any("," in text for text in either)
    if is_money or not with_commas:
        return "," if is_money and not with_commas else "."
    if len(texts) < len(column.sample[0]):
        return "."
    raise ValueError(
        f"In column {column.name!r}, the comma in {either[0]!r} could mark thousands or decimals. "
        + settle_by(column, *FORMATS)
    )
