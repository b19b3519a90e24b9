"""The four estimators of DDC (Rousseeuw & Van den Bossche 2018, appendix A).

Those for pairs take one column and a batch of others, whose medians are found together.
"""

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import kernel, shared_kernel, vector_kernel
from ddc.robust.medians import Searches, find_medians, load_sizes

MAD_FACTOR = 1.482602218505602
_RATIO_CAP = 2.8433526444973292**0.5
_CAPPED_GAUSSIAN_MEAN = 0.8444712050826245
_BIWEIGHT_REACH = 3.0
_FEWEST_POINTS = 4
_START_CORRELATION_CAP = 0.99
_START_SLOPE_CAP = 2.0


@vector_kernel
def biweight_mean(values: Floats, centre: float, deviation: float) -> float:
    """One step of Tukey's biweight from the median and the raw MAD."""
    reach = _BIWEIGHT_REACH * deviation
    total = weights = 0.0
    for i in range(values.size):
        distance = (values[i] - centre) / reach
        weight = (1.0 - distance * distance) ** 2
        near = abs(distance) < 1.0
        total += weight * distance if near else 0.0
        weights += weight if near else 0.0
    return centre + reach * (total / weights) if weights > 0 else centre


@shared_kernel
def _find_scales(s: Searches, size: int) -> None:
    """One step of Huber's M-scale from the MAD, for each series of sizes. Left in `probes`."""
    find_medians(s, size)
    for k in range(size):
        sizes, start = s.series[k], MAD_FACTOR * s.probes[k]
        inverse = 1.0 / start
        total = 0.0
        for i in range(sizes.size):
            ratio = sizes[i] * inverse
            capped = ratio if ratio < _RATIO_CAP else _RATIO_CAP
            total += capped * capped
        # Missing values were counted at the cap, which spares the loop a test.
        total -= (sizes.size - s.present[k]) * _RATIO_CAP**2
        found = start * np.sqrt(total / (s.present[k] * _CAPPED_GAUSSIAN_MEAN))
        s.probes[k] = found if inverse < np.inf else 0.0


@kernel
def scale_about(values: Floats, centre: float, scratch: Searches) -> float:
    load_sizes(scratch, 0, values, values, 0.0, centre)
    _find_scales(scratch, len(scratch.series))
    return float(scratch.probes[0])


@vector_kernel
def _correlation_inside(a: Floats, b: Floats, start: float, ellipse: float) -> float:
    bound = ellipse * (1.0 - start * start)
    sum_aa = sum_ab = sum_bb = 0.0
    for i in range(a.size):
        x, y = a[i], b[i]
        inside = x * x + y * (y - 2.0 * start * x) < bound
        x, y = x if inside else 0.0, y if inside else 0.0
        sum_aa += x * x
        sum_ab += x * y
        sum_bb += y * y
    norm = np.sqrt(sum_aa * sum_bb)
    return min(max(float(sum_ab / norm), -1.0), 1.0) if norm > 0 else 0.0


@shared_kernel
def correlate(
    a: Floats, columns: Floats, others: Integers, ellipse: float, s: Searches, out: Floats
) -> None:
    """With each of the other columns: the uncentred correlation inside a tolerance ellipse.

    `ellipse` is the quantile of chi-squared with two degrees of freedom that bounds it.
    """
    batch = len(s.series) // 2
    for first in range(0, others.size, batch):
        size = min(batch, others.size - first)
        for k in range(size):
            load_sizes(s, 2 * k, a, columns[others[first + k]], 1.0, 0.0)
            load_sizes(s, 2 * k + 1, a, columns[others[first + k]], -1.0, 0.0)
        _find_scales(s, 2 * size)
        for k in range(size):
            start = (s.probes[2 * k] ** 2 - s.probes[2 * k + 1] ** 2) / 4.0
            start = min(max(start, -_START_CORRELATION_CAP), _START_CORRELATION_CAP)
            found = _correlation_inside(a, columns[others[first + k]], start, ellipse)
            out[first + k] = found if s.present[2 * k] >= _FEWEST_POINTS else 0.0


@vector_kernel
def _load_ratios(s: Searches, k: int, y: Floats, x: Floats, guess: float) -> None:
    ratios, present = s.series[k], 0
    for i in range(y.size):
        ratio = y[i] / x[i]
        finite = abs(ratio) < np.inf
        ratios[i] = ratio if finite else np.nan
        present += finite
    # Ratios of two normal values are Cauchy, this wide at their centre.
    s.spans[k] = np.pi * np.sqrt(max(1.0 - guess * guess, 0.01))
    s.present[k], s.probes[k] = present, guess


@vector_kernel
def _slope_near(y: Floats, x: Floats, misses: Floats, limit: float) -> float:
    sum_xy = sum_xx = 0.0
    for i in range(y.size):
        near = misses[i] <= limit
        xy, xx = x[i] * y[i], x[i] * x[i]
        sum_xy += xy if near else 0.0
        sum_xx += xx if near else 0.0
    return sum_xy / sum_xx if sum_xx > 0 else 0.0


@shared_kernel
def fit_slopes(
    y: Floats, columns: Floats, others: Integers, cutoff: float, s: Searches, out: Floats
) -> None:
    """On each of the other columns: the slope through 0, without points far from the median ratio.

    `out` comes with rough slopes, which affect only the speed.
    """
    batch = len(s.series)
    for first in range(0, others.size, batch):
        size = min(batch, others.size - first)
        for k in range(size):
            _load_ratios(s, k, y, columns[others[first + k]], out[first + k])
        find_medians(s, size)
        for k in range(size):
            start = min(max(s.probes[k], -_START_SLOPE_CAP), _START_SLOPE_CAP)
            out[first + k] = s.present[k] >= _FEWEST_POINTS
            load_sizes(s, k, y, columns[others[first + k]], -start, 0.0)
        _find_scales(s, size)
        for k in range(size):
            x = columns[others[first + k]]
            out[first + k] *= _slope_near(y, x, s.series[k], cutoff * s.probes[k])
