"""In how many rows of a sample each column equals each of many results, up to rounding."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import plain_kernel

_CLEAR = 4.0


class Closeness(NamedTuple):
    """Counts of rows, as results × columns."""

    holding: Floats
    telling: Floats  # in which the result moved by clearly more than the rounding


@plain_kernel
def _count(results: Floats, sample: Floats, halves: Floats, out: Floats) -> None:
    for k in range(results.shape[1]):
        values, tolerances, caps, moves = results[0, k], results[1, k], results[2, k], results[3, k]
        for j in range(len(sample)):
            cells = sample[j]
            half = halves[j]
            holding = 0
            telling = 0
            for i in range(cells.size):
                gap = abs(cells[i] - values[i])
                tolerance = tolerances[i] + half
                tells = moves[i] > _CLEAR * tolerance
                holding += tells & (gap <= tolerance) & (gap <= caps[i])
                telling += tells
            out[0, k, j] = holding
            out[1, k, j] = telling


def closeness(
    sample: Floats,
    steps: Floats,
    results: Floats,
    tolerances: Floats,
    caps: Floats | float = np.inf,
    moves: Floats | float = np.inf,
) -> Closeness:
    """Compare columns × rows with results × rows.

    A result may be off by its `tolerances` and by half of the column's step, but never by more than
    its `caps`. It counts only where its `moves` from what it was made of are clear.
    """
    given = np.empty((4, *results.shape))
    out = np.empty((2, len(results), len(sample)))
    given[0], given[1], given[2], given[3] = results, tolerances, caps, moves
    _count(given, sample, 0.501 * steps, out)
    return Closeness(holding=out[0], telling=out[1])
