"""Dates, times and durations, which Excel stores as a number of days under a number format."""

import datetime
import re
from collections.abc import Mapping, Sequence
from enum import Enum, auto

from ddc.values.number_formats import without_brackets, without_literals

Timed = datetime.date | datetime.time | datetime.timedelta

_DAY = datetime.timedelta(1)
_ZERO_1900 = datetime.datetime(1899, 12, 30)
_ZERO_1904 = datetime.datetime(1904, 1, 1)
_LAST_DAY = (datetime.datetime.max - _ZERO_1900).days
_FALSE_LEAP_DAY = 60  # 29 February 1900, which Excel counts though it did not exist
_AFTER_LEAP_DAY = datetime.datetime(1900, 3, 1)
# More days than this, shown as a time of day, are a timestamp with its date hidden.
_LONGEST_CLOCK_SPAN = 10_000
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")


class Shown(Enum):
    """What a number format makes of a number."""

    NUMBER = auto()
    DATE = auto()
    CLOCK = auto()  # such as h:mm
    DURATION = auto()  # such as [h]:mm


# Those from 27 to 36 and above 49 are of East Asian and Thai versions.
_BUILT_IN = {
    **dict.fromkeys([*range(14, 23), *range(27, 37), *range(50, 59), *range(71, 82)], Shown.DATE),
    **dict.fromkeys([18, 19, 20, 21, 32, 33, 45, 47, 75, 76, 78, 80], Shown.CLOCK),
    **dict.fromkeys([46, 79], Shown.DURATION),
}


def dated_styles(format_ids: Sequence[int], codes: Mapping[int, str | None]) -> dict[int, Shown]:
    """What each style shows, given its number format. Those of plain numbers are left out."""
    shown = {format_id: shown_by(format_id, codes.get(format_id)) for format_id in set(format_ids)}
    return {
        k: shown[format_id]
        for k, format_id in enumerate(format_ids)
        if shown[format_id] is not Shown.NUMBER
    }


def shown_by(format_id: int, code: str | None) -> Shown:
    """Classify a number format by its code, or by its id if it is a built-in one without."""
    if code is None:
        return _BUILT_IN.get(format_id, Shown.NUMBER)
    code = without_literals(code).partition(";")[0].lower()
    if _ELAPSED.search(code):
        return Shown.DURATION
    code = without_brackets(code)
    letters = set(code) & set("dmyhs")
    # Some programs leave a unit unquoted, as in 0.0 mm. Only a time's seconds have decimals.
    if not letters or re.search("[0#?]|general|standard", re.sub(r"s[.,]0+", "", code)):
        return Shown.NUMBER
    return Shown.CLOCK if letters & set("hs") and "y" not in letters else Shown.DATE


def typed_value(serial: float, shown: Shown, from_1904: bool) -> object:
    """The date, time or duration of a number, or the number itself if it stands for none."""
    if not abs(serial) < _LAST_DAY:
        return serial
    span = datetime.timedelta(milliseconds=round(serial * 86_400_000))
    if shown is Shown.DURATION:
        return span
    if span.days == 0 and not (from_1904 and shown is Shown.DATE):
        return (datetime.datetime.min + span).time()
    if shown is Shown.CLOCK and serial < _LONGEST_CLOCK_SPAN:
        return span
    zero = _ZERO_1904 if from_1904 else _ZERO_1900
    if not from_1904 and span.days < _FALSE_LEAP_DAY:
        zero += _DAY
    is_false_leap_day = span.days == _FALSE_LEAP_DAY and not from_1904
    if is_false_leap_day or not 0 <= span.days <= (datetime.datetime.max - zero).days:
        return serial
    return zero + span if serial % 1 else (zero + span).date()


def serial_of(value: Timed, from_1904: bool) -> float | None:
    """Return the number of days under which a workbook stores a date, time or duration.

    It is None for a date before the first that the workbook can hold. A time zone is dropped.
    """
    if isinstance(value, datetime.timedelta):
        return value / _DAY
    if isinstance(value, datetime.time):
        return (datetime.datetime.combine(_ZERO_1900, value, None) - _ZERO_1900) / _DAY
    clock = value.time() if isinstance(value, datetime.datetime) else datetime.time()
    moment = datetime.datetime.combine(value, clock)
    if from_1904:
        days = (moment - _ZERO_1904) / _DAY
    else:
        zero = _ZERO_1900 + _DAY if moment < _AFTER_LEAP_DAY else _ZERO_1900
        days = (moment - zero) / _DAY
    # Less than one day would read as a time of day.
    return days if days >= 1 else None
