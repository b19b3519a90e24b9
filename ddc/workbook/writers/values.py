"""A table's values in a new CSV or xlsx file, for when its own file cannot be patched."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ddc.arrays import Integers
from ddc.errors import listing
from ddc.formats.formulas.deletion import Cut, Deletion
from ddc.formats.sheets.reading import Workbook, WorkbookReader
from ddc.formats.xlsx.creating.sheets import NewWorkbook
from ddc.formats.xlsx.serials import Timed, serial_of
from ddc.workbook.table import Table
from ddc.workbook.writers import change_log
from ddc.workbook.writers.cell_values import CleanedValues
from ddc.workbook.writers.edits import Edits, Part, Written
from ddc.workbook.writers.mark_column import MARK_COLUMN, marks_to_add
from ddc.workbook.writers.parquet_values import restore_digits, rounding_note
from ddc.workbook.writers.records import Dialect, csv_bytes
from ddc.workbook.writers.results import (
    emptied_results_note,
    result_text,
    results_after,
    results_by_sheet,
    with_results,
)
from ddc.workbook.writers.sheets import plain_sheet, table_sheet
from ddc.workbook.writers.typed_values import as_text_note, typed_values

_MOST_NAMES = 50


def shown_columns(table: Table, edits: Edits) -> list[int]:
    """Return the columns for an output that cannot hide any, and so leaves hidden ones out."""
    unseen = set(table.unseen_columns)
    return [j for j in edits.kept_columns(table) if j not in unseen]


def hidden_columns_note(table: Table) -> list[str]:
    """Return a note that names the hidden columns that a text file leaves out, if any."""
    names = [table.names[j] for j in table.unseen_columns]
    note = (
        f"Hidden in the workbook, and left out of this file, which cannot hide a column: "
        f"{listing(names, _MOST_NAMES)}. To keep a hidden column, export as xlsx or give it a role."
    )
    return [note] if names else []


def cleaned_rows(table: Table, edits: Edits, rows: Integers) -> list[list[object]]:
    """The `shown_columns` of these rows of the table, with the changes made."""
    layout = table.layout
    values = CleanedValues(table, with_results(table, edits)).at(
        layout.columns, layout.rows[rows, None]
    )
    cells = values.objects().reshape(len(rows), len(layout.columns))
    restore_digits(table, edits, rows, cells)
    return list(cells[:, shown_columns(table, edits)].tolist())


def write_csv(table: Table, edits: Edits, separator: str) -> Written:
    """Write the table's values with its edits as a new delimited file."""
    positions = np.delete(np.arange(len(table.layout.rows)), list(edits.absent_rows))
    columns = shown_columns(table, edits)
    rows = [cleaned_names(table, edits), *cleaned_rows(table, edits, positions)]
    if table.grid.transposed:
        rows = [list(row) for row in zip(*rows, strict=True)]
    if marks := marks_to_add(table, edits):
        kept = table.rows_in_file(edits.dropped_rows).data
        if table.grid.transposed:
            shown = {table.file_columns[j] for j in columns}
            kept = [row for row in kept if row in shown]
        added = [MARK_COLUMN, *(marks.get(row, "") for row in kept)]
        for row, mark in zip(rows, added[-len(rows) :], strict=True):
            row.append(mark)
    notes = hidden_columns_note(table)
    if isinstance(table.origin, Workbook):
        notes.append(
            "A text file holds this table's values only: no other sheet, formula or format."
        )
    notes += emptied_results_note(table, edits)
    return Written(csv_bytes(rows, Dialect(separator)), notes)


def cleaned_names(table: Table, edits: Edits) -> list[object]:
    """The names of the `shown_columns`. A formula in the header gives its new result."""
    grid, layout = table.grid, table.layout
    results = results_after(table, edits).in_sheet
    names = list(table.names)
    for row in layout.header.tolist() if results else ():
        texts = grid.row_texts(row)
        for j, column in enumerate(layout.columns.tolist()):
            if (where := grid.file_cell(row, column)) in results and texts[column]:
                names[j] = names[j].replace(texts[column], result_text(results[where]))
    return [names[j] for j in shown_columns(table, edits)]


def write_workbook(parts: Sequence[Part]) -> Written:
    """Write the table with its edits, and the values of any other sheets, as a new xlsx file."""
    [(table, edits)] = [part for part in parts if not part[1].is_empty] or parts[:1]
    origin = table.origin
    if isinstance(origin, Workbook):
        reader = WorkbookReader(table.source.content, origin.kind)
        others = {name: reader.grid(name) for name in origin.sheets if name != origin.sheet}
        if not edits.marking:
            others = {
                n: grid for n, grid in others.items() if not change_log.is_change_sheet(n, grid)
            }
        typed = typed_values(table, edits.new_values)
        stored = [value for grid in (table.grid, *others.values()) for value in grid.typed.values()]
        book, remarks = _book_for([*stored, *typed.values()])
        notes = [
            f"Your {origin.kind} file comes back as a new xlsx, with the values of all its sheets. "
            "Its formats, formulas, charts, protection and validation are not carried over. "
            "Hidden sheets and columns stay hidden, but hidden rows show."
        ]
        results, emptied = results_by_sheet(parts)
        edits = replace(edits, results=results.get(origin.sheet, {}))
        notes += emptied + remarks
        notes += as_text_note(table, [cell for cell, value in typed.items() if value is None])
        for name in origin.sheets:
            if name == origin.sheet:
                notes += _write_table(book, name, table, edits)
            elif name in others:
                sheet = plain_sheet(others[name], results.get(name, {}))
                book.add_sheet(name, sheet, name not in reader.visible)
    else:
        book = NewWorkbook()
        notes = _write_table(book, PurePath(table.source.name).stem, table, edits)
    lines = table.file_rows[sorted(edits.absent_rows)].tolist()
    cuts = [Cut(lines, of_columns=table.grid.transposed)] if lines else []
    deletion = Deletion({table.sheet or "": cuts})
    for sheet in change_log.change_sheets([(table, edits)], book.styles, deletion):
        book.add_sheet(change_log.SHEET_NAME, sheet)
    return Written(book.close(), notes)


def _book_for(values: Iterable[object]) -> tuple[NewWorkbook, list[str]]:
    """Start a workbook for these values. Negative durations need the 1904 date system to show."""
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
    notes, warnings = change_log.cell_notes(table, edits)
    book.add_sheet(name, table_sheet(table, edits, book.styles, notes))
    return warnings + rounding_note(table)
