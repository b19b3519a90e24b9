"""The column that names each row's marked cells, in a file that has no colours."""

import re
from dataclasses import replace

from ddc.tables.cells.grid import Cell
from ddc.tables.table import Table
from ddc.tables.writers.edits import Edits, Mark
from ddc.tables.writers.records import as_plain_text

MARK_COLUMN = "ddc_flagged"
_NAME = re.compile(rf"{MARK_COLUMN}( \(\d+\))?")


def earlier_marks(table: Table) -> dict[Cell, str]:
    """The cells of the column that an earlier export added, each with its text."""
    if not table.grid.transposed:
        columns = [j for j, name in enumerate(table.names) if _NAME.fullmatch(name)]
        cells = {Cell(i, j): text for j in columns for i, text in enumerate(table.texts(j))}
        return {cell: text for cell, text in cells.items() if text != MARK_COLUMN}
    rows = [i for i, name in enumerate(table.texts(0)) if _NAME.fullmatch(name)]
    texts = {i: table.grid.row_texts(int(table.layout.rows[i])) for i in rows}
    others = list(enumerate(table.layout.columns.tolist()))[1:]
    return {Cell(i, j): texts[i][k] for i in rows for j, k in others}


def with_marks_renewed(table: Table, edits: Edits) -> Edits:
    """Have today's marks replace the earlier ones, where the file has their column already."""
    earlier = earlier_marks(table) if edits.marking else {}
    if not earlier:
        return edits
    cells = [edit for edit in edits.cells if edit.changes or edit.cell not in earlier]
    edits = replace(edits, cells=cells)
    names, decided = _names_by_row(table, edits), edits.new_values
    rewritten = {}
    for cell, old in earlier.items():
        new = names.get(table.file_cell(*cell).row)
        if (new or "-") != (old or "-") and cell.row not in edits.dropped_rows:
            rewritten[cell] = decided.get(cell, new)
    return replace(edits, rewritten=rewritten)


def marks_to_add(table: Table, edits: Edits) -> dict[int, str]:
    """The text of a new column, by the file's row. It is empty if none is to be added."""
    if not edits.marking or earlier_marks(table):
        return {}
    return {row: as_plain_text(text) for row, text in _names_by_row(table, edits).items()}


def _names_by_row(table: Table, edits: Edits) -> dict[int, str]:
    names: dict[int, list[str]] = {}
    for edit in sorted(edits.cells, key=lambda edit: (edit.cell.column, edit.cell.row)):
        if edit.mark != Mark.FILLED and not edit.changes:
            swapped = table.grid.transposed
            name = table.row_labels[edit.cell.row] if swapped else table.names[edit.cell.column]
            names.setdefault(table.file_cell(*edit.cell).row, []).append(name)
    return {row: "; ".join(cells) for row, cells in names.items()}
