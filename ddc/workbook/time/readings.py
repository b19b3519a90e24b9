"""The ways in which a table's columns may tell the time."""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.values.time_notations import (
    CLOCK,
    COUNT,
    DAY,
    HHMM,
    MONTH_NAME,
    SERIAL,
    STAMP,
    Parts,
    fits_part,
    is_plural,
    moments_of,
    part_named,
    year_notation,
)
from ddc.values.words import any_of
from ddc.workbook.column import Column, Columns, outer_columns
from ddc.workbook.time.clock import STEP
from ddc.workbook.time.notations import parts_of, time_numbers, written_notations

_SAMPLE = 50
# The numbers that pass for years, by what the column's name says that it is.
_YEARS = {"year": (1000, 2200), COUNT: (1600, 2100), None: (1800, 2100)}
_SERIALS = (20_000, 80_000)
_SECONDS_SINCE_1970 = (3e8, 4e9)
_DATED = re.compile(any_of("time.date_stems"), re.IGNORECASE)
_BIRTH = re.compile(any_of("time.births"), re.IGNORECASE)
_DATES = "date"
_DAYS = "date without a time of day"
_IN_DIGITS = "clock in digits"
_NEXT_PART = {"year": "month", "month": "day", "day": "hour", "hour": "minute"}
# The parts that tell a time together, from the finest.
_COMBINATIONS = (
    (_DAYS, CLOCK),
    (_DAYS, _IN_DIGITS),
    (_DAYS, "hour", "minute"),
    (_DAYS, "hour"),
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
    ("day", _IN_DIGITS),
    ("day", "hour"),
    (CLOCK,),
)


class Reading(NamedTuple):
    """One way to read the time: some columns, each in a notation."""

    columns: tuple[int, ...]
    notations: tuple[str, ...]
    noun: str | None = None  # what it counts; None for a calendar

    def moments(self, columns: Columns) -> Floats:
        """Each row's time; NaN where a cell does not keep to its notation."""
        parts: Parts = {}
        for j, notation in zip(self.columns, self.notations, strict=True):
            parts |= parts_of(columns[j], notation)
        moments = moments_of(parts)
        return moments if self.noun else np.where(np.abs(moments) < 1e12, moments, np.nan)


class TimeColumns:
    """Sorts some columns by the part of a time that they may hold."""

    def __init__(self, columns: Columns, among: Sequence[int], is_asked: bool) -> None:
        self._parts: dict[str, list[tuple[int, str]]] = {}
        self._alone: list[tuple[int, Reading]] = []  # each after its rank: the lowest is likeliest
        self._is_asked = is_asked
        self._less_likely: set[tuple[int, str]] = set()  # other orders of day and month
        parts: dict[int, str | None] = {}
        for j in outer_columns(among):
            column = columns[j]
            part = parts[j] = part_named(column.name) or _part_after(parts.get(j - 1), column)
            may_be = part or column.cells.dtype.kind not in "fiu" or _has_a_date(column)
            if not is_asked and (not may_be or _BIRTH.search(str(column.name))):
                continue
            if written := written_notations(column):
                self._add_written(j, column, written)
            else:
                self._add_numbers(j, column, part)

    def _add(self, kind: str, j: int, notation: str) -> None:
        self._parts.setdefault(kind, []).append((j, notation))

    def _add_written(self, j: int, column: Column, notations: list[str]) -> None:
        self._less_likely.update((j, notation) for notation in notations[1:])
        for notation in notations:
            if notation == CLOCK:
                self._add(CLOCK, j, notation)
            elif notation == MONTH_NAME:
                self._add("month", j, notation)
                self._alone.append((2, Reading((j,), (notation,))))
            else:
                self._add_date(j, column, notation)

    def _add_date(self, j: int, column: Column, notation: str) -> None:
        self._add(_DATES, j, notation)
        # One with its own time of day takes none from another column.
        if not np.nansum(moments_of(parts_of(column, notation)) % DAY):
            self._add(_DAYS, j, notation)

    def _add_numbers(self, j: int, column: Column, part: str | None) -> None:
        numbers = time_numbers(column)
        known = numbers[~np.isnan(numbers)]
        if known.size < 0.9 * max(column.cells.count(), 1):
            return
        ends = np.quantile(known, [0.02, 0.98])

        def within(low: float, high: float) -> bool:
            return bool(low <= ends[0] and ends[1] <= high)

        is_years = within(*_YEARS.get(part, _YEARS[None]))
        kind = part or ("year" if is_years else COUNT)
        is_amount = is_plural(column.name) and not (self._is_asked or is_years)
        if kind != COUNT and fits_part(known, kind) and not is_amount:
            self._add(kind, j, kind)
        if part == COUNT and within(0, 2400) and ends[1] > 100 and _are_clocks(known):
            self._add(_IN_DIGITS, j, HHMM)
        if part == COUNT and within(*_SERIALS) and _DATED.search(str(column.name)):
            self._add_date(j, column, SERIAL)
        elif part == COUNT and within(*_SECONDS_SINCE_1970):
            self._add_date(j, column, STAMP)
        elif is_years:
            self._alone.append((0 if part else 1, Reading((j,), (year_notation(known),))))
        elif part or self._is_asked:
            noun = part if part and part != COUNT else STEP
            self._alone.append((2, Reading((j,), (COUNT,), noun)))

    def readings(self) -> Iterator[Reading]:
        """Yield every way to read the time, the finest and likeliest first."""
        for kinds in _COMBINATIONS:
            for chosen in product(*(self._parts.get(kind, ()) for kind in kinds)):
                columns, notations = zip(*chosen, strict=True)
                yield Reading(columns, notations)
        yield from (reading for _, reading in sorted(self._alone))

    def likely_readings(self) -> Iterator[Reading]:
        """Yield the readings that have each column's day and month in their likeliest order."""
        for reading in self.readings():
            if self._less_likely.isdisjoint(zip(reading.columns, reading.notations, strict=True)):
                yield reading


def _part_after(before: str | None, column: Column) -> str | None:
    """The part of a date that follows the one to its left. Alone, "mm" would be millimetres."""
    part = _NEXT_PART.get(before or "")
    name = str(column.name).casefold()
    return part if part and re.fullmatch(any_of(f"short_date_parts.{part}"), name) else None


def _are_clocks(numbers: Floats) -> bool:
    return bool(((numbers % 1 == 0) & (numbers % 100 < 60)).all())


def _has_a_date(column: Column) -> bool:
    """A quick test that spares most measurements a closer look."""
    numbers = column.numbers
    first, last = _YEARS[None]
    sample = numbers[:: numbers.size // _SAMPLE + 1]
    is_date = (sample >= first) & (sample <= last)
    return bool((is_date | ((sample >= 1900_01_01) & (sample <= 2100_12_31))).any())
