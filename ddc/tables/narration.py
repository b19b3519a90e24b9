"""How a file was read, in words: one line, and a note on each thing that may be misread."""

import numpy as np

from ddc.errors import listing
from ddc.tables.delimited import TextFile
from ddc.tables.grid import COMMA, NUMBER, POINT
from ddc.tables.odd_rows import TOO_FEW_CELLS, TOO_MANY_CELLS
from ddc.tables.table import Table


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
    found = (_doubtful_marks(table), _uneven_lines(table), _unread_rows(table))
    return [note for note in found if note]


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
    rows = [
        row for row, why in table.left_out_rows.items() if why in (TOO_MANY_CELLS, TOO_FEW_CELLS)
    ]
    if not rows:
        return None
    numbers = sorted(table.place(row, 0)[0] + 1 for row in rows)
    shown = ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")
    return (
        f"Not analysed, for having more or fewer cells than the other rows: row {shown}. "
        "Look there for a separator that is missing, or that stands in a value without quotes."
    )


def _unread_rows(table: Table) -> str | None:
    if table.layout.unread_numbers is None or table.grid.transposed:
        return None
    number = table.grid.row_places[table.layout.unread_numbers] + 1
    return (
        f"There are more numbers from row {number} on, which look like another table and were "
        "not read. To read them, set the header row or the last row."
    )
