"""Which cells of one row are wrong, under a mixture of multivariate t distributions.

A set of cells is *set aside* when they are missing or taken to be wrong. The row's likelihood is
then that of its other cells, times each wrong cell's *error weight*: its density as an error,
times the prior odds of one.

Setting a cell aside, or taking it back, sweeps each precision matrix on it. Only the diagonal is
swept, and each set lies on a stack above the one that it came from, so going back is free.
"""

import math
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import leaf_kernel, shared_kernel, spliced_kernel
from ddc.robust.lanes import (
    LANES,
    Lanes,
    largest,
    load,
    padded,
    root,
    spread,
    store,
    total,
    unpacked,
    where,
)

# A whole number, so that a t density takes products and a root, and no logs.
FREEDOM = 8
# With this many cells, each held to 1e4, no likelihood vanishes in floating point.
MOST_CELLS = 32
# The search goes on past its best set by this many cells: two wrong cells can hide each other.
_LOOK_AHEAD = 2
_HOPELESS = np.exp(-4.5 / np.arange(1, _LOOK_AHEAD + 2))  # of the best, by cells past it
_MOST_MOVES = 6
_EXTREME = 3.0
_PLACES = np.arange(float(MOST_CELLS))
# The constant of the t density, for one cell less than the index.
_CONSTANTS = np.array(
    [
        math.gamma((FREEDOM + n) / 2) / math.gamma(FREEDOM / 2) / (FREEDOM * math.pi) ** (n / 2)
        for n in range(-1, MOST_CELLS + 2)
    ]
)

# A model is components × lines × cells. Its precision matrix takes the lines from PRECISION.
MEANS, _DIAGONAL, _WEIGHT, PRECISION = range(4)
# A row has these lines.
VALUES, ERROR_WEIGHTS, SPARE = range(3)
# The stack is levels × parts × components × cells. A gradient is precision × deviation, or the
# error of a cell set aside. A term is a component's likelihood with that cell toggled.
PIVOTS, GRADIENTS, TERMS, _SWEEPS, NUMBERS = range(5)
# These parts use only the first component. TOGGLED is the sum of the terms.
ASIDE, TOGGLED, SET = range(5, 8)
# The NUMBERS of a component, and those of the whole SET.
DISTANCE, TERM, _AMPLITUDE, _INVERSE_PIVOT = range(4)
KEPT, LIKELIHOOD = range(2)


class Mixture(NamedTuple):
    """A mixture of multivariate t distributions, with arrays by component."""

    log_weights: Floats  # each includes half the log determinant of its precision
    means: Floats
    precisions: Floats


def new_workspace(count: int, width: int) -> tuple[Floats, Floats, Floats]:
    """An empty model, row and stack, for so many components and cells."""
    cells = padded(width)
    levels = width + _MOST_MOVES + 2
    model = np.zeros((count, PRECISION + width, cells))
    row = np.zeros((SPARE + 1, cells))
    return model, row, np.empty((levels, SET + 1, count, cells))


@shared_kernel
def fill_model(model: Floats, log_weights: Floats, means: Floats, precisions: Floats) -> float:
    """Copy a mixture into `model`. Return the log of the factor that its likelihoods omit."""
    count, width = means.shape
    largest = -np.inf
    for k in range(count):
        largest = log_weights[k] if log_weights[k] > largest else largest
    for k in range(count):
        model[k, _WEIGHT, 0] = math.exp(log_weights[k] - largest)
        for at in range(0, width, LANES):
            store(model, (k, _DIAGONAL, at), 1.0)
        for a in range(width):
            model[k, MEANS, a] = means[k, a]
            model[k, _DIAGONAL, a] = precisions[k, a, a]
            for b in range(width):
                model[k, PRECISION + a, b] = precisions[k, a, b]
    return largest


@leaf_kernel
def swept_line(sets: Floats, model: Floats, level: int, k: int, j: int, at: int) -> Lanes:
    """Part of line j of a swept matrix. Its entry on the diagonal is wrong: see PIVOTS."""
    line = load(model, (k, PRECISION + j, at))
    for below in range(1, level + 1):
        factor = sets[below, _SWEEPS, k, j] * sets[below, NUMBERS, k, _INVERSE_PIVOT]
        line -= load(sets, (below, _SWEEPS, k, at)) * factor
    return line


@shared_kernel
def toggle(sets: Floats, model: Floats, level: int, j: int) -> int:
    """Put on the stack this level's set with a cell set aside, or taken back."""
    new = level + 1
    sign = 1.0 - 2.0 * sets[level, ASIDE, 0, j]
    for k in range(sets.shape[2]):
        pivot = sets[level, PIVOTS, k, j]
        gradient = sets[level, GRADIENTS, k, j]
        inverse = 1.0 / pivot
        for at in range(0, sets.shape[3], LANES):
            here = load(_PLACES, (at,)) == j
            line = where(here, pivot - sign, swept_line(sets, model, level, k, j, at))
            pivots = load(sets, (level, PIVOTS, k, at)) - line * line * inverse
            gradients = load(sets, (level, GRADIENTS, k, at)) - line * (gradient * inverse)
            store(sets, (new, _SWEEPS, k, at), line)
            store(sets, (new, PIVOTS, k, at), where(here, -inverse, pivots))
            store(sets, (new, GRADIENTS, k, at), where(here, sign * gradient * inverse, gradients))
        distance = sets[level, NUMBERS, k, DISTANCE]
        amplitude = sets[level, NUMBERS, k, _AMPLITUDE]
        sets[new, NUMBERS, k, DISTANCE] = distance - gradient * gradient * inverse
        sets[new, NUMBERS, k, _AMPLITUDE] = amplitude * math.sqrt(abs(inverse))
        sets[new, NUMBERS, k, _INVERSE_PIVOT] = inverse
    for at in range(0, sets.shape[3], LANES):
        change = where(load(_PLACES, (at,)) == j, sign, 0.0)
        store(sets, (new, ASIDE, 0, at), load(sets, (level, ASIDE, 0, at)) + change)
    sets[new, SET, 0, KEPT] = sets[level, SET, 0, KEPT] - sign
    return new


@spliced_kernel
def _begin(sets: Floats, model: Floats, row: Floats) -> int:
    """Start the stack with a row, and return the level at which its missing cells are aside."""
    width = model.shape[1] - PRECISION
    for k in range(len(model)):
        for at in range(0, width, LANES):
            values = load(row, (VALUES, at))
            deviations = where(values == values, values - load(model, (k, MEANS, at)), 0.0)
            store(row, (SPARE, at), deviations)
        squares = spread(0.0)
        for at in range(0, width, LANES):
            gradients = spread(0.0)
            for a in range(width):
                gradients += load(model, (k, PRECISION + a, at)) * row[SPARE, a]
            store(sets, (0, GRADIENTS, k, at), gradients)
            store(sets, (0, PIVOTS, k, at), load(model, (k, _DIAGONAL, at)))
            store(sets, (0, ASIDE, 0, at), 0.0)
            squares += gradients * load(row, (SPARE, at))
        sets[0, NUMBERS, k, DISTANCE] = total(squares)
        sets[0, NUMBERS, k, _AMPLITUDE] = model[k, _WEIGHT, 0]
    sets[0, SET, 0, KEPT] = width
    level = 0
    for j in range(width):
        if row[VALUES, j] != row[VALUES, j]:
            level = toggle(sets, model, level, j)
    return level


@leaf_kernel
def _nearness(distances: Lanes) -> Lanes:
    return FREEDOM / (FREEDOM + where(distances > 0.0, distances, 0.0))


@leaf_kernel
def _half_power(base: Lanes, exponent: int, under_root: Lanes) -> Lanes:
    """The square root of `under_root` × `base` to a whole power."""
    found = root(under_root * base if exponent & 1 else under_root)
    for bit in (2, 4, 8, 16, 32):
        found = found * base if exponent & bit else found
        base = base * base
    return found


@shared_kernel
def weigh(sets: Floats, level: int) -> None:
    """Work out the likelihood of a set, and of those with one cell toggled."""
    kept = int(sets[level, SET, 0, KEPT])
    likelihood = 0.0
    for k in range(sets.shape[2]):
        distance = sets[level, NUMBERS, k, DISTANCE]
        amplitude = sets[level, NUMBERS, k, _AMPLITUDE]
        fewer = amplitude * _CONSTANTS[kept]
        more = amplitude * _CONSTANTS[kept + 2]
        for at in range(0, sets.shape[3], LANES):
            inverses = 1.0 / load(sets, (level, PIVOTS, k, at))
            gradients = load(sets, (level, GRADIENTS, k, at))
            near = _nearness(distance - gradients * gradients * inverses)
            factors = where(load(sets, (level, ASIDE, 0, at)) > 0.0, more * near, fewer)
            terms = factors * _half_power(near, FREEDOM + kept - 1, inverses)
            store(sets, (level, TERMS, k, at), terms)
            so_far = load(sets, (level, TOGGLED, 0, at)) if k else spread(0.0)
            store(sets, (level, TOGGLED, 0, at), so_far + terms)
        kernel_value = unpacked(
            _half_power(_nearness(spread(distance)), FREEDOM + kept, spread(1.0))
        )[0]
        sets[level, NUMBERS, k, TERM] = kernel_value * amplitude * _CONSTANTS[kept + 1]
        likelihood += sets[level, NUMBERS, k, TERM]
    sets[level, SET, 0, LIKELIHOOD] = likelihood


@leaf_kernel
def with_one_more(sets: Floats, level: int, row: Floats, at: int) -> Lanes:
    """The likelihood if a further cell is wrong, or 0 if that is already aside."""
    both = load(sets, (level, TOGGLED, 0, at)) * load(row, (ERROR_WEIGHTS, at))
    return where(load(sets, (level, ASIDE, 0, at)) > 0.0, 0.0, both)


@leaf_kernel
def _best_addition(sets: Floats, level: int, row: Floats) -> tuple[int, float]:
    """The cell whose setting aside gains most, and the factor that it gains. That is 0 for none."""
    best, places = spread(0.0), spread(0.0)
    for at in range(0, row.shape[1], LANES):
        gain = with_one_more(sets, level, row, at)
        is_better = gain > best
        best = where(is_better, gain, best)
        places = where(is_better, load(_PLACES, (at,)), places)
    most = largest(best)
    first = -largest(where(best == most, 0.0 - places, -MOST_CELLS))
    return int(first), most / sets[level, SET, 0, LIKELIHOOD]


@leaf_kernel
def _best_removal(sets: Floats, level: int, row: Floats) -> tuple[int, float]:
    best = 0
    most = 0.0
    for j in range(row.shape[1]):
        if sets[level, ASIDE, 0, j] * row[ERROR_WEIGHTS, j] > 0:
            gain = sets[level, TOGGLED, 0, j] / row[ERROR_WEIGHTS, j]
            if gain > most:
                best = j
                most = gain
    return best, most / sets[level, SET, 0, LIKELIHOOD]


@spliced_kernel
def _with_extremes(sets: Floats, model: Floats, level: int, row: Floats) -> int:
    """The level with all extreme cells set aside at once, if that gains, or else this one.

    Among several of them the row passes as a far one, and no single cell gains enough.
    """
    counts = spread(0.0)
    for at in range(0, row.shape[1], LANES):
        values = load(row, (VALUES, at))
        kept = 1.0 - load(sets, (level, ASIDE, 0, at))
        is_extreme = where(values * values > _EXTREME**2, kept, 0.0)
        store(row, (SPARE, at), is_extreme)
        counts += is_extreme
    if total(counts) < 2:
        return level
    top = level
    error_weight = 1.0
    for j in range(row.shape[1]):
        if row[SPARE, j]:
            top = toggle(sets, model, top, j)
            error_weight *= row[ERROR_WEIGHTS, j]
    weigh(sets, top)
    gains = sets[top, SET, 0, LIKELIHOOD] / sets[level, SET, 0, LIKELIHOOD] * error_weight > 1
    return top if gains else level


@shared_kernel
def search(sets: Floats, model: Floats, row: Floats, is_blaming: bool) -> int:
    """The level of the best set of wrong cells, weighed. A missing cell's error weight is 0."""
    first = best = level = _begin(sets, model, row)
    weigh(sets, level)
    if not is_blaming:
        return level
    share = 1.0  # of the best set's likelihood
    while level - best <= _LOOK_AHEAD:
        j, gain = _best_addition(sets, level, row)
        share *= gain
        if not share >= _HOPELESS[level - best]:
            break
        level = toggle(sets, model, level, j)
        weigh(sets, level)
        if share > 1:
            best = level
            share = 1.0
    level = _with_extremes(sets, model, best, row)
    for _ in range(_MOST_MOVES if level > first + 1 else 0):
        j, gain = _best_removal(sets, level, row)
        if not gain > 1:
            j, gain = _best_addition(sets, level, row)
        if not gain > 1:
            break
        level = toggle(sets, model, level, j)
        weigh(sets, level)
    return level
