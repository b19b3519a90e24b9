"""Join the votes of several mixtures on the same cells.

A *voice* is one mixture in one column. Votes are voices × the parts of a vote × rows.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import kernel, run_over, shared_kernel
from ddc.robust.elementary import exp, log
from .curves import turn_back
from .mixture import CENTRE, LOG_ODDS, OTHER_CELLS, SCALE

_ROWS_AT_ONCE = 256
_STEPS_PER_VOTE = 20


class Voices(NamedTuple):
    """Which voices speak for each column, and how much each counts."""

    by_column: Integers  # all voices, those of the first column first
    starts: Integers  # where each column's begin in that list, and where the last end
    weights: Floats  # those of a column sum to 1
    curves: Floats
    reaches: Floats  # from the centre to the end of a range in scales, by the count of other cells
    firm_odds: float  # past these a voice grows slowly, so that none outshouts the rest


@shared_kernel
def _weighted_median(values: Floats, weights: Floats, below: Floats, out: Floats) -> None:
    """The weighted median of each column. Values are few, so comparing all pairs beats sorting."""
    for i in range(out.size):
        out[i] = np.inf
    for a in range(weights.size):
        own = values[a]
        for i in range(out.size):
            below[i] = 0.0
        for b in range(weights.size):
            other, weight = values[b], weights[b]
            for i in range(out.size):
                below[i] += weight if other[i] <= own[i] else 0.0
        for i in range(out.size):
            out[i] = own[i] if (below[i] >= 0.5) & (own[i] < out[i]) else out[i]


@shared_kernel
def _add_odds(own: Floats, weight: float, firm: float, odds: Floats, chances: Floats) -> None:
    for i in range(own.size):
        size = abs(own[i])
        size = firm + log(1.0 + size - firm) if size > firm else size
        odds[i] += weight * (-size if own[i] < 0 else size)
        chances[i] += weight / (1.0 + exp(-own[i]))


@kernel
def _pool(start: int, stop: int, voices: Voices, votes: Floats, out: Floats) -> None:
    below = np.empty(_ROWS_AT_ONCE)
    for j in range(start, stop):
        own = voices.by_column[voices.starts[j] : voices.starts[j + 1]]
        ends, weights = np.empty((3, own.size, _ROWS_AT_ONCE)), np.empty(own.size)
        for first in range(0, votes.shape[2], _ROWS_AT_ONCE):
            last = min(first + _ROWS_AT_ONCE, votes.shape[2])
            odds, chances = out[3, j, first:last], out[4, j, first:last]
            for k in range(own.size):
                vote, weights[k] = votes[own[k]], voices.weights[own[k]]
                _add_odds(vote[LOG_ODDS, first:last], weights[k], voices.firm_odds, odds, chances)
                for i in range(first, last):
                    reach = vote[SCALE, i] * voices.reaches[int(vote[OTHER_CELLS, i])]
                    ends[0, k, i - first] = vote[CENTRE, i]
                    ends[1, k, i - first] = vote[CENTRE, i] - reach
                    ends[2, k, i - first] = vote[CENTRE, i] + reach
                for end in range(3):
                    turn_back(voices.curves[own[k]], ends[end, k, : last - first])
            for end in range(3):
                _weighted_median(ends[end], weights, below, out[end, j, first:last])


def pool(voices: Voices, votes: Floats) -> Floats:
    """Each cell's centre, low, high, log odds and probability, as 5 × columns × rows.

    The first three are weighted medians in the column's units, and the others weighted means.
    """
    width = len(voices.starts) - 1
    out = np.zeros((5, width, votes.shape[2]))
    run_over(width, _STEPS_PER_VOTE * votes[:, 0].size // width, _pool, voices, votes, out)
    return out


@kernel
def half_widths(curves: Floats, votes: Floats) -> Floats:
    """For each voice and row, one scale in the column's units."""
    out, low = np.empty((len(votes), votes.shape[2])), np.empty(votes.shape[2])
    for k in range(len(votes)):
        for i in range(low.size):
            centre, scale = votes[k, CENTRE, i], votes[k, SCALE, i]
            low[i], out[k, i] = centre - scale, centre + scale
        turn_back(curves[k], low)
        turn_back(curves[k], out[k])
        for i in range(low.size):
            out[k, i] = (out[k, i] - low[i]) / 2
    return out
