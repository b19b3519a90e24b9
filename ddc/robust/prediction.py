"""Each cell from its row's neighbours (step 4 of DDC). Tables here are columns × rows."""

import numpy as np

from ddc.compiled import Floats, kernel, run_over, vector_kernel
from ddc.robust.relations import Relations

# Sums of weights that differ by less than this share are tied.
_TIE = 1e-12


@vector_kernel
def _add_terms(source: Floats, slope: float, weight: float, sums: Floats, weights: Floats) -> None:
    for i in range(source.size):
        value = source[i]
        present = value == value
        sums[i] += weight * slope * (value if present else 0.0)
        weights[i] += weight if present else 0.0


@kernel
def _by_mean(
    start: int, stop: int, columns: Floats, relations: Relations, own_weight: float, out: Floats
) -> None:
    counts, neighbours, correlations, slopes = relations
    for j in range(start, stop):
        sums, weights = np.zeros(columns.shape[1]), np.zeros(columns.shape[1])
        _add_terms(columns[j], 1.0, own_weight, sums, weights)
        for k in range(counts[j]):
            source = columns[neighbours[j, k]]
            _add_terms(source, slopes[j, k], abs(correlations[j, k]), sums, weights)
        for i in range(sums.size):
            out[j, i] = sums[i] / weights[i]


@vector_kernel
def _insert(terms: Floats, weights: Floats, size: int, term: float, weight: float) -> int:
    """Put a term among the `size` sorted ones, unless it is missing. Returns the new size."""
    if term != term or weight == 0:
        return size
    place = size
    while place > 0 and terms[place - 1] > term:
        terms[place], weights[place] = terms[place - 1], weights[place - 1]
        place -= 1
    terms[place], weights[place] = term, weight
    return size + 1


@vector_kernel
def _weighted_median(terms: Floats, weights: Floats, size: int) -> float:
    """At a tie, the midpoint: either end would make the result depend on a column's sign."""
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
    start: int, stop: int, columns: Floats, relations: Relations, own_weight: float, out: Floats
) -> None:
    counts, neighbours, correlations, slopes = relations
    terms, weights = np.empty(slopes.shape[1] + 1), np.empty(slopes.shape[1] + 1)
    for j in range(start, stop):
        for i in range(columns.shape[1]):
            size = _insert(terms, weights, 0, columns[j, i], own_weight)
            for k in range(counts[j]):
                term = slopes[j, k] * columns[neighbours[j, k], i]
                size = _insert(terms, weights, size, term, abs(correlations[j, k]))
            out[j, i] = _weighted_median(terms, weights, size)


def combine_terms(columns: Floats, relations: Relations, rule: str, own_weight: float) -> Floats:
    """The weighted "mean" or "median" of each cell's terms; NaN where it has none."""
    width, rows = columns.shape
    out = np.empty_like(columns)
    steps = rows * (int(relations.counts.max()) + 1)
    task = _by_mean if rule == "mean" else _by_median
    run_over(width, steps, task, columns, relations, own_weight, out)
    return out


@kernel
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
