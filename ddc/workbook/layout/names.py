"""One name for each column, from a header of any number of rows."""

import re

from ddc.arrays import Integers
from ddc.formats.addresses import column_letters
from ddc.formats.grid import Grid
from ddc.values.notation import COMMENT_MARK
from ddc.values.shapes import DIGITS, TEXT
from ddc.values.words import any_of
from ddc.workbook.layout.extent import Layout
from ddc.workbook.layout.header import joined_headings

_KEY = re.compile(any_of("layout.series_codes"), re.IGNORECASE)
_TIME = re.compile(any_of("layout.series_names"), re.IGNORECASE)
_MARKED = re.compile(rf"({COMMENT_MARK})\s*(?!of\b)(?=\w)")


def column_names(grid: Grid, layout: Layout) -> list[str]:
    """A distinct name for each column, without comment marks, codes or descriptions."""
    rows = [_header_cells(grid, layout, int(row)) for row in layout.header]
    return _completed(grid, layout, _names(grid, layout, rows) if rows else [])


def verbatim_names(grid: Grid, layout: Layout) -> list[str]:
    """A distinct name for each column, from its header cells just as they are written."""
    rows = [_header_cells(grid, layout, int(row)) for row in layout.header]
    if not rows:
        return _completed(grid, layout, [])
    names = _from_top(rows) if _is_complete(rows[0]) else joined_headings(rows)
    return _completed(grid, layout, names)


def _completed(grid: Grid, layout: Layout, names: list[str]) -> list[str]:
    """Call a column without a name by its letter, and number the names that repeat."""
    names = names or [""] * len(layout.columns)
    letters = [column_letters(int(k)) for k in grid.file_columns[layout.columns]]
    names = [name or f"Column {letter}" for name, letter in zip(names, letters, strict=True)]
    return _distinct(names)


def _names(grid: Grid, layout: Layout, rows: list[list[str]]) -> list[str]:
    for row in rows:
        row[0] = _without_comment_mark(grid, layout, row[0])
    if grid.line_text and all(name.endswith(",") for name in rows[0][:-1]):
        rows[0] = [name.removesuffix(",") for name in rows[0]]
    if layout.has_metadata:
        return rows[0]
    if len(rows) == 2 and _KEY.fullmatch(rows[0][0]) and _TIME.fullmatch(rows[1][0]):
        rows.reverse()  # each series has a code above its name
    if len(rows) == 2 and rows[1][0] and not any(rows[1][1:]):
        rows[0][0] = ""  # the corner names the headings, and the cell below it the labels
    # Remarks beside the table have no name in any row.
    named = [any(cells) for cells in zip(*rows, strict=True)]
    first = named.index(True) if any(named) else 0
    top = [name for k, name in enumerate(rows[0]) if named[k] or k < first]
    is_complete = _is_complete(top)
    merged = _merged_texts(grid, layout.header, layout.columns)
    for (level, place), text in merged.items():
        rows[level][place] = text
    if is_complete:
        return _from_top(rows)
    # Where a workbook merges its headings, one that is not merged stands over one column.
    exact = joined_headings(rows, spans=False)
    spanned = joined_headings(rows)
    is_merged = any(rows[k][j] == merged.get((k, j + 1)) for k, j in merged if k < len(rows) - 1)
    return exact if is_merged and len(set(exact)) >= len(set(spanned)) else spanned


def _merged_texts(grid: Grid, header: Integers, columns: Integers) -> dict[tuple[int, int], str]:
    """What merged cells show in the header, by their place in `header` and in `columns`."""
    if grid.transposed or not header.size:
        return {}
    down = grid.file_rows[header]
    across = grid.file_columns[columns]
    shown: dict[tuple[int, int], str] = {}
    for top, bottom, left, right in grid.declared.merged:
        if top > down[-1] or bottom < down[0]:
            continue
        row = grid.file_rows.searchsorted([top])
        column = grid.file_columns.searchsorted([left])
        if top in grid.file_rows and left in grid.file_columns:
            text = " ".join(grid.texts(column, row)[0].as_py().split())
            levels = range(*down.searchsorted([top, bottom + 1]))
            places = range(*across.searchsorted([left, right + 1]))
            shown |= {(level, place): text for level in levels for place in places}
    return shown


def _is_complete(names: list[str]) -> bool:
    return all(names[1:]) and len(set(names)) == len(names)


def _from_top(rows: list[list[str]]) -> list[str]:
    """Take each name from the top row. Under a complete one, further rows hold units or codes."""
    return [top or next(filter(None, rest), "") for top, *rest in zip(*rows, strict=True)]


def _without_comment_mark(grid: Grid, layout: Layout, name: str) -> str:
    """Drop the comment mark before the first name, unless it may mean a count: "# Orders"."""
    mark = _MARKED.match(name)
    if not mark or grid.field_counts is None:
        return name
    is_whole = (grid.traits[layout.columns[0], layout.rows[:100]] & DIGITS).all()
    may_count = name[0] == "%" or (is_whole and layout.header[-1] == 0)
    above = int(layout.header[-1]) - 1
    is_in_block = above >= 0 and grid.row_texts(above)[0].startswith(name[0])
    return name[mark.end() :] if is_in_block or not may_count else name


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
