"""The values that lists and validations judge: as the file has them, with the corrections."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.findings import Dataset
from ddc.formats.addresses import Area
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.xlsx.serials import serial_of
from ddc.values.dates.parsing import parse_date, parse_time
from ddc.workbook import Table
from ddc.workbook.computed import are_computed
from ddc.workbook.levels import Levels, as_text


@dataclass(frozen=True, eq=False)
class Values:
    """Some cells of one column, or suggestions for them. Arrays have an entry for each."""

    rows: Integers
    levels: Levels  # their texts
    read_numbers: Floats  # NaN for text
    from_1904: bool

    def part(self, which: Mask | Integers) -> "Values":
        """Some of the values, with only their own levels."""
        codes, kept = pd.factorize(self.levels.codes[which])
        return Values(
            rows=self.rows[which],
            levels=Levels(codes, self.levels.values.take(kept)),
            read_numbers=self.read_numbers[which],
            from_1904=self.from_1904,
        )

    def in_rows(self, rows: Integers) -> "Values":
        """Those of the values that lie in these rows."""
        return self.part(np.isin(self.rows, rows))

    @cached_property
    def numbers(self) -> Floats:
        """Each value as a workbook compares it, which for a date is a number of days."""
        numbers = self.read_numbers.copy()
        unread = np.isnan(numbers)
        codes, places = np.unique(self.levels.codes[unread], return_inverse=True)
        known = [number_in(self.levels.texts[code], self.from_1904) for code in codes]
        numbers[unread] = np.array(known, dtype=float)[places]
        return numbers


def number_in(text: str, from_1904: bool) -> float:
    """The number, or the days of the date or time, that a text states. NaN if there is none."""
    if not any(map(str.isdigit, text)):
        return math.nan
    try:
        return float(text)
    except ValueError:
        timed = parse_date(text) or parse_time(text)
    serial = None if timed is None else serial_of(timed, from_1904)
    return math.nan if serial is None else serial


@dataclass(frozen=True, eq=False)
class TableValues:
    """The typed-in values of a workbook's table, column by column."""

    dataset: Dataset
    table: Table
    _made: dict[int, Values] = field(default_factory=dict, init=False)

    @property
    def from_1904(self) -> bool:
        """Whether the workbook counts its dates from 1904."""
        return self.table.grid.declared.from_1904

    def column(self, column: int) -> Values:
        """The cells that state a value. Empty ones, "n/a", errors and results do not."""
        if column not in self._made:
            self._made[column] = self._read(column)
        return self._made[column]

    def suggested(self, rows: Integers, suggestions: Sequence[float | str]) -> Values:
        """New values for these rows."""
        texts = pd.Series([as_text(new).strip() for new in suggestions], dtype="str")
        numbers = [math.nan if isinstance(new, str) else new for new in suggestions]
        return Values(
            rows=rows,
            levels=Levels(*pd.factorize(texts)),
            read_numbers=np.array(numbers, dtype=float),
            from_1904=self.from_1904,
        )

    def cells_in(self, area: Area) -> tuple[Integers, list[int]]:
        """The rows, and the columns that are not ignored, within an area of the table's sheet."""
        table = self.table
        top, bottom, left, right = area.transposed if table.grid.transposed else area
        rows = np.arange(*table.file_rows.searchsorted([top, bottom + 1]))
        columns = range(*np.searchsorted(table.file_columns, [left, right + 1]))
        return rows, [j for j in columns if j not in self.dataset.ignored]

    def _read(self, column: int) -> Values:
        table, dataset = self.table, self.dataset
        texts = table.texts(column)
        numbers = np.full(len(texts), np.nan)
        if table.is_bare(column):
            numbers[:] = table.numbers.values[column]
        shapes = table.grid.shape_codes[table.layout.columns[column], table.layout.rows]
        is_typed_in = ~(are_computed(table, column) | table.grid.shapes.are_failed_formulas[shapes])
        for (row, j), new in dataset.corrections.values.items():
            if j == column:
                is_typed_in[row] = not isinstance(new, NewFormula)
                texts[row] = "" if pd.isna(new) else as_text(new).strip()
                numbers[row] = math.nan if isinstance(new, str) else new
        levels = Levels.of(pd.Series(texts, dtype="str"))
        is_stated = is_typed_in & ~levels.for_rows(levels.are_missing, True)
        is_stated &= ~np.isin(numbers, dataset.missing_codes.get(column, ()))
        is_stated[list(dataset.left_out_rows)] = False
        rows = np.arange(len(texts))
        every = Values(rows=rows, levels=levels, read_numbers=numbers, from_1904=self.from_1904)
        return every.part(is_stated)
