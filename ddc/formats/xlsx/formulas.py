"""Rectangles of cells, and the formulas of a sheet."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ddc.formats.grid import Cell
from ddc.formats.xlsx.capacity import MOST_COLUMNS, MOST_ROWS
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute, column_number

_A1, _FAR = Cell(0, 0), 2**31
_END = re.compile(r"(\$?)([A-Z]*)(\$?)(\d*)")


class Area(NamedTuple):
    """A rectangle of file cells, with both ends included."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def of(cls, text: str, shift: Cell = _A1) -> "Area":
        """Read a reference such as B2:$C$9 or B:B, with its relative parts shifted."""
        rows, columns = [], []
        for end in text.upper().split(":"):
            match = _END.fullmatch(end)
            first_dollar, letters, second_dollar, digits = match.groups() if match else ("",) * 4
            if letters:
                column = column_number(letters) + (0 if first_dollar else shift.column)
                columns.append(column % MOST_COLUMNS)
            if digits:
                fixed = second_dollar if letters else first_dollar
                rows.append((int(digits) - 1 + (0 if fixed else shift.row)) % MOST_ROWS)
        rows, columns = rows or [0, _FAR], columns or [0, _FAR]
        return cls(min(rows), max(rows), min(columns), max(columns))

    @classmethod
    def at(cls, cell: Cell) -> "Area":
        """Return the area of one cell."""
        return cls(cell.row, cell.row, cell.column, cell.column)

    @property
    def is_one_cell(self) -> bool:
        return (self.top, self.left) == (self.bottom, self.right)


def cells_in(areas: list[Area], cells: Iterable[Cell]) -> set[Cell]:
    """Return the cells that lie in any of the areas."""
    rows: dict[int, list[int]] = {}
    for row, column in sorted(cells) if areas else ():
        rows.setdefault(column, []).append(row)
    columns, found = sorted(rows), set[Cell]()
    for top, bottom, left, right in areas:
        for column in _between(columns, left, right):
            found.update(Cell(row, column) for row in _between(rows[column], top, bottom))
    return found


def _between(numbers: list[int], first: int, last: int) -> list[int]:
    return numbers[bisect_left(numbers, first) : bisect_right(numbers, last)]


@dataclass(frozen=True, slots=True)
class Formula:
    """A cell's formula. A shared one is written once, at its `anchor`, and shifts from there."""

    cell: Cell
    text: str
    anchor: Cell
    fills: Area  # more than its own cell for an array formula

    @property
    def shift(self) -> Cell:
        """How many rows and columns the cell lies from the anchor."""
        return Cell(self.cell.row - self.anchor.row, self.cell.column - self.anchor.column)


def formulas_in(sheet: SheetXml) -> Iterator[Formula]:
    """Yield every formula of a sheet. Cells that share a formula each get its text."""
    stated = list(_stated_formulas(sheet))
    # The cell with the text is mostly the first of those that share it, but need not be.
    shared = {
        attribute(attributes, b"si"): (text, here)
        for here, attributes, text in reversed(stated)
        if text and attribute(attributes, b"t") == b"shared"
    }
    for here, attributes, text in stated:
        anchor, kind, span = here, attribute(attributes, b"t"), attribute(attributes, b"ref")
        if kind == b"shared":
            group = attribute(attributes, b"si")
            if text and span:
                shared[group] = text, here
            text, anchor = shared.get(group, (text, here))
        is_array = kind in (b"array", b"dataTable")
        fills = Area.of(span.decode()) if span and is_array else Area.at(here)
        yield Formula(cell=here, text=text, anchor=anchor, fills=fills)


def _stated_formulas(sheet: SheetXml) -> Iterator[tuple[Cell, bytes, str]]:
    marker = b"<%bf" % sheet.prefix
    for row in sheet.rows() if sheet.holds(marker) else ():
        for cell in sheet.cells(row) if marker in row.body else ():
            if marker in cell.body and (found := sheet.child(cell.body, b"f")):
                yield Cell(row.number, cell.number), *found


def stored_results(sheet: SheetXml, areas: list[Area]) -> Iterator[tuple[Cell, str]]:
    """The number or text that is stored for each cell of the areas that formulas fill."""
    single = {Cell(area.top, area.left) for area in areas if area.is_one_cell}
    rows, arrays = {cell.row for cell in single}, [area for area in areas if not area.is_one_cell]
    for row in sheet.rows():
        across = [area for area in arrays if area.top <= row.number <= area.bottom]
        for cell in sheet.cells(row) if across or row.number in rows else ():
            here = Cell(row.number, cell.number)
            is_result = here in single or any(a.left <= cell.number <= a.right for a in across)
            if is_result and attribute(cell.attributes, b"t") in (None, b"n", b"str"):
                yield here, (sheet.child(cell.body, b"v") or (b"", ""))[1]


def computed_areas(sheet: SheetXml) -> list[Area]:
    """The cells that each formula fills."""
    names = {b"p": sheet.prefix}
    total = len(re.findall(rb"<%(p)bf[\s/>]" % names, sheet.xml))
    if not total:
        return []
    # One search finds them all in most sheets, far faster than a walk over every cell.
    plain = rb'<%(p)bc r="([A-Z]+)(\d+)"[^>]*><%(p)bf(?:>| t="shared"| aca=)' % names
    found = re.findall(plain, sheet.xml)
    if len(found) < total or sheet.holds(rb"""t=["'](?:array|dataTable)"""):
        return [formula.fills for formula in formulas_in(sheet)]
    return [Area.at(Cell(int(row) - 1, column_number(letters))) for letters, row in found]
