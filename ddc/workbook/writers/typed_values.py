"""New text in a column whose file stores dates, times or yes/no as such, and not as text."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ddc.arrays import Mask
from ddc.formats.grid import Cell
from ddc.formats.xlsx.serials import Timed
from ddc.values.date_forms import fields_of
from ddc.values.shapes import EMPTY, GAP
from ddc.workbook.table import Table

_YES = "true t yes y 1 wahr ja vrai oui verdadero sí si vero sì waar verdadeiro sim"
_NO = "false f no n 0 falsch nein faux non falso onwaar nee não"
_TRUTHS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_CLOCK = re.compile(
    r"(?P<minus>[-−])?(?P<hours>\d{1,6})"
    r"(?:[:.h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r" ?(?:(?P<half>[ap])\.?m\.?)?",
    re.IGNORECASE,
)
_LAST_SHORT_YEAR = 29  # as in spreadsheets, 29 is 2029 and 30 is 1930


def _truth(text: str) -> bool | None:
    return _TRUTHS.get(text.casefold())


def _clock(text: str) -> datetime.time | datetime.timedelta | None:
    """A time of day, or else a duration."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hours, seconds = int(match["hours"]), float((match["seconds"] or "0").replace(",", "."))
    if half := match["half"]:
        if hours > 12 or match["minus"]:
            return None
        hours = hours % 12 + 12 * (half.lower() == "p")
    span = datetime.timedelta(hours=hours, minutes=int(match["minutes"] or 0), seconds=seconds)
    if match["minus"] or span.days:
        return -span if match["minus"] else span
    return (datetime.datetime.min + span).time()


def _date(text: str) -> datetime.date | None:
    """None also for one that reads two ways, or has a zone, which a workbook cannot hold."""
    try:
        moments = {datetime.datetime.fromisoformat(text)}
    except ValueError:
        moments = _readings(text)
    if len(moments) != 1 or (moment := moments.pop()).tzinfo:
        return None
    return moment if moment.time() != datetime.time() else moment.date()


def _readings(text: str) -> set[datetime.datetime]:
    fields, found = fields_of(pa.array([text], pa.string())), set()
    for form in (form for form in fields.forms if not form.field("zone")):
        for order in form.orders:
            year, month, day = (int(fields.numbers[order.index(part), 0]) for part in "ymd")
            if form.has_short_year:
                year += 2000 if year <= _LAST_SHORT_YEAR else 1900
            with suppress(ValueError, OverflowError):
                clock = datetime.timedelta(seconds=float(fields.seconds[0]))
                found.add(datetime.datetime(year, month, day) + clock)
    return found


_Read = Callable[[str], Timed | bool | None]
_READERS: dict[type, _Read] = {
    bool: _truth,
    datetime.date: _date,
    datetime.datetime: _date,
    datetime.time: _clock,
    datetime.timedelta: _clock,
}


class TypedColumn(NamedTuple):
    """How to read a text for the column, and which of its rows hold that kind of value."""

    read: _Read
    rows: Mask


def typed_columns(table: Table, columns: Iterable[int]) -> dict[int, TypedColumn]:
    """Those of the columns in which at least half of the values are of one such kind."""
    grid, layout, found = table.grid, table.layout, {}
    for column in columns if grid.typed else ():
        if table.roles[column].numeric:
            continue
        across, rows = table.file_columns[column], table.file_rows.tolist()
        places = ((across, row) if grid.transposed else (row, across) for row in rows)
        kinds = np.array([_READERS.get(type(grid.typed.get(place))) for place in places])
        stated = np.count_nonzero(
            grid.traits[layout.columns[column], layout.rows] & (EMPTY | GAP) == 0
        )
        for read in (_date, _clock, _truth):
            if 2 * np.count_nonzero(own := np.equal(kinds, np.array(read))) >= stated > 0:
                found[column] = TypedColumn(read, own)
    return found


def typed_values(
    table: Table, values: Mapping[Cell, float | str | None]
) -> dict[Cell, Timed | bool | None]:
    """What each new text in such a column stands for. None if it is not of the column's kind."""
    texts = {cell: text for cell, text in values.items() if isinstance(text, str) and text}
    columns = typed_columns(table, {cell.column for cell in texts})
    return {c: columns[c.column].read(t.strip()) for c, t in texts.items() if c.column in columns}


def as_text_note(table: Table, cells: list[Cell]) -> list[str]:
    note = (
        f"Written as text among real dates, times or yes/no values: {table.addresses(cells)}. "
        "Give a value such as 2024-03-31 (from 1900 on), 14:30 or TRUE."
    )
    return [note] if cells else []
