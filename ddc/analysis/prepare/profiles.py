"""How a column's values are rounded and spread, for finding causes and rounding replacements."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.values.rounding import decimals_of_step, rounding_steps, usual_decimals

_SAMPLE = 2000


class Profile(NamedTuple):
    """A few numbers for each column, which a model keeps because a few new rows could not tell.

    The quantiles leave zeros out, as those often stand for missing.
    """

    step: Floats  # of its rounding
    lowest: Floats  # of the cells that are not flagged
    near_lowest: Floats  # apart from a few wild values
    first: Floats
    middle: Floats
    third: Floats

    def take(self, columns: Integers) -> "Profile":
        return Profile(*(field[columns] for field in self))


def profile_of(columns: Floats, flagged: np.ndarray) -> Profile:
    """Compute the profile of columns × rows."""
    sample = columns[:, :: max(columns.shape[1] // _SAMPLE, 1)]
    ordered = np.sort(np.where(sample == 0, np.nan, sample), axis=1)
    last = np.maximum((~np.isnan(ordered)).sum(axis=1) - 1, 0)
    ranks = (np.array([[0.02], [0.25], [0.5], [0.75]]) * last).astype(int)
    quantiles = np.nan_to_num(ordered[np.arange(len(columns)), ranks])
    lowest = np.fmin.reduce(columns, axis=1, where=~flagged, initial=np.finfo(float).max)
    return Profile(rounding_steps(sample), lowest, *quantiles)


class Precision:
    """The decimals, sign and valid range that a column's values keep to."""

    def __init__(self, values: Floats, low: float, high: float) -> None:
        self._low, self._high = low, high
        values = values[np.isfinite(values)]
        self.decimals = usual_decimals(values)
        self._lowest = float(values.min(initial=np.inf))

    def admit(self, step: float, lowest: float) -> None:
        """Also keep to what the column's earlier values showed."""
        self.decimals = max(self.decimals, decimals_of_step(step))
        self._lowest = min(self._lowest, lowest)

    def conform(self, value: float) -> float:
        rounded = round(value, self.decimals) + 0.0
        if rounded <= 0 <= self._lowest < np.inf:
            rounded = self._lowest
        return min(max(rounded, self._low), self._high)
