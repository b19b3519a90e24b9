"""What a fitted method gives. Arrays are columns × rows, on the scale that the method was given."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ddc.compiled import Floats, Integers, Mask


class Scores(NamedTuple):
    residuals: Floats
    flagged: Mask
    predicted: Floats
    row_scores: Floats
    flagged_rows: Mask


class Opinion(NamedTuple):
    """What the rest of a row says of each cell, leaving the cell itself out."""

    expected: Floats
    low: Floats
    high: Floats
    suggestion: Floats  # NaN where the row gives no ground for a change
    contested: Mask  # without a suggestion, as only other flagged cells speak against it
    extreme: Mask  # in its own column


class Fit(Protocol):
    """Scoring estimates nothing, so a row's result does not depend on the rows beside it."""

    def score(self, columns: Floats) -> Scores: ...

    def opinion(self, columns: Floats, flagged: Mask) -> Opinion: ...

    def predictors(self, column: int) -> tuple[Integers, Floats]:
        """The columns that predict this one, strongest first, and their correlations with it."""

    def record(self) -> dict[str, Any]:
        """As plain data, for a model file."""


def stored_numbers(numbers: object, *shape: int, positive: bool = False) -> Floats:
    """Numbers from a model file, checked: kernels trust their shapes."""
    array = np.array(numbers, dtype=np.float64)
    if not np.isfinite(array).all():
        raise ValueError("a number is missing or infinite")
    if positive and (array <= 0).any():
        raise ValueError("a scale is not positive")
    return array.reshape(shape) if shape else array


def stored_places(places: object, size: int) -> Integers:
    array = stored_numbers(places)
    if ((array < 0) | (array >= size)).any():
        raise ValueError("a column is out of range")
    return array.astype(np.int64)
