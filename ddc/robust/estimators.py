"""The four estimators of DDC (Rousseeuw & Van den Bossche 2018, appendix A)."""

import numpy as np

from ddc.compiled import Floats, kernel, vector_kernel
from ddc.robust.medians import count_and_mean, median, median_near, median_of_sizes

MAD_FACTOR = 1.482602218505602
_SQUARE_CAP = 2.8433526444973292
_CAPPED_GAUSSIAN_MEAN = 0.8444712050826245
_BIWEIGHT_REACH = 3.0
_FEWEST_POINTS = 4
_START_CORRELATION_CAP = 0.99
_START_SLOPE_CAP = 2.0


@kernel
def location(values: Floats) -> float:
    """One step of Tukey's biweight from the median."""
    centre = median(values)
    reach = _BIWEIGHT_REACH * median(np.abs(values - centre))
    total = weights = 0.0
    for value in values:
        distance = (value - centre) / reach
        if abs(distance) < 1.0:
            weight = (1.0 - distance * distance) ** 2
            total += weight * distance
            weights += weight
    return centre + reach * (total / weights) if weights > 0 else centre


@vector_kernel
def _scale_of_sizes(sizes: Floats, present: int, mean: float) -> float:
    if present == 0:
        return 0.0
    start = MAD_FACTOR * median_of_sizes(sizes, present, mean)
    inverse = 1.0 / start
    if inverse == np.inf:
        return 0.0
    total = 0.0
    for i in range(sizes.size):
        ratio = sizes[i] * inverse
        square = ratio * ratio
        capped = _SQUARE_CAP if square > _SQUARE_CAP else square
        total += capped if capped == capped else 0.0
    return float(start * np.sqrt(total / (present * _CAPPED_GAUSSIAN_MEAN)))


@kernel
def scale(centred: Floats) -> float:
    """One step of Huber's M-scale from the MAD, for values that are already centred."""
    sizes = np.abs(centred)
    present, mean = count_and_mean(sizes)
    return _scale_of_sizes(sizes, present, mean)


@vector_kernel
def _scale_of_sum(a: Floats, b: Floats, factor: float, sizes: Floats) -> tuple[int, float]:
    """How many of a + factor·b are present, and their scale. Leaves their sizes in `sizes`."""
    present, total = 0, 0.0
    for i in range(a.size):
        size = abs(a[i] + factor * b[i])
        sizes[i] = size
        present += size == size
        total += size if size == size else 0.0
    return present, _scale_of_sizes(sizes, present, total / present)


@vector_kernel
def correlation(a: Floats, b: Floats, ellipse: float, scratch: Floats) -> float:
    """The uncentred correlation of the points inside a robust tolerance ellipse.

    `ellipse` is the quantile of chi-squared with two degrees of freedom that bounds it.
    """
    present, together = _scale_of_sum(a, b, 1.0, scratch)
    if present < _FEWEST_POINTS:
        return 0.0
    _, apart = _scale_of_sum(a, b, -1.0, scratch)
    start = (together * together - apart * apart) / 4.0
    start = min(max(start, -_START_CORRELATION_CAP), _START_CORRELATION_CAP)
    bound = ellipse * (1.0 - start * start)
    sum_aa = sum_ab = sum_bb = 0.0
    for i in range(a.size):
        aa, ab, bb = a[i] * a[i], a[i] * b[i], b[i] * b[i]
        inside = aa + bb - 2.0 * start * ab < bound
        sum_aa += aa if inside else 0.0
        sum_ab += ab if inside else 0.0
        sum_bb += bb if inside else 0.0
    norm = np.sqrt(sum_aa * sum_bb)
    return min(max(float(sum_ab / norm), -1.0), 1.0) if norm > 0 else 0.0


@vector_kernel
def slope(y: Floats, x: Floats, cutoff: float, guess: float, scratch: Floats) -> float:
    """The slope through the origin of y on x, without the points far from the median ratio.

    `guess`, a rough slope, affects only the speed.
    """
    present = 0
    for i in range(y.size):
        ratio = y[i] / x[i]
        finite = abs(ratio) < np.inf
        scratch[i] = ratio if finite else np.nan
        present += finite
    if present < _FEWEST_POINTS:
        return 0.0
    # Ratios of two normal values are Cauchy, this wide at their centre.
    span = np.pi * np.sqrt(max(1.0 - guess * guess, 0.01))
    start = median_near(scratch, present, guess, span)
    start = min(max(start, -_START_SLOPE_CAP), _START_SLOPE_CAP)
    _, spread = _scale_of_sum(y, x, -start, scratch)
    limit = cutoff * spread
    sum_xy = sum_xx = 0.0
    for i in range(y.size):
        near = scratch[i] <= limit
        xy, xx = x[i] * y[i], x[i] * x[i]
        sum_xy += xy if near else 0.0
        sum_xx += xx if near else 0.0
    return sum_xy / sum_xx if sum_xx > 0 else 0.0
