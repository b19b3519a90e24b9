"""The rows that repeat an earlier row, or its key."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.checks.duplicates.equal_rows import (
    are_reversed,
    are_unlikely_by_chance,
    cannot_recur,
    equal_rows,
    first_alike,
)
from ddc.checks.duplicates.formula_cells import FormulaCells
from ddc.checks.duplicates.keys import counts_rows
from ddc.checks.duplicates.read_rows import readers_by_row
from ddc.findings import Dataset
from ddc.workbook.levels import Levels
from ddc.workbook.writers.dropping.readers import Reader

NO_EQUAL_ROWS = "No row repeats another"
# Rows are compared in this many columns first, which is often enough to tell all of them apart.
_FEW_COLUMNS = 2
_SOME_COLUMNS = 30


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
        return {j: self._levels_with_text(j) for j in self._compared}

    @cached_property
    def _compared(self) -> list[int]:
        dataset = self.dataset
        positions = range(dataset.frame.shape[1])
        if len(dataset.rows) <= 2:
            return list(positions)
        times = dataset.timeline.time if dataset.timeline else ()
        ends = {*positions[:2], positions[-1], *self.keys} - {*times}
        counters = {j for j in ends if counts_rows(dataset, j)}
        return [j for j in positions if j not in counters]

    @cached_property
    def _formulas(self) -> FormulaCells:
        return FormulaCells(self.dataset)

    @cached_property
    def _inputs(self) -> list[int]:
        """The compared columns that do not follow from the others. Only these are evidence."""
        return [j for j in self._compared if j not in self._formulas.result_columns]

    @cached_property
    def readers(self) -> dict[int, Sequence[Reader]]:
        """The formulas that depend on where each repeat is, by its row."""
        rows = {row for repeats in self.by_rule.values() for row in repeats.rows.tolist()}
        return readers_by_row(self.dataset, rows)

    def _levels_with_text(self, column: int) -> Levels:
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
        differing = [self._differ(j, levels, rows, others) for j, levels in self.columns.items()]
        return np.array(differing, dtype=bool).reshape(len(differing), len(rows))

    def _differ(self, column: int, levels: Levels, rows: Integers, others: Integers) -> Mask:
        differ = levels.codes[rows] != levels.codes[others]
        if differ.any() and self.dataset.derived.runs:
            differ &= ~self._formulas.are_alike(column, rows, others)
        return np.asarray(differ)

    def are_copies(self, rows: Integers, others: Integers) -> Mask:
        """Whether each row equals the other in every input, and cannot be a second event."""
        counters = {*range(self.dataset.frame.shape[1])} - {*self.columns}
        are_equal = ~self.differences(rows, others).any(axis=0)
        for j in counters:
            are_equal &= ~self._differ(j, self.dataset.column(j).levels, rows, others)
        are_equal &= ~self._formulas.show_other_rows(rows) & bool(self._inputs)
        if are_equal.any():
            are_equal &= np.isin(rows, self._rows_that_cannot_recur)
        return np.asarray(are_equal)

    @cached_property
    def _rows_that_cannot_recur(self) -> Integers:
        """The rows whose duplicate cannot be a second, equal event."""
        dataset = self.dataset
        rows = self.dataset.rows
        columns = [self.columns[j] for j in self._inputs]
        texts = [j for j in dataset.text_columns if j in self._inputs]
        # A day names a row only in a table without labels, as a daily series is.
        dates = {j: dataset.column(j).dates() for j in texts}
        naming = [j for j, parsed in dates.items() if not parsed or parsed.has_times] or texts
        firsts = equal_rows(columns, rows)
        found = cannot_recur(columns, [self.columns[j] for j in naming], rows, firsts)
        for key in {*self.keys} - self._formulas.result_columns:
            found |= dataset.column(key).levels.codes[rows] >= 0
        return np.asarray(rows[found & ~are_reversed(columns, rows)])

    @cached_property
    def by_rule(self) -> dict[str, Repeats]:
        """The repeats under each rule's text. If equal rows are natural, only keys have a rule."""
        found = {f"{self.dataset.names[j]} is unique": self._repeats_of_key(j) for j in self.keys}
        if self.allows_equal_rows or not self._inputs:
            return found
        rows = self.dataset.rows
        for subset in (self._inputs[:_FEW_COLUMNS], self._inputs[:_SOME_COLUMNS], self._inputs):
            columns = [*map(self._levels_with_text, subset)]
            firsts = equal_rows(columns, rows)
            are_later = firsts != np.arange(len(rows))
            if not are_later.any():
                break
        if are_later.any():
            # A repeated key is no chance.
            keyed = [row for repeats in found.values() for row in repeats.rows.tolist()]
            are_later &= are_unlikely_by_chance(columns, rows, firsts) | np.isin(rows, keyed)
            are_later[are_later] = ~self._formulas.lack_inputs(rows[are_later], self._compared)
            if not are_later.any():
                return found
        return found | {
            NO_EQUAL_ROWS: Repeats(key=None, rows=rows[are_later], firsts=rows[firsts[are_later]])
        }

    def _repeats_of_key(self, column: int) -> Repeats:
        levels = self.dataset.column(column).levels
        rows = np.flatnonzero(~levels.for_rows(levels.are_missing, True))
        firsts = rows[first_alike(levels.codes[rows])]
        rows, firsts = rows[firsts != rows], firsts[firsts != rows]
        is_computed = self._formulas.lack_inputs(rows, self._compared)
        is_computed |= self._formulas.show_other_rows(rows, column)
        return Repeats(key=column, rows=rows[~is_computed], firsts=firsts[~is_computed])
