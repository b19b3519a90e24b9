"""Which cells hold formulas, and which formulas use which cells."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from ddc.tables.cells.grid import Cell, address
from ddc.tables.xlsx.package import Package
from ddc.tables.xlsx.sheet_xml import SheetXml, attribute, column_number

# First and last row, first and last column.
_Area = tuple[int, int, int, int]
_A1, _FAR = Cell(0, 0), 2**31
_CORNER = r"\$?[A-Z]{1,3}\$?\d+"
_REFERENCE = re.compile(
    r'"(?:[^"]|"")*"'
    r"|(?:(?P<sheet>'(?:[^']|'')+'|[\w.\[\]]+)!)?"
    rf"(?P<area>{_CORNER}(?::{_CORNER})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d+:\$?\d+)(?![\w(\[])"
    r"|(?P<name>[^\W\d][\w.]*)(?P<fields>\[(?:[^\[\]]|\[[^\]]*\])*\])?"
)
_END = re.compile(r"(\$?)([A-Z]*)(\$?)(\d*)")


@dataclass(frozen=True, slots=True)
class Formula:
    """A shared formula is written once, at its `anchor`, and shifts with each cell that uses it."""

    cell: Cell
    text: str
    anchor: Cell
    spans: _Area | None  # the cells that an array formula fills


def formulas_in(sheet: SheetXml) -> Iterator[Formula]:
    marker = b"<%bf" % sheet.prefix
    shared: dict[bytes | None, tuple[str, Cell]] = {}
    for row in sheet.rows() if sheet.holds(marker) else ():
        for cell in sheet.cells(row) if marker in row.body else ():
            if found := sheet.child(cell, b"f"):
                attributes, text = found
                here = anchor = Cell(row.number, cell.number)
                kind, span = attribute(attributes, b"t"), attribute(attributes, b"ref")
                if kind == b"shared":
                    text, anchor = shared.setdefault(attribute(attributes, b"si"), (text, here))
                fills = kind in (b"array", b"dataTable") and span
                yield Formula(here, text, anchor, _area(span.decode()) if span and fills else None)


def computed_cells(sheet: SheetXml, among: set[Cell]) -> dict[Cell, bool]:
    """Find the cells that a formula fills, each with whether it can be overwritten alone."""
    found: dict[Cell, bool] = {}
    for formula in formulas_in(sheet):
        top, bottom, left, right = formula.spans or (0, 0, 0, 0)
        size = (bottom - top + 1) * (right - left + 1)
        if size == 1:
            found |= {formula.cell: True} if formula.cell in among else {}
            continue
        spanned = product(range(top, bottom + 1), range(left, right + 1))
        for row, column in among if size > len(among) else among.intersection(spanned):
            if top <= row <= bottom and left <= column <= right:
                found[Cell(row, column)] = False
    return found


def dependents(package: Package, sheet_name: str, changed: Iterable[Cell]) -> list[str]:
    """The addresses of the formulas, in any sheet, that refer to a changed cell."""
    changed = set(changed)
    uses = _Uses(package, sheet_name, changed)
    return [
        f"{name}!{address(*formula.cell)}"
        for name, part in package.sheets().items()
        for formula in formulas_in(SheetXml(package.read(part)))
        if not (name == sheet_name and formula.cell in changed) and uses.by(formula, name)
    ]


class _Uses:
    def __init__(self, package: Package, sheet_name: str, changed: set[Cell]) -> None:
        self._sheet = sheet_name.casefold()
        self._rows: dict[int, list[int]] = {}
        for row, column in sorted(changed):
            self._rows.setdefault(column, []).append(row)
        self._tables: dict[str, tuple[_Area, list[str]]] = {}
        for link in package.links(package.sheets()[sheet_name], "table"):
            table = package.xml(link.part)
            fields = [each.get("name", "") for each in table.iterfind(".//{*}tableColumn")]
            name = table.get("displayName", "").casefold()
            self._tables[name] = _area(table.get("ref", "A1")), fields
        self._names: set[str] = set()
        for defined in package.xml(package.workbook).iterfind(".//{*}definedName"):
            if self.by(Formula(_A1, defined.text or "", _A1, None), ""):
                self._names.add(defined.get("name", "").casefold())

    def by(self, formula: Formula, home: str) -> bool:
        here, anchor = formula.cell, formula.anchor
        shift = Cell(here.row - anchor.row, here.column - anchor.column)
        for match in _REFERENCE.finditer(formula.text):
            if match["area"]:
                sheet = (match["sheet"] or home).strip("'").replace("''", "'")
                if sheet.casefold() == self._sheet and self._touches(_area(match["area"], shift)):
                    return True
            elif match["name"]:
                name = match["name"].casefold()
                if name in self._names or self._in_table(name, match["fields"] or "", formula):
                    return True
        return False

    def _in_table(self, name: str, fields: str, formula: Formula) -> bool:
        if name not in self._tables:
            return False
        (top, bottom, left, right), names = self._tables[name]
        if "#This Row" in fields:
            top = bottom = formula.cell.row
        named = [left + k for k, field in enumerate(names) if f"[{field}]" in fields]
        return self._touches((top, bottom, min(named, default=left), max(named, default=right)))

    def _touches(self, area: _Area) -> bool:
        top, bottom, left, right = area
        columns = range(left, right + 1) if right - left < len(self._rows) else self._rows
        for column in columns:
            rows = self._rows.get(column, []) if left <= column <= right else []
            if (first := bisect_left(rows, top)) < len(rows) and rows[first] <= bottom:
                return True
        return False


def _area(text: str, shift: Cell = _A1) -> _Area:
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
    return min(rows), max(rows), min(columns), max(columns)
