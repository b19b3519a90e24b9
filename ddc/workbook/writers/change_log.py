"""The record of changes that a cleaned workbook carries: a note on each cell, and one sheet."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ddc.formats.addresses import MOST_ROWS, Cell
from ddc.formats.grid import Grid
from ddc.formats.xlsx.creating.lists import list_sheet
from ddc.formats.xlsx.creating.sheets import Sheet
from ddc.formats.xlsx.editing.styles import Styles
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits

SHEET_NAME = "DDC changes"
HEADER = ("Cell", "Row", "Column", "Old value", "New value", "Why")
# Excel takes minutes to open a sheet with many more.
MOST_NOTES = 20_000
# A note is held to a cell's length. The sheet has the whole text.
_LONGEST_NOTE = 2_000


def old_value(table: Table, row: int, column: int) -> float | str | None:
    """Return what a cell holds in the file: its number, or else its text."""
    return old_values(table, [Cell(row, column)])[0]


def old_values(table: Table, cells: Sequence[Cell]) -> list[float | str | None]:
    """What each cell holds in the file: its number, or else its text."""
    numbers = [table.numbers.values.item(j, i) if table.is_bare(j) else math.nan for i, j in cells]
    old: list[float | str | None] = list(numbers)
    if text_cells := [k for k, number in enumerate(numbers) if not math.isfinite(number)]:
        texts = table.grid.texts_at(table.flat(cells[k] for k in text_cells)).to_pylist()
        for k, text in zip(text_cells, texts, strict=True):
            old[k] = text or None
    return old


def change_sheets(table: Table, edits: Edits, styles: Styles) -> list[Sheet]:
    """Return the sheets that list a marked copy's changes: one, unless they need more rows."""
    records = _records(table, edits) if edits.marking else []
    size = MOST_ROWS - 1
    starts = range(0, len(records), size)
    return [_sheet_of(records[start : start + size], styles) for start in starts]


def _sheet_of(records: list[tuple[object, ...]], styles: Styles) -> Sheet:
    def describe_cell(row: int, column: int) -> str:
        return f'the line on {records[row - 1][0]} of the sheet "{SHEET_NAME}"'

    frame = pd.DataFrame(records, columns=HEADER, dtype=object)
    return replace(list_sheet(frame, styles), describe_cell=describe_cell)


def _records(table: Table, edits: Edits) -> list[tuple[object, ...]]:
    """List each change and dropped row, with its address in the file that was read."""
    changes = sorted(edits.changes, key=lambda edit: table.file_cell(*edit.cell))
    records: list[tuple[object, ...]] = [
        (*table.names_of(*edit.cell), old, edit.value, edit.reason)
        for edit, old in zip(changes, old_values(table, [e.cell for e in changes]), strict=True)
    ]
    for row in sorted(edits.dropped_rows):
        span = f"{table.address(row, 0)}:{table.address(row, len(table.names) - 1)}"
        records.append((span, table.row_labels[row], None, None, None, "The row was dropped."))
    return records


def cell_notes(table: Table, edits: Edits) -> tuple[dict[Cell, str], list[str]]:
    """The note for each marked cell, changed ones first, and a warning if some get none."""
    if not edits.marking:
        return {}, []
    noted = sorted(edits.cells, key=lambda edit: not edit.changes)[:MOST_NOTES]
    notes = {edit.cell: edit.reason for edit in noted}
    changed = [edit.cell for edit in noted if edit.changes]
    for cell, old in zip(changed, old_values(table, changed), strict=True):
        was = "empty" if old is None else old if isinstance(old, str) else f"{old:.15g}"
        notes[cell] = f"Was {was}. {notes[cell]}"
    notes = {cell: _shortened(note) for cell, note in notes.items()}
    if len(noted) == len(edits.cells):
        return notes, []
    return notes, [
        f"Only {MOST_NOTES:,} of the {len(edits.cells):,} coloured cells carry a note, so that the "
        f'workbook opens quickly. The sheet "{SHEET_NAME}" lists every change.'
    ]


def _shortened(note: str) -> str:
    return note if len(note) <= _LONGEST_NOTE else note[:_LONGEST_NOTE] + "…"


def is_change_sheet_name(sheet: str) -> bool:
    """Whether a sheet is named like a list of changes."""
    return bool(re.fullmatch(rf"{SHEET_NAME}( \d+)?", sheet))


def is_change_sheet(sheet: str, grid: Grid) -> bool:
    """Whether a sheet is the list of changes of an earlier export."""
    return is_change_sheet_name(sheet) and grid.shape[1] > 0 and tuple(grid.row_texts(0)) == HEADER


def records_a_change(note: str) -> bool:
    """Whether a note of an earlier export is about a changed cell, and not about a finding."""
    return note.startswith("Was ")
