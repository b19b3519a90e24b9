"""How a column's values are rounded and spread, for finding causes and rounding replacements."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.values.rounding import decimals_of_step, rounding_steps, usual_decimals

_SAMPLE_SIZE = 2000


class Profile(NamedTuple):
    """The rounding and quantiles of each column. A model stores them, under these names.

    The quantiles leave zeros out, as those often stand for missing.
    """

    step: Floats  # of its rounding
    lowest: Floats  # of the cells that are not flagged
    near_lowest: Floats  # the 2% quantile
    first: Floats  # quartile
    middle: Floats  # the median
    third: Floats  # quartile

    def take(self, columns: Integers) -> "Profile":
        """Return the profile of these columns."""
        return Profile._make(field[columns] for field in self)


def profile_of(columns: Floats, flagged: np.ndarray) -> Profile:
    """Compute the profile of columns × rows."""
    sample = columns[:, :: max(columns.shape[1] // _SAMPLE_SIZE, 1)]
    ordered = np.sort(np.where(sample == 0, np.nan, sample), axis=1)
    last = np.maximum((~np.isnan(ordered)).sum(axis=1) - 1, 0)
    ranks = (np.array([[0.02], [0.25], [0.5], [0.75]]) * last).astype(int)
    near_lowest, first, middle, third = np.nan_to_num(ordered[np.arange(len(columns)), ranks])
    lowest = np.fmin.reduce(columns, axis=1, where=~flagged, initial=np.finfo(float).max)
    return Profile(
        step=rounding_steps(sample),
        lowest=lowest,
        near_lowest=near_lowest,
        first=first,
        middle=middle,
        third=third,
    )


class Precision:
    """The decimals, sign and valid range that a column's values keep to."""

    def __init__(self, values: Floats, low: float, high: float) -> None:
        self._low = low
        self._high = high
        values = values[np.isfinite(values)]
        self.decimals = usual_decimals(values)
        self._lowest = float(values.min(initial=np.inf))

    def include_earlier(self, step: float, lowest: float) -> None:
        """Allow also for the rounding step and the lowest value of the fitted table."""
        self.decimals = max(self.decimals, decimals_of_step(step))
        self._lowest = min(self._lowest, lowest)

    def conform(self, value: float) -> float:
        """Round a value like the column, and keep it to the column's sign and valid range."""
        rounded = round(value, self.decimals) + 0.0
        if rounded <= 0 <= self._lowest < np.inf:
            rounded = self._lowest
        return min(max(rounded, self._low), self._high)
