"""A column as its distinct values, so that the work on each value is done once."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ddc.arrays import Floats, Integers, Mask
from ddc.values.dates.parsing import DateFields, ParsedDates, dates_of_fields, read_fields
from ddc.values.shapes import matches
from ddc.values.words import are_missing_marks

_LIKE_A_NUMBER = r"^\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*$"


@dataclass(frozen=True, eq=False)
class Levels:
    """A column's distinct values, in the order of their first rows, and each row's value.

    Properties have an entry for each value.
    """

    codes: Integers  # for each row, an index into `values`, or -1 for none
    values: "pd.Index[Any]"
    _parsed: dict[object, ParsedDates] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, cells: "pd.Series[Any]") -> "Levels":
        """Find the levels of some cells. Mixed kinds compare as text, and "" is no value."""
        if cells.dtype == object or isinstance(cells.dtype, pd.CategoricalDtype):
            cells = cells.astype(object).map(as_text, na_action="ignore").astype("str")
        codes, values = pd.factorize(cells)
        if isinstance(cells.dtype, pd.StringDtype) and (values == "").any():
            codes, values = pd.factorize(cells.mask(cells == ""))
        return cls(codes, pd.Index(values))

    def without_rows(self, rows: Collection[int]) -> "Levels":
        """The levels that are left if these rows have no value."""
        if not len(rows):
            return self
        codes = self.codes.copy()
        codes[list(rows)] = -1
        is_filled = codes >= 0
        codes[is_filled], kept = pd.factorize(codes[is_filled])
        return Levels(codes, self.values.take(kept))

    @property
    def are_numbers(self) -> bool:
        """Whether the values have a numeric type."""
        return self.values.dtype.kind in "fiu"

    @cached_property
    def counts(self) -> Integers:
        """How many rows have each value."""
        return np.bincount(self.codes + 1, minlength=len(self.values) + 1)[1:]

    @property
    def run_counts(self) -> Integers:
        """How many runs of consecutive rows have each value."""
        starts_a_run = np.diff(self.codes, prepend=-1) != 0
        return Levels(self.codes[starts_a_run], self.values).counts

    @cached_property
    def arrow(self) -> pa.Array:
        """The values as text, for work on all of them at once."""
        is_text = isinstance(self.values.dtype, pd.StringDtype)
        is_quick = is_text or self.values.dtype.kind == "M"
        values = self.values.astype("str") if is_quick else [*map(as_text, self.values)]
        texts = pa.array(values).cast(pa.string())
        return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts

    @cached_property
    def texts(self) -> list[str]:
        """The values as a list of texts."""
        return list(self.arrow.to_pylist())

    @cached_property
    def are_missing(self) -> Mask:
        """Which values only say that there is none, such as "n/a"."""
        return are_missing_marks(self.arrow)

    @cached_property
    def numbers(self) -> Floats:
        """The values as numbers, also from text such as "2024"; NaN for the rest."""
        values = pd.Series(self.values)
        if self.are_numbers:
            return values.to_numpy(np.float64, na_value=np.nan)
        # Pandas is slow to find that a text is no number.
        numbers = np.full(len(values), np.nan)
        may_be = matches(self.arrow, _LIKE_A_NUMBER)
        if may_be.any():
            read = pd.to_numeric(values[may_be].astype("str"), errors="coerce")
            numbers[may_be] = read.to_numpy(np.float64, na_value=np.nan)
        return numbers

    def as_dates(
        self, known_orders: Mapping[str, str] | None = None, order: str | None = None
    ) -> ParsedDates:
        """The values as `parse_dates` reads them with these arguments."""
        key = frozenset((known_orders or {}).items()), order
        if key not in self._parsed:
            self._parsed[key] = dates_of_fields(self._date_fields, self.codes, known_orders, order)
        return self._parsed[key]

    @cached_property
    def _date_fields(self) -> DateFields:
        return read_fields(self.arrow)

    def with_texts(self, more: Iterable[str]) -> "Levels":
        """The same rows, with the values as text and the new ones among these after them."""
        return Levels(self.codes, pd.Index(list(dict.fromkeys([*self.texts, *more])), dtype="str"))

    def text_in(self, row: int) -> str:
        """A row's value as text; empty if it has none."""
        return "" if (code := self.codes[row]) < 0 else self.text_of(code)

    def text_of(self, code: int) -> str:
        """The value with this code, as text."""
        return as_text(self.values[code]) if self.are_numbers else self.texts[code]

    def for_rows(self, by_value: np.ndarray, otherwise: Any) -> np.ndarray:
        """Spread an entry for each value over the rows."""
        return np.asarray(np.append(by_value, otherwise)[self.codes])


def as_text(value: object) -> str:
    """A value as the text of a label, which is the same for 3 and 3.0."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return text.encode(errors="replace").decode()
