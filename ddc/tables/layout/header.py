"""Which rows name the columns, and where the data begin."""

import re

import numpy as np

from ddc.arrays import Integers
from ddc.errors import InputError
from ddc.tables.cells.shapes import TEXT
from ddc.tables.layout import likeness
from ddc.tables.layout.row_profile import MOST_HEADER_ROWS, ROWS_TO_COMPARE, RowProfile

_RULE = re.compile(r"[-=_+|: ]*")


def given_header(rows: RowProfile, numbers: list[int]) -> tuple[Integers, int]:
    in_file = rows.grid.file_rows[rows.all] + 1
    header = rows.all[np.isin(in_file, numbers)]
    if numbers and not header.size:
        raise InputError(
            f"Row {numbers[0]} cannot be the header: it is empty. The filled rows run from "
            f"{in_file[0]} to {in_file[-1]}."
        )
    return header, int(header[-1]) + 1 if numbers else int(rows.all[0])


def find_header(rows: RowProfile) -> tuple[Integers, int]:
    """The header's rows, and the first row of data."""
    start = _first_data_row(rows)
    if start is None:
        widest = rows.all[np.argmax(2 * rows.sizes[rows.all] > rows.sizes.max())]
        return np.array([widest]), int(widest) + 1
    above = [int(row) for row in rows.all[rows.all < start][::-1][: ROWS_TO_COMPARE * 10]]
    data = start + np.flatnonzero(rows.is_full[start:])[:ROWS_TO_COMPARE]
    last = _last_header_row(rows, above, data)
    if last is None:
        return np.array([], dtype=np.int64), _top_of_data(rows, above, data)
    header = [above[last]]
    for row in above[last + 1 : last + MOST_HEADER_ROWS]:
        if rows.follows_gap(header[0]) or not _heads(rows, row, header[0]):
            break
        header.insert(0, row)
    # Rows between the header and the first full one are data with gaps, or a line of dashes.
    between = [r for r in above[:last] if not _RULE.fullmatch("".join(rows.grid.row_texts(r)))]
    return np.array(header), min(between, default=start)


def _last_header_row(rows: RowProfile, above: list[int], data: Integers) -> int | None:
    """Find the header's lowest row, as an index into `above`, which runs up from the data."""
    naming = (k for k, row in enumerate(above) if _names_columns(rows, row))
    lowest = next(naming, None)
    if lowest is None:
        if not above or _is_sparse_data(rows, above[0], data):
            return None
        return 0 if _is_header_like(rows, above[0]) else None
    row = above[lowest]
    if not likeness.is_observation(rows, row, data):
        return lowest
    higher = next((k for k in naming if not likeness.is_observation(rows, above[k], data)), None)
    # Classes such as <5 and >65 look like failed values, but have no full set of names above.
    if higher is not None and _has_distinct_names(rows, above[higher]):
        return higher
    return None if higher is None and _is_surely_data(rows, row, data) else lowest


def _top_of_data(rows: RowProfile, above: list[int], data: Integers) -> int:
    """Find where data without a header begins. Its first rows may have gaps or stray text."""
    top = int(data[0])
    for row in above:
        if not (_is_sparse_data(rows, row, data) or _is_surely_data(rows, row, data)):
            break
        top = row
    return top


def _is_sparse_data(rows: RowProfile, row: int, data: Integers) -> bool:
    return bool(rows.is_data[row]) and likeness.blends_in(*rows.compared(row, data))


def _is_surely_data(rows: RowProfile, row: int, data: Integers) -> bool:
    return likeness.has_failed_value(rows, row) and likeness.has_usual_label(rows, row, data)


def _has_distinct_names(rows: RowProfile, row: int) -> bool:
    """Whether the row has a different name over every numeric column."""
    names = rows.grid.texts(np.flatnonzero(rows.numeric), np.array([row])).to_pylist()
    return len(set(names) - {""}) == len(names)


def _first_data_row(rows: RowProfile) -> int | None:
    candidates = np.flatnonzero(rows.is_full)
    for k, row in enumerate(candidates[:ROWS_TO_COMPARE].tolist()):
        later = candidates[k + 1 : k + 1 + ROWS_TO_COMPARE]
        before = rows.all[rows.all < row][-MOST_HEADER_ROWS:]
        if not later.size:
            return int(row)
        if _any_names_all_columns(rows, before):
            return int(later[0] if _continues_header(rows, row, int(before[-1]), later) else row)
        # A line of the title, such as "Run, 17", has the real header below it.
        soon = rows.all[(rows.all > row) & (rows.all < later[:3].max())][:ROWS_TO_COMPARE]
        if not _any_names_all_columns(rows, soon):
            return int(later[0] if _is_header_of_numbers(rows, row, before, later) else row)
    return int(candidates[0]) if candidates.size else None


def _continues_header(rows: RowProfile, row: int, above: int, later: Integers) -> bool:
    """Whether numbers under a row of words are header too: years, or counting the columns."""
    if likeness.numbers_the_columns(rows, row):
        return True
    first, data = rows.compared(row, later)
    if likeness.are_surely_years(first, data):
        return True
    lacks_names = rows.words[above] > 1 and not _has_distinct_names(rows, above)
    return bool(lacks_names and first.size > 1 and likeness.are_years(first, data))


def _is_header_of_numbers(rows: RowProfile, row: int, before: Integers, later: Integers) -> bool:
    first, data = rows.compared(row, later)
    if likeness.is_scale(first, data) or likeness.numbers_the_columns(rows, row):
        return True
    # Text over a column that otherwise holds only numbers, with no other header in sight.
    part = rows.grid.part(np.flatnonzero(rows.numeric), np.append(row, later))
    named = part.has(TEXT)[:, 0] & ~part.has(TEXT)[:, 1:].any(axis=1)
    texts = np.array(part.row_texts(0), dtype=object)[named]
    if not any(text[0].isalpha() for text in texts):
        return False
    counts_up = first.size > 1 and (np.diff(first) == 1).all()
    if not counts_up and likeness.blends_in(first, data):
        return False
    return not any(_names_columns(rows, int(each)) for each in before)


def _any_names_all_columns(rows: RowProfile, some: Integers) -> bool:
    worded = some[rows.words[some] >= 0.8 * rows.numeric.sum()]
    return any(_is_header_like(rows, int(row)) for row in worded)


def _names_columns(rows: RowProfile, row: int) -> bool:
    """Whether a row above the data has names over the numeric columns."""
    if rows.words[row] + rows.numbers[row] == 0 or not _is_header_like(rows, row):
        return False
    return bool(rows.words[row] > rows.numbers[row] or rows.is_full[row])


def _is_header_like(rows: RowProfile, row: int) -> bool:
    """Whether a row fills more cells than a title does, or "Source:" and a name."""
    cells = [text for text in rows.grid.row_texts(row) if text]
    widest = rows.widest
    if cells[0].startswith("#") and len(cells) < widest - 1:
        return False
    if cells[0].endswith(":") and len(cells) <= 2 < widest:
        return False
    return len(cells) >= min(2, widest) or (widest == 2 and not rows.filled[0, row])


def _heads(rows: RowProfile, row: int, below: int) -> bool:
    """Whether a row is an upper row of the header that begins at `below`, and not a title."""
    cells = np.flatnonzero(rows.filled[:, row])
    table = np.flatnonzero((rows.filled & rows.is_full).any(axis=1) | rows.filled[:, below])
    texts = rows.grid.row_texts(row)
    if texts[cells[0]].endswith(":") or texts[cells[0]].startswith(("#", "//")):
        return False
    if len(cells) == len(table):
        return True
    names = list(np.array(rows.grid.row_texts(below), dtype=object)[table])
    incomplete = len(set(names) - {""}) < len(names) - (names[0] == "")
    # A logger's line about itself is wider than the complete names below it.
    if not incomplete and names[0] and cells[-1] > table[-1] and len(cells) > len(table):
        return False
    if len(cells) == 1:
        return bool(incomplete and cells[0] > table[0])
    # A title that a separator has cut up fills only the first few cells.
    at_left = np.array_equal(cells, table[: len(cells)])
    return not at_left or (incomplete and 2 * len(cells) > len(table))
