"""Pool the predictions of several mixtures for the same cells.

A *predictor* is one mixture in one column. Their predictions are an array of predictors × (centre,
scale, other cells, log odds) × rows.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import plain_kernel, run_over, shared_kernel
from ddc.methods.refined.kernels.curves import backward, invert_in_place
from ddc.methods.refined.kernels.mixture import CENTRE, LOG_ODDS, OTHER_CELLS, SCALE
from ddc.robust.elementary import exp, log
from ddc.robust.lanes import LANES, load, spread, store, where

_ROWS_AT_ONCE = 256
_STEPS_PER_PREDICTION = 20
# The parts of a pooled prediction. Before these come the centre, low and high.
_ODDS, _CHANCE, _LEAST, _MOST, _PARTS = range(3, 8)


class Pooling(NamedTuple):
    """Which predictors belong to each column, and how much each counts."""

    by_column: Integers  # all predictors, those of the first column first
    starts: Integers  # where each column's begin in that list, and where the last end
    weights: Floats  # those of a column sum to 1
    curves: Floats
    reaches: Floats  # from the centre to the end of a range in scales, by the count of other cells
    firm_odds: float  # past these a predictor grows slowly, so that none dominates


@shared_kernel
def _weighted_median(values: Floats, first: int, size: int, weights: Floats, out: Floats) -> None:
    """Write the weighted median of `size` columns of `values`, from `first` on.

    Each has few values, so comparing all pairs beats sorting.
    """
    for at in range(0, size, 2 * LANES):
        median_a = median_b = spread(np.inf)
        for candidate in range(weights.size):
            value_a = load(values, (candidate, first + at))
            value_b = load(values, (candidate, first + at + LANES))
            below_a = below_b = spread(0.0)
            for rival in range(weights.size):
                below_a += where(load(values, (rival, first + at)) > value_a, 0.0, weights[rival])
                below_b += where(
                    load(values, (rival, first + at + LANES)) > value_b, 0.0, weights[rival]
                )
            median_a = where(below_a < 0.5, median_a, where(median_a > value_a, value_a, median_a))
            median_b = where(below_b < 0.5, median_b, where(median_b > value_b, value_b, median_b))
        store(out, (at,), median_a)
        store(out, (at + LANES,), median_b)


@shared_kernel
def _add_odds(log_odds: Floats, weight: float, firm: float, out: Floats) -> None:
    odds = out[_ODDS]
    chances = out[_CHANCE]
    least = out[_LEAST]
    most = out[_MOST]
    for i in range(log_odds.size):
        size = abs(log_odds[i])
        size = firm + log(1.0 + size - firm) if size > firm else size
        odds[i] += weight * (-size if log_odds[i] < 0 else size)
    for i in range(log_odds.size):
        chances[i] += weight / (1.0 + exp(-log_odds[i]))
    for i in range(log_odds.size):
        least[i] = least[i] if least[i] < log_odds[i] else log_odds[i]
        most[i] = most[i] if most[i] > log_odds[i] else log_odds[i]


@plain_kernel
def _pool(
    start: int,
    stop: int,
    pooling: Pooling,
    predictions: Floats,
    ends: Floats,
    part: Floats,
    out: Floats,
) -> None:
    """Pool some columns. `ends` is a workspace for the predictors, and `part` for the result."""
    weights, reaches = part[_PARTS], part[_PARTS + 1]
    for j in range(start, stop):
        of_column = pooling.by_column[pooling.starts[j] : pooling.starts[j + 1]]
        for first in range(0, predictions.shape[2], _ROWS_AT_ONCE):
            size = out[0, j, first : first + _ROWS_AT_ONCE].size
            for i in range(size):
                part[_ODDS, i] = part[_CHANCE, i] = 0.0
                part[_LEAST, i] = np.inf
                part[_MOST, i] = -np.inf
            for k in range(of_column.size):
                prediction = predictions[of_column[k]]
                weights[k] = pooling.weights[of_column[k]]
                _add_odds(
                    prediction[LOG_ODDS, first : first + size], weights[k], pooling.firm_odds, part
                )
                centres, scales = prediction[CENTRE, first:], prediction[SCALE, first:]
                others = prediction[OTHER_CELLS, first:]
                line = ends[k]
                lows, highs = line[size:], line[2 * size :]
                for i in range(size):
                    reaches[i] = pooling.reaches[np.uint64(np.int64(others[i]))]
                for i in range(size):
                    reach = scales[i] * reaches[i]
                    centre = centres[i]
                    line[i] = centre
                    lows[i] = centre - reach
                    highs[i] = centre + reach
                invert_in_place(pooling.curves[of_column[k]], line[: 3 * size], ends[-1])
            for k in range(_PARTS):
                found = out[k, j, first : first + size]
                source = part[k]
                if k < _ODDS:
                    _weighted_median(ends, k * size, size, weights[: of_column.size], source)
                for i in range(size):
                    found[i] = source[i]


def pool(pooling: Pooling, predictions: Floats) -> Floats:
    """Each cell's centre, low, high, log odds, probability, and least and most odds of a predictor.

    They come as parts × columns × rows. The first three are weighted medians in the column's
    units, and the next two weighted means.
    """
    width = len(pooling.starts) - 1
    most = int(np.diff(pooling.starts).max())
    out = np.empty((_PARTS, width, predictions.shape[2]))

    def pool_columns(start: int, stop: int) -> None:
        ends = np.empty((most + 1, 3 * _ROWS_AT_ONCE))
        part = np.empty((_PARTS + 2, _ROWS_AT_ONCE + most))
        _pool(start, stop, pooling, predictions, ends, part, out)

    run_over(width, _STEPS_PER_PREDICTION * predictions[:, 0].size // width, pool_columns)
    return out


def half_widths(curves: Floats, predictions: Floats) -> Floats:
    """For each predictor and row, one scale in the column's units."""
    centres, scales = predictions[:, CENTRE], predictions[:, SCALE]
    low, high = np.hsplit(backward(curves, np.hstack([centres - scales, centres + scales])), 2)
    return np.asarray((high - low) / 2)
