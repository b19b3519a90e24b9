"""What the ensemble says of each cell."""

from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.robust.moments import LARGEST_FLOAT, SMALLEST_NORMAL

# As log odds.
FIRM_ODDS, CERTAIN_ODDS = 3.0, 9.0
FLAGGED_ODDS = -0.2  # a chance of 45%, as a missed error costs more than a second look
LEAST_ODDS = -2.9  # a chance of 5%. Below it, other signs of an error hardly ever show one.
_NOTABLE_ODDS = -3.0
_LEAST_RATE, _FIRST_RATE, _HIGHEST_RATE = 0.002, 0.03, 0.2


class Expected(NamedTuple):
    """The prediction of each cell, and the ends of its range."""

    centre: Floats
    low: Floats
    high: Floats

    def share_of_reach(self, rows: Floats) -> Floats:
        """Each value's signed distance from the centre, as 1 at the end of its range."""
        with np.errstate(over="ignore"):
            reach = np.where(rows > self.centre, self.high, self.low) - self.centre
            shares = (rows - self.centre) / np.maximum(np.abs(reach), SMALLEST_NORMAL)
            return np.asarray(np.clip(shares, -1e99, 1e99))


class Verdict(NamedTuple):
    """The ensemble's judgement of each cell. Arrays are rows × columns, in the input's units."""

    centre: Floats
    low: Floats
    high: Floats
    log_odds: Floats
    broken: Mask  # the likeliest culprit of an equation that does not hold
    suspected: Mask  # the likelier of two cells of which one is probably wrong
    foreign: Mask  # of another kind than its column, such as the only negative value
    likelihood: Floats  # of each row
    distance: Floats  # of each row's right cells from the centre
    cells: Floats  # how many those are
    category_odds: Floats  # rows × categories
    category_levels: Integers

    @property
    def expected(self) -> Expected:
        return Expected(self.centre, self.low, self.high)

    def part(self, rows: Integers) -> "Verdict":
        return Verdict._make(each[rows] for each in self)


def residuals_of(z: Floats, odds: Floats, cutoff: float, notable: float = _NOTABLE_ODDS) -> Floats:
    """Inside its range a residual is the usual one. Outside, it grows with the odds of an error."""
    residuals, outside = z.copy(order="K"), (odds > notable) | (np.abs(z) > cutoff)
    z, odds = z[outside], odds[outside]
    sizes = cutoff + np.logaddexp(0, np.nan_to_num(odds))
    sizes += scipy.special.expit(odds) * np.log1p(np.abs(z)) / 2
    residuals[outside] = np.copysign(sizes, z)
    return residuals


def likeliest_rate(evidence: Floats) -> float:
    """The share of wrong cells, from each cell's log likelihood ratio of being wrong."""
    rate, against = _FIRST_RATE, np.exp(-evidence.clip(min=-700))
    for _ in range(20):
        share = float((rate / (rate + (1 - rate) * against)).sum()) / against.size
        rate = min(max(share, _LEAST_RATE), _HIGHEST_RATE)
    return rate


def largest_first(cells: Floats, most: int) -> Integers:
    """Ranks × rows: the columns of each row's few largest cells; at a tie, the earlier."""
    left, rows, found = np.where(np.isnan(cells), -LARGEST_FLOAT, cells), np.arange(len(cells)), []
    for _ in range(min(most, cells.shape[1])):
        found.append(left.argmax(axis=1))
        left[rows, found[-1]] = -np.inf
    return np.array(found)
