"""How likely a value is to have come from the expected one by a slip of the hand."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.methods.refined.kernels.densities import t_densities
from ddc.methods.refined.verdict import Expected

_DIGITS = np.arange(10.0)[:, None]
_FACTORS = np.array([1, 10, 0.1, -1, 1e2, 1e3, 1e-2, 1e-3])[:, None]


class Slips(NamedTuple):
    """The density of each value if it is right, and after each kind of slip."""

    right: Floats
    times_ten: Floats
    a_tenth: Floats
    times_more: Floats  # a factor of 100 or 1,000, either way
    first_digit: Floats
    second_digit: Floats
    sign: Floats


def slip_densities(values: Floats, expected: Expected) -> Slips:
    before = np.concatenate([values / _FACTORS, _retyped(values, 0), _retyped(values, 1)])
    densities = t_densities(before, np.array(expected))
    right, times_ten, a_tenth, sign, *more = densities[: len(_FACTORS)] / np.abs(_FACTORS)
    mistyped = densities[len(_FACTORS) :]
    mistyped[np.isnan(mistyped)] = 0
    first, second = mistyped.reshape(2, len(_DIGITS), len(values)).sum(axis=1) / 9
    return Slips(right, times_ten, a_tenth, np.mean(more, axis=0), first, second, sign)


def is_one_slip_away(values: Floats, right: Floats, leeway: Floats) -> Floats:
    """Where a decimal point or one digit explains a value exactly, how unlikely that is by luck."""
    factors = _FACTORS[1:]
    by_factor = np.abs(values / factors - right) <= leeway * np.maximum(1 / np.abs(factors), 1)
    by_digit = [np.abs(_retyped(values, place) - right) <= leeway for place in range(3)]
    surprise = np.log1p(np.abs(values - right) / leeway)
    return np.where(np.vstack([by_factor, *by_digit]).any(axis=0), surprise, 0.0)


def _retyped(values: Floats, place: int) -> Floats:
    """Digits × values: each with that digit in one place, counted from its first, or else NaN."""
    unit = 10.0 ** (np.floor(np.log10(np.abs(values))) - place)
    leading = np.floor(np.abs(values) / unit + 1e-9)
    changes = _DIGITS - (leading - 10 * np.floor(leading / 10))
    changes[changes == 0] = np.nan
    return np.asarray(values + changes * (np.sign(values) * unit))
