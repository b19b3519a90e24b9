"""Rows between the names and the data that describe each column: its unit, source or latitude."""

import re

import numpy as np

from ddc.arrays import Integers
from ddc.values.shapes import DATE, EMPTY, NUMBER, TEXT
from ddc.values.totals import has_total_word
from ddc.values.words import any_of
from ddc.workbook.layout import likeness
from ddc.workbook.layout.row_profile import ROWS_TO_COMPARE, RowProfile

_PROPERTY = re.compile(
    rf"(?i)\W*({any_of('layout.described')}[ _]?{any_of('layout.descriptions')}"
    rf"|{any_of('layout.properties')})\W*"
)
_NAMES_THE_TIME = re.compile(any_of("time.first_column"), re.IGNORECASE)
_LIMIT = re.compile(any_of("layout.limits"), re.IGNORECASE)
_AGGREGATE = re.compile(any_of("totals.aggregates"), re.IGNORECASE)
_MOST_ROWS = 40
_FEWEST_ALIKE = 3


def with_metadata(rows: RowProfile, header: Integers, start: int) -> tuple[Integers, int]:
    """Take such rows into the header, and move its top to the row that names the columns."""
    below = rows.all[rows.all >= start]
    full = below[rows.is_full[below]]
    data = full[min(_MOST_ROWS, len(full) // 2) :][:ROWS_TO_COMPARE]
    if len(data) < 3:
        return header, start
    metadata = _MetadataRows(rows, data)
    leading = below[: min(_MOST_ROWS, int(np.searchsorted(below, data[0])))].tolist()
    count = metadata.leading_rows(leading)
    above = rows.all[rows.all < below[count]][::-1][:_MOST_ROWS].tolist()
    block = above[:count]
    for row in above[count:]:
        block.append(row)
        if not metadata.describes(row):
            break
    named = [row for row in block[::-1] if rows.has_distinct_names(row)]
    top = named[0] if named else header[0] if header.size else None
    if top is None or top >= block[0] or not (count or metadata.ends_header(block[0], len(block))):
        return header, start
    if not count and header.size and top > header[0] and rows.has_distinct_names(header[0]):
        top = header[0]
    return rows.all[(rows.all >= top) & (rows.all <= block[0])], int(below[count])


class _MetadataRows:
    def __init__(self, rows: RowProfile, data: Integers) -> None:
        self._rows = rows
        self._data = data
        first = int(rows.filled[:, data].any(axis=1).argmax())
        are_dates = (rows.grid.traits[:, data] == DATE).all(axis=1)
        # The labels of such rows stand above the dates.
        self._first = first = (
            int(are_dates.argmax()) if are_dates.any() and rows.numeric[first] else first
        )
        traits = rows.grid.traits[first, data]
        labels = rows.grid.texts(np.array([first]), data).to_pylist()
        is_dated = (traits == DATE).all() or all(re.match(r"(1[6-9]|20)\d\d\b", t) for t in labels)
        self._is_timed = bool(is_dated and len(set(labels)) > 1)

    def leading_rows(self, candidates: list[int]) -> int:
        """How many of the first rows that were taken for data are none."""
        count = 0
        for k, row in enumerate(candidates):
            label = self._label(row)
            rows = self._rows
            is_worded = rows.words[row] > rows.numbers[row]
            # Under a row of units, a row such as "Max" holds the limits of the columns.
            before = self._label(int(rows.all[rows.all.searchsorted(row) - 1]))
            follows = count == k and (k > 0 or bool(_PROPERTY.fullmatch(before)))
            is_limit = follows and bool(_LIMIT.fullmatch(label))
            is_summary = has_total_word(label) or _AGGREGATE.search(label)
            if not label or is_summary or not (is_limit or self.describes(row)):
                break
            if is_worded and likeness.has_failed_value(rows, row):
                break
            # Without dates beside them, only words tell such rows from the first of the data.
            is_odd = rows.numbers[row] and not likeness.blends_in(*rows.compared(row, self._data))
            is_limit = is_limit and bool(is_odd or self._is_constant(row))
            if is_worded or is_limit or (self._is_timed and (is_odd or _PROPERTY.fullmatch(label))):
                count = k + 1
        return count

    def describes(self, row: int) -> bool:
        label = self._label(row)
        if _PROPERTY.fullmatch(label) or self._is_constant(row):
            return True
        is_word_above_dates = label and not re.search(r"\d", label) and self._is_timed
        return bool(is_word_above_dates and not _NAMES_THE_TIME.fullmatch(label))

    def ends_header(self, row: int, size: int) -> bool:
        """Whether the last row above the data is surely not the one with the names."""
        label = self._label(row)
        is_known = _PROPERTY.fullmatch(label) and (self._is_timed or not self._has_names(row))
        return size > 2 and bool(is_known or self._is_constant(row))

    def _has_names(self, row: int) -> bool:
        return self._rows.has_distinct_names(row) and self._rows.words[row] > 0

    def _label(self, row: int) -> str:
        grid = self._rows.grid
        if grid.traits[self._first, row] & (NUMBER | DATE | EMPTY):
            return ""
        return str(grid.texts(np.array([self._first]), np.array([row]))[0].as_py())

    def _is_constant(self, row: int) -> bool:
        rows = self._rows
        columns = np.flatnonzero(rows.numeric & (np.arange(len(rows.numeric)) != self._first))
        texts = set(rows.grid.texts(columns, np.array([row])).to_pylist())
        is_labelled = rows.grid.traits[self._first, row] == TEXT
        return bool(
            is_labelled and len(columns) >= _FEWEST_ALIKE and len(texts - {""}) == 1 == len(texts)
        )
