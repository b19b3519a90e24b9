"""Which columns predict which (step 3 of DDC). Tables here are columns × rows, contiguous."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import plain_kernel, run_over, stage
from ddc.methods.ddc.shortlist import PAIRS_AT_ONCE, shortlisted_correlations
from ddc.methods.settings import Settings
from ddc.robust import tall
from ddc.robust.columnwise import slopes_on
from ddc.robust.estimators import correlate
from ddc.robust.medians import Searches, aligned, new_searches

# Above this many columns, only a shortlist of pairs is scored, unless all are asked for.
MOST_COLUMNS_IN_FULL = 1000
_VECTOR_ROWS = 32
_LONG_COLUMN = 2000


class Relations(NamedTuple):
    """Each column's neighbours, strongest first. Only the first `counts[j]` of row j are real."""

    counts: Integers
    neighbours: Integers
    correlations: Floats
    slopes: Floats


@plain_kernel
def _correlate(
    start: int,
    stop: int,
    columns: Floats,
    first: int,
    ellipse: float,
    workspace: tuple[Searches, Integers, Floats],
    strip: Floats,
) -> None:
    """Fill rows of a strip of the correlation matrix that begins at column `first`."""
    searches, others, found = workspace
    last = first + strip.shape[0]
    for row in range(start, stop):
        j = first + row
        size = 0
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


def _strip(columns: Floats, first: int, height: int, ellipse: float) -> Floats:
    """The correlations of some columns with all, and 0 with themselves."""
    width, rows = columns.shape
    strip = np.zeros((height, width))

    def correlate_rows(start: int, stop: int) -> None:
        workspace = new_searches(rows), np.empty(width, dtype=np.int64), np.empty(width)
        _correlate(start, stop, columns, first, ellipse, workspace, strip)

    if rows < tall.FEWEST_ROWS:
        run_over(height, width * rows, correlate_rows)
        return strip
    strip_columns, others = np.ogrid[first : first + height, :width]
    j, h = np.nonzero((others > strip_columns) | (others < first))
    strip[j, h] = tall.correlations(columns, np.array([first + j, h]), ellipse)
    strip[:, first : first + height] += strip[:, first : first + height].T.copy()
    return strip


def _all_pairs(columns: Floats, most: int, ellipse: float) -> Iterator[tuple[Integers, Floats]]:
    width = len(columns)
    height = max(PAIRS_AT_ONCE // width, 1)
    for first in range(0, width, height):
        stage("Relating the columns", first / width, (first + height) / width)
        strip = _strip(columns, first, min(height, width - first), ellipse)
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


def _in_whole_vectors(columns: Floats) -> Floats:
    """Pad the columns with missing rows, so that the vector loops have no scalar remainder."""
    width, rows = columns.shape
    if rows >= _LONG_COLUMN:
        return columns
    padded = aligned(width, rows + -rows % _VECTOR_ROWS)
    padded[:, :rows] = columns
    padded[:, rows:] = np.nan
    return padded


def find_relations(columns: Floats, settings: Settings) -> Relations:
    """Find each column's best correlated others that reach the limit, and its slope on each."""
    width = len(columns)
    ellipse = settings.ellipse
    min_correlation = settings.min_correlation
    most = min(settings.neighbours, width - 1)
    padded = _in_whole_vectors(columns)
    if settings.exact or width <= MOST_COLUMNS_IN_FULL:
        strips = zip(*_all_pairs(padded, most, ellipse), strict=True)
        neighbours, correlations = map(np.concatenate, strips)
    else:
        listed, scored = shortlisted_correlations(padded, most, ellipse, min_correlation)
        chosen = _strongest(scored, most)
        neighbours, correlations = (np.take_along_axis(a, chosen, 1) for a in (listed, scored))
    none = np.zeros(width, dtype=np.int64)
    unsloped = Relations(
        counts=none,
        neighbours=neighbours,
        correlations=correlations,
        slopes=np.zeros((width, most)),
    )
    return with_limit(columns, unsloped, settings)


def with_limit(columns: Floats, earlier: Relations, settings: Settings) -> Relations:
    """Return the relations under the settings' least correlation. Only new slopes are fitted."""
    strength = np.abs(earlier.correlations)
    counts = ((strength >= settings.min_correlation) & (strength > 0)).sum(axis=1, dtype=np.int64)
    slopes = earlier.slopes.copy()
    if (counts > earlier.counts).any():
        stage("Fitting slopes")
        places = np.arange(slopes.shape[1])
        padded = _in_whole_vectors(columns)
        is_new = (earlier.counts[:, None] <= places) & (places < counts[:, None])
        np.copyto(slopes, earlier.correlations, where=is_new)
        spans = np.column_stack([earlier.counts, counts])
        slopes_on(padded, padded, spans, earlier.neighbours, settings.cutoff, slopes)
    return earlier._replace(counts=counts, slopes=slopes)
