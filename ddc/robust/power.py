"""Robust Box-Cox and Yeo-Johnson fits (Raymaekers & Rousseeuw 2021).

Kernels take one column's values sorted and pre-standardised, as signed logs: ln x for Box-Cox,
sign(x)·ln(1 + |x|) for Yeo-Johnson. Both transforms keep that order.
"""

import math
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import kernel, leaf_kernel, plain_kernel, run_over, shared_kernel, spliced_kernel
from ddc.robust.elementary import expm1, log1p
from ddc.robust.estimators import MAD_FACTOR

# The published search widens this range when it ends near a bound. Beyond it, a transform
# squeezes one tail to a point, and no prediction can be turned back.
LOWEST_POWER = -4.0
HIGHEST_POWER = 6.0
_KEEP_WITHIN = 2.5758293035489004
_HUBER_BEND = 1.5
_HUBER_GAUSSIAN_MEAN = 0.7784655
_KNOT_REACH = 1.5
_SEARCH_TOLERANCE = 1.220703125e-4
_LARGEST_EXPONENT = 300.0
_STEPS_PER_VALUE = 100


class Sample(NamedTuple):
    """One column's sorted values, ready for a power to be fitted."""

    logs: Floats
    two_sided: bool  # Yeo-Johnson: negative values take the power 2 - λ
    normal_scores: Floats


@leaf_kernel
def transform_one(log: float, power: float, two_sided: bool) -> float:
    """The transform of a value that is given as a signed log."""
    # On the negative side, -B(-log) with the power 2 - λ is B(log) with the power λ - 2.
    power = power - 2.0 if two_sided & (log < 0) else power
    exponent = power * log
    grown = expm1(_LARGEST_EXPONENT if exponent > _LARGEST_EXPONENT else exponent)
    return log if power == 0 else grown / power


@leaf_kernel
def invert_one(value: float, power: float, two_sided: bool) -> float:
    """Invert `transform_one`. Past its range this gives an infinity, which callers clip."""
    power = power - 2.0 if two_sided & (value < 0) else power
    log = log1p(power * value) / power
    return value if power == 0 else log


@kernel
def transform_all(logs: Floats, power: float, two_sided: bool) -> Floats:
    """Return the power transform of values that are given as signed logs."""
    out = np.empty(logs.size)
    for i in range(logs.size):
        out[i] = transform_one(logs[i], power, two_sided)
    return out


@kernel
def invert_all(values: Floats, power: float, two_sided: bool) -> Floats:
    """Invert `transform_all`: return the signed logs of transformed values."""
    out = np.empty(values.size)
    for i in range(values.size):
        out[i] = invert_one(values[i], power, two_sided)
    return out


@kernel
def _rectified(sample: Sample, power: float) -> Floats:
    """The transform, but straight in the tail that it would squeeze: outliers stay outlying."""
    logs, two_sided, _ = sample
    out = transform_all(logs, power, two_sided)
    quartile = (logs.size + 3) // 4
    side = 1.0 if power < 1 else -1.0
    reach = _KNOT_REACH * (out[logs.size - quartile] if power < 1 else out[quartile - 1])
    knot = min(max(invert_one(reach, power, two_sided), logs[0]), logs[-1])
    at_knot = transform_one(knot, power, two_sided)
    raw_knot = transform_one(knot, 1.0, two_sided)
    tangent = math.exp(min((power - 1.0) * knot, _LARGEST_EXPONENT))
    for i in range(logs.size):
        straight = at_knot + tangent * (transform_one(logs[i], 1.0, two_sided) - raw_knot)
        out[i] = straight if side * (logs[i] - knot) > 0 else out[i]
    return out


@plain_kernel
def median_distance(ordered: Floats, centre: float) -> float:
    """The median distance of sorted values from a centre, found by bisection."""
    total = 0.0
    for count in ((ordered.size + 1) // 2, ordered.size // 2 + 1):
        first, last = 0, ordered.size - count
        while first < last:
            middle = (first + last) // 2
            if centre - ordered[middle] > ordered[middle + count] - centre:
                first = middle + 1
            else:
                last = middle
        total += max(centre - ordered[first], ordered[first + count - 1] - centre) / 2
    return total


@shared_kernel
def _huber(ordered: Floats) -> tuple[float, float]:
    """A one-step Huber location and scale of sorted values."""
    size = ordered.size
    centre = 0.5 * ordered[(size - 1) // 2] + 0.5 * ordered[size // 2]
    bend_at = _HUBER_BEND * MAD_FACTOR * median_distance(ordered, centre)
    total = weights = 0.0
    for i in range(size):
        distance = abs(ordered[i] - centre)
        weight = bend_at / distance if distance > bend_at else 1.0
        total += weight * (ordered[i] - centre)
        weights += weight
    centre += total / weights
    cap = _HUBER_BEND * MAD_FACTOR * median_distance(ordered, centre)
    total = 0.0
    for i in range(size):
        distance = abs(ordered[i] - centre)
        total += (distance if distance < cap else cap) ** 2
    return centre, math.sqrt(total / size / _HUBER_GAUSSIAN_MEAN)


@kernel
def huber_standardise(ordered: Floats) -> Floats:
    """Standardise sorted values by Huber's estimates of location and scale."""
    centre, scale = _huber(ordered)
    out = np.empty(ordered.size)
    for i in range(ordered.size):
        out[i] = (ordered[i] - centre) / scale
    return out


@plain_kernel
def misfit(ordered: Floats, normal_scores: Floats) -> float:
    """How far a normal QQ plot is from its line: the mean of a bounded loss, from 0 to 1."""
    centre, scale = _huber(ordered)
    total = 0.0
    for i in range(ordered.size):
        gap = (ordered[i] - centre) / scale - normal_scores[i]
        total += 1.0 - (1.0 - 4.0 * gap * gap) ** 3 if abs(gap) <= 0.5 else 1.0
    return total / ordered.size


@shared_kernel
def _deviance(logs: Floats, transformed: Floats, power: float) -> float:
    total = jacobian = squares = 0.0
    for i in range(logs.size):
        total += transformed[i]
        jacobian += logs[i]
    for i in range(logs.size):
        squares += (transformed[i] - total / logs.size) ** 2
    if not squares > 0:
        return 1e300
    return logs.size * math.log(squares / logs.size) - 2.0 * (power - 1.0) * jacobian


@kernel
def deviance(logs: Floats, power: float, two_sided: bool) -> float:
    """Minus twice the normal log-likelihood of the transformed values, up to a constant."""
    return _deviance(logs, transform_all(logs, power, two_sided), power)


@spliced_kernel
def _loss(sample: Sample, power: float, robust: bool) -> float:
    if robust:
        return misfit(_rectified(sample, power), sample.normal_scores)
    return deviance(sample.logs, power, sample.two_sided)


@spliced_kernel
def _best_power(sample: Sample, robust: bool) -> float:
    """Brent's minimiser. SciPy's cannot be called from a kernel, and wide tables need the speed."""
    golden = (3.0 - math.sqrt(5.0)) / 2.0
    low, high = LOWEST_POWER, HIGHEST_POWER
    best = second = third = low + golden * (high - low)
    at_best = at_second = at_third = _loss(sample, best, robust)
    step = earlier_step = 0.0
    while True:
        middle = (low + high) / 2.0
        least_step = 1.5e-8 * abs(best) + _SEARCH_TOLERANCE / 3.0
        if abs(best - middle) <= 2.0 * least_step - (high - low) / 2.0:
            return best
        near = (best - second) * (at_best - at_third)
        far = (best - third) * (at_best - at_second)
        to_vertex = ((best - third) * far - (best - second) * near) / (2.0 * (near - far))
        converging = abs(earlier_step) > least_step and abs(to_vertex) < abs(earlier_step) / 2.0
        if converging and low < best + to_vertex < high:
            earlier_step = step
            step = to_vertex
            if min(best + step - low, high - best - step) < 2.0 * least_step:
                step = least_step if best < middle else -least_step
        else:
            earlier_step = (high if best < middle else low) - best
            step = golden * earlier_step
        trial = best + math.copysign(max(abs(step), least_step), step)
        at_trial = _loss(sample, trial, robust)
        if at_trial <= at_best:
            low, high = (low, best) if trial < best else (best, high)
            third, at_third = second, at_second
            second, at_second = best, at_best
            best, at_best = trial, at_trial
            continue
        low, high = (trial, high) if trial < best else (low, trial)
        if at_trial <= at_second or second == best:
            third, at_third = second, at_second
            second, at_second = trial, at_trial
        elif at_trial <= at_third or third in (best, second):
            third, at_third = trial, at_trial


@spliced_kernel
def _inliers(logs: Floats, transformed: Floats) -> Floats:
    standardised = huber_standardise(transformed)
    first, last = 0, logs.size
    while first < last and standardised[first] < -_KEEP_WITHIN:
        first += 1
    while first < last and standardised[last - 1] > _KEEP_WITHIN:
        last -= 1
    return logs[first:last]


@spliced_kernel
def _fit_power(sample: Sample) -> tuple[float, Floats]:
    """The power that makes the bulk normal, by reweighted maximum likelihood, and that bulk."""
    logs, two_sided, normal_scores = sample
    power = 1.0
    kept = logs
    for round_ in range(3):
        power = _best_power(Sample(kept, two_sided, normal_scores), round_ == 0)
        kept = _inliers(
            logs, transform_all(logs, power, two_sided) if round_ else _rectified(sample, power)
        )
    return power, kept


class Trial(NamedTuple):
    """A column's fitted power, and how well it fits. Gains are likelihood ratios against none."""

    power: float
    misfit: float
    bulk: float  # the count of values that it makes normal
    gain: float
    log_misfit: float
    log_gain: float


@kernel
def _try_powers(
    start: int, stop: int, samples: Floats, sizes: Integers, two_sided: Mask, out: Floats
) -> None:
    for k in range(start, stop):
        logs = samples[k, 0, : sizes[k]]
        scores = samples[k, 1, : sizes[k]]
        sided = two_sided[k]
        power, bulk = _fit_power(Sample(logs, sided, scores))
        plain = deviance(bulk, 1.0, sided)
        # In the order of Trial's fields.
        out[k, 0] = power
        out[k, 1] = misfit(transform_all(logs, power, sided), scores)
        out[k, 2] = bulk.size
        out[k, 3] = plain - deviance(bulk, power, sided)
        out[k, 4] = misfit(logs, scores)
        out[k, 5] = plain - deviance(bulk, 0.0, sided)


def try_powers(samples: list[Sample]) -> list[Trial]:
    """Fit a power to each sample, all in one compiled pass."""
    sizes = np.array([sample.logs.size for sample in samples], dtype=np.int64)
    longest = int(sizes.max(initial=0))
    padded = np.empty((len(samples), 2, longest))
    out = np.empty((len(samples), len(Trial._fields)))
    for lines, (logs, _, normal_scores) in zip(padded, samples, strict=True):
        lines[0, : logs.size] = logs
        lines[1, : logs.size] = normal_scores
    two_sided = np.array([sample.two_sided for sample in samples], dtype=np.bool_)
    run_over(len(samples), longest * _STEPS_PER_VALUE, _try_powers, padded, sizes, two_sided, out)
    return list(map(Trial._make, out.tolist()))
