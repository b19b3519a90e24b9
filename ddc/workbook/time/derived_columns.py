"""Columns that only repeat a table's time, such as a month beside a date."""

import numpy as np

from ddc.arrays import Floats
from ddc.values.time_notations import COUNT, DAY, is_plural, part_named
from ddc.workbook.column import Column, Columns
from ddc.workbook.time.notations import time_numbers
from ddc.workbook.time.timeline import Timeline

_LEAST_AGREEING = 0.97
_MOST_RESTARTS = 1 / 3
_FEWEST_VALUES = 4
_SAMPLE = 2000
_YEAR = 365.2425 * DAY


def derived_date_columns(
    columns: Columns, found: Timeline, candidates: list[int]
) -> tuple[int, ...]:
    """Those of the candidates that are a part of the date, or that count along with the time."""
    rows = found.order[:: found.order.size // _SAMPLE + 1]
    parts = _calendar(found.moments[rows]) if found.clock.unit != COUNT else {}
    derived = []
    for j in sorted({*candidates} - {*found.time, *found.entity}):
        column = columns[j]
        part = None if is_plural(column.name) else part_named(column.name)
        if not (part or column.holds_numbers):
            continue
        values = column.numbers[rows]
        if _is_a_part(values, parts, part) or (part and _counts_along(column, found, part)):
            derived.append(j)
    return tuple(derived)


def _calendar(moments: Floats) -> dict[str, Floats]:
    stamps = moments.astype("int64").astype("M8[s]")
    months, days = stamps.astype("M8[M]"), stamps.astype("M8[D]")
    month = months.astype(np.float64) % 12
    parts = {"year": 1970 + moments / _YEAR, "quarter": month // 3 + 1, "month": month + 1}
    return parts | {"day": (days - months).astype(np.float64) + 1}


def _is_a_part(values: Floats, parts: dict[str, Floats], named: str | None) -> bool:
    """Whether the values equal a part of the date. Unless named so, they must vary enough."""
    known = ~np.isnan(values)
    if not known.any():
        return False
    for part, expected in parts.items():
        # A year may have decimals, or be that in which a season ends.
        agrees = np.abs(values - expected)[known] <= (1.01 if part == "year" else 0)
        is_telling = part == named or np.unique(values[known]).size >= _FEWEST_VALUES
        if is_telling and agrees.mean() >= _LEAST_AGREEING:
            return True
    return False


def _counts_along(column: Column, found: Timeline, part: str) -> bool:
    """Whether it has one value at each time and rises, but for starting again as an hour does."""
    rows = found.order[np.argsort(found.moments[found.order], kind="stable")]
    values = time_numbers(column)[rows]
    known = ~np.isnan(values)
    steps = np.diff(values[known])
    is_later = np.diff(found.moments[rows][known]) > 0
    if not steps.size or np.count_nonzero(steps[~is_later]) > (1 - _LEAST_AGREEING) * steps.size:
        return False
    moves = steps[is_later & (steps != 0)]
    if part == COUNT:
        return bool(moves.size and np.mean(moves == np.median(moves)) >= _LEAST_AGREEING)
    return bool(np.sum(moves < 0) <= _MOST_RESTARTS * moves.size)
