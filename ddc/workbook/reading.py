"""Read a file into a Table: find its layout, numbers, roles and totals."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow.compute as pc

from ddc.errors import InputError, listing, unknown_column
from ddc.formats.addresses import Area
from ddc.formats.dialect import Dialect
from ddc.formats.files import PathOrFile, Source, open_source
from ddc.formats.grid import Grid, pick
from ddc.formats.numbers import Numbers, read_numbers
from ddc.formats.parquet.reading import ParquetFile
from ddc.formats.reading import Origin, read_grid
from ddc.formats.sheets.reading import Workbook
from ddc.formats.text.delimited import TextFile
from ddc.values.shapes import EMPTY
from ddc.values.units import unit_in_header
from ddc.workbook import narration
from ddc.workbook.layout.extent import Layout, find_layout, layout_in
from ddc.workbook.layout.left_out.odd_rows import OddRow, misplaced_rows
from ddc.workbook.layout.left_out.summary_rows import summary_rows
from ddc.workbook.layout.left_out.sums import rows_that_sum
from ddc.workbook.layout.names import column_names, header_of
from ddc.workbook.layout.several.finding import find_tables, largest
from ddc.workbook.options import IGNORED, LABEL, ReadOptions, Timing
from ddc.workbook.roles import (
    Context,
    Role,
    chosen_role,
    contexts_of,
    guess_role,
    guess_worded_role,
)
from ddc.workbook.table import Table
from ddc.workbook.worded_columns import WordedColumn, WordedReader

_LEAST_DISTINCT_SHARE = 0.5
_MANY_NAMES = 8
_LABEL_CANDIDATES = 10
_LONGEST_LABEL = 80


def read_table(
    path_or_file: PathOrFile,
    sheet: str | int | None = None,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    header: int | Sequence[int] | None = None,
    last_row: int | None = None,
    label: str | bool | None = None,
    roles: Mapping[str, str] | None = None,
    transpose: bool = False,
) -> Table:
    """Read a spreadsheet or a text file. Each keyword overrides one of the reader's guesses.

    Args:
        path_or_file: A path, or an open file. The format is told from the content.
        sheet: A sheet's name, or its position from 0. By default, the one that holds the data.
        encoding: Of a text file, such as "utf-8" or "cp1250".
        separator: One character, or "comma", "semicolon", "tab", "pipe" or "space".
        decimal: "." or ",".
        thousands: ",", ".", " " or "'". A comma or a point here makes the other the decimal mark.
        header: The row or rows with the column names, numbered from 1 as a spreadsheet shows
            them. False for a table without a header.
        last_row: The number of the last row of data.
        label: The column that names the rows. False to number them.
        roles: Column names with a role each: "measurement", "protected" (analysed but never
            changed), "label" or "ignored". A column that the workbook hides is ignored.
        transpose: Swap rows and columns, for a file with one variable in each row.

    Raises:
        InputError: The file cannot be read as a table, or an option is not valid.
    """
    options = ReadOptions(
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        thousands=thousands,
        header=header,
        last_row=last_row,
        label=label,
        roles=roles or {},
        transpose=transpose,
    )
    return read_source(open_source(path_or_file), options)


def read_source(source: Source, options: ReadOptions, dialect: Dialect | None = None) -> Table:
    """Read a table. A `dialect` stands in for the options' sheet, encoding and separator."""
    guessed = read_cells(source, options, dialect)
    if areas := _tables_read_as_one(guessed):
        chosen = largest(guessed.grid, [area for area in areas if area.overlaps(guessed.area)])
        guessed = read_cells(source, replace(options, area=chosen), guessed.origin.dialect)
        guessed = replace(guessed, passed_over=tuple(area for area in areas if area != chosen))
    return with_roles(guessed, options.roles, options.label, options.timing)


def _tables_read_as_one(table: Table) -> list[Area]:
    """All tables of a sheet, if its reading was left open and has joined some side by side."""
    options = table.options
    is_stated = options.area or options.header is not None or options.transpose
    if is_stated or table.sheet is None or np.diff(table.file_columns).max(initial=1) == 1:
        return []
    areas = [found.area for found in find_tables(table.grid)]
    joined = [area for area in areas if area.overlaps(table.area)]
    is_side_by_side = joined and min(area.right for area in joined) < max(a.left for a in joined)
    return areas if is_side_by_side else []


def read_cells(source: Source, options: ReadOptions, dialect: Dialect | None = None) -> Table:
    """Read a table with the roles that are guessed. `with_roles` must then finish it."""
    grid, origin = read_grid(source, dialect or options.dialect)
    if isinstance(origin, Workbook) and grid.has(EMPTY).all():
        raise InputError(_empty_sheet(origin, is_asked=options.sheet is not None))
    if isinstance(origin, ParquetFile):
        # Its schema leaves nothing to find.
        layout = find_layout(grid, ReadOptions(header=1, last_row=grid.shape[1]))
    elif area := options.part_of_sheet:
        layout = layout_in(grid, area, options)
    else:
        layout = find_layout(grid, options)
    unswapped = None
    if options.transpose:
        unswapped = grid, layout
        grid = swapped(grid, layout)
        layout = find_layout(grid, ReadOptions())
    if not layout.rows.size:
        raise InputError(
            "The table is empty: there is no row of data under its header. Check the file, "
            "the sheet and the header row."
        )
    names = column_names(grid, layout)
    numbers = _numbers(grid, layout, origin, options)
    odd_rows = misplaced_rows(grid, layout)
    guess = partial(_guess_roles, grid, layout, names, contexts_of(grid, layout))
    roles = guess(numbers, odd_rows, worded=())
    reader = WordedReader(
        grid=grid, rows=layout.rows, asked_mark=options.decimal_mark, usual_mark=_usual_mark(origin)
    )
    if worded := _worded_columns(reader, layout, names, roles, numbers):
        numbers = numbers.with_columns({j: column.numbers for j, column in worded.items()})
        roles = guess(numbers, odd_rows, worded)
    measured = [j for j, role in enumerate(roles) if role.analysed]
    amounts = pick(numbers.values, np.array(measured, dtype=np.int64))
    named = summary_rows(grid, layout, amounts)
    sums = frozenset(rows_that_sum(amounts) - named if len(measured) < len(roles) else ())
    if totals := dict.fromkeys(named | sums, OddRow.TOTALS):
        odd_rows = dict(sorted((totals | odd_rows).items()))
        roles = guess(numbers, odd_rows, worded)
    return Table(
        source=source,
        options=options,
        origin=origin,
        grid=grid,
        layout=layout,
        names=names,
        roles=roles,
        guessed_roles=roles,
        numbers=numbers,
        units={j: column.unit for j, column in worded.items() if column.unit},
        odd_rows=odd_rows,
        sums=sums,
        unswapped=unswapped,
    )


def swapped(grid: Grid, layout: Layout) -> Grid:
    """A table's last row of names and its data, with rows and columns swapped."""
    rows = np.concatenate([layout.header[-1:], layout.rows])
    return grid.part(layout.columns, rows, transpose=True)


def with_roles(
    guessed: Table, chosen: Mapping[str, str], label: str | bool | None, timing: Timing
) -> Table:
    """Give a table the user's roles, the column that names its rows, and its time and entity."""
    table = with_chosen_roles(guessed, chosen, label)
    if label is None or label is True:
        table = replace(table, label_column=_guess_label_column(table))
    table = replace(table, options=table.options.with_timing(Timing()), stored_timeline=None)
    return with_notes(table).with_timing(timing)


def with_chosen_roles(guessed: Table, chosen: Mapping[str, str], label: str | bool | None) -> Table:
    """Put the user's roles and label over the guessed roles. Hidden columns are ignored."""
    names = guessed.names
    roles = list(guessed.guessed_roles)
    hidden = dict.fromkeys((names[j] for j in guessed.hidden_columns), IGNORED)
    chosen = {**hidden, **chosen}
    if isinstance(label, str) and label in hidden and chosen[label] == IGNORED:
        del chosen[label]
    for name, role in chosen.items():
        position = _position(names, name, "roles")
        roles[position] = chosen_role(role, roles[position])
        if role == IGNORED and name in hidden:
            roles[position] = replace(roles[position], reason="the workbook hides it")
    label_column = None
    if not (label is None or isinstance(label, bool)):
        label_column = _position(names, label, "label")
        if roles[label_column].analysed:
            roles[label_column] = chosen_role(LABEL, roles[label_column])
    options = replace(guessed.options, roles=chosen, label=label)
    table = replace(guessed, options=options, roles=roles, label_column=label_column)
    return table.with_amounts_in(j for j, role in enumerate(roles) if role.analysed)


def with_notes(table: Table) -> Table:
    """The table with its summary and notes."""
    return replace(table, summary=narration.summary(table), notes=narration.notes(table))


def _empty_sheet(book: Workbook, is_asked: bool) -> str:
    others = [sheet for sheet in book.sheets if sheet != book.sheet]
    if is_asked and others:
        advice = f"Choose another: {listing(others)}."
    elif others:
        advice = "So is every other visible sheet. Choose another file."
    else:
        advice = "Choose another file."
    return f'The sheet "{book.sheet}" is empty. {advice}'


def _usual_mark(origin: Origin) -> str:
    separator = origin.separator if isinstance(origin, TextFile) else ""
    return {",": ".", ";": ","}.get(separator, "")


def _numbers(grid: Grid, layout: Layout, origin: Origin, options: ReadOptions) -> Numbers:
    found = read_numbers(grid, layout.rows, options.decimal_mark, _usual_mark(origin))
    used = layout.columns
    return Numbers(pick(found.values, used), found.comma[used], found.doubtful[used])


def _worded_columns(
    reader: WordedReader, layout: Layout, names: list[str], roles: list[Role], numbers: Numbers
) -> dict[int, WordedColumn]:
    """Read again the columns that have too few plain numbers."""
    found = {}
    for j, column in enumerate(layout.columns.tolist()):
        if not roles[j].numeric and reader.may_read(column):
            unit = unit_in_header(header_of(reader.grid, layout, names[j], j))
            if worded := reader.read(column, numbers.column(j), unit):
                found[j] = worded
    return found


def _guess_roles(
    grid: Grid,
    layout: Layout,
    names: list[str],
    contexts: list[Context],
    numbers: Numbers,
    odd_rows: dict[int, OddRow],
    worded: Container[int],
) -> list[Role]:
    traits = pick(grid.traits, layout.columns, layout.rows)
    values = numbers.values
    if odd_rows:
        traits = np.delete(traits, list(odd_rows), axis=1)
        values = np.delete(values, list(odd_rows), axis=1)
    columns = enumerate(zip(names, traits, values, contexts, strict=True))
    return [(guess_worded_role if j in worded else guess_role)(*column) for j, column in columns]


def _guess_label_column(table: Table) -> int | None:
    """The label that best tells the rows apart, if any does."""
    grid, layout, roles = table.grid, table.layout, table.roles
    ranks = {}
    for j in [j for j, role in enumerate(roles) if role.name == LABEL][:_LABEL_CANDIDATES]:
        texts = grid.texts(layout.columns[[j]], layout.rows[:2000])
        share = len(texts.unique()) / len(texts)
        telling = share >= _LEAST_DISTINCT_SHARE or (j == 0 and share * len(texts) >= _MANY_NAMES)
        if telling and pc.mean(pc.utf8_length(texts)).as_py() < _LONGEST_LABEL:
            ranks[j] = (round(share, 1), not roles[j].numeric, -j)
    return max(ranks, key=lambda j: ranks[j], default=None)


def _position(names: list[str], name: str, option: str) -> int:
    if name not in names:
        raise unknown_column(option, name, names)
    return names.index(name)
