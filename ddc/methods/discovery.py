"""The search for exact relations among all columns. A product is a sum of logs."""

from collections.abc import Callable
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import HALF_STEP, Equation, Product, Sum
from ddc.methods.regression import ROWS_PER_TERM, helpful_columns, trimmed_fit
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
# Nor is one that leaves this share of the column's variance, wrong cells included.
_NEARLY_EXACT = 0.2
_LEAST_SHARE_POSITIVE, _MOST_SHARE_NEGATIVE = 0.5, 0.1
_NEARLY_WHOLE, _LEAST_SAY = 0.1, 1e-9


class Problem(NamedTuple):
    """The input of the search: rows × columns, and each column's rounding step and spread."""

    rows: Floats
    trusted: Floats  # without the cells that seem wrong
    completed: Floats  # with predictions in those, and in the missing ones
    steps: Floats
    spreads: Floats


_Kind = TypeVar("_Kind", Sum, Product)
_Solver = Callable[[int, list[int]], Equation | None]


def find_equations(problem: Problem, order: Integers) -> list[Equation]:
    """Find sums and products. A very wide table is searched in runs of its related `order`."""
    found: list[Equation] = []
    with np.errstate(all="ignore"):
        for run in np.array_split(order, -(-len(order) // _MOST_COLUMNS_AT_ONCE)):
            sums = _sums(problem, np.sort(run))
            known = [set(total.columns.tolist()) for total in sums]
            products = _products(problem, np.sort(run))
            found += sums + [p for p in products if set(p.columns.tolist()) not in known]
    return found


def _sums(problem: Problem, columns: Integers) -> list[Equation]:
    def solve(target: int, terms: list[int]) -> Sum | None:
        return _sum_of(problem, target, terms)

    return _search(problem.completed, problem.steps, columns, solve, _MOST_TERMS)


def _products(problem: Problem, columns: Integers) -> list[Equation]:
    present = np.count_nonzero(~np.isnan(problem.rows), axis=0)
    positive = np.count_nonzero(problem.rows > 0, axis=0) > _LEAST_SHARE_POSITIVE * present
    positive &= np.count_nonzero(problem.rows < 0, axis=0) < _MOST_SHARE_NEGATIVE * present
    columns = columns[positive[columns]]
    logs = np.log(np.where(problem.completed > 0, problem.completed, np.nan))
    whole = ~np.isnan(logs[:, columns]).any(axis=1)
    if not columns.size:
        return []
    # Rows with a zero have no logs. Where those are too many, the zeros are passed over instead.
    logs = logs[whole] if whole.mean() > 0.2 else logs
    typical = np.zeros(logs.shape[1])
    typical[columns] = [median(logs[:, j]) for j in columns]

    def solve(target: int, terms: list[int]) -> Product | None:
        return _product_of(problem, target, terms)

    filled, steps = np.where(np.isnan(logs), typical, logs), problem.steps / np.exp(typical)
    return _search(filled, steps, columns, solve, 2 * _MOST_FACTORS)


def _search(
    rows: Floats, steps: Floats, columns: Integers, solve: _Solver, most: int
) -> list[Equation]:
    """Solve for each column that the others fit almost exactly. The widest comes first."""
    sample = rows[:: len(rows) // _SAMPLE + 1, columns]
    sample = sample - sample.mean(axis=0)
    spreads = root_mean_square(sample)
    usable = np.isfinite(spreads) & (spreads > 0)
    height, most = len(sample), min(most, len(sample) // ROWS_PER_TERM)
    sample = (sample / spreads).T.compress(usable, axis=0)
    columns, spreads = columns[usable], spreads[usable]
    gram, free, found = sample @ sample.T / height, np.ones(len(columns), dtype=bool), []
    roundings = steps[columns] / spreads
    for k in np.lexsort([-columns, -spreads]).tolist():
        free[k] = False
        fits = _close_fits(sample, gram, k, free, roundings, most)
        tries = (_fewest(solve, int(columns[k]), columns[terms].tolist()) for terms in fits)
        if equation := next(filter(None, tries), None):
            found.append(equation)
        free[k] = equation is None
    return found


def _close_fits(
    sample: Floats, gram: Floats, target: int, free: Mask, roundings: Floats, most: int
) -> list[list[int]]:
    """The first few sets of columns that give the target to about their rounding."""
    path = _helpful_columns(sample, gram, target, free, most)
    if not path or not (fit := trimmed_fit(sample[[target, *path]])):
        return []
    if fit.miss > _ROUGH_FIT * roundings[[target, *path]].sum():
        return []
    # Wrong cells that went unseen may have led the first search astray.
    sample = sample.compress(fit.kept, axis=1)
    sample -= sample.mean(axis=1, keepdims=True)
    path = _helpful_columns(sample, None, target, free, most)
    # Each column of the basis adds one more term to the fit.
    basis = np.linalg.qr(sample[path].T)[0].T
    misses = sample[target] - np.cumsum(basis * (basis @ sample[target])[:, None], axis=0)
    middle = np.sort(np.abs(misses))[:, [(misses.shape[1] - 1) // 2, misses.shape[1] // 2]]
    typical = middle.mean(axis=1)
    rounding = roundings[target] + np.cumsum(roundings[path])
    is_close = (typical < _ROUGH_FIT * rounding) & (typical <= _ROUGH_FIT * fit.miss + 1e-9)
    return [path[: last + 1] for last in np.flatnonzero(is_close)[:_MOST_TRIES]]


def _helpful_columns(
    sample: Floats, gram: Floats | None, target: int, free: Mask, most: int
) -> list[int]:
    """Return the columns that forward selection picks, or none if they fit the target poorly."""
    path, left = helpful_columns(sample, gram, target, free, most)
    return path if left < _NEARLY_EXACT else []


def _fewest(solve: _Solver, target: int, terms: list[int]) -> Equation | None:
    """Solve for the target, and drop the terms that the equation does not need."""
    equation = solve(target, sorted(terms))
    for term in terms if equation else ():
        fewer = [other for other in equation.terms.tolist() if other != term] if equation else []
        if fewer and equation and term in equation.terms:
            equation = solve(target, fewer) or equation
    return equation


def _sum_of(problem: Problem, target: int, terms: list[int]) -> Sum | None:
    """The sum with the roundest numbers that holds in nearly all rows, if any does."""
    sample = problem.trusted[:, [target, *terms]]
    if not (fit := trimmed_fit(sample.T)):
        return None
    factors, miss, steps = fit.factors, fit.miss, problem.steps
    # A factor that is only the noise of floating point would be solved for an absurd value.
    matters = np.abs(factors) * problem.spreads[terms] > _LEAST_SAY * problem.spreads[target]
    if not matters.all():
        return _sum_of(problem, target, [*compress(terms, matters)]) if matters.any() else None
    coarsest = _COARSEST_TOLERANCE * problem.spreads[target]
    if not miss <= min(steps[target] + np.abs(factors) @ steps[terms], coarsest):
        return None
    options = []
    for digits in range(1, 13):
        rounded = np.array([_rounded(factor, digits) for factor in factors])
        constant = median(sample[:, 0] - sample[:, 1:] @ rounded)
        tolerance = float(HALF_STEP * (steps[target] + np.abs(rounded) @ steps[terms]))
        if tolerance > coarsest and (np.abs(rounded) == 1).all():
            # Counts and scores add up exactly, however coarse they are.
            tolerance = float(steps[target] / 10)
        if tolerance <= coarsest and rounded.all():
            offsets = 0.0, _rounded(constant, digits), constant
            options += [
                Sum(target, np.array(terms), rounded, offset, tolerance) for offset in offsets
            ]
    return _best_of(options, problem.rows, coarsest)


def _product_of(problem: Problem, target: int, terms: list[int]) -> Product | None:
    if not (fit := trimmed_fit(np.log(problem.trusted.T[[target, *terms]]))):
        return None
    powers = np.round(fit.factors)
    if np.abs(fit.factors - powers).max() > _NEARLY_WHOLE or np.abs(powers).max() > _HIGHEST_POWER:
        return None
    used, powers = np.array(terms)[powers != 0], powers[powers != 0]
    if not 0 < used.size <= _MOST_FACTORS or powers.tolist() == [1]:
        return None
    trusted, steps = problem.trusted, problem.steps[[target, *used]]
    constant = median(trusted[:, target] / (trusted[:, used] ** powers).prod(axis=1))
    coarsest = _COARSEST_TOLERANCE * problem.spreads[target]

    def rounded_to(rounding: Floats) -> list[Product]:
        options = (
            Product(target, used, powers, _rounded(constant, k), rounding) for k in range(1, 10)
        )
        return [option for option in options if median(option.tolerances(trusted)) <= coarsest]

    # Whole numbers are often counts, which are not rounded at all.
    counted, loose = rounded_to(np.where(steps == 1, 1e-9, steps)), rounded_to(steps)
    failures = [_fewest_failures(products, problem.rows) for products in (counted, loose)]
    are_counts = failures[0] <= failures[1] + _few(problem.rows[:, target], _NEAR_MISSES)
    return _best_of(counted if are_counts else loose, problem.rows, coarsest)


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
    best = max(options, key=lambda option: np.mean(_misses(option, rows) <= 1))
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
