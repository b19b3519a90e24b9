"""Exact medians by counting.

Nearly all of DDC's time goes to medians. Counting the values up to a probe has no branches and
vectorises, and a few well-aimed probes find the point that splits the values in half.
"""

import numpy as np

from ddc.compiled import Floats, kernel, vector_kernel

_MOST_PROBES = 14
_MAGNITUDE_BITS = np.iinfo(np.int64).max
# A half-normal sample has its median at this multiple of its mean ...
_MEDIAN_PER_MEAN = 0.845
# ... and there a share p of the sample spans p times this multiple of its mean.
_SPAN_PER_MEAN = 2.0


@vector_kernel
def _count_up_to(values: Floats, probe: float) -> int:
    count = 0
    for i in range(values.size):
        count += values[i] <= probe
    return count


@vector_kernel
def _flip_negatives(bits: np.int64) -> np.int64:
    """Turn a float's bits into an integer of the same order, or back."""
    return np.int64(bits ^ ((bits >> 63) & _MAGNITUDE_BITS))


@vector_kernel
def _nearest(values: Floats, probe: float, above: bool) -> float:
    """The largest value up to the probe, or the smallest above it.

    Compares integers, as an unsigned distance: minima of floats do not vectorise while NaN may
    occur. NaN lies beyond all numbers, and a value on the wrong side wraps round further still.
    """
    start = np.uint64(_flip_negatives(np.float64(probe + 0.0).view(np.int64)) + above)
    best = ~np.uint64(0)
    for i in range(values.size):
        key = np.uint64(_flip_negatives(np.float64(values[i] + 0.0).view(np.int64)))
        best = min(best, key - start if above else start - key)
    found = np.int64(start + best if above else start - best)
    return np.int64(_flip_negatives(found)).view(np.float64)


@kernel
def _select(values: Floats, rank: int) -> float:
    """Quickselect: the value of this 0-based rank. Reorders the values."""
    first, last = 0, values.size - 1
    while first < last:
        pivot = values[(first + last) // 2]
        left, right = first, last
        while left <= right:
            while values[left] < pivot:
                left += 1
            while values[right] > pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left += 1
                right -= 1
        if rank <= right:
            last = right
        elif rank >= left:
            first = left
        else:
            break
    return float(values[rank])


@kernel
def _median_between(values: Floats, present: int, low: float, high: float) -> float:
    """The median, given bounds on the middle values. Serves ties, which no probe can split."""
    inside = np.empty(values.size + 1)
    size = passed = 0
    for i in range(values.size):
        inside[size] = values[i]
        size += (values[i] >= low) & (values[i] <= high)
        passed += values[i] < low
    lower = _select(inside[:size], (present - 1) // 2 - passed)
    if present % 2:
        return lower
    return 0.5 * lower + 0.5 * _select(inside[:size], present // 2 - passed)


@vector_kernel
def median_near(values: Floats, present: int, guess: float, span: float) -> float:
    """The median of the `present` values that are not NaN.

    `guess` and `span` (the width of the bulk of the values) affect only the speed.
    """
    target = (present + 1) // 2
    low, high = -np.inf, np.inf
    up_to_low, up_to_high = 0, present
    probe = guess
    for _ in range(_MOST_PROBES):
        if not low < probe < high:
            break
        count = _count_up_to(values, probe)
        if count == target:
            lower = _nearest(values, probe, False)
            return lower if present % 2 else 0.5 * lower + 0.5 * _nearest(values, probe, True)
        if count < target:
            low, up_to_low = probe, count
        else:
            high, up_to_high = probe, count
        if high - low < np.inf:
            probe = low + (high - low) * ((target - up_to_low) / (up_to_high - up_to_low))
        else:
            probe += span * ((target - count) / present)
            span *= 2.0
    return _median_between(values, present, low, high)


@vector_kernel
def median_of_sizes(sizes: Floats, present: int, mean: float) -> float:
    """The median of absolute values whose mean is known."""
    return median_near(sizes, present, _MEDIAN_PER_MEAN * mean, _SPAN_PER_MEAN * mean)


@vector_kernel
def count_and_mean(values: Floats) -> tuple[int, float]:
    present, total = 0, 0.0
    for i in range(values.size):
        here = values[i] == values[i]
        present += here
        total += values[i] if here else 0.0
    return present, total / present


@kernel
def median(values: Floats) -> float:
    """The median of the values that are not NaN, or NaN if there is none."""
    present, mean = count_and_mean(values)
    if present == 0:
        return np.nan
    _, deviation = count_and_mean(np.abs(values - mean))
    return median_near(values, present, mean, 3.0 * deviation)
