"""The rows that repeat an earlier row, or its key."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.checks.duplicates.keys import counts_rows
from ddc.checks.duplicates.rows import (
    are_reversed,
    are_unlikely_by_chance,
    cannot_recur,
    equal_rows,
    first_alike,
)
from ddc.findings import Dataset
from ddc.workbook.levels import Levels

NO_EQUAL_ROWS = "No row repeats another"
_FEW_COLUMNS, _SOME_COLUMNS = 2, 30


class Repeats(NamedTuple):
    """Later rows, each with the first row that it repeats."""

    key: int | None  # None for whole rows
    rows: Integers
    firsts: Integers


@dataclass(frozen=True, eq=False)
class Comparison:
    """Compares a table's rows with each other, whole and by their keys."""

    dataset: Dataset
    keys: list[int]
    allows_equal_rows: bool

    @cached_property
    def columns(self) -> dict[int, Levels]:
        """The compared columns: all, even ignored ones, but one that numbers the rows."""
        return {j: self._with_texts(j) for j in self._compared}

    @cached_property
    def _compared(self) -> list[int]:
        dataset, every = self.dataset, range(self.dataset.frame.shape[1])
        times = dataset.timeline.time if dataset.timeline else ()
        ends = {*every[:2], every[-1], *self.keys} - {*times} if len(dataset.rows) > 2 else ()
        counters = {j for j in ends if counts_rows(dataset, j)}
        return [j for j in every if j not in counters]

    def _with_texts(self, column: int) -> Levels:
        """Text among numbers, such as <0.4 and <5, tells rows apart too."""
        dataset = self.dataset
        texts = {row: text for (row, j), text in dataset.stray_text.items() if j == column}
        if not texts:
            return dataset.column(column).levels
        cells = dataset.column(column).cells.astype(object)
        cells.iloc[list(texts)] = list(texts.values())
        return Levels.of(cells).without_rows(dataset.left_out_rows)

    def differences(self, rows: Integers, others: Integers) -> Mask:
        """Where these pairs of rows differ, as columns × pairs."""
        columns = self.columns.values()
        differing = [levels.codes[rows] != levels.codes[others] for levels in columns]
        return np.array(differing, dtype=bool).reshape(len(differing), len(rows))

    def are_copies(self, rows: Integers, others: Integers) -> Mask:
        """Whether each row equals the other in every cell, and cannot be a second event."""
        counters = {*range(self.dataset.frame.shape[1])} - {*self.columns}
        are_equal = ~self.differences(rows, others).any(axis=0)
        for codes in (self.dataset.column(j).levels.codes for j in counters):
            are_equal &= codes[rows] == codes[others]
        if are_equal.any():
            are_equal &= np.isin(rows, self._copied)
        return np.asarray(are_equal)

    @cached_property
    def _copied(self) -> Integers:
        dataset, rows, columns = self.dataset, self.dataset.rows, [*self.columns.values()]
        texts = [j for j in dataset.text_columns if j in self.columns]
        # A day names a row only in a table without labels, as a daily series is.
        naming = [
            j for j in texts if not (dates := dataset.column(j).dates()) or dates.has_times
        ] or texts
        firsts = equal_rows(columns, rows)
        found = cannot_recur(columns, [self.columns[j] for j in naming], rows, firsts)
        for key in self.keys:
            found |= dataset.column(key).levels.codes[rows] >= 0
        return np.asarray(rows[found & ~are_reversed(columns, rows)])

    @cached_property
    def by_rule(self) -> dict[str, Repeats]:
        """The repeats by the text of their rule. Where equal rows are natural, they have none."""
        found = {f"{self.dataset.names[j]} is unique": self._of_key(j) for j in self.keys}
        if self.allows_equal_rows or not self._compared:
            return found
        rows = self.dataset.rows
        # A few columns are often enough to tell all rows apart.
        for some in (self._compared[:_FEW_COLUMNS], self._compared[:_SOME_COLUMNS], None):
            columns = [*map(self._with_texts, some)] if some else [*self.columns.values()]
            firsts = equal_rows(columns, rows)
            if not (are_later := firsts != np.arange(len(rows))).any():
                break
        if are_later.any():
            # A repeated key is no chance.
            keyed = [row for repeats in found.values() for row in repeats.rows.tolist()]
            are_later &= are_unlikely_by_chance(columns, rows, firsts) | np.isin(rows, keyed)
            if not are_later.any():
                return found
        return found | {NO_EQUAL_ROWS: Repeats(None, rows[are_later], rows[firsts[are_later]])}

    def _of_key(self, column: int) -> Repeats:
        levels = self.dataset.column(column).levels
        rows = np.flatnonzero(~levels.for_rows(levels.are_missing, True))
        firsts = rows[first_alike(levels.codes[rows])]
        return Repeats(column, rows[firsts != rows], firsts[firsts != rows])
