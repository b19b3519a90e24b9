"""For a wide table: the plain correlation picks the pairs that the robust one scores."""

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import kernel, run_over, stage
from ddc.robust.estimators import correlate
from ddc.robust.medians import Searches, new_searches, values_at

# Correlations are held for this many pairs at a time, so a wide table needs no d × d matrix.
PAIRS_AT_ONCE = 4_000_000
# The shortlist is twice as long as the neighbours need, and reaches this far below the limit.
_LEAST_LENGTH, _SLACK = 50, 0.2


@kernel
def _pick(
    start: int,
    stop: int,
    rough: Floats,
    first: int,
    least: float,
    counts: Integers,
    listed: Integers,
) -> None:
    """List the strongest others that reach `least`, in the order of the columns."""
    width = rough.shape[1]
    length = listed.shape[1]
    found, sizes = np.empty(width, dtype=np.int64), np.empty(width)
    for j in range(first + start, first + stop):
        strengths = rough[j - first]
        size = 0
        for h in range(width):
            if abs(strengths[h]) >= least and h != j:
                found[size] = h
                sizes[size] = abs(strengths[h])
                size += 1
        bar = values_at(sizes[:size], size - length, 0.0, np.inf)[0] if size > length else -1.0
        spare = length - np.count_nonzero(sizes[:size] > bar)
        for k in range(size):
            if sizes[k] > bar or (sizes[k] == bar and spare > 0):
                spare -= sizes[k] == bar
                listed[j, counts[j]] = found[k]
                counts[j] += 1


@kernel
def _score(
    start: int,
    stop: int,
    columns: Floats,
    ellipse: float,
    counts: Integers,
    listed: Integers,
    searches: Searches,
    out: Floats,
) -> None:
    length = listed.shape[1]
    work, found = np.empty((3, length), dtype=np.int64), np.empty(length)
    others, here, there = work[0], work[1], work[2]
    for j in range(start, stop):
        size = 0
        for k in range(counts[j]):
            h = listed[j, k]
            at = np.searchsorted(listed[h, : counts[h]], j)
            mutual = at < counts[h] and listed[h, at] == j
            # Of two columns that list each other, parity picks the one that works.
            if not (mutual and (h < j) == ((h + j) % 2 == 0)):
                others[size] = h
                here[size] = k
                there[size] = at if mutual else -1
                size += 1
        correlate(columns[j], columns, others[:size], ellipse, searches, found)
        for k in range(size):
            out[j, here[k]] = found[k]
            if there[k] >= 0:
                out[others[k], there[k]] = found[k]


def shortlisted_correlations(
    columns: Floats, most: int, ellipse: float, min_correlation: float
) -> tuple[Integers, Floats]:
    """Each column's listed others, and its correlation with each. Spare entries hold 0."""
    width, rows = columns.shape
    units = columns.astype(np.float32)
    gaps = np.isnan(units)
    units[gaps] = 0
    # Gaps count as zeros in the product, which lowers it by about this factor.
    fullness = np.sqrt((~gaps).sum(axis=1) / (~gaps.all(axis=0)).sum()).clip(min=0.1)
    norms = np.sqrt(np.einsum("ji,ji->j", units, units)).clip(min=1e-30)
    units /= (norms * fullness).astype(np.float32)[:, None]
    length = min(max(2 * most, _LEAST_LENGTH), width - 1)
    counts = np.zeros(width, dtype=np.int64)
    listed = np.zeros((width, length), dtype=np.int64)
    height = max(PAIRS_AT_ONCE // width, 1)
    strip = np.empty((min(height, width), width), dtype=np.float32)
    for first in range(0, width, height):
        stage("Shortlisting the neighbours", first / width, (first + height) / width)
        rough = np.matmul(units[first : first + height], units.T, out=strip[: width - first])
        run_over(len(rough), width, _pick, rough, first, min_correlation - _SLACK, counts, listed)
    stage("Relating the columns")
    scored = np.zeros(listed.shape)

    def score_columns(start: int, stop: int) -> None:
        _score(start, stop, columns, ellipse, counts, listed, new_searches(rows), scored)

    run_over(width, length * rows, score_columns)
    return listed, scored
