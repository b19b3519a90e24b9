"""The record of changes that a cleaned workbook carries: a note on each cell, and one sheet."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ddc.formats.addresses import MOST_ROWS, Area, Cell, address, column_letters
from ddc.formats.files import Source
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.formula import NewFormula
from ddc.formats.grid import Grid
from ddc.formats.reading import workbook_reader
from ddc.formats.sheets.reading import Workbook
from ddc.formats.xlsx.creating.lists import list_sheet
from ddc.formats.xlsx.creating.sheets import Sheet
from ddc.formats.xlsx.editing.styles import Styles
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits, Part

SHEET_NAME = "DDC changes"
HEADER = ("Cell", "Row", "Column", "Old value", "New value", "Why")
_SHEET, _OLD_CELL = "Sheet", "Cell in the original"
# Excel takes minutes to open a sheet with many more.
MOST_NOTES = 20_000
# A note is held to a cell's length. The sheet has the whole text.
_LONGEST_NOTE = 2_000
Record = tuple[object, ...]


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


def change_sheets(parts: Sequence[Part], styles: Styles, deletion: Deletion) -> list[Sheet]:
    """Return the sheets that list a marked copy's changes: one, unless they need more rows."""
    header, records = change_records(parts, deletion)
    size = MOST_ROWS - 1
    starts = range(0, len(records), size)
    return [_sheet_of(header, records[start : start + size], styles) for start in starts]


def _sheet_of(header: list[str], records: list[Record], styles: Styles) -> Sheet:
    def describe_cell(row: int, column: int) -> str:
        cell = records[row - 1][header.index("Cell")] or records[row - 1][-1]
        return f'the line on {cell} of the sheet "{SHEET_NAME}"'

    frame = pd.DataFrame(records, columns=header, dtype=object)
    return replace(list_sheet(frame, styles), describe_cell=describe_cell)


def change_records(parts: Sequence[Part], deletion: Deletion) -> tuple[list[str], list[Record]]:
    """The header and the lines of a marked copy's list of changes and dropped rows.

    "Cell" is the address in the new file. The sheet is named where the file has several, and the
    address in the original where cells have moved.
    """
    origin = parts[0][0].origin
    has_sheets = isinstance(origin, Workbook) and len(origin.sheets) > 1
    shown = slice(0 if has_sheets else 1, None if deletion else -1)
    records = [
        (table.sheet, *record)[shown]
        for table, edits in parts
        if edits.marking
        for record in _records(table, edits, deletion)
    ]
    return [_SHEET, *HEADER, _OLD_CELL][shown], records


def _records(table: Table, edits: Edits, deletion: Deletion) -> Iterator[Record]:
    sheet = table.sheet or ""
    changes = sorted(edits.changes, key=lambda edit: table.file_cell(*edit.cell))
    for edit, old in zip(changes, old_values(table, [e.cell for e in changes]), strict=True):
        was_at, label, column = table.names_of(*edit.cell)
        landed = deletion.cell(sheet, table.file_cell(*edit.cell))
        if landed and deletion and [label] == table.row_places([edit.cell.row]):
            is_column = table.grid.transposed
            label = f"column {column_letters(landed[1])}" if is_column else f"row {landed[0] + 1}"
        new = deletion.formula(sheet, edit.value) if isinstance(edit.value, NewFormula) else None
        yield (
            landed and address(*landed),
            label,
            column,
            old,
            new or edit.value,
            edit.reason,
            was_at,
        )
    rows = sorted(edits.dropped_rows)
    # The row is gone from its sheet, so this is the only record of what it held.
    shown = np.delete(np.arange(len(table.names)), table.unseen_columns)
    cells = table.flat(Cell(row, column) for row in rows for column in shown.tolist())
    texts = table.grid.texts_at(cells).to_pylist()
    for k, row in enumerate(rows):
        first, last = table.file_cell(row, 0), table.file_cell(row, len(table.names) - 1)
        span = Area(top=first.row, bottom=last.row, left=first.column, right=last.column)
        left = deletion.area(sheet, span)
        held = _shortened(" | ".join(texts[k * len(shown) : (k + 1) * len(shown)]))
        why = "The row was dropped, and is " + ("emptied." if left else "deleted.")
        yield left and left.reference, table.row_labels[row], None, held, None, why, span.reference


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


def sheet_notes(parts: Sequence[Part]) -> tuple[dict[Cell, str], list[str]]:
    """The same for all tables of one sheet, by file cell."""
    in_file: dict[Cell, str] = {}
    all_warnings = []
    for table, edits in parts:
        notes, warnings = cell_notes(table, edits)
        in_file |= {table.file_cell(*cell): note for cell, note in notes.items()}
        all_warnings += warnings
    return in_file, all_warnings


def _shortened(note: str) -> str:
    return note if len(note) <= _LONGEST_NOTE else note[:_LONGEST_NOTE] + "…"


def is_change_sheet_name(sheet: str) -> bool:
    """Whether a sheet is named like a list of changes."""
    return bool(re.fullmatch(rf"{SHEET_NAME}( \d+)?", sheet))


def is_change_sheet(sheet: str, grid: Grid) -> bool:
    """Whether a sheet is the list of changes of an earlier export."""
    if not (is_change_sheet_name(sheet) and grid.shape[1]):
        return False
    return tuple(name for name in grid.row_texts(0) if name not in (_SHEET, _OLD_CELL)) == HEADER


def earlier_change_sheets(source: Source, edited: Collection[str]) -> list[str]:
    """The lists of an earlier export. One that the user is now cleaning is none."""
    reader = workbook_reader(source)
    names = filter(is_change_sheet_name, {*reader.sheets}.difference(edited)) if reader else ()
    return sorted(name for name in names if reader and is_change_sheet(name, reader.grid(name)))


def kept_change_sheet_note(sheet: str) -> str:
    """Say that an unmarked copy still has an earlier export's list."""
    return (
        f'The sheet "{sheet}" of an earlier export stays, as your workbook refers to it. '
        "It holds the values that were replaced then."
    )


def records_a_change(note: str) -> bool:
    """Whether a note of an earlier export is about a changed cell, and not about a finding."""
    return note.startswith("Was ")
