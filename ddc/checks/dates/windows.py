"""Between which days a date is expected: by its neighbours, its row, and its column."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask

_FEWEST_DATES = 8
_FEWEST_LAGS = 20
# A date is far from a window at this many of its widths, and at least this many days.
_FAR_WIDTHS = 2
_FAR_DAYS = 20
_MOST_OUTLYING_SHARE = 0.03  # of a column's dates, at each end
_LONG_SPAN = 730  # days
_YEARS_OF_A_MODEL = 4  # how long after a model's dates one or two new rows may lie


class Window(NamedTuple):
    """The first and last likely day of each row. NaN where nothing is known."""

    low: Floats
    high: Floats

    def distances(self, days: Floats) -> Floats:
        """By how many days each date lies outside its window."""
        return np.asarray(np.fmax(np.maximum(self.low - days, days - self.high), 0))

    def is_far(self, days: Floats) -> Mask:
        """Which dates lie outside their window by much more than its width."""
        far = np.maximum(_FAR_WIDTHS * (self.high - self.low), _FAR_DAYS)
        return np.asarray(self.distances(days) > far)

    def within(self, other: "Window") -> "Window":
        """The days that both windows allow."""
        return Window(np.fmax(self.low, other.low), np.fmin(self.high, other.high))


def by_neighbours(days: Floats, entities: Integers) -> Window:
    """Each row's window between the dates above and below it, widened by the usual disorder."""
    unknown = np.full(len(days), np.nan)
    if np.isfinite(days).sum() < _FEWEST_DATES:
        return Window(unknown, unknown)
    by_entity = pd.Series(days).groupby(entities)
    above = by_entity.shift(1).groupby(entities).ffill().to_numpy()
    below = by_entity.shift(-1).groupby(entities).bfill().to_numpy()
    between = Window(np.minimum(above, below), np.maximum(above, below))
    is_judged = np.isfinite(between.low + days)
    if is_judged.sum() < _FEWEST_DATES / 2:
        return Window(unknown, unknown)
    slack = 2 * np.quantile(between.distances(days)[is_judged], 0.9)
    widths = between.high - between.low
    usual = np.quantile(widths[is_judged], 0.8)
    # Neighbours far apart are two runs, or one of them is wrong. An end has only one.
    is_run = widths <= 5 * usual + slack + 7
    # A row that was added late has a date within the range of the others.
    is_late = (days > np.nanmin(days)) & (days < np.nanmax(days))
    at_end = np.where(np.isnan(widths) & (usual < 60) & ~is_late, np.fmax(above, below), np.nan)
    low = np.where(is_run, between.low, at_end - 2 * usual)
    high = np.where(is_run, between.high, at_end + 2 * usual)
    return Window(low - slack, high + slack)


def usual_lag(first: Floats, second: Floats) -> tuple[float, float] | None:
    """The fewest and most days from one column to another, with a margin; None if too few."""
    lags = (second - first)[np.isfinite(second - first)]
    if len(lags) < _FEWEST_LAGS:
        return None
    low, high = np.quantile(lags, [0.05, 0.95]).tolist()
    room = (high - low) / 2 + 1
    fewest = max(low - room, 0.0) if low >= 0 else low - room
    return fewest, high + room


def by_column(days: Floats, earlier: list[float]) -> Window:
    """One window for all rows: the column's range, without the few dates beyond a wide gap.

    `earlier` are the days that a model stores of the column.
    """
    present = days[np.isfinite(days)]
    known = np.sort(np.append(present, earlier))
    low = high = np.nan
    if len(known) >= _FEWEST_DATES:
        few = max(int(_MOST_OUTLYING_SHARE * len(known)), 1)
        span = known[-few - 1] - known[few]
        # Over many years, a long tail is usual.
        is_gap = np.diff(known) > max(span * (1 if span < _LONG_SPAN else 2), 45)
        before = np.flatnonzero(is_gap[:few])
        after = np.flatnonzero(is_gap[::-1][:few])
        low = known[before.max(initial=-1) + 1]
        high = known[-after.max(initial=-1) - 2]
        if np.count_nonzero((low <= present) & (present <= high)) < 3:
            low = high = np.nan
            if earlier:
                low = min(earlier) - span
                high = max(earlier) + max(span, _YEARS_OF_A_MODEL * 365)
    return Window(np.full(len(days), low), np.full(len(days), high))
