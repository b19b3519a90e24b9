"""DDC's steps on single cells. Each is one pass, since memory is what slows a long table."""

import numpy as np

from ddc.arrays import Floats, Mask, for_kernels
from ddc.compiled import plain_kernel, run_over
from ddc.robust.moments import LARGEST_FLOAT

# Standardised values are held to this size, so that no square or quotient overflows.
_LARGEST_Z = 1e100


@plain_kernel
def _standardise(
    start: int,
    stop: int,
    columns: Floats,
    locations: Floats,
    scales: Floats,
    cutoff: float,
    z: Floats,
    ordinary: Floats,
) -> None:
    for j in range(start, stop):
        location, scale = locations[j], scales[j]
        for i in range(columns.shape[1]):
            value = (columns[j, i] - location) / scale
            z[j, i] = np.copysign(_LARGEST_Z, value) if abs(value) > _LARGEST_Z else value
            ordinary[j, i] = value if abs(value) <= cutoff else np.nan


def standardise(
    columns: Floats, locations: Floats, scales: Floats, cutoff: float
) -> tuple[Floats, Floats]:
    """Standardise the cells. The second array has NaN for those beyond the cutoff."""
    z, ordinary = np.empty(columns.shape), np.empty(columns.shape)
    arguments = for_kernels(columns), locations, scales, cutoff, z, ordinary
    run_over(len(columns), columns.shape[1], _standardise, *arguments)
    return z, ordinary


@plain_kernel
def _compare(
    start: int,
    stop: int,
    z: Floats,
    predicted: Floats,
    factors: Floats,
    scales: Floats,
    alone: Mask,
    cutoff: float,
    residuals: Floats,
    flagged: Mask,
) -> None:
    for j in range(start, stop):
        factor = factors[j]
        scale = scales[j]
        is_alone = alone[j]
        for i in range(z.shape[1]):
            guess = predicted[j, i] * factor
            guess = guess if guess == guess else 0.0
            residual = z[j, i] if is_alone else (z[j, i] - guess) / scale
            predicted[j, i] = guess
            residuals[j, i] = residual
            flagged[j, i] = abs(residual) > cutoff


def compare(
    z: Floats,
    predicted: Floats,
    factors: Floats,
    scales: Floats,
    alone: Mask,
    cutoff: float,
    residuals: Floats,
) -> Mask:
    """Deshrink `predicted` in place, fill in the residuals, and give their flags."""
    flagged = np.empty(z.shape, dtype=np.bool_)
    run_over(*z.shape, _compare, z, predicted, factors, scales, alone, cutoff, residuals, flagged)
    return flagged


@plain_kernel
def _unstandardise(start: int, stop: int, z: Floats, locations: Floats, scales: Floats) -> None:
    for j in range(start, stop):
        location, scale = locations[j], scales[j]
        for i in range(z.shape[1]):
            value = z[j, i] * scale + location
            z[j, i] = np.copysign(LARGEST_FLOAT, value) if abs(value) == np.inf else value


def unstandardise(z: Floats, locations: Floats, scales: Floats) -> Floats:
    """Turn standardised values back in place, holding them to finite numbers."""
    run_over(*z.shape, _unstandardise, z, locations, scales)
    return z
