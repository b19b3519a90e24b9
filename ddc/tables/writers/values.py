"""A table's values in a new CSV or xlsx file, for when its own file cannot be patched."""

import datetime
from bisect import bisect_left
from collections.abc import Iterable
from functools import cache
from pathlib import PurePath
from typing import Any

import numpy as np

from ddc.tables.cells.grid import Grid
from ddc.tables.cells.plain_numbers import STORED
from ddc.tables.cells.shapes import NUMBER
from ddc.tables.computed import Staleness
from ddc.tables.readers.workbook import Workbook, WorkbookReader
from ddc.tables.table import Table
from ddc.tables.writers import change_log
from ddc.tables.writers.column_style import style_of
from ddc.tables.writers.edits import Edits, Written
from ddc.tables.writers.mark_column import MARK_COLUMN, marks_to_add
from ddc.tables.writers.parquet_values import restore_digits, restore_types
from ddc.tables.writers.records import Dialect, NewWorkbook, csv_bytes
from ddc.tables.writers.staleness import stale_values_note, unknown_formulas_note
from ddc.tables.writers.typed_values import as_text_note, typed_values
from ddc.tables.xlsx.serials import Timed, serial_of

_COLUMN_WIDTH = 12


def grid_values(grid: Grid) -> np.ndarray:
    """Columns × rows of Python values: text, but for what the file stores with a type."""
    cells = grid.take_text(np.arange(grid.codes.size)).to_numpy(zero_copy_only=False)
    cells = np.where(grid.codes == STORED, grid.values.astype(object), cells.reshape(grid.shape))
    rows = {int(row): i for i, row in enumerate(grid.file_rows)} if grid.typed else {}
    columns = {int(column): j for j, column in enumerate(grid.file_columns)}
    for cell, value in grid.typed.items():
        row, column = cell[::-1] if grid.transposed else cell
        if row in rows and column in columns:
            cells[columns[column], rows[row]] = value
    return np.asarray(cells)


def cleaned_values(table: Table, edits: Edits) -> np.ndarray:
    """The grid's values with the changes made. Numbers are numbers, unless they carry a unit."""
    layout, cells = table.layout, grid_values(table.grid)
    for j, role in enumerate(table.roles):
        if role.numeric and j not in table.units:
            known = np.isfinite(table.numbers.values[j])
            cells[layout.columns[j], layout.rows[known]] = table.numbers.values[j, known]
    styles = {j: style_of(table, j) for j in table.units if table.stores_text(j)}
    for (row, column), value in edits.new_values.items():
        written = styles[column].text(value) if column in styles and value is not None else value
        cells[layout.columns[column], layout.rows[row]] = written
    for (row, column), typed in typed_values(table, edits.new_values).items():
        if typed is not None:
            cells[layout.columns[column], layout.rows[row]] = typed
    return cells


def table_rows(table: Table, edits: Edits) -> list[list[object]]:
    """The table alone: one row of names, then the rows that are kept."""
    layout = table.layout
    cells = cleaned_values(table, edits)
    restore_digits(table, edits, cells)
    cells = cells[layout.columns][:, layout.rows]
    rows = np.delete(cells.T, list(edits.dropped_rows), axis=0).tolist()
    return [list(table.names), *rows]


def write_csv(table: Table, edits: Edits, separator: str) -> Written:
    rows = table_rows(table, edits)
    if table.grid.transposed:
        rows = [list(row) for row in zip(*rows, strict=True)]
    if marks := marks_to_add(table, edits):
        kept = table.rows_in_file(edits.dropped_rows).data
        added = [MARK_COLUMN, *(marks.get(row, "") for row in kept)]
        for row, mark in zip(rows, added[-len(rows) :], strict=True):
            row.append(mark)
    notes = []
    if isinstance(table.origin, Workbook):
        notes.append(
            "A text file holds this table's values only: no other sheet, formula or format."
        )
    stale = Staleness(table, (edit.cell for edit in edits.changes))
    notes += stale_values_note(table, edits, stale, "The text file")
    return Written(csv_bytes(rows, Dialect(separator)), notes, stale.in_table)


def write_workbook(table: Table, edits: Edits) -> Written:
    origin = table.origin
    if isinstance(origin, Workbook):
        reader = WorkbookReader(table.source.content, origin.kind)
        others = {name: reader.grid(name) for name in origin.sheets if name != origin.sheet}
        typed = typed_values(table, edits.new_values)
        stored = [value for grid in (table.grid, *others.values()) for value in grid.typed.values()]
        book, remarks = _book_for([*stored, *typed.values()])
        notes = [
            f"Your {origin.kind} file comes back as a new xlsx, with the values of all its sheets. "
            "Its formats, formulas, charts, protection and validation are not carried over, and "
            "what was hidden shows."
        ]
        notes += unknown_formulas_note(edits) + remarks
        notes += as_text_note(table, [cell for cell, value in typed.items() if value is None])
        for name in origin.sheets:
            if name == origin.sheet:
                notes += _write_table(book, name, table, edits)
            else:
                _write_cells(book, name, others[name], grid_values(others[name]), [])
    else:
        book = NewWorkbook()
        notes = _write_table(book, PurePath(table.source.name).stem, table, edits)
    if records := change_log.change_records(table, edits):
        book.add_records(change_log.SHEET_NAME, change_log.HEADER, records)
    return Written(book.close(), notes)


def _book_for(values: Iterable[object]) -> tuple[NewWorkbook, list[str]]:
    """Excel shows a negative duration only in a workbook that counts its dates from 1904."""
    timed = [value for value in values if isinstance(value, Timed)]
    is_negative = any(isinstance(value, datetime.timedelta) and value.days < 0 for value in timed)
    dates = {value for value in timed if isinstance(value, datetime.date)}
    from_1904 = is_negative and all(serial_of(date, True) for date in dates)
    notes = []
    if from_1904:
        notes.append("The workbook uses the 1904 date system, so that negative durations show.")
    elif is_negative:
        notes.append("Negative durations keep their values, but Excel shows them as ####.")
    if not all(serial_of(date, False) for date in dates):
        notes.append("Dates before 1900 are written as text, as an xlsx file cannot hold them.")
    return NewWorkbook(from_1904), notes


def _write_table(book: NewWorkbook, name: str, table: Table, edits: Edits) -> list[str]:
    grid, layout = table.grid, table.layout
    cells = cleaned_values(table, edits)
    rounded = restore_types(table, cells)
    _join_prose(table, cells)
    dropped = sorted(int(layout.rows[row]) for row in edits.dropped_rows)
    sheet = _write_cells(book, name, grid, cells, dropped)

    def restyle(row: int, column: int, **style: object) -> tuple[int, int]:
        down, across = _after_drops(grid, row, column, dropped)
        book.write(sheet, down, across, cells[column, row], **style)
        return down, across

    @cache
    def unit_of(column: int) -> dict[str, object]:
        is_number = table.roles[column].numeric and column not in table.units
        shown = is_number and table.stores_text(column) and style_of(table, column).number_format
        return {"num_format": shown} if shown else {}

    for j, column in enumerate(layout.columns.tolist()):
        for row in layout.header.tolist():
            restyle(row, column, bold=True)
        if unit_of(j):
            for row in np.setdiff1d(layout.rows, dropped).tolist():
                restyle(row, column, **unit_of(j))
    notes, warnings = change_log.cell_notes(table, edits)
    for edit in edits.cells:
        row, column = int(layout.rows[edit.cell.row]), int(layout.columns[edit.cell.column])
        cell = restyle(row, column, bg_color="#" + edit.mark.value, **unit_of(edit.cell.column))
        if note := notes.get(edit.cell):
            sheet.write_comment(*cell, note, {"author": "DDC", "x_scale": 1.6})
    if table.label_column is not None and not grid.transposed:
        _, across = table.file_cell(0, table.label_column)
        sheet.set_column(across, across, min(max(map(len, table.row_labels)) + 2, 40))
    return warnings + rounded


def _join_prose(table: Table, cells: np.ndarray) -> None:
    """Put each line around a table in one cell, where spaces have cut it into words."""
    grid, layout = table.grid, table.layout
    if grid.line_text:
        outside = np.setdiff1d(np.arange(grid.shape[1]), np.append(layout.header, layout.rows))
        for row in outside[2 * grid.has(NUMBER)[:, outside].sum(0) < len(layout.columns)].tolist():
            cells[:, row] = ""
            cells[0, row] = grid.line_text(int(grid.file_rows[row])).strip()


def _write_cells(
    book: NewWorkbook, name: str, grid: Grid, cells: np.ndarray, dropped: list[int]
) -> Any:
    width, height = grid.shape
    last = grid.file_cell(height - 1, width - 1) if cells.size else (0, 0)
    sheet = book.add_sheet(name, last[0] + 1, last[1] + 1)
    sheet.set_column(0, last[1], _COLUMN_WIDTH)
    columns = grid.file_columns.tolist()
    for row in np.delete(np.arange(height), dropped).tolist():
        down = int(grid.file_rows[row]) - bisect_left(dropped, row)
        for across, value in zip(columns, cells[:, row].tolist(), strict=True):
            if value is not None and value != "":
                y, x = (across, down) if grid.transposed else (down, across)
                book.write(sheet, y, x, value)
    return sheet


def _after_drops(grid: Grid, row: int, column: int, dropped: list[int]) -> tuple[int, int]:
    down, across = grid.file_cell(row, column)
    shift = bisect_left(dropped, row)
    return (down, across - shift) if grid.transposed else (down - shift, across)
