"""From the edits of a table to patches for the cells of its sheet, in the user's own workbook."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ddc.arrays import Mask
from ddc.formats.addresses import Cell
from ddc.formats.plain_numbers import BLANK, STORED
from ddc.formats.xlsx.editing.cells import CellPatch
from ddc.workbook.table import Table
from ddc.workbook.writers.dropping.planning import Dropping
from ddc.workbook.writers.edits import COLOURS, Edits, Part
from ddc.workbook.writers.typed_values import as_text_note, stored_values, typed_columns


def sheet_patches(
    parts: Sequence[Part], dropping: Dropping, earlier: Mapping[Cell, CellPatch], from_1904: bool
) -> tuple[dict[Cell, CellPatch], list[str]]:
    """The patches of one sheet's tables and dropped rows, laid over `earlier` ones, and notes."""
    patches = dict(earlier)
    notes = []
    for table, edits in parts:
        of_table, on_types = _patches_for(table, edits, from_1904)
        patches |= of_table
        notes += on_types
    return with_dropping(patches, dropping, parts[0][0].sheet or ""), notes


def with_dropping(
    earlier: Mapping[Cell, CellPatch], dropping: Dropping, sheet: str
) -> dict[Cell, CellPatch]:
    """A sheet's patches, with those of the cells that dropped rows alter."""
    patches = dict(earlier)
    carried = dropping.carried.get(sheet, {})
    for cell, value in dropping.values.get(sheet, {}).items():
        samples = (carried[cell],) if cell in carried else ()
        marked = patches.get(cell, CellPatch())
        patches[cell] = replace(marked, changes=True, value=value, format_samples=samples)
    return patches


def new_values(patches: Mapping[Cell, CellPatch]) -> dict[Cell, float | str | bool | None]:
    """What some patches write into each file cell."""
    return {cell: patch.value for cell, patch in patches.items() if patch.changes}


def changed_cells(parts: Sequence[Part]) -> dict[Cell, object]:
    """The value that the user gives each file cell, in the tables of one sheet."""
    return {table.file_cell(*e.cell): e.value for table, edits in parts for e in edits.changes}


def _patches_for(
    table: Table, edits: Edits, from_1904: bool
) -> tuple[dict[Cell, CellPatch], list[str]]:
    """The patches by the file's cell, and a note on values that cannot have their column's type."""
    stored = stored_values(table, edits.new_values, from_1904)
    patches = {cell: CellPatch(changes=True, value=stored.values[cell]) for cell in edits.rewritten}
    samples = _FormatSamples(table, {edit.cell.column for edit in edits.cells})
    earlier = COLOURS if edits.marking else ()
    for edit in edits.cells:
        value = stored.values[edit.cell] if edit.changes else None
        patches[edit.cell] = CellPatch(
            colour=edit.mark.value if edits.marking else None,
            changes=edit.changes,
            value=value,
            format_samples=samples.near(edit.cell),
            is_number=isinstance(value, float) and edit.cell not in stored.typed,
            old_colours=earlier,
        )
    in_file = {table.file_cell(*cell): patch for cell, patch in patches.items()}
    return in_file, as_text_note(table, stored.unread)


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
