"""Which rows name the columns, and where the data begin."""

import re

import numpy as np

from ddc.compiled import Floats, Integers, Mask
from ddc.errors import InputError
from ddc.tables.numbers import read_numbers
from ddc.tables.row_profile import MOST_HEADER_ROWS, ROWS_TO_COMPARE, RowProfile
from ddc.tables.shapes import TEXT

_YEARS = 1800, 2200
_RULE = re.compile(r"[-=_+|: ]*")


def given_header(rows: RowProfile, numbers: list[int]) -> tuple[Integers, int]:
    places = rows.grid.row_places[rows.all] + 1
    header = rows.all[np.isin(places, numbers)]
    if numbers and not header.size:
        raise InputError(
            f"Row {numbers[0]} cannot be the header: it is empty. The filled rows run from "
            f"{places[0]} to {places[-1]}."
        )
    return header, int(header[-1]) + 1 if numbers else int(rows.all[0])


def find_header(rows: RowProfile) -> tuple[Integers, int]:
    """The header's rows, and the first row of data."""
    start = _first_data_row(rows)
    if start is None:
        widest = rows.all[np.argmax(2 * rows.sizes[rows.all] > rows.sizes.max())]
        return np.array([widest]), int(widest) + 1
    above = [int(row) for row in rows.all[rows.all < start][::-1][: ROWS_TO_COMPARE * 10]]
    last = next((k for k, row in enumerate(above) if _names_columns(rows, row)), None)
    if last is None:
        if not above or not _is_header_like(rows, above[0]):
            return np.array([], dtype=np.int64), start
        last = 0
    header = [above[last]]
    for row in above[last + 1 : last + MOST_HEADER_ROWS]:
        if rows.follows_gap(header[0]) or not _heads(rows, row, header[0]):
            break
        header.insert(0, row)
    # Rows between the header and the first full one are data with gaps, or a line of dashes.
    between = [
        row for row in above[:last] if not _RULE.fullmatch("".join(rows.grid.row_texts(row)))
    ]
    return np.array(header), min(between, default=start)


def _first_data_row(rows: RowProfile) -> int | None:
    candidates = np.flatnonzero(rows.is_full)
    for k, row in enumerate(candidates[:ROWS_TO_COMPARE].tolist()):
        later = candidates[k + 1 : k + 1 + ROWS_TO_COMPARE]
        before = rows.all[rows.all < row][-MOST_HEADER_ROWS:]
        if not later.size or _any_names_all_columns(rows, before):
            return int(row)
        # A line of the title, such as "Run, 17", has the real header below it.
        soon = rows.all[(rows.all > row) & (rows.all < later[:3].max())][:ROWS_TO_COMPARE]
        if not _any_names_all_columns(rows, soon):
            return int(later[0] if _is_header_of_numbers(rows, row, before, later) else row)
    return int(candidates[0]) if candidates.size else None


def _is_header_of_numbers(rows: RowProfile, row: int, before: Integers, later: Integers) -> bool:
    """Years, ages and wavelengths name columns too."""
    some = np.append(row, later)
    part = rows.grid.part(np.flatnonzero(rows.numeric), some)
    values = read_numbers(part, np.arange(len(some)), None, ".").values.T
    if _is_scale(values[0], values[1:]):
        return True
    # Text over a column that otherwise holds only numbers, with no other header in sight.
    named = part.has(TEXT)[:, 0] & ~part.has(TEXT)[:, 1:].any(axis=1)
    texts = np.array(part.row_texts(0), dtype=object)[named]
    is_named = any(text[0].isalpha() for text in texts)
    return is_named and not any(_names_columns(rows, int(each)) for each in before)


def _is_scale(first: Floats, later: Floats) -> bool:
    present = np.isfinite(first)
    first, later = first[present], later[:, present]
    if not first.size:
        return False

    def years(values: Floats) -> Mask:
        return np.asarray((values >= _YEARS[0]) & (values <= _YEARS[1]) & (values % 1 == 0))

    with np.errstate(invalid="ignore"):
        if years(first).all() and years(later).mean() < 0.5:
            return True
        steps, later_steps = np.diff(first), np.diff(later)
    if first.size < 3 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    if np.allclose(steps, steps[0], rtol=0.02):
        return bool(np.isclose(later_steps, later_steps[:, :1], rtol=0.02).all(axis=1).mean() < 0.2)
    also_ordered = (later_steps * steps[0] > 0).mean()
    return first.size >= 8 and bool(also_ordered < 0.7)


def _any_names_all_columns(rows: RowProfile, some: Integers) -> bool:
    worded = some[rows.words[some] >= 0.8 * rows.numeric.sum()]
    return any(_is_header_like(rows, int(row)) for row in worded)


def _names_columns(rows: RowProfile, row: int) -> bool:
    """Whether a row above the data has names over the numeric columns."""
    if rows.words[row] + rows.numbers[row] == 0 or not _is_header_like(rows, row):
        return False
    return bool(rows.words[row] > rows.numbers[row] or rows.is_full[row])


def _is_header_like(rows: RowProfile, row: int) -> bool:
    """Titles fill one cell, or two as "Source:" and a name do."""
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
    if len(cells) == 1:
        return bool(incomplete and cells[0] > table[0])
    # A title that a separator has cut up fills only the first few cells.
    at_left = np.array_equal(cells, table[: len(cells)])
    return not at_left or (incomplete and 2 * len(cells) > len(table))
