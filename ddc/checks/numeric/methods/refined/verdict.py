"""What the ensemble says of each cell."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask

# As log odds.
FIRM_ODDS, CERTAIN_ODDS = 3.0, 9.0


class Verdict(NamedTuple):
    """The ensemble's judgement of each cell. Arrays are rows × columns, in the input's units."""

    centre: Floats
    low: Floats
    high: Floats
    log_odds: Floats
    broken: Mask  # the likeliest culprit of an equation that does not hold
    suspected: Mask  # the likelier of two cells of which one is probably wrong
    likelihood: Floats  # of each row
    distance: Floats  # of each row's right cells from the centre
    category_odds: Floats  # rows × categories
    category_levels: Integers

    def share_of_reach(self, rows: Floats) -> Floats:
        """Each value's signed distance from the centre, as 1 at the end of its range."""
        with np.errstate(over="ignore"):
            reach = np.where(rows > self.centre, self.high, self.low) - self.centre
            shares = (rows - self.centre) / np.maximum(np.abs(reach), 1e-300)
            return np.asarray(np.clip(shares, -1e99, 1e99))
