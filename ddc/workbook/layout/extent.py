"""Where the table lies in a grid: its header, rows and columns, without titles and notes."""

from dataclasses import dataclass, replace

import numpy as np

from ddc.arrays import Integers
from ddc.errors import InputError
from ddc.formats.addresses import MOST_ROWS, Area
from ddc.formats.declared import DeclaredTable
from ddc.formats.grid import Grid, count_true, pick
from ddc.values.shapes import EMPTY, NUMBER, TEXT
from ddc.workbook.layout.header import find_header, given_header
from ddc.workbook.layout.likeness import are_surely_years
from ddc.workbook.layout.row_profile import MOST_HEADER_ROWS, RowProfile
from ddc.workbook.layout.table_end import body_length, first_unread
from ddc.workbook.options import ReadOptions

_MOST_SMALL_TABLES = 5
_MOST_ROWS_OF_SETTINGS = 12
_TIMES_LONGER = 10
_ROWS_TO_SEARCH = 3000
_FEWEST_SETTINGS = 3  # fewer pass as a title
_KEY_AND_VALUE = 2
_MOST_LINES = 0.8
_TIMES_THE_SETTINGS = 3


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


def area_of(grid: Grid, layout: Layout) -> Area:
    """The rectangle of the file that holds a table's header and data."""
    rows = grid.file_rows[[*layout.header[:1], *layout.rows[:1], *layout.rows[-1:]]].tolist()
    left, right = grid.file_columns[layout.columns[[0, -1]]].tolist()
    return Area(top=min(rows), bottom=max(rows), left=left, right=right)


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    """Find the table in a grid, as far as the options leave that open."""
    rows = RowProfile(grid)
    if not rows.all.size:
        raise InputError("The file is empty: it has no cell with a value. Choose another file.")
    if options.header_rows is None and (table := _declared_table(grid)):
        return _as_declared(rows, table, options.last_row)
    if options.header_rows is not None:
        return _below(rows, *given_header(rows, options.header_rows), options.last_row, 0)
    preamble = _preamble_length(rows)
    if options.last_row is not None and grid.file_rows[preamble] >= options.last_row:
        preamble = 0
    for _ in range(_MOST_SMALL_TABLES):
        rows = RowProfile(grid, preamble) if preamble else rows
        layout = _below(rows, *find_header(rows), options.last_row, preamble)
        if layout.unread_numbers is None or not _is_small_table_above(rows, layout):
            break
        preamble = int(layout.rows[-1]) + 1
    return layout


def layout_in(grid: Grid, area: Area, options: ReadOptions) -> Layout:
    """The layout of a table that fills an area. The options may move its header or its end."""
    part = grid.within(_with_stated_rows(area, options))
    rows = RowProfile(part)
    if not rows.all.size:
        raise InputError(f"The table is empty: {area.reference} has no cell with a value.")
    declared = next((table for table in grid.declared.tables if table.area == area), None)
    if options.header_rows is not None:
        layout = _below(rows, *given_header(rows, options.header_rows), MOST_ROWS, 0)
    elif declared:
        layout = _as_declared(rows, declared, options.last_row)
    else:
        layout = _below(rows, *find_header(rows), MOST_ROWS, 0)
    top = grid.file_rows.searchsorted(part.file_rows[0])
    left = grid.file_columns.searchsorted(part.file_columns[0])
    return replace(
        layout, header=layout.header + top, rows=layout.rows + top, columns=layout.columns + left
    )


def _with_stated_rows(area: Area, options: ReadOptions) -> Area:
    """An area that begins no lower than the header that the options give, and ends as they say."""
    top = min([area.top, *(row - 1 for row in options.header_rows or ())])
    bottom = area.bottom if options.last_row is None else options.last_row - 1
    return area._replace(top=top, bottom=bottom)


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
    return Layout(
        header=header,
        rows=body,
        columns=np.flatnonzero(used),
        unread_numbers=unread,
        preamble=preamble,
    )


def _is_small_table_above(rows: RowProfile, layout: Layout) -> bool:
    """Whether a table is a calibration or a summary, above the one that the file is about."""
    size = len(layout.rows)
    rest = np.count_nonzero(rows.is_full[layout.unread_numbers :])
    return bool(0 < size <= _MOST_ROWS_OF_SETTINGS and rest >= _TIMES_LONGER * size)


def _as_declared(rows: RowProfile, table: DeclaredTable, last_row: int | None) -> Layout:
    grid = rows.grid
    columns, table_rows = grid.indices_in(table.area)
    if last_row is not None:
        table_rows = np.arange(table_rows[0], grid.file_rows.searchsorted(last_row))
    filled = pick(rows.filled, columns, table_rows)
    table_rows = table_rows[filled.any(axis=0)]
    used = columns[filled.any(axis=1)]
    is_header = (grid.file_rows[table_rows] == table.area[0]) & table.has_header
    return Layout(
        header=table_rows[is_header],
        rows=table_rows[~is_header],
        columns=used,
        unread_numbers=None,
        preamble=0,
        declared=table,
    )


def _declared_table(grid: Grid) -> DeclaredTable | None:
    """The largest range that a workbook formats as a table. None if the data lie outside those."""
    tables = grid.declared.tables
    if grid.transposed or not tables:
        return None
    counted = grid.has(NUMBER) if grid.has(NUMBER).any() else ~grid.has(EMPTY)
    sizes = {table: int(counted[np.ix_(*grid.indices_in(table.area))].sum()) for table in tables}
    if 2 * sum(sizes.values()) < counted.sum():
        return None
    return max((table for table in tables if sizes[table]), key=sizes.__getitem__, default=None)


def _preamble_length(rows: RowProfile) -> int:
    """How many of the grid's first rows are settings above the largest block of numbers."""
    head = rows.all[:_ROWS_TO_SEARCH]
    numbers = count_true((rows.grid.traits[:, head] & NUMBER) != 0, 0)
    after_gap = np.diff(rows.grid.file_rows[head], prepend=0) > rows.spacing
    blocks = np.cumsum(after_gap | (numbers == 0))
    in_block = (blocks == np.bincount(blocks, numbers).argmax()) & (numbers > 0)
    start = int(in_block.argmax())
    settings = head[:start][numbers[:start] > 0]
    block = head[in_block]
    if len(settings) < _FEWEST_SETTINGS or np.median(numbers[in_block]) < 2:
        return 0
    width = np.median(rows.sizes[block])
    above = head[head <= settings[-1]]
    between = head[(head > settings[-1]) & (head < block[0])]
    # Under names of their own, those lines are a table or the first part of this one.
    is_names = (numbers[: len(above)] == 0) & (rows.sizes[above] > _KEY_AND_VALUE)
    if (is_names & (rows.sizes[above] >= np.median(rows.sizes[settings]))).any():
        return 0
    if are_surely_years(*rows.compared(int(settings[0]), settings[1:])):
        return 0
    if _are_keys_and_values(rows, settings):
        is_preamble = bool(between.size) or rows.sizes[above].max() < width
    else:
        is_headed = (rows.sizes[between] >= width).any()
        is_apart = after_gap[len(above) : start].any()
        is_preamble = is_headed and is_apart and len(block) >= _TIMES_THE_SETTINGS * len(above)
    if not is_preamble:
        return 0
    # A lone word such as XYDATA closes the settings.
    marks = between[rows.sizes[between] == 1]
    return int(marks[-1] if marks.size else settings[-1]) + 1


def _are_keys_and_values(rows: RowProfile, lines: Integers) -> bool:
    keys = rows.grid.traits[rows.filled[:, lines].argmax(axis=0), lines]
    return bool(np.mean((keys == TEXT) & (rows.sizes[lines] == _KEY_AND_VALUE)) >= _MOST_LINES)
