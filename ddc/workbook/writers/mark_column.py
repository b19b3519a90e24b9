"""The column that names each row's marked cells, in a file that has no colours."""

import re
from dataclasses import replace

from ddc.formats.addresses import Cell
from ddc.formats.plain_numbers import BLANK
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits
from ddc.workbook.writers.records import as_plain_text

MARK_COLUMN = "ddc_flagged"
_NAME = re.compile(rf"{MARK_COLUMN}( \(\d+\))?")


def earlier_mark_columns(table: Table) -> list[int]:
    """The columns that an earlier export added. In a transposed table, these are rows."""
    names = table.texts(0) if table.grid.transposed else table.names
    return [k for k, name in enumerate(names) if _NAME.fullmatch(name)]


def with_marks_renewed(table: Table, edits: Edits) -> Edits:
    """Return the edits for a marked copy. They rewrite any column of marks that the file has."""
    earlier = _earlier_marks(table)
    cells = [edit for edit in edits.cells if edit.changes or edit.cell not in earlier]
    edits = replace(edits, cells=cells, marking=True)
    if not earlier:
        return edits
    names = _names_by_row(table, edits)
    decided = edits.new_values
    rewritten = {}
    for cell, old in earlier.items():
        new = names.get(table.file_cell(*cell).row)
        if (new or "-") != (old or "-") and cell.row not in edits.dropped_rows:
            rewritten[cell] = decided.get(cell, new)
    return replace(edits, rewritten=rewritten)


def without_marks(table: Table, edits: Edits) -> Edits:
    """Keep only the changes, and leave out the column of an earlier export's marks."""
    earlier = frozenset(earlier_mark_columns(table))
    if table.grid.transposed:
        cells = [edit for edit in edits.changes if edit.cell.row not in earlier]
        return replace(edits, cells=cells, marking=False, omitted_rows=earlier)
    cells = [edit for edit in edits.changes if edit.cell.column not in earlier]
    return replace(edits, cells=cells, marking=False, omitted_columns=earlier)


def mark_column_cells(table: Table, edits: Edits) -> list[Cell]:
    """The file cells to empty for a column that is left out. Deleting it could break references."""
    grid, layout = table.grid, table.layout
    rows = [*layout.header.tolist(), *layout.rows.tolist()]
    cells = [(i, layout.columns[j]) for j in edits.omitted_columns for i in rows]
    cells += [(layout.rows[i], j) for i in edits.omitted_rows for j in layout.columns]
    return [grid.file_cell(i, j) for i, j in cells if grid.codes[j, i] != BLANK]


def marks_to_add(table: Table, edits: Edits) -> dict[int, str]:
    """Return the text of a new column of marks by the file's row, or nothing if none is added."""
    if not edits.marking or earlier_mark_columns(table):
        return {}
    return {row: as_plain_text(text) for row, text in _names_by_row(table, edits).items()}


def _earlier_marks(table: Table) -> dict[Cell, str]:
    earlier = earlier_mark_columns(table)
    if not table.grid.transposed:
        cells = {Cell(i, j): text for j in earlier for i, text in enumerate(table.texts(j))}
        return {cell: text for cell, text in cells.items() if text != MARK_COLUMN}
    texts = {i: table.grid.row_texts(int(table.layout.rows[i])) for i in earlier}
    others = list(enumerate(table.layout.columns.tolist()))[1:]
    return {Cell(i, j): texts[i][k] for i in earlier for j, k in others}


def _names_by_row(table: Table, edits: Edits) -> dict[int, str]:
    names: dict[int, list[str]] = {}
    flagged = {edit.cell for edit in edits.cells if edit.is_flag}
    for cell in sorted(flagged, key=lambda cell: (cell.column, cell.row)):
        name = table.row_labels[cell.row] if table.grid.transposed else table.names[cell.column]
        names.setdefault(table.file_cell(*cell).row, []).append(name)
    return {row: "; ".join(cells) for row, cells in names.items()}
