"""Headings that stand over several columns, and the names that they make."""

from ddc.arrays import Integers
from ddc.formats.grid import Grid


def joined(rows: list[list[str]], spans: bool = True) -> list[str]:
    """A merged heading is stored in its first cell, and spans the empty ones to its right."""
    names = []
    spanning = [""] * len(rows)
    for cells in zip(*rows, strict=True):
        first = next((level for level, cell in enumerate(cells) if cell), None) if spans else 0
        spanning = [""] * len(rows) if first is None else [*spanning[:first], *cells[first:]]
        names.append(" ".join(dict.fromkeys(filter(None, spanning))))
    return names


def merged_texts(grid: Grid, header: Integers, columns: Integers) -> dict[tuple[int, int], str]:
    """What merged cells show in the header, by their place in `header` and in `columns`."""
    if grid.transposed or not header.size:
        return {}
    down, across = grid.file_rows[header], grid.file_columns[columns]
    shown: dict[tuple[int, int], str] = {}
    for top, bottom, left, right in grid.declared.merged:
        if top > down[-1] or bottom < down[0]:
            continue
        row, column = grid.file_rows.searchsorted([top]), grid.file_columns.searchsorted([left])
        if top in grid.file_rows and left in grid.file_columns:
            text = " ".join(grid.texts(column, row)[0].as_py().split())
            levels = range(*down.searchsorted([top, bottom + 1]))
            places = range(*across.searchsorted([left, right + 1]))
            shown |= {(level, place): text for level in levels for place in places}
    return shown
