"""The lists that formulas such as VLOOKUP look a table's cells up in."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ddc.checks.lookups.code_lists import list_in
from ddc.checks.lookups.places import place_of
from ddc.checks.lookups.requirements import InList
from ddc.checks.lookups.values import TableValues
from ddc.findings import Strength
from ddc.formats.addresses import WHOLE_SHEET, Area, Cell
from ddc.formats.formulas.book import BookFormulas, Place
from ddc.formats.formulas.dropping.calls import calls_in

_CALL = re.compile(r"(LOOKUP|MATCH)\(", re.IGNORECASE)
_EXPECTS_MISSES = re.compile(r"\b(IFERROR|IFNA|ISNA|ISERR|ISERROR|ISNUMBER)\(", re.IGNORECASE)
_FALSE = "0", "FALSE", "FALSE()", ""
# The position of the argument that asks for an exact match, and whether that is the default.
_MATCH_MODES = {
    "VLOOKUP": (3, False),
    "HLOOKUP": (3, False),
    "MATCH": (2, False),
    "XLOOKUP": (4, True),
    "XMATCH": (2, True),
}
# With more of its rows missing from the list, a column is only being sorted into two kinds.
_MOST_MISSING = 0.5
_MOST_MISSING_IF_EXPECTED = 0.05


class _Call(NamedTuple):
    function: str
    key: str
    searched: str
    expects_misses: bool


@dataclass
class _Searches:
    """The searches for the cells of one column of a sheet."""

    rows: set[int] = field(default_factory=set)
    lists: dict[tuple[str, bool, int], Area] = field(default_factory=dict)
    expects_misses: bool = True

    def add(self, row: int, searched: Place, expects_misses: bool) -> None:
        self.rows.add(row)
        self.expects_misses &= expects_misses
        sheet, area = searched
        is_column = area.left == area.right
        line = sheet, is_column, area.left if is_column else area.top
        # A range without $ slides along its list from row to row.
        self.lists[line] = Area.around([area, self.lists.get(line, area)])


def looked_up(cells: TableValues, book: BookFormulas) -> Iterator[InList]:
    """Yield the list of each column whose cells are looked up, and mostly found."""
    table = cells.table
    by_sheet = table.source.parsed.keep("lookups", None, lambda: _searches(book))
    for file_column, searches in by_sheet.get(table.sheet or "", {}).items():
        _, columns = cells.cells_in(WHOLE_SHEET._replace(left=file_column, right=file_column))
        if table.grid.transposed or not columns:
            continue
        rows = np.flatnonzero(np.isin(table.file_rows, list(searches.rows)))
        values = cells.column(columns[0]).in_rows(rows)
        places = [Place(line[0], area) for line, area in searches.lists.items()]
        if not (values.rows.size and (codes := list_in(table, places))):
            continue
        found = InList(
            column=columns[0],
            values=values,
            codes=codes,
            why="in which a formula looks it up",
            strength=Strength.LIKELY if searches.expects_misses else Strength.CLEAR,
        )
        most = _MOST_MISSING_IF_EXPECTED if searches.expects_misses else _MOST_MISSING
        if found.broken_share <= most:
            yield found


def _searches(book: BookFormulas) -> dict[str, dict[int, _Searches]]:
    """By sheet and column, the cells that are looked up."""
    found: dict[str, dict[int, _Searches]] = {}
    for sheet, formulas in book.sheets.items():
        for formula in formulas.values():
            for call in _exact_searches(formula.text) if _CALL.search(formula.text) else ():
                key, searched = (
                    place_of(book, sheet, text, formula.cell, formula.anchor)
                    for text in (call.key, call.searched)
                )
                if not (key and searched and key.area.is_one_cell):
                    continue
                area = searched.area
                if call.function == "HLOOKUP":
                    area = area._replace(bottom=area.top)
                elif call.function == "VLOOKUP":
                    area = area._replace(right=area.left)
                row, column = Cell(key.area.top, key.area.left)
                searches = found.setdefault(key.sheet, {}).setdefault(column, _Searches())
                searches.add(row, Place(searched.sheet, area), call.expects_misses)
    return found


# The cells that share a formula have one text.
@lru_cache(1024)
def _exact_searches(text: str) -> list[_Call]:
    """The calls that ask for an exact match. Others take the nearest entry, such as a tax band."""
    calls = []
    for call in calls_in(text, _MATCH_MODES):
        position, is_exact = _MATCH_MODES[call.name]
        if position < len(call.arguments):
            is_exact = call.argument(position).upper() in _FALSE
        has_default = call.name == "XLOOKUP" and bool(call.argument(3))
        if is_exact:
            search = _Call(
                function=call.name,
                key=call.argument(0),
                searched=call.argument(1),
                expects_misses=has_default or bool(_EXPECTS_MISSES.search(text)),
            )
            calls.append(search)
    return calls
