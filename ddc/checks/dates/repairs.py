"""The dates that a mistyped one may have been meant as. Days are counted from 1970."""

import datetime
from collections.abc import Iterable

from rapidfuzz.distance import OSA

from ddc.workbook.dates import EPOCH

Date = tuple[int, int, int]
_NARROW_DAYS = 120


def day_of(date: Date) -> int | None:
    try:
        return (datetime.date(*date) - EPOCH).days
    except ValueError:
        return None


def _between(dates: Iterable[Date], low: float, high: float) -> list[int]:
    """A NaN is an open end."""
    days = {day for day in map(day_of, dates) if day is not None}
    return sorted(day for day in days if not (day < low or day > high))


def exchanged(date: Date, low: float, high: float) -> list[int]:
    year, month, day = date
    return _between([(year, day, month)] * (day != month), low, high)


def in_other_years(date: Date, low: float, high: float) -> list[int]:
    """In a narrow window any year that fits. In a wide one, those that are one slip away."""
    if not low <= high:
        return []
    year, month, day = date
    first, last = (int(1970 + end // 365.25) for end in (low, high))
    years = [each for each in range(first - 1, last + 2) if each != year]
    if high - low > _NARROW_DAYS:
        years = [each for each in years if _is_slip(f"{year:04}", f"{each:04}")]
    return _between(((each, month, day) for each in years), low, high)


def one_slip_away(date: Date, low: float, high: float) -> list[int]:
    """The real days with one other digit, or two exchanged, in the day or the month."""
    year, month, day = date
    days = [(year, month, d) for d in range(1, 32) if _is_slip(f"{day:02}", f"{d:02}")]
    months = [(year, m, day) for m in range(1, 13) if _is_slip(f"{month:02}", f"{m:02}")]
    return _between(days + months, low, high)


def _is_slip(typed: str, meant: str) -> bool:
    return OSA.distance(typed, meant) == 1
