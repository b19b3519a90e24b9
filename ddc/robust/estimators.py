"""The four estimators of DDC (Rousseeuw & Van den Bossche 2018, appendix A).

Those for pairs take one column and a batch of others, whose medians are found together.
"""

from typing import Any

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import leaf_kernel, spliced_kernel, vector_kernel
from ddc.robust.medians import Searches, find_medians, load_sizes

MAD_FACTOR = 1.482602218505602
_RATIO_CAP = 2.8433526444973292**0.5
_CAPPED_GAUSSIAN_MEAN = 0.8444712050826245
BIWEIGHT_REACH = 3.0
FEWEST_POINTS = 4
START_CORRELATION_CAP = 0.99
START_SLOPE_CAP = 2.0


@vector_kernel
def biweight_sums(values: Floats, centre: float, reach: float) -> tuple[float, float]:
    """The weighted sum of the distances, in reaches, and the sum of their weights."""
    total = weights = 0.0
    for i in range(values.size):
        distance = (values[i] - centre) / reach
        weight = (1.0 - distance * distance) * (1.0 - distance * distance)
        near = abs(distance) < 1.0
        total += weight * distance if near else 0.0
        weights += weight if near else 0.0
    return total, weights


@spliced_kernel
def biweight_mean(values: Floats, centre: float, deviation: float) -> float:
    """One step of Tukey's biweight from the median and the raw MAD."""
    total, weights = biweight_sums(values, centre, BIWEIGHT_REACH * deviation)
    return centre + BIWEIGHT_REACH * deviation * (total / weights) if weights > 0 else centre


@vector_kernel
def capped_squares(sizes: Floats, inverse: float) -> float:
    """Sum the capped squares of scaled sizes. NaN counts at the cap, which spares a test."""
    total = 0.0
    for i in range(sizes.size):
        ratio = sizes[i] * inverse
        capped = ratio if ratio < _RATIO_CAP else _RATIO_CAP
        total += capped * capped
    return total


@leaf_kernel
def huber_scale(start: Any, squares: Any, size: int, present: Any) -> Any:
    """One step of Huber's M-scale, from the capped squares of sizes over their scaled MAD.

    It takes the numbers of one series, or arrays of them.
    """
    total = squares - (size - present) * _RATIO_CAP**2
    return start * np.sqrt(total / (present * _CAPPED_GAUSSIAN_MEAN))


@leaf_kernel
def medians_to_scales(searches: Searches, size: int) -> None:
    """Replace the median of each series of sizes by its scale."""
    for k in range(size):
        start = MAD_FACTOR * searches.probes[k]
        squares = capped_squares(searches.series[k], 1.0 / start)
        found = huber_scale(start, squares, searches.series.shape[1], searches.present[k])
        searches.probes[k] = found if 1.0 / start < np.inf else 0.0


@vector_kernel
def sums_inside(a: Floats, b: Floats, start: float, ellipse: float) -> tuple[float, float, float]:
    """The sums of a², ab and b² inside the tolerance ellipse of a first correlation."""
    bound = ellipse * (1.0 - start * start)
    sum_aa = sum_ab = sum_bb = 0.0
    for i in range(a.size):
        x, y = a[i], b[i]
        inside = x * x + y * (y - 2.0 * start * x) < bound
        x, y = x if inside else 0.0, y if inside else 0.0
        sum_aa += x * x
        sum_ab += x * y
        sum_bb += y * y
    return sum_aa, sum_ab, sum_bb


@leaf_kernel
def _within(value: float, cap: float) -> float:
    return cap if value > cap else -cap if value < -cap else value


@spliced_kernel
def correlate(
    a: Floats, columns: Floats, others: Integers, ellipse: float, searches: Searches, out: Floats
) -> None:
    """Correlate `a` with each of the other columns, uncentred and inside a tolerance ellipse.

    `ellipse` is the quantile of chi-squared with two degrees of freedom that bounds it.
    """
    batch = len(searches.series) // 2
    for first in range(0, others.size, batch):
        size = min(batch, others.size - first)
        for k in range(2 * size):
            load_sizes(searches, k, a, columns[others[first + (k >> 1)]], 1.0 - 2 * (k & 1), 0.0)
        find_medians(searches, 2 * size)
        medians_to_scales(searches, 2 * size)
        for k in range(size):
            sum_scale, difference_scale = searches.probes[2 * k], searches.probes[2 * k + 1]
            start = _within(
                (sum_scale * sum_scale - difference_scale * difference_scale) / 4.0,
                START_CORRELATION_CAP,
            )
            aa, ab, bb = sums_inside(a, columns[others[first + k]], start, ellipse)
            is_known = searches.present[2 * k] >= FEWEST_POINTS and aa * bb > 0
            out[first + k] = _within(ab / np.sqrt(aa * bb), 1.0) if is_known else 0.0


@vector_kernel
def _load_ratios(searches: Searches, k: int, y: Floats, x: Floats, guess: float) -> None:
    ratios = searches.series[k]
    present = 0
    for i in range(y.size):
        ratio = y[i] / x[i]
        finite = abs(ratio) < np.inf
        ratios[i] = ratio if finite else np.nan
        present += finite
    # Ratios of two normal values are Cauchy, this wide at their centre.
    searches.spans[k] = np.pi * np.sqrt(1.0 - guess * guess) if abs(guess) < 0.995 else 0.1 * np.pi
    searches.present[k] = present
    searches.probes[k] = guess


@vector_kernel
def sums_near(y: Floats, x: Floats, misses: Floats, limit: float) -> tuple[float, float]:
    """The sums of xy and x² over the points that miss a first slope by at most the limit."""
    sum_xy = sum_xx = 0.0
    for i in range(y.size):
        near = misses[i] <= limit
        xy = x[i] * y[i]
        xx = x[i] * x[i]
        sum_xy += xy if near else 0.0
        sum_xx += xx if near else 0.0
    return sum_xy, sum_xx


@spliced_kernel
def fit_slopes(
    y: Floats, columns: Floats, others: Integers, cutoff: float, searches: Searches, out: Floats
) -> None:
    """Fit the slope of `y` through 0 on each of the other columns, without outlying points.

    `out` comes with rough slopes, which affect only the speed.
    """
    batch = len(searches.series)
    for first in range(0, others.size, batch):
        size = min(batch, others.size - first)
        for k in range(size):
            _load_ratios(searches, k, y, columns[others[first + k]], out[first + k])
        find_medians(searches, size)
        for k in range(size):
            start = _within(searches.probes[k], START_SLOPE_CAP)
            out[first + k] = searches.present[k] >= FEWEST_POINTS
            load_sizes(searches, k, y, columns[others[first + k]], -start, 0.0)
        find_medians(searches, size)
        medians_to_scales(searches, size)
        for k in range(size):
            xy, xx = sums_near(
                y, columns[others[first + k]], searches.series[k], cutoff * searches.probes[k]
            )
            out[first + k] *= xy / xx if xx > 0 else 0.0
