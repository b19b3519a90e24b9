"""Exact relations between columns: sums, and products or ratios. Tables are rows × columns."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers

# A rounded value is off by half a step, and floating point adds a little.
HALF_STEP = 0.51


class Solutions(NamedTuple):
    """For each row and each column of an equation, the value that would make the equation hold."""

    values: Floats
    leeway: Floats  # that the rounding leaves on either side


class Sum(NamedTuple):
    """target = factors · terms + constant, to within the rounding of the data."""

    target: int
    terms: Integers
    factors: Floats
    constant: float
    tolerance: float

    @property
    def columns(self) -> Integers:
        """The target, and then the terms."""
        return np.append(self.target, self.terms)

    def gaps(self, rows: Floats) -> Floats:
        """By how much the target is too high, in each row."""
        with np.errstate(all="ignore"):
            return np.asarray(rows[:, self.columns] @ self._signed_factors - self.constant)

    def tolerances(self, rows: Floats) -> Floats:
        """Return the largest gap that rounding explains, in each row."""
        return np.full(len(rows), self.tolerance)

    def solutions(self, rows: Floats) -> Solutions:
        """Solve the equation for each cell, also for a missing one if it is the only one."""
        cells = rows[:, self.columns]
        factors = self._signed_factors
        missing = np.isnan(cells)
        with np.errstate(all="ignore"):
            values = np.nan_to_num(cells) - self.gaps(np.nan_to_num(rows))[:, None] / factors
        values[missing.sum(axis=1, keepdims=True) > missing] = np.nan
        return Solutions(values, np.broadcast_to(self.tolerance / np.abs(factors), cells.shape))

    def loosened(self, times: float) -> "Sum":
        """Return the sum with so many times its tolerance."""
        return self._replace(tolerance=times * self.tolerance)

    @property
    def _signed_factors(self) -> Floats:
        return np.append(1.0, -self.factors)


class Product(NamedTuple):
    """target = constant × each term to its power. A power below zero makes it a ratio."""

    target: int
    terms: Integers
    powers: Floats
    constant: float
    steps: Floats  # of the rounding of the target and of each term

    @property
    def columns(self) -> Integers:
        """The target, and then the terms."""
        return np.append(self.target, self.terms)

    def gaps(self, rows: Floats) -> Floats:
        """By how much the target is too high, in each row."""
        with np.errstate(all="ignore"):
            gaps = rows[:, self.target] - self._of(rows[:, self.terms])
        return np.where(np.isfinite(gaps), gaps, np.nan)

    def tolerances(self, rows: Floats) -> Floats:
        """Return the largest gap that rounding explains, in each row."""
        sizes = np.abs(rows[:, self.terms])
        slack = HALF_STEP * self.steps
        with np.errstate(all="ignore"):
            largest = self._of(np.maximum(sizes + np.sign(self.powers) * slack[1:], 0))
            return np.asarray(np.abs(largest) * (1 + 1e-9) - np.abs(self._of(sizes)) + slack[0])

    def solutions(self, rows: Floats) -> Solutions:
        """Solve the equation for each cell, given the others in its row."""
        cells = rows[:, self.columns]
        powers = np.append(-1.0, self.powers)
        values, leeway = np.empty((2, *cells.shape))
        with np.errstate(all="ignore"):
            for k, power in enumerate(powers):
                others = np.delete(cells, k, axis=1)
                rest = self.constant * (others ** np.delete(powers, k)).prod(axis=1)
                values[:, k] = (1 / rest) ** (1 / power)
                doubt = np.abs(np.delete(powers * self.steps, k) / others).sum(axis=1) / abs(power)
                leeway[:, k] = HALF_STEP * (self.steps[k] + np.abs(values[:, k]) * doubt)
        leeway = np.fmax(leeway, HALF_STEP * self.steps)
        return Solutions(
            np.where(np.isfinite(values) & np.isfinite(leeway), values, np.nan), leeway
        )

    def loosened(self, times: float) -> "Product":
        """Return the product with so many times its rounding steps."""
        return self._replace(steps=times * self.steps)

    def _of(self, terms: Floats) -> Floats:
        return np.asarray(self.constant * (terms**self.powers).prod(axis=1))


Equation = Sum | Product


def renumbered(equation: Equation, numbers: Integers) -> Equation:
    """Return an equation with `numbers[j]` in place of each column j."""
    return equation._replace(target=int(numbers[equation.target]), terms=numbers[equation.terms])
