"""The log odds that a cell is wrong: their thresholds, and what is computed from them."""

import numpy as np
import scipy

from ddc.arrays import Floats, Integers
from ddc.robust.moments import LARGEST_FLOAT

# As log odds.
FIRM_ODDS, CERTAIN_ODDS = 3.0, 9.0
FLAGGED_ODDS = -0.2  # a chance of 45%, as a missed error costs more than a second look
LEAST_ODDS = -2.9  # a chance of 5%. Below it, other signs of an error hardly ever show one.
_NOTABLE_ODDS = -3.0
_LEAST_RATE = 0.002
_FIRST_RATE = 0.03
_HIGHEST_RATE = 0.2


def residuals_of(z: Floats, odds: Floats, cutoff: float, notable: float = _NOTABLE_ODDS) -> Floats:
    """Return residuals that equal `z` inside the range, and grow with the log odds outside it."""
    residuals = z.copy(order="K")
    outside = (odds > notable) | (np.abs(z) > cutoff)
    z = z[outside]
    odds = odds[outside]
    sizes = cutoff + np.logaddexp(0, np.nan_to_num(odds))
    sizes += scipy.special.expit(odds) * np.log1p(np.abs(z)) / 2
    residuals[outside] = np.copysign(sizes, z)
    return residuals


def likeliest_rate(evidence: Floats) -> float:
    """The share of wrong cells, from each cell's log likelihood ratio of being wrong."""
    rate = _FIRST_RATE
    against = np.exp(-evidence.clip(min=-700))
    for _ in range(20):
        share = float((rate / (rate + (1 - rate) * against)).sum()) / against.size
        rate = min(max(share, _LEAST_RATE), _HIGHEST_RATE)
    return rate


def largest_first(cells: Floats, most: int) -> Integers:
    """Ranks × rows: the columns of each row's few largest cells; at a tie, the earlier."""
    left = np.where(np.isnan(cells), -LARGEST_FLOAT, cells)
    rows = np.arange(len(cells))
    found = []
    for _ in range(min(most, cells.shape[1])):
        found.append(left.argmax(axis=1))
        left[rows, found[-1]] = -np.inf
    return np.array(found)
