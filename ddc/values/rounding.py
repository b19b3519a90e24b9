"""A column's rounding, its dominant value, and the usual codes for missing values."""

import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.robust.moments import LARGEST_FLOAT
from ddc.robust.quantiles import median

_SAMPLE, _DECIMALS_SAMPLE = 300, 500
_MOST_DIGITS = 12
_FEW_CELLS = 1500  # with these, NumPy's calls cost more than trying several digits at once
_NO_ONES = 2.0**53
_ON_GRID_SHARE = 0.9
_FINEST_TYPED, _NOISE = 2e-7, 2e-5  # as shares of a column's usual size
_TIE_SHARE = 0.25
_FEWEST_OTHERS = 8
_NINES = [sign * (10.0**digits - 1) for digits in range(1, 10) for sign in (1, -1)]
USUAL_CODES = np.array([*_NINES, -1.0, 99.9, 999.9, -99.9, -999.9, -99.99, 9999.9, -999.25])


class Rounding(NamedTuple):
    """How far a column's numbers may be from their true values."""

    step: float  # the power of ten that they are rounded to
    noise: float  # the error of floating point, in a column that was computed to all its digits


def rounding_of(numbers: Floats) -> Rounding:
    """The rounding of one column. NaN is skipped."""
    known = numbers[np.isfinite(numbers)]
    sample = known[:: len(known) // _SAMPLE + 1]
    if not sample.any():
        return Rounding(step=1.0, noise=0.0)
    step = float(rounding_steps(sample[None])[0])
    size = median(np.abs(sample))
    if step > _FINEST_TYPED * min(size, 1):
        return Rounding(step=step, noise=0.0)
    # Statistics programs store single precision, in which 93.8 is 93.80000305.
    with np.errstate(over="ignore"):
        short = np.array([str(value) for value in sample.astype(np.float32)], dtype=float)
    if np.allclose(short, sample, rtol=1e-7, atol=0):
        step = float(rounding_steps(short[None])[0])
    return Rounding(step=step, noise=_NOISE * size)


def rounding_steps(columns: Floats) -> Floats:
    """For each column, the power of ten that nearly all its values are multiples of.

    It is at most 1, unless the values are so large that floating point holds no ones.
    """
    sample = np.abs(columns[:, :: max(columns.shape[1] // _SAMPLE, 1)])
    present = np.maximum((~np.isnan(sample)).sum(axis=1), 1)
    halves = np.fmax(sample, 0).clip(max=LARGEST_FLOAT) / present[:, None] / 2
    sizes = halves.sum(axis=1).clip(max=1e280) * 2
    first = np.minimum(np.floor(np.log10(np.where(sizes > 0, sizes.clip(min=1e-307), 1e-280))), 0)
    for j in np.flatnonzero(sizes > _NO_ONES):
        usual = np.quantile(sample[j][sample[j] > 0], 0.5, method="lower")
        first[j] = np.floor(np.log10(usual)) if usual > _NO_ONES else first[j]
    steps = 10.0 ** (first - _MOST_DIGITS)
    pending = np.arange(len(columns))
    for digits in np.arange(_MOST_DIGITS).reshape(-1, 1 if sample.size > _FEW_CELLS else 6, 1):
        tried = np.asarray(10.0 ** (first[pending] - digits), dtype=np.float64)
        fits = (
            on_grid(sample[pending], tried[..., None]).sum(axis=2)
            >= _ON_GRID_SHARE * present[pending]
        )
        found = fits.any(axis=0)
        steps[pending[found]] = tried[fits.argmax(axis=0), np.arange(len(pending))][found]
        pending = pending[~found]
        if not pending.size:
            break
    return np.asarray(steps)


def step_of_round_numbers(values: Floats) -> float:
    """The largest power of ten that most values are multiples of, such as 100. At least 1."""
    values = values[np.isfinite(values) & (values != 0)]
    step = 1.0
    while step < _NO_ONES and 2 * np.count_nonzero(values % (10 * step) == 0) > len(values):
        step *= 10
    return step


def decimals_of_step(step: float) -> int:
    """The decimals of numbers that are rounded to a power of ten: 2 for 0.01."""
    return -round(math.log10(step))


def usual_decimals(values: Floats) -> int:
    """The decimals to give a new value among these finite ones. A few with more do not count."""
    sample = values[:: max(len(values) // _DECIMALS_SAMPLE, 1)]
    decimals = [_decimals(value) for value in sample.tolist()] or [0]
    return int(np.quantile(decimals, _ON_GRID_SHARE, method="higher"))


def _decimals(value: float) -> int:
    """Count a value's decimals, without noise such as that in 0.30000000000000004."""
    return max(-int(Decimal(f"{value:.15g}").as_tuple().exponent), 0)


def on_grid(values: Floats, steps: Floats) -> np.ndarray:
    """Mark the values that are whole multiples of their steps."""
    with np.errstate(all="ignore"):
        multiples = values / steps
        return np.asarray(np.abs(multiples - np.round(multiples)) < 1e-4)


def overwhelming_value(column: Floats) -> float:
    """A value that fills much of an otherwise varied column, as 0 does in rainfall; or NaN."""
    present = np.sort(column[~np.isnan(column)])
    lag = max(int(_TIE_SHARE * present.size) - 1, 1)
    if not (present[lag:] == present[:-lag]).any():
        return np.nan
    values, counts = np.unique(present, return_counts=True)
    top = int(counts.argmax())
    rest = np.delete(counts, top)
    # In a count or a rating, the commonest value is not that far ahead.
    stands_out = counts[top] >= _TIE_SHARE * present.size and counts[top] >= 5 * rest.max(initial=0)
    varied = rest.sum() >= _FEWEST_OTHERS and 2 * rest.max() < rest.sum() and rest.size >= 4
    if varied and (stands_out or 2 * counts[top] >= present.size):
        return float(values[top])
    return np.nan
