"""Dates that are written as text, and the numbers that a model gets for a date."""

import math
import re
from datetime import date
from typing import Any

import numpy as np
from numpy import ndarray

ORDERS = ("ymd", "mdy", "dmy")  # of those that read equally many dates, the first is taken
_DATE = re.compile(
    r"\s*(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})(?!\d)"
    r"(?:[ T]+(\d\d?):(\d\d)(?::(\d\d))?\s*([AP]M)?|\s*$)",
    re.IGNORECASE,
)
_DAY, _EPOCH = 86_400, date(1970, 1, 1).toordinal()


def to_seconds(value: Any, order: str) -> float:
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


def date_parts(seconds: ndarray) -> list[ndarray]:
    """Return the days since 1970, the day of the year and of the week, and the hour."""
    days = seconds / _DAY
    whole = np.floor(days)
    return [days, whole % 365.2425, (whole + 3) % 7, 24 * (days - whole)]
