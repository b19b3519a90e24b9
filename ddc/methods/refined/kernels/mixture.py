"""The prediction of a mixture on each cell of many rows.

A local search finds each row's best set of wrong cells, and the sets one move away from it give
each cell's probability. Tables are rows × columns here: all the work is within a row.
"""

import math

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.compiled import plain_kernel, run_over, spliced_kernel
from ddc.methods.refined.kernels.sweeps import (
    ASIDE,
    DISTANCE,
    ERROR_WEIGHTS,
    FREEDOM,
    GRADIENTS,
    KEPT,
    LIKELIHOOD,
    MEANS,
    NUMBERS,
    PIVOTS,
    SET,
    TERM,
    TERMS,
    TOGGLED,
    VALUES,
    Mixture,
    fill_model,
    new_workspace,
    search,
    toggle,
    weigh,
    with_one_more,
)
from ddc.robust.elementary import exp, log
from ddc.robust.lanes import LANES, load, root, spread, store, total, where

# The parts of a prediction on a cell.
CENTRE, SCALE, OTHER_CELLS, LOG_ODDS = range(4)
ERROR_RATE = 0.03
# A wrong value comes from a wide t density or, less often, looks like any value of its column.
_WIDE_SCALE, _ORDINARY_SHARE = 1.8, 0.2
STEPS_PER_CELL = 6  # for each component
_SUREST = 1e-15
_LEAST_ODDS = 1e-300
_LARGEST_SHIFT = 100.0


@plain_kernel
def _fill_error_weights(values: Floats, factor: float, out: Floats) -> None:
    for i in range(values.size):
        square = values[i] * values[i]
        base = 1.0 + square * (0.5 / _WIDE_SCALE**2)
        wide = (1 - _ORDINARY_SHARE) / (_WIDE_SCALE * math.sqrt(8)) / (base * math.sqrt(base))
        ordinary = _ORDINARY_SHARE / math.sqrt(2 * math.pi) * exp(-square / 2)
        out[i] = (wide + ordinary) * factor if square == square else 0.0


def error_weights_of(z: Floats, odds_shift: float = 0.0) -> Floats:
    """Each cell's density if it is wrong, times the prior odds of that. It is 0 if missing."""
    error_weights = np.empty(z.shape)
    odds = math.exp(min(odds_shift, _LARGEST_SHIFT)) * ERROR_RATE / (1 - ERROR_RATE)
    _fill_error_weights(z.ravel(), odds, error_weights.ravel())
    return error_weights


@spliced_kernel
def _predict(sets: Floats, model: Floats, level: int, row: Floats, prediction: Floats) -> None:
    """Each cell's centre and scale, given the other kept cells."""
    for at in range(0, row.shape[1], LANES):
        values = load(row, (VALUES, at))
        aside = load(sets, (level, ASIDE, 0, at))
        others = sets[level, SET, 0, KEPT] - 1.0 + aside
        whole = where(
            aside > 0.0, sets[level, SET, 0, LIKELIHOOD], load(sets, (level, TOGGLED, 0, at))
        )
        per_whole = 1.0 / whole
        per_freedom = 1.0 / (FREEDOM + others)
        centres = squares = spread(0.0)
        for k in range(len(model)):
            pivots = load(sets, (level, PIVOTS, k, at))
            gradients = load(sets, (level, GRADIENTS, k, at))
            variances = where(aside > 0.0, 0.0 - pivots, 1.0 / pivots)
            errors = where(aside > 0.0, gradients, gradients * variances)
            means = where(values == values, values, load(model, (k, MEANS, at))) - errors
            contribution = where(aside > 0.0, 0.0, gradients * errors)
            distances = sets[level, NUMBERS, k, DISTANCE] - contribution
            variances *= (FREEDOM + where(distances > 0.0, distances, 0.0)) * per_freedom
            terms = load(sets, (level, TERMS, k, at))
            shares = where(aside > 0.0, sets[level, NUMBERS, k, TERM], terms) * per_whole
            centres += shares * means
            squares += shares * (means * means + variances)
        squares -= centres * centres
        store(prediction, (CENTRE, at), centres)
        store(prediction, (SCALE, at), root(where(squares > 1e-18, squares, 1e-18)))
        store(prediction, (OTHER_CELLS, at), others)


@spliced_kernel
def _odds(sets: Floats, model: Floats, level: int, row: Floats, prediction: Floats) -> float:
    """Write each cell's odds of being wrong, and return the row's log likelihood.

    Both are summed over the best set and the sets one addition, removal or exchange away.
    """
    best = sets[level, SET, 0, LIKELIHOOD]
    sums = spread(0.0)
    # First, for each cell, the likelihood over the best one's of the sets in which it is toggled.
    for at in range(0, row.shape[1], LANES):
        added = with_one_more(sets, level, row, at) * (1.0 / best)
        store(prediction, (LOG_ODDS, at), added)
        sums += added
    everything = 1.0 + total(sums)
    log_error_weights = 0.0
    for j in range(row.shape[1] if level else 0):
        if sets[level, ASIDE, 0, j] * row[ERROR_WEIGHTS, j] > 0:
            above = toggle(sets, model, level, j)
            weigh(sets, above)
            sets[above, ASIDE, 0, j] = 1.0  # so that it is not exchanged for itself
            sums = spread(0.0)
            for at in range(0, row.shape[1], LANES):
                added = with_one_more(sets, above, row, at) / best / row[ERROR_WEIGHTS, j]
                store(prediction, (LOG_ODDS, at), load(prediction, (LOG_ODDS, at)) + added)
                sums += added
            without = total(sums) + sets[above, SET, 0, LIKELIHOOD] / best / row[ERROR_WEIGHTS, j]
            prediction[LOG_ODDS, j] = without
            everything += without
            log_error_weights += math.log(row[ERROR_WEIGHTS, j])
    for at in range(0, row.shape[1], LANES):
        moved = load(prediction, (LOG_ODDS, at))
        least = _SUREST * everything
        odds = moved / where(everything - moved > least, everything - moved, least)
        odds = where(odds > _LEAST_ODDS, odds, _LEAST_ODDS)
        odds = where(load(sets, (level, ASIDE, 0, at)) > 0.0, 1.0 / odds, odds)
        store(prediction, (LOG_ODDS, at), where(load(row, (ERROR_WEIGHTS, at)) > 0.0, odds, np.nan))
    return math.log(best * everything) + log_error_weights


@plain_kernel
def _predict_rows(
    start: int,
    stop: int,
    cells: tuple[Floats, Floats, Floats],
    columns: Integers,
    mixture: tuple[Floats, Floats, Floats],
    workspace: tuple[Floats, Floats, Floats],
    prediction: Floats,
    predictions: Floats,
    fits: Floats,
) -> None:
    z, error_weights, offsets = cells
    model, row, sets = workspace
    left_out = fill_model(model, mixture[0], mixture[1], mixture[2])
    for i in range(start, stop):
        shifted = i if len(offsets) > 1 else 0
        for j in range(columns.size):
            row[VALUES, j] = z[i, columns[j]] - offsets[shifted, j]
            row[ERROR_WEIGHTS, j] = error_weights[i, columns[j]]
        level = search(sets, model, row, True)
        distance = sets[level, NUMBERS, 0, DISTANCE]
        fits[i, 1] = 0.0 if distance < 0 else distance
        fits[i, 2] = sets[level, SET, 0, KEPT]
        _predict(sets, model, level, row, prediction)
        fits[i, 0] = _odds(sets, model, level, row, prediction) + left_out
        for j in range(columns.size):
            predictions[j, CENTRE, i] = prediction[CENTRE, j] + offsets[shifted, j]
            predictions[j, SCALE, i] = prediction[SCALE, j]
            predictions[j, OTHER_CELLS, i] = prediction[OTHER_CELLS, j]
            predictions[j, LOG_ODDS, i] = prediction[LOG_ODDS, j]
    for j in range(columns.size):
        odds = predictions[j, LOG_ODDS, start:stop]
        for i in range(odds.size):
            odds[i] = log(odds[i])


def predict_cells(
    mixture: Mixture,
    columns: Integers,
    z: Floats,
    error_weights: Floats,
    offsets: Floats,
    predictions: Floats,
) -> Floats:
    """Fill `predictions`: these columns × (centre, scale, other cells, log odds) × rows.

    The `offsets` of their means are given for each row, or once for all. Returns for each row its
    log likelihood, its right cells' squared distance from the first component, and their number.
    """
    fits = np.empty((len(z), 3))
    cells = (z, error_weights, offsets)

    def predict_rows(start: int, stop: int) -> None:
        workspace = new_workspace(*mixture.means.shape)
        prediction = np.empty((LOG_ODDS + 1, workspace[1].shape[1]))
        _predict_rows(
            start, stop, cells, columns, (*mixture,), workspace, prediction, predictions, fits
        )

    run_over(len(z), STEPS_PER_CELL * mixture.means.size, predict_rows)
    return fits
