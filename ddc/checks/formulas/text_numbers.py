"""Numbers that are stored as text, in a range that a formula sums up and so skips them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ddc.checks.formulas.fault import Fault, FaultKind
from ddc.checks.formulas.parts import summing_calls
from ddc.checks.formulas.sheet import YEARS, Content, Sheet
from ddc.formats.addresses import MOST_ROWS, Area, Cell, address, rows_by_column
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.plain_numbers import STORED
from ddc.values.shapes import NUMBER

# For each sheet, the areas that are summed up, each with the sheet and cell of one such formula.
SummedAreas = dict[str, dict[Area, tuple[str, Cell]]]


def summed_areas(book: BookFormulas) -> SummedAreas:
    """Gather what the sums, means and the like of a whole workbook read."""
    summed: SummedAreas = {}
    for sheet, formulas in book.sheets.items():
        for formula in formulas.values():
            for call in summing_calls(formula.text):
                arguments = replace(formula, text=call[2])
                for place in book.reads(sheet, arguments):
                    summed.setdefault(place.sheet, {}).setdefault(place.area, (sheet, formula.cell))
    return summed


def texts_like_numbers(sheet: Sheet) -> list[Cell]:
    """The cells with a typed text that looks like a number."""
    grid = sheet.grid
    cells = sheet.cells_at(np.flatnonzero(grid.has(NUMBER) & (grid.codes != STORED)))
    typed = (cell for cell in cells if cell not in sheet.formulas and cell not in sheet.spilled)
    return [cell for cell in typed if sheet.content(cell) is Content.TEXT]


def skipped_by_sums(
    sheet: Sheet, cells: list[Cell], summed: dict[Area, tuple[str, Cell]]
) -> Iterator[Fault]:
    """Yield a fault for each of these texts that lies in a summed area."""
    waiting = rows_by_column(sorted(cells))
    columns = sorted(waiting)
    for area, (name, reader) in summed.items():
        for column in columns[bisect_left(columns, area.left) : bisect_right(columns, area.right)]:
            rows = waiting[column]
            inside = slice(bisect_left(rows, area.top), bisect_right(rows, area.bottom))
            where = address(*reader) + ("" if name == sheet.name else f' of the sheet "{name}"')
            for row in rows[inside]:
                if _is_heading(sheet, Cell(row, column), area):
                    continue
                yield Fault(
                    cell=Cell(row, column),
                    kind=FaultKind.TEXT_NUMBER,
                    reason=f"This number is stored as text, so the formula in {where} skips it.",
                    alike="text",
                    summary="are numbers stored as text, which sums and means skip.",
                    evidence=(reader,) if name == sheet.name else (),
                )
            del rows[inside]  # so that many overlapping ranges take no longer than one


def _is_heading(sheet: Sheet, cell: Cell, area: Area) -> bool:
    """Whether a text is a year at the start of a range, stored as text so that sums skip it."""
    text = sheet.text(cell)
    is_first = cell == (area.top, area.left) or area.bottom >= MOST_ROWS - 1
    return is_first and text.isdecimal() and int(text) in YEARS
