"""A table as read from a file."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers, Mask
from ddc.cache import Cache
from ddc.formats.addresses import Area, Cell, address, addresses, column_letters, column_number
from ddc.formats.files import Source
from ddc.formats.grid import Grid, pick
from ddc.formats.numbers import Numbers, read_numbers
from ddc.formats.plain_numbers import STORED
from ddc.formats.reading import Origin
from ddc.formats.sheets.reading import Workbook
from ddc.formats.text.delimited import TextFile
from ddc.formats.text.encoding import Encoding
from ddc.formats.xlsx.serials import Shown, typed_value
from ddc.values.meanings import Interpreter, Meaning
from ddc.values.shapes import EMPTY, GAP
from ddc.values.units import unit_in_header
from ddc.workbook.column import Column, Columns
from ddc.workbook.layout.extent import Layout, area_of
from ddc.workbook.layout.left_out.odd_rows import OddRow
from ddc.workbook.layout.names import header_of, verbatim_names
from ddc.workbook.number_style import NumberStyle
from ddc.workbook.options import IGNORED, LABEL, MEASUREMENT, ReadOptions, Timing
from ddc.workbook.roles import PARTLY_SERIAL, Role, are_serials, chosen_role
from ddc.workbook.time.search import find_timeline, timeline_as_read
from ddc.workbook.time.timeline import Timeline
from ddc.workbook.worded_columns import ColumnUnit

_MOST_PADDED = 0.3


class FileRows(NamedTuple):
    """The rows of the file, from 0, that hold a table's header and its data."""

    header: list[int]
    data: list[int]


class Kind(NamedTuple):
    """The tables of a file that have the same names, and which of them this one is."""

    tables: tuple["Table", ...]  # without a kind of their own, or they would refer to each other
    position: int
    cache: Cache  # for what is fitted to them all


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """What `ddc.read_table` returns. Only `name`, `frame`, `summary` and `notes` are public.

    Rows and columns are positions in `frame`, unless their name says "file".
    """

    source: Source
    options: ReadOptions
    origin: Origin
    grid: Grid
    layout: Layout
    names: list[str]
    roles: list[Role]
    guessed_roles: list[Role]  # before the user's
    numbers: Numbers  # for the table's columns × rows
    units: dict[int, ColumnUnit]  # of the columns that write one after their numbers
    odd_rows: dict[int, OddRow]  # as the reader found them, with any that were brought back
    sums: frozenset[int]  # those of them that are known as totals by their numbers alone
    unswapped: tuple[Grid, Layout] | None = None  # the table as the file has it, if transposed
    label_column: int | None = None
    # From a stored reading: its columns and notations stand in for a search. Its arrays are empty.
    stored_timeline: Timeline | None = None
    passed_over: tuple[Area, ...] = ()  # the sheet's other tables, if the reader chose this one
    kind: Kind | None = None  # only from `read_tables`
    summary: str = ""
    notes: list[str] = field(default_factory=list)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Every column and data row: numbers as numbers, identifiers and labels as text."""
        # pandas copies on a write while two frames share their numbers, so ours stay as read.
        return self._frame.copy(deep=False)

    @cached_property
    def _frame(self) -> pd.DataFrame:
        as_text = [j for j, role in enumerate(self.roles) if role.name == LABEL or not role.numeric]
        numeric = np.delete(np.arange(len(self.names)), as_text)
        parts = [pd.DataFrame(pick(self.numbers.values, numeric).T, columns=numeric, copy=False)]
        parts.append(pd.DataFrame({j: self._labels(j) for j in as_text}, index=parts[0].index))
        frame = pd.concat(parts, axis=1).sort_index(axis=1)
        return frame.set_axis(pd.Index(self.names, dtype="str"), axis=1)

    @cached_property
    def columns(self) -> Columns:
        """The typed columns as they were read."""
        # The styles must not refer to the table, or its memory would wait for a collection.
        styles = partial(_number_style, self.grid, self.layout, self.numbers, self.units)
        return Columns(self._frame, self.roles, frozenset(self.left_out_rows), styles=styles)

    def column(self, position: int) -> Column:
        """One typed column as it was read."""
        return self.columns[position]

    def _labels(self, column: int) -> "pd.Series[Any]":
        text = self.label_texts(column)
        return pd.Series(pc.if_else(pc.equal(text, ""), None, text), dtype="str")

    def label_texts(self, column: int) -> pa.StringArray:
        """A column as `frame` has it, if that is as text. Its `serial_dates` are written out."""
        text = self.grid.texts(self.layout.columns[[column]], self.layout.rows)
        if not (is_serial := self.serial_dates(column)).any():
            return text
        from_1904 = self.grid.declared.from_1904
        serials = self.numbers.values[column, is_serial].tolist()
        dates = [str(typed_value(serial, Shown.DATE, from_1904)) for serial in serials]
        return pc.replace_with_mask(text, is_serial, pa.array(dates, pa.string()))

    def serial_dates(self, column: int) -> Mask:
        """The rows whose number is read as a date, like the real dates of its column."""
        if self.guessed_roles[column].reason != PARTLY_SERIAL or self.roles[column].analysed:
            return np.zeros(len(self.layout.rows), dtype=bool)
        return are_serials(self.numbers.values[column])

    @cached_property
    def left_out_rows(self) -> dict[int, OddRow]:
        """The rows that are not analysed, each with its reason."""
        back = set(self.options.rows_back)
        return {i: why for i, why in self.odd_rows.items() if self.file_rows[i] + 1 not in back}

    @property
    def rows_brought_back(self) -> list[int]:
        """The rows that the reader would leave out, and the user wants analysed."""
        return sorted(self.odd_rows.keys() - self.left_out_rows.keys())

    @cached_property
    def left_out_columns(self) -> dict[int, str]:
        """The columns that are not analysed, each with its reason."""
        return {j: role.reason for j, role in enumerate(self.roles) if not role.analysed}

    @cached_property
    def hidden_columns(self) -> list[int]:
        """The columns that the workbook hides, whatever their role."""
        declared = self.grid.declared
        hidden = declared.hidden_rows if self.grid.transposed else declared.hidden_columns
        return [j for j, place in enumerate(self.file_columns) if place in hidden]

    @cached_property
    def unseen_columns(self) -> list[int]:
        """The hidden columns that the user has given no use."""
        keys = self.options.timing.names
        ignored = (j for j in self.hidden_columns if self.roles[j].name == IGNORED)
        return [j for j in ignored if self.names[j] not in keys]

    @cached_property
    def stray_text(self) -> dict[Cell, str]:
        """Cells of analysed columns that hold neither a number nor a mark for missing."""
        layout = self.layout
        found = dict[Cell, str]()
        stated = (pick(self.grid.traits, layout.columns, layout.rows) & (EMPTY | GAP)) == 0
        stray = stated & np.isnan(self.numbers.values)
        stray[list(self.left_out_columns)] = False
        stray[:, list(self.left_out_rows)] = False
        for column in np.flatnonzero(stray.any(axis=1)).tolist():
            rows = np.flatnonzero(stray[column])
            texts = self.grid.texts(layout.columns[[column]], layout.rows[rows]).to_pylist()
            found |= {Cell(int(row), column): text for row, text in zip(rows, texts, strict=True)}
        return found

    @cached_property
    def meanings(self) -> dict[Cell, Meaning]:
        """What each stray text says."""
        texts: dict[int, list[str]] = {}
        for cell, text in self.stray_text.items():
            texts.setdefault(cell.column, []).append(text)
        known = {j: self.interpreter(j).meanings(strays) for j, strays in texts.items()}
        return {cell: known[cell.column][text] for cell, text in self.stray_text.items()}

    @cached_property
    def covered(self) -> Mask | None:
        """Rows × columns: the empty cells under a merged one. None where there are none."""
        if not self.grid.declared.merged:
            return None
        grid = self.grid
        places = (self.file_rows, np.array(self.file_columns))
        down, across = places[::-1] if grid.transposed else places
        covered = np.zeros((len(down), len(across)), dtype=bool)
        for top, bottom, left, right in grid.declared.merged:
            rows = down.searchsorted([top, bottom + 1])
            columns = across.searchsorted([left, right + 1])
            area = covered[slice(*rows), slice(*columns)]
            area[:] = True
            if area.size and (down[rows[0]], across[columns[0]]) == (top, left):
                area[0, 0] = False
        if not covered.any():
            return None
        is_empty = pick(grid.traits, self.layout.columns, self.layout.rows).T == EMPTY
        return np.asarray((covered.T if grid.transposed else covered) & is_empty)

    def is_covered(self, cell: Cell) -> bool:
        """Whether a cell is empty because a merged cell lies over it."""
        return self.covered is not None and bool(self.covered[cell])

    def interpreter(self, column: int) -> Interpreter:
        """Return the reader of the stray text in a column of numbers."""
        style = self.column(column).style
        unit = self.units[column].name if column in self.units else None
        unit = unit or style.commonest_unit
        unit = unit or unit_in_header(header_of(self.grid, self.layout, self.names[column], column))
        values = np.delete(self.numbers.values[column], list(self.left_out_rows))
        return Interpreter(
            values=values,
            decimal_mark=self.decimal_mark(column),
            has_thousands_marks=style.groups_thousands,
            unit=unit,
        )

    def decimal_mark(self, column: int) -> str:
        """The decimal mark under which a column was read."""
        return "," if self.numbers.comma[column] else "."

    @cached_property
    def timeline(self) -> Timeline | None:
        """Each row's time and entity, or None if the user has turned those off."""
        return self.timeline_by(self.options.timing)

    def timeline_by(self, timing: Timing) -> Timeline | None:
        """Each row's time and entity, if these columns tell them."""
        if self.stored_timeline and timing == self.options.timing:
            return timeline_as_read(self.columns, self.stored_timeline)
        chosen = self.options.roles
        fixed = {j for j, name in enumerate(self.names) if chosen.get(name, LABEL) != LABEL}
        return find_timeline(self.columns, timing, fixed)

    def with_timing(self, timing: Timing) -> "Table":
        """The same table with another time and entity. Columns that cannot be those are refused."""
        if timing == self.options.timing:
            return self
        table = replace(self, options=self.options.with_timing(timing), stored_timeline=None)
        if timing.names:
            _ = table.timeline
        return table

    @property
    def is_named_by_time(self) -> bool:
        """Whether the rows' time and entity name them, in place of the label column."""
        found = self.timeline
        label = self.label_column
        if not (found and found.time) or self.options.label is False:
            return False
        if label is None or label in found.entity + found.time:
            return True
        return bool(found.entity) and not isinstance(self.options.label, str)

    @property
    def label_for_time(self) -> str | None:
        """The `label` option under which time and entity name the rows."""
        found = self.timeline
        # A single series is otherwise named by any label that tells its rows apart.
        return self.names[found.time[0]] if found and found.time and not found.entity else None

    @cached_property
    def row_labels(self) -> list[str]:
        """Each row's name, or else its number in the file."""
        numbered = self.row_places(slice(None))
        if self.timeline and self.is_named_by_time:
            names = self.timeline.names(self._frame)
        elif self.label_column is not None:
            names = self.texts(self.label_column)
        else:
            return numbered
        return [name or number for name, number in zip(names, numbered, strict=True)]

    def row_places(self, rows: list[int] | slice) -> list[str]:
        """Where these rows are in the file, such as "row 7", or "column G" when transposed."""
        in_file = self.file_rows[rows].tolist()
        if self.grid.transposed:
            return [f"column {column_letters(k)}" for k in in_file]
        return [f"row {k + 1}" for k in in_file]

    @property
    def sheet(self) -> str | None:
        """The name of the table's sheet, or None if its file is no workbook."""
        return self.origin.sheet if isinstance(self.origin, Workbook) else None

    @property
    def name(self) -> str:
        """What tells the table from the others of its file, such as "Jan" or "2013 (C5:F20)"."""
        if not isinstance(self.origin, Workbook):
            return self.source.name
        sheet = self.origin.sheet
        if (area := self.options.part_of_sheet) is None:
            return sheet
        tables = self.grid.declared.tables
        if declared := next((table.name for table in tables if table.area == area), None):
            return f"{sheet} ({declared})" if declared in self.origin.sheets else declared
        return f"{sheet} ({area.reference})"

    @cached_property
    def area(self) -> Area:
        """The rectangle of the file that holds the header and the data."""
        return area_of(*self.unswapped or (self.grid, self.layout))

    @cached_property
    def verbatim_names(self) -> list[str]:
        """The names as the header writes them, with any comment mark or code."""
        return verbatim_names(self.grid, self.layout)

    @cached_property
    def positions(self) -> dict[str, int]:
        """The position of each column, by name."""
        return {name: j for j, name in enumerate(self.names)}

    @cached_property
    def file_columns(self) -> list[int]:
        """Where each column is in the file. When transposed, these are the file's rows."""
        return list(self.grid.file_columns[self.layout.columns].tolist())

    @cached_property
    def file_rows(self) -> Integers:
        """Where each row is in the file. When transposed, these are the file's columns."""
        return np.asarray(self.grid.file_rows[self.layout.rows])

    def texts(self, column: int) -> list[str]:
        """A column as the file has it."""
        return list(self.grid.texts(self.layout.columns[[column]], self.layout.rows).to_pylist())

    def padded(self, column: int) -> dict[int, str]:
        """The cells with spaces around their text, which `frame` leaves out, by row.

        There are none in a column where that is usual, as after every comma of some files.
        """
        flat = self.grid.flat(self.layout.columns[[column]], self.layout.rows)
        text = self.grid.take_text(flat)
        lengths = np.asarray(pc.binary_length(pc.utf8_trim_whitespace(text)))
        inside = lengths < np.asarray(pc.binary_length(text))
        outside = np.zeros((2, len(flat)), bool)
        if isinstance(self.origin, TextFile) and not self.grid.transposed:
            outside = self.origin.spaces_around(self.file_rows, self.file_columns[column])
        rows = np.flatnonzero((lengths > 0) & (inside | outside.any(axis=0)))
        if len(rows) > _MOST_PADDED * np.count_nonzero(lengths):
            return {}
        cells = zip(
            rows.tolist(), text.take(rows).to_pylist(), *outside[:, rows].tolist(), strict=True
        )
        return {
            row: (" " if before else "") + inner + (" " if after else "")
            for row, inner, before, after in cells
        }

    def is_bare(self, column: int) -> bool:
        """Whether the column holds numbers, with no unit written after them."""
        return self.roles[column].numeric and column not in self.units

    def stores_text(self, column: int) -> bool:
        """Whether the file holds most of this column's numbers as text."""
        if not self.grid.transposed and self.file_columns[column] in self.grid.declared.codes:
            return False
        stored = self.grid.codes[self.layout.columns[column], self.layout.rows] == STORED
        return bool(2 * stored.sum() < np.isfinite(self.numbers.values[column]).sum())

    def file_cell(self, row: int, column: int) -> Cell:
        """The file's row and column of a cell."""
        return self.grid.file_cell(self.layout.rows[row], self.layout.columns[column])

    def flat(self, cells: Iterable[Cell]) -> Integers:
        """The flat positions of these cells in the grid."""
        rows, columns = np.fromiter(chain.from_iterable(cells), np.int64).reshape(-1, 2).T
        return self.grid.flat(self.layout.columns[columns], self.layout.rows[rows])

    def address(self, row: int, column: int) -> str:
        """A cell's address in the file, such as F43."""
        return address(*self.file_cell(row, column))

    def addresses(self, cells: Iterable[Cell]) -> str:
        """Name some cells for a message, by their addresses in the file."""
        return addresses(self.file_cell(*cell) for cell in cells)

    def names_of(self, row: int, column: int) -> tuple[str, str, str]:
        """A cell's address, the label of its row and the name of its column."""
        return self.address(row, column), self.row_labels[row], self.names[column]

    def cell_at(self, wanted: str) -> Cell | None:
        """The row and column at an address such as F43, if that is in the table."""
        match = re.fullmatch(r"([A-Za-z]{1,3})([0-9]{1,7})", wanted)
        if match is None:
            return None
        in_file = int(match[2]) - 1, column_number(match[1])
        down, across = in_file[::-1] if self.grid.transposed else in_file
        rows = np.flatnonzero(self.file_rows == down)
        columns = np.flatnonzero(np.equal(self.file_columns, across))
        return Cell(int(rows[0]), int(columns[0])) if rows.size and columns.size else None

    def rows_in_file(self, dropped: frozenset[int] = frozenset()) -> FileRows:
        """The file's rows that hold the header, and those that hold data and are not dropped."""
        grid, layout = self.grid, self.layout
        if not grid.transposed:
            kept = np.delete(layout.rows, list(dropped))
            return FileRows(grid.file_rows[layout.header].tolist(), grid.file_rows[kept].tolist())
        rows = self.file_columns
        header_size = 0 if self.roles[0].analysed else 1
        return FileRows(rows[:header_size], rows[header_size:])

    @property
    def guessed_code_page(self) -> Encoding | None:
        """The encoding of a text file that is not Unicode, unless the user has named it."""
        if not isinstance(self.origin, TextFile) or self.options.encoding:
            return None
        return None if self.origin.encoding.is_unicode else self.origin.encoding

    def with_measurements(self, columns: list[int]) -> "Table":
        """The same table, with these columns analysed."""
        roles = list(self.roles)
        for column in columns:
            if not roles[column].analysed:
                roles[column] = chosen_role(MEASUREMENT, roles[column])
        return replace(self, roles=roles, stored_timeline=None).with_amounts_in(columns)

    def with_amounts_in(self, measurements: Iterable[int]) -> "Table":
        """Read texts such as R12 as amounts in these columns, though they could be codes."""
        texts = [j for j in measurements if not self.guessed_roles[j].numeric]
        places = self.layout.columns[texts].tolist()
        if self.grid.measured.issuperset(places):
            return self
        grid = replace(self.grid, measured=self.grid.measured.union(places))
        found = read_numbers(grid, self.layout.rows, self.options.decimal_mark, "")
        gained = {
            j: found.column(place)
            for j, place in zip(texts, places, strict=True)
            if np.isnan(found.values[place]).sum() < np.isnan(self.numbers.values[j]).sum()
        }
        return replace(self, grid=grid, numbers=self.numbers.with_columns(gained))

    def with_label(self, column: int) -> "Table":
        """The same table, with this column as a label."""
        roles = list(self.roles)
        roles[column] = chosen_role(LABEL, roles[column])
        return replace(self, roles=roles, stored_timeline=None)

    def __repr__(self) -> str:
        return f"<ddc.Table {self.source.name!r}: {self.summary}>"


def _number_style(
    grid: Grid, layout: Layout, numbers: Numbers, units: dict[int, ColumnUnit], column: int
) -> NumberStyle:
    mark = "," if numbers.comma[column] else "."
    uses = grid.notations(layout.columns[column], layout.rows)
    if column in units:
        uses += units[column].notations
    return NumberStyle(mark, [use for use in uses if mark in use[0].readings])
