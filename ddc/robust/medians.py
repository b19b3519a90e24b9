"""Exact medians by counting.

Nearly all of DDC's time goes to medians. Counting the values up to a probe has no branches and
vectorises, and a few well-aimed probes find the point that splits the values in half. Each probe
waits for the count before it, so several series take turns and the processor overlaps them.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import leaf_kernel, shared_kernel, vector_kernel
from ddc.robust.lanes import LANES, largest, load, spread, where

_MOST_PROBES = 10
# A half-normal sample has its median at this multiple of its mean ...
_MEDIAN_PER_MEAN = 0.845
# ... and there a share p of the sample spans p times this multiple of its mean.
_SPAN_PER_MEAN = 2.0
_MAGNITUDE_BITS = np.iinfo(np.int64).max
# A batch of series should fit the first-level cache.
_BATCH_VALUES, _LARGEST_BATCH = 3200, 16


class Searches(NamedTuple):
    """A batch of series, in which NaN is missing, and the state of the search in each."""

    series: Floats
    probes: Floats  # first a guess, and at the end the answer
    spans: Floats  # the width of the bulk of the values. Like the guess, it affects only speed.
    lows: Floats
    highs: Floats
    present: Integers
    targets: Integers  # the rank from 1 of the lower middle value
    counts: Integers
    up_to_lows: Integers
    up_to_highs: Integers
    waiting: Integers


def aligned(height: int, length: int) -> Floats:
    """An empty array that starts on a cache line: a vector that straddles two is read twice."""
    buffer = np.empty(height * length + 8)
    start = -buffer.__array_interface__["data"][0] // 8 % 8
    return buffer[start : start + height * length].reshape(height, length)


def new_searches(length: int) -> Searches:
    """Allocate a batch for an even number of series of this length."""
    size = 2 * max(min(_BATCH_VALUES // max(length, 1), _LARGEST_BATCH) // 2, 1)
    series = aligned(size, length + -length % (2 * LANES))
    series[:, length:] = np.nan
    probes, spans, lows, highs = np.zeros((4, size))
    present, targets, counts, up_to_lows, up_to_highs, waiting = np.zeros((6, size), np.int64)
    return Searches(
        series=series,
        probes=probes,
        spans=spans,
        lows=lows,
        highs=highs,
        present=present,
        targets=targets,
        counts=counts,
        up_to_lows=up_to_lows,
        up_to_highs=up_to_highs,
        waiting=waiting,
    )


@vector_kernel
def _count_up_to(values: Floats, probe: float) -> int:
    count = 0
    for i in range(values.size):
        count += values[i] <= probe
    return count


@vector_kernel
def _key(value: float) -> np.int64:
    """An integer of the same order: minima of floats do not vectorise while NaN may occur."""
    bits = np.float64(value + 0.0).view(np.int64)
    return np.int64(bits ^ ((bits >> 63) & _MAGNITUDE_BITS))


@vector_kernel
def _value(key: np.int64) -> float:
    return np.int64(key ^ ((key >> 63) & _MAGNITUDE_BITS)).view(np.float64)


@vector_kernel
def _around(values: Floats, probe: float) -> tuple[float, float]:
    """The largest value up to the probe, and the smallest above it.

    As unsigned distances from the probe, those below wrap round to the top. NaN lies between.
    """
    start = np.uint64(_key(probe) + 1)
    least, most = ~np.uint64(0), np.uint64(0)
    for i in range(values.size):
        distance = np.uint64(_key(values[i])) - start
        least, most = min(least, distance), max(most, distance)
    return _value(np.int64(start + most)), _value(np.int64(start + least))


@leaf_kernel
def _series_around(series: Floats, k: int, probe: float) -> tuple[float, float]:
    """Like `_around`, for a series of a batch, whose padding allows a faster way."""
    below, above = spread(-np.inf), spread(np.inf)
    more_below = below
    more_above = above
    for at in range(0, series.shape[1], 2 * LANES):
        first, second = load(series, (k, at)), load(series, (k, at + LANES))
        low = where(first > probe, -np.inf, first)
        high = where(first > probe, first, np.inf)
        below = where(low > below, low, below)
        above = where(above > high, high, above)
        low = where(second > probe, -np.inf, second)
        high = where(second > probe, second, np.inf)
        more_below = where(low > more_below, low, more_below)
        more_above = where(more_above > high, high, more_above)
    below = where(below > more_below, below, more_below)
    return largest(below), -largest(0.0 - where(above > more_above, more_above, above))


@shared_kernel
def values_at(values: Floats, rank: int, low: float, high: float) -> tuple[float, float]:
    """The value of this rank from 1, which lies from low to high, and that of the next rank.

    By bisection of the bits, which ends within 64 steps and serves ties, which no probe can split.
    """
    high = _around(values, high)[0]
    while low < high:
        middle = _value((_key(low) >> 1) + (_key(high) >> 1) + (_key(low) & _key(high) & 1))
        middle = middle if middle < high else low  # the bits of -0 lie below those of 0
        below, above = _around(values, middle)
        if _count_up_to(values, middle) < rank:
            low = above
        else:
            high = below
    return high, high if _count_up_to(values, high) > rank else _around(values, high)[1]


@vector_kernel
def _aim(searches: Searches, size: int) -> None:
    """Narrow each bracket by its last count, and aim the next probe. A probe that hit stays."""
    for k in range(size):
        probe = searches.probes[k]
        count = searches.counts[k]
        target = searches.targets[k]
        short = count < target
        low, up_to_low = (probe, count) if short else (searches.lows[k], searches.up_to_lows[k])
        high, up_to_high = (searches.highs[k], searches.up_to_highs[k]) if short else (probe, count)
        between = low + (high - low) * ((target - up_to_low) / (up_to_high - up_to_low))
        beyond = probe + searches.spans[k] * ((target - count) / searches.present[k])
        aimed = between if high - low < np.inf else beyond
        searches.probes[k] = aimed if (count != target) & (low < aimed) & (aimed < high) else probe
        searches.lows[k] = low
        searches.highs[k] = high
        searches.spans[k] *= 2.0
        searches.up_to_lows[k] = up_to_low
        searches.up_to_highs[k] = up_to_high


@shared_kernel
def find_medians(searches: Searches, size: int) -> None:
    """Replace the first `size` guesses by the medians of their series. An empty one has none."""
    for k in range(size):
        searches.lows[k] = -np.inf
        searches.highs[k] = np.inf
        searches.waiting[k] = k
        searches.up_to_lows[k] = 0
        searches.up_to_highs[k] = searches.present[k]
        searches.targets[k] = (searches.present[k] + 1) // 2
        searches.probes[k] = searches.probes[k] if abs(searches.probes[k]) < np.inf else 0.0
    unsplit = size
    for _ in range(_MOST_PROBES):
        turns = unsplit
        unsplit = 0
        for turn in range(turns):
            k = searches.waiting[turn]
            searches.counts[k] = _count_up_to(searches.series[k], searches.probes[k])
            searches.waiting[unsplit] = k
            unsplit += searches.counts[k] != searches.targets[k]
        if not unsplit:
            break
        _aim(searches, size)
    for k in range(size):
        low = high = np.nan
        if searches.present[k] and searches.counts[k] == searches.targets[k]:
            low, high = _series_around(searches.series, k, searches.probes[k])
        elif searches.present[k]:
            low, high = values_at(
                searches.series[k], searches.targets[k], searches.lows[k], searches.highs[k]
            )
        searches.probes[k] = low if searches.present[k] % 2 else 0.5 * low + 0.5 * high


@vector_kernel
def load_values(searches: Searches, k: int, values: Floats) -> None:
    """Copy the values into the k-th series of a batch, with a first guess of their median."""
    series = searches.series[k]
    present = 0
    total = 0.0
    distances = 0.0
    for i in range(values.size):
        series[i] = values[i]
        present += values[i] == values[i]
        total += values[i] if values[i] == values[i] else 0.0
    mean = total / present
    for i in range(values.size):
        distances += abs(values[i] - mean) if values[i] == values[i] else 0.0
    searches.present[k] = present
    searches.probes[k] = mean
    searches.spans[k] = 3.0 * distances / present


@vector_kernel
def load_sizes(
    searches: Searches, k: int, a: Floats, b: Floats, factor: float, shift: float
) -> None:
    """Make |a + factor·b - shift| the k-th series."""
    sizes = searches.series[k]
    present = 0
    total = 0.0
    for i in range(a.size):
        size = abs(a[i] + factor * b[i] - shift)
        sizes[i] = size
        present += size == size
        total += size if size > 0.0 else 0.0
    mean = total / present
    searches.present[k] = present
    searches.probes[k] = _MEDIAN_PER_MEAN * mean
    searches.spans[k] = _SPAN_PER_MEAN * mean
