"""The estimators over every column of a table. Tables here are columns × rows, contiguous."""

import math

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import kernel, run_over, vector_kernel
from ddc.robust.estimators import biweight_mean, fit_slopes, scale_about
from ddc.robust.medians import median_and_deviation, searches_in

# Counting distinct values stops here: no caller needs to know of more.
MANY_DISTINCT = 6
_STEPS_PER_CELL = 8
# erf is a polynomial to 1e-14 up to here, and 1 beyond. The library's does not vectorise.
_ERF_REACH = 6.0
_ERF_TERMS = np.polynomial.chebyshev.chebinterpolate(
    np.vectorize(lambda t: math.erf((t + 1) * _ERF_REACH / 2)), 39
)
_ROWS_AT_ONCE = 256


@kernel
def _count_distinct(values: Floats) -> int:
    seen = np.empty(MANY_DISTINCT)
    count = 0
    for value in values:
        new = value == value
        for i in range(count):
            new &= seen[i] != value
        if new:
            seen[count] = value
            count += 1
            if count == MANY_DISTINCT:
                break
    return count


@kernel
def _describe(start: int, stop: int, columns: Floats, out: Floats) -> None:
    scratch = searches_in(np.empty((1, columns.shape[1])))
    for j in range(start, stop):
        out[0, j] = _count_distinct(columns[j])
        out[1, j], out[2, j] = median_and_deviation(columns[j], scratch)


def describe(columns: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's count of distinct values (up to MANY_DISTINCT), median and raw MAD."""
    out = np.empty((3, len(columns)))
    run_over(len(columns), _STEPS_PER_CELL * columns.shape[1], _describe, columns, out)
    return out[0], out[1], out[2]


@kernel
def _locate(start: int, stop: int, columns: Floats, out: Floats) -> None:
    scratch = searches_in(np.empty((1, columns.shape[1])))
    for j in range(start, stop):
        centre, deviation = median_and_deviation(columns[j], scratch)
        out[0, j] = biweight_mean(columns[j], centre, deviation)
        out[1, j] = scale_about(columns[j], out[0, j], scratch)


def locations_and_scales(columns: Floats) -> tuple[Floats, Floats]:
    out = np.empty((2, len(columns)))
    run_over(len(columns), _STEPS_PER_CELL * columns.shape[1], _locate, columns, out)
    return out[0], out[1]


@kernel
def _calibrate(
    start: int, stop: int, observed: Floats, shrunk: Floats, cutoff: float, out: Floats
) -> None:
    scratch, misses = searches_in(np.empty((1, observed.shape[1]))), np.empty(observed.shape[1])
    for j in range(start, stop):
        out[0, j] = 1.0
        fit_slopes(observed[j], shrunk, np.full(1, j), cutoff, scratch, out[0, j : j + 1])
        factor, values, guesses = out[0, j], observed[j], shrunk[j]
        for i in range(misses.size):
            misses[i] = values[i] - (factor * guesses[i] if guesses[i] == guesses[i] else 0.0)
        out[1, j] = scale_about(misses, 0.0, scratch)


def calibrate(observed: Floats, shrunk: Floats, cutoff: float) -> tuple[Floats, Floats]:
    """Each column's deshrinkage factor, and the scale of its residuals after deshrinking."""
    out = np.empty((2, len(observed)))
    steps = _STEPS_PER_CELL * observed.shape[1]
    run_over(len(observed), steps, _calibrate, observed, shrunk, cutoff, out)
    return out[0], out[1]


@vector_kernel
def _add_chances(residuals: Floats, work: Floats, totals: Floats, present: Floats) -> None:
    """Add erf(|r|/√2), by Clenshaw's recurrence."""
    twice, even, odd = work[0], work[1], work[2]
    for i in range(residuals.size):
        share = abs(residuals[i]) * (1 / (_ERF_REACH * math.sqrt(2.0)))
        twice[i], even[i], odd[i] = 4.0 * (share if share < 1.0 else 1.0) - 2.0, 0.0, 0.0
    for k in range(_ERF_TERMS.size - 1, 0, -2):
        first, second = _ERF_TERMS[k], _ERF_TERMS[k - 1]
        for i in range(residuals.size):
            step = first + twice[i] * even[i] - odd[i]
            even[i], odd[i] = second + twice[i] * step - even[i], step
    for i in range(residuals.size):
        here = residuals[i] == residuals[i]
        totals[i] += even[i] - 0.5 * twice[i] * odd[i] if here else 0.0
        present[i] += here


@kernel
def _row_deviations(start: int, stop: int, residuals: Floats, out: Floats) -> None:
    work = np.empty((3, _ROWS_AT_ONCE))
    for first in range(start, stop, _ROWS_AT_ONCE):
        last = min(first + _ROWS_AT_ONCE, stop)
        totals, present = np.zeros(last - first), np.zeros(last - first)
        for j in range(len(residuals)):
            _add_chances(residuals[j, first:last], work, totals, present)
        for i in range(last - first):
            out[first + i] = totals[i] / present[i]


def row_deviations(residuals: Floats) -> Floats:
    """For each row, the mean over its cells of the chi-squared cdf of the squared residual."""
    columns, rows = residuals.shape
    out = np.empty(rows)
    run_over(rows, _STEPS_PER_CELL * columns, _row_deviations, residuals, out)
    return out
