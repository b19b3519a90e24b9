"""Where the table lies in a grid: its header, rows and columns, without titles and notes."""

from dataclasses import dataclass

import numpy as np

from ddc.compiled import Integers
from ddc.errors import InputError
from ddc.tables.grid import Grid, pick
from ddc.tables.header import find_header, given_header
from ddc.tables.options import ReadOptions
from ddc.tables.row_profile import RowProfile
from ddc.tables.table_end import body_length


@dataclass(frozen=True, eq=False)
class Layout:
    """Positions in the grid."""

    header: Integers
    rows: Integers
    columns: Integers
    unread_numbers: int | None  # the first row below the table that holds numbers


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    rows = RowProfile(grid)
    if not rows.all.size:
        raise InputError("The file is empty: it has no cell with a value. Choose another file.")
    if options.header_rows is None:
        header, start = find_header(rows)
    else:
        header, start = given_header(rows, options.header_rows)
    below = rows.all[rows.all >= start]
    if options.last_row is None:
        body = below[: body_length(rows, below, header)]
    else:
        body = below[grid.row_places[below] < options.last_row]
    used = pick(rows.filled, None, np.concatenate([header, body])).any(axis=1)
    unread = below[len(body) :]
    unread = unread[rows.is_full[unread]] if options.last_row is None else unread[:0]
    return Layout(header, body, np.flatnonzero(used), int(unread[0]) if unread.size else None)
