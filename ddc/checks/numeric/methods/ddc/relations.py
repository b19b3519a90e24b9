"""Which columns predict which (step 3 of DDC). Tables here are columns × rows, contiguous."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import kernel, run_over, stage
from ddc.robust.estimators import correlate, fit_slopes
from ddc.robust.medians import aligned, new_searches
from ..settings import Settings
from .shortlist import PAIRS_AT_ONCE, shortlisted_correlations

# Above this many columns, only a shortlist of pairs is scored, unless all are asked for.
MOST_COLUMNS_IN_FULL = 1000
_VECTOR_ROWS, _LONG_COLUMN = 32, 2000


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
    searches, last = new_searches(columns.shape[1]), first + strip.shape[0]
    others, found = np.empty(len(columns), dtype=np.int64), np.empty(len(columns))
    for row in range(start, stop):
        j, size = first + row, 0
        for h in range(len(columns)):
            # Of two columns in the strip, parity picks the one that works: tasks stay even.
            if h != j and not (first <= h < last and (h < j) == ((h + j) % 2 == 0)):
                others[size] = h
                size += 1
        correlate(columns[j], columns, others[:size], ellipse, searches, found)
        for k in range(size):
            strip[row, others[k]] = found[k]
            if first <= others[k] < last:
                strip[others[k] - first, j] = found[k]


def _all_pairs(columns: Floats, most: int, ellipse: float) -> Iterator[tuple[Integers, Floats]]:
    width, rows = columns.shape
    height = max(PAIRS_AT_ONCE // width, 1)
    for first in range(0, width, height):
        stage("Relating the columns", first / width, (first + height) / width)
        strip = np.zeros((min(height, width - first), width))
        run_over(len(strip), width * rows, _correlate, columns, first, ellipse, strip)
        chosen = _strongest(strip, most, first)
        yield chosen, np.take_along_axis(strip, chosen, axis=1)


def _strongest(correlations: Floats, most: int, diagonal: int | None = None) -> Integers:
    """The indices of each row's strongest entries, strongest first; at a tie, the earlier.

    Each index rides in the last bits of its strength, since sorting numbers is vectorised and
    sorting indices is not. Strengths that differ only in those bits count as tied.
    """
    index_bits = (1 << correlations.shape[1].bit_length()) - 1
    keys = np.abs(correlations).view(np.int64)
    keys |= index_bits
    np.subtract(np.arange(keys.shape[1]), keys, out=keys)
    if diagonal is not None:
        np.fill_diagonal(keys[:, diagonal:], np.iinfo(np.int64).max)
    keys.partition(most - 1, axis=1)
    return np.asarray((np.sort(keys[:, :most], axis=1) - 1) & index_bits)


@kernel
def _fit_slopes(
    start: int, stop: int, columns: Floats, cutoff: float, known: Integers, into: Relations
) -> None:
    searches = new_searches(columns.shape[1])
    counts, neighbours, correlations, slopes = into
    for j in range(start, stop):
        for k in range(known[j], counts[j]):
            slopes[j, k] = correlations[j, k]
        others, out = neighbours[j, known[j] : counts[j]], slopes[j, known[j] : counts[j]]
        fit_slopes(columns[j], columns, others, cutoff, searches, out)


def _in_whole_vectors(columns: Floats) -> Floats:
    """Pad the columns with missing rows, so that the vector loops have no scalar remainder."""
    width, rows = columns.shape
    if rows >= _LONG_COLUMN:
        return columns
    padded = aligned(width, rows + -rows % _VECTOR_ROWS)
    padded[:, :rows], padded[:, rows:] = columns, np.nan
    return padded


def find_relations(columns: Floats, settings: Settings) -> Relations:
    """Find each column's best correlated others that reach the limit, and its slope on each."""
    width, ellipse, min_correlation = len(columns), settings.ellipse, settings.min_correlation
    most, padded = min(settings.neighbours, width - 1), _in_whole_vectors(columns)
    if settings.exact or width <= MOST_COLUMNS_IN_FULL:
        strips = zip(*_all_pairs(padded, most, ellipse), strict=True)
        neighbours, correlations = map(np.concatenate, strips)
    else:
        listed, scored = shortlisted_correlations(padded, most, ellipse, min_correlation)
        chosen = _strongest(scored, most)
        neighbours, correlations = (np.take_along_axis(a, chosen, 1) for a in (listed, scored))
    none = np.zeros(width, dtype=np.int64)
    unsloped = Relations(none, neighbours, correlations, np.zeros((width, most)))
    return with_limit(columns, unsloped, settings)


def with_limit(columns: Floats, earlier: Relations, settings: Settings) -> Relations:
    """The same correlations under another limit. Only the slopes that are new are fitted."""
    strength = np.abs(earlier.correlations)
    counts = ((strength >= settings.min_correlation) & (strength > 0)).sum(axis=1, dtype=np.int64)
    relations = earlier._replace(counts=counts, slopes=earlier.slopes.copy())
    if most_new := int((counts - earlier.counts).max(initial=0)):
        stage("Fitting slopes")
        arguments = _in_whole_vectors(columns), settings.cutoff, earlier.counts, relations
        run_over(len(columns), most_new * columns.shape[1], _fit_slopes, *arguments)
    return relations
