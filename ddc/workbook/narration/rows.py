"""Notes on the rows and sheets that were left out, or read in spite of a flaw."""

import numpy as np

from ddc.errors import listing
from ddc.formats.grid import address
from ddc.formats.sheets.reading import Workbook
from ddc.formats.text.delimited import TextFile
from ddc.values.shapes import NUMBER
from ddc.workbook.layout.left_out.odd_rows import OddRow, short_lines
from ddc.workbook.layout.table_end import reordered_header
from ddc.workbook.narration.places import first_few, rows_named
from ddc.workbook.table import Table

_MOST_PLACES = 10


def _lone_quotes(table: Table) -> str | None:
    lines = table.origin.lines_with_lone_quotes if isinstance(table.origin, TextFile) else []
    if not lines:
        return None
    return (
        f"The quotes in lines {first_few(lines)} were read as text. Other programs may take all "
        "the lines between two of them for one cell."
    )


def _uneven_lines(table: Table) -> str | None:
    uneven = (OddRow.TOO_MANY_CELLS, OddRow.TOO_FEW_CELLS)
    if rows := [row for row, why in table.left_out_rows.items() if why in uneven]:
        return (
            "Not analysed, for having more or fewer cells than the others: "
            f"{rows_named(table, rows)}. Look there for a separator that is missing, or that "
            "stands in a value without quotes."
        )
    return None


def _short_lines(table: Table) -> str | None:
    if rows := [r for r in short_lines(table.grid, table.layout) if r not in table.left_out_rows]:
        return (
            "Shorter than the others, and read as ending in empty cells: "
            f"{rows_named(table, rows)}. If a separator is missing there, its values are in the "
            "wrong columns."
        )
    return None


def _sums(table: Table) -> str | None:
    rows = [row for row in table.left_out_rows if row in table.sums]
    if not rows:
        return None
    return (
        f"The numbers of {listing(table.row_labels[row] for row in rows)} are the sums of other "
        "rows, so they are not analysed."
    )


def _rows_brought_back(table: Table) -> str | None:
    if not (rows := table.rows_brought_back):
        return None
    places = ", ".join(table.row_places(rows[:_MOST_PLACES]))
    ending = ", …" if len(rows) > _MOST_PLACES else "."
    return f"Brought back, and read as data: {places}{ending}"


def _unread_rows(table: Table) -> str | None:
    grid, layout = table.grid, table.layout
    if grid.transposed or (layout.unread_numbers is None and table.options.last_row is None):
        return None
    below = np.arange(layout.rows[0], (layout.unread_numbers or layout.rows[-1]) + 1)
    if (again := reordered_header(grid, layout.header, below)) is not None:
        row, is_read = grid.file_rows[again] + 1, again <= layout.rows[-1]
        fate = "are in the wrong columns" if is_read else "were not read"
        return (
            f"Row {row} repeats the names in another order, so the values below it {fate}. To "
            f"check them, let the header begin in row {row}."
        )
    if layout.unread_numbers is None:
        return None
    return (
        f"There are more numbers from row {grid.file_rows[layout.unread_numbers] + 1} on, which "
        "look like another table or notes and were not read. To read them, set the header row or "
        "the last row."
    )


def _outside_declared_table(table: Table) -> str | None:
    grid, layout = table.grid, table.layout
    if layout.declared is None:
        return None
    outside = grid.has(NUMBER)
    outside[np.ix_(layout.columns, np.append(layout.header, layout.rows))] = False
    if not outside.any():
        return None
    top, bottom, left, right = layout.declared.area
    return (
        f'The workbook\'s table "{layout.declared.name}" was read, in {address(top, left)}:'
        f"{address(bottom, right)}. Numbers outside it were not, the first in "
        f"{address(*grid.file_cell(*np.argwhere(outside.T)[0]))}. To read them, set the header row."
    )


def _sheets_passed_over(table: Table) -> str | None:
    if not (isinstance(table.origin, Workbook) and table.origin.passed_over):
        return None
    return (
        f"Passed over as a list of contents or notes: {listing(table.origin.passed_over)}. If the "
        "data are there, choose that sheet."
    )


NOTES = (
    _lone_quotes,
    _uneven_lines,
    _short_lines,
    _sums,
    _rows_brought_back,
    _unread_rows,
    _outside_declared_table,
    _sheets_passed_over,
)
