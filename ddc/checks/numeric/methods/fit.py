"""What a fitted method gives. Arrays are columns × rows, on the scale that the method was given."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ddc.arrays import Floats, Integers, Mask


class Scores(NamedTuple):
    """The residual, flag and prediction of each cell, and the score and flag of each row."""

    residuals: Floats
    flagged: Mask
    predicted: Floats
    row_scores: Floats
    flagged_rows: Mask
    # Categories × rows: the log odds that a level is wrong, and the likeliest other level.
    category_odds: Floats = np.empty((0, 1))
    category_levels: Integers = np.empty((0, 1), dtype=np.int64)


BY_CELL = ("residuals", "flagged", "predicted")  # the scores that are columns × rows


class Predictors(NamedTuple):
    """The columns that predict one column, strongest first, and their correlations with it."""

    columns: Integers
    correlations: Floats


class Equation(NamedTuple):
    """target = factors · terms + constant, to within the rounding of the data."""

    target: int
    terms: Integers
    factors: Floats
    constant: float
    tolerance: float

    @property
    def columns(self) -> Integers:
        return np.append(self.target, self.terms)

    @property
    def signed_factors(self) -> Floats:
        return np.append(1.0, -self.factors)

    def gaps(self, rows: Floats) -> Floats:
        """By how much the target is too high, in each of rows × columns."""
        with np.errstate(all="ignore"):
            return np.asarray(rows[:, self.columns] @ self.signed_factors - self.constant)


class Opinion(NamedTuple):
    """What the rest of a row says of each cell, leaving the cell itself out."""

    expected: Floats
    low: Floats
    high: Floats
    suggestion: Floats  # NaN where the row gives no ground for a change
    probability: Floats  # of being wrong; NaN from a method that has none
    contested: Mask  # without a suggestion, as only other flagged cells speak against it
    extreme: Mask  # in its own column


class Fit(Protocol):
    """A fitted method. A row's scores never depend on the rows that are scored with it."""

    @property
    def equations(self) -> Sequence[Equation]: ...

    @property
    def level_shares(self) -> Sequence[Floats]:
        """For each category that it models, how common each level is."""

    def score(self, columns: Floats, codes: Integers) -> Scores:
        """`codes` holds the level of each category in each row, or -1."""

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion: ...

    def predictors(self, column: int) -> Predictors: ...
