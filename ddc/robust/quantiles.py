"""Quantiles of one column, without NumPy's overhead, which dominates on short ones."""

import math

import numpy as np

from ddc.arrays import Floats


def median(values: Floats) -> float:
    """The median of the values that are not NaN, or NaN if there is none."""
    ordered = np.sort(values)
    size = int(ordered.searchsorted(np.nan))
    if not size:
        return np.nan
    low, high = float(ordered[(size - 1) // 2]), float(ordered[size // 2])
    return low if size % 2 else 0.5 * low + 0.5 * high


def lower_quantile(values: Floats, share: float) -> float:
    """The value at or just below this quantile. NaN is passed over, but must not be all."""
    rank = math.floor((np.count_nonzero(values == values) - 1) * share)
    return float(np.partition(values, rank)[rank])


def higher_quantile(values: Floats, share: float) -> float:
    """The value at or just above this quantile. NaN is passed over, but must not be all."""
    rank = math.ceil((np.count_nonzero(values == values) - 1) * share)
    return float(np.partition(values, rank)[rank])


def quantiles_of(values: Floats, *shares: float) -> list[float]:
    """Return the quantiles at these shares, interpolated. There must be values, and no NaN."""
    ordered = np.sort(values)
    found = []
    for share in shares:
        part, rank = math.modf((len(ordered) - 1) * share)
        low = float(ordered[int(rank)])
        high = float(ordered[int(rank) + (part > 0)])
        found.append(low + (high - low) * part if part < 0.5 else high - (high - low) * (1 - part))
    return found
