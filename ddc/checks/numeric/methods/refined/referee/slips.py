"""How likely a value is to have come from the expected one by a slip of the hand."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ..verdict import Expected

_FREEDOM = 5.0
_SCALES_IN_A_RANGE = 3.0
_PEAK = 0.38  # of a t density with that freedom
_DIGITS = np.arange(10.0)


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
    values, expected = values[:, None], Expected(*(each[:, None] for each in expected))

    def scaled(*factors: float) -> Floats:
        own = np.array(factors)
        return np.asarray((_density(values / own, expected) / np.abs(own)).mean(axis=1))

    def mistyped(place: int) -> Floats:
        return np.asarray(
            np.nan_to_num(_density(_retyped(values, place), expected)).sum(axis=1) / 9
        )

    by_decimal = scaled(10.0), scaled(0.1), scaled(1e2, 1e3, 1e-2, 1e-3)
    return Slips(scaled(1.0), *by_decimal, mistyped(0), mistyped(1), scaled(-1.0))


def is_one_slip_away(values: Floats, right: Floats, leeway: Floats) -> Floats:
    """Where a decimal point or one digit explains a value exactly, how unlikely that is by luck."""
    values, right, leeway = values[:, None], right[:, None], leeway[:, None]
    factors = np.array([10, 100, 1000, 0.1, 0.01, 0.001, -1])
    by_factor = np.abs(values / factors - right) <= leeway * np.maximum(1 / np.abs(factors), 1)
    by_digit = [np.abs(_retyped(values, place) - right) <= leeway for place in range(3)]
    surprise = np.log1p(np.abs(values - right) / leeway)[:, 0]
    return np.where(np.hstack([by_factor, *by_digit]).any(axis=1), surprise, 0.0)


def _retyped(values: Floats, place: int) -> Floats:
    """Each value with every other digit in one place, counted from its first. NaN for its own."""
    unit = 10.0 ** (np.floor(np.log10(np.abs(values))) - place)
    changes = _DIGITS - np.floor(np.abs(values) / unit + 1e-9) % 10
    return np.where(changes == 0, np.nan, values + np.sign(values) * changes * unit)


def _density(values: Floats, expected: Expected) -> Floats:
    """A t density with a scale for each side, in logs where the whole range is above zero."""
    in_logs = expected.low > 0
    at, centre, low, high = (np.where(in_logs, np.log(each), each) for each in (values, *expected))
    z = _SCALES_IN_A_RANGE * (at - centre) / np.where(at > centre, high - centre, centre - low)
    spread = 1 + z * z / _FREEDOM
    density = _PEAK / (spread * spread * spread) * 2 * _SCALES_IN_A_RANGE / (high - low)
    return np.where(in_logs, np.where(values > 0, density / values, 0.0), density)
