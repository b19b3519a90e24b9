"""Which formulas of a workbook depend on some cells, directly or through other formulas."""

import re
from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ddc.tables.cells.grid import Cell
from ddc.tables.xlsx.formulas import Area, Formula, formulas_in
from ddc.tables.xlsx.package import Package
from ddc.tables.xlsx.sheet_xml import SheetXml

_CORNER = r"\$?[A-Z]{1,3}\$?\d+"
_REFERENCE = re.compile(
    r'"(?:[^"]|"")*"'
    r"|(?:(?P<sheet>'(?:[^']|'')+'|[\w.\[\]]+)!)?"
    rf"(?P<area>{_CORNER}(?::{_CORNER})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d+:\$?\d+)(?![\w(\[])"
    r"|(?P<name>[^\W\d][\w.]*)(?P<fields>\[(?:[^\[\]]|\[[^\]]*\])*\])?"
)
# A sheet's name in lower case, and an area of it.
_Place = tuple[str, Area]


class Dependent(NamedTuple):
    """A formula whose stored result is out of date."""

    sheet: str
    formula: Formula


class Dependencies:
    """Every formula of a workbook, with what it reads."""

    def __init__(self, package: Package) -> None:
        references = _References(package)
        self._every = [
            Dependent(name, formula)
            for name, part in package.sheets().items()
            for formula in formulas_in(SheetXml(package.read(part)))
        ]
        self._reads = [tuple(references.of(formula, sheet)) for sheet, formula in self._every]

    def on(self, sheet_name: str, changed: Iterable[Cell]) -> list[Dependent]:
        """List the dependents in the workbook's order. A formula in a changed cell is gone."""
        changed, outdated, found = set(changed), _Outdated(), set[int]()
        for cell in sorted(changed):
            outdated.add(sheet_name.casefold(), Area.at(cell))
        waiting = [
            k
            for k, (sheet, formula) in enumerate(self._every)
            if not (sheet == sheet_name and formula.cell in changed)
        ]
        while True:
            for k in waiting:
                if any(outdated.touches(*place) for place in self._reads[k]):
                    outdated.add(self._every[k].sheet.casefold(), self._every[k].formula.fills)
                    found.add(k)
            if found.isdisjoint(waiting):
                return [self._every[k] for k in sorted(found)]
            # By turns down and up, so that a running total takes one pass either way.
            waiting = [k for k in reversed(waiting) if k not in found]


class _Outdated:
    """The cells that changed, or that depend on one that did."""

    def __init__(self) -> None:
        self._rows: dict[str, dict[int, list[int]]] = {}  # sorted, by sheet and column
        self._arrays: dict[str, list[Area]] = {}

    def add(self, sheet: str, area: Area) -> None:
        if area.is_one_cell:
            insort(self._rows.setdefault(sheet, {}).setdefault(area.left, []), area.top)
        else:
            self._arrays.setdefault(sheet, []).append(area)

    def touches(self, sheet: str, area: Area) -> bool:
        top, bottom, left, right = area
        known = self._rows.get(sheet, {})
        for column in range(left, right + 1) if right - left < len(known) else known:
            rows = known.get(column, []) if left <= column <= right else []
            if (first := bisect_left(rows, top)) < len(rows) and rows[first] <= bottom:
                return True
        return any(
            each.top <= bottom and top <= each.bottom and each.left <= right and left <= each.right
            for each in self._arrays.get(sheet, ())
        )


class _References:
    """Finds what a formula reads, also through the workbook's tables and defined names."""

    def __init__(self, package: Package) -> None:
        self._tables: dict[str, tuple[_Place, list[str]]] = {}
        for sheet, part in package.sheets().items():
            for link in package.links(part, "table"):
                table = package.xml(link.part)
                fields = [each.get("name", "") for each in table.iterfind(".//{*}tableColumn")]
                place = sheet.casefold(), Area.of(table.get("ref", "A1"))
                self._tables[table.get("displayName", "").casefold()] = place, fields
        self._names: dict[str, list[str]] = {}
        for defined in package.xml(package.workbook).iterfind(".//{*}definedName"):
            name = defined.get("name", "").casefold()
            self._names.setdefault(name, []).append(defined.text or "")

    def of(self, formula: Formula, home: str) -> Iterator[_Place]:
        here, anchor = formula.cell, formula.anchor
        texts = [(formula.text, Cell(here.row - anchor.row, here.column - anchor.column))]
        followed = set()
        while texts:
            text, shift = texts.pop()
            for match in _REFERENCE.finditer(text):
                name = (match["name"] or "").casefold()
                if match["area"]:
                    sheet = (match["sheet"] or home).strip("'").replace("''", "'")
                    yield sheet.casefold(), Area.of(match["area"], shift)
                elif name in self._tables:
                    yield self._in_table(name, match["fields"] or "", here.row)
                elif name in self._names and name not in followed:
                    followed.add(name)
                    texts += [(meaning, Cell(0, 0)) for meaning in self._names[name]]

    def _in_table(self, name: str, fields: str, row: int) -> _Place:
        (sheet, (top, bottom, left, right)), names = self._tables[name]
        if "#This Row" in fields:
            top = bottom = row
        named = [left + k for k, field in enumerate(names) if f"[{field}]" in fields]
        return sheet, Area(top, bottom, min(named, default=left), max(named, default=right))
