"""The interface of a detection method. Other code reads a `Method`, and never tests its name.

Arrays are columns × rows, on the scale that the method was given.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from msgspec import Struct

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation
from ddc.methods.scores import CellScores, Suggestions
from ddc.methods.settings import Settings
from ddc.methods.time_method import TimeMethod


class Predictors(NamedTuple):
    """The columns that predict one column, strongest first, and their correlations with it."""

    columns: Integers
    correlations: Floats


class Fit(Protocol):
    """A fitted method. A row's scores never depend on the rows that are scored with it."""

    @property
    def equations(self) -> Sequence[Equation]:
        """The exact relations between columns that the fit uses."""

    @property
    def level_shares(self) -> Sequence[Floats]:
        """For each category that it models, how common each level is."""

    def without_equations(self, indices: Collection[int]) -> "Fit":
        """Return the same fit without the `equations` at these indices."""

    def score(self, columns: Floats, codes: Integers) -> CellScores:
        """Score the cells. `codes` holds the level of each category in each row, or -1."""

    def suggest(self, columns: Floats, codes: Integers, flagged: Mask) -> Suggestions:
        """Predict each cell from the rest of its row, and suggest a value where that is safe."""

    def predictors(self, column: int) -> Predictors:
        """Return the columns that predict this one."""

    def drivers(self, row: Floats, codes: Integers, flagged: Mask, column: int) -> Integers:
        """Return the columns that the prediction of one cell rests on, strongest first.

        The categories are numbered after the columns.
        """


class Task(NamedTuple):
    """The data and settings that a method is fitted to."""

    columns: Floats
    codes: Integers  # each category's level in each row, or -1
    levels: list[int]  # how many each category has
    sentinels: list[list[float]]  # the values of each column that are neither fitted nor flagged
    settings: Settings
    earlier: Fit | None  # a fit of the same columns, whose work may serve again
    equations: Sequence[Equation] = ()  # that hold between the columns. No method seeks its own.


class Wording(NamedTuple):
    """The words in which explanations, summaries and the report speak of a method."""

    flagged: str  # ends "12 of 900 cells …"
    report: str  # the paragraph to cite; a format of version, transforms, cutoff and the settings
    no_predictors: str  # begins "… we expect about 12"
    predictors_missing: str = ""  # the same, where the predictors exist but not in this row
    rivals: str = ""  # for several cells that disagree with one; by default the first is named
    report_in_time: str = ""  # follows the paragraph to cite, where time was used
    stored: str = ""  # a sentence on the values that its fit holds, beyond centres and relations


@dataclass(frozen=True, eq=False)
class Method:
    """A way to flag cells: how it is fitted, stored and described, and what it can do."""

    name: str
    title: str
    fit: Callable[[Task], tuple[Fit, CellScores]]
    store: Callable[[Any], Struct]
    load: Callable[[Any, Settings, int], Fit]  # from the stored JSON data and the column count
    wording: Wording
    settings: tuple[str, ...] = ("tolerance",)  # those that the user can tune
    sees_rows: bool = False  # it judges a cell by its row, and not by its column alone
    flags_by_chance: bool = False  # it flags 1 - tolerance of the cells of a clean table
    gives_probabilities: bool = False
    distrusts_extremes: bool = False  # an extreme cell may not predict another
    # A cell is among its own predictors, unlike in its suggestions.
    predicts_from_itself: bool = False
    misled_by_copies: bool = False  # many identical rows distort it
    chooses_scales: bool = False  # so transforms do not apply
    finds_codes: bool = False  # for missing values, and asks about values that may be such
    takes_every_cell: bool = False  # however empty or uniform its row and column are
    uses_categories: bool = False
    uses_equations: bool = False  # so they are sought before it is fitted
    checks_everything: bool = False  # labels, dates, duplicates and relations too, by default
    in_time: TimeMethod | None = None
    compile_ahead: Callable[[], None] = lambda: None  # uses the kernels that a fit needs last
    most_columns_in_full: float = math.inf  # in a wider table, neighbours come from a shortlist

    @property
    def uses_time(self) -> bool:
        """Whether it also predicts cells from their neighbours in time."""
        return self.in_time is not None
