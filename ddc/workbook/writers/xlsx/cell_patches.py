"""From the edits of a table to patches for the cells of its worksheet."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ddc.arrays import Mask
from ddc.formats.addresses import Cell
from ddc.formats.plain_numbers import BLANK, STORED
from ddc.formats.xlsx.editing.cells import CellPatch
from ddc.formats.xlsx.serials import serial_of
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import COLOURS, Edits
from ddc.workbook.writers.typed_values import as_text_note, typed_columns, typed_values

_SAMPLE = 50
_EXACT_DIGITS = 15


def patches_for(
    table: Table, edits: Edits, from_1904: bool
) -> tuple[dict[Cell, CellPatch], list[str]]:
    """The patches by the file's cell, and a note on values that cannot have their column's type."""
    patches = {cell: CellPatch(changes=True, value=text) for cell, text in edits.rewritten.items()}
    # A column that stores its numbers as text gets text.
    changed = {edit.cell.column for edit in edits.changes}
    as_text = {j: table.column(j).style for j in changed if table.stores_text(j)}
    samples = _FormatSamples(table, {edit.cell.column for edit in edits.cells})
    earlier = COLOURS if edits.marking else ()
    for edit in edits.cells:
        style = as_text.get(edit.cell.column)
        value = edit.value
        if not isinstance(value, str | None):
            value = style.text(value) if style else float(value)
        elif value and _is_shown_by_format(table, edit.cell.column, value):
            value = float(value)
        format_samples = samples.near(edit.cell)
        is_number = isinstance(value, float)
        colour = edit.mark.value if edits.marking else None
        patches[edit.cell] = CellPatch(
            colour=colour,
            changes=edit.changes,
            value=value,
            format_samples=format_samples,
            is_number=is_number,
            old_colours=earlier,
        )
    unread = []
    for cell, typed in typed_values(table, edits.new_values).items():
        stored = typed if isinstance(typed, bool | None) else serial_of(typed, from_1904)
        if stored is None:
            unread.append(cell)
        else:
            patches[cell] = replace(patches[cell], value=stored)
    in_file = {table.file_cell(*cell): patch for cell, patch in patches.items()}
    return in_file, as_text_note(table, unread)


def _is_shown_by_format(table: Table, column: int, text: str) -> bool:
    """Whether a new code can be stored as a number, like the others, and still show its zeros."""
    if table.grid.transposed or table.file_columns[column] not in table.grid.declared.codes:
        return False
    shown = table.grid.texts(
        table.layout.columns[[column]], table.layout.rows[:_SAMPLE]
    ).to_pylist()
    shortest = min((len(code) for code in shown if code.isdecimal()), default=0)
    return text.isdecimal() and len(text) == shortest <= _EXACT_DIGITS


class _FormatSamples:
    """Finds cells with a column's usual format: those that hold its kind of value, but no total."""

    def __init__(self, table: Table, columns: Iterable[int]) -> None:
        self._table = table
        typed = typed_columns(table, columns)
        self._is_usual = {j: typed[j].rows if j in typed else self._usual(j) for j in columns}
        left_out = list(table.left_out_rows)
        self._rows = {
            j: np.setdiff1d(np.flatnonzero(usual), left_out, assume_unique=True)
            for j, usual in self._is_usual.items()
        }

    def near(self, cell: Cell) -> tuple[Cell, ...]:
        """Return up to three such file cells around this one, or none if it is one itself."""
        if self._is_usual[cell.column][cell.row]:
            return ()
        rows = self._rows[cell.column]
        at = int(rows.searchsorted(cell.row))
        around = [k for k in (at - 1, at, at - 2, at + 1, at - 3, at + 2) if 0 <= k < len(rows)]
        return tuple(self._table.file_cell(rows[k], cell.column) for k in around[:3])

    def _usual(self, column: int) -> Mask:
        table = self._table
        codes = table.grid.codes[table.layout.columns[column], table.layout.rows]
        stores_numbers = table.roles[column].numeric and not table.stores_text(column)
        return np.asarray(codes == STORED if stores_numbers else codes != BLANK)
