"""Where one table ends and another begins below it.

A gap alone parts nothing, since tables have spacer rows, sections and totals under a gap. What
follows it must have names of its own, or not fit the columns above.
"""

from itertools import pairwise

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.workbook.layout.likeness import is_failed_value
from ddc.workbook.layout.row_profile import MOST_HEADER_ROWS, ROWS_TO_COMPARE
from ddc.workbook.layout.several.region import Region

_FEWEST_TEXT_ROWS = 3  # of a table without numbers, with its header
_MOST_ROWS_ABOVE_DATA = 2 * MOST_HEADER_ROWS  # titles and names
_ROWS_UNDER_NAMES = 5


def one_under_another(region: Region) -> list[Region]:
    """Cut a region between its tables. Each part has its titles and notes with it."""
    follows_title = np.append(False, region.is_title[:-1])
    may_begin = (region.follows_gap | follows_title) & ~region.is_title
    starts = [0]
    for row in _unlike_the_row_above(region, np.flatnonzero(may_begin)).tolist():
        top = _top_of_titles(region, row, starts[-1])
        if top > starts[-1] and _begins_table(region, range(starts[-1], top), row):
            starts.append(top)
    if len(starts) == 1:
        return [region]
    return [region.part(rows=slice(*ends)) for ends in pairwise([*starts, len(region)])]


def _unlike_the_row_above(region: Region, rows: Integers) -> Integers:
    """Drop the rows that plainly go on with the data, which are most in a double-spaced table."""
    bodies = np.flatnonzero(~region.is_title)
    above = bodies[np.maximum(bodies.searchsorted(rows) - 1, 0)]
    is_same = (region.numbers[:, rows] == region.numbers[:, above]).all(axis=0)
    return np.asarray(rows[~(is_same & region.has_amounts[rows] & region.has_amounts[above])])


def _top_of_titles(region: Region, row: int, start: int) -> int:
    """The first of the titles and headings above a row. Notes that touch the table above stay."""
    top = first = row
    while first > start and row - first < _MOST_ROWS_ABOVE_DATA:
        is_heading = 2 * region.sizes[first - 1] <= region.sizes[row]
        if not (region.is_title[first - 1] or (is_heading and not region.has_amounts[first - 1])):
            break
        first -= 1
        if region.follows_gap[first]:
            top = first
    return top if region.follows_gap[top] else first


def _begins_table(region: Region, above: range, row: int) -> bool:
    """Whether the table in the rows `above` has ended, and another begins in this row."""
    sample = np.unique([*above[: 2 * ROWS_TO_COMPARE], *above[-ROWS_TO_COMPARE:]])
    sample = sample[~region.is_title[sample]]
    data = sample[region.has_amounts[sample]]
    if not data.size:
        return len(sample) >= _FEWEST_TEXT_ROWS and _follows_text(region, sample, row)
    numbers, words = (cells[:, data].sum(axis=1) for cells in (region.numbers, region.words))
    if region.has_amounts[row]:
        return _has_numbers_under_labels(region, row, words > 2 * numbers + 1)
    names = _row_of_names(region, row)
    if names is None or _is_observation(region, names, numbers > words):
        return False
    header = sample[sample < data[0]]
    if not any(_repeats(region, names, int(earlier)) for earlier in header[-MOST_HEADER_ROWS:]):
        return True
    return _is_titled_apart(region, above, row, int(header[-1]), names)


def _row_of_names(region: Region, row: int) -> int | None:
    """The row from here on that has a different name over most columns of the numbers below it."""
    amounts = row + np.flatnonzero(region.has_amounts[row : row + ROWS_TO_COMPARE])
    if not amounts.size or amounts[0] - row > _MOST_ROWS_ABOVE_DATA:
        return None
    below = amounts[amounts < amounts[0] + _ROWS_UNDER_NAMES]
    numeric = 2 * region.numbers[:, below].sum(axis=1) >= len(below)
    is_name = region.words | region.dates | region.numbers
    header = [k for k in range(row, amounts[0]) if not region.is_title[k]]
    # Names that repeat are told apart by the headings above them, unlike a row of units.
    fewest = max(numeric.sum() / 2, 1) if len(header) == 1 else min(numeric.sum(), 2)
    for names in reversed(header):
        texts = np.array(region.row_texts(names), dtype=object)[numeric & is_name[:, names]]
        if len(set(texts)) >= max(fewest, min(len(texts), 2), 1):
            # A title further down begins the table, and these rows are notes on the last one.
            return None if region.is_title[row:names].any() else names
    return None


def _is_observation(region: Region, row: int, numeric: Mask) -> bool:
    """Whether a row's texts stand for numbers that failed, such as <0.1 or an error value."""
    texts = np.array(region.row_texts(row), dtype=object)[numeric & region.words[:, row]]
    return bool(texts.size) and all(map(is_failed_value, texts))


def _repeats(region: Region, row: int, header: int) -> bool:
    """Whether a row has the names of a header. Its first cell may name a section."""
    names, earlier = region.row_texts(row), region.row_texts(header)
    first = int(region.filled[:, [row, header]].any(axis=1).argmax())
    is_labelled = not region.numbers[first, row + 1 : row + _ROWS_UNDER_NAMES].any()
    return names[first + is_labelled :] == earlier[first + is_labelled :]


def _is_titled_apart(region: Region, above: range, row: int, header: int, names: int) -> bool:
    """Whether a table with the same names has a title of its own, and is not the next page."""
    titles = [region.row_texts(k) for k in range(above.stop, names)]
    earlier = [region.row_texts(k) for k in range(above.start, header)]
    is_section = region.row_texts(names) != region.row_texts(header)
    if is_section or not region.follows_gap[above.stop : row + 1].any():
        return False
    return bool(titles) and any(title not in earlier for title in titles)


def _has_numbers_under_labels(region: Region, row: int, labels: Mask) -> bool:
    """Whether a block under a gap has most of its numbers in the columns of labels above it."""
    if not region.follows_gap[row - 1 : row + 1].any():
        return False
    block = _block_from(region, row)
    if len(block) == 1 and region.is_total(row):
        return False  # it may count the labels
    numbers = region.numbers[:, block].sum(axis=1)
    return bool(2 * numbers[labels].sum() > numbers.sum())


def _follows_text(region: Region, above: Integers, row: int) -> bool:
    """Whether a row begins a table, under one that has no numbers."""
    block = _block_from(region, row)
    if not region.follows_gap[above[-1] + 1 : row + 1].any() or region.has_amounts[row]:
        return False
    if region.has_amounts[block].any():
        # Rows of headings without a gap between them are no table, but the top of this header.
        return _row_of_names(region, row) is not None and len(above) > MOST_HEADER_ROWS - 1
    if len(block) < _FEWEST_TEXT_ROWS:
        return False
    used, used_above = (region.filled[:, rows].any(axis=1) for rows in (block, above))
    is_complete = (region.filled[:, row] == used).all()
    is_filled_above = region.filled[:, above].mean(axis=1) > 0.9
    has_other_columns = (used & ~used_above).any() or (is_filled_above & ~used).any()
    return bool(is_complete and has_other_columns)


def _block_from(region: Region, row: int) -> Integers:
    """The first rows from this one on, up to the next gap."""
    gaps = region.follows_gap[row + 1 : row + ROWS_TO_COMPARE]
    return np.arange(row, row + 1 + np.append(gaps, True).argmax())
