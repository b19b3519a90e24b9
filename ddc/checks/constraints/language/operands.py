"""A table's columns as a rule sees them: numbers, dates or texts, with an entry for each row."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np
import pyarrow.compute as pc

from ddc.analysis.selection import Selection
from ddc.arrays import Floats, Integers, Mask
from ddc.checks.constraints.language.syntax import Node, RuleError, written_name
from ddc.errors import listing
from ddc.findings import Dataset
from ddc.values.dates.grammar import Period
from ddc.values.dates.writing import DateFormat
from ddc.workbook.dates import DateColumn

_LEAST_NUMBERS = 0.8


class ValueType(Enum):
    """The type of a column or an expression. The values are how messages name it."""

    NUMBER = "a number"
    DATE = "a date"
    TEXT = "text"
    TRUTH = "a condition"


@dataclass(frozen=True, eq=False)
class Value:
    """What a part of a rule comes to in each row. NaN is unknown."""

    type: ValueType
    numbers: Floats  # a date's days since 1970, and 1 or 0 for a condition
    tolerance: Floats | float = 0.0  # by how much rounding may have moved them
    texts: np.ndarray | None = None  # trimmed and in lower case
    is_empty: Mask | None = None  # of a column
    step: float = 0.0  # of a column's rounding
    has_times: bool = False
    noise: float = 0.0  # of a column that a program worked out to all its digits
    holds_numbers: bool = (
        False  # of a text: it is a code such as 2024, which counts as a number too
    )

    def part(self, rows: Integers) -> "Value":
        """Return the value in these rows only."""
        return replace(
            self,
            numbers=self.numbers[rows],
            texts=None if self.texts is None else self.texts[rows],
            is_empty=None if self.is_empty is None else self.is_empty[rows],
        )


@dataclass(eq=False)
class Operands:
    """Finds and reads the columns that rules name. Rows that are not checked are unknown."""

    selection: Selection
    date_formats: Mapping[str, DateFormat] = field(default_factory=dict)  # of a first table's dates
    _read: dict[int, Value] = field(default_factory=dict)

    @property
    def dataset(self) -> Dataset:
        """The table whose columns these are."""
        return self.selection.dataset

    def position(self, mention: Node) -> int:
        """Return the column that a rule names. Capitals count only where they tell two apart."""
        names = self.dataset.names
        wanted = mention.word
        same = [j for j, name in enumerate(names) if name == wanted]
        same = same or [j for j, name in enumerate(names) if name.casefold() == wanted.casefold()]
        if len(same) == 1:
            return same[0]
        if same:
            raise RuleError(mention.at, f'Several columns are called "{wanted}"')
        likely = difflib.get_close_matches(wanted, names, 1)
        hint = f"Did you mean {written_name(likely[0])}? " if likely else ""
        hint += f"Text goes in quotes. The columns are {listing(names)}"
        raise RuleError(mention.at, f'There is no column "{wanted}". {hint}')

    def dates(self, column: int) -> DateColumn | None:
        """Return a column as dates, if rules compare it as such."""
        dataset = self.dataset
        if dataset.column(column).holds_numbers:
            return None
        dates = dataset.column(column).dates(self.date_formats.get(dataset.names[column]))
        # A rule names a week, quarter or fiscal year by its text, as in quarter = "2024 Q1".
        return dates if dates and dates.period in (Period.DAY, Period.MONTH) else None

    def __getitem__(self, column: int) -> Value:
        if column not in self._read:
            self._read[column] = self._value_of(column)
        return self._read[column]

    def _value_of(self, column: int) -> Value:
        dataset = self.dataset
        if column not in dataset.other_columns or dataset.column(column).holds_numbers:
            return self._measured(column)
        levels = dataset.column(column).levels
        if dates := self.dates(column):
            is_empty = dataset.column(column).is_missing
            return Value(
                type=ValueType.DATE,
                numbers=dates.moments,
                is_empty=is_empty,
                has_times=dates.has_times,
            )
        bare = pc.utf8_lower(pc.utf8_trim_whitespace(levels.arrow)).to_numpy(zero_copy_only=False)
        texts = levels.for_rows(bare, "")
        numbers = levels.numbers
        stated = levels.counts[~levels.are_missing].sum()
        are_numbers = bool(levels.counts[np.isfinite(numbers)].sum() >= _LEAST_NUMBERS * stated)
        numbers = levels.for_rows(numbers, np.nan)
        return Value(
            type=ValueType.TEXT,
            numbers=numbers,
            texts=texts,
            is_empty=texts == "",
            holds_numbers=are_numbers,
        )

    def _measured(self, column: int) -> Value:
        dataset = self.dataset
        codes = self.selection.found_codes.get(column, ())
        typed = dataset.column(column).with_missing_codes(codes)
        numbers = typed.observed_numbers
        is_empty = np.isnan(numbers)
        is_empty[[row for row, j in dataset.stray_text if j == column]] = False
        step, noise = typed.rounding
        earlier = self.selection.fitted_profile
        j = self.selection.analysed_column[column]
        if earlier and j >= 0:  # a few new rows cannot show how the column is rounded
            step = min(step, float(earlier.step[j]))
        return Value(
            type=ValueType.NUMBER, numbers=numbers, is_empty=is_empty, step=step, noise=noise
        )
