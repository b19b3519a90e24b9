"""How a file was read, in words: one line, and a note on each thing that may be misread."""

import numpy as np
import pyarrow.compute as pc

from ddc.errors import listing
from ddc.tables.delimited import TextFile
from ddc.tables.grid import address
from ddc.tables.odd_rows import TOO_FEW_CELLS, TOO_MANY_CELLS, short_lines
from ddc.tables.shapes import COMMA, NUMBER, POINT
from ddc.tables.table import Table
from ddc.tables.workbook import Workbook
from ddc.tables.xlsx.survey import UNSOLVED


def summary(table: Table) -> str:
    grid, layout = table.grid, table.layout
    parts = [f"Read as {table.origin.description}"]
    measured = [j for j, role in enumerate(table.roles) if role.analysed]
    if table.numbers.comma[measured].any():
        parts.append("decimal comma")
    elif isinstance(table.origin, TextFile):
        parts.append("decimal point")
    if grid.transposed:
        parts.append("rows and columns swapped")
    else:
        header, rows = grid.row_places[layout.header] + 1, grid.row_places[layout.rows] + 1
        parts.append(f"names in {_span(header)}" if header.size else "no header")
        parts.append(f"data in {_span(rows)}")
    return f"{', '.join(parts)}: {len(layout.rows):,} rows × {len(layout.columns):,} columns."


def _span(numbers: np.ndarray) -> str:
    return f"row {numbers[0]}" if numbers.size == 1 else f"rows {numbers[0]}–{numbers[-1]}"


def notes(table: Table) -> list[str]:
    checks = (_doubtful_marks, _uneven_lines, _short_lines, _unread_rows, _unsolved_formulas)
    return [note for check in checks if (note := check(table))]


def _doubtful_marks(table: Table) -> str | None:
    columns = [j for j in np.flatnonzero(table.numbers.doubtful) if table.roles[j].analysed]
    if not columns:
        return None
    first = int(columns[0])
    texts = table.texts(first)
    either = (table.grid.traits[table.layout.columns[first], table.layout.rows] & NUMBER) == (
        POINT | COMMA
    )
    row = next(i for i, text in enumerate(texts) if either[i] and ("," in text or "." in text))
    other = "a point" if table.numbers.comma[first] else "a comma"
    return (
        f"The decimal mark is ambiguous in {listing((table.names[j] for j in columns), 3)}: "
        f'"{texts[row]}" in {table.address(row, first)} could be a decimal or have a thousands '
        f"mark. It was read as {table.numbers.values[first, row]:g}. If that is wrong, set the "
        f"decimal mark to {other}."
    )


def _uneven_lines(table: Table) -> str | None:
    uneven = (TOO_MANY_CELLS, TOO_FEW_CELLS)
    if rows := [row for row, why in table.left_out_rows.items() if why in uneven]:
        return (
            f"Not analysed, for having more or fewer cells than the others: {_rows(table, rows)}. "
            "Look there for a separator that is missing, or that stands in a value without quotes."
        )
    return None


def _short_lines(table: Table) -> str | None:
    if rows := [r for r in short_lines(table.grid, table.layout) if r not in table.left_out_rows]:
        return (
            f"Shorter than the others, and read as ending in empty cells: {_rows(table, rows)}. "
            "If a separator is missing there, its values are in the wrong columns."
        )
    return None


def _rows(table: Table, rows: list[int]) -> str:
    numbers = sorted(table.place(row, 0)[0] + 1 for row in rows)
    return "row " + ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")


def _unread_rows(table: Table) -> str | None:
    if table.layout.unread_numbers is None or table.grid.transposed:
        return None
    number = table.grid.row_places[table.layout.unread_numbers] + 1
    return (
        f"There are more numbers from row {number} on, which look like another table and were "
        "not read. To read them, set the header row or the last row."
    )


def _unsolved_formulas(table: Table) -> str | None:
    grid = table.grid
    if not isinstance(table.origin, Workbook):
        return None
    marked = pc.starts_with(grid.shapes.texts, UNSOLVED).to_numpy(zero_copy_only=False)
    if not marked.any():
        return None
    first = address(*grid.place(*np.argwhere(marked[grid.shape_codes].T)[0]))
    return (
        f"Some formulas, the first in {first}, were saved without their results and cannot be "
        "checked. Open the workbook in a spreadsheet program and save it again."
    )
