"""How many other odd cells of its column resemble a cell."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import leaf_kernel, plain_kernel, run_over, vector_kernel

# How near another cell must lie in its value and in its miss, as shares of the cell's own miss.
REACHES = np.array([[0.5, 0.5], [0.15, 0.3], [np.inf, 0.3], [0.02, np.inf]])
_LEAST_MISS = 1e-3


class OddCells(NamedTuple):
    """The cells that missed their predictions, by column and then by place."""

    starts: Integers  # where each column's begin, and where the last end
    places: Floats
    misses: Floats


@vector_kernel
def _sum_of_weights(
    places: Floats, misses: Floats, place: float, miss: float, size: float, kind: int
) -> float:
    per_place = 1 / (REACHES[kind, 0] * size)
    per_miss = 1 / (REACHES[kind, 1] * size)
    total = 0.0
    nearest = np.int64(0)
    for k in range(places.size):
        across = (places[k] - place) * per_place
        down = (misses[k] - miss) * per_miss
        weight = 1.0 - across * across - down * down
        weight = 0.0 if weight < 0 else weight
        # The largest of floats does not vectorise, but their bits have the same order.
        as_bits = np.float64(weight).view(np.int64)
        total += weight
        nearest = as_bits if as_bits > nearest else nearest
    return float(total - np.int64(nearest).view(np.float64))


@leaf_kernel
def _first_from(places: Floats, first: int, last: int, least: float) -> int:
    """Where these sorted places reach a value, by a bisection without branches."""
    size = last - first
    while size > 1:
        half = size >> 1
        first += half * (places[np.uint64(first + half - 1)] < least)
        size -= half
    return int(first + (size > 0 and places[first] < least))


@plain_kernel
def _count(
    start: int, stop: int, odd: OddCells, columns: Integers, cells: Floats, out: Floats
) -> None:
    for i in range(start, stop):
        first, last = odd.starts[columns[i]], odd.starts[columns[i] + 1]
        place, miss = cells[0, i], cells[1, i]
        size = abs(miss) if abs(miss) > _LEAST_MISS else _LEAST_MISS
        for kind in range(len(REACHES)):
            low = _first_from(odd.places, first, last, place - REACHES[kind, 0] * size)
            window = slice(low, _first_from(odd.places, low, last, place + REACHES[kind, 0] * size))
            out[kind, i] = _sum_of_weights(
                odd.places[window], odd.misses[window], place, miss, size, kind
            )


def count_similar(odd: OddCells, columns: Integers, places: Floats, misses: Floats) -> Floats:
    """Count the odd cells near each cell, within each of REACHES.

    The nearest is left out, as it may be the cell itself.
    """
    out = np.empty((len(REACHES), len(columns)))
    steps = 1 + len(odd.places) // (len(odd.starts) - 1)
    cells = np.array([places, misses])
    run_over(len(columns), steps, _count, odd, np.ascontiguousarray(columns), cells, out)
    return out.T
