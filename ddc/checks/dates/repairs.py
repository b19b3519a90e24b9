"""The dates that a mistyped one may have been meant as. Days are counted from 1970."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import OSA

from ddc.values.dates.grammar import Period
from ddc.values.dates.parsing import days_of

_NARROW_DAYS = 120  # the width of a window in which any year that fits is a candidate


class Date(NamedTuple):
    """A date as it is written, which may not exist. A week or quarter has the month's place."""

    year: int
    month: int
    day: int
    period: Period


def real_days(dates: Iterable[Date], low: float = np.nan, high: float = np.nan) -> list[int]:
    """The days of those dates that exist, between two ends. A NaN is an open end."""
    dates = [date for date in dates if 1 <= date.year <= 9999]
    if not dates:
        return []
    days = days_of(np.array([date[:3] for date in dates], dtype=float).T, dates[0].period)
    return sorted({int(day) for day in days[np.isfinite(days) & ~(days < low) & ~(days > high)]})


def exchanged(date: Date, low: float = np.nan, high: float = np.nan) -> list[int]:
    """The day with day and month exchanged, if it is another real one between the ends."""
    if date.period is not Period.DAY or date.day == date.month:
        return []
    return real_days([date._replace(month=date.day, day=date.month)], low, high)


def in_other_years(date: Date, low: float, high: float) -> list[int]:
    """The same day in other years between the ends. If those are far apart, one typo away."""
    if not low <= high:
        return []
    first, last = (int(1970 + end // 365.25) for end in (low, high))
    years = [year for year in range(first - 1, last + 2) if year != date.year]
    if high - low > _NARROW_DAYS:
        years = [year for year in years if _is_typo(f"{date.year:04}", f"{year:04}")]
    return real_days((date._replace(year=year) for year in years), low, high)


def one_typo_away(date: Date, low: float, high: float) -> list[int]:
    """The real days with one other digit, or two exchanged, in the day, week or month."""
    days = [day for day in range(1, 32) if _is_typo(f"{date.day:02}", f"{day:02}")]
    months = [month for month in range(1, 54) if _is_typo(f"{date.month:02}", f"{month:02}")]
    dates = [date._replace(month=month) for month in months]
    if date.period is Period.DAY:
        dates += [date._replace(day=day) for day in days]
    return real_days(dates, low, high)


def _is_typo(typed: str, meant: str) -> bool:
    return OSA.distance(typed, meant) == 1
