"""Equations with any terms and factors, by robust regression. A product is a sum of logs."""

from collections.abc import Callable
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.constraints.search.least_squares import ROWS_PER_TERM, helpful_columns, trimmed_fit
from ddc.checks.constraints.search.sample import Sample
from ddc.methods.equation import HALF_STEP, Equation, Product, Sum
from ddc.robust.moments import root_mean_square
from ddc.robust.quantiles import median

_MOST_TERMS, _MOST_FACTORS, _HIGHEST_POWER = 24, 4, 3
_MOST_COLUMNS_AT_ONCE = 250
_SAMPLE = 400
# As shares of the rows.
_MOST_FAILING, _FAILING_PER_COLUMN, _NEAR_MISSES = 0.25, 0.03, 0.025
_FEW_ROWS = 3
# Rounding that is coarser than this share of the column's spread proves nothing.
_COARSEST_TOLERANCE = 0.1
_MOST_TRIES = 4
# A plain fit this many times worse than the rounding is not worth refining.
_ROUGH_FIT = 10
# Nor is one that leaves these shares of the column's variance: in the values as they are stated,
# with predictions for the doubted cells, and without the rows that fit worst.
_EXACT_AS_STATED, _EXACT_IF_COMPLETED, _NEARLY_EXACT = 0.01, 0.5, 0.2
_LEAST_SHARE_POSITIVE, _MOST_SHARE_NEGATIVE = 0.5, 0.1
_NEARLY_WHOLE, _LEAST_SAY = 0.1, 1e-9


class _Standardised(NamedTuple):
    """Columns × rows with mean 0 and variance 1, for forward selection."""

    cells: Floats
    gram: Floats
    roundings: Floats  # each column's step
    most_left: float  # the share of a column's variance that a fit may leave to be refined


_Kind = TypeVar("_Kind", Sum, Product)
_Solver = Callable[[int, list[int]], Equation | None]


@np.errstate(all="ignore")
def regress_equations(data: Sample) -> list[Equation]:
    """Return the sums and products that hold. A very wide table is searched in runs of columns."""
    found: list[Equation] = []
    for run in np.array_split(data.order, -(-len(data.order) // _MOST_COLUMNS_AT_ONCE)):
        sums = _sums(data, np.sort(run))
        known = [set(total.columns.tolist()) for total in sums]
        products = _products(data, np.sort(run))
        found += sums + [p for p in products if set(p.columns.tolist()) not in known]
    return found


@np.errstate(all="ignore")
def with_tolerance(equation: Equation, data: Sample) -> Equation | None:
    """Give an equation the tolerance that the data show, or return None if it does not hold."""
    if isinstance(equation, Product):
        return _best_product([equation], data)
    return _best_sum([equation], data)


def _sums(data: Sample, columns: Integers) -> list[Equation]:
    def solve(target: int, terms: list[int]) -> Sum | None:
        return _sum_of(data, target, terms)

    return _search(data.rows, data.completed, data.steps, columns, solve, _MOST_TERMS)


def _products(data: Sample, columns: Integers) -> list[Equation]:
    present = np.count_nonzero(~np.isnan(data.rows), axis=0)
    positive = np.count_nonzero(data.rows > 0, axis=0) > _LEAST_SHARE_POSITIVE * present
    positive &= np.count_nonzero(data.rows < 0, axis=0) < _MOST_SHARE_NEGATIVE * present
    columns = columns[positive[columns]]
    if not columns.size:
        return []
    stated, logs = (np.log(np.where(v > 0, v, np.nan)) for v in (data.rows, data.completed))
    whole = ~np.isnan(logs[:, columns]).any(axis=1)
    # Rows with a zero have no logs. Where those are too many, the zeros are passed over instead.
    if whole.mean() > 0.2:
        stated, logs = stated[whole], logs[whole]
    typical = np.zeros(logs.shape[1])
    typical[columns] = [median(logs[:, j]) for j in columns]

    def solve(target: int, terms: list[int]) -> Product | None:
        return _product_of(data, target, terms)

    filled = np.where(np.isnan(logs), typical, logs)
    steps = data.steps / np.exp(typical)
    return _search(stated, filled, steps, columns, solve, 2 * _MOST_FACTORS)


def _search(
    stated: Floats, completed: Floats, steps: Floats, columns: Integers, solve: _Solver, most: int
) -> list[Equation]:
    """Solve for each column that the others fit almost exactly. The widest comes first.

    A prediction in place of a right cell spoils an equation, and so does a wrong cell that stays.
    So a column is fitted to the `stated` values if they fit closely, and else to the `completed`.
    """
    block = np.ix_(np.arange(0, len(completed), len(completed) // _SAMPLE + 1), columns)
    versions = [
        np.where(np.isnan(stated[block]), completed[block], stated[block]),
        completed[block],
    ]
    versions = [cells - cells.mean(axis=0) for cells in versions]
    sizes = [root_mean_square(cells) for cells in versions]
    usable = np.all([np.isfinite(size) & (size > 0) for size in sizes], axis=0)
    columns = columns[usable]
    height = len(versions[0])
    most = min(most, height // ROWS_PER_TERM)
    samples = []
    for cells, size, left in zip(
        versions, sizes, (_EXACT_AS_STATED, _EXACT_IF_COMPLETED), strict=True
    ):
        standard = (cells / size).T.compress(usable, axis=0)
        gram = standard @ standard.T / height
        roundings = steps[columns] / size[usable]
        samples.append(
            _Standardised(cells=standard, gram=gram, roundings=roundings, most_left=left)
        )
    free = np.ones(len(columns), dtype=bool)
    found = []
    for k in np.lexsort([-columns, -sizes[1][usable]]).tolist():
        free[k] = False
        fits = (terms for sample in samples for terms in _close_fits(sample, k, free, most))
        tries = (_fewest(solve, int(columns[k]), columns[terms].tolist()) for terms in fits)
        if equation := next(filter(None, tries), None):
            found.append(equation)
        free[k] = equation is None
    return found


def _close_fits(standardised: _Standardised, target: int, free: Mask, most: int) -> list[list[int]]:
    """The first few sets of columns that give the target to about their rounding."""
    sample, gram, roundings, most_left = standardised
    path, left = helpful_columns(sample, gram, target, free, most)
    if not (path and left < most_left) or not (fit := trimmed_fit(sample[[target, *path]])):
        return []
    if fit.miss > _ROUGH_FIT * roundings[[target, *path]].sum():
        return []
    # Wrong cells that went unseen may have led the first search astray.
    sample = sample.compress(fit.kept, axis=1)
    sample -= sample.mean(axis=1, keepdims=True)
    path, left = helpful_columns(sample, None, target, free, most)
    if not left < _NEARLY_EXACT:
        return []
    # Each column of the basis adds one more term to the fit.
    basis, triangle = np.linalg.qr(sample[path].T)
    weights = sample[target] @ basis
    misses = sample[target] - np.cumsum(basis.T * weights[:, None], axis=0)
    factors = np.cumsum(np.linalg.inv(triangle) * weights, axis=1)  # a column for each fit
    middle = np.sort(np.abs(misses))[:, [(misses.shape[1] - 1) // 2, misses.shape[1] // 2]]
    typical = middle.mean(axis=1)
    # A term with a small factor adds little rounding. Else many such terms would excuse noise.
    rounding = roundings[target] + roundings[path] @ np.abs(factors).clip(max=1)
    is_close = (typical < _ROUGH_FIT * rounding) & (typical <= _ROUGH_FIT * fit.miss + 1e-9)
    return [path[: last + 1] for last in np.flatnonzero(is_close)[:_MOST_TRIES]]


def _fewest(solve: _Solver, target: int, terms: list[int]) -> Equation | None:
    """Solve for the target, and drop the terms that the equation does not need."""
    equation = solve(target, sorted(terms))
    for term in terms if equation else ():
        fewer = [other for other in equation.terms.tolist() if other != term] if equation else []
        if fewer and equation and term in equation.terms:
            equation = solve(target, fewer) or equation
    return equation


def _sum_of(data: Sample, target: int, terms: list[int]) -> Sum | None:
    """The sum with the roundest numbers that holds in nearly all rows, if any does."""
    sample = data.most_trusted([target, *terms])
    if not (fit := trimmed_fit(sample.T)):
        return None
    factors = fit.factors
    miss = fit.miss
    steps = data.steps
    # A factor that is only the noise of floating point would be solved for an absurd value.
    matters = np.abs(factors) * data.spreads[terms] > _LEAST_SAY * data.spreads[target]
    if not matters.all():
        return _sum_of(data, target, [*compress(terms, matters)]) if matters.any() else None
    coarsest = _COARSEST_TOLERANCE * data.spreads[target]
    if not miss <= min(steps[target] + np.abs(factors) @ steps[terms], coarsest):
        return None
    options: dict[tuple[float, ...], Sum] = {}  # more digits often give the same numbers
    constants: dict[tuple[float, ...], float] = {}
    for digits in range(1, 13):
        rounded = tuple(_rounded(factor, digits) for factor in factors.tolist())
        if rounded not in constants:
            constants[rounded] = median(sample[:, 0] - sample[:, 1:] @ np.array(rounded))
        for constant in (0.0, _rounded(constants[rounded], digits), constants[rounded]):
            if all(rounded) and (*rounded, constant) not in options:
                options[*rounded, constant] = Sum(
                    target=target,
                    terms=np.array(terms),
                    factors=np.array(rounded),
                    constant=constant,
                    tolerance=0.0,
                )
    return _best_sum([*options.values()], data)


def _best_sum(sums: list[Sum], data: Sample) -> Sum | None:
    """Of some sums for one target, the first that holds best to the rounding of its columns."""
    options = []
    coarsest = 0.0
    for option in sums:
        sizes = np.abs(option.factors)
        step = data.steps[option.target]
        coarsest = _COARSEST_TOLERANCE * data.spreads[option.target]
        tolerance = float(HALF_STEP * (step + sizes @ data.steps[option.terms]))
        if tolerance > coarsest and (sizes == 1).all():
            # Counts and scores add up exactly, however coarse they are.
            tolerance = float(step / 10)
        if tolerance <= coarsest:
            options.append(option._replace(tolerance=tolerance))
    return _best_of(options, data.rows, coarsest)


def _product_of(data: Sample, target: int, terms: list[int]) -> Product | None:
    if not (fit := trimmed_fit(np.log(data.most_trusted([target, *terms]).T))):
        return None
    powers = np.round(fit.factors)
    if np.abs(fit.factors - powers).max() > _NEARLY_WHOLE or np.abs(powers).max() > _HIGHEST_POWER:
        return None
    used = np.array(terms)[powers != 0]
    powers = powers[powers != 0]
    if not 0 < used.size <= _MOST_FACTORS or powers.tolist() == [1]:
        return None
    sample = data.most_trusted([target, *used])
    constant = median(sample[:, 0] / (sample[:, 1:] ** powers).prod(axis=1))
    steps = data.steps[[target, *used]]
    options = [
        Product(
            target=target, terms=used, powers=powers, constant=_rounded(constant, k), steps=steps
        )
        for k in range(1, 10)
    ]
    return _best_product(options, data)


def _best_product(products: list[Product], data: Sample) -> Product | None:
    """Of some products of the same columns, the first that holds best to their rounding."""
    target = products[0].target
    steps = data.steps[products[0].columns]
    coarsest = _COARSEST_TOLERANCE * data.spreads[target]

    def rounded_to(rounding: Floats) -> list[Product]:
        options = (product._replace(steps=rounding) for product in products)
        return [option for option in options if median(option.tolerances(data.trusted)) <= coarsest]

    # Whole numbers are often counts, which are not rounded at all.
    counted = rounded_to(np.where(steps == 1, 1e-9, steps))
    loose = rounded_to(steps)
    failures = [_fewest_failures(options, data.rows) for options in (counted, loose)]
    are_counts = failures[0] <= failures[1] + _few(data.rows[:, target], _NEAR_MISSES)
    return _best_of(counted if are_counts else loose, data.rows, coarsest)


def _fewest_failures(options: list[Product], rows: Floats) -> int:
    return min((int(np.sum(_misses(option, rows) > 1)) for option in options), default=len(rows))


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _misses(equation: Equation, rows: Floats) -> Floats:
    """In tolerances, for the rows that have all its cells."""
    misses = np.abs(equation.gaps(rows)) / equation.tolerances(rows)
    return np.asarray(misses[~np.isnan(misses)])


def _best_of(options: list[_Kind], rows: Floats, coarsest: float) -> _Kind | None:
    """Return the first of the options that hold in the most rows, if it holds in enough."""
    if not options:
        return None
    best, best_share = options[0], 0.0
    for option in options:
        if (share := float(np.mean(_misses(option, rows) <= 1))) > best_share:
            best, best_share = option, share
        if best_share == 1:
            break
    # Many near misses show that it was worked out from more digits than the table holds.
    while np.sum(np.abs((misses := _misses(best, rows)) - 2.5) < 1.5) > _few(misses, _NEAR_MISSES):
        best = best.loosened(2.0)
        if not median(best.tolerances(rows)) <= coarsest:
            return None
    # Two columns can be alike in most rows by nature. Several do not add up by nature.
    is_arithmetic = isinstance(best, Product) or (np.abs(best.factors) == 1).sum() > 1
    failing = _FAILING_PER_COLUMN * len(best.columns) if not is_arithmetic else 1.0
    failures = np.sum(misses > 1)
    holds = failures <= _few(misses, failing) and failures <= _MOST_FAILING * misses.size
    return best if holds and misses.size else None


def _few(misses: Floats, share: float) -> float:
    return max(_FEW_ROWS, share * misses.size)
