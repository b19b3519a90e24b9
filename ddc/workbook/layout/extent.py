"""Where the table lies in a grid: its header, rows and columns, without titles and notes."""

from dataclasses import dataclass

import numpy as np

from ddc.arrays import Integers
from ddc.errors import InputError
from ddc.formats.declared import DeclaredTable
from ddc.formats.grid import Grid, pick
from ddc.formats.options import ReadOptions
from ddc.workbook.layout.declared_table import declared_table, within
from ddc.workbook.layout.header.preamble import preamble_length
from ddc.workbook.layout.header.search import find_header, given_header
from ddc.workbook.layout.row_profile import MOST_HEADER_ROWS, RowProfile
from ddc.workbook.layout.table_end import body_length, first_unread

_MOST_SMALL_TABLES, _MOST_ROWS_OF_SETTINGS, _TIMES_LONGER = 5, 12, 10


@dataclass(frozen=True, eq=False)
class Layout:
    """Which rows and columns of a grid hold the table's header and data."""

    header: Integers
    rows: Integers
    columns: Integers
    unread_numbers: int | None  # the first row below the table that holds numbers
    preamble: int  # how many rows at the top were passed over as settings
    declared: DeclaredTable | None = None

    @property
    def has_metadata(self) -> bool:
        """Whether the header is too long for names alone. They are then in its first row."""
        return len(self.header) > MOST_HEADER_ROWS


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    """Find the table in a grid, as far as the options leave that open."""
    rows = RowProfile(grid)
    if not rows.all.size:
        raise InputError("The file is empty: it has no cell with a value. Choose another file.")
    if options.header_rows is None and (table := declared_table(grid)):
        return _as_declared(rows, table, options.last_row)
    if options.header_rows is not None:
        return _below(rows, *given_header(rows, options.header_rows), options.last_row, 0)
    preamble = preamble_length(rows)
    if options.last_row is not None and grid.file_rows[preamble] >= options.last_row:
        preamble = 0
    for _ in range(_MOST_SMALL_TABLES):
        rows = RowProfile(grid, preamble) if preamble else rows
        layout = _below(rows, *find_header(rows), options.last_row, preamble)
        if layout.unread_numbers is None or not _is_dwarfed(rows, layout):
            break
        preamble = int(layout.rows[-1]) + 1
    return layout


def _below(
    rows: RowProfile, header: Integers, start: int, last_row: int | None, preamble: int
) -> Layout:
    below = rows.all[rows.all >= start]
    if last_row is None:
        body = below[: body_length(rows, below, header)]
    else:
        body = below[rows.grid.file_rows[below] < last_row]
    used = pick(rows.filled, None, np.concatenate([header, body])).any(axis=1)
    unread = first_unread(rows, below[len(body) :]) if last_row is None else None
    return Layout(header, body, np.flatnonzero(used), unread, preamble)


def _is_dwarfed(rows: RowProfile, layout: Layout) -> bool:
    """Whether a table is a calibration or a summary, above the one that the file is about."""
    size = len(layout.rows)
    rest = np.count_nonzero(rows.is_full[layout.unread_numbers :])
    return bool(0 < size <= _MOST_ROWS_OF_SETTINGS and rest >= _TIMES_LONGER * size)


def _as_declared(rows: RowProfile, table: DeclaredTable, last_row: int | None) -> Layout:
    grid = rows.grid
    columns, table_rows = within(grid, table)
    if last_row is not None:
        table_rows = np.arange(table_rows[0], grid.file_rows.searchsorted(last_row))
    filled = pick(rows.filled, columns, table_rows)
    table_rows, used = table_rows[filled.any(axis=0)], columns[filled.any(axis=1)]
    is_header = (grid.file_rows[table_rows] == table.area[0]) & table.has_header
    return Layout(table_rows[is_header], table_rows[~is_header], used, None, 0, table)
