"""Every table of a file, sheet by sheet."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddc.errors import InputError
from ddc.formats.files import PathOrFile, Source, open_source
from ddc.formats.reading import workbook_reader
from ddc.formats.sheets.reading import WorkbookReader
from ddc.values.shapes import EMPTY
from ddc.workbook.options import ReadOptions
from ddc.workbook.reading import read_source
from ddc.workbook.table import Table
from ddc.workbook.writers.change_log import is_change_sheet


class SheetContents(NamedTuple):
    """The tables of one sheet, or why it has none."""

    sheet: str | None  # None for a file that is no workbook
    tables: list[Table]
    filled_cells: int  # with titles and notes; 0 if the sheet was not read, or is ours
    why_skipped: str = ""  # a sentence, if there is no table


def read_tables(path_or_file: PathOrFile) -> list[Table]:
    """Read every table of every visible sheet, in the file's order. Each has a `name`.

    Args:
        path_or_file: A path, or an open file. A text or Parquet file has one table.

    Raises:
        InputError: The file cannot be read, or has no table.
    """
    return list(tables_in(open_source(path_or_file)))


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
        yield SheetContents(sheet=None, tables=[table], filled_cells=_filled_cells(table))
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


def _filled_cells(table: Table) -> int:
    return int(np.count_nonzero(~table.grid.has(EMPTY)))


def _contents(source: Source, reader: WorkbookReader, sheet: str) -> SheetContents:
    filled = 0
    try:
        grid = reader.grid(sheet)
        if is_change_sheet(sheet, grid):
            return SheetContents(sheet, [], 0, "It lists the changes of an earlier export.")
        filled = int(np.count_nonzero(~grid.has(EMPTY)))
        if not filled:
            return SheetContents(sheet, [], 0, "It is empty.")
        return SheetContents(sheet, [read_source(source, ReadOptions(sheet=sheet))], filled)
    except InputError as error:
        return SheetContents(sheet, [], filled, str(error))
