"""All the formulas of a workbook, and the cells that each of them reads."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from ddc.formats.addresses import Area, Cell
from ddc.formats.declared import DeclaredTable
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import references_in, sheet_names

RANGE_OPERATOR = ":"
_UNMOVED = Cell(0, 0)
_FIELD = re.compile(r"\[@?((?:'.|[^\[\]'])*)\]")


class Place(NamedTuple):
    """An area of the sheet of this name."""

    sheet: str
    area: Area


class NamedTable(NamedTuple):
    """A declared table, which formulas can read by its name and those of its columns."""

    sheet: str
    declared: DeclaredTable
    fields: Sequence[str]


class DefinedName(NamedTuple):
    """A name that stands for a formula, such as Rates!$B$2."""

    name: str
    text: str
    sheet: str | None = None  # the only one that knows the name, or None for all


@dataclass(frozen=True, eq=False)
class BookFormulas:
    """A workbook's formulas, in the notation of xlsx files and without the leading =."""

    # Every sheet, in the workbook's order, with its formulas by file cell.
    sheets: Mapping[str, Mapping[Cell, Formula]] = field(repr=False)
    names: Sequence[DefinedName] = ()
    tables: Sequence[NamedTable] = ()
    from_1904: bool = False
    rounds_as_shown: bool = False  # "precision as displayed"

    def reads(self, sheet: str, formula: Formula) -> Iterator[Place]:
        """Yield each area that a formula on this sheet reads, also through names and tables.

        Other files, and sheets that do not exist, are left out. A whole column reaches past the
        sheet's last row.
        """
        for text, default_sheet, shift in self._texts(sheet, formula):
            for prefix, area, name, fields in _parsed(text).references:
                if area:
                    sheets = self.sheets_of(prefix) if prefix else [default_sheet]
                    yield from (Place(one, Area.of(area, shift)) for one in sheets)
                elif table := self.table(name):
                    yield Place(table.sheet, area_in(table, fields, formula.cell.row))

    def functions(self, sheet: str, formula: Formula) -> frozenset[str]:
        """The functions that a formula calls, also through names, in capitals and without _xlfn.

        RANGE_OPERATOR is among them if a range has a computed end, as in A1:INDEX(A:A, 9).
        """
        called = (_parsed(text).functions for text, _, _ in self._texts(sheet, formula))
        return frozenset[str]().union(*called)

    def _texts(self, sheet: str, formula: Formula) -> list[tuple[str, str, Cell]]:
        """The formula's text and those of the names that it uses, each with its sheet and shift."""
        texts = [(formula.text, sheet, formula.shift)]
        followed = set()
        for text, default_sheet, _ in texts if self.names else ():  # which grows meanwhile
            for prefix, _, name, _ in _parsed(text).references:
                sheets = self.sheets_of(prefix) if prefix and name else [default_sheet]
                defined = self.defined(sheets[0], name) if name and sheets else None
                if defined and defined not in followed:
                    followed.add(defined)
                    # Without $, a name is written as seen from A1, though its author may have
                    # meant it to be fixed. Both count.
                    scope = defined.sheet or default_sheet
                    texts += [(defined.text, scope, shift) for shift in (formula.cell, _UNMOVED)]
        return texts

    def sheets_of(self, prefix: str) -> list[str]:
        """The sheet that is named before a !, or for Jan:Dec all from the one to the other."""
        ends = [end.casefold() for end in sheet_names(prefix)]
        if not all(end in self._positions for end in ends):
            return []
        positions = [self._positions[end] for end in ends]
        return self._order[min(positions) : max(positions) + 1]

    def table(self, name: str) -> NamedTable | None:
        """The declared table of this name."""
        return self._tables.get(name.casefold())

    def defined(self, sheet: str, name: str) -> DefinedName | None:
        """What a name means on this sheet."""
        name = name.casefold()
        return self._names.get((sheet, name)) or self._names.get((None, name))

    @cached_property
    def _order(self) -> list[str]:
        return list(self.sheets)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {sheet.casefold(): k for k, sheet in enumerate(self.sheets)}

    @cached_property
    def _tables(self) -> dict[str, NamedTable]:
        return {table.declared.name.casefold(): table for table in self.tables}

    @cached_property
    def _names(self) -> dict[tuple[str | None, str], DefinedName]:
        return {(defined.sheet, defined.name.casefold()): defined for defined in self.names}


def area_in(table: NamedTable, fields: str, row: int) -> Area:
    """The cells of a reference such as Sales[[#This Row],[Price]], as seen from `row`."""
    top, bottom, left, right = table.declared.area
    first = top + table.declared.has_header
    last = bottom - table.declared.has_totals
    items = [item.casefold() for item in _FIELD.findall(fields)]
    rows_of = {
        "#all": (top, bottom),
        "#headers": (top, top),
        "#data": (first, last),
        "#totals": (bottom, bottom),
        "#this row": (row, row),
    }
    rows = [end for item in items for end in rows_of.get(item, ())]
    rows = rows or ([row] if fields.startswith("[@") else [first, last])
    wanted = {re.sub("'(.)", r"\1", item) for item in items if item not in rows_of}
    columns = [left + k for k, name in enumerate(table.fields) if name.casefold() in wanted]
    columns = columns or [left, right]
    return Area(top=min(rows), bottom=max(rows), left=min(columns), right=max(columns))


def function_name(written: str) -> str:
    """Return a function's name in capitals, without the prefixes that newer ones have in a file."""
    return written.upper().removeprefix("_XLFN.").removeprefix("_XLWS.")


class _Parsed(NamedTuple):
    references: list[tuple[str, str, str, str]]  # the sheets, area, name and fields of each
    functions: set[str]


# The cells that share a formula have one text.
@lru_cache(1024)
def _parsed(text: str) -> _Parsed:
    parsed = _Parsed(references=[], functions=set())
    for match in references_in(text):
        start, end = match.span()
        if text.endswith(":", 0, start):
            parsed.functions.add(RANGE_OPERATOR)
        if match["name"] and text.startswith("(", end):
            parsed.functions.add(function_name(match["name"]))
        else:
            sheets, area, name, fields = match.group("sheets", "area", "name", "fields")
            parsed.references.append((sheets or "", area or "", name or "", fields or ""))
    return parsed
