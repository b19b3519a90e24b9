"""A table without its dropped rows, for a new sheet of its own workbook.

Each cell is a copy with its type and format. A formula gives its stored result.
"""

from collections.abc import Iterator

import numpy as np

from ddc.formats.xlsx.editing.cells import PatchedSheet
from ddc.formats.xlsx.editing.new_sheets import width_for
from ddc.formats.xlsx.package import Element
from ddc.values.notation import UNSOLVED
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import COLOURS, Edits

KEPT_ROWS_SHEET = "DDC kept rows"
_WIDTH_SAMPLE = 200


def kept_rows(table: Table, edits: Edits, patched: PatchedSheet) -> Iterator[bytes]:
    """The XML of each row's cells, for the rows under one of names."""
    rows = np.delete(table.file_rows, list(edits.absent_rows)).tolist()
    new_row = {row: i for i, row in enumerate(rows, start=1)}
    new_column = {table.file_columns[k]: j for j, k in enumerate(edits.kept_columns(table))}
    lines: dict[int, list[bytes]] = {i: [] for i in new_row.values()}
    swapped = table.grid.transposed
    moves = (new_column, new_row) if swapped else (new_row, new_column)
    for row, cell in patched.copies(*moves, UNSOLVED, swapped, COLOURS):
        lines[row].append(cell)
    return map(b"".join, lines.values())


def kept_widths(table: Table, columns: list[int], frame: Element) -> list[float]:
    """Wide enough for the values, and for their formats: no narrower than on the table's sheet."""
    layout, widths = table.layout, []
    own = [] if table.grid.transposed else frame.findall("{*}cols/{*}col")
    for j in columns:
        texts = table.grid.texts(layout.columns[[j]], layout.rows[:_WIDTH_SAMPLE]).to_pylist()
        place = table.file_columns[j] + 1
        stated = (
            float(each.get("width", 0))
            for each in own
            if int(each.get("min", 0)) <= place <= int(each.get("max", 0))
        )
        widths.append(max(width_for([table.names[j], *texts]), next(stated, 0), 10))
    return widths
