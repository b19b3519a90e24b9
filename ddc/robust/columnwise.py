"""The estimators over every column of a table. Tables here are columns × rows, contiguous."""

import math

import numpy as np

from ddc.compiled import Floats, kernel, run_over
from ddc.robust.estimators import location, scale, slope
from ddc.robust.medians import median

# Counting distinct values stops here: no caller needs to know of more.
MANY_DISTINCT = 6
_STEPS_PER_CELL = 4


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
    for j in range(start, stop):
        out[0, j] = _count_distinct(columns[j])
        out[1, j] = median(columns[j])
        out[2, j] = median(np.abs(columns[j] - out[1, j]))


def describe(columns: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's count of distinct values (up to MANY_DISTINCT), median and raw MAD."""
    out = np.empty((3, len(columns)))
    run_over(len(columns), _STEPS_PER_CELL * columns.shape[1], _describe, columns, out)
    return out[0], out[1], out[2]


@kernel
def _locate(start: int, stop: int, columns: Floats, out: Floats) -> None:
    for j in range(start, stop):
        out[0, j] = location(columns[j])
        out[1, j] = scale(columns[j] - out[0, j])


def locations_and_scales(columns: Floats) -> tuple[Floats, Floats]:
    out = np.empty((2, len(columns)))
    run_over(len(columns), _STEPS_PER_CELL * columns.shape[1], _locate, columns, out)
    return out[0], out[1]


@kernel
def _calibrate(
    start: int, stop: int, observed: Floats, shrunk: Floats, cutoff: float, out: Floats
) -> None:
    scratch = np.empty(observed.shape[1])
    for j in range(start, stop):
        factor = slope(observed[j], shrunk[j], cutoff, 1.0, scratch)
        for i in range(scratch.size):
            guess = shrunk[j, i]
            scratch[i] = observed[j, i] - (factor * guess if guess == guess else 0.0)
        out[0, j] = factor
        out[1, j] = scale(scratch)


def calibrate(observed: Floats, shrunk: Floats, cutoff: float) -> tuple[Floats, Floats]:
    """Each column's deshrinkage factor, and the scale of its residuals after deshrinking."""
    out = np.empty((2, len(observed)))
    run_over(
        len(observed),
        _STEPS_PER_CELL * observed.shape[1],
        _calibrate,
        observed,
        shrunk,
        cutoff,
        out,
    )
    return out[0], out[1]


@kernel
def _row_deviations(start: int, stop: int, residuals: Floats, out: Floats) -> None:
    for i in range(start, stop):
        total, present = 0.0, 0
        for j in range(residuals.shape[0]):
            if residuals[j, i] == residuals[j, i]:
                total += math.erf(abs(residuals[j, i]) / math.sqrt(2.0))
                present += 1
        out[i] = total / present


def row_deviations(residuals: Floats) -> Floats:
    """For each row, the mean over its cells of the chi-squared cdf of the squared residual."""
    columns, rows = residuals.shape
    out = np.empty(rows)
    run_over(rows, columns, _row_deviations, residuals, out)
    return out
