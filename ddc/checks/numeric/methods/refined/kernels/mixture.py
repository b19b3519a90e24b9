"""A mixture of t distributions on many rows: its vote on each cell, and the E-step of its fit.

A local search finds each row's best set of wrong cells, and the sets one move away from it give
each cell's probability. Tables are rows × columns here: all the work is within a row.
"""

import math
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.compiled import kernel, run_over, shared_kernel
from ddc.robust.elementary import exp, log
from .sweeps import Mixture, Work, begin, kept, new_work, search, toggle, weigh

# The parts of a vote on a cell.
CENTRE, SCALE, OTHER_CELLS, LOG_ODDS = range(4)
ERROR_RATE = 0.03
# A wrong value comes from a wide t density or, less often, looks like any value of its column.
_WIDE_SCALE, _ORDINARY_SHARE = 1.8, 0.2
_ROWS_PER_SUM = 64
_STEPS_PER_CELL = 30
_LARGEST_GAIN = 600.0


@kernel
def credits_of(z: Floats) -> Floats:
    """The log of each cell's density if it is wrong, times the prior odds of that."""
    values, credits = z.ravel(), np.empty(z.size)
    for i in range(values.size):
        square = values[i] * values[i]
        base = 1.0 + square * (0.5 / _WIDE_SCALE**2)
        wide = (1 - _ORDINARY_SHARE) / (_WIDE_SCALE * math.sqrt(8)) / (base * math.sqrt(base))
        ordinary = _ORDINARY_SHARE / math.sqrt(2 * math.pi) * exp(-min(square / 2, 500.0))
        credit = log((wide + ordinary) * (ERROR_RATE / (1 - ERROR_RATE)))
        credits[i] = credit if square == square else -np.inf
    return credits.reshape(z.shape)


@shared_kernel
def _predict(work: Work, mixture: Mixture, row: Floats, out: Floats) -> None:
    """Each cell's centre and scale, given the other kept cells."""
    cells, freedom = kept(work), mixture.freedom
    for j in range(row.size):
        aside = work.aside[j]
        others = cells - (not aside)
        centre = square = 0.0
        for k in range(work.distances.size):
            pivot, own = work.matrices[k, j, j], work.gradients[k, j]
            value = row[j] if row[j] == row[j] else mixture.means[k, j]
            if aside:
                share, variance = work.shares[k, row.size], -pivot
                mean, distance = value - own, work.distances[k]
            else:
                share, variance = work.shares[k, j], 1 / pivot
                mean, distance = value - own * variance, work.distances[k] - own * own * variance
            centre += share * mean
            spread = variance * (freedom + max(distance, 0.0)) * (1 / (freedom + others))
            square += share * (mean * mean + spread)
        out[CENTRE, j], out[OTHER_CELLS, j] = centre, others
        out[SCALE, j] = math.sqrt(max(square - centre * centre, 1e-18))


@shared_kernel
def _add_sets(work: Work, credit: Floats, taken_back: int, base: float, moved: Floats) -> float:
    """Sum the likelihoods, over `base`, of the weighed set and those with one more wrong cell."""
    chances = work.scratch[0]
    for j in range(credit.size):
        chances[j] = -np.inf if work.aside[j] or j == taken_back else credit[j]
    chances[credit.size] = 0.0
    for j in range(chances.size):
        gain = work.likelihoods[j] + chances[j] - base
        chance = exp(gain if gain < _LARGEST_GAIN else _LARGEST_GAIN)
        chances[j] = chance if gain > -np.inf else 0.0
    total = chances[credit.size]
    for j in range(credit.size):
        moved[j] += chances[j]
        total += chances[j]
    return float(total)


@shared_kernel
def _log_odds(work: Work, freedom: float, credit: Floats, out: Floats) -> float:
    """Each cell's odds of being wrong, over the best set and those one addition, removal or
    exchange away. Returns the log likelihood of all these sets together.
    """
    best, earned = work.likelihoods[credit.size], 0.0
    for j in range(credit.size):
        out[j] = 0.0
    total = _add_sets(work, credit, -1, best, out)
    for j in range(credit.size):
        if work.aside[j] and credit[j] > -np.inf:
            toggle(work, j)
            weigh(work, freedom)
            without = _add_sets(work, credit, j, best + credit[j], out)
            toggle(work, j)
            out[j], total, earned = without, total + without, earned + credit[j]
    for j in range(credit.size):
        rest = total - out[j]
        out[j] = log(out[j] / (rest if rest > 1e-15 * total else 1e-15 * total))
    for j in range(credit.size):
        out[j] = np.nan if credit[j] == -np.inf else -out[j] if work.aside[j] else out[j]
    return float(best + math.log(total) + earned)


@kernel
def _judge(
    start: int,
    stop: int,
    mixture: Mixture,
    rows: Floats,
    credits: Floats,
    votes: Floats,
    fits: Floats,
) -> None:
    work, vote = new_work(mixture), np.empty((4, rows.shape[1]))
    for i in range(start, stop):
        begin(work, mixture, rows[i])
        search(work, mixture.freedom, rows[i], credits[i])
        _predict(work, mixture, rows[i], vote)
        fits[i, 1], fits[i, 2] = max(work.distances[0], 0.0), kept(work)
        fits[i, 0] = _log_odds(work, mixture.freedom, credits[i], vote[LOG_ODDS])
        for j in range(rows.shape[1]):
            for part in range(4):
                votes[j, part, i] = vote[part, j]


def judge(mixture: Mixture, rows: Floats, credits: Floats, votes: Floats) -> Floats:
    """Fill `votes`, which is columns × the parts of a vote × rows.

    Returns for each row its log likelihood, its right cells' squared distance from the first
    component, and how many those are.
    """
    fits = np.empty((len(rows), 3))
    steps = _STEPS_PER_CELL * mixture.means.size
    run_over(len(rows), steps, _judge, mixture, rows, credits, votes, fits)
    return fits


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
    work = new_work(mixture)
    width = rows.shape[1]
    for piece in range(start, stop):
        for i in range(piece * _ROWS_PER_SUM, min((piece + 1) * _ROWS_PER_SUM, len(rows))):
            begin(work, mixture, rows[i])
            if credits.size:
                search(work, mixture.freedom, rows[i], credits[i])
            else:
                weigh(work, mixture.freedom)
            for k in range(work.distances.size):
                share = work.shares[k, width]
                out.shares[k, i], out.distances[k, i] = share, max(work.distances[k], 0.0)
                for a in range(width):
                    value = rows[i, a] if rows[i, a] == rows[i, a] else mixture.means[k, a]
                    out.completed[k, i, a] = value - work.gradients[k, a] * work.aside[a]
                    out.aside[i, a] = work.aside[a]
                    for b in range(width if work.aside[a] else 0):
                        out.unseen[piece, k, a, b] -= share * work.matrices[k, a, b] * work.aside[b]


def expect(mixture: Mixture, rows: Floats, credits: Floats | None) -> Expectation:
    """The E-step. Without credits, only missing cells are set aside."""
    count, (height, width) = len(mixture.means), rows.shape
    pieces = -(-height // _ROWS_PER_SUM)
    completed, unseen = np.empty((count, height, width)), np.zeros((pieces, count, width, width))
    shares, distances = np.empty((count, height)), np.empty((count, height))
    out = Expectation(completed, shares, distances, np.empty((height, width), dtype=bool), unseen)
    given = np.empty((0, width)) if credits is None else credits
    steps = _ROWS_PER_SUM * _STEPS_PER_CELL * mixture.means.size
    run_over(pieces, steps, _expect, mixture, rows, given, out)
    return out
