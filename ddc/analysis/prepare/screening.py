"""The rows and columns that a method cannot use, each with its reason."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.robust.columnwise import describe

MOSTLY_MISSING = "more than half of its cells are missing"
ROW_NUMBERS = "it only counts the rows"
FEW_VALUES = "it has at most 3 different values"
NO_SPREAD = "more than half of its values are the same"
FEW_CELLS = "it has too few numbers to compare"
TOO_SMALL = "its values differ by less than 1e-305, so it needs a smaller unit"
TOO_LARGE = "its values are beyond 1e306, so it needs a larger unit"
NOTHING_LEFT = "it has no value in the analysed columns"

_MOST_DISCRETE_VALUES = 3
FEWEST_ROWS = _MOST_DISCRETE_VALUES + 1
_WIDE = 5  # with this many times more columns than rows, columns are screened first
# Among a few levels, a rarer one is checked if it lies this many of their gaps beyond the others.
_DISTANT_GAPS = 2
# A spread below this share of a column's size is lost in floating point.
_LEAST_RELATIVE_SPREAD = 1e-14
# Beyond these, differences and their inverses leave the range of floating point.
_SMALLEST_SPREAD = 1e-305
_LARGEST_SIZE = 1e306


_COPIES_SAMPLE = 5000
_FEWEST_COPIES = 5
_LEAST_SHARE_OF_COPIES = 0.1
# In columns of a few values, rows are often identical by chance.
_TIMES_CHANCE = 3


@dataclass
class Screening:
    """Positions in the screened array: those kept, and those dropped with their reasons."""

    rows: Integers
    columns: Integers
    dropped_rows: dict[int, str] = field(default_factory=dict)
    dropped_columns: dict[int, str] = field(default_factory=dict)

    def drop_rows(self, which: np.ndarray, reason: str) -> None:
        """Drop rows for a reason. `which` is a mask over the rows that are still kept."""
        self.dropped_rows.update(dict.fromkeys(self.rows[which].tolist(), reason))
        self.rows = self.rows[~which]

    def drop_columns(self, which: np.ndarray, reason: str) -> None:
        """Drop columns for a reason. `which` is a mask over the columns that are still kept."""
        self.dropped_columns.update(dict.fromkeys(self.columns[which].tolist(), reason))
        self.columns = self.columns[~which]

    def kept(self, columns: np.ndarray) -> np.ndarray:
        """Return the kept part of a columns × rows array."""
        if self.dropped_columns:
            columns = columns[self.columns]
        return columns.take(self.rows, axis=1) if self.dropped_rows else columns


def screen(columns: Floats) -> Screening:
    """Screen a columns × rows array as the paper does. NaN is the only mark for missing."""
    width, height = columns.shape
    screening = Screening(rows=np.arange(height), columns=np.arange(width))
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
    flat = spreads <= _LEAST_RELATIVE_SPREAD * np.abs(centres)
    screening.drop_columns(discrete, FEW_VALUES)
    screening.drop_columns(flat[~discrete], NO_SPREAD)
    screening.drop_columns(spreads[~discrete & ~flat] < _SMALLEST_SPREAD, TOO_SMALL)
    if len(screening.columns):
        screening.drop_rows((~screening.kept(missing)).sum(axis=0) == 0, NOTHING_LEFT)
    return screening


def screen_lightly(columns: Floats, kept_rows: Mask | bool = False) -> Screening:
    """Drop only the rows that are empty, and the columns in which no value can stand out."""
    width, height = columns.shape
    screening = Screening(rows=np.arange(height), columns=np.arange(width))
    screening.drop_columns((columns == np.arange(1, height + 1)).all(axis=1), ROW_NUMBERS)
    present = np.count_nonzero(~np.isnan(screening.kept(columns)), axis=1)
    screening.drop_columns(present < FEWEST_ROWS, FEW_CELLS)
    kept = screening.kept(columns)
    distinct, centres, spreads = describe(kept)
    discrete = distinct <= _MOST_DISCRETE_VALUES
    discrete[discrete] = [not _has_distant_value(column) for column in kept[discrete]]
    screening.drop_columns(discrete, FEW_VALUES)
    small = ~discrete & (spreads > 0) & (spreads < _SMALLEST_SPREAD)
    large = np.fmax(np.abs(centres), spreads) > _LARGEST_SIZE
    screening.drop_columns(small[~discrete], TOO_SMALL)
    screening.drop_columns(large[~discrete & ~small], TOO_LARGE)
    if len(screening.columns):
        is_empty = np.isnan(screening.kept(columns)).all(axis=0)
        screening.drop_rows(is_empty & np.logical_not(kept_rows), NOTHING_LEFT)
    return screening


def _has_distant_value(column: Floats) -> bool:
    """Whether a column of a few levels has a rare value far from them, as 11 among 0 and 1."""
    values, counts = np.unique(column[~np.isnan(column)], return_counts=True)
    levels = values[counts >= FEWEST_ROWS]
    if not levels.size:
        return False
    with np.errstate(over="ignore"):
        reach = _DISTANT_GAPS * (np.ptp(levels) or max(abs(levels[0]) / 4, 1.0))
        return bool(values[0] < levels[0] - reach or values[-1] > levels[-1] + reach)


def screen_new_rows(columns: Floats, lightly: bool) -> Screening:
    """Drop the new rows that are mostly missing, or else only the empty ones.

    The model has already chosen the columns.
    """
    width, height = columns.shape
    screening = Screening(rows=np.arange(height), columns=np.arange(width))
    missing = np.isnan(columns).sum(axis=0)
    if lightly:
        screening.drop_rows(missing == width, NOTHING_LEFT)
    else:
        screening.drop_rows(2 * missing > width, MOSTLY_MISSING)
    return screening


def most_identical_rows(columns: Floats) -> int:
    """How many rows are the commonest one, if they are enough to distort a fit; or else 0."""
    sample = columns[:, :: columns.shape[1] // _COPIES_SAMPLE + 1]
    if not sample.size:
        return 0
    # Only rows that share a frequent value in the first column can be such copies.
    counts = np.unique(sample[0], return_counts=True)[1]
    if counts.max() < _LEAST_SHARE_OF_COPIES * sample.shape[1] / 2:
        return 0
    keys = pd.Series([row.tobytes() for row in sample.T + 0.0])
    commonest = sample[:, [int((keys == keys.mode()[0]).argmax())]]
    alike = (columns == commonest) | (np.isnan(columns) & np.isnan(commonest))
    copies = int(alike.all(axis=0).sum())
    height = columns.shape[1]
    by_chance = height * float(alike.mean(axis=1).prod())
    enough = max(_FEWEST_COPIES, _LEAST_SHARE_OF_COPIES * height, _TIMES_CHANCE * by_chance)
    return copies if copies >= enough else 0
