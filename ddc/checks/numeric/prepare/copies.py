"""Many identical rows, which a method that trusts the majority takes for the norm."""

import numpy as np
import pandas as pd

from ddc.arrays import Floats

_SAMPLE = 5000
_FEWEST_COPIES, _LEAST_SHARE = 5, 0.1
# In columns of a few values, rows are often identical by chance.
_TIMES_CHANCE = 3


def most_identical_rows(columns: Floats) -> int:
    """How many rows are the commonest one, if they are enough to distort a fit; or else 0."""
    sample = columns[:, :: columns.shape[1] // _SAMPLE + 1]
    if not sample.size:
        return 0
    # Only rows that share a frequent value in the first column can be such copies.
    if np.unique(sample[0], return_counts=True)[1].max() < _LEAST_SHARE * sample.shape[1] / 2:
        return 0
    keys = pd.Series([row.tobytes() for row in sample.T + 0.0])
    commonest = sample[:, [int((keys == keys.mode()[0]).argmax())]]
    alike = (columns == commonest) | (np.isnan(columns) & np.isnan(commonest))
    copies, height = int(alike.all(axis=0).sum()), columns.shape[1]
    by_chance = height * float(alike.mean(axis=1).prod())
    enough = max(_FEWEST_COPIES, _LEAST_SHARE * height, _TIMES_CHANCE * by_chance)
    return copies if copies >= enough else 0
