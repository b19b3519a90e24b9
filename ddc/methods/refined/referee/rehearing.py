"""A second hearing for two cells that contradict each other.

A member that blames one of them predicts the other without it, so that both can seem ordinary.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.methods.refined.ensemble import Ensemble, Hearing
from ddc.methods.refined.verdict import Expected, largest_first

# The members' chances of an error: of each of the two cells, and of both together.
_LEAST_CHANCE, _LEAST_TOGETHER = 0.1, 0.4


class Rehearing(NamedTuple):
    """Some cells, and the hearing of each one's row without that cell."""

    rows: Integers
    columns: Integers
    hearing: Hearing

    def put_into(self, first: Expected, second: Expected) -> Expected:
        """The first expectations, with the second hearing's for these cells."""
        merged = Expected(*(each.copy() for each in first))
        for whole, own in zip(merged, second, strict=True):
            whole[self.rows, self.columns] = own[np.arange(len(self.rows)), self.columns]
        return merged


def hear_twice(ensemble: Ensemble, rows: Floats, codes: Integers) -> tuple[Hearing, Rehearing]:
    hearing = ensemble.hear(rows, codes)
    chances = np.where(np.isnan(hearing.z), 0.0, hearing.chances)
    two = largest_first(chances, 2).T
    best = np.take_along_axis(chances, two, axis=1)
    disputed = np.flatnonzero((best[:, -1] > _LEAST_CHANCE) & (best.sum(axis=1) > _LEAST_TOGETHER))
    i, j = disputed.repeat(two.shape[1]), two[disputed].ravel()
    without = rows[i]
    without[np.arange(len(i)), j] = np.nan
    again = Rehearing(i, j, ensemble.hear(without, codes[i]))
    return hearing._replace(alone=again.put_into(hearing.expected, again.hearing.expected)), again
