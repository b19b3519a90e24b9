"""Which columns predict which (step 3 of DDC). Tables here are columns × rows, contiguous."""

from typing import NamedTuple

import numpy as np

from ddc.compiled import Floats, Integers, kernel, run_over
from ddc.robust.estimators import correlation, slope

# Correlations are held for this many pairs at a time, so a wide table needs no d × d matrix.
_PAIRS_AT_ONCE = 4_000_000


class Relations(NamedTuple):
    """Each column's neighbours, strongest first. Only the first `counts[j]` of row j are real."""

    counts: Integers
    neighbours: Integers
    correlations: Floats
    slopes: Floats


@kernel
def _correlate(
    start: int, stop: int, columns: Floats, first: int, ellipse: float, strip: Floats
) -> None:
    """Fill rows of a strip of the correlation matrix that begins at column `first`."""
    scratch = np.empty(columns.shape[1])
    last = first + strip.shape[0]
    for row in range(start, stop):
        j = first + row
        own = columns[j]
        for h in range(columns.shape[0]):
            mirrored = first <= h < last
            # Of two columns in the strip, parity picks the one that works: tasks stay even.
            if h == j or (mirrored and (h < j) == ((h + j) % 2 == 0)):
                continue
            value = correlation(own, columns[h], ellipse, scratch)
            strip[row, h] = value
            if mirrored:
                strip[h - first, j] = value


def _strongest(strip: Floats, first: int, most: int) -> Integers:
    weakness = -np.abs(strip)
    rows = np.arange(len(strip))
    weakness[rows, first + rows] = np.inf
    shortlist = np.sort(np.argpartition(weakness, most, axis=1)[:, :most], axis=1)
    order = np.argsort(np.take_along_axis(weakness, shortlist, axis=1), axis=1, kind="stable")
    return np.take_along_axis(shortlist, order, axis=1)


@kernel
def _fit_slopes(start: int, stop: int, columns: Floats, cutoff: float, into: Relations) -> None:
    scratch = np.empty(columns.shape[1])
    counts, neighbours, correlations, slopes = into
    for j in range(start, stop):
        own = columns[j]
        for k in range(counts[j]):
            other = columns[neighbours[j, k]]
            slopes[j, k] = slope(own, other, cutoff, correlations[j, k], scratch)


def find_relations(
    columns: Floats, *, most: int, min_correlation: float, cutoff: float, ellipse: float
) -> Relations:
    """Each column's `most` best correlated others that reach the limit, and its slope on each."""
    width, rows = columns.shape
    most = min(most, width - 1)
    neighbours = np.empty((width, most), dtype=np.int64)
    correlations = np.empty((width, most))
    height = max(_PAIRS_AT_ONCE // width, 1)
    for first in range(0, width, height):
        strip = np.zeros((min(height, width - first), width))
        run_over(len(strip), width * rows, _correlate, columns, first, ellipse, strip)
        chosen = _strongest(strip, first, most)
        neighbours[first : first + height] = chosen
        correlations[first : first + height] = np.take_along_axis(strip, chosen, axis=1)
    strength = np.abs(correlations)
    counts = ((strength >= min_correlation) & (strength > 0)).sum(axis=1, dtype=np.int64)
    relations = Relations(counts, neighbours, correlations, np.zeros((width, most)))
    run_over(width, most * rows, _fit_slopes, columns, cutoff, relations)
    return relations
