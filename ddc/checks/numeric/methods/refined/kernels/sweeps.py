"""Which cells of one row are wrong, under a mixture of multivariate t distributions.

A set of cells is *set aside* when they are missing or taken to be wrong. The row's likelihood is
then that of its other cells, times each wrong cell's *credit*: its own density and prior odds.
"""

import math
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import kernel, leaf_kernel, shared_kernel
from ddc.robust.elementary import exp, log

# The search goes on past its best set by this many cells: two wrong cells can hide each other.
_LOOK_AHEAD = 2
_HOPELESS = 9.0
_MOST_MOVES = 6
_EXTREME = 3.0
_VECTOR = 8


class Mixture(NamedTuple):
    """A mixture of multivariate t distributions, with arrays by component."""

    log_weights: Floats  # each includes half the log determinant of its precision
    means: Floats
    precisions: Floats
    freedom: float


class Work(NamedTuple):
    """For each component, its precision matrix swept on the cells that are set aside."""

    matrices: Floats
    gradients: Floats  # precision × deviation; for a cell set aside, its error
    distances: Floats
    log_weights: Floats
    aside: Mask
    constants: Floats  # of the t density, by the number of cells
    # `weigh` fills these: for each cell as if it were toggled, and then for the set as it is.
    likelihoods: Floats
    shares: Floats  # of each component
    scratch: Floats
    path: Integers


@kernel
def new_work(mixture: Mixture) -> Work:
    count, width = mixture.means.shape
    constants = np.empty(width + 1)
    for cells in range(width + 1):
        ratio = math.lgamma((mixture.freedom + cells) / 2) - math.lgamma(mixture.freedom / 2)
        constants[cells] = ratio - cells / 2 * math.log(mixture.freedom * math.pi)
    padded = (width // _VECTOR + 1) * _VECTOR
    return Work(
        np.zeros((count, width, padded)),
        np.zeros((count, padded)),
        np.zeros(count),
        np.zeros(count),
        np.zeros(width, dtype=np.bool_),
        constants,
        np.zeros(padded),
        np.zeros((count, padded)),
        np.zeros((4, padded)),
        np.zeros(width, dtype=np.int64),
    )


@shared_kernel
def toggle(work: Work, j: int) -> None:
    """Set a cell aside, or take it back: the sweep operator, or its inverse."""
    sign = -1.0 if work.aside[j] else 1.0
    own_row = work.scratch[0]
    for k in range(work.distances.size):
        matrix, gradient = work.matrices[k], work.gradients[k]
        pivot, own = matrix[j, j], gradient[j]
        inverse = 1.0 / pivot
        work.distances[k] -= own * own * inverse
        work.log_weights[k] -= 0.5 * math.log(abs(pivot))
        for b in range(own_row.size):
            own_row[b] = matrix[j, b]
        for a in range(work.aside.size):
            factor, row = own_row[a] * inverse, matrix[a]
            gradient[a] -= factor * own
            for b in range(own_row.size):
                row[b] -= factor * own_row[b]
        for a in range(work.aside.size):
            matrix[a, j] = matrix[j, a] = sign * own_row[a] * inverse
        matrix[j, j], gradient[j] = -inverse, sign * own * inverse
    work.aside[j] = not work.aside[j]


@shared_kernel
def begin(work: Work, mixture: Mixture, row: Floats) -> None:
    """Load a row, with its missing cells set aside."""
    deviations = work.scratch[0]
    for k in range(work.distances.size):
        for a in range(row.size):
            deviations[a] = row[a] - mixture.means[k, a] if row[a] == row[a] else 0.0
        distance = 0.0
        for a in range(row.size):
            total, source, copy = 0.0, mixture.precisions[k, a], work.matrices[k, a]
            for b in range(row.size):
                copy[b] = source[b]
                total += source[b] * deviations[b]
            work.gradients[k, a] = total
            distance += total * deviations[a]
        work.distances[k], work.log_weights[k] = distance, mixture.log_weights[k]
    for j in range(row.size):
        work.aside[j] = False
    for j in range(row.size):
        if row[j] != row[j]:
            toggle(work, j)


@leaf_kernel
def kept(work: Work) -> int:
    cells = 0
    for j in range(work.aside.size):
        cells += not work.aside[j]
    return cells


@shared_kernel
def weigh(work: Work, freedom: float) -> None:
    """Fill `likelihoods` and `shares`, for all cells at once so that the logs vectorise."""
    pivots, exponents = work.scratch[0], work.scratch[1]
    best, totals = work.scratch[2], work.scratch[3]
    width, cells = work.aside.size, kept(work)
    for j in range(pivots.size):
        after = cells if j >= width else cells + 1 if work.aside[j] else cells - 1
        exponents[j], work.likelihoods[j] = (freedom + after) / 2, work.constants[after]
        pivots[j], best[j], totals[j] = 1.0, -np.inf, 0.0
    for k in range(work.distances.size):
        terms, gradient = work.shares[k], work.gradients[k]
        distance, log_weight = work.distances[k], work.log_weights[k]
        for j in range(width):
            pivots[j] = work.matrices[k, j, j]
        for j in range(terms.size):
            left = (distance - gradient[j] * gradient[j] / pivots[j]) * (1 / freedom)
            tail = exponents[j] * log(1.0 + (left if left > 0 else 0.0))
            terms[j] = log_weight - 0.5 * log(abs(pivots[j])) - tail
        for j in range(terms.size):
            best[j] = terms[j] if terms[j] > best[j] else best[j]
    for k in range(work.distances.size):
        terms = work.shares[k]
        for j in range(terms.size):
            terms[j] = exp(terms[j] - best[j])
            totals[j] += terms[j]
    for j in range(totals.size):
        work.likelihoods[j] += best[j] + log(totals[j])
    for k in range(work.distances.size):
        for j in range(totals.size):
            work.shares[k, j] /= totals[j]


@leaf_kernel
def _best_move(work: Work, credit: Floats, adding: bool) -> tuple[int, float]:
    """The cell whose setting aside, or taking back, gains most, and that gain."""
    best, gain = -1, -np.inf
    for j in range(credit.size):
        if work.aside[j] != adding and credit[j] > -np.inf:
            change = work.likelihoods[j] + (credit[j] if adding else -credit[j])
            if change > gain:
                best, gain = j, change
    return best, gain - work.likelihoods[credit.size]


@leaf_kernel
def _try_extremes(work: Work, freedom: float, row: Floats, credit: Floats) -> bool:
    """Set all extreme cells aside at once, if that gains.

    Among several of them the row passes as a far one, and no single cell gains enough.
    """
    count, gain = 0, -work.likelihoods[row.size]
    for j in range(row.size):
        if abs(row[j]) > _EXTREME and not work.aside[j]:
            work.path[count], count, gain = j, count + 1, gain + credit[j]
    for _ in range(2 if count > 1 else 0):
        for step in range(count):
            toggle(work, work.path[step])
        weigh(work, freedom)
        if work.aside[work.path[0]] and gain + work.likelihoods[row.size] > 0:
            return True
    return False


@shared_kernel
def search(work: Work, freedom: float, row: Floats, credit: Floats) -> None:
    """Leave the best set of wrong cells aside, weighed. A missing cell's credit is -inf."""
    length = best_length = 0
    total = best_total = 0.0
    weigh(work, freedom)
    while length - best_length <= _LOOK_AHEAD:
        j, gain = _best_move(work, credit, True)
        if j < 0 or total + gain < best_total - _HOPELESS / (1 + length - best_length) / 2:
            break
        toggle(work, j)
        weigh(work, freedom)
        work.path[length] = j
        length, total = length + 1, total + gain
        if total > best_total:
            best_length, best_total = length, total
    for step in range(length - 1, best_length - 1, -1):
        toggle(work, work.path[step])
    if length > best_length:
        weigh(work, freedom)
    several = _try_extremes(work, freedom, row, credit) or best_length > 1
    for _ in range(_MOST_MOVES if several else 0):
        j, gain = _best_move(work, credit, False)
        if gain <= 0:
            j, gain = _best_move(work, credit, True)
        if gain <= 0:
            break
        toggle(work, j)
        weigh(work, freedom)
