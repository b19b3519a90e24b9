"""The record of a method, which other code reads in place of its name, and what its fit gives.

Arrays are columns × rows, on the scale that the method was given.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.course import InTime, RowView
from ddc.methods.equation import Equation
from ddc.methods.settings import Settings

# The scores that are columns × rows: of every method, and of one that uses time.
BY_CELL, FOR_TIME = ("residuals", "flagged", "predicted"), ("low", "high", "log_odds", "is_certain")
MASKS = ("flagged", "is_certain")
_NONE: Any = np.empty((0, 0))


class Told(NamedTuple):
    """The opinion on the flagged cells, from a method that works it out while it scores."""

    columns: Integers
    rows: Integers
    opinions: Floats  # the parts of an Opinion × cells

    @classmethod
    def joined(cls, parts: Sequence["Told"]) -> "Told":
        return cls._make(map(np.hstack, zip(*parts, strict=True)))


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
    # From a method that uses time, which builds on these. Otherwise they are empty.
    low: Floats = _NONE
    high: Floats = _NONE
    log_odds: Floats = _NONE
    is_certain: Mask = _NONE  # as of a broken equation, whatever the neighbours in time are
    told: Told | None = None

    @classmethod
    def unfilled(cls, shape: tuple[int, ...], categories: int) -> "Scores":
        """Room for the scores of columns × rows, with those that time builds on."""
        height = shape[1]
        cells = {
            name: np.empty(shape, bool if name in MASKS else float) for name in BY_CELL + FOR_TIME
        }
        return cls(
            **cells,
            row_scores=np.empty(height),
            flagged_rows=np.empty(height, bool),
            category_odds=np.empty((categories, height)),
            category_levels=np.empty((categories, height), np.int64),
            told=None,
        )

    def fill(self, rows: slice, part: "Scores") -> None:
        """Copy in the arrays of some rows."""
        for name in {*self._fields} - {"told"}:
            getattr(self, name)[..., rows] = getattr(part, name)

    @property
    def by_cell(self) -> dict[str, np.ndarray]:
        names = BY_CELL + FOR_TIME if self.low.shape == self.residuals.shape else BY_CELL
        return {name: getattr(self, name) for name in names}

    @property
    def by_row(self) -> RowView:
        return RowView(self.predicted, self.low, self.high, self.log_odds)

    def lightened(self) -> "Scores":
        return self._replace(**dict.fromkeys(FOR_TIME, _NONE))


class Predictors(NamedTuple):
    """The columns that predict one column, strongest first, and their correlations with it."""

    columns: Integers
    correlations: Floats


class Opinion(NamedTuple):
    """What the rest of a row says of each cell, leaving the cell itself out."""

    expected: Floats
    low: Floats
    high: Floats
    suggestion: Floats  # NaN where the row gives no ground for a change
    probability: Floats  # of being wrong; NaN from a method that has none
    contested: Mask  # without a suggestion, as only other flagged cells speak against it
    extreme: Mask  # in its own column
    may_be_real: Mask  # nothing but its column speaks against it, so only a slip gives a suggestion


class Fit(Protocol):
    """A fitted method. A row's scores never depend on the rows that are scored with it."""

    @property
    def equations(self) -> Sequence[Equation]: ...

    @property
    def level_shares(self) -> Sequence[Floats]:
        """For each category that it models, how common each level is."""

    def score(self, columns: Floats, codes: Integers) -> Scores:
        """Score the cells. `codes` holds the level of each category in each row, or -1."""

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion: ...

    def predictors(self, column: int) -> Predictors: ...

    def drivers(self, row: Floats, codes: Integers, flagged: Mask, column: int) -> Integers:
        """The cells of one row that its opinion on this column rests on, strongest first.

        The categories are numbered after the columns.
        """


class Task(NamedTuple):
    """What a method is fitted to."""

    columns: Floats
    codes: Integers  # each category's level in each row, or -1
    levels: list[int]  # how many each category has
    apart: list[list[float]]  # the values of each column that are neither fitted nor flagged
    settings: Settings
    earlier: Fit | None  # a fit of the same columns, whose work may serve again


class Wording(NamedTuple):
    """The words in which explanations, summaries and the report speak of a method."""

    flagged: str  # ends "12 of 900 cells …"
    report: str  # the paragraph to cite; a format of version, transforms, cutoff and the settings
    no_predictors: str  # begins "… we expect about 12"
    predictors_missing: str = ""  # the same, where the predictors exist but not in this row
    rivals: str = ""  # for several cells that disagree with one; by default the first is named
    report_in_time: str = ""  # follows the paragraph to cite, where time had a say
    stored: str = ""  # a sentence on the values that its fit holds, beyond centres and relations


@dataclass(frozen=True, eq=False)
class Method:
    """A way to flag cells: how it is fitted, stored and described, and what it can do."""

    name: str
    title: str
    fit: Callable[[Task], tuple[Fit, Scores]]
    store: Callable[[Any], dict[str, Any]]
    load: Callable[[dict[str, Any], Settings, int], Fit]  # the number is the count of columns
    wording: Wording
    settings: tuple[str, ...] = ("tolerance",)  # those that the user can tune
    sees_rows: bool = False  # it judges a cell by its row, and not by its column alone
    flags_by_chance: bool = False  # it flags 1 - tolerance of the cells of a clean table
    gives_probabilities: bool = False
    distrusts_extremes: bool = False  # an extreme cell may not predict another
    predicts_from_itself: bool = False  # a cell is among its own predictors, unlike in an opinion
    misled_by_copies: bool = False  # many identical rows distort it
    chooses_scales: bool = False  # so transforms do not apply
    finds_codes: bool = False  # for missing values, and asks about values that may be such
    takes_every_cell: bool = False  # however empty or uniform its row and column are
    uses_categories: bool = False
    checks_everything: bool = False  # labels, dates, duplicates and relations too, by default
    in_time: InTime | None = None
    compile_ahead: Callable[[], None] = lambda: None  # uses the kernels that a fit needs last
    most_columns_in_full: float = math.inf  # in a wider table, neighbours come from a shortlist

    @property
    def uses_time(self) -> bool:
        return self.in_time is not None
