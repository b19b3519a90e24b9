"""Robust Box-Cox and Yeo-Johnson fits (Raymaekers & Rousseeuw 2021).

Kernels take one column's values sorted and pre-standardised, as signed logs: ln x for Box-Cox,
sign(x)·ln(1 + |x|) for Yeo-Johnson. Both transforms keep that order.
"""

import math
from typing import NamedTuple

import numpy as np

from ddc.compiled import Floats, kernel, vector_kernel
from ddc.robust.estimators import MAD_FACTOR
from ddc.robust.medians import median

# The published search widens this range when it ends near a bound. Beyond it, a transform
# squeezes one tail to a point, and no prediction can be turned back.
LOWEST_POWER, HIGHEST_POWER = -4.0, 6.0
_KEEP_WITHIN = 2.5758293035489004
_HUBER_BEND = 1.5
_HUBER_GAUSSIAN_MEAN = 0.7784655
_KNOT_REACH = 1.5
_SEARCH_TOLERANCE = 1.220703125e-4
_LARGEST_EXPONENT = 300.0


class Sample(NamedTuple):
    logs: Floats
    two_sided: bool  # Yeo-Johnson: negative values take the power 2 - λ
    normal_scores: Floats


@vector_kernel
def _box_cox(log: float, power: float) -> float:
    if power == 0:
        return log
    return math.expm1(min(power * log, _LARGEST_EXPONENT)) / power


@vector_kernel
def _bend(log: float, power: float, two_sided: bool) -> float:
    return -_box_cox(-log, 2.0 - power) if two_sided and log < 0 else _box_cox(log, power)


@kernel
def bend(logs: Floats, power: float, two_sided: bool) -> Floats:
    """Transform values that are given as signed logs."""
    out = np.empty(logs.size)
    for i in range(logs.size):
        out[i] = _bend(logs[i], power, two_sided)
    return out


@vector_kernel
def _unbend(value: float, power: float, two_sided: bool) -> float:
    sign = 1.0
    if two_sided and value < 0:
        sign, value, power = -1.0, -value, 2.0 - power
    if power == 0:
        return sign * value
    # Past the transform's range this gives an infinity, which callers clip to the data.
    return sign * float(np.log1p(-1.0 if power * value < -1.0 else power * value)) / power


@kernel
def unbend(values: Floats, power: float, two_sided: bool) -> Floats:
    """The signed logs that `bend` turns into these values."""
    out = np.empty(values.size)
    for i in range(values.size):
        out[i] = _unbend(values[i], power, two_sided)
    return out


@kernel
def _rectified(sample: Sample, power: float) -> Floats:
    """The transform, but straight in the tail that it would squeeze: outliers stay outlying."""
    logs, two_sided, _ = sample
    out = bend(logs, power, two_sided)
    quartile = (logs.size + 3) // 4
    side = 1.0 if power < 1 else -1.0
    reach = _KNOT_REACH * (out[logs.size - quartile] if power < 1 else out[quartile - 1])
    knot = min(max(_unbend(reach, power, two_sided), logs[0]), logs[-1])
    at_knot = _bend(knot, power, two_sided)
    tangent = math.exp(min((power - 1.0) * knot, _LARGEST_EXPONENT))
    raw_knot = _bend(knot, 1.0, two_sided)
    for i in range(logs.size):
        if side * (logs[i] - knot) > 0:
            out[i] = at_knot + tangent * (_bend(logs[i], 1.0, two_sided) - raw_knot)
    return out


@kernel
def huber_standardise(ordered: Floats) -> Floats:
    """Sorted values less a one-step Huber location, over a one-step Huber scale."""
    size = ordered.size
    centre = 0.5 * ordered[(size - 1) // 2] + 0.5 * ordered[size // 2]
    bend_at = _HUBER_BEND * MAD_FACTOR * median(np.abs(ordered - centre))
    total = weights = 0.0
    for value in ordered:
        distance = abs(value - centre)
        weight = bend_at / distance if distance > bend_at else 1.0
        total += weight * (value - centre)
        weights += weight
    centred = ordered - (centre + total / weights)
    cap = _HUBER_BEND * MAD_FACTOR * median(np.abs(centred))
    total = 0.0
    for value in centred:
        total += min(abs(value), cap) ** 2
    standardised: Floats = centred / math.sqrt(total / size / _HUBER_GAUSSIAN_MEAN)
    return standardised


@kernel
def misfit(ordered: Floats, normal_scores: Floats) -> float:
    """How far a normal QQ plot is from its line: the mean of a bounded loss, from 0 to 1."""
    standardised = huber_standardise(ordered)
    total = 0.0
    for i in range(ordered.size):
        gap = standardised[i] - normal_scores[i]
        total += 1.0 - (1.0 - 4.0 * gap * gap) ** 3 if abs(gap) <= 0.5 else 1.0
    return total / ordered.size


@kernel
def deviance(logs: Floats, power: float, two_sided: bool) -> float:
    """Minus twice the normal log-likelihood of the transformed values, up to a constant."""
    bent = bend(logs, power, two_sided)
    mean = jacobian = squares = 0.0
    for i in range(logs.size):
        mean += bent[i] / logs.size
        jacobian += logs[i]
    for value in bent:
        squares += (value - mean) ** 2
    if not squares > 0:
        return 1e300
    return logs.size * math.log(squares / logs.size) - 2.0 * (power - 1.0) * jacobian


@kernel
def _loss(sample: Sample, power: float, robust: bool) -> float:
    if robust:
        return misfit(_rectified(sample, power), sample.normal_scores)
    return deviance(sample.logs, power, sample.two_sided)


@kernel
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
            earlier_step, step = step, to_vertex
            if min(best + step - low, high - best - step) < 2.0 * least_step:
                step = least_step if best < middle else -least_step
        else:
            earlier_step = (high if best < middle else low) - best
            step = golden * earlier_step
        trial = best + math.copysign(max(abs(step), least_step), step)
        at_trial = _loss(sample, trial, robust)
        if at_trial <= at_best:
            low, high = (low, best) if trial < best else (best, high)
            third, second, best = second, best, trial
            at_third, at_second, at_best = at_second, at_best, at_trial
            continue
        low, high = (trial, high) if trial < best else (low, trial)
        if at_trial <= at_second or second == best:
            third, second, at_third, at_second = second, trial, at_second, at_trial
        elif at_trial <= at_third or third in (best, second):
            third, at_third = trial, at_trial


@kernel
def _inliers(logs: Floats, transformed: Floats) -> Floats:
    standardised = huber_standardise(transformed)
    first, last = 0, logs.size
    while first < last and standardised[first] < -_KEEP_WITHIN:
        first += 1
    while first < last and standardised[last - 1] > _KEEP_WITHIN:
        last -= 1
    return logs[first:last]


@kernel
def fit_power(sample: Sample) -> tuple[float, Floats]:
    """The power that makes the bulk normal, by reweighted maximum likelihood, and that bulk."""
    logs, two_sided, normal_scores = sample
    power = _best_power(sample, True)
    kept = _inliers(logs, _rectified(sample, power))
    for _ in range(2):
        power = _best_power(Sample(kept, two_sided, normal_scores), False)
        kept = _inliers(logs, bend(logs, power, two_sided))
    return power, kept
