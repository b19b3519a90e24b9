"""Every table of a file, sheet by sheet."""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ddc.arrays import Mask
from ddc.cache import Cache
from ddc.errors import InputError
from ddc.formats.files import PathOrFile, Source, open_source
from ddc.formats.grid import Grid
from ddc.formats.reading import workbook_reader
from ddc.formats.sheets.reading import Workbook, WorkbookReader
from ddc.values.shapes import EMPTY
from ddc.workbook.computed import formulas_in
from ddc.workbook.layout.several.finding import FoundTable, find_tables
from ddc.workbook.options import ReadOptions, Timing
from ddc.workbook.reading import read_cells, read_source, with_roles
from ddc.workbook.table import Kind, Table
from ddc.workbook.writers.change_log import is_change_sheet

_KEPT_ROWS_OF_0_2 = re.compile(r"DDC kept rows( \d+)?")  # a copy of a table without some rows


class SheetContents(NamedTuple):
    """The tables of one sheet, or why it has none."""

    sheet: str | None  # None for a file that is no workbook
    tables: list[Table]
    filled_cells: int  # with titles and notes; 0 if the sheet was not read, or is ours
    why_skipped: str = ""  # a sentence, if there is no table


def read_tables(path_or_file: PathOrFile) -> list[Table]:
    """Read every table of every visible sheet, in the file's order. Each has a `name`.

    `detect` judges short tables that have the same columns together, such as twelve months.

    Args:
        path_or_file: A path, or an open file. A text or Parquet file has one table.

    Raises:
        InputError: The file cannot be read, or has no table.
    """
    tables = list(tables_in(open_source(path_or_file)))
    for positions in kinds_of(tables):
        alike, cache = tuple(tables[k] for k in positions), Cache()
        for position, k in enumerate(positions):
            tables[k] = replace(tables[k], kind=Kind(tables=alike, position=position, cache=cache))
    return tables


def kinds_of(tables: Sequence[Table]) -> list[list[int]]:
    """Group the positions of tables that have the same names, in the order of their first."""
    kinds: dict[Hashable, list[int]] = {}
    for position, table in enumerate(tables):
        kind = frozenset(table.names) if table.layout.header.size else position
        kinds.setdefault(kind, []).append(position)
    return list(kinds.values())


def tables_in(source: Source, sheet: str | int | None = None) -> Iterator[Table]:
    """The tables of all visible sheets, or of one sheet. Raises InputError if there is none."""
    for contents in sheets_in(source, sheet):
        yield from contents.tables


def sheets_in(source: Source, sheet: str | int | None = None) -> Iterator[SheetContents]:
    """Each sheet of a file, or the one asked for, read when its turn comes.

    Raises InputError at the end if there was no table at all.
    """
    reader = workbook_reader(source)
    if reader is None:
        table = read_source(source, ReadOptions())
        yield SheetContents(sheet=None, tables=[table], filled_cells=_filled_cells(table.grid))
        return
    names = reader.sheets if sheet is None else [reader.named(sheet)]
    shown = set(reader.visible or names) if sheet is None else set(names)
    has_table = False
    for name in names:
        if name not in shown:
            yield SheetContents(sheet=name, tables=[], filled_cells=0, why_skipped="It is hidden.")
            continue
        contents = _contents(source, reader, name)
        has_table |= bool(contents.tables)
        yield contents
    if not has_table:
        # The reader of one table either makes the best of it, or says what is wrong.
        read_source(source, ReadOptions(sheet=sheet))
        raise InputError("The workbook has no table. Choose another file.")


def _filled_cells(grid: Grid) -> int:
    return int(np.count_nonzero(~grid.has(EMPTY)))


def _contents(source: Source, reader: WorkbookReader, sheet: str) -> SheetContents:
    def skipped(why: str, filled_cells: int = 0) -> SheetContents:
        return SheetContents(sheet=sheet, tables=[], filled_cells=filled_cells, why_skipped=why)

    try:
        grid, origin = reader.read(sheet)
    except InputError as error:
        return skipped(f"It cannot be read. {error}")
    if is_change_sheet(sheet, grid) or _KEPT_ROWS_OF_0_2.fullmatch(sheet):
        return skipped("An earlier export added it.")
    if not (filled_cells := _filled_cells(grid)):
        return skipped("It is empty.")
    found = find_tables(grid, _computed_cells(source, grid, origin))
    if not found:
        return skipped("It has only titles or notes, and no table.", filled_cells)
    try:
        read = _only_table if len(found) == 1 else _one_of_several
        tables = [read(source, sheet, place) for place in found]
    except InputError as error:
        return skipped(f"It cannot be read. {error}", filled_cells)
    return SheetContents(sheet=sheet, tables=tables, filled_cells=filled_cells)


def _computed_cells(source: Source, grid: Grid, origin: Workbook) -> Mask:
    """Mark the grid's cells that have a formula or an error value."""
    computed = np.asarray(grid.shapes.are_failed_formulas[grid.shape_codes])
    try:
        book = formulas_in(source, origin)
    except InputError:  # another sheet is damaged
        book = None
    cells = np.array([*book.sheets.get(origin.sheet, ())] if book else [], dtype=np.int64)
    rows, columns = cells.reshape(-1, 2).T
    is_in_grid = np.isin(rows, grid.file_rows) & np.isin(columns, grid.file_columns)
    across = grid.file_columns.searchsorted(columns[is_in_grid])
    computed[across, grid.file_rows.searchsorted(rows[is_in_grid])] = True
    return computed


def _one_of_several(source: Source, sheet: str, found: FoundTable) -> Table:
    header = False if found.is_block else None
    return read_source(source, ReadOptions(sheet=sheet, area=found.area, header=header))


def _only_table(source: Source, sheet: str, found: FoundTable) -> Table:
    """Read a sheet as `read_table` does. If that leaves out some of its table, state the rows."""
    with suppress(InputError):
        table = read_cells(source, ReadOptions(sheet=sheet))
        if found.is_block and not table.layout.header.size:
            # Stated, so that no note doubts it, unless that takes in a title.
            stated = read_cells(source, ReadOptions(sheet=sheet, header=False))
            table = stated if stated.area == table.area else table
        has_all_data = not found.is_block or table.rows_in_file().data[0] <= found.area.top
        if table.area.contains(found.area) and has_all_data:
            return with_roles(table, {}, None, Timing())
    header = [row + 1 for row in _one_of_several(source, sheet, found).rows_in_file().header]
    options = ReadOptions(sheet=sheet, header=header or False, last_row=found.area.bottom + 1)
    return read_source(source, options)
