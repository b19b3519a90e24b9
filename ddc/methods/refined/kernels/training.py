"""Fit a mixture by EM, in which cells that seem wrong count as missing.

Each level of a category shifts the means of all components alike. Tables are rows × columns,
and those whose rows are summed are padded to whole lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.compiled import leaf_kernel, plain_kernel, shared_kernel, spliced_kernel
from ddc.methods.refined.kernels.mixture import error_weights_of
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
    VALUES,
    Mixture,
    fill_model,
    new_workspace,
    search,
    swept_line,
)
from ddc.robust.lanes import LANES, load, padded, spread, store, where

# In the first rounds, the cells that were doubted beforehand are the wrong ones.
_WARM_UP_ROUNDS, ROUNDS = 2, 6
_FIRST_GAP_VARIANCE = 0.1  # the variance of a doubted cell's first guess
_CATEGORY_RIDGE, _COMPONENT_RIDGE = 4.0, 1e-6
# Shrinkage towards independence, and of components towards each other, for each column per row.
_DIAGONAL_PRIOR, _POOLED_PRIOR = 3.0, 1.0
_LEAST_SHARE = 1e-9
_ROWS_AT_ONCE = 64


class Expectation(NamedTuple):
    """What an E-step finds. Arrays are by component."""

    completed: Floats  # the rows, with conditional means where set aside
    shares: Floats  # in each row
    weights: Floats  # the shares, less for a row that lies far out
    gap_covariance: Floats  # the summed covariance of the cells set aside


@shared_kernel
def _add_products(left: Floats, weights: Floats, right: Floats, out: Floats) -> None:
    """out += leftᵀ · diag(weights) · right, in blocks of four by four."""
    for first in range(0, weights.size, _ROWS_AT_ONCE):
        last = weights.size if weights.size < first + _ROWS_AT_ONCE else first + _ROWS_AT_ONCE
        for a in range(0, left.shape[1], LANES):
            for at in range(0, right.shape[1], LANES):
                sum_0, sum_1 = load(out, (a, at)), load(out, (a + 1, at))
                sum_2, sum_3 = load(out, (a + 2, at)), load(out, (a + 3, at))
                for i in range(np.uint64(first), np.uint64(last)):
                    weighted = load(right, (i, at)) * weights[i]
                    sum_0 = sum_0 + weighted * left[i, a]
                    sum_1 = sum_1 + weighted * left[i, a + 1]
                    sum_2 = sum_2 + weighted * left[i, a + 2]
                    sum_3 = sum_3 + weighted * left[i, a + 3]
                store(out, (a, at), sum_0)
                store(out, (a + 1, at), sum_1)
                store(out, (a + 2, at), sum_2)
                store(out, (a + 3, at), sum_3)


@shared_kernel
def _scale_and_add(out: Floats, keep: float, added: Floats, factor: float) -> None:
    """out = keep · out + factor · added, for two matrices."""
    for a in range(len(out)):
        for at in range(0, out.shape[1], LANES):
            store(out, (a, at), keep * load(out, (a, at)) + factor * load(added, (a, at)))


@shared_kernel
def _clear(matrix: Floats) -> None:
    for a in range(len(matrix)):
        for at in range(0, matrix.shape[1], LANES):
            store(matrix, (a, at), 0.0)


@shared_kernel
def _invert(matrix: Floats, size: int) -> float:
    """Invert a positive definite matrix in place. Returns the log of its determinant."""
    log_determinant = 0.0
    for j in range(size):
        inverse = 1.0 / matrix[j, j]
        log_determinant += math.log(matrix[j, j])
        matrix[j, j] = 1.0
        for at in range(0, size, LANES):
            store(matrix, (j, at), load(matrix, (j, at)) * inverse)
        for a in range(size):
            if a != j:
                factor = matrix[a, j]
                matrix[a, j] = 0.0
                for at in range(0, size, LANES):
                    store(matrix, (a, at), load(matrix, (a, at)) - factor * load(matrix, (j, at)))
    return log_determinant


@plain_kernel
def expect(
    workspace: tuple[Floats, Floats, Floats],
    z: Floats,
    error_weights: Floats,
    offsets: Floats,
    is_blaming: bool,
    out: Expectation,
) -> None:
    """The E-step. Unless it `is_blaming`, only missing cells are set aside."""
    model, row, sets = workspace
    width = z.shape[1]
    for k in range(len(model)):
        _clear(out.gap_covariance[k])
    for i in range(len(z)):
        for j in range(width):
            row[VALUES, j] = z[i, j] - offsets[i, j]
            row[ERROR_WEIGHTS, j] = error_weights[i, j]
        level = search(sets, model, row, is_blaming)
        for k in range(len(model)):
            share = sets[level, NUMBERS, k, TERM] / sets[level, SET, 0, LIKELIHOOD]
            distance = sets[level, NUMBERS, k, DISTANCE]
            kept = sets[level, SET, 0, KEPT]
            out.shares[k, i] = share
            out.weights[k, i] = share * (FREEDOM + kept) / (FREEDOM + distance * (distance > 0))
            for at in range(0, width, LANES):
                values = load(row, (VALUES, at))
                aside = load(sets, (level, ASIDE, 0, at))
                values = where(values == values, values, load(model, (k, MEANS, at)))
                errors = aside * load(sets, (level, GRADIENTS, k, at))
                store(out.completed, (k, i, at), values - errors + load(offsets, (i, at)))
            for a in range(width if level else 0):
                if sets[level, ASIDE, 0, a]:
                    variance = out.gap_covariance[k, a, a] - share * sets[level, PIVOTS, k, a]
                    for at in range(0, width, LANES):
                        shares = share * load(sets, (level, ASIDE, 0, at))
                        line = shares * swept_line(sets, model, level, k, a, at)
                        store(
                            out.gap_covariance,
                            (k, a, at),
                            load(out.gap_covariance, (k, a, at)) - line,
                        )
                    out.gap_covariance[k, a, a] = variance


class _Regression(NamedTuple):
    """The workspace for estimating the effects of the categories."""

    design: Floats  # rows × the indicators, and then the components' parts of the row's weight
    totals: Floats  # the weight of each row
    targets: Floats
    gram: Floats
    sums: Floats
    effects: Floats
    offsets: Floats  # of each row


@spliced_kernel
def _regress(found: Expectation, levels: int, workspace: _Regression) -> float:
    """A ridge regression beside the components' own means. Returns the freedom that it spends."""
    design, totals, targets, gram, sums, effects, offsets = workspace
    count, height, cells = found.completed.shape
    for i in range(height):
        totals[i] = 0.0
        for k in range(count):
            totals[i] += found.weights[k, i]
        for k in range(count):
            design[i, levels + k] = found.weights[k, i] / totals[i]
        for at in range(0, cells, LANES):
            mean = spread(0.0)
            for k in range(count):
                mean += design[i, levels + k] * load(found.completed, (k, i, at))
            store(targets, (i, at), mean)
    _clear(gram)
    _clear(sums)
    _add_products(design, totals, design, gram)
    _add_products(design, totals, targets, sums)
    for a in range(levels + count):
        gram[a, a] += _CATEGORY_RIDGE if a < levels else _COMPONENT_RIDGE
    _invert(gram, levels + count)
    spent = float(levels)
    for a in range(levels + count):
        spent -= gram[a, a] * (_CATEGORY_RIDGE if a < levels else _COMPONENT_RIDGE)
    _multiply(gram, levels + count, sums, effects)
    _multiply(design, levels, effects, offsets)
    return spent if spent > 0 else 0.0


@leaf_kernel
def _multiply(left: Floats, terms: int, right: Floats, out: Floats) -> None:
    """out = left · right, over the first so many terms."""
    for a in range(len(out)):
        for at in range(0, out.shape[1], LANES):
            found = spread(0.0)
            for b in range(terms):
                found += left[a, b] * load(right, (b, at))
            store(out, (a, at), found)


@spliced_kernel
def _maximise(
    found: Expectation,
    offsets: Floats,
    floor: Floats,
    caution: float,
    spent: float,
    work: Floats,
    out: Mixture,
) -> None:
    """The M-step. It overwrites `found`, whose `gap_covariance` ends as each scatter's inverse."""
    count, height, cells = found.completed.shape
    width = floor.size
    pooled, inverse = work[0], work[1]
    _clear(pooled)
    for k in range(count):
        rows = found.completed[k]
        weights = found.weights[k]
        size = weight = _LEAST_SHARE
        for i in range(height):
            size += found.shares[k, i]
            weight += weights[i]
        for at in range(0, cells, LANES):
            means = spread(0.0)
            for i in range(height):
                means += weights[i] * (load(rows, (i, at)) - load(offsets, (i, at)))
            means = means / weight
            store(inverse, (0, at), means)
            for i in range(height):
                store(rows, (i, at), load(rows, (i, at)) - load(offsets, (i, at)) - means)
        for a in range(width):
            out.means[k, a] = inverse[0, a]
        out.log_weights[k] = size
        _add_products(rows, weights, rows, found.gap_covariance[k])
        _scale_and_add(pooled, 1.0, found.gap_covariance[k], 1.0 / height)
    for a in range(width):
        pooled[a, a] += 1e-8
    _scale_and_add(inverse, 0.0, pooled, 1.0)
    _invert(inverse, width)
    for a in range(width):
        pooled[a, a] += caution * _DIAGONAL_PRIOR * width / height / inverse[a, a]
    _scale_and_add(inverse, 0.0, pooled, 1.0)
    _invert(inverse, width)
    widening = 1 + caution * (width + spent) / height
    prior = _POOLED_PRIOR * width
    for k in range(count):
        scatter = found.gap_covariance[k]
        size = out.log_weights[k]
        trace = 0.0
        for a in range(width):
            for b in range(width):
                trace += scatter[a, b] * inverse[a, b]
        # Each component borrows the pooled shape, but keeps its own size: the noise may vary.
        unpooled = 1 / (size + prior)
        borrowed = prior * (trace / width + 3) / (size + 3) / (size + prior)
        unpooled, borrowed = (unpooled, borrowed) if count > 1 else (0.0, 1.0)
        _scale_and_add(scatter, widening * unpooled, pooled, widening * borrowed)
        for a in range(width):
            scatter[a, a] += floor[a]
        out.log_weights[k] = math.log(size / height) - _invert(scatter, width) / 2
        # Sweeps take it to be symmetric, and each round would enlarge any rounding that is not.
        for a in range(width):
            for b in range(width):
                out.precisions[k, a, b] = (scatter[a, b] + scatter[b, a]) / 2


@plain_kernel
def _improve(
    found: Expectation,
    levels: int,
    regression: _Regression,
    floor: Floats,
    caution: float,
    work: Floats,
    out: Mixture,
    model: Floats,
) -> None:
    spent = _regress(found, levels, regression) if levels else 0.0
    _maximise(found, regression.offsets, floor, caution, spent, work, out)
    fill_model(model, out.log_weights, out.means, out.precisions)


def fit_mixture(
    z: Floats,
    start: Floats,
    doubted: Mask,
    indicators: Floats,
    shares: Floats,
    floor: Floats,
    caution: float,
) -> tuple[Mixture, Floats]:
    """The mixture, and the effect of each level on each column.

    It begins with the rows in `start` and each component's `shares` in them. `floor` is added to
    each column's variance, and `caution` multiplies all that is allowed for having few rows.
    """
    count, height = shares.shape
    width = z.shape[1]
    levels = indicators.shape[1]
    cells = padded(width)
    terms = padded(levels + count) if levels else 0
    completed = np.zeros((count, height, cells))
    gap_covariance = np.zeros((count, cells, cells))
    completed[:, :, :width] = start
    gap_covariance.reshape(count, -1)[:, : width * (cells + 1) : cells + 1] = (
        _FIRST_GAP_VARIANCE * shares @ doubted
    )
    found = Expectation(
        completed=completed,
        shares=shares.copy(),
        weights=shares.copy(),
        gap_covariance=gap_covariance,
    )
    targets, offsets = np.zeros((2, height, cells))
    sums, effects = np.zeros((2, terms, cells))
    design = np.zeros((height, terms))
    gram = np.empty((terms, terms))
    design[:, :levels] = indicators
    regression = _Regression(
        design=design,
        totals=np.empty(height),
        targets=targets,
        gram=gram,
        sums=sums,
        effects=effects,
        offsets=offsets,
    )
    mixture = Mixture(np.empty(count), np.empty((count, width)), np.empty((count, width, width)))
    workspace = new_workspace(count, width)
    work = np.zeros((2, cells, cells))
    trusted = np.where(doubted, np.nan, z)
    error_weights = error_weights_of(z)
    for round_ in range(ROUNDS + 1):
        if round_:
            is_blaming = round_ > _WARM_UP_ROUNDS
            rows = z if is_blaming else trusted
            expect(workspace, rows, error_weights, offsets, is_blaming, found)
        _improve(found, levels, regression, floor, caution, work, mixture, workspace[0])
    return mixture, effects[:levels, :width].copy()
