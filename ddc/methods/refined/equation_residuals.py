"""The residuals of exact equations: which cells satisfy them, and which one violates them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation, Solutions
from ddc.methods.refined.odds import CERTAIN_ODDS
from ddc.methods.scores import Prediction


class EquationResiduals(NamedTuple):
    """The residual of one equation in each row, and its solution for each of its cells."""

    columns: Integers
    misses: Floats  # in tolerances; NaN where the row cannot tell
    solutions: Solutions

    @property
    def failing(self) -> Integers:
        """The rows that clearly violate the equation."""
        return np.flatnonzero(self.misses > 2)


def evaluate_equations(
    equations: Sequence[Equation], strict: Sequence[int], rows: Floats, is_sentinel: Mask
) -> Iterator[EquationResiduals]:
    """Evaluate the equations. A sentinel may mean missing, so it violates only a `strict` one."""
    for k, equation in enumerate(equations):
        with np.errstate(all="ignore"):
            misses = np.abs(equation.gaps(rows)) / equation.tolerances(rows)
        solutions = equation.solutions(rows)
        unsure = is_sentinel[:, equation.columns].any(axis=1) & ~(misses <= 1) & (k not in strict)
        misses[unsure] = np.nan
        solutions.values[unsure] = np.nan
        yield EquationResiduals(columns=equation.columns, misses=misses, solutions=solutions)


def strict_equations(equations: Sequence[Equation], rows: Floats, is_sentinel: Mask) -> list[int]:
    """Return the indices of the equations that hold in most rows with a sentinel value.

    A total does so if the zeros in it are real.
    """
    found = []
    all_strict = range(len(equations))
    for k, residuals in enumerate(evaluate_equations(equations, all_strict, rows, is_sentinel)):
        misses = residuals.misses[is_sentinel[:, residuals.columns].any(axis=1)]
        if np.sum(misses <= 1) > np.sum(misses > 1):
            found.append(k)
    return found


def satisfied_cells(evaluated: list[EquationResiduals], shape: tuple[int, ...]) -> Mask:
    """Mark the cells that belong to an equation which holds in their row."""
    satisfied = np.zeros(shape, dtype=bool)
    for residuals in evaluated:
        satisfied[:, residuals.columns] |= (residuals.misses <= 1)[:, None]
    return satisfied


def shares_of_blame(residuals: EquationResiduals, odds: Floats, satisfied: Mask) -> Floats:
    """Return failing rows × the equation's columns: each cell's chance, given that one is wrong."""
    odds = (
        odds[residuals.failing]
        - CERTAIN_ODDS * satisfied[np.ix_(residuals.failing, residuals.columns)]
    )
    blame = scipy.special.expit(np.clip(np.nan_to_num(odds, nan=-np.inf), -500, 500))
    blame /= np.maximum(blame.sum(axis=1, keepdims=True), 1e-300).clip(max=1)
    return np.asarray(blame.clip(1e-6, 1 - 1e-6))


def blame_cells(
    residuals: EquationResiduals, blame: Floats, rows: Floats, prediction: Prediction, blamed: Mask
) -> None:
    """Mark the likeliest wrong cell of each failing row in `blamed`.

    For that cell, and for a missing one, the equation's solution is written into `prediction`.
    """
    columns = residuals.columns
    failing = residuals.failing
    solved, leeway = residuals.solutions
    # With two wrong cells, the equation cannot give either its right value.
    is_single = (blame > 0.5).sum(axis=1) <= 1
    blamed[failing[is_single], columns[blame.argmax(axis=1)[is_single]]] = True
    wanted = blamed[:, columns] & (residuals.misses > 1)[:, None] | np.isnan(rows[:, columns])
    i, k = np.nonzero(wanted & ~np.isnan(solved))
    for cells, side in zip(prediction, (0, -1, 1), strict=True):
        cells[i, columns[k]] = solved[i, k] + side * leeway[i, k]
