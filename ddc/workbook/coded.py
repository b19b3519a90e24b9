"""A column as its different values, so that the work on each value is done once."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ddc.arrays import Integers, Mask
from ddc.values.words import are_missing_marks


@dataclass(frozen=True, eq=False)
class Coded:
    """`codes` has an index into `values` for each row of the frame, or -1 for none."""

    codes: Integers
    values: "pd.Index[Any]"

    @classmethod
    def of(cls, column: "pd.Series[Any]", rows: Integers) -> "Coded":
        """Only these rows get a value. Cells of mixed kinds are compared as text."""
        part = column if len(rows) == len(column) else column.iloc[rows]
        if part.dtype == object or isinstance(part.dtype, pd.CategoricalDtype):
            part = part.astype(object).map(as_text, na_action="ignore").astype("str")
        part_codes, values = pd.factorize(part)
        if isinstance(part.dtype, pd.StringDtype) and (values == "").any():
            part_codes, values = pd.factorize(part.mask(part == ""))
        codes = np.full(len(column), -1)
        codes[rows] = part_codes
        return cls(codes, pd.Index(values))

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(self.codes + 1, minlength=len(self.values) + 1)[1:]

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
        return list(self.arrow.to_pylist())

    @cached_property
    def are_gaps(self) -> Mask:
        """Which values only say that there is none, such as "n/a"."""
        return are_missing_marks(self.arrow)

    def with_texts(self, more: Iterable[str]) -> "Coded":
        """The same rows, with the values as text and the new ones among these after them."""
        return Coded(self.codes, pd.Index(list(dict.fromkeys([*self.texts, *more])), dtype="str"))

    def text_in(self, row: int) -> str:
        return "" if (code := self.codes[row]) < 0 else self.text_of(code)

    def text_of(self, code: int) -> str:
        is_number = self.values.dtype.kind in "fiu"
        return as_text(self.values[code]) if is_number else self.texts[code]

    def for_rows(self, by_value: np.ndarray, otherwise: Any) -> np.ndarray:
        """Spread an entry for each value over the rows."""
        return np.asarray(np.append(by_value, otherwise)[self.codes])


def as_text(value: object) -> str:
    """So that 3 and 3.0 are one label."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    return text.encode(errors="replace").decode()
