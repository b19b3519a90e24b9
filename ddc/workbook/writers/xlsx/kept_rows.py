"""A table without its dropped rows, for a new sheet of its own workbook.

Each cell is a copy with its type and format. A formula gives its stored result.
"""

from collections.abc import Iterator

import numpy as np

from ddc.formats.xlsx.capacity import check_sheet_size
from ddc.formats.xlsx.creating.lists import header_block
from ddc.formats.xlsx.creating.sheets import Sheet
from ddc.formats.xlsx.creating.widths import DIGIT_PIXELS, fitted_width
from ddc.formats.xlsx.editing.cells import PatchedSheet
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import Element
from ddc.values.notation import UNSOLVED
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import COLOURS, Edits

KEPT_ROWS_SHEET = "DDC kept rows"
_WIDTH_SAMPLE = 200
_FEWEST_DIGITS, _MOST_DIGITS = 10, 50


def kept_rows_sheet(table: Table, edits: Edits, patched: PatchedSheet, styles: Styles) -> Sheet:
    """Return a sheet with the table's names, and under them a copy of each row that is kept."""
    columns = edits.kept_columns(table)
    skeleton = patched.sheet.skeleton()
    check_sheet_size(1, len(columns))
    return Sheet(
        rows=np.arange(1 + len(table.file_rows) - len(edits.absent_rows)),
        columns=np.arange(len(columns)),
        blocks=[header_block([table.names[j] for j in columns], styles)],
        copied_rows=_copied_rows(table, edits, patched),
        prefixes={prefix: uri for prefix, uri in skeleton.nsmap.items() if prefix},
        widths=dict(enumerate(_widths(table, columns, skeleton))),
        frozen_rows=1,
        hidden_columns=frozenset(np.flatnonzero(np.isin(columns, table.hidden_columns)).tolist()),
    )


def _copied_rows(table: Table, edits: Edits, patched: PatchedSheet) -> Iterator[bytes]:
    """The XML of each kept row, numbered from the new sheet's second row on."""
    rows = np.delete(table.file_rows, list(edits.absent_rows)).tolist()
    new_row = {row: i for i, row in enumerate(rows, start=1)}
    new_column = {table.file_columns[k]: j for j, k in enumerate(edits.kept_columns(table))}
    lines: dict[int, list[bytes]] = {i: [] for i in new_row.values()}
    swapped = table.grid.transposed
    moves = (new_column, new_row) if swapped else (new_row, new_column)
    for row, cell in patched.copies(*moves, UNSOLVED, swapped, COLOURS):
        lines[row].append(cell)
    element = patched.sheet.element
    return (element(b"row", b' r="%d"' % (i + 1), b"".join(cells)) for i, cells in lines.items())


def _widths(table: Table, columns: list[int], skeleton: Element) -> list[int]:
    """Return widths in pixels that fit the values, and are no less than on the table's sheet."""
    layout = table.layout
    widths = []
    elements = [] if table.grid.transposed else skeleton.findall("{*}cols/{*}col")
    for j in columns:
        texts = table.grid.texts(layout.columns[[j]], layout.rows[:_WIDTH_SAMPLE]).to_pylist()
        place = table.file_columns[j] + 1
        stated = (
            float(element.get("width", 0))
            for element in elements
            if int(element.get("min", 0)) <= place <= int(element.get("max", 0))
        )
        digits = min(max(next(stated, 0), _FEWEST_DIGITS), _MOST_DIGITS)
        widths.append(max(fitted_width([table.names[j], *texts]), round(DIGIT_PIXELS * digits)))
    return widths
