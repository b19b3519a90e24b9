"""Which rows above and below the names belong to the header too."""

import re

import numpy as np

from ddc.arrays import Integers
from ddc.values.words import any_of
from ddc.workbook.layout import likeness
from ddc.workbook.layout.header import prose
from ddc.workbook.layout.header.headings import joined
from ddc.workbook.layout.row_profile import RowProfile

_MOST_EMPTY_ROWS, _FEWEST_SETTINGS, _MANY_NAMES = 2, 2, 10
_FEW = 8  # one name in this many
_TIME = re.compile(rf"(?i)\W*{any_of('time.corners')}\W*")


def completes_header(rows: RowProfile, row: int, above: int, data: Integers) -> bool:
    """Whether a row without numbers, right under the names, gives a unit or names the labels."""
    first = int(rows.filled[:, data].all(axis=1).argmax())
    if rows.numbers[row]:
        return False
    if not rows.filled[first, row]:
        is_spread = rows.words[row] or rows.sizes[row] - rows.gaps[row] > 1
        has_labels = (
            rows.filled[~rows.numeric][:, data].all(axis=1) & rows.filled[~rows.numeric, row]
        )
        return bool(
            is_spread and has_labels.sum() < 2 and not likeness.is_observation(rows, row, data)
        )
    # A corner that says "TIME" may speak of the years beside it.
    is_misnamed = _TIME.fullmatch(rows.grid.row_texts(above)[first]) and not rows.gaps[row]
    labels = "".join(rows.grid.texts(np.array([first]), data).to_pylist())
    return bool(
        is_misnamed
        and not rows.words[row]
        and rows.numbers[above]
        and not re.search(r"\d{4}", labels)
    )


def with_upper_rows(rows: RowProfile, upwards: list[int]) -> list[int]:
    """Past an empty row, headings are taken only as far as they tell repeated names apart."""
    header, is_past_gap = upwards[:1], False
    for row in upwards[1:]:
        is_past_gap |= rows.follows_gap(header[0])
        if is_past_gap and not _tells_apart(rows, row, header):
            break
        if not _heads(rows, row, header[0]):
            break
        header.insert(0, row)
    return header


def _tells_apart(rows: RowProfile, row: int, header: list[int]) -> bool:
    grid, columns = rows.grid, np.flatnonzero(rows.numeric)
    if grid.file_rows[header[0]] - grid.file_rows[row] > _MOST_EMPTY_ROWS + rows.spacing:
        return False
    cells = [grid.texts(columns, np.array([level])).to_pylist() for level in (row, *header)]
    with_it, without = ({*joined(levels)} for levels in (cells, cells[1:]))
    return sum(map(bool, cells[0])) > 1 and len(with_it) - len(without) >= len(without) / 2


def _heads(rows: RowProfile, row: int, below: int) -> bool:
    """Whether a row is an upper row of the header that begins at `below`, and not a title."""
    cells = np.flatnonzero(rows.filled[:, row])
    table = np.flatnonzero((rows.filled & rows.is_full).any(axis=1) | rows.filled[:, below])
    texts = rows.grid.row_texts(row)
    # Settings may stand to the left of the names, in the same rows.
    is_setting = texts[cells[0]].endswith(":") and rows.words[row] <= _MANY_NAMES
    if is_setting or prose.is_title(rows, row, below):
        return False
    if prose.is_commented(rows, row):
        is_full = len(cells) == len(table) or prose.is_lined_up(rows, row)
        if not (is_full and prose.is_commented(rows, below)):
            return False
    if len(cells) == len(table):
        # A logger's line about itself has its serial number among the words.
        is_mixed = 0 < rows.numbers[row] < rows.words[row] and not rows.numbers[below]
        return not (is_mixed and rows.has_distinct_names(below))
    names = list(np.array(rows.grid.row_texts(below), dtype=object)[table])
    lacking = len(names) - (names[0] == "") - len(set(names) - {""})
    incomplete = lacking > 0
    # A logger's line about itself is wider than the complete names below it.
    if not incomplete and names[0] and cells[-1] > table[-1] and len(cells) > len(table):
        return False
    if not incomplete and len(table) > 3 and np.array_equal(cells, table[[0, -1]]):
        return False  # a title, with its unit at the right margin
    if len(cells) == 1:
        return bool(_FEW * lacking >= len(names) and cells[0] > table[0])
    # A title that a separator has cut up fills only the first few cells.
    is_indented = len(cells) > _FEWEST_SETTINGS and np.array_equal(cells, table[1:][: len(cells)])
    if is_indented and 4 * len(cells) < len(table):
        return False
    at_left = np.array_equal(cells, table[: len(cells)])
    return not at_left or (incomplete and 2 * len(cells) > len(table))
