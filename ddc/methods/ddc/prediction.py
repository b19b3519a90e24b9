"""Predict each cell from its correlated columns (step 4 of DDC). Tables are columns × rows."""

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import kernel, plain_kernel, run_over, spliced_kernel, vector_kernel
from ddc.methods.ddc.relations import Relations
from ddc.robust.medians import aligned

# Sums of weights that differ by less than this share are tied.
_TIE = 1e-12
_ROWS_AT_ONCE = 256


@vector_kernel
def _add_terms(source: Floats, slope: float, weight: float, sums: Floats, weights: Floats) -> None:
    factor = weight * slope
    for i in range(source.size):
        value = source[i]
        present = value == value
        sums[i] += factor * (value if present else 0.0)
        weights[i] += weight if present else 0.0


@spliced_kernel
def _mean_of_terms(
    columns: Floats, first: int, j: int, relations: Relations, self_weight: float, work: Floats
) -> None:
    counts, neighbours, correlations, slopes = relations
    sums = work[0]
    weights = work[1]
    rows = slice(first, first + _ROWS_AT_ONCE)
    for i in range(sums.size):
        sums[i] = weights[i] = 0.0
    _add_terms(columns[j, rows], 1.0, self_weight, sums, weights)
    for k in range(counts[j]):
        source = columns[neighbours[j, k], rows]
        _add_terms(source, slopes[j, k], abs(correlations[j, k]), sums, weights)
    for i in range(sums.size):
        sums[i] /= weights[i]


@plain_kernel
def _by_mean(
    start: int,
    stop: int,
    work: Floats,
    columns: Floats,
    relations: Relations,
    self_weight: float,
    out: Floats,
) -> None:
    """Predict by the weighted mean. Pieces of the same rows come together, to share the cache."""
    width, rows = columns.shape
    for item in range(start, stop):
        first = item // width * _ROWS_AT_ONCE
        j = item % width
        _mean_of_terms(columns, first, j, relations, self_weight, work)
        for i in range(min(_ROWS_AT_ONCE, rows - first)):
            out[j, first + i] = work[0, i]


@vector_kernel
def _insert(terms: Floats, weights: Floats, size: int, term: float, weight: float) -> int:
    """Put a term among the `size` sorted ones, unless it is missing. Returns the new size."""
    if term != term or weight == 0:
        return size
    at = size
    while at > 0 and terms[at - 1] > term:
        terms[at] = terms[at - 1]
        weights[at] = weights[at - 1]
        at -= 1
    terms[at] = term
    weights[at] = weight
    return size + 1


@vector_kernel
def _weighted_median(terms: Floats, weights: Floats, size: int) -> float:
    """The weighted median. A tie gives the midpoint, so that a column's sign does not matter."""
    half = 0.0
    for k in range(size):
        half += 0.5 * weights[k]
    passed = 0.0
    for k in range(size):
        passed += weights[k]
        if passed > half * (1.0 + _TIE):
            return float(terms[k])
        if passed >= half * (1.0 - _TIE):
            return float(0.5 * (terms[k] + terms[k + 1]))
    return np.nan


@kernel
def _by_median(
    start: int, stop: int, columns: Floats, relations: Relations, self_weight: float, out: Floats
) -> None:
    counts, neighbours, correlations, slopes = relations
    terms = np.empty(slopes.shape[1] + 1)
    weights = np.empty(slopes.shape[1] + 1)
    for j in range(start, stop):
        for i in range(columns.shape[1]):
            size = _insert(terms, weights, 0, columns[j, i], self_weight)
            for k in range(counts[j]):
                term = slopes[j, k] * columns[neighbours[j, k], i]
                size = _insert(terms, weights, size, term, abs(correlations[j, k]))
            out[j, i] = _weighted_median(terms, weights, size)


def combine_terms(columns: Floats, relations: Relations, rule: str, self_weight: float) -> Floats:
    """The weighted "mean" or "median" of each cell's terms; NaN where it has none."""
    width, rows = columns.shape
    out = np.empty_like(columns)
    terms = int(relations.counts.max()) + 1
    arguments = (columns, relations, self_weight, out)

    def by_mean(start: int, stop: int) -> None:
        _by_mean(start, stop, aligned(2, _ROWS_AT_ONCE), *arguments)

    if rule == "mean":
        pieces = -(-rows // _ROWS_AT_ONCE)
        run_over(width * pieces, terms * min(rows, _ROWS_AT_ONCE) // 4, by_mean)
    else:
        run_over(width, terms * rows, _by_median, *arguments)
    return out


@plain_kernel
def _strongest_present(
    start: int, stop: int, columns: Floats, relations: Relations, out: Floats
) -> None:
    counts, neighbours, correlations, _ = relations
    for j in range(start, stop):
        for i in range(columns.shape[1]):
            for k in range(counts[j]):
                if not np.isnan(columns[neighbours[j, k], i]):
                    out[j, i] = abs(correlations[j, k])
                    break


def strongest_present(columns: Floats, relations: Relations) -> Floats:
    """For each cell, the |correlation| of its best neighbour that has a value in the row, or 0."""
    out = np.zeros_like(columns)
    run_over(*columns.shape, _strongest_present, columns, relations, out)
    return out
