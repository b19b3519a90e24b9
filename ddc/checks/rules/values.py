"""A table's columns as a rule sees them: numbers, dates or texts, with an entry for each row."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.selection import Selection
from ddc.checks.rules.syntax import Node, Unclear, written_name
from ddc.errors import listing
from ddc.findings.inputs import is_numeric, numbers_of
from ddc.robust.quantiles import median
from ddc.values.dates.grammar import Period
from ddc.values.dates.writing import DateFormat
from ddc.values.rounding import rounding_steps
from ddc.values.time_notations import numbers_in
from ddc.workbook.dates import DateColumn

_LEAST_NUMBERS, _SAMPLE = 0.8, 300
_FINEST_TYPED, _NOISE = 2e-7, 2e-5


class Sort(Enum):
    """The values are how a message names each."""

    NUMBER = "a number"
    DATE = "a date"
    TEXT = "text"
    TRUTH = "a condition"


@dataclass(frozen=True, eq=False)
class Value:
    """What a part of a rule comes to in each row. NaN is unknown."""

    sort: Sort
    numbers: Floats  # a date's days since 1970, and 1 or 0 for a condition
    slack: Floats | float = 0.0  # by how much rounding may have moved them
    texts: np.ndarray | None = None  # trimmed and in lower case
    is_empty: Mask | None = None  # of a column
    step: float = 0.0  # of a column's rounding
    has_times: bool = False
    noise: float = 0.0  # of a column that a program worked out to all its digits
    holds_numbers: bool = False  # of a text: it is a code such as 2024, which can be reckoned with

    def part(self, rows: Integers) -> "Value":
        own = {name: getattr(self, name) for name in ("numbers", "texts", "is_empty")}
        return replace(self, **{n: each[rows] for n, each in own.items() if each is not None})


@dataclass(eq=False)
class Operands:
    """Finds and reads the columns that rules name. Rows that are not checked are unknown."""

    selection: Selection
    date_formats: Mapping[str, DateFormat] = field(default_factory=dict)  # of a first table's dates
    _read: dict[int, Value] = field(default_factory=dict)

    def position(self, mention: Node) -> int:
        names, wanted = self.selection.subject.names, mention.word
        same = [j for j, name in enumerate(names) if name == wanted]
        same = same or [j for j, name in enumerate(names) if name.casefold() == wanted.casefold()]
        if len(same) == 1:
            return same[0]
        if same:
            raise Unclear(mention.at, f'Several columns are called "{wanted}"')
        likely = difflib.get_close_matches(wanted, names, 1)
        hint = f"Did you mean {written_name(likely[0])}? " if likely else ""
        hint += f"Text goes in quotes. The columns are {listing(names)}"
        raise Unclear(mention.at, f'There is no column "{wanted}". {hint}')

    def dates(self, column: int) -> DateColumn | None:
        subject = self.selection.subject
        if is_numeric(subject.frame.iloc[:, column]):
            return None
        dates = subject.dates(column, self.date_formats.get(subject.names[column]))
        # A rule names a week, quarter or fiscal year by its text, as in quarter = "2024 Q1".
        return dates if dates and dates.period in (Period.DAY, Period.MONTH) else None

    def __getitem__(self, column: int) -> Value:
        if column not in self._read:
            self._read[column] = self._value_of(column)
        return self._read[column]

    def _value_of(self, column: int) -> Value:
        subject = self.selection.subject
        if column not in subject.other_columns or is_numeric(subject.frame.iloc[:, column]):
            return self._measured(column)
        coded = subject.coded(column)
        if dates := self.dates(column):
            is_empty = coded.for_rows(coded.are_gaps, True)
            return Value(Sort.DATE, dates.moments, is_empty=is_empty, has_times=dates.has_times)
        bare = pc.utf8_lower(pc.utf8_trim_whitespace(coded.arrow)).to_numpy(zero_copy_only=False)
        texts, numbers = coded.for_rows(bare, ""), numbers_in(pd.Series(bare, dtype=object))
        stated = coded.counts[~coded.are_gaps].sum()
        are_numbers = bool(coded.counts[np.isfinite(numbers)].sum() >= _LEAST_NUMBERS * stated)
        numbers = coded.for_rows(numbers, np.nan)
        return Value(Sort.TEXT, numbers, 0.0, texts, texts == "", holds_numbers=are_numbers)

    def _measured(self, column: int) -> Value:
        subject = self.selection.subject
        numbers = np.full(len(subject.frame), np.nan)
        (numbers[subject.rows],) = numbers_of(subject.frame, subject.rows, [column])
        codes = *subject.missing_codes.get(column, ()), *self.selection.found_codes.get(column, ())
        numbers[np.isin(numbers, codes) | np.isinf(numbers)] = np.nan
        is_empty = np.isnan(numbers)
        is_empty[[row for row, j in subject.stray_text if j == column]] = False
        step, noise = _precision(numbers[np.isfinite(numbers)])
        earlier, j = self.selection.fitted_profile, self.selection.analysed_column[column]
        if earlier and j >= 0:  # a few new rows cannot show how the column is rounded
            step = min(step, float(earlier.step[j]))
        return Value(Sort.NUMBER, numbers, is_empty=is_empty, step=step, noise=noise)


def _precision(known: Floats) -> tuple[float, float]:
    """The step of a column's rounding, and the noise of its floating point."""
    sample = known[:: len(known) // _SAMPLE + 1]
    if not sample.any():
        return 1.0, 0.0
    step, size = float(rounding_steps(sample[None])[0]), median(np.abs(sample))
    if step > _FINEST_TYPED * min(size, 1):
        return step, 0.0
    # Statistics programs store single precision, in which 93.8 is 93.80000305.
    with np.errstate(over="ignore"):
        short = np.array([str(each) for each in sample.astype(np.float32)], dtype=float)
    if np.allclose(short, sample, rtol=1e-7, atol=0):
        step = float(rounding_steps(short[None])[0])
    return step, _NOISE * size
