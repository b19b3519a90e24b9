"""Which cells of a sheet hold formulas."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ddc.tables.cells.grid import Cell
from ddc.tables.xlsx.sheet_xml import SheetXml, attribute, column_number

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
        for end in text.split(":"):
            match = _END.fullmatch(end)
            first_dollar, letters, second_dollar, digits = match.groups() if match else ("",) * 4
            if letters:
                columns.append(column_number(letters) + (0 if first_dollar else shift.column))
            if digits:
                fixed = second_dollar if letters else first_dollar
                rows.append(int(digits) - 1 + (0 if fixed else shift.row))
        rows, columns = rows or [0, _FAR], columns or [0, _FAR]
        return cls(min(rows), max(rows), min(columns), max(columns))

    @classmethod
    def at(cls, cell: Cell) -> "Area":
        return cls(cell.row, cell.row, cell.column, cell.column)

    @property
    def is_one_cell(self) -> bool:
        return (self.top, self.left) == (self.bottom, self.right)


@dataclass(frozen=True, slots=True)
class Formula:
    """A shared formula is written once, at its `anchor`, and shifts with each cell that uses it."""

    cell: Cell
    text: str
    anchor: Cell
    fills: Area  # more than its own cell for an array formula


def formulas_in(sheet: SheetXml) -> Iterator[Formula]:
    marker = b"<%bf" % sheet.prefix
    shared: dict[bytes | None, tuple[str, Cell]] = {}
    for row in sheet.rows() if sheet.holds(marker) else ():
        for cell in sheet.cells(row) if marker in row.body else ():
            if marker in cell.body and (found := sheet.child(cell, b"f")):
                attributes, text = found
                here = anchor = Cell(row.number, cell.number)
                kind, span = attribute(attributes, b"t"), attribute(attributes, b"ref")
                if kind == b"shared":
                    text, anchor = shared.setdefault(attribute(attributes, b"si"), (text, here))
                is_array = kind in (b"array", b"dataTable")
                fills = Area.of(span.decode()) if span and is_array else Area.at(here)
                yield Formula(here, text, anchor, fills)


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
