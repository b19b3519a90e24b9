"""How a file was read, with every guess settled, so that any later reader reads it the same.

All rows and columns are places in the file, from 0. In a transposed table, a row is one of the
file's columns and a column is one of its rows.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import msgspec
import numpy as np

from ddc.arrays import Integers
from ddc.errors import require_choice
from ddc.formats.dialect import Dialect
from ddc.formats.files import Source
from ddc.formats.grid import Grid, pick
from ddc.formats.numbers import Numbers, read_numbers
from ddc.formats.reading import read_grid
from ddc.formats.sheets.reading import Workbook
from ddc.values.shapes import EMPTY
from ddc.workbook.layout.extent import Layout
from ddc.workbook.layout.left_out.odd_rows import OddRow
from ddc.workbook.options import ROLES, ReadOptions
from ddc.workbook.reading import swapped, with_chosen_roles, with_notes
from ddc.workbook.roles import Doubt, Role
from ddc.workbook.table import Table
from ddc.workbook.time.clock import Clock
from ddc.workbook.time.timeline import Timeline
from ddc.workbook.worded_columns import ColumnUnit, WordedReader


class Extent(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Where a table lies. Its data are the rows from first to last that have a value."""

    header: list[int]
    first_row: int
    last_row: int
    columns: list[int]
    # The rest is for the notes.
    declared_table: str | None = None
    last_row_of_preamble: int | None = None
    first_unread_row: int | None = None


class ResolvedColumn(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One column of the extent. Its role is the reader's: the user's is among the options."""

    name: str
    role: str
    decimal: Literal[".", ","]
    numeric: bool
    worded: bool = False
    unit: str | None = None
    reason: str = ""
    # The rest is for the notes.
    role_doubt: str | None = None
    decimal_is_doubtful: bool = False


class LeftOutRow(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A row that the reader took for no observation. The options may bring it back."""

    row: int
    kind: str
    found_by_sum: bool = False


class ResolvedTime(msgspec.Struct, frozen=True, kw_only=True):
    """The columns that tell each row's time and entity, and how the time is written."""

    columns: list[int]
    notations: list[str]
    entity: list[int]
    derived: list[int]  # columns that repeat the time
    unit: str
    noun: str


class ResolvedReading(msgspec.Struct, frozen=True, kw_only=True):
    """All that the reader settled about one table of a file."""

    dialect: Dialect
    unswapped: Extent | None  # the table as the file has it, if rows and columns are swapped
    extent: Extent
    columns: list[ResolvedColumn]
    left_out_rows: list[LeftOutRow]
    label: int | None  # the column that names the rows
    time: ResolvedTime | None  # None if it is turned off
    sheets_passed_over: list[str]


def resolve(table: Table) -> ResolvedReading:
    """Return the record of a table's reading, from which `read_resolved` makes it again."""
    places = table.file_columns
    origin = table.origin
    time = None
    if timeline := table.timeline:
        time = ResolvedTime(
            columns=[places[j] for j in timeline.time],
            notations=list(timeline.notations),
            entity=[places[j] for j in timeline.entity],
            derived=[places[j] for j in timeline.derived],
            unit=timeline.clock.unit,
            noun=timeline.clock.noun,
        )
    return ResolvedReading(
        dialect=origin.dialect,
        unswapped=_extent_of(*table.unswapped) if table.unswapped else None,
        extent=_extent_of(table.grid, table.layout),
        columns=[_column_of(table, j) for j in range(len(places))],
        left_out_rows=[
            LeftOutRow(row=int(table.file_rows[i]), kind=kind.name, found_by_sum=i in table.sums)
            for i, kind in table.odd_rows.items()
        ],
        label=None if table.label_column is None else places[table.label_column],
        time=time,
        sheets_passed_over=list(origin.passed_over) if isinstance(origin, Workbook) else [],
    )


def _extent_of(grid: Grid, layout: Layout) -> Extent:
    rows = grid.file_rows
    unread = layout.unread_numbers
    return Extent(
        header=rows[layout.header].tolist(),
        first_row=int(rows[layout.rows[0]]),
        last_row=int(rows[layout.rows[-1]]),
        columns=grid.file_columns[layout.columns].tolist(),
        declared_table=layout.declared.name if layout.declared else None,
        last_row_of_preamble=int(rows[layout.preamble - 1]) if layout.preamble else None,
        first_unread_row=None if unread is None else int(rows[unread]),
    )


def _column_of(table: Table, j: int) -> ResolvedColumn:
    role = table.guessed_roles[j]
    return ResolvedColumn(
        name=table.names[j],
        role=role.name,
        decimal="," if table.numbers.comma[j] else ".",
        numeric=bool(role.numeric),
        worded=role.worded,
        unit=table.units[j].name if j in table.units else None,
        reason=role.reason,
        role_doubt=role.doubt.name if role.doubt else None,
        decimal_is_doubtful=bool(table.numbers.doubtful[j]),
    )


def read_resolved(source: Source, options: ReadOptions, reading: ResolvedReading) -> Table:
    """Read a table without guessing. Raises ValueError if the reading is not of this file."""
    grid, origin = read_grid(source, reading.dialect)
    if isinstance(origin, Workbook):
        origin = replace(origin, passed_over=reading.sheets_passed_over)
    require_rows(source, grid, (reading.unswapped or reading.extent).last_row + 1)
    unswapped = None
    if reading.unswapped:
        unswapped = grid, _layout_at(grid, reading.unswapped)
        grid = swapped(*unswapped)
    layout = _layout_at(grid, reading.extent)
    names = [column.name for column in reading.columns]
    if not len(set(names)) == len(names) == len(layout.columns):
        raise ValueError("its columns do not have one name each")
    numbers, units = _numbers(grid, layout, reading.columns)
    roles = [_role_of(column) for column in reading.columns]
    left_out = _indices(grid.file_rows[layout.rows], [odd.row for odd in reading.left_out_rows])
    odd_rows = dict(zip(left_out.tolist(), reading.left_out_rows, strict=True))
    guessed = Table(
        source=source,
        options=options,
        origin=origin,
        grid=grid,
        layout=layout,
        names=names,
        roles=roles,
        guessed_roles=roles,
        numbers=numbers,
        units=units,
        odd_rows={i: OddRow[odd.kind] for i, odd in odd_rows.items()},
        sums=frozenset(i for i, odd in odd_rows.items() if odd.found_by_sum),
        unswapped=unswapped,
    )
    places = reading.extent.columns
    table = replace(
        with_chosen_roles(guessed, options.roles, options.label),
        label_column=None if reading.label is None else places.index(reading.label),
        stored_timeline=_timeline_like(reading.time, places) if reading.time else None,
    )
    table = with_notes(table)
    _ = table.timeline  # so that a damaged record of it is refused here
    return table


def require_rows(source: Source, grid: Grid, rows: int) -> None:
    """Raise ValueError if the file has fewer rows than it had when it was stored."""
    found = int(grid.file_rows.max(initial=-1)) + 1
    if found < rows:
        raise ValueError(
            f'its copy of "{source.name}" was cut short, to {found:,} of {rows:,} rows'
        )


def _indices(places: Integers, wanted: Sequence[int]) -> Integers:
    """Where the wanted places are among these, which are in order."""
    found = places.searchsorted(np.array(wanted, dtype=np.int64))
    if (found >= len(places)).any() or (places[found] != wanted).any():
        raise ValueError("it names a row or column that its file lacks")
    return found


def _layout_at(grid: Grid, extent: Extent) -> Layout:
    columns = _indices(grid.file_columns, sorted(extent.columns))
    first, last = _indices(grid.file_rows, [extent.first_row, extent.last_row])
    rows = np.arange(first, last + 1)
    rows = rows[((pick(grid.traits, columns, rows) & EMPTY) == 0).any(axis=0)]
    if not rows.size:
        raise ValueError("its table has no rows")
    unread = None
    preamble = 0
    if extent.first_unread_row is not None:
        unread = int(_indices(grid.file_rows, [extent.first_unread_row])[0])
    if extent.last_row_of_preamble is not None:
        preamble = int(_indices(grid.file_rows, [extent.last_row_of_preamble])[0]) + 1
    tables = (table for table in grid.declared.tables if table.name == extent.declared_table)
    return Layout(
        header=_indices(grid.file_rows, extent.header),
        rows=rows,
        columns=columns,
        unread_numbers=unread,
        preamble=preamble,
        declared=next(tables, None),
    )


def _numbers(
    grid: Grid, layout: Layout, columns: list[ResolvedColumn]
) -> tuple[Numbers, dict[int, ColumnUnit]]:
    """Each column's numbers under its own decimal mark, and the units that some of them carry."""
    comma = np.array([column.decimal == "," for column in columns])
    doubtful = np.array([column.decimal_is_doubtful for column in columns])
    by_mark = [
        pick(read_numbers(grid, layout.rows, mark, "").values, layout.columns)
        for mark in sorted({column.decimal for column in columns})
    ]
    values = by_mark[0] if len(by_mark) == 1 else np.where(comma[:, None], *by_mark)
    numbers = Numbers(values, comma, doubtful)
    worded, units = {}, {}
    for j, column in enumerate(columns):
        if column.unit:
            reader = WordedReader(
                grid=grid, rows=layout.rows, asked_mark=column.decimal, usual_mark=""
            )
            found = reader.read(int(layout.columns[j]), numbers.column(j), column.unit)
            if found and found.unit:
                worded[j] = found.numbers
                units[j] = found.unit
    return Numbers(numbers.with_columns(worded).values, comma, doubtful), units


def _role_of(column: ResolvedColumn) -> Role:
    require_choice(f'The role of "{column.name}"', column.role, ROLES)
    return Role(
        name=column.role,
        reason=column.reason,
        numeric=column.numeric,
        worded=column.worded,
        doubt=Doubt[column.role_doubt] if column.role_doubt else None,
    )


def _timeline_like(time: ResolvedTime, places: list[int]) -> Timeline:
    return Timeline(
        time=tuple(map(places.index, time.columns)),
        notations=tuple(time.notations),
        entity=tuple(map(places.index, time.entity)),
        derived=tuple(map(places.index, time.derived)),
        clock=Clock(unit=time.unit, noun=time.noun),
        moments=np.empty(0),
        entities=np.empty(0, dtype=np.int64),
        entity_names=[],
    )
