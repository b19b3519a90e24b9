"""Which cells of a row are wrong, under a mixture of multivariate t distributions.

A set of cells is *set aside* when they are missing or taken to be wrong. The row's likelihood is
then that of its other cells, times each wrong cell's own density and prior odds. A local search
finds the best set, and the sets one move away from it give each cell's probability.

Arrays are rows × columns here: all the work is within a row.
"""

import math
from typing import NamedTuple

import numpy as np

from ddc.compiled import Floats, Mask, kernel, leaf_kernel, run_over

# The search goes on past its best set by this many cells: two wrong cells can hide each other.
_LOOK_AHEAD = 2
_HOPELESS = 9.0
_MOST_MOVES = 6
_ROWS_PER_SUM = 256


class Mixture(NamedTuple):
    log_weights: Floats  # each includes half the log determinant of its precision
    means: Floats
    precisions: Floats
    freedom: float


class _Work(NamedTuple):
    """For each component, its precision matrix swept on the cells that are set aside."""

    matrices: Floats
    gradients: Floats  # precision × deviation; for a cell set aside, its error
    distances: Floats
    log_weights: Floats
    aside: Mask
    constants: Floats  # of the t density, by the number of cells
    terms: Floats


@kernel
def _new_work(mixture: Mixture) -> _Work:
    count, width = mixture.means.shape
    constants = np.empty(width + 1)
    for cells in range(width + 1):
        constants[cells] = (
            math.lgamma((mixture.freedom + cells) / 2)
            - math.lgamma(mixture.freedom / 2)
            - cells / 2 * math.log(mixture.freedom * math.pi)
        )
    return _Work(
        np.empty((count, width, width)),
        np.empty((count, width)),
        np.empty(count),
        np.empty(count),
        np.zeros(width, dtype=np.bool_),
        constants,
        np.empty(count),
    )


@leaf_kernel
def _toggle(work: _Work, j: int) -> None:
    """Set a cell aside, or take it back: the sweep operator, or its inverse."""
    sign = -1.0 if work.aside[j] else 1.0
    width = work.aside.size
    for k in range(work.distances.size):
        matrix, gradient = work.matrices[k], work.gradients[k]
        pivot, own = matrix[j, j], gradient[j]
        work.distances[k] -= own * own / pivot
        work.log_weights[k] -= 0.5 * math.log(abs(pivot))
        for a in range(width):
            if a != j:
                factor = matrix[a, j] / pivot
                gradient[a] -= factor * own
                for b in range(width):
                    matrix[a, b] -= factor * matrix[j, b]
                matrix[a, j] = sign * factor
        for b in range(width):
            matrix[j, b] *= sign / pivot
        matrix[j, j], gradient[j] = -1.0 / pivot, sign * own / pivot
    work.aside[j] = not work.aside[j]


@leaf_kernel
def _begin(work: _Work, mixture: Mixture, row: Floats) -> None:
    """Load a row, with its missing cells set aside."""
    width = row.size
    for k in range(work.distances.size):
        distance = 0.0
        for a in range(width):
            total = 0.0
            for b in range(width):
                work.matrices[k, a, b] = mixture.precisions[k, a, b]
                deviation = row[b] - mixture.means[k, b]
                total += mixture.precisions[k, a, b] * (deviation if row[b] == row[b] else 0.0)
            work.gradients[k, a] = total
            distance += total * (row[a] - mixture.means[k, a]) if row[a] == row[a] else 0.0
        work.distances[k], work.log_weights[k] = distance, mixture.log_weights[k]
    for j in range(width):
        work.aside[j] = False
    for j in range(width):
        if row[j] != row[j]:
            _toggle(work, j)


@leaf_kernel
def _kept(work: _Work) -> int:
    cells = 0
    for j in range(work.aside.size):
        cells += not work.aside[j]
    return cells


@leaf_kernel
def _likelihood(work: _Work, freedom: float, cells: int, j: int) -> float:
    """Of the `cells` kept cells, as it would be with cell j toggled, or as it is if j is -1.

    Leaves each component's share of it in `terms`.
    """
    if j >= 0:
        cells += 1 if work.aside[j] else -1
    best = -np.inf
    for k in range(work.terms.size):
        distance, term = work.distances[k], work.log_weights[k]
        if j >= 0:
            distance -= work.gradients[k, j] ** 2 / work.matrices[k, j, j]
            term -= 0.5 * math.log(abs(work.matrices[k, j, j]))
        work.terms[k] = term - (freedom + cells) / 2 * math.log(1 + max(distance, 0.0) / freedom)
        best = max(best, work.terms[k])
    total = 0.0
    for k in range(work.terms.size):
        work.terms[k] = math.exp(work.terms[k] - best)
        total += work.terms[k]
    for k in range(work.terms.size):
        work.terms[k] /= total
    return best + math.log(total) + float(work.constants[cells])


@leaf_kernel
def _best_move(work: _Work, freedom: float, credit: Floats, adding: bool) -> tuple[int, float]:
    """The cell whose setting aside, or taking back, gains most, and that gain."""
    cells = _kept(work)
    now = _likelihood(work, freedom, cells, -1)
    best, gain = -1, -np.inf
    for j in range(credit.size):
        if work.aside[j] != adding and credit[j] > -np.inf:
            change = (
                _likelihood(work, freedom, cells, j) - now + (credit[j] if adding else -credit[j])
            )
            if change > gain:
                best, gain = j, change
    return best, gain


@kernel
def _search(work: _Work, freedom: float, credit: Floats) -> None:
    """Leave the best set of wrong cells aside. `credit` is each cell's log density times odds."""
    path = np.empty(credit.size, dtype=np.int64)
    length = best_length = 0
    total = best_total = 0.0
    while length - best_length < _LOOK_AHEAD + 1:
        j, gain = _best_move(work, freedom, credit, True)
        if j < 0 or total + gain < best_total - _HOPELESS / (1 + length - best_length) / 2:
            break
        _toggle(work, j)
        path[length] = j
        length, total = length + 1, total + gain
        if total > best_total:
            best_length, best_total = length, total
    for step in range(length - 1, best_length - 1, -1):
        _toggle(work, path[step])
    for _ in range(_MOST_MOVES if best_length > 1 else 0):
        j, gain = _best_move(work, freedom, credit, False)
        if gain <= 0:
            j, gain = _best_move(work, freedom, credit, True)
        if gain <= 0:
            break
        _toggle(work, j)


@leaf_kernel
def _predict(work: _Work, mixture: Mixture, row: Floats, j: int, out: Floats) -> None:
    """The centre, scale and degrees of freedom of cell j, given the other kept cells."""
    cells, freedom = _kept(work), mixture.freedom
    _likelihood(work, freedom, cells, -1 if work.aside[j] else j)
    freedom_left = freedom + cells - (not work.aside[j])
    centre = square = 0.0
    for k in range(work.terms.size):
        pivot, own = work.matrices[k, j, j], work.gradients[k, j]
        value = row[j] if row[j] == row[j] else mixture.means[k, j]
        if work.aside[j]:
            mean, variance, distance = value - own, -pivot, work.distances[k]
        else:
            mean, variance, distance = (
                value - own / pivot,
                1 / pivot,
                work.distances[k] - own * own / pivot,
            )
        centre += work.terms[k] * mean
        square += work.terms[k] * (
            mean * mean + variance * (freedom + max(distance, 0.0)) / freedom_left
        )
    out[0], out[1], out[2] = centre, math.sqrt(max(square - centre * centre, 1e-18)), freedom_left


@leaf_kernel
def _log_sum(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high + math.log1p(math.exp(low - high)) if low > high - 40 else high


@kernel
def _log_odds(work: _Work, freedom: float, credit: Floats, out: Floats) -> float:
    """Each cell's odds of being wrong, over the best set and those one addition, removal or
    exchange away. Returns the log likelihood of all these sets together, but for the best's credit.
    """
    width, cells = credit.size, _kept(work)
    # Row i holds the sets without the wrong cell i, column j those with the kept cell j.
    sets = np.full((width + 1, width + 1), -np.inf)
    for i in range(width + 1):
        if i < width and not (work.aside[i] and credit[i] > -np.inf):
            continue
        refund = 0.0
        if i < width:
            _toggle(work, i)
            refund = credit[i]
        now = cells + (i < width)
        sets[i, width] = _likelihood(work, freedom, now, -1) - refund
        for j in range(width):
            if j != i and not work.aside[j] and credit[j] > -np.inf:
                sets[i, j] = _likelihood(work, freedom, now, j) + credit[j] - refund
        if i < width:
            _toggle(work, i)
    across, down = np.full(width + 1, -np.inf), np.full(width + 1, -np.inf)
    total = -np.inf
    for i in range(width + 1):
        if sets[i, width] > -np.inf:
            for j in range(width + 1):
                across[i], down[j] = _log_sum(across[i], sets[i, j]), _log_sum(down[j], sets[i, j])
            total = _log_sum(total, across[i])
    for j in range(width):
        moved = across[j] if work.aside[j] else down[j]
        odds = moved - total - math.log(max(-math.expm1(moved - total), 1e-15))
        out[j] = np.nan if credit[j] == -np.inf else -odds if work.aside[j] else odds
    return total


@kernel
def _judge(
    start: int,
    stop: int,
    mixture: Mixture,
    rows: Floats,
    credits: Floats,
    out: Floats,
    fits: Floats,
) -> None:
    work = _new_work(mixture)
    for i in range(start, stop):
        _begin(work, mixture, rows[i])
        _search(work, mixture.freedom, credits[i])
        for j in range(rows.shape[1]):
            _predict(work, mixture, rows[i], j, out[i, j])
        fits[i, 1], fits[i, 2] = max(work.distances[0], 0.0), _kept(work)
        fits[i, 0] = _log_odds(work, mixture.freedom, credits[i], out[i, :, 3])
        for j in range(rows.shape[1]):
            fits[i, 0] += credits[i, j] if work.aside[j] and credits[i, j] > -np.inf else 0.0


def judge(mixture: Mixture, rows: Floats, credits: Floats) -> tuple[Floats, Floats]:
    """For each cell its centre, scale, degrees of freedom and log odds of being wrong.

    And for each row its log likelihood, its right cells' squared distance from the first
    component, and how many those are. A cell's credit is -inf where it is missing.
    """
    out, fits = np.empty((*rows.shape, 4)), np.empty((len(rows), 3))
    run_over(len(rows), mixture.precisions.size, _judge, mixture, rows, credits, out, fits)
    return out, fits


class Expectation(NamedTuple):
    completed: Floats  # components × rows × columns, with conditional means where set aside
    shares: Floats  # components × rows
    distances: Floats
    aside: Mask
    unseen: Floats  # by piece of rows and component: the summed covariance of the cells set aside


@kernel
def _expect(
    start: int, stop: int, mixture: Mixture, rows: Floats, credits: Floats, out: Expectation
) -> None:
    work = _new_work(mixture)
    width = rows.shape[1]
    for piece in range(start, stop):
        for i in range(piece * _ROWS_PER_SUM, min((piece + 1) * _ROWS_PER_SUM, len(rows))):
            _begin(work, mixture, rows[i])
            if credits.size:
                _search(work, mixture.freedom, credits[i])
            _likelihood(work, mixture.freedom, _kept(work), -1)
            for k in range(work.terms.size):
                out.shares[k, i], out.distances[k, i] = work.terms[k], max(work.distances[k], 0.0)
                for a in range(width):
                    value = rows[i, a] if rows[i, a] == rows[i, a] else mixture.means[k, a]
                    out.completed[k, i, a] = value - work.gradients[k, a] * work.aside[a]
                    out.aside[i, a] = work.aside[a]
                    for b in range(width if work.aside[a] else 0):
                        out.unseen[piece, k, a, b] -= (
                            work.terms[k] * work.matrices[k, a, b] * work.aside[b]
                        )


def expect(mixture: Mixture, rows: Floats, credits: Floats | None) -> Expectation:
    """The E-step. Without credits, only missing cells are set aside."""
    count, (height, width) = len(mixture.means), rows.shape
    pieces = -(-height // _ROWS_PER_SUM)
    out = Expectation(
        np.empty((count, height, width)),
        np.empty((count, height)),
        np.empty((count, height)),
        np.empty((height, width), dtype=bool),
        np.zeros((pieces, count, width, width)),
    )
    given = np.empty((0, width)) if credits is None else credits
    run_over(pieces, _ROWS_PER_SUM * mixture.precisions.size, _expect, mixture, rows, given, out)
    return out
