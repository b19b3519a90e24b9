"""What exact relations say of a row: which cells they vouch for, and which one breaks them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation, Solutions
from ddc.methods.refined.verdict import CERTAIN_ODDS, Verdict


class Trial(NamedTuple):
    """One equation, tried on each row."""

    columns: Integers
    misses: Floats  # in tolerances; NaN where the row cannot tell
    solutions: Solutions

    @property
    def failing(self) -> Integers:
        return np.flatnonzero(self.misses > 2)


def try_equations(
    equations: Sequence[Equation], strict: Sequence[int], rows: Floats, apart: Mask
) -> Iterator[Trial]:
    """A value that stands `apart` may mean missing, so it breaks only a `strict` equation."""
    for k, equation in enumerate(equations):
        with np.errstate(all="ignore"):
            misses = np.abs(equation.gaps(rows)) / equation.tolerances(rows)
        solutions = equation.solutions(rows)
        unsure = apart[:, equation.columns].any(axis=1) & ~(misses <= 1) & (k not in strict)
        misses[unsure], solutions.values[unsure] = np.nan, np.nan
        yield Trial(equation.columns, misses, solutions)


def strict_equations(equations: Sequence[Equation], rows: Floats, apart: Mask) -> list[int]:
    """Those that most rows with a value apart keep, as a total does with a real zero in it."""
    found = []
    for k, trial in enumerate(try_equations(equations, range(len(equations)), rows, apart)):
        misses = trial.misses[apart[:, trial.columns].any(axis=1)]
        found += [k] * bool(np.sum(misses <= 1) > np.sum(misses > 1))
    return found


def vouched_cells(trials: list[Trial], shape: tuple[int, ...]) -> Mask:
    """Cells that satisfy an equation vouch for each other."""
    vouched = np.zeros(shape, dtype=bool)
    for trial in trials:
        vouched[:, trial.columns] |= (trial.misses <= 1)[:, None]
    return vouched


def shares_of_blame(trial: Trial, odds: Floats, vouched: Mask) -> Floats:
    """For each failing row, the chance of each cell, given that at least one is wrong."""
    odds = odds[trial.failing] - CERTAIN_ODDS * vouched[np.ix_(trial.failing, trial.columns)]
    blame = scipy.special.expit(np.clip(np.nan_to_num(odds, nan=-np.inf), -500, 500))
    blame /= np.maximum(blame.sum(axis=1, keepdims=True), 1e-300).clip(max=1)
    return np.asarray(blame.clip(1e-6, 1 - 1e-6))


def blame_cells(trial: Trial, blame: Floats, rows: Floats, verdict: Verdict) -> None:
    """Mark the likeliest culprit of each failing row, and solve for it and for a missing cell."""
    columns, failing, (solved, leeway) = trial.columns, trial.failing, trial.solutions
    verdict.suspected[:, columns] = False
    # With two culprits, the equation cannot give either its right value.
    alone = (blame > 0.5).sum(axis=1) <= 1
    verdict.broken[failing[alone], columns[blame.argmax(axis=1)[alone]]] = True
    wanted = verdict.broken[:, columns] & (trial.misses > 1)[:, None] | np.isnan(rows[:, columns])
    i, k = np.nonzero(wanted & ~np.isnan(solved))
    for cells, side in ((verdict.centre, 0), (verdict.low, -1), (verdict.high, 1)):
        cells[i, columns[k]] = solved[i, k] + side * leeway[i, k]
