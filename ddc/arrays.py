"""The types of the NumPy arrays that the package passes around, and some helpers for them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


def for_kernels(values: Floats) -> Floats:
    """The array, or a copy if it is strided or read-only: a kernel is compiled for each kind."""
    return values if values.flags.c_contiguous and values.flags.writeable else values.copy()


def spread_over(rows: Integers, most: int) -> Integers:
    """Return at most `most` of the rows, at places that no repeating pattern lines up with."""
    places = np.arange(most) * 0.618034 % 1 * len(rows)
    return rows if len(rows) <= most else rows[np.unique(places.astype(int))]


def positions_in(increasing: Integers, wanted: Integers) -> Integers:
    """The index of each wanted number, or -1 if it is not there."""
    if not increasing.size:
        return np.full(wanted.shape, -1)
    found = increasing.searchsorted(wanted).clip(max=len(increasing) - 1)
    return np.where(increasing[found] == wanted, found, -1)
