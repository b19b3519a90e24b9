"""Dates, times and durations as a workbook stores them: as a number of days."""

import datetime

Timed = datetime.date | datetime.time | datetime.timedelta

_DAY = datetime.timedelta(1)
_START_1900, _START_1904 = datetime.datetime(1899, 12, 31), datetime.datetime(1904, 1, 1)
# From here on, the count from 1900 includes a 29 February that never was.
_AFTER_LEAP_DAY = datetime.datetime(1900, 3, 1)


def serial_of(value: Timed, from_1904: bool) -> float | None:
    """None for a date before the first that the workbook can hold. A time zone is dropped."""
    if isinstance(value, datetime.timedelta):
        return value / _DAY
    if isinstance(value, datetime.time):
        return (datetime.datetime.combine(_START_1900, value, None) - _START_1900) / _DAY
    clock = value.time() if isinstance(value, datetime.datetime) else datetime.time()
    moment = datetime.datetime.combine(value, clock)
    if from_1904:
        days = (moment - _START_1904) / _DAY
    else:
        days = (moment - _START_1900 + _DAY * (moment >= _AFTER_LEAP_DAY)) / _DAY
    # Less than one day would read as a time of day.
    return days if days >= 1 else None
