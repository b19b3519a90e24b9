"""One name for each column, from a header of any number of rows."""

from ddc.tables.cells.grid import Grid, column_letters
from ddc.tables.cells.shapes import TEXT
from ddc.tables.layout.extent import Layout


def column_names(grid: Grid, layout: Layout) -> list[str]:
    rows = [_header_cells(grid, layout, int(row)) for row in layout.header]
    # Under a row that names every column, further rows hold units or codes.
    complete = rows and all(rows[0][1:]) and len(set(rows[0])) == len(rows[0])
    if complete and len(rows) > 1:
        names = [top or next(filter(None, rest), "") for top, *rest in zip(*rows, strict=True)]
    else:
        names = _joined(rows) if rows else [""] * len(layout.columns)
    letters = [column_letters(int(k)) for k in grid.file_columns[layout.columns]]
    names = [name or f"Column {letter}" for name, letter in zip(names, letters, strict=True)]
    return _distinct(names)


def header_of(grid: Grid, layout: Layout, name: str, column: int) -> list[str]:
    """A column's name, and its cells in the lower rows of the header, which may hold its unit."""
    if layout.header.size < 2:
        return [name]
    return [name, *grid.texts(layout.columns[[column]], layout.header[1:]).to_pylist()]


def _header_cells(grid: Grid, layout: Layout, row: int) -> list[str]:
    cells = [" ".join(t.split()) if "\n" in t or "\r" in t else t for t in grid.row_texts(row)]
    if lacks_first_name(grid, layout, row):
        cells = ["", *cells[:-1]]
    return [cells[column] for column in layout.columns]


def lacks_first_name(grid: Grid, layout: Layout, row: int) -> bool:
    """Whether the header is one field short, as R writes no name over its row names."""
    counts = grid.field_counts
    if counts is None or not layout.rows.size or layout.columns[-1] != counts[row]:
        return False
    if (counts[layout.rows] != counts[row] + 1).any():
        return False
    first = grid.texts(layout.columns[:1], layout.rows[:1000]).to_pylist()
    numbered = all(text.isdigit() for text in first)
    worded = bool((grid.traits[layout.columns[0], layout.rows[:1000]] & TEXT).all())
    return (numbered or worded) and len(set(first)) == len(first)


def _joined(rows: list[list[str]]) -> list[str]:
    """A merged heading is stored in its first cell, and spans the empty ones to its right."""
    names = []
    spanning = [""] * len(rows)
    for cells in zip(*rows, strict=True):
        first = next((level for level, cell in enumerate(cells) if cell), None)
        spanning = [""] * len(rows) if first is None else [*spanning[:first], *cells[first:]]
        names.append(" ".join(dict.fromkeys(filter(None, spanning))))
    return names


def _distinct(names: list[str]) -> list[str]:
    taken = set(names)
    repeats: dict[str, int] = {}
    distinct = []
    for name in names:
        repeats[name] = repeats.get(name, 0) + 1
        unique = name
        if repeats[name] > 1:
            while (unique := f"{name} ({repeats[name]})") in taken:
                repeats[name] += 1
            taken.add(unique)
        distinct.append(unique)
    return distinct
