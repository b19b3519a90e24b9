"""New text in a column whose file stores dates, times or yes/no as such, and not as text."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ddc.arrays import Mask
from ddc.formats.addresses import Cell
from ddc.formats.xlsx.serials import Timed
from ddc.values.dates.parsing import parse_date, parse_time
from ddc.values.shapes import EMPTY, GAP
from ddc.values.words import WORDS
from ddc.workbook.table import Table

_TRUTHS = dict.fromkeys(WORDS["truths"]["yes"], True) | dict.fromkeys(WORDS["truths"]["no"], False)


def _truth(text: str) -> bool | None:
    return _TRUTHS.get(text.casefold())


_Read = Callable[[str], Timed | bool | None]
_READERS: dict[type, _Read] = {
    bool: _truth,
    datetime.date: parse_date,
    datetime.datetime: parse_date,
    datetime.time: parse_time,
    datetime.timedelta: parse_time,
}


class TypedColumn(NamedTuple):
    """How to read a text for the column, and which of its rows hold that kind of value."""

    read: _Read
    rows: Mask


def typed_columns(table: Table, columns: Iterable[int]) -> dict[int, TypedColumn]:
    """Those of the columns in which at least half of the values are of one such kind."""
    grid = table.grid
    layout = table.layout
    found = {}
    for column in columns if grid.typed else ():
        if table.roles[column].numeric:
            continue
        across = table.file_columns[column]
        rows = table.file_rows.tolist()
        places = ((across, row) if grid.transposed else (row, across) for row in rows)
        kinds = np.array([_READERS.get(type(grid.typed.get(place))) for place in places])
        stated = np.count_nonzero(
            grid.traits[layout.columns[column], layout.rows] & (EMPTY | GAP) == 0
        )
        for read in (parse_date, parse_time, _truth):
            if 2 * np.count_nonzero(of_kind := np.equal(kinds, np.array(read))) >= stated > 0:
                found[column] = TypedColumn(read, of_kind)
    return found


def typed_values(
    table: Table, values: Mapping[Cell, float | str | None]
) -> dict[Cell, Timed | bool | None]:
    """What each new text in such a column stands for. None if it is not of the column's kind."""
    texts = {cell: text for cell, text in values.items() if isinstance(text, str) and text}
    columns = typed_columns(table, {cell.column for cell in texts})
    return {c: columns[c.column].read(t.strip()) for c, t in texts.items() if c.column in columns}


def as_text_note(table: Table, cells: list[Cell]) -> list[str]:
    """Return a note that names the cells whose new text is not of their column's kind."""
    note = (
        f"Written as text among real dates, times or yes/no values: {table.addresses(cells)}. "
        "Give a value such as 2024-03-31 (from 1900 on), 14:30 or TRUE."
    )
    return [note] if cells else []
