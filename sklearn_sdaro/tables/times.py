"""Dates, times of day and durations. We decide which way they are written, and pandas parses."""

import re
import warnings
from collections.abc import Callable
from datetime import date, timezone
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy import ndarray
from pandas.tseries.api import guess_datetime_format

from sklearn_sdaro.tables.columns import Column
from sklearn_sdaro.tables.kind import Cells, Kind, settle_by

_DAY, _YEAR = 86_400, 365.2425 * 86_400
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?=$|[ T,])")
_LIKE_A_DATE = re.compile(
    rf"\d{{4}}(-\d\d?(-|$)|[/.]\d\d?[/.]\d|-?Q[1-4]$)|\d\d?/\d{{4}}$"
    r"|(?!\d\.\d\d?\.\d\d$)\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)($|[ T,])"
    rf"|([a-z]{{3,9}},? )?"  # a weekday
    rf"(\d\d?(st|nd|rd|th)?\W*{_MONTH}\W*\d\d|{_MONTH}\W+(\d{{4}}|\d\d?\D+\d\d))",
    re.IGNORECASE,
)
_HAS_A_CENTURY = re.compile(r"(?<![+\d.:])\d{4}|\.\d{4}(?=$| )")
_OFFSET = re.compile(r"(?<=\d:\d\d)((?::\d\d)?(?:\.\d+)?) ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)$")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?( ?[AP]M)?", re.IGNORECASE)
_LIKE_A_SPAN = re.compile(r"-?(\d+ days?\b.*|\d+:\d\d(:\d\d(\.\d+)?)?|P(\d+D)?T?[\d.HMS]*[DHMS])")
_EPOCH_UNITS = 1e3, 1, 1e6, 1e9  # to a second; to_json writes the first
_NEAR = 30 * _YEAR  # to the training dates, for a number to be taken as one
_CENTURY_SLACK = 20  # years from now, within which the last two-digit year is sought
_format_of: Callable[[str], str | None] = lru_cache(guess_datetime_format)


def date_parts(seconds: ndarray) -> list[ndarray]:
    """Return the days since 1970, the day of the year and of the week, and the hour."""
    days = seconds / _DAY
    whole = np.floor(days)
    return [days, whole % 365.2425, (whole + 3) % 7, 24 * (days - whole)]


class Date(Kind):
    """Instants, read on the clock of the zone that they had in training."""

    is_used = True

    def __init__(self, column: Column, pattern: str | None = None, is_forced: bool = False) -> None:
        self._pattern, self._zone, self._known = pattern, column.zone, set[str]()
        self._day_first = pattern.find("%d") < pattern.find("%m") if pattern else None
        self._low, self._high, self._last_year = 40 * _YEAR, 50 * _YEAR, date.today().year
        self._whole_days = False
        if _has_type(column, "M"):
            seconds = self._typed(column)
        else:
            if offset := next(filter(None, map(_OFFSET.search, column.sample[0])), None):
                self._zone = timezone(pd.Timestamp(f"2000-01-01 00:00{offset[2]}").utcoffset())
            self._day_first = self._day_first if pattern else _is_day_first(column, None)
            if not all(map(_HAS_A_CENTURY.search, column.sample[0])):
                self._last_year = _last_year(self._values(column))
            seconds = column.parsed_by(self._values)
            self._known = set() if is_forced else column.marks(seconds)
        if (seconds := seconds[np.isfinite(seconds)]).size:
            self._low, self._high = float(seconds.min()), float(seconds.max())
            self._whole_days = not (seconds % _DAY).any()
            self._last_year = 1970 + int((self._low + self._high) / 2 / _YEAR) + 50
        order = {None: [], True: ["day first"], False: ["month first"]}[self._day_first]
        super().__init__("date", "; ".join(order + [f"in {self._zone}"] * bool(self._zone)))

    @classmethod
    def suits(cls, column: Column) -> bool:
        """Whether a column holds instants, or mostly text that is written as dates are."""
        if column.typed is not None:
            return _has_type(column, "M")
        texts = column.sample[0][:: len(column.sample[0]) // 50 + 1]
        like = [text for text in texts if _is_like_a_date(text)]
        return bool(like) and 2 * np.isfinite(_parsed(like, "mixed")).sum() > len(texts)

    def parse(self, column: Column) -> Cells:
        """Read the dates, and give the parts of each."""
        if _has_type(column, "M"):
            return Cells(date_parts(self._typed(column)))
        seconds = column.by_row(column.parsed_by(self._values), "a date", self._known)
        return Cells(date_parts(seconds))

    def _typed(self, column: Column) -> ndarray:
        seconds = _seconds(column.typed)
        if column.zone is None:
            self._check_needs_no_zone(column, seconds)
            return seconds
        return _on_the_clock(seconds, self._zone or column.zone)

    def _check_needs_no_zone(self, column: Column, seconds: ndarray) -> None:
        if (
            self._zone
            and len(seconds)
            and (np.abs(_on_the_clock(seconds, self._zone) - seconds) > 0).any()
        ):
            raise ValueError(
                f"Column {column.name!r} was in the time zone {self._zone}, and now has times with "
                "none, which could be local or UTC. Give them their zone, as tz_localize does."
            )

    def _values(self, column: Column) -> ndarray:
        """Return the seconds on the clock, or NaN, for each distinct text."""
        texts = [text.strip() for text in column.texts]
        zoned = np.array([":" in t and bool(_OFFSET.search(t)) for t in texts], bool)
        if zoned.any() and not self._zone:  # the clock's own time is then all that counts
            texts, zoned = [_OFFSET.sub(r"\1", text) for text in texts], ~np.ones(len(texts), bool)
        cells, seconds = np.array(texts, dtype=object), np.full(len(texts), np.nan)
        if self._pattern:
            seconds = _parsed(cells, self._pattern)
        iso = np.array([text[4:5] == "-" and text[:4].isdigit() for text in texts], bool)
        seconds[iso & np.isnan(seconds)] = _parsed(cells[iso & np.isnan(seconds)], "ISO8601")
        if left := [i for i in np.flatnonzero(np.isnan(seconds)) if _is_like_a_date(texts[i])]:
            seconds[left] = _as_written(cells[left], _is_day_first(column, self._day_first))
        if (self._pattern and "%y" in self._pattern) or left:
            short = ~np.isnan(seconds) & [not _HAS_A_CENTURY.search(text) for text in texts]
            seconds[short] = _in_century(seconds[short], self._last_year)
        self._check_needs_no_zone(column, seconds[~zoned])
        if (numbers := np.isnan(seconds)).any():
            seconds[numbers] = self._from_epoch(pd.to_numeric(cells[numbers], errors="coerce"))
        if self._zone:
            seconds[zoned | numbers] = _on_the_clock(seconds[zoned | numbers], self._zone)
        return seconds

    def _from_epoch(self, numbers: ndarray) -> ndarray:
        """Take numbers as times since 1970, in the first unit that gives a plausible date."""
        found = np.full(len(numbers), np.nan)
        for seconds in (numbers / unit for unit in reversed(_EPOCH_UNITS)):
            like = (self._low - _NEAR < seconds) & (seconds < self._high + _NEAR)
            like &= seconds % _DAY == 0 if self._whole_days and not self._zone else True
            found = np.where(like, seconds, found)
        return found


class Span(Kind):
    """Times of day or durations, as seconds."""

    is_used = True

    def __init__(self, column: Column) -> None:
        typed = _has_type(column, "m")
        spans = () if typed else filter(_is_like_a_span, column.sample[0])
        is_clock = not typed and all(map(_CLOCK.fullmatch, spans))
        self._known = set() if typed else column.marks(self._values(column, False))
        super().__init__("time of day" if is_clock else "duration")

    @classmethod
    def suits(cls, column: Column) -> bool:
        """Whether a column holds durations, or mostly text that is written as times are."""
        if column.typed is not None:
            return _has_type(column, "m")
        return 2 * sum(map(_is_like_a_span, column.sample[0])) > len(column.sample[0])

    def parse(self, column: Column) -> Cells:
        """Read the times. A bare number is in milliseconds, as ``to_json`` writes a duration."""
        if _has_type(column, "m"):
            return Cells([column.typed / np.timedelta64(1, "s")])
        values = self._values(column, self.read_as == "duration")
        return Cells([column.by_row(values, f"a {self.read_as}", self._known)])

    def _values(self, column: Column, takes_numbers: bool) -> ndarray:
        cells = np.array([text.strip() for text in column.texts], dtype=object)
        like = np.array([*map(_is_like_a_span, cells)], bool)
        halves = like & np.array([text[-2:].upper() in ("AM", "PM") for text in cells], bool)
        seconds, like = np.full(len(cells), np.nan), like & ~halves
        spans = [text + ":00" * (text.count(":") == 1) for text in cells[like]]
        seconds[like] = pd.to_timedelta(spans, errors="coerce").total_seconds()
        seconds[halves] = _parsed(cells[halves], "mixed") % _DAY
        if takes_numbers and not like.all():
            seconds[~like & ~halves] = pd.to_numeric(cells[~like & ~halves], errors="coerce") / 1e3
        return seconds


def _has_type(column: Column, kind: str) -> bool:
    return column.typed is not None and column.typed.dtype.kind == kind


def _is_like_a_date(text: str) -> bool:
    return len(text) < 50 and bool(_LIKE_A_DATE.match(text))


def _is_like_a_span(text: str) -> bool:
    return bool(_LIKE_A_SPAN.fullmatch(text) or _CLOCK.fullmatch(text))


def _parsed(texts: Any, pattern: str, **options: Any) -> ndarray:
    """Return seconds since 1970, or NaN. Text without an offset is taken as UTC."""
    if not len(texts):
        return np.empty(0)
    with warnings.catch_warnings():
        # pandas' advice is on arguments that the user does not have.
        warnings.simplefilter("ignore")
        found = pd.to_datetime(texts, "coerce", utc=True, format=pattern, cache=False, **options)
    return _seconds(found.tz_convert(None))


def _as_written(texts: ndarray, day_first: bool | None) -> ndarray:
    """Parse by the first date's format, which is quick, and then any others one by one."""
    pattern = _guessed(texts[0], day_first)
    seconds = _parsed(texts, pattern) if pattern else np.full(len(texts), np.nan)
    for year_last in (True, False):
        left = np.flatnonzero(np.isnan(seconds))
        rest = [place for place in left if bool(_YEAR_LAST.match(texts[place])) == year_last]
        seconds[rest] = _parsed(texts[rest], "mixed", dayfirst=bool(day_first) and year_last)
    return seconds


def _guessed(text: str, day_first: bool | None) -> str | None:
    """Return the format of a date. pandas guesses none for two-digit years, so we lend it four."""
    if not (found := _YEAR_LAST.match(text)):
        return _format_of(text)
    day = (found[2].join(["%d", "%m"] if day_first else ["%m", "%d"])) + found[2]
    rest = _format_of("2001-02-03" + re.sub(r"\d\d?", "10", text[found.end() :])) or ""
    return day + ("%Y" if len(found[4]) == 4 else "%y") + rest.removeprefix("%Y-%m-%d")


def _on_the_clock(seconds: ndarray, zone: Any) -> ndarray:
    """Turn seconds of UTC into those that a zone's clocks showed."""
    instants = np.round(1e6 * seconds).astype("m8[us]") + np.datetime64(0, "us")
    return _seconds(pd.DatetimeIndex(instants, tz="UTC").tz_convert(zone).tz_localize(None))


def _seconds(instants: Any) -> ndarray:
    return np.asarray((np.asarray(instants) - np.datetime64(0, "s")) / np.timedelta64(1, "s"))


def _years(seconds: ndarray) -> ndarray:
    return np.asarray(seconds.astype("m8[s]") + np.datetime64(0, "s"), "M8[Y]").astype(int) + 1970


def _in_century(seconds: ndarray, last_year: int) -> ndarray:
    """Move dates by whole centuries, into the hundred years that end with one."""
    shifts, seconds = (last_year - _years(seconds)) // 100 * 100, seconds.copy()
    for shift in set(shifts.tolist()) - {0}:
        moved = pd.to_datetime(seconds[shifts == shift], unit="s") + pd.DateOffset(years=shift)
        seconds[shifts == shift] = _seconds(moved)
    return seconds


def _last_year(seconds: ndarray) -> int:
    """Return the end of the hundred years in which two-digit years lie closest together."""
    years, now = np.unique(_years(seconds[np.isfinite(seconds)])), date.today().year
    ends = range(now - _CENTURY_SLACK, now + _CENTURY_SLACK + 1)
    read = {end: end - (end - (years if len(years) else now)) % 100 for end in ends}
    # Of those that are as close, the latest that does not put every date in the future.
    return min(
        ends, key=lambda e: (np.ptp(read[e]), np.min(read[e]) > now, -np.min(read[e]), abs(e - now))
    )


def _is_day_first(column: Column, known: bool | None) -> bool | None:
    """Return the order that a column's own dates show; else the ``known`` one, if any is needed."""
    found = [m for text in column.texts if (m := _YEAR_LAST.match(text.strip()))]
    first, second, year = np.array([(m[1], m[3], m[4]) for m in found], int).reshape(-1, 3).T
    by_day, by_month = ((first > 12) & (second <= 12)).sum(), ((second > 12) & (first <= 12)).sum()
    if by_day > 9 * by_month or by_month > 9 * by_day:  # a few in the other order are slips
        return bool(by_day > by_month)
    if not by_day and (known is not None or (first == second).all()):
        return known
    if not by_day and found[0][2] == ".":  # which nobody writes with the month first
        return True
    # Over several years, what never changes is the day: these are monthly dates.
    if not by_day and np.ptp(year) and bool(np.ptp(first)) != bool(np.ptp(second)):
        return not np.ptp(first)
    example = next(m for m in found if int(m[1]) != int(m[3]))
    raise ValueError(
        f"In column {column.name!r}, dates such as {example.string!r} could have the day or the "
        f"month first{', and it has both' * bool(by_day)}. "
        + settle_by(column, *(str(_guessed(example.string, order)) for order in (True, False)))
    )
