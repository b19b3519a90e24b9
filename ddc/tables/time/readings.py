"""The ways in which a table's columns may tell the time."""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Floats
from ddc.tables.time.notations import (
    CLOCK,
    COUNT,
    SERIAL,
    STAMP,
    fits_part,
    moments_of,
    numbers_in,
    part_named,
    parts_of,
    written_notations,
)

_MOST_COLUMNS, _LOOKED_AT = 60, 20
_LIKE_YEARS, _NAMED_YEARS, _SERIALS = (1800, 2100), (1000, 2200), (20_000, 80_000)
_SECONDS_SINCE_1970 = (3e8, 4e9)
_DATES = "date"
# The parts that tell a time together, from the finest.
_COMBINATIONS = (
    (_DATES, CLOCK),
    (_DATES, "hour", "minute"),
    (_DATES, "hour"),
    (_DATES,),
    ("year", "month", "day", CLOCK),
    ("year", "month", "day", "hour", "minute"),
    ("year", "month", "day", "hour"),
    ("year", "month", "day"),
    ("year", "day", "hour"),
    ("year", "day"),
    ("year", "week"),
    ("year", "month"),
    ("year", "quarter"),
    ("month", "day", "hour"),
    ("month", "day"),
    ("day", CLOCK),
    ("day", "hour"),
    (CLOCK,),
)


class Reading(NamedTuple):
    """Some columns, each in a notation."""

    columns: tuple[int, ...]
    notations: tuple[str, ...]
    noun: str | None = None  # what it counts; None for a calendar

    def moments(self, frame: pd.DataFrame) -> Floats:
        parts = {}
        for column, notation in zip(self.columns, self.notations, strict=True):
            parts |= parts_of(frame.iloc[:, column], notation)
        moments = moments_of(parts)
        return moments if self.noun else np.where(np.abs(moments) < 1e12, moments, np.nan)


class TimeColumns:
    """Sorts some columns by the part of a time that they may hold."""

    def __init__(self, frame: pd.DataFrame, columns: Sequence[int], is_asked: bool) -> None:
        self._parts: dict[str, list[tuple[int, str]]] = {}
        self._alone: list[Reading] = []
        kinds, names = [dtype.kind for dtype in frame.dtypes], frame.columns.tolist()
        for j in [*columns[:_MOST_COLUMNS], *columns[_MOST_COLUMNS:][-_LOOKED_AT:]]:
            part = part_named(names[j])
            column = frame.iloc[:, j]
            if kinds[j] in "fiu" and not (part or is_asked or _begins_like_a_date(column)):
                continue
            try:
                self._add(j, column, written_notations(column, names[j]), part, is_asked)
            except TypeError:  # lists and the like
                continue

    def _add(
        self, j: int, column: pd.Series, written: list[str], part: str | None, is_asked: bool
    ) -> None:
        for notation in written:
            kind = {CLOCK: CLOCK, "month name": "month"}.get(notation, _DATES)
            self._parts.setdefault(kind, []).append((j, notation))
            self._alone += [Reading((j,), (notation,))] * (kind == "month")
        numbers = numbers_in(column)
        if written or np.isfinite(numbers).sum() < 0.9 * max(column.count(), 1):
            return
        ends = np.nanquantile(numbers, [0.02, 0.98])

        def within(low: float, high: float) -> bool:
            return bool(low <= ends[0] and ends[1] <= high)

        if part not in (None, COUNT) and fits_part(numbers, part):
            self._parts.setdefault(part, []).append((j, part))
        if part == COUNT and within(*_SERIALS) and "dat" in str(column.name).casefold():
            self._parts.setdefault(_DATES, []).append((j, SERIAL))
        elif part == COUNT and within(*_SECONDS_SINCE_1970):
            self._parts.setdefault(_DATES, []).append((j, STAMP))
        elif within(*_NAMED_YEARS) if part == "year" else within(*_LIKE_YEARS):
            self._alone.insert(0, Reading((j,), ("year",)))
        elif part or is_asked:
            self._alone.append(Reading((j,), (COUNT,), part if part and part != COUNT else "step"))

    def readings(self) -> Iterator[Reading]:
        for kinds in _COMBINATIONS:
            for chosen in product(*(self._parts.get(kind, ()) for kind in kinds)):
                columns, notations = zip(*chosen, strict=True)
                yield Reading(columns, notations)
        yield from self._alone

    def echoes(self, time: Collection[int]) -> list[int]:
        """The columns of numbers that are named for a part of a date, other than these."""
        parts = (j for kind, own in self._parts.items() for j, notation in own if notation == kind)
        return sorted({*parts, *(each.columns[0] for each in self._alone)} - {*time})


def _begins_like_a_date(column: pd.Series) -> bool:
    """A quick test that spares most measurements a closer look."""
    first = column.iloc[:_LOOKED_AT].to_numpy(np.float64, na_value=np.nan)
    is_date = (first >= _LIKE_YEARS[0]) & (first <= _LIKE_YEARS[1])
    is_date |= (first >= 1900_01_01) & (first <= 2100_12_31)
    return bool(is_date.mean() > 0.5)
