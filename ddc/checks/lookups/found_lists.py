"""The list that holds nearly all of a column's codes, where nothing declares one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Mask
from ddc.checks.lookups.code_lists import list_in
from ddc.checks.lookups.key_columns import (
    FEWEST_KEYS,
    NEARLY_UNIQUE,
    KeyColumn,
    header_through,
    key_index,
)
from ddc.checks.lookups.requirements import InList
from ddc.checks.lookups.values import TableValues, Values
from ddc.findings import Strength
from ddc.formats.addresses import Cell
from ddc.formats.plain_numbers import BLANK
from ddc.formats.sheets.reading import Workbook
from ddc.values.shapes import matches
from ddc.values.totals import say_total
from ddc.workbook.computed import formulas_of
from ddc.workbook.identifiers import is_named_as_code

# A list holds nearly all of a column's rows and half of its distinct values, the rest being typos.
_NEARLY_ALL_ROWS, _HALF_OF_VALUES = 0.95, 0.5
# Or it lacks a code or two that many rows have. Then its name or its codes must speak for it.
_MOST_ROWS, _MOST_VALUES = 0.7, 0.8
_SAME_NAMES = 0.75  # the share of their names that tables of one kind have in common
_HARDLY_REPEATED = 0.4  # distinct words, as a share of the rows
_MOST_LISTS = 3
_MOST_MISTYPED = 2  # rows with one word among codes, before it is a convention, as "walk-in"
_SMALLEST_CODE = 10_000  # below this, whole numbers may be years, counts or ranks
_SPARSE = 3  # how much wider than their count the span of codes is, unlike that of row numbers
_WORD = re.compile(r"[^\W_]+")


def with_found_lists(cells: TableValues, declared: set[int]) -> Iterator[InList]:
    """Yield a list for each column that has one, but for those with a `declared` list."""
    table = cells.table
    origin = table.origin
    filled = np.count_nonzero(table.grid.codes != BLANK)
    own = table.grid.codes[np.ix_(table.layout.columns, table.layout.rows)]
    is_alone = filled - np.count_nonzero(own != BLANK) - len(table.names) < FEWEST_KEYS
    if not isinstance(origin, Workbook) or (len(origin.sheets) == 1 and is_alone):
        return
    for j in cells.dataset.wanted:
        if j not in declared and _may_hold_codes(cells, j):
            values = cells.column(j)
            values = values.part(~values.levels.for_rows(say_total(values.levels.arrow), True))
            if len(values.levels.values) >= FEWEST_KEYS:
                yield from _Column(cells, j, values).with_list()


def _may_hold_codes(cells: TableValues, position: int) -> bool:
    dataset = cells.dataset
    timeline = dataset.timeline
    if position in dataset.measurements or (timeline and position in timeline.time):
        return False
    return not dataset.column(position).dates()


@dataclass(frozen=True, eq=False)
class _Column:
    """A column in search of its list."""

    cells: TableValues
    position: int
    values: Values

    def with_list(self) -> Iterator[InList]:
        levels = self.values.levels
        index = key_index(self.cells.table)
        codes, holders = index.holding(levels.arrow)
        held_rows = np.bincount(holders, levels.counts[codes], len(index.columns))
        if held_rows.max(initial=0) < _MOST_ROWS * len(self.values.rows):
            return
        ranked = np.argsort(-held_rows, kind="stable")[: np.count_nonzero(held_rows)].tolist()
        lists = [k for k in ranked if self._may_be_list(index.columns[k])]
        # The products on sale and those that were withdrawn hold the codes together.
        namesakes = [k for k in lists if self._is_named_like(index.columns[k])]
        for k in lists[:_MOST_LISTS]:
            is_in_list, is_held = np.zeros((2, len(levels.values)), dtype=bool)
            is_in_list[codes[holders == k]] = True
            is_held[codes[np.isin(holders, [k, *namesakes])]] = True
            holds_enough = held_rows[k] >= _MOST_ROWS * len(self.values.rows)
            if holds_enough and self._is_list(index.columns[k], is_held):
                is_judged = is_in_list | ~(is_held | self._are_conventions(is_held))
                yield from self._held_to(index.columns[k], is_judged)
                return

    def _held_to(self, other: KeyColumn, is_judged: Mask) -> Iterator[InList]:
        if entries := list_in(self.cells.table, [other.place]):
            yield InList(
                column=self.position,
                values=self.values.part(self.values.levels.for_rows(is_judged, False)),
                codes=entries,
                why="which holds nearly all the others of its column",
                strength=Strength.LIKELY,
            )

    def _may_be_list(self, other: KeyColumn) -> bool:
        table = self.cells.table
        if other.place.sheet == table.sheet and other.place.area.overlaps(table.area):
            return False
        # A few rows of a long table differ from each other by chance.
        stands_alone = other.is_whole or self._is_named_like(other)
        return stands_alone and not self._is_of_one_kind(other) and not self._is_computed(other)

    def _is_list(self, other: KeyColumn, is_held: Mask) -> bool:
        """Whether a list holds enough of the column, given the values that count as held."""
        counts = self.values.levels.counts
        if is_held.sum() < FEWEST_KEYS:
            return False
        is_named = self._is_named_like(other)
        row_share = counts[is_held].sum() / counts.sum()
        holds_nearly_all = row_share >= _NEARLY_ALL_ROWS and is_held.mean() >= _HALF_OF_VALUES
        if self._is_unique:
            # Of two columns without repeats, only a longer one of codes can be the other's list.
            is_longer = other.size > len(counts) + len(other.headers)
            return holds_nearly_all and is_named and is_longer and self._holds_codes
        if self._holds_numbers and not self._holds_codes:
            return holds_nearly_all and is_named and is_named_as_code(self._name)
        holds_most = is_held.mean() >= _MOST_VALUES and (is_named or self._holds_codes)
        # On the same sheet, such a column is more likely to be the table's other half.
        return holds_nearly_all or (holds_most and other.place.sheet != self.cells.table.sheet)

    @property
    def _name(self) -> str:
        return self.cells.dataset.names[self.position]

    @cached_property
    def _is_unique(self) -> bool:
        """Whether the values hardly repeat. Words that repeat once head the rows of a report."""
        least = NEARLY_UNIQUE if self._holds_codes or self._holds_numbers else _HARDLY_REPEATED
        return len(self.values.levels.values) >= least * len(self.values.rows)

    @cached_property
    def _holds_numbers(self) -> bool:
        return bool(np.isfinite(self.values.levels.numbers).mean() > 0.5)

    @cached_property
    def _has_digits(self) -> Mask:
        return matches(self.values.levels.arrow, r"\d")

    @cached_property
    def _holds_codes(self) -> bool:
        """Whether the values are too particular to be in another column by chance."""
        levels = self.values.levels
        if not self._holds_numbers:
            return bool(self._has_digits.mean() >= NEARLY_UNIQUE)
        numbers = levels.numbers[np.isfinite(levels.numbers)]
        is_sparse = np.ptp(np.quantile(numbers, [0.25, 0.75])) > _SPARSE * len(numbers) / 2
        is_long = np.median(numbers) >= _SMALLEST_CODE or matches(levels.arrow, r"^0\d").any()
        return bool(is_long and (is_sparse or is_named_as_code(self._name)))

    def _is_named_like(self, other: KeyColumn) -> bool:
        """Whether the list has the column's name, as "id" on the sheet Shops has "shop_id"."""
        own = _stems(self._name)
        sheet = _stems(other.place.sheet)
        return bool(own) and any(own <= sheet | _stems(name) for name in other.names)

    @cached_property
    def _header(self) -> tuple[str, ...]:
        table = self.cells.table
        if not table.layout.header.size:
            return ()
        column = table.layout.columns[self.position]
        return header_through(table.grid, table.layout.header[-1], column)

    def _is_of_one_kind(self, other: KeyColumn) -> bool:
        """Whether the list's table has this table's columns, as two months do."""
        own = self._header
        for header in other.headers if own else ():
            shared = len(set(own) & set(header))
            # One name may hold the month.
            is_twin = self._is_unique and len(own) == len(header) and shared >= max(len(own) - 1, 1)
            is_wide = len(own) > 1 or self._is_unique
            if is_twin or (is_wide and shared >= _SAME_NAMES * max(len({*own}), len({*header}))):
                return True
        return False

    def _is_computed(self, other: KeyColumn) -> bool:
        """Whether formulas fill the list. It is then made from the data, and says nothing of it."""
        book = formulas_of(self.cells.table)
        formulas = book.sheets.get(other.place.sheet, {}) if book else {}
        top, bottom, left, _ = other.place.area
        firsts = (formulas.get(Cell(row, left)) for row in range(top, top + len(other.names)))
        is_spilt = any(first and first.fills.bottom >= bottom for first in firsts)
        return is_spilt or Cell((top + bottom + 1) // 2, left) in formulas

    def _are_conventions(self, is_held: Mask) -> Mask:
        """Mark the missing values that are words among codes, and recur."""
        is_frequent = self.values.levels.counts > _MOST_MISTYPED
        is_word = ~self._has_digits & self._has_digits[is_held].all()
        return np.asarray(~is_held & is_frequent & is_word)


def _stems(name: str) -> set[str]:
    return {word.removesuffix("s") for word in _WORD.findall(name.lower())}
