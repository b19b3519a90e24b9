"""DDC's estimators for columns that are too long for the cache.

Counting would fetch a long series from memory a dozen times. Here a sample brackets its median,
and one pass gathers the values in between. Many series walk the rows together, a block at a
time, and none is stored. Tables are columns × rows, contiguous.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ddc.arrays import Floats, Integers
from ddc.compiled import (
    leaf_kernel,
    plain_kernel,
    run_over,
    shared_kernel,
    thread_count,
    vector_kernel,
)
from ddc.robust import estimators
from ddc.robust.estimators import biweight_sums, capped_squares, huber_scale, sums_inside, sums_near
from ddc.robust.lanes import LANES, bits, load
from ddc.robust.medians import aligned

FEWEST_ROWS = 150_000
# What a series holds, from two columns a and b: a, |a + factor·b - shift|, or a / b.
_VALUES, _SIZES, _RATIOS = range(3)
# What is summed over a series, or over its two columns.
_CAPPED, _BIWEIGHT, _INSIDE, _NEAR = range(4)
_ROWS_AT_ONCE = 1024
_SERIES_AT_ONCE = 64
_SAMPLE_POWER = 0.7
# In standard errors of the sample's median. A series that it misses is sorted in full.
_BRACKET = 3.7


class _Series(NamedTuple):
    kind: int
    a: Floats
    b: Floats
    firsts: Integers  # for each series, its column in a
    seconds: Integers
    factors: Floats
    shifts: Floats

    def part(self, batch: slice) -> "_Series":
        return self._replace(
            firsts=self.firsts[batch],
            seconds=self.seconds[batch],
            factors=self.factors[batch],
            shifts=self.shifts[batch],
        )


def _of_pairs(kind: int, a: Floats, b: Floats, pairs: Integers, factors: Floats | float) -> _Series:
    firsts, seconds = np.array(pairs, order="C")
    return _Series(
        kind=kind,
        a=a,
        b=b,
        firsts=firsts,
        seconds=seconds,
        factors=factors + np.zeros(len(firsts)),
        shifts=np.zeros(len(firsts)),
    )


def _of_columns(kind: int, columns: Floats, shifts: Floats | float = 0.0) -> _Series:
    indices = np.arange(len(columns))
    zeros = np.zeros(len(columns))
    return _Series(
        kind=kind,
        a=columns,
        b=columns,
        firsts=indices,
        seconds=indices,
        factors=zeros,
        shifts=shifts + zeros,
    )


@shared_kernel
def _load(series: _Series, k: int, first: int, out: Floats) -> int:
    """Write the k-th series from this row on, as far as `out` has room, and say how far."""
    rows = slice(first, first + out.size)
    a = series.a[series.firsts[k], rows]
    b = series.b[series.seconds[k], rows]
    if series.kind == _VALUES:
        for i in range(a.size):
            out[i] = a[i]
    elif series.kind == _SIZES:
        factor = series.factors[k]
        shift = series.shifts[k]
        for i in range(a.size):
            out[i] = abs(a[i] + factor * b[i] - shift)
    else:
        for i in range(a.size):
            ratio = a[i] / b[i]
            out[i] = ratio if abs(ratio) < np.inf else np.nan
    return a.size


@plain_kernel
def _write_out(series: _Series, out: Floats) -> None:
    for k in range(len(out)):
        _load(series, k, 0, out[k])


@vector_kernel
def _count(values: Floats, low: float, high: float, counts: Integers) -> None:
    """Count the values that are present, below low, up to low, and up to high."""
    present = below = up_to_low = up_to_high = 0
    for i in range(values.size):
        value = values[i]
        present += value == value
        below += value < low
        up_to_low += value <= low
        up_to_high += value <= high
    counts[0] += present
    counts[1] += below
    counts[2] += up_to_low
    counts[3] += up_to_high


@leaf_kernel
def _keep_between(block: Floats, low: float, high: float, kept: Floats, size: int) -> int:
    """Append the values between low and high to `kept`, and return its new size.

    They are few, so their places are first marked in the bits of a word.
    """
    for first in range(0, block.size, 64):
        marks = 0
        for at in range(0, 64, LANES):
            values = load(block, (first + at,))
            marks |= (bits(values > low) & bits(high > values)) << at
        while marks:
            kept[np.uint64(size)] = block[np.uint64(first + trailing_zeros(marks))]
            size += 1
            marks = marks & (marks - 1)
    return size


@plain_kernel
def _gather(series: _Series, ends: Floats, block: Floats, counts: Integers, out: Floats) -> None:
    """Keep the values between the two ends. The last count says how many, or -1 for too many."""
    for first in range(0, series.a.shape[1], block.size):
        for k in range(len(out)):
            if 0 <= counts[k, 4] < out.shape[1] - block.size - 2:
                for i in range(_load(series, k, first, block), block.size):
                    block[i] = np.nan
                _count(block, ends[0, k], ends[1, k], counts[k])
                counts[k, 4] = _keep_between(block, ends[0, k], ends[1, k], out[k], counts[k, 4])
            else:
                counts[k, 4] = -1


@plain_kernel
def _add_up(series: _Series, what: int, numbers: Floats, block: Floats, out: Floats) -> None:
    for first in range(0, series.a.shape[1], block.size):
        for k in range(len(out)):
            rows = slice(first, first + block.size)
            values = block[: 0 if what == _INSIDE else _load(series, k, first, block)]
            a = series.a[series.firsts[k], rows]
            b = series.b[series.seconds[k], rows]
            first_sum = second_sum = third_sum = 0.0
            if what == _CAPPED:
                first_sum = capped_squares(values, numbers[0, k])
            elif what == _BIWEIGHT:
                first_sum, second_sum = biweight_sums(values, numbers[0, k], numbers[1, k])
            elif what == _INSIDE:
                first_sum, second_sum, third_sum = sums_inside(a, b, numbers[0, k], numbers[1, k])
            else:
                first_sum, second_sum = sums_near(a, b, values, numbers[0, k])
            out[k, 0] += first_sum
            out[k, 1] += second_sum
            out[k, 2] += third_sum


def _in_batches(series: _Series, task: Callable[[_Series, slice], None]) -> None:
    count = len(series.firsts)
    size = min(_SERIES_AT_ONCE, -(-count // (2 * thread_count())) or 1)

    def run_batches(start: int, stop: int) -> None:
        for first in range(start * size, stop * size, size):
            task(series.part(slice(first, first + size)), slice(first, first + size))

    run_over(-(-count // size), size * series.a.shape[1], run_batches)


def _sums(series: _Series, what: int, *numbers: Floats | float) -> Floats:
    out = np.zeros((len(series.firsts), 3))
    given = np.array(np.broadcast_arrays(*numbers))

    def add(part: _Series, batch: slice) -> None:
        _add_up(part, what, given[:, batch].copy(), aligned(1, _ROWS_AT_ONCE)[0], out[batch])

    _in_batches(series, add)
    return out.T


def _sorted(series: _Series) -> tuple[Floats, Integers]:
    """Each series in order, with its missing values last, and how many are present."""
    values = np.empty((len(series.firsts), series.a.shape[1]))
    _write_out(series, values)
    values.sort(axis=1)
    return values, np.array([line.searchsorted(np.nan) for line in values])


def sampled_rows(height: int) -> Integers:
    """Return a sample of rows, in steps of the golden ratio, which no repeating pattern fits."""
    return np.sort((np.arange(height**_SAMPLE_POWER) * 0.6180339887 % 1 * height).astype(int))


def _medians(series: _Series) -> tuple[Floats, Integers]:
    """Each series' median, or NaN, and how many of its values are present."""
    height = series.a.shape[1]
    rows = sampled_rows(height)
    a = series.a.take(rows, axis=1)
    sample = series._replace(a=a, b=a if series.b is series.a else series.b.take(rows, axis=1))
    room = int(1.5 * _BRACKET * height / np.sqrt(len(rows))) + _ROWS_AT_ONCE
    middles = np.empty((len(series.firsts), 2))
    present = np.empty(len(series.firsts), np.int64)

    def find(part: _Series, batch: slice) -> None:
        ordered, sizes = _sorted(sample.part(batch))
        ranks = (sizes / 2 + np.outer([-0.5, 0.5], _BRACKET * np.sqrt(sizes) + 2)).astype(int)
        ends = ordered[np.arange(len(sizes)), ranks.clip(0, np.maximum(sizes - 1, 0))]
        counts = np.zeros((len(sizes), 5), dtype=np.int64)
        between = np.empty((len(sizes), room))
        _gather(part, np.ascontiguousarray(ends), aligned(1, _ROWS_AT_ONCE)[0], counts, between)
        for k, counted in enumerate(counts.tolist()):
            found = _middle_values(counted, ends[:, k], between[k])
            size = counted[0]
            if found is None:
                (whole,), (size,) = _sorted(part.part(slice(k, k + 1)))
                found = whole[[(size - 1) // 2, size // 2]]
            middles[batch.start + k] = found
            present[batch.start + k] = size

    _in_batches(series, find)
    low, high = middles.T
    return np.where(present % 2, low, 0.5 * low + 0.5 * high), present


def _middle_values(counts: list[int], ends: Floats, between: Floats) -> Floats | None:
    """The lower and the upper middle value, unless the bracket missed them."""
    size, below, up_to_low, up_to_high, kept = counts
    ranks = np.array([(size - 1) // 2, size // 2])
    if kept < 0 or ranks[0] < below or ranks[1] >= up_to_high:
        return None
    # Values that equal an end were only counted, as they can be most of a series.
    between[kept : kept + 2] = ends
    places = (ranks - up_to_low + 1).clip(0, kept + 1)
    ordered = between[: kept + 2]
    ordered.partition(places[1])
    upper = ordered[places[1]]
    return np.array([upper if places[0] == places[1] else ordered[: places[1]].max(), upper])


def _scales(series: _Series) -> tuple[Floats, Integers]:
    medians, present = _medians(series)
    starts = estimators.MAD_FACTOR * medians
    totals = _sums(series, _CAPPED, 1 / starts)[0]
    found = huber_scale(starts, totals, series.a.shape[1], present)
    return np.where(1 / starts < np.inf, found, 0.0), present


def medians(columns: Floats) -> Floats:
    """Return the median of each column of columns × rows."""
    return _medians(_of_columns(_VALUES, columns))[0]


@np.errstate(all="ignore")
def deviations(columns: Floats, centres: Floats) -> Floats:
    """Return each column's median absolute deviation from its centre."""
    return _medians(_of_columns(_SIZES, columns, centres))[0]


@np.errstate(all="ignore")
def biweight_means(columns: Floats, centres: Floats, deviations: Floats) -> Floats:
    """Return each column's mean with Tukey's biweights about its centre."""
    reaches = estimators.BIWEIGHT_REACH * deviations
    totals, weights, _ = _sums(_of_columns(_VALUES, columns), _BIWEIGHT, centres, reaches)
    return np.where(weights > 0, centres + reaches * (totals / weights), centres)


@np.errstate(all="ignore")
def scales_about(columns: Floats, centres: Floats) -> Floats:
    """Return each column's robust scale about its centre."""
    return _scales(_of_columns(_SIZES, columns, centres))[0]


@np.errstate(all="ignore")
def correlations(columns: Floats, pairs: Integers, ellipse: float) -> Floats:
    """Return the robust correlation of each pair of columns. `pairs` is 2 × pairs."""
    signs = np.tile([1.0, -1.0], pairs.shape[1])
    scales, present = _scales(_of_pairs(_SIZES, columns, columns, pairs.repeat(2, axis=1), signs))
    cap = estimators.START_CORRELATION_CAP
    starts = ((scales[::2] ** 2 - scales[1::2] ** 2) / 4).clip(-cap, cap)
    aa, ab, bb = _sums(_of_pairs(_VALUES, columns, columns, pairs, 0.0), _INSIDE, starts, ellipse)
    is_known = (present[::2] >= estimators.FEWEST_POINTS) & (aa * bb > 0)
    return np.where(is_known, (ab / np.sqrt(aa * bb)).clip(-1, 1), 0.0)


@np.errstate(all="ignore")
def slopes(ys: Floats, xs: Floats, pairs: Integers, cutoff: float) -> Floats:
    """Return the robust slope of a column of `ys` on one of `xs`, for each of 2 × `pairs`."""
    ratios, present = _medians(_of_pairs(_RATIOS, ys, xs, pairs, 0.0))
    cap = estimators.START_SLOPE_CAP
    misses = _of_pairs(_SIZES, ys, xs, pairs, -ratios.clip(-cap, cap))
    xy, xx, _ = _sums(misses, _NEAR, cutoff * _scales(misses)[0])
    return np.where((present >= estimators.FEWEST_POINTS) & (xx > 0), xy / xx, 0.0)
