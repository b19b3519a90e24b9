"""Exact relations between columns, such as a total or a change of unit."""

from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers
from ddc.robust.medians import median
from ..method import Equation
from .verdict import CERTAIN_ODDS, FIRM_ODDS, Verdict

_MOST_TERMS = 24
_ROWS_PER_TERM = 4
_LEAST_SHARE_EXACT = 0.8
# Rounding that is coarser than this share of the column's spread proves nothing.
_COARSEST_TOLERANCE = 0.1
_TRIMMING_ROUNDS = 4
# A plain fit this many times worse than the rounding is not worth refining.
_ROUGH_FIT = 10


class Problem(NamedTuple):
    """The rows, with each column's rounding step and spread."""

    rows: Floats
    steps: Floats
    spreads: Floats


def find_equations(
    problem: Problem, trusted: Floats, columns: Integers, suspects: Integers
) -> list[Equation]:
    """Solve for the `suspects`, which the other columns predict almost exactly.

    The widest comes first, as a total would. `trusted` is the rows without cells that seem wrong.
    """
    free, found = columns.tolist(), []
    for target in sorted(suspects.tolist(), key=lambda j: (-problem.spreads[j], -j)):
        others = [j for j in free if j != target]
        terms = _choose_terms(trusted, target, others, problem)
        if terms and (equation := _solved(problem, trusted, target, terms)):
            found.append(equation)
            free.remove(target)
    return found


def _choose_terms(trusted: Floats, target: int, others: list[int], problem: Problem) -> list[int]:
    """Add the most helpful column until the fit is exact, then drop those that it can spare."""
    chosen = [target, *others]
    sample = trusted[:, chosen] / problem.spreads[chosen]
    sample = sample[~np.isnan(sample).any(axis=1)]
    if len(sample) < 2 * _ROWS_PER_TERM:
        return []
    left, terms = sample - sample.mean(axis=0), []
    for _ in range(min(_MOST_TERMS, len(others), len(sample) // _ROWS_PER_TERM)):
        norms = (left[:, 1:] ** 2).sum(axis=0)
        best = int(np.argmax((left[:, 0] @ left[:, 1:]) ** 2 / (norms + 1e-9)))
        if norms[best] < 1e-9:
            break
        terms.append(others[best])
        left = left - np.outer(left[:, best + 1], left[:, best + 1] @ left) / norms[best]
        rounding = (problem.steps / problem.spreads)[[target, *terms]].sum()
        is_close = median(np.abs(left[:, 0])) < _ROUGH_FIT * rounding
        if is_close and _solved(problem, trusted, target, terms):
            for term in terms[:-1]:
                fewer = [each for each in terms if each != term]
                terms = fewer if _solved(problem, trusted, target, fewer) else terms
            return sorted(terms)
    return []


def _solved(problem: Problem, trusted: Floats, target: int, terms: list[int]) -> Equation | None:
    """The equation with the roundest numbers that holds in nearly all rows, if any does."""
    sample = trusted[:, [target, *terms]]
    sample = sample[~np.isnan(sample).any(axis=1)]
    means = sample.mean(axis=0)
    scaled = (sample - means)[:, 1:] / problem.spreads[terms]
    design = np.column_stack([scaled, np.ones(len(sample))])
    kept = np.ones(len(sample), dtype=bool)
    for _ in range(_TRIMMING_ROUNDS):
        solution = np.linalg.lstsq(design[kept], sample[kept, 0], rcond=None)[0]
        misses = np.abs(sample[:, 0] - design @ solution)
        before, kept = kept, misses <= 4 * median(misses)
        if np.array_equal(before, kept):
            break
    factors = solution[:-1] / problem.spreads[terms]
    rounding = problem.steps[target] + np.abs(factors) @ problem.steps[terms]
    if not median(misses) <= min(rounding, _COARSEST_TOLERANCE * problem.spreads[target]):
        return None
    options = []
    for digits in range(1, 13):
        rounded = np.array([float(f"{factor:.{digits}g}") for factor in factors])
        constant = median(sample[:, 0] - sample[:, 1:] @ rounded)
        tolerance = 0.51 * (problem.steps[target] + np.abs(rounded) @ problem.steps[terms])
        if tolerance > _COARSEST_TOLERANCE * problem.spreads[target]:
            continue
        for offset in (0.0, float(f"{constant:.{digits}g}"), constant):
            equation = Equation(target, np.array(terms), rounded, offset, float(tolerance))
            gaps = equation.gaps(problem.rows)
            options.append((np.mean(np.abs(gaps[~np.isnan(gaps)]) <= tolerance), equation))
    best = max((share for share, _ in options), default=0.0)
    return next(e for share, e in options if share == best) if best >= _LEAST_SHARE_EXACT else None


def apply_equations(
    equations: list[Equation], rows: Floats, linear: Floats, verdict: Verdict
) -> None:
    """Cells that satisfy an equation vouch for each other. Where one fails, a cell is wrong.

    `linear` has the log odds of the one model in which the equation is exact, to share the blame.
    """
    gaps = [equation.gaps(rows) for equation in equations]
    vouched = np.zeros(rows.shape, dtype=bool)
    for equation, gap in zip(equations, gaps, strict=True):
        vouched[:, equation.columns] |= (np.abs(gap) <= equation.tolerance)[:, None]
    verdict.log_odds[vouched] -= FIRM_ODDS
    for equation in equations:
        verdict.suspected[:, equation.columns] = False
    for equation, gap in zip(equations, gaps, strict=True):
        columns, factors = equation.columns, equation.signed_factors
        failing = np.flatnonzero(np.abs(gap) > 2 * equation.tolerance)
        block = np.ix_(failing, columns)
        odds = linear[block] - CERTAIN_ODDS * vouched[block]
        blame = scipy.special.expit(np.clip(odds, -500, 500))
        blame /= np.maximum(blame.sum(axis=1, keepdims=True), 1e-300).clip(max=1)
        blame = blame.clip(1e-6, 1 - 1e-6)
        verdict.log_odds[block] = np.log(blame / (1 - blame))
        # With two culprits, the equation cannot give either its right value.
        alone = (blame > 0.5).sum(axis=1) <= 1
        verdict.broken[failing[alone], columns[blame.argmax(axis=1)[alone]]] = True
        gap_but_for = equation.gaps(np.nan_to_num(rows))
        missing = np.isnan(rows[:, columns])
        solvable = missing & (missing.sum(axis=1) == 1)[:, None]
        fails = (np.abs(gap) > equation.tolerance)[:, None]
        i, k = np.nonzero(verdict.broken[:, columns] & fails | solvable)
        solved = np.nan_to_num(rows[i, columns[k]]) - gap_but_for[i] / factors[k]
        for cells, side in ((verdict.centre, 0), (verdict.low, -1), (verdict.high, 1)):
            cells[i, columns[k]] = solved + side * equation.tolerance / np.abs(factors[k])
