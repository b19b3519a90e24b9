"""Where a table ends: before its notes, or before another table."""

import re

import numpy as np

from ddc.compiled import Integers, Mask
from ddc.tables.row_profile import MOST_HEADER_ROWS, ROWS_TO_COMPARE, RowProfile
from ddc.tables.shapes import TEXT

_NOTE = re.compile(
    r"(?i)[^\w\s]|\d+[ .)]|.*:|(notes?|sources?|quelle|fuente|footnotes?|copyright|end|updated)\b"
)


def body_length(rows: RowProfile, below: Integers, header: Integers) -> int:
    """How many of the rows below the header belong to the table."""
    below = below[: _before_second_table(rows, below, header)]
    full = np.flatnonzero(rows.is_full[below])
    if not full.size:
        return len(below)
    labels = ~rows.numeric & (rows.filled[:, below[full[-ROWS_TO_COMPARE:]]].mean(axis=1) > 0.9)
    after_gap = np.diff(rows.grid.row_places[below], prepend=0) > rows.spacing
    length = int(full[-1]) + 1
    while length < len(below) and _continues(rows, int(below[length]), labels, after_gap[length]):
        length += 1
    return length


def _before_second_table(rows: RowProfile, below: Integers, header: Integers) -> int:
    """Another table begins where, after a gap, other names stand over the numbers."""
    worded = np.flatnonzero(rows.words[below] > np.maximum(rows.numbers[below], 1))
    names = [rows.grid.row_texts(int(row)) for row in header]
    for k in worded[:ROWS_TO_COMPARE].tolist():
        if k == 0 or rows.grid.row_texts(int(below[k])) in names:
            continue
        if rows.grid.has(TEXT)[rows.numeric, below[k]].sum() < 2:
            continue
        for top in range(k, max(k - MOST_HEADER_ROWS, 0), -1):
            if rows.is_full[below[top]]:
                break
            if rows.follows_gap(int(below[top])):
                return top
    return len(below)


def _continues(rows: RowProfile, row: int, labels: Mask, after_gap: bool) -> bool:
    """Whether a row under the last full one is data with gaps, and not a note."""
    if after_gap or not rows.filled[labels, row].all():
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
