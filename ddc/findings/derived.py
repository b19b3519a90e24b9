"""The cells that formulas derive from inputs which are checked themselves.

Such a cell agrees with its inputs whatever they are. So it is no evidence for them, and it is never
the wrong one. A formula without such an input, as =12+30 or a link to another file, only enters a
value: its cell is judged like a typed one.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ddc.arrays import Integers, Mask
from ddc.findings.corrections import Corrections
from ddc.formats.formulas.book import BookFormulas, Place
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import references_in
from ddc.formats.reading import workbook_reader
from ddc.workbook import Table
from ddc.workbook.computed import formulas_of

# Fewer cells than this, of a column or of another sheet, are too few to be compared by themselves.
_FEWEST_COMPARED = 10


class FormulaRun(NamedTuple):
    """The copies of one formula in one column of the frame."""

    column: int
    rows: list[int]
    first: Formula
    last: Formula


_RUNS: WeakKeyDictionary[Table, list[FormulaRun]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class DerivedCells:
    """The derived cells of a table. Rows and columns are positions in its frame."""

    mask: Mask | None = None  # rows × columns; None if there is no such cell
    columns: frozenset[int] = frozenset()  # those with too few other cells to judge
    runs: Sequence[FormulaRun] = ()

    def at(self, rows: Integers | int, columns: Integers | int) -> Mask:
        """Whether each of these cells is derived."""
        if self.mask is None:
            return np.zeros(np.broadcast(rows, columns).shape, dtype=bool)
        return np.asarray(self.mask[rows, columns])

    def in_column(self, column: int) -> Mask | bool:
        """Mark the derived cells of a column, or return False in a table without any."""
        return False if self.mask is None else self.mask[:, column]


@dataclass(frozen=True, eq=False)
class FrameLocator:
    """Finds the cells of a table's frame that lie in an area of its workbook."""

    table: Table

    @cached_property
    def _file_rows(self) -> list[int]:
        return list(self.table.file_rows.tolist())

    def cells_in(self, place: Place) -> tuple[range, range]:
        """Return the rows and the columns. Both are empty if the area lies outside the table."""
        area = place.area.transposed if self.table.grid.transposed else place.area
        top, bottom, left, right = area
        file_rows, file_columns = self._file_rows, self.table.file_columns
        rows = range(bisect_left(file_rows, top), bisect_right(file_rows, bottom))
        columns = range(bisect_left(file_columns, left), bisect_right(file_columns, right))
        is_inside = place.sheet == self.table.sheet and rows and columns
        return (rows, columns) if is_inside else (range(0), range(0))


def find_derived(
    table: Table | None,
    frame: pd.DataFrame,
    corrections: Corrections,
    measurements: Collection[int],
    ignored: Collection[int],
) -> DerivedCells:
    """Find the derived cells. `frame` is the table's, with the corrections in it."""
    book = formulas_of(table) if table else None
    if table is None or book is None:
        return DerivedCells()
    if table not in _RUNS:
        _RUNS[table] = _runs(table, book)
    runs = _Inputs(table, book, _RUNS[table], measurements, ignored).derived_runs()
    if not (runs or corrections.results):
        return DerivedCells()
    mask = np.zeros(frame.shape, dtype=bool)
    for run in runs:
        mask[run.rows, run.column] = True
    for cell in corrections.values:
        mask[cell] = cell in corrections.results  # the analyst gave it a formula, or a value
    if not mask.any():
        return DerivedCells()
    rows = np.delete(np.arange(len(frame)), [*table.left_out_rows, *corrections.dropped_rows])
    derived = mask[rows].sum(axis=0)
    entered = (frame.notna().to_numpy() & ~mask)[rows].sum(axis=0)
    columns = np.flatnonzero((derived > entered) & (entered < _FEWEST_COMPARED))
    return DerivedCells(mask=mask, columns=frozenset(columns.tolist()), runs=runs)


def _runs(table: Table, book: BookFormulas) -> list[FormulaRun]:
    sheet = table.sheet or ""
    locator = FrameLocator(table)
    copies: dict[tuple[int, str], tuple[list[int], list[Formula]]] = {}
    for formula in book.sheets.get(sheet, {}).values():
        rows, columns = locator.cells_in(Place(sheet, formula.fills))
        for column in columns:
            all_rows, formulas = copies.setdefault((column, formula.relative), ([], []))
            all_rows.extend(rows)
            formulas.append(formula)
    return [
        FormulaRun(column=column, rows=rows, first=formulas[0], last=formulas[-1])
        for (column, _), (rows, formulas) in copies.items()
    ]


class _Reading(NamedTuple):
    """What the formulas of one run read."""

    columns: set[int]  # of the table
    places: set[Place]  # outside it. One cell that all of them read, such as a rate, is not listed.
    has_link: bool  # to another file


@dataclass(frozen=True, eq=False)
class _Inputs:
    """Tells the formulas whose inputs are checked, in this table or in another one."""

    table: Table
    book: BookFormulas
    runs: list[FormulaRun] = field(repr=False)
    measurements: Collection[int]
    ignored: Collection[int]

    def derived_runs(self) -> list[FormulaRun]:
        locator = FrameLocator(self.table)
        readings = [self._reading(run, locator) for run in self.runs]
        cells_read = Counter[tuple[int, str]]()
        for run, reading in zip(self.runs, readings, strict=True):
            for sheet in {place.sheet for place in reading.places}:
                cells_read[run.column, sheet] += len(run.rows)
        # A hidden column of formulas passes on the numbers that it reads.
        numbers = {run.column for run in self.runs if self.table.roles[run.column].numeric}
        numbers.update(self.measurements)

        def is_derived(run: FormulaRun, reading: _Reading) -> bool:
            if reading.columns & numbers:
                return True
            if reading.has_link or reading.columns.intersection(self.ignored):
                return False
            return bool(reading.columns or reading.places) and all(
                self._is_checked(place, cells_read[run.column, place.sheet])
                for place in reading.places
            )

        pairs = zip(self.runs, readings, strict=True)
        return [run for run, reading in pairs if is_derived(run, reading)]

    def _reading(self, run: FormulaRun, locator: FrameLocator) -> _Reading:
        sheet = self.table.sheet or ""
        first, last = ({*self.book.reads(sheet, formula)} for formula in (run.first, run.last))
        columns = set[int]()
        places = set[Place]()
        for place in first | last:
            _, inside = locator.cells_in(place)
            columns.update(inside)
            is_shared = len(run.rows) > 1 and place.area.is_one_cell and place in first & last
            if not (inside or is_shared):
                places.add(place)
        prefixes = (reference["sheets"] for reference in references_in(run.first.text))
        has_link = any(prefix and not self.book.sheets_of(prefix) for prefix in prefixes)
        return _Reading(columns=columns, places=places, has_link=has_link)

    def _is_checked(self, place: Place, cells_read: int) -> bool:
        """Whether an area lies in a table that is checked. A lone typed cell may lie in none."""
        top, bottom, left, right = place.area
        size = (bottom - top + 1) * (right - left + 1)
        is_formula = (top, left) in self.book.sheets.get(place.sheet, {})
        is_in_table = is_formula or max(size, cells_read) >= _FEWEST_COMPARED
        return is_in_table and place.sheet in self._visible_sheets

    @cached_property
    def _visible_sheets(self) -> set[str | None]:
        reader = workbook_reader(self.table.source)
        return {self.table.sheet, *(reader.visible if reader else ())}
