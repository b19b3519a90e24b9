"""A table's values in a new CSV or xlsx file, for when its own file cannot be patched."""

import datetime
from collections.abc import Iterable, Sequence
from pathlib import PurePath

import numpy as np

from ddc.arrays import Integers
from ddc.errors import listing
from ddc.formats.formulas.book import BookFormulas
from ddc.formats.formulas.deletion import Cut, Deletion
from ddc.formats.reading import workbook_reader
from ddc.formats.sheets.reading import Workbook
from ddc.formats.xlsx.creating.sheets import NewWorkbook
from ddc.formats.xlsx.serials import Timed, serial_of
from ddc.workbook.computed import formulas_of
from ddc.workbook.table import Table
from ddc.workbook.writers import change_log
from ddc.workbook.writers.cell_values import CleanedValues
from ddc.workbook.writers.dropping.notes import closing_up_note
from ddc.workbook.writers.dropping.sheet_cells import SheetCells
from ddc.workbook.writers.edits import Edits, Part, Written, by_sheet, naming_sheet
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
from ddc.workbook.writers.sheet_of_values import SheetOfValues
from ddc.workbook.writers.sheets import table_sheet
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
    """Write the tables with their edits, and the values of any other cells, as a new xlsx file."""
    table, edits = parts[0]
    if isinstance(table.origin, Workbook):
        book, deletion, notes = _with_all_sheets(parts, table.origin)
    else:
        book = NewWorkbook()
        cell_notes, notes = change_log.cell_notes(table, edits)
        sheet = table_sheet(table, edits, book.styles, cell_notes)
        book.add_sheet(PurePath(table.source.name).stem, sheet)
        notes += rounding_note(table)
        lines = table.file_rows[sorted(edits.absent_rows)].tolist()
        deletion = Deletion({"": [Cut(lines, of_columns=table.grid.transposed)] if lines else []})
    for sheet in change_log.change_sheets(parts, book.styles, deletion):
        book.add_sheet(change_log.SHEET_NAME, sheet)
    return Written(book.close(), notes)


def _with_all_sheets(
    parts: Sequence[Part], origin: Workbook
) -> tuple[NewWorkbook, Deletion, list[str]]:
    """A new workbook with every sheet of the tables' file, the rows that it lacks, and notes."""
    source, marking = parts[0][0].source, parts[0][1].marking
    reader = workbook_reader(source, origin.uses_formatting)
    assert reader is not None
    tables = by_sheet(parts)
    left_out = [] if marking else change_log.earlier_change_sheets(source, tables)
    grids = {name: reader.grid(name) for name in origin.sheets if name not in left_out}
    typed = [typed_values(table, edits.new_values) for table, edits in parts]
    stored = (value for grid in grids.values() for value in grid.typed.values())
    book, remarks = _book_for([*stored, *(value for new in typed for value in new.values())])
    results, emptied = results_by_sheet(parts)
    notes = [
        f"Your {origin.kind} file comes back as a new xlsx, with the values of all its sheets. "
        "Its formats, formulas, charts, protection and validation are not carried over. "
        "Hidden sheets and columns stay hidden, but hidden rows show.",
        *emptied,
        *remarks,
    ]
    deletion = Deletion({name: _cuts(of_sheet) for name, of_sheet in tables.items()})
    for name, grid in grids.items():
        cell_notes, on_sheet = change_log.sheet_notes(tables.get(name, []))
        for (table, _), new in zip(parts, typed, strict=True):
            if table.sheet == name:
                on_sheet += as_text_note(table, [cell for cell in new if new[cell] is None])
        notes += naming_sheet(name, on_sheet) if len(tables) > 1 else on_sheet
        notes += [note for cut in deletion.cuts(name) for note in closing_up_note(name, cut)]
        values = SheetOfValues(name, grid, tables.get(name, []), results.get(name, {}), deletion)
        is_hidden = name not in (reader.visible or grids)
        book.add_sheet(name, values.sheet(book.styles, cell_notes), is_hidden)
    return book, deletion, notes


def _cuts(parts: Sequence[Part]) -> list[Cut]:
    """What one sheet loses. Without formulas, nothing keeps a row from being deleted."""
    book = formulas_of(parts[0][0]) or BookFormulas(sheets={})
    formulas = dict(book.sheets.get(parts[0][0].sheet or "", {}))
    return SheetCells(parts, formulas, book).cuts()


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
