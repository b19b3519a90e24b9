"""Where one table ends and another begins to its right.

An empty column alone parts nothing, since tables have spacers between groups of columns. What
follows it must have rows or labels of its own, or begin the same names again.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.workbook.layout.several.region import Region

WORDS_OF_A_SENTENCE = 8
_ROWS_TO_SAMPLE = 200
_MOST_ROWS_OF_ITS_OWN = 0.3  # as a share, for further columns of the same table
_FEWEST_ROWS_SHORTER = 2
_MOST_TOTALS = 3


def side_by_side(region: Region) -> list[Region]:
    """Cut a region between tables that have an empty column between them."""
    # A title or a note may stand in the gap.
    used = np.flatnonzero((region.filled & ~region.is_title).any(axis=1))
    after_gap = used[1:][np.diff(region.file_columns[used]) > 1].tolist()
    strips = [_Strip(region, *ends) for ends in pairwise([0, *after_gap, len(region.columns)])]
    starts = [0]
    for k, strip in enumerate(strips[1:], start=1):
        # Labels may have a spacer between them and their numbers.
        stop = strip.stop
        if not strip.data_has_numbers and k + 1 < len(strips) and not strips[k + 1].has_labels:
            stop = strips[k + 1].stop
        if _are_apart(_Strip(region, starts[-1], strip.start), _Strip(region, strip.start, stop)):
            starts.append(strip.start)
    if len(starts) == 1:
        return [region]
    return [region.part(columns=slice(*ends)) for ends in pairwise([*starts, len(region.columns)])]


class _Strip:
    """Neighbouring columns of a region. Rows are given as those of the grid, to compare strips."""

    def __init__(self, region: Region, start: int, stop: int) -> None:
        self.start, self.stop = start, stop
        self._region = region

    @cached_property
    def cells(self) -> Region:
        return self._region.part(columns=slice(self.start, self.stop))

    @cached_property
    def is_one_column(self) -> bool:
        return bool(self.cells.sizes.max() == 1)

    @cached_property
    def _body(self) -> Integers:
        """The rows from the header on."""
        return np.arange(0 if self.is_one_column else self.cells.is_title.argmin(), len(self.cells))

    @cached_property
    def data_has_numbers(self) -> bool:
        return bool(self.cells.has_amounts.any())

    @cached_property
    def _data(self) -> Integers:
        """The rows under the header, down to the last that is no note."""
        cells = self.cells
        if not self.data_has_numbers:
            return self._body[1:]
        amounts = np.flatnonzero(cells.has_amounts)
        first = int(amounts[0])
        while first > self._body[0] + 1 and self._is_like_data(first - 1, amounts):
            first -= 1
        return np.arange(first, max(amounts[-1], np.flatnonzero(~cells.is_title)[-1]) + 1)

    def _is_like_data(self, row: int, amounts: Integers) -> bool:
        """Whether a row without numbers has no text where the numbers are."""
        numeric = self.cells.numbers[:, amounts[:_ROWS_TO_SAMPLE]].any(axis=1)
        named = self.cells.words[:, row] | self.cells.numbers[:, row] | self.cells.dates[:, row]
        return not (numeric & named).any()

    @cached_property
    def data(self) -> Integers:
        return np.asarray(self.cells.rows[self._data])

    @cached_property
    def _header(self) -> Integers:
        return self._body[~np.isin(self._body, self._data)][: self._data[:1].sum() - self._body[0]]

    @cached_property
    def header(self) -> Integers:
        return np.asarray(self.cells.rows[self._header])

    @cached_property
    def names(self) -> list[str]:
        """The cells of the header's fullest row."""
        if not self._header.size:
            return []
        return self.cells.row_texts(int(self._header[self.cells.sizes[self._header].argmax()]))

    @cached_property
    def _first_column(self) -> int:
        return int(self.cells.filled[:, self._data].any(axis=1).argmax())

    @cached_property
    def first_name(self) -> str:
        return self.names[self._first_column] if self.names else ""

    @cached_property
    def labels(self) -> list[str]:
        """The first cells of the data's first rows."""
        return self.cells.column_texts(self._first_column, self._data[:_ROWS_TO_SAMPLE])

    @cached_property
    def has_labels(self) -> bool:
        """Whether most rows begin with a text or a date."""
        is_label: Mask = (self.cells.words | self.cells.dates)[self._first_column, self._data]
        return bool(2 * is_label.sum() > len(is_label))

    @cached_property
    def has_keys(self) -> bool:
        """Whether the rows begin with whole numbers that rise, such as years."""
        if len(self.labels) < 2 or not all(label.isdecimal() for label in self.labels):
            return False
        return all(float(first) < float(second) for first, second in pairwise(self.labels))

    @cached_property
    def last_record(self) -> int:
        """The last row of data that is no total."""
        foot = self._data[::-1][: _MOST_TOTALS + 1].tolist()
        return int(self.cells.rows[next((k for k in foot if not self.cells.is_total(k)), foot[-1])])


def _are_apart(left: _Strip, right: _Strip) -> bool:
    """Whether two strips are tables of their own, or one is no part of the table beside it."""
    if not (left.data.size and right.data.size):
        return not np.isin(right.cells.rows, left.cells.rows).all() or not right.header.size
    if not left.data_has_numbers and right.data_has_numbers and not right.has_labels:
        return False  # the labels of those numbers
    if left.is_one_column and not left.data_has_numbers and not _is_unbroken(left, right):
        return False  # the headings of sections
    if np.isin(right.data, left.cells.rows, invert=True).mean() > _MOST_ROWS_OF_ITS_OWN:
        return True
    if left.header.size and not np.isin(right.header, left.header).any():
        if right.header.size and right.data_has_numbers:
            return True
        # Without a name beside the others, only a value for most rows makes it a column.
        return bool(np.isin(left.data, right.data).mean() < 0.5)
    if right.is_one_column:
        is_prose = len(right.first_name.split()) >= WORDS_OF_A_SENTENCE
        return (left.is_one_column or is_prose) and _differ_in_length(left, right)
    if left.first_name and left.first_name == right.first_name:
        return right.has_labels == left.has_labels
    if not (right.has_labels or right.has_keys):
        return False
    if _differ_in_length(left, right):
        return True
    return right.has_labels and _has_subject_of_its_own(left, right)


def _is_unbroken(strip: _Strip, other: _Strip) -> bool:
    """Whether a strip has a value in nearly every row that the other has, between its own ends."""
    beside = other.data[(other.data >= strip.data[0]) & (other.data <= strip.data[-1])]
    return bool(np.isin(beside, strip.data).sum() >= 0.9 * len(beside))


def _differ_in_length(left: _Strip, right: _Strip) -> bool:
    """Whether one strip ends before the other, and not only has gaps in its last rows."""
    shorter, longer = sorted((left, right), key=lambda strip: int(strip.data[-1]))
    more = np.count_nonzero((longer.data > shorter.data[-1]) & (longer.data <= longer.last_record))
    return bool(more >= _FEWEST_ROWS_SHORTER) and _is_unbroken(shorter, longer)


def _has_subject_of_its_own(left: _Strip, right: _Strip) -> bool:
    """Whether the right strip names its rows anew, or has the left one's names over its numbers."""
    if not (left.data_has_numbers and right.data_has_numbers):
        return False
    names = {*right.names[1:]} - {""}
    if 2 * len(names & {*left.names}) > len(names):
        return True
    if right.cells.words[1:].sum() > right.cells.numbers.sum() / 2 + right.cells.filled.shape[0]:
        return False  # remarks on the same rows
    return len(set(right.labels)) == len(right.labels) and right.labels != left.labels
