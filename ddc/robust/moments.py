"""Sums of squares of values of any size."""

import numpy as np

from ddc.arrays import Floats

SMALLEST_NORMAL = float(np.finfo(np.float64).tiny)
LARGEST_FLOAT = float(np.finfo(np.float64).max)


def root_mean_square(values: Floats) -> Floats:
    """Return the root mean square along the first axis, for values of any size.

    Plain squares overflow from 1e154, and vanish below 1e-162.
    """
    # Scaling by a power of two changes no digit.
    exponents = np.frexp(np.abs(values).max(axis=0))[1]
    return np.asarray(
        np.ldexp(np.sqrt((np.ldexp(values, -exponents) ** 2).mean(axis=0)), exponents)
    )
