"""The estimators over every column of a table. Tables here are columns × rows, contiguous."""

import math

import numpy as np

from ddc.arrays import Floats, Integers, for_kernels
from ddc.compiled import plain_kernel, run_over, vector_kernel
from ddc.robust import tall
from ddc.robust.estimators import biweight_mean, fit_slopes, medians_to_scales
from ddc.robust.medians import (
    Searches,
    aligned,
    find_medians,
    load_sizes,
    load_values,
    new_searches,
)

_MEDIAN, _MAD, _LOCATION, _SCALE = range(4)
# Counting distinct values stops here: no caller needs to know of more.
MANY_DISTINCT = 6
_STEPS_PER_CELL = 8
# erf is a polynomial to 1e-14 up to here, and 1 beyond. The library's does not vectorise.
_ERF_REACH = 6.0
_ERF_TERMS = np.polynomial.chebyshev.chebinterpolate(
    np.vectorize(lambda t: math.erf((t + 1) * _ERF_REACH / 2)), 39
)
_ROWS_AT_ONCE = 256


@plain_kernel
def _count_distinct(columns: Floats, seen: Floats, counts: Floats) -> None:
    for j in range(len(columns)):
        count = 0
        for i in range(columns.shape[1]):
            new = columns[j, i] == columns[j, i]
            for k in range(count):
                new &= seen[k] != columns[j, i]
            seen[count] = columns[j, i]
            count += new
            if count == MANY_DISTINCT:
                break
        counts[j] = count


@plain_kernel
def _estimate(
    columns: Floats, first_step: int, last_step: int, searches: Searches, out: Floats
) -> None:
    """Run these steps of the estimation, each after the one before. `out` is columns × steps."""
    for first in range(0, len(columns), len(searches.series)):
        batch = columns[first : first + len(searches.series)]
        found = out[first:]
        for step in range(first_step, last_step + 1):
            for k in range(len(batch)):
                if step == _MEDIAN:
                    load_values(searches, k, batch[k])
                elif step == _LOCATION:
                    found[k, step] = biweight_mean(batch[k], found[k, _MEDIAN], found[k, _MAD])
                else:
                    load_sizes(searches, k, batch[k], batch[k], 0.0, found[k, step - 1])
            if step != _LOCATION:
                find_medians(searches, len(batch))
                medians_to_scales(searches, len(batch) if step == _SCALE else 0)
                for k in range(len(batch)):
                    found[k, step] = searches.probes[k]


def _estimates(columns: Floats, first_step: int, last_step: int) -> Floats:
    """Return steps × columns of estimates. The scale alone is taken about zero."""
    width, rows = columns.shape
    out = np.zeros((width, _SCALE + 1))

    def estimate_columns(start: int, stop: int) -> None:
        _estimate(columns[start:stop], first_step, last_step, new_searches(rows), out[start:stop])

    if rows < tall.FEWEST_ROWS:
        run_over(width, _STEPS_PER_CELL * rows, estimate_columns)
        return out.T.copy()
    steps = (
        lambda: tall.medians(columns),
        lambda: tall.deviations(columns, out[:, _MEDIAN]),
        lambda: tall.biweight_means(columns, out[:, _MEDIAN], out[:, _MAD]),
        lambda: tall.scales_about(columns, out[:, _LOCATION]),
    )
    for step in range(first_step, last_step + 1):
        out[:, step] = steps[step]()
    return out.T.copy()


def describe(columns: Floats) -> tuple[Floats, Floats, Floats]:
    """Each column's count of distinct values (up to MANY_DISTINCT), median and raw MAD."""
    columns = for_kernels(columns)
    distinct = np.empty(len(columns))
    _count_distinct(columns, np.empty(MANY_DISTINCT), distinct)
    found = _estimates(columns, _MEDIAN, _MAD)
    return distinct, found[_MEDIAN], found[_MAD]


def locations_and_scales(columns: Floats) -> tuple[Floats, Floats]:
    """Return the robust location and scale of each column of columns × rows."""
    found = _estimates(for_kernels(columns), _MEDIAN, _SCALE)
    return found[_LOCATION], found[_SCALE]


@plain_kernel
def _fit_slopes(
    ys: Floats,
    xs: Floats,
    spans: Integers,
    others: Integers,
    cutoff: float,
    searches: Searches,
    out: Floats,
) -> None:
    for j in range(len(ys)):
        span = slice(spans[j, 0], spans[j, 1])
        fit_slopes(ys[j], xs, others[j, span], cutoff, searches, out[j, span])


def slopes_on(
    ys: Floats, xs: Floats, spans: Integers, others: Integers, cutoff: float, out: Floats
) -> None:
    """Fit each column of `ys` on the columns of `xs` in a span of its line of `others`.

    `out` has the shape of `others`, and comes with rough slopes, which affect only the speed.
    """
    width, rows = ys.shape

    def fit_columns(start: int, stop: int) -> None:
        block = slice(start, stop)
        _fit_slopes(
            ys[block], xs, spans[block], others[block], cutoff, new_searches(rows), out[block]
        )

    if rows < tall.FEWEST_ROWS:
        run_over(
            width, rows * max(_STEPS_PER_CELL, int(np.diff(spans).max(initial=0))), fit_columns
        )
        return
    places = np.arange(others.shape[1])
    j, k = np.nonzero((spans[:, :1] <= places) & (places < spans[:, 1:]))
    out[j, k] = tall.slopes(ys, xs, np.array([j, others[j, k]]), cutoff)


@plain_kernel
def _miss(
    start: int, stop: int, observed: Floats, shrunk: Floats, factors: Floats, out: Floats
) -> None:
    for j in range(start, stop):
        factor = factors[j]
        values = observed[j]
        guesses = shrunk[j]
        misses = out[j]
        for i in range(misses.size):
            misses[i] = values[i] - (factor * guesses[i] if guesses[i] == guesses[i] else 0.0)


def calibrate(
    observed: Floats, shrunk: Floats, cutoff: float, misses: Floats
) -> tuple[Floats, Floats]:
    """Each column's deshrinkage factor, and the scale of its residuals after deshrinking.

    `misses` receives those residuals, and may be `shrunk` itself.
    """
    width = len(observed)
    factors = np.ones((width, 1))
    spans = np.tile([0, 1], (width, 1))
    slopes_on(observed, shrunk, spans, np.arange(width).reshape(width, 1), cutoff, factors)
    run_over(*observed.shape, _miss, observed, shrunk, factors.ravel(), misses)
    return factors.ravel(), _estimates(misses, _SCALE, _SCALE)[_SCALE]


@vector_kernel
def _add_chances(residuals: Floats, work: Floats, totals: Floats, present: Floats) -> None:
    """Add erf(|r|/√2), by Clenshaw's recurrence."""
    twice, even, odd = work[0], work[1], work[2]
    for i in range(residuals.size):
        share = abs(residuals[i]) * (1 / (_ERF_REACH * math.sqrt(2.0)))
        twice[i] = 4.0 * (share if share < 1.0 else 1.0) - 2.0
        even[i] = 0.0
        odd[i] = 0.0
    for k in range(_ERF_TERMS.size - 1, 0, -2):
        first, second = _ERF_TERMS[k], _ERF_TERMS[k - 1]
        for i in range(residuals.size):
            step = first + twice[i] * even[i] - odd[i]
            even[i] = second + twice[i] * step - even[i]
            odd[i] = step
    for i in range(residuals.size):
        here = residuals[i] == residuals[i]
        totals[i] += even[i] - 0.5 * twice[i] * odd[i] if here else 0.0
        present[i] += here


@plain_kernel
def _row_deviations(start: int, stop: int, residuals: Floats, work: Floats, out: Floats) -> None:
    for first in range(start, stop, _ROWS_AT_ONCE):
        last = stop if stop < first + _ROWS_AT_ONCE else first + _ROWS_AT_ONCE
        totals, present = work[3], work[4]
        for i in range(last - first):
            totals[i] = present[i] = 0.0
        for j in range(len(residuals)):
            _add_chances(residuals[j, first:last], work, totals, present)
        for i in range(last - first):
            out[first + i] = totals[i] / present[i]


def row_deviations(residuals: Floats) -> Floats:
    """For each row, the mean over its cells of the chi-squared cdf of the squared residual."""
    columns, rows = residuals.shape
    out = np.empty(rows)

    def score_rows(start: int, stop: int) -> None:
        _row_deviations(start, stop, residuals, aligned(5, _ROWS_AT_ONCE), out)

    run_over(rows, _STEPS_PER_CELL * columns, score_rows)
    return out
