"""Where a table ends: before its notes, or before another table."""

import re

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.formats.grid import Grid
from ddc.values.shapes import TEXT
from ddc.values.totals import is_total_of_amounts
from ddc.values.words import any_of
from ddc.workbook.layout import likeness
from ddc.workbook.layout.row_profile import MOST_HEADER_ROWS, ROWS_TO_COMPARE, RowProfile

_MOST_HEADERS = 500
_ROWS_TO_RECALL = 2000
_NOTE = re.compile(rf"(?i)[\W_]|\d+[ .)]|.*:|{any_of('layout.notes')}\b")


def body_length(rows: RowProfile, below: Integers, header: Integers) -> int:
    """How many of the rows below the header belong to the table."""
    below = below[: _before_second_table(rows, below, header)]
    if (again := reordered_header(rows.grid, header, below)) is not None:
        below = below[below < again]
    full = np.flatnonzero(rows.is_full[below])
    if not full.size:
        return len(below)
    labels = ~rows.numeric & (rows.filled[:, below[full[-ROWS_TO_COMPARE:]]].mean(axis=1) > 0.9)
    after_gap = np.diff(rows.grid.file_rows[below], prepend=0) > rows.spacing
    length = int(full[-1]) + 1
    data = below[full[-ROWS_TO_COMPARE:]]
    while length < len(below):
        row = int(below[length])
        if after_gap[length] and not _resumes(rows, row, labels, data):
            break
        if not _continues(rows, row, labels):
            stop = length + 1 + np.append(after_gap[length + 1 :], True).argmax()
            return length + _like_earlier_rows(rows, below[length:stop], below[:length])
        length += 1
    return length


def _like_earlier_rows(rows: RowProfile, rest: Integers, body: Integers) -> int:
    """How many more rows fill the same cells as some row of the table does, and hold numbers."""
    kinds = [
        [bits.tobytes() for bits in np.packbits(rows.filled[:, group], axis=0).T]
        for group in (rest, np.union1d(body[:_ROWS_TO_RECALL], body[-_ROWS_TO_RECALL:]))
    ]
    known = set(kinds[1])
    count = 0
    for k, (row, kind) in enumerate(zip(rest.tolist(), kinds[0], strict=True), start=1):
        if kind not in known:
            break
        is_plain = rows.is_data[row] and not rows.words[row]
        if is_plain and (rows.sizes[row] == rows.numbers[row] or not _is_note(rows, row)):
            count = k
    return count


def is_note(label: str) -> bool:
    """Whether a row's first text is such as "Source:" or the mark of a footnote."""
    return bool(_NOTE.match(label))


def _is_note(rows: RowProfile, row: int) -> bool:
    return is_note(next(filter(None, rows.grid.row_texts(row))))


def first_unread(rows: RowProfile, rest: Integers) -> int | None:
    """The first row under the table that holds numbers and is no plain footnote."""
    for row in rest[rows.is_data[rest]].tolist():
        if rows.is_full[row] or not _is_note(rows, row):
            return int(row)
    return None


def _before_second_table(rows: RowProfile, below: Integers, header: Integers) -> int:
    """Count the rows before another table, which has other names, or another order of them."""
    data = below[np.flatnonzero(rows.is_full[below])[:ROWS_TO_COMPARE]]
    names = [rows.grid.row_texts(int(row)) for row in header]
    headers = _rows_of_words(rows, below) + _rows_of_years(rows, below, data, names)
    for k in sorted(headers):
        texts = rows.grid.row_texts(int(below[k]))
        if k == 0 or any(are_same_names(texts, header_row) for header_row in names):
            continue
        for top in range(k, max(k - MOST_HEADER_ROWS, 0), -1):
            if top < k and rows.is_full[below[top]]:
                break
            if rows.follows_gap(int(below[top])):
                return top
        if any(_moves_names(rows, texts, header_row) for header_row in names):
            return k
    return len(below)


def reordered_header(grid: Grid, header: Integers, below: Integers) -> int | None:
    """The first of these rows that holds the cells of a row of the header in another order."""
    found = []
    for row in header.tolist():
        names = grid.row_texts(row)
        shapes = grid.shape_codes[:, row]
        # Only a label tells such a row from numbers that happen to be the same.
        if (grid.traits[:, row] == TEXT).any():
            alike = below[np.isin(grid.shape_codes[0, below], shapes)]
            alike = alike[np.isin(grid.shape_codes[-1, alike], shapes)]
            alike = alike[np.isin(grid.shape_codes[:, alike], shapes).all(axis=0)]
            others = ((k, grid.row_texts(k)) for k in alike[:_MOST_HEADERS].tolist())
            found += [k for k, texts in others if texts != names and sorted(texts) == sorted(names)]
    return min(found, default=None)


def are_same_names(texts: list[str], names: list[str]) -> bool:
    """Whether a row repeats the header, in any case."""
    return texts == names or [*map(str.casefold, texts)] == [*map(str.casefold, names)]


def _moves_names(rows: RowProfile, texts: list[str], names: list[str]) -> bool:
    """Whether a row has some of the header's names, but not each over the same numbers."""
    old, new = (
        [cells[j].casefold() for j in np.flatnonzero(rows.numeric)] for cells in (names, texts)
    )
    is_distinct = len(set(old) - {""}) == len(old)
    return is_distinct and old != new and 2 * len({*old} & {*new}) >= len(old)


def _rows_of_words(rows: RowProfile, below: Integers) -> list[int]:
    worded = np.flatnonzero(rows.words[below] > np.maximum(rows.numbers[below], 1))
    sparse = [k for k in worded[:_MOST_HEADERS].tolist() if not rows.is_full[below[k]]]
    named = [k for k in sparse if (rows.grid.traits[rows.numeric, below[k]] == TEXT).sum() > 1]
    return [k for k in named if not _has_only_failed_values(rows, int(below[k]))]


def _has_only_failed_values(rows: RowProfile, row: int) -> bool:
    """Whether a row's texts are failed values, which repeat or begin with <, and not names."""
    texts = rows.grid.texts(np.flatnonzero(rows.numeric), np.array([row])).to_pylist()
    return likeness.has_failed_value(rows, row) and (
        len(set(texts)) < len(texts) or all(text.startswith("<") for text in texts)
    )


def _rows_of_years(
    rows: RowProfile, below: Integers, data: Integers, names: list[list[str]]
) -> list[int]:
    """Find the headers of years among the full rows that follow a gap or a title."""
    full = rows.is_full[below]
    follows_break = (np.diff(rows.grid.file_rows[below]) > rows.spacing) | ~full[:-1]
    candidates = 1 + np.flatnonzero(full[1:] & follows_break)[:ROWS_TO_COMPARE]
    if not candidates.size:
        return []
    values = rows.values(np.concatenate([below[candidates], data]))
    corners = {texts[0] for texts in names} - {""}
    found = []
    for k, numbers in zip(candidates.tolist(), values, strict=False):
        present = np.isfinite(numbers)
        has_same_corner = rows.grid.row_texts(int(below[k]))[0] in corners
        are_years = likeness.are_years if has_same_corner else likeness.are_surely_years
        if are_years(numbers[present], values[len(candidates) :, present]):
            found.append(k)
    return found


def _resumes(rows: RowProfile, row: int, labels: Mask, data: Integers) -> bool:
    """Whether a sparse row after a gap is data, with a label and usual numbers, and no note."""
    if not labels.any() or not rows.is_data[row]:
        return False
    label = rows.grid.row_texts(row)[labels.argmax()]
    return not is_note(label) and likeness.blends_in(*rows.compared(row, data))


def _continues(rows: RowProfile, row: int, labels: Mask) -> bool:
    """Whether a row under the last full one is data with gaps, and not a note."""
    if rows.is_data[row] and is_total_of_amounts(next(filter(None, rows.grid.row_texts(row)))):
        return True
    if not rows.filled[labels, row].all():
        return False
    if rows.numbers[row] + rows.gaps[row] > 0 and rows.words[row] <= rows.numbers[row]:
        return True
    complete = rows.sizes[row] >= rows.sizes[rows.is_full].min()
    if not labels.any():
        return bool(complete)
    if rows.words[row] and not complete:
        return False
    if labels.sum() > 1 or rows.sizes[row] > 2:
        return True
    column = np.flatnonzero(labels)
    others = rows.grid.texts(column, np.flatnonzero(rows.is_full)[-1000:]).to_pylist()
    label = rows.grid.texts(column, np.array([row]))[0].as_py()
    return len(label) <= 1.5 * max(map(len, others)) and not _NOTE.match(label)
