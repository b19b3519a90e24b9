"""How many other odd cells of its column resemble a cell."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import kernel, run_over

# How near another cell must lie in its value and in its miss, as shares of the cell's own miss.
REACHES = np.array([[0.5, 0.5], [0.15, 0.3], [np.inf, 0.3], [0.02, np.inf]])


class OddCells(NamedTuple):
    """The cells that missed their predictions, column after column."""

    starts: Integers  # where each column's begin, and where the last end
    places: Floats
    misses: Floats


@kernel
def _count(
    start: int, stop: int, odd: OddCells, columns: Integers, cells: Floats, out: Floats
) -> None:
    for i in range(start, stop):
        place, miss = cells[i]
        first, last = odd.starts[columns[i]], odd.starts[columns[i] + 1]
        for kind in range(len(REACHES)):
            size = max(abs(miss), 1e-3)
            per_place, per_miss = 1 / (REACHES[kind, 0] * size), 1 / (REACHES[kind, 1] * size)
            total = nearest = 0.0
            for k in range(first, last):
                across, down = (
                    (odd.places[k] - place) * per_place,
                    (odd.misses[k] - miss) * per_miss,
                )
                weight = max(1.0 - across * across - down * down, 0.0)
                total, nearest = total + weight, max(nearest, weight)
            out[i, kind] = total - nearest


def count_alikes(odd: OddCells, columns: Integers, places: Floats, misses: Floats) -> Floats:
    """Count by each of REACHES. The nearest is left out, as it may be the cell itself."""
    out = np.empty((len(columns), len(REACHES)))
    steps = 1 + len(odd.places) // (len(odd.starts) - 1)
    cells = np.column_stack([places, misses])
    run_over(len(columns), steps, _count, odd, np.ascontiguousarray(columns), cells, out)
    return out
