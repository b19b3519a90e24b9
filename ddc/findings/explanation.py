"""Why a cell is or is not a finding, as plain data for the pages and the report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.workbook import Cell


class Variable(NamedTuple):
    """A column in an evidence chart."""

    name: str
    value: float  # in the explained row
    others: Floats  # in the rows that it was compared with
    column: int  # in the frame
    doubted: Mask  # those of the others that are flagged, or are sentinel values
    logarithmic: bool = False


class Series(NamedTuple):
    """One entity's values around the explained cell, in the order of time."""

    entity: str  # empty for a table of one series
    time_name: str  # of the time columns, or "Row" where the order of the rows is the time
    times: np.ndarray  # datetime64 for dates, or else numbers
    rows: Integers  # in the frame; -1 for an earlier value that a recipe kept
    values: Floats  # NaN where missing
    expected: Floats  # this and the ends of the range are NaN where there is no prediction
    low: Floats
    high: Floats
    flagged: Mask
    here: int  # the explained cell's index in these arrays

    def part(self, kept: Mask) -> "Series":
        """Return the steps that are `kept`, which must include the explained one."""
        arrays: dict[str, Any] = {
            name: array[kept]
            for name, array in self._asdict().items()
            if isinstance(array, np.ndarray)
        }
        return self._replace(**arrays, here=int(kept[: self.here].sum()))


class Evidence(NamedTuple):
    """The data of an evidence chart: a number, its best predictors and its expected range."""

    explained: Variable
    predictors: list[Variable]
    row: int  # the explained one
    rows: Integers  # that it was compared with
    expected: float
    low: float
    high: float
    series: Series | None = None  # if it was predicted from its neighbours in time


class Records(NamedTuple):
    """Some rows of the frame to show side by side, in the columns that matter."""

    rows: list[int]  # the explained one among them
    columns: list[int]


@dataclass(frozen=True)
class Explanation:
    """Sentences on why a cell or a row is or is not a finding, and the evidence to show."""

    sentences: list[str]
    value: float = math.nan  # the cell's number, if it holds one
    suggestion: float = math.nan  # for a cell that is no finding
    evidence: Evidence | None = None
    records: Records | None = None
    # For each sentence that states the values of cells in other rows, those cells.
    cited: Mapping[str, list[Cell]] = field(default_factory=dict)
