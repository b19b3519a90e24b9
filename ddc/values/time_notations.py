"""The ways in which a column writes a time or a part of one, and the moments that they give.

A *moment* is the seconds since 1970, or a plain number where the time is only counted.
"""

import re

import numpy as np

from ddc.arrays import Floats
from ddc.values.dates import parsing
from ddc.values.dates.grammar import DMY, FISCAL, MDY, YMD, Period
from ddc.values.dates.parsing import (
    days_of,
    first_monday,
)
from ddc.values.words import WORDS, any_of

Parts = dict[str, Floats]  # such as the year and the month of each row

DAY = parsing.DAY
STAMP, SERIAL, CLOCK, COUNT = "stamp", "serial", "clock", "count"
# Numbers that hold two parts: March 1958 as 1958.208 or as 1958.03, and half past eight as 830.
TWELFTHS = "year in twelfths"
HUNDREDTHS = "year.month"
HHMM = "hhmm"
MONTH_NAME = "month name"
SERIAL_OF_1970 = 25_569

# The notations of dates in text, by the names that models store.
DATE_NOTATIONS = {
    "y-m-d": (Period.DAY, YMD),
    "yy-m-d": (Period.DAY, YMD),
    "ymd": (Period.DAY, YMD),
    "d-m-y": (Period.DAY, DMY),
    "m-d-y": (Period.DAY, MDY),
    "y-m": (Period.MONTH, YMD),
    "m-y": (Period.MONTH, DMY),
    "name-y": (Period.MONTH, DMY),
    "y-q": (Period.QUARTER, YMD),
    "q-y": (Period.QUARTER, DMY),
    "y-w": (Period.WEEK, YMD),
    "y-y": (Period.FISCAL_YEAR, FISCAL),
}

# What a column of numbers is called, and the values that it must keep to as a part of a date.
_PART_NAMES = {part: any_of(f"date_parts.{part}") for part in WORDS["date_parts"]}
_PART_NAMES[COUNT] = any_of("time.dates", "time.times", "time.counters")
_ENDS = {"quarter": 4, "month": 12, "week": 53, "day": 366, "hour": 24, "minute": 59}
NOTATIONS = frozenset(
    [STAMP, SERIAL, TWELFTHS, HUNDREDTHS, HHMM, CLOCK, MONTH_NAME, *DATE_NOTATIONS, *_PART_NAMES]
)
_QUALIFIERS = re.compile(rf"\b{any_of('time.qualifiers')}\b|[\W_]")
_DURATION = re.compile(any_of("time.durations"), re.IGNORECASE)
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[_.]")


def part_named(name: object) -> str | None:
    """The part of a time that a column's name stands for, such as "year" for "Fiscal year"."""
    bare = _QUALIFIERS.sub("", _WORD_BREAK.sub(" ", str(name)).casefold())
    bare = "day" if bare == "dayyear" else bare
    return next((part for part, names in _PART_NAMES.items() if re.fullmatch(names, bare)), None)


def is_plural(name: object) -> bool:
    """Whether a column's name is a duration, such as "hours", and so no part of a date."""
    return bool(_DURATION.search(str(name)))


def is_written(notation: str) -> bool:
    """Whether a notation spells out a date, which nobody would take for a measurement."""
    return notation in (STAMP, SERIAL) or notation in DATE_NOTATIONS


def has_year(notation: str) -> bool:
    """Whether a column in this notation tells the year."""
    return is_written(notation) or notation in ("year", TWELFTHS, HUNDREDTHS)


def year_notation(years: Floats) -> str:
    """How some years write their months, if they do."""
    fractions = years[~np.isnan(years)] % 1
    twelfths = 12 * fractions % 1
    hundredths = 100 * fractions
    if np.mean(fractions > 0) < 0.4:
        return "year"
    if np.mean((np.abs(hundredths - np.round(hundredths)) < 0.02) & (hundredths < 12.5)) > 0.98:
        return HUNDREDTHS
    at_start = np.minimum(twelfths, 1 - twelfths) < 0.07
    in_middle = np.abs(twelfths - 0.5) < 0.1
    return TWELFTHS if max(at_start.mean(), in_middle.mean()) > 0.98 else "year"


def fits_part(numbers: Floats, part: str) -> bool:
    """Whether nearly all of these numbers can be that part of a date."""
    known = numbers[~np.isnan(numbers)]
    fitting = (known % 1 == 0) & (known >= 0) & (known <= _ENDS.get(part, 2200))
    return bool(known.size and fitting.mean() >= 0.98)


def moments_of(parts: Parts) -> Floats:
    """Put the parts together. A day that does not exist gives NaN."""
    if COUNT in parts:
        return parts[COUNT]
    zero = np.zeros_like(next(iter(parts.values())))
    hour, minute, second = (parts.get(name, zero) for name in ("hour", "minute", "second"))
    of_day = 3600 * hour + 60 * minute + second
    if STAMP in parts:
        return parts[STAMP] + of_day
    year = parts.get("year", zero + 2001 - _has_leap(parts))
    month = parts.get("month", 3 * parts.get("quarter", zero + 1) - 2)
    day = parts.get("day", zero + 1)
    whole_year = np.floor(year)
    if "week" in parts:
        days = first_monday(whole_year) + 7 * (parts["week"] - 1)
    elif "month" in parts:
        days = days_of(np.array([whole_year, month, day]))
    else:  # the day is one of the year
        days = days_of(np.array([whole_year, month, zero + 1])) + day - 1
    return np.asarray((days + np.round(year % 1 * 365.25)) * DAY + of_day)


def _has_leap(parts: Parts) -> bool:
    return "month" in parts and bool(np.any((parts["month"] == 2) & (parts.get("day") == 29)))
