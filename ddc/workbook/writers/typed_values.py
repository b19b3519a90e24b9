"""New text in a column whose file stores dates, times or yes/no as such, and not as text."""

import datetime
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ddc.arrays import Mask
from ddc.formats.addresses import Cell
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.xlsx.serials import Timed, serial_of
from ddc.values.dates.parsing import parse_date, parse_time
from ddc.values.shapes import EMPTY, GAP
from ddc.values.words import WORDS
from ddc.workbook.table import Table

_SAMPLE = 50
_EXACT_DIGITS = 15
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
        kinds[table.serial_dates(column)] = parse_date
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
    texts = {cell: text for cell, text in texts.items() if not isinstance(text, NewFormula)}
    columns = typed_columns(table, {cell.column for cell in texts})
    return {c: columns[c.column].read(t.strip()) for c, t in texts.items() if c.column in columns}


class StoredValues(NamedTuple):
    """New values as a workbook stores them: a date is its number of days."""

    values: dict[Cell, float | str | bool | None]
    typed: set[Cell]  # the dates, times and yes/no values among them
    unread: list[Cell]  # the texts that should be such values, and are not


def stored_values(
    table: Table, new: Mapping[Cell, float | str | None], from_1904: bool
) -> StoredValues:
    """Give new values the form in which a workbook stores their columns."""
    found = StoredValues(values={}, typed=set(), unread=[])
    # A column that stores its numbers as text gets text.
    columns = {cell.column for cell in new}
    as_text = {j: table.column(j).style for j in columns if table.stores_text(j)}
    for cell, value in new.items():
        if not isinstance(value, str | None):
            # To give a text its own number can only mean to store it as one.
            is_text = cell.column in as_text and value != table.numbers.values[cell[::-1]]
            value = as_text[cell.column].text(value) if is_text else float(value)
        elif value and _is_shown_by_format(table, cell.column, value):
            value = float(value)
        found.values[cell] = value
    for cell, typed in typed_values(table, new).items():
        stored = typed if isinstance(typed, bool | None) else serial_of(typed, from_1904)
        if stored is None:
            found.unread.append(cell)
        else:
            found.values[cell] = stored
            found.typed.add(cell)
    return found


def _is_shown_by_format(table: Table, column: int, text: str) -> bool:
    """Whether a new code can be stored as a number, like the others, and still show its zeros."""
    if table.grid.transposed or table.file_columns[column] not in table.grid.declared.codes:
        return False
    shown = table.grid.texts(
        table.layout.columns[[column]], table.layout.rows[:_SAMPLE]
    ).to_pylist()
    shortest = min((len(code) for code in shown if code.isdecimal()), default=0)
    return text.isdecimal() and len(text) == shortest <= _EXACT_DIGITS


def as_text_note(table: Table, cells: list[Cell]) -> list[str]:
    """Return a note that names the cells whose new text is not of their column's kind."""
    note = (
        f"Written as text among real dates, times or yes/no values: {table.addresses(cells)}. "
        "Give a value such as 2024-03-31 (from 1900 on), 14:30 or TRUE."
    )
    return [note] if cells else []
