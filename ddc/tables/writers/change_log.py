"""The record of changes that a cleaned workbook carries: a note on each cell, and one sheet."""

import numpy as np

from ddc.tables.cells.grid import Cell
from ddc.tables.table import Table
from ddc.tables.writers.edits import Edit, Edits

SHEET_NAME = "DDC changes"
HEADER = ("Cell", "Row", "Column", "Old value", "New value", "Why")
# Excel takes minutes to open a sheet with many more.
MOST_NOTES = 20_000


def old_value(table: Table, row: int, column: int) -> float | str | None:
    number = float(table.numbers.values[column, row])
    if np.isfinite(number) and table.roles[column].numeric and column not in table.units:
        return number
    layout = table.layout
    return str(table.grid.texts(layout.columns[[column]], layout.rows[[row]])[0].as_py()) or None


def change_records(table: Table, edits: Edits) -> list[tuple[object, ...]]:
    """List each change and dropped row, with its address in the file that was read."""
    labels = table.row_labels
    records: list[tuple[object, ...]] = [
        (*table.names_of(*edit.cell), old_value(table, *edit.cell), edit.value, edit.reason)
        for edit in sorted(edits.changes, key=lambda edit: table.file_cell(*edit.cell))
    ]
    for row in sorted(edits.dropped_rows):
        span = f"{table.address(row, 0)}:{table.address(row, len(table.names) - 1)}"
        records.append((span, labels[row], None, None, None, "The row was dropped."))
    return records


def cell_notes(table: Table, edits: Edits) -> tuple[dict[Cell, str], list[str]]:
    """The note for each marked cell, changed ones first, and a warning if some get none."""
    noted = sorted(edits.cells, key=lambda edit: not edit.changes)[:MOST_NOTES]
    notes = {edit.cell: _note(table, edit) for edit in noted}
    if len(noted) == len(edits.cells):
        return notes, []
    return notes, [
        f"Only {MOST_NOTES:,} of the {len(edits.cells):,} coloured cells carry a note, so that the "
        f'workbook opens quickly. The sheet "{SHEET_NAME}" lists every change.'
    ]


def records_a_change(note: str) -> bool:
    """Tell the note on a changed cell, which stays true, from one on a finding."""
    return note.startswith("Was ")


def _note(table: Table, edit: Edit) -> str:
    if not edit.changes:
        return edit.reason
    old = old_value(table, *edit.cell)
    was = "empty" if old is None else old if isinstance(old, str) else f"{old:.15g}"
    return f"Was {was}. {edit.reason}"
