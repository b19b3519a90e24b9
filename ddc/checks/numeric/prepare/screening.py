"""The paper's screening: the rows and columns that DDC cannot use, each with its reason."""

from dataclasses import dataclass, field

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.robust.columnwise import describe
from .values import overwhelming_value

MOSTLY_MISSING = "more than half of its cells are missing"
ROW_NUMBERS = "it only counts the rows"
FEW_VALUES = "it has at most 3 different values"
NO_SPREAD = "more than half of its values are the same"
NOTHING_LEFT = "it has no value in the analysed columns"

_MOST_DISCRETE_VALUES = 3
FEWEST_ROWS = _MOST_DISCRETE_VALUES + 1
_WIDE = 5
# A spread below this share of a column's size is lost in floating point.
_LEAST_RELATIVE_SPREAD = 1e-14
_SMALLEST_SPREAD = 1e-300


@dataclass
class Screening:
    """Positions in the screened array: those kept, and those dropped with their reasons."""

    rows: Integers
    columns: Integers
    dropped_rows: dict[int, str] = field(default_factory=dict)
    dropped_columns: dict[int, str] = field(default_factory=dict)

    def drop_rows(self, which: np.ndarray, reason: str) -> None:
        self.dropped_rows.update(dict.fromkeys(self.rows[which].tolist(), reason))
        self.rows = self.rows[~which]

    def drop_columns(self, which: np.ndarray, reason: str) -> None:
        self.dropped_columns.update(dict.fromkeys(self.columns[which].tolist(), reason))
        self.columns = self.columns[~which]

    def kept(self, columns: np.ndarray) -> np.ndarray:
        if self.dropped_columns:
            columns = columns[self.columns]
        return columns.take(self.rows, axis=1) if self.dropped_rows else columns


def screen(columns: Floats, keep_tied: bool = False) -> Screening:
    """Screen a columns × rows array in which NaN is the only mark for missing."""
    width, height = columns.shape
    screening = Screening(np.arange(height), np.arange(width))
    missing = np.isnan(columns)
    screening.drop_columns((columns == np.arange(1, height + 1)).all(axis=1), ROW_NUMBERS)

    steps = [(screening.drop_rows, 0), (screening.drop_columns, 1)]
    full_rows = np.count_nonzero(2 * screening.kept(missing).sum(axis=0) <= len(screening.columns))
    # Where sparse columns would cost every row, the paper's order gives no result at all.
    if len(screening.columns) >= _WIDE * height or full_rows < FEWEST_ROWS:
        steps.reverse()
    for drop, axis in steps:
        gaps = screening.kept(missing)
        drop(2 * gaps.sum(axis=axis) > gaps.shape[axis], MOSTLY_MISSING)

    distinct, centres, spreads = describe(screening.kept(columns))
    discrete = distinct <= _MOST_DISCRETE_VALUES
    flat = spreads <= np.maximum(_LEAST_RELATIVE_SPREAD * np.abs(centres), _SMALLEST_SPREAD)
    for k in np.flatnonzero(flat & ~discrete) if keep_tied else ():
        flat[k] = np.isnan(overwhelming_value(columns[screening.columns[k], screening.rows]))
    screening.drop_columns(discrete, FEW_VALUES)
    screening.drop_columns(flat[~discrete], NO_SPREAD)
    if len(screening.columns):
        screening.drop_rows((~screening.kept(missing)).sum(axis=0) == 0, NOTHING_LEFT)
    return screening


def screen_new_rows(columns: Floats) -> Screening:
    """Drop the new rows that are mostly missing. The model has already chosen the columns."""
    width, height = columns.shape
    screening = Screening(np.arange(height), np.arange(width))
    screening.drop_rows(2 * np.isnan(columns).sum(axis=0) > width, MOSTLY_MISSING)
    return screening
