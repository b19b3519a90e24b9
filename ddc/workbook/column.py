"""The typed column that the timeline, the checks and the writers share."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from ddc.arrays import Floats, Integers, Mask
from ddc.cache import Cache
from ddc.values.dates.writing import DateFormat
from ddc.values.rounding import Rounding, rounding_of
from ddc.workbook.dates import DateColumn
from ddc.workbook.levels import Levels
from ddc.workbook.number_style import NumberStyle
from ddc.workbook.options import MEASUREMENT
from ddc.workbook.roles import NO_NUMBERS, Role

_FIRST_COLUMNS, _LAST_COLUMNS = 60, 20
_NUMERIC_OBJECTS = {"integer", "floating", "mixed-integer-float", "decimal"}


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, a DataFrame or an array. Each property is computed when first asked.

    Arrays have an entry for every row of the frame.
    """

    name: Hashable
    cells: "pd.Series[Any]"
    role: Role
    left_out_rows: frozenset[int] = frozenset()  # no observations, such as totals
    missing_codes: tuple[float, ...] = ()  # the numbers that stand for no value, such as -999
    _read_style: Callable[[], NumberStyle] = NumberStyle
    # Shared by the columns that have the same cells, so that those are parsed once.
    _cache: Cache = field(default_factory=Cache)

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether the cells are numbers by their type. Digits in text are not."""
        return is_numeric(self.cells)

    @cached_property
    def numbers(self) -> Floats:
        """Every cell as a number, also from text such as "2024"; NaN for the rest. Read only."""
        if not self.holds_numbers:
            return self.all_levels.for_rows(self.all_levels.numbers, np.nan)
        cells = self.cells.astype("Float64") if self.cells.dtype.kind == "O" else self.cells
        return np.asarray(cells.to_numpy(np.float64, na_value=np.nan), np.float64)

    @cached_property
    def observed_numbers(self) -> Floats:
        """The numbers, with NaN for a missing code, an infinity and a row that is left out."""
        is_absent = np.isin(self.numbers, self.missing_codes) | np.isinf(self.numbers)
        is_absent[list(self.left_out_rows)] = True
        return np.where(is_absent, np.nan, self.numbers)

    @cached_property
    def rounding(self) -> Rounding:
        """How the observed numbers are rounded."""
        return rounding_of(self.observed_numbers)

    @cached_property
    def all_levels(self) -> Levels:
        """The distinct values of all rows, also of those that are left out."""
        return self._cache.keep("all levels", None, lambda: Levels.of(self.cells))

    @cached_property
    def levels(self) -> Levels:
        """The distinct values of the rows that are observations."""
        left_out = self.left_out_rows
        return self._cache.keep("levels", left_out, lambda: self.all_levels.without_rows(left_out))

    @cached_property
    def is_missing(self) -> Mask:
        """The rows with no value: empty, left out, or with a mark such as "n/a" or a code."""
        if self.holds_numbers:
            return np.isnan(self.observed_numbers) & ~np.isinf(self.numbers)
        return self.levels.for_rows(self.levels.are_missing, True)

    def dates(self, known: DateFormat | None = None) -> DateColumn | None:
        """The column as dates, or None if it holds none. `known` is an earlier file's format."""
        levels = self.levels
        return self._cache.keep(f"dates {known}", levels, lambda: DateColumn.of(levels, known))

    @cached_property
    def style(self) -> NumberStyle:
        """How the column's file writes its numbers; the plain style if it has no file."""
        return self._cache.keep("style", None, self._read_style)

    def with_missing_codes(self, more: Iterable[float]) -> "Column":
        """The same column, in which these numbers too stand for no value."""
        return replace(self, missing_codes=(*self.missing_codes, *more))


@dataclass(frozen=True, eq=False)
class Columns:
    """The columns of a frame by position. Each is made when first asked, as there may be many."""

    frame: pd.DataFrame
    roles: Sequence[Role]
    left_out_rows: frozenset[int] = frozenset()
    missing_codes: Mapping[int, tuple[float, ...]] = field(default_factory=dict)
    styles: Callable[[int], NumberStyle] | None = None  # of a frame that was read from a file
    as_read: "Columns | None" = None  # lends what it has parsed of the columns that are unchanged
    _made: dict[int, Column] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, frame: pd.DataFrame, left_out_rows: Collection[int] = ()) -> "Columns":
        """The columns of a bare frame, in which all that holds numbers is a measurement."""
        roles = [Role(MEASUREMENT)] * frame.shape[1]
        for j in non_numeric_columns(frame, range(frame.shape[1])):
            roles[j] = NO_NUMBERS
        return cls(frame, roles, frozenset(left_out_rows))

    def __len__(self) -> int:
        return self.frame.shape[1]

    def __getitem__(self, position: int) -> Column:
        if position not in self._made:
            self._made[position] = self._make(position)
        return self._made[position]

    @cached_property
    def names(self) -> list[Hashable]:
        """The name of each column."""
        return list(self.frame.columns)

    @cached_property
    def rows(self) -> Integers:
        """The rows that are observations."""
        return np.delete(np.arange(len(self.frame)), list(self.left_out_rows))

    def _make(self, position: int) -> Column:
        column = Column(
            name=self.names[position],
            cells=self.frame.iloc[:, position],
            role=self.roles[position],
            left_out_rows=self.left_out_rows,
            missing_codes=self.missing_codes.get(position, ()),
        )
        if self.styles:
            return replace(column, _read_style=partial(self.styles, position))
        if self.as_read is None or position >= len(self.as_read):
            return column
        original = self.as_read[position]
        cache = original._cache if original.cells.equals(column.cells) else column._cache
        return replace(column, _read_style=original._read_style, _cache=cache)


def outer_columns(columns: Sequence[int]) -> list[int]:
    """The first and last of some columns: a wide table has its keys and times near its ends."""
    return [*columns[:_FIRST_COLUMNS], *columns[_FIRST_COLUMNS:][-_LAST_COLUMNS:]]


def is_numeric(cells: "pd.Series[Any]") -> bool:
    """Whether the cells are numbers by their type."""
    if cells.dtype.kind == "O":
        return infer_dtype(cells, skipna=True) in _NUMERIC_OBJECTS
    return cells.dtype.kind in "fiu"


def non_numeric_columns(frame: pd.DataFrame, among: Iterable[int]) -> list[int]:
    """Those of some columns whose cells are no numbers by their type."""
    # Taking a column out is slow, so a numeric type is told without that.
    kinds = [dtype.kind for dtype in frame.dtypes.tolist()]
    return [j for j in among if kinds[j] not in "fiu" and not is_numeric(frame.iloc[:, j])]
