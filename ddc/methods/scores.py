"""What a method returns for some cells: predictions, scores and suggested values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.robust.moments import SMALLEST_NORMAL

# The fields of CellScores that are columns × rows: those of every method, and the optional ones.
BASIC_FIELDS = ("residuals", "flagged", "predicted")
_DETAIL_FIELDS = ("low", "high", "log_odds", "is_certain", "is_contested")
_MASK_FIELDS = ("flagged", "is_certain", "is_contested")
ROW_FIELDS = ("row_scores", "flagged_rows", "category_odds", "category_levels")
_ABSENT: Any = np.empty((0, 0))


class Prediction(NamedTuple):
    """The predicted value of each cell and its expected range, as three arrays of one shape."""

    centre: Floats
    low: Floats
    high: Floats

    def relative_residuals(self, values: Floats) -> Floats:
        """Return each value's signed distance from the centre, as 1 at the end of its range."""
        with np.errstate(over="ignore"):
            reach = np.where(values > self.centre, self.high, self.low) - self.centre
            shares = (values - self.centre) / np.maximum(np.abs(reach), SMALLEST_NORMAL)
            return np.asarray(np.clip(shares, -1e99, 1e99))


class Suggestions(NamedTuple):
    """For each cell, its prediction without the cell itself, and the value to offer in its place.

    Arrays are columns × rows. It costs more than scoring, so it is asked only for a few rows.
    """

    expected: Floats
    low: Floats
    high: Floats
    suggestion: Floats  # NaN where the row gives no ground for a change
    probability: Floats  # of being wrong; NaN from a method that has none
    contested: Mask  # without a suggestion, as only other flagged cells speak against it
    extreme: Mask  # in its own column
    may_be_real: Mask  # nothing but its column speaks against it, so only a slip gives a suggestion


class SuggestionCache(NamedTuple):
    """The suggestions for the flagged cells, kept from scoring so that no row is scored twice."""

    columns: Integers
    rows: Integers
    fields: Floats  # the fields of Suggestions × these cells

    @classmethod
    def joined(cls, parts: Sequence["SuggestionCache"]) -> "SuggestionCache":
        """Join the caches of several blocks of rows."""
        return cls._make(map(np.hstack, zip(*parts, strict=True)))


class CellScores(NamedTuple):
    """The residual, flag and prediction of each cell, and the score and flag of each row.

    Cell arrays are columns × rows. A field that a method does not compute is an empty array.
    """

    residuals: Floats
    flagged: Mask
    predicted: Floats
    row_scores: Floats = _ABSENT
    flagged_rows: Mask = _ABSENT
    # Categories × rows: the log odds that a level is wrong, and the likeliest other level.
    category_odds: Floats = np.empty((0, 1))
    category_levels: Integers = np.empty((0, 1), dtype=np.int64)
    # The details, from a method that gives probabilities.
    low: Floats = _ABSENT
    high: Floats = _ABSENT
    log_odds: Floats = _ABSENT  # of being wrong
    is_certain: Mask = _ABSENT  # as in a violated equation, whatever the neighbours in time are
    is_contested: Mask = _ABSENT  # another cell of its row may as well be the wrong one
    cache: SuggestionCache | None = None

    @classmethod
    def allocate(cls, shape: tuple[int, ...], categories: int) -> "CellScores":
        """Return uninitialised scores of columns × rows, with the details, for `fill`."""
        height = shape[1]
        cells: dict[str, Any] = {
            name: np.empty(shape, bool if name in _MASK_FIELDS else float)
            for name in BASIC_FIELDS + _DETAIL_FIELDS
        }
        return cls(
            **cells,
            row_scores=np.empty(height),
            flagged_rows=np.empty(height, bool),
            category_odds=np.empty((categories, height)),
            category_levels=np.empty((categories, height), np.int64),
        )

    def fill(self, rows: slice, part: "CellScores") -> None:
        """Copy in the scores of some rows."""
        for name in (*self.by_cell, *ROW_FIELDS):
            getattr(self, name)[..., rows] = getattr(part, name)

    @property
    def prediction(self) -> Prediction:
        """The predicted value and expected range of each cell."""
        return Prediction(centre=self.predicted, low=self.low, high=self.high)

    @property
    def by_cell(self) -> dict[str, Any]:
        """The arrays of columns × rows that are present, by field name."""
        arrays = {name: getattr(self, name) for name in BASIC_FIELDS + _DETAIL_FIELDS}
        return {name: array for name, array in arrays.items() if array.shape == self.flagged.shape}

    def take_rows(self, rows: Integers) -> "CellScores":
        """Return the scores of these rows, without the cache."""
        names = *self.by_cell, *ROW_FIELDS
        taken = {name: getattr(self, name).take(rows, axis=-1) for name in names}
        return self._replace(**taken, cache=None)

    def take_columns(self, columns: Integers | Mask) -> "CellScores":
        """Return the scores of these columns, without the cache."""
        taken = {name: array[columns] for name, array in self.by_cell.items()}
        return self._replace(**taken, cache=None)

    def without_details(self) -> "CellScores":
        """Return the scores without the optional cell arrays, which frees their memory."""
        return self._replace(**dict.fromkeys(_DETAIL_FIELDS, _ABSENT))


def unscored(field: str, shape: tuple[int, ...]) -> np.ndarray:
    """Return an array for a cell field of CellScores in which no cell has a score or a flag."""
    return np.full(shape, False if field in _MASK_FIELDS else np.nan)
