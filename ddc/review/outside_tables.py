"""What a workbook holds outside the tables that are checked, so that coverage counts it too."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ddc.errors import InputError, listing
from ddc.formats.grid import Grid
from ddc.formats.reading import workbook_reader
from ddc.review.coverage import Coverage
from ddc.values.shapes import EMPTY, NUMBER
from ddc.workbook import Table
from ddc.workbook.writers.change_log import is_change_sheet

HIDDEN = "hidden"
UNREADABLE = "unreadable"
WITHOUT_TABLE = "without a table"
OF_ANOTHER_KIND = "with other columns"
NOT_ASKED_FOR = "as the reading options are for one table"
_NAMED_SHEETS = 4


class OutsideTables(NamedTuple):
    """The filled cells that lie in none of the tables, and the sheets that have none of them."""

    cells: int
    sheets: dict[str, str]  # why each is not checked

    @classmethod
    def of(
        cls, tables: Sequence[Table], only_their_sheets: bool = False, why: str = WITHOUT_TABLE
    ) -> "OutsideTables":
        """Look through the tables' file. `why` is the reason for a visible sheet without one."""
        reader = workbook_reader(tables[0].source)
        if reader is None:
            return cls(cells=0, sheets={})
        by_sheet: dict[str | None, list[Table]] = {}
        for table in tables:
            by_sheet.setdefault(table.sheet, []).append(table)
        cells = 0
        sheets = {}
        visible = set(reader.visible)
        for sheet in reader.sheets:
            if sheet in by_sheet:
                cells += _cells_outside(reader.grid(sheet), by_sheet[sheet])
            elif only_their_sheets:
                continue
            elif sheet not in visible:
                sheets[sheet] = HIDDEN
            else:
                try:
                    grid = reader.grid(sheet)
                except InputError:
                    sheets[sheet] = UNREADABLE
                    continue
                if not grid.has(EMPTY).all() and not is_change_sheet(sheet, grid):
                    cells += _cells_outside(grid, [])
                    sheets[sheet] = why
        return cls(cells=cells, sheets=sheets)

    def coverage(self, of_tables: Iterable[Coverage]) -> Coverage:
        """The coverage of the whole file, given that of each table."""
        return Coverage(*map(sum, zip(Coverage(0, self.cells), *of_tables, strict=True)))

    @property
    def notes(self) -> list[str]:
        """A sentence that names the sheets that are not checked, if there are any."""
        by_reason: dict[str, list[str]] = {}
        for sheet, why in self.sheets.items():
            by_reason.setdefault(why, []).append(sheet)
        parts = (f"{listing(names, _NAMED_SHEETS)} ({why})" for why, names in by_reason.items())
        return [f"Sheets that are not checked: {'; '.join(parts)}."] if by_reason else []


def _cells_outside(grid: Grid, tables: list[Table]) -> int:
    """Count the filled cells, but for titles and notes: the text that is alone in its row."""
    outside = ~grid.has(EMPTY)
    for table in tables:
        outside[grid.slices_in(table.area)] = False
    is_alone = outside.sum(axis=0) == 1
    return int(np.count_nonzero(outside & (grid.has(NUMBER) | ~is_alone)))
