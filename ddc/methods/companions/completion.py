"""Rows with missing cells under one normal distribution. Tables here are rows × columns."""

import math

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import kernel, shared_kernel


@shared_kernel
def _invert(matrix: Floats, size: int) -> float:
    """The leading block of a positive definite matrix, in place. Returns its log determinant."""
    total = 0.0
    for k in range(size):
        pivot = matrix[k, k]
        matrix[k, k] = 1.0
        total += math.log(pivot)
        for b in range(size):
            matrix[k, b] /= pivot
        for a in range(size):
            if a != k:
                factor = matrix[a, k]
                matrix[a, k] = 0.0
                for b in range(size):
                    matrix[a, b] -= factor * matrix[k, b]
    return total


@kernel
def complete(
    rows: Floats, centre: Floats, precision: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each row less the centre, with conditional means in its gaps.

    Also the log determinant of the precision in each row's gaps, and the weighted sum of the
    gaps' conditional covariances.
    """
    height, width = rows.shape
    centred, determinants = np.empty((height, width)), np.empty(height)
    unseen = np.zeros((width, width))
    block = np.empty((width, width))
    gaps, pulls = np.empty(width, dtype=np.int64), np.empty(width)
    for i in range(height):
        count = 0
        for j in range(width):
            missing = rows[i, j] != rows[i, j]
            centred[i, j] = 0.0 if missing else rows[i, j] - centre[j]
            gaps[count] = j
            count += missing
        for a in range(count):
            pull = 0.0
            for j in range(width):
                pull += precision[gaps[a], j] * centred[i, j]
            pulls[a] = pull
            for b in range(count):
                block[a, b] = precision[gaps[a], gaps[b]]
        determinants[i] = _invert(block, count)
        for a in range(count):
            for b in range(count):
                centred[i, gaps[a]] -= block[a, b] * pulls[b]
                unseen[gaps[a], gaps[b]] += weights[i] * block[a, b]
    return centred, determinants, unseen
