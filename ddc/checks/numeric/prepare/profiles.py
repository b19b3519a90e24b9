"""A few numbers on each column's values. A model keeps them: a few new rows could not tell."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.prepare.values import rounding_steps

_SAMPLE = 2000


class Profile(NamedTuple):
    """By column. The quantiles leave zeros out, as those often stand for missing."""

    step: Floats  # of its rounding
    lowest: Floats  # of the cells that are not flagged
    near_lowest: Floats  # apart from a few wild values
    first: Floats
    middle: Floats
    third: Floats

    def take(self, columns: Integers) -> "Profile":
        return Profile(*(each[columns] for each in self))


def profile_of(columns: Floats, flagged: np.ndarray) -> Profile:
    sample = columns[:, :: max(columns.shape[1] // _SAMPLE, 1)]
    ordered = np.sort(np.where(sample == 0, np.nan, sample), axis=1)
    last = np.maximum((~np.isnan(ordered)).sum(axis=1) - 1, 0)
    quantiles = (
        np.nan_to_num(ordered[np.arange(len(columns)), (share * last).astype(int)])
        for share in (0.02, 0.25, 0.5, 0.75)
    )
    lowest = np.fmin.reduce(columns, axis=1, where=~flagged, initial=np.finfo(float).max)
    return Profile(rounding_steps(sample), lowest, *quantiles)
