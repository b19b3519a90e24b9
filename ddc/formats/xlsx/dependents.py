"""Which formulas of a workbook depend on some cells, directly or through other formulas."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import references_in
from ddc.formats.xlsx.formulas import formulas_in
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.sheet_xml import SheetXml
from ddc.formats.xlsx.table_parts import tables_of

# A sheet's name in lower case, and an area of it.
_Place = tuple[str, Area]
_UNMOVED = Cell(0, 0)


class Dependent(NamedTuple):
    """A formula whose stored result is out of date."""

    sheet: str
    formula: Formula


class Dependencies:
    """Every formula of a workbook, with what it reads."""

    def __init__(self, package: Package) -> None:
        references = _References(package)
        self._formulas = [
            Dependent(name, formula)
            for name, part in package.sheets().items()
            if part in package
            for formula in formulas_in(SheetXml(package.read(part)))
        ]
        self._reads = [tuple(references.of(formula, sheet)) for sheet, formula in self._formulas]

    def on(self, sheet_name: str, changed: Iterable[Cell]) -> list[Dependent]:
        """List the formulas that depend on a sheet's changed cells. Overwritten ones are gone."""
        changed = set(changed)
        outdated = _Outdated()
        found = set[int]()
        for cell in sorted(changed):
            outdated.add(sheet_name.casefold(), Area.at(cell))
        waiting = [
            k
            for k, (sheet, formula) in enumerate(self._formulas)
            if not (sheet == sheet_name and formula.cell in changed)
        ]
        while True:
            for k in waiting:
                if any(outdated.touches(*place) for place in self._reads[k]):
                    outdated.add(
                        self._formulas[k].sheet.casefold(), self._formulas[k].formula.fills
                    )
                    found.add(k)
            if found.isdisjoint(waiting):
                return [self._formulas[k] for k in sorted(found)]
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
        """Whether any cell of this area is out of date."""
        top, bottom, left, right = area
        known = self._rows.get(sheet, {})
        for column in range(left, right + 1) if right - left < len(known) else known:
            rows = known.get(column, []) if left <= column <= right else []
            if (first := bisect_left(rows, top)) < len(rows) and rows[first] <= bottom:
                return True
        return any(
            array.top <= bottom
            and top <= array.bottom
            and array.left <= right
            and left <= array.right
            for array in self._arrays.get(sheet, ())
        )


class _References:
    """Finds what a formula reads, also through the workbook's tables and defined names."""

    def __init__(self, package: Package) -> None:
        self._tables: dict[str, tuple[_Place, list[str]]] = {}
        for sheet, part in package.sheets().items():
            for table in tables_of(package, part):
                place = (sheet.casefold(), table.area)
                name = table.root.get("displayName", "")
                self._tables[name.casefold()] = place, [item.casefold() for item in table.fields]
        book = package.xml(package.workbook)
        self._sheets = [item.get("name", "").casefold() for item in book.iterfind("{*}sheets/*")]
        scopes = {str(k): sheet for k, sheet in enumerate(self._sheets)}
        # By the sheet that a name belongs to, or None for the whole workbook.
        self._names: dict[tuple[str | None, str], str] = {}
        for defined in book.iterfind(".//{*}definedName"):
            scope = scopes.get(defined.get("localSheetId", ""))
            self._names[scope, defined.get("name", "").casefold()] = defined.text or ""

    def of(self, formula: Formula, formula_sheet: str) -> Iterator[_Place]:
        """Yield each area that a formula on this sheet reads."""
        here = formula.cell
        followed = set()
        texts = [(formula.text, formula_sheet.casefold(), formula.shift)]
        while texts:
            text, default_sheet, shift = texts.pop()
            for match in references_in(text):
                sheets = self._sheets_of(match["sheets"]) if match["sheets"] else [default_sheet]
                name = (match["name"] or "").casefold()
                if match["area"]:
                    yield from ((sheet, Area.of(match["area"], shift)) for sheet in sheets)
                elif name in self._tables:
                    yield self._in_table(name, (match["fields"] or "").casefold(), here.row)
                elif (key := self._defined(sheets[0], name)) and key not in followed:
                    followed.add(key)
                    # Without $, a name is written as seen from A1, though its author may have
                    # meant it to be fixed. Both count.
                    texts += [
                        (self._names[key], key[0] or default_sheet, s) for s in (here, _UNMOVED)
                    ]

    def _sheets_of(self, prefix: str) -> list[str]:
        """One sheet, or for Jan:Dec all from the one to the other."""
        ends = [end.strip("'").replace("''", "'").casefold() for end in prefix.split(":")]
        if not all(end in self._sheets for end in ends):
            return ends[:1]
        places = [self._sheets.index(end) for end in ends]
        return self._sheets[min(places) : max(places) + 1]

    def _defined(self, sheet: str, name: str) -> tuple[str | None, str] | None:
        return next((key for key in ((sheet, name), (None, name)) if key in self._names), None)

    def _in_table(self, name: str, fields: str, row: int) -> _Place:
        (sheet, (top, bottom, left, right)), names = self._tables[name]
        if "#this row" in fields:
            top = bottom = row
        named = [left + k for k, field in enumerate(names) if f"[{field}]" in fields]
        return sheet, Area(
            top=top, bottom=bottom, left=min(named, default=left), right=max(named, default=right)
        )
