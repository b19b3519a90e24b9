"""exp and log without branches or calls, so that loops around them vectorise.

Numba's own call the C library one value at a time. These agree with it to a few last bits.
"""

import math

import numpy as np

from ddc.compiled import leaf_kernel

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_REACH = 708.0
# Adding this rounds a float to a whole number, and leaves that number in its last bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SMALLEST_NORMAL = float(np.finfo(np.float64).tiny)
_EXP_TERMS = np.array([1 / math.factorial(k) for k in range(13, 1, -1)])
_LOG_TERMS = np.array([2 / k for k in range(19, 0, -2)])


@leaf_kernel
def _exp_parts(x: float) -> tuple[float, float]:
    """A power of two and a small q, such that exp(x) is that power times 1 + q."""
    x = -_REACH if x < -_REACH else x
    x = _REACH if x > _REACH else x
    rounded = x * (1 / math.log(2.0)) + _ROUNDER
    twos = rounded - _ROUNDER
    rest = (x - twos * _LN2_HIGH) - twos * _LN2_LOW
    square = rest * rest
    odd = 0.0
    even = 0.0
    for k in range(0, _EXP_TERMS.size, 2):
        odd = odd * square + _EXP_TERMS[k]
        even = even * square + _EXP_TERMS[k + 1]
    power = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return power, rest + square * (even + odd * rest)


@leaf_kernel
def exp(x: float) -> float:
    """The exponential. It is never zero or infinite, as x is clipped to ±708."""
    power, small = _exp_parts(x)
    return power * (1.0 + small)


@leaf_kernel
def expm1(x: float) -> float:
    """Return exp(x) - 1, accurately also near 0."""
    power, small = _exp_parts(x)
    return power * small + (power - 1.0)


@leaf_kernel
def log(x: float) -> float:
    """The natural logarithm, which is -inf for zero and less."""
    tiny = x < _SMALLEST_NORMAL
    bits = np.float64(x * 2.0**54 if tiny else x).view(np.int64)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    rest = np.int64(bits - (twos << 52)).view(np.float64)
    ratio = (rest - 1.0) / (rest + 1.0)
    square = ratio * ratio
    odd = 0.0
    even = 0.0
    fourth = square * square
    for k in range(0, _LOG_TERMS.size, 2):
        odd = odd * fourth + _LOG_TERMS[k]
        even = even * fourth + _LOG_TERMS[k + 1]
    count = np.int64(twos + _ROUNDER_BITS).view(np.float64) - (_ROUNDER + 54 * tiny)
    found = count * _LN2_HIGH + (ratio * (even + odd * square) + count * _LN2_LOW)
    return float(-np.inf if x <= 0 else found if x < np.inf else x)


@leaf_kernel
def log1p(x: float) -> float:
    """The logarithm of 1 + x, which is -inf for -1 and less."""
    whole = 1.0 + x
    lost = (x - (whole - 1.0)) / whole
    return log(whole) + (lost if abs(lost) < 1.0 else 0.0)
