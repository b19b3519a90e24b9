"""The record of a method. Code outside this folder reads it, and never tests a method's name."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.methods.fit import Fit, Scores
from ddc.checks.numeric.methods.settings import Settings


class Task(NamedTuple):
    """What a method is fitted to."""

    columns: Floats
    codes: Integers  # each category's level in each row, or -1
    levels: list[int]  # how many each category has
    settings: Settings
    earlier: Fit | None  # a fit of the same columns, whose work may serve again


class Wording(NamedTuple):
    flagged: str  # ends "12 of 900 cells …"
    report: str  # the paragraph to cite; a format of version, transforms, cutoff and the settings
    no_predictors: str  # begins "… we expect about 12"
    predictors_missing: str = ""  # the same, where the predictors exist but not in this row
    rivals: str = ""  # for several cells that disagree with one; by default the first is named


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
    chooses_scales: bool = False  # so transforms do not apply
    finds_codes: bool = False  # for missing values
    takes_tied_columns: bool = False
    uses_categories: bool = False
    most_columns_in_full: float = math.inf  # in a wider table, neighbours come from a shortlist
