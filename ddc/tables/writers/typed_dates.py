"""A new date in a column whose file stores dates as such, and not as text."""

import datetime
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from ddc.tables.cells.grid import Cell
from ddc.tables.table import Table

_FIRST_DAY = {False: datetime.datetime(1899, 12, 30), True: datetime.datetime(1904, 1, 1)}
# Before this, spreadsheets count a 29 February that never was.
_FIRST_SAFE_DAY = datetime.datetime(1900, 3, 1)


class TypedDate(NamedTuple):
    """A date, and a cell of the file whose format shows it as one."""

    moment: datetime.datetime
    like: Cell

    @property
    def value(self) -> datetime.date:
        return self.moment if self.moment.time() != datetime.time() else self.moment.date()


def serial_of(date: datetime.date, from_1904: bool) -> float | None:
    """A date as a workbook stores it. None for one that it cannot hold."""
    moment = datetime.datetime.fromisoformat(date.isoformat()).replace(tzinfo=None)
    if moment < max(_FIRST_DAY[from_1904], _FIRST_SAFE_DAY):
        return None
    return (moment - _FIRST_DAY[from_1904]) / datetime.timedelta(1)


def typed_dates(table: Table, values: Mapping[Cell, float | str | None]) -> dict[Cell, TypedDate]:
    """Those of the new values that are dates, written as the table shows its stored ones."""
    moments = {c: m for c, text in values.items() if isinstance(text, str) and (m := _moment(text))}
    if not moments:
        return {}
    across = 0 if table.grid.transposed else 1
    stored = [cell for cell, value in table.grid.typed.items() if isinstance(value, datetime.date)]
    times = Counter(cell[across] for cell in stored)
    examples = {cell[across]: cell for cell in stored}
    found = {}
    for cell, moment in moments.items():
        own, place = table.file_cell(*cell), table.file_columns[cell.column]
        if 2 * times[place] >= table.frame.iloc[:, cell.column].count() > 0:
            is_date = isinstance(table.grid.typed.get(own), datetime.date)
            found[cell] = TypedDate(moment, own if is_date else Cell(*examples[place]))
    return found


def _moment(text: str) -> datetime.datetime | None:
    try:
        moment = datetime.datetime.fromisoformat(text)
    except ValueError:
        return None
    return None if moment.tzinfo or text[4:5] != "-" else moment
