"""The fits and scores of the analysed cells, and the suggestions that follow from them."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
import scipy

from ddc.analysis.prepare.profiles import Precision, Profile, profile_of
from ddc.analysis.selection import Selection
from ddc.analysis.shifts import Shift, find_shifts
from ddc.analysis.time.analysis import TimeAnalysis
from ddc.analysis.transform_option import Transforms, forward, inverse
from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation
from ddc.methods.method import Fit, Method
from ddc.methods.registry import METHODS
from ddc.methods.scores import CellScores, Suggestions
from ddc.methods.settings import Settings


class StatedEquation(Protocol):
    """An equation that a method is given for one group, with its wording for the user."""

    @property
    def text(self) -> str:
        """The equation as it is listed among the rules."""

    @property
    def arrays(self) -> Equation:
        """The equation between the group's columns."""

    def sentence(self, row: int) -> str:
        """State the equation, and by how much this row of the frame misses it."""


EquationsByGroup = Sequence[Sequence[StatedEquation]]


class HoldingEquation(NamedTuple):
    """An equation, and the rows that keep it. Rows and columns are positions in the frame."""

    columns: list[int]  # first the one that it is solved for
    holds: Mask


class InputAnalysis(NamedTuple):
    """The analysis of the same rows without the results of equations, and where that one counts."""

    analysis: "Analysis"
    is_taken: Mask  # for each analysed row


class ItemAnalysis(NamedTuple):
    """What the same item in other tables suggests for each analysed cell, and where that counts."""

    suggestions: Suggestions
    is_taken: Mask


@dataclass(frozen=True, eq=False)
class Analysis:
    """The fits and scores of a selection. Arrays are its columns × rows, NaN outside a group."""

    selection: Selection
    transforms: Transforms
    settings: Settings
    fits: Sequence[Fit]  # one for each group
    scores: CellScores
    over_time: TimeAnalysis | None = (
        None  # if cells were also predicted from their neighbours in time
    )
    equations: EquationsByGroup = ()  # those that the fits use
    of_inputs: InputAnalysis | None = None  # if a result was computed from a wrong input
    by_item: ItemAnalysis | None = None  # if other tables list the same items

    _precisions: dict[int, Precision] = field(default_factory=dict)

    @property
    def method(self) -> Method:
        """The method that was run."""
        return METHODS[self.settings.method]

    def judging(self, row: int, column: int) -> "Analysis":
        """The analysis from which a cell of the frame has its scores."""
        if self.of_inputs is None or self.selection.why_not_analysed(row, column):
            return self
        inputs, is_taken = self.of_inputs
        is_input = inputs.selection.analysed_column[column] >= 0
        return inputs if is_input and is_taken[self.selection.analysed_row[row]] else self

    @cached_property
    def predicted(self) -> Floats:
        """The predictions in the input's units."""
        return self.in_input_units(self.scores.predicted)

    def in_input_units(self, cells: Floats) -> Floats:
        """Undo the transforms, and hold each column within its valid range."""
        cells = inverse(cells, self.transforms)
        return self._within_ranges(cells, np.arange(len(cells))[:, None])

    def _within_ranges(self, cells: Floats, columns: Integers) -> Floats:
        if not (ranges := self.selection.dataset.ranges):
            return cells
        ends = [ranges.get(position, (-np.inf, np.inf)) for position in self.selection.columns]
        low, high = np.reshape(ends, (-1, 2)).T
        return np.asarray(np.clip(cells, low[columns], high[columns]))

    def spread_out(self, cells: np.ndarray, fill: float) -> np.ndarray:
        """Expand analysed columns × rows to the frame's shape, with `fill` in the other cells."""
        selection = self.selection
        full = np.full(selection.frame.shape[::-1], fill, dtype=cells.dtype)
        if len(selection.rows) == len(selection.frame):
            full[selection.columns] = cells
        else:
            full[np.ix_(selection.columns, selection.rows)] = cells
        return full.T

    def at(self, cells: Floats, rows: Integers, columns: Integers) -> Floats:
        """The entries of an array at positions in the frame; NaN where those are not analysed."""
        i, j = self.selection.analysed_row[rows], self.selection.analysed_column[columns]
        if not cells.size:
            return np.full(np.broadcast(i, j).shape, np.nan)
        return np.where((i >= 0) & (j >= 0), cells[j, i], np.nan)

    @property
    def shortlisted(self) -> bool:
        """Whether the table is so wide that predictors were sought only in a shortlist."""
        widest = max((len(group.columns) for group in self.selection.groups), default=0)
        return widest > self.method.most_columns_in_full and not self.settings.exact

    @cached_property
    def profile(self) -> Profile:
        """The rounding and quantiles of each column; for new rows, of the fitted table."""
        selection = self.selection
        return selection.fitted_profile or profile_of(selection.values, self.scores.flagged)

    @cached_property
    def shifts(self) -> list[Shift]:
        """The columns of new rows that have shifted as a whole since the model was fitted."""
        earlier = self.selection.fitted_profile
        return (
            find_shifts(self.selection, self.scores, earlier)
            if earlier and not self.selection.pooled_tables
            else []
        )

    @cached_property
    def missing(self) -> Mask:
        """Analysed cells without a value. Stray text is among them."""
        return np.isnan(self.scores.residuals) & ~np.isnan(self.scores.predicted)

    @cached_property
    def flagged_rows(self) -> list[int]:
        """The rows that are flagged as a whole, as positions in the frame."""
        return [int(row) for row in self.selection.rows[self.scores.flagged_rows]]

    @cached_property
    def checked_cells(self) -> int:
        """The number of cells that have a residual."""
        return int(np.count_nonzero(~np.isnan(self.scores.residuals)))

    @cached_property
    def steps(self) -> Integers:
        """For each analysed row, its position in the order of time, or -1."""
        steps = np.full(len(self.selection.rows) + 1, -1)
        if self.over_time:
            steps[self.over_time.rows] = np.arange(len(self.over_time.rows))
        return steps[:-1]

    def in_time(self, rows: Integers) -> Mask:
        """Mark the cells of these analysed rows that were scored over time, as columns × rows."""
        if not self.over_time:
            return np.zeros((len(self.selection.columns), len(rows)), dtype=bool)
        steps = self.steps[rows]
        return np.asarray(self.over_time.time_scores.covered[:, steps] & (steps >= 0))

    def is_in_time(self, rows: Integers, column: int) -> Mask:
        """Mark which of these rows of the frame were scored over time in one of its columns."""
        i, j = self.selection.analysed_row[rows], self.selection.analysed_column[column]
        if j < 0:
            return np.zeros(len(rows), dtype=bool)
        return np.asarray(self.in_time(i)[j] & (i >= 0))

    @property
    def notes(self) -> list[str]:
        """Sentences on cells that were not checked, and on gaps and repeats in time."""
        timeline = self.selection.dataset.timeline
        faults = timeline.faults if timeline and self.method.uses_time else []
        return faults + self.selection.notes

    def suggestions(self, rows: Integers) -> Suggestions:
        """Return the suggestions for all cells of these analysed rows, in the input's units."""
        selection = self.selection
        values = forward(selection.values.take(rows, axis=1), self.transforms)
        flagged = self.scores.flagged.take(rows, axis=1)
        in_time = self.in_time(rows)
        is_present = ~np.isnan(values)
        values = np.where(in_time & flagged, np.nan, values)
        numbers = np.full((5, *values.shape), np.nan)
        masks = np.zeros((3, *values.shape), bool)
        suggestions = Suggestions(*numbers, *masks)
        for g in np.unique(selection.group_of[rows]):
            members = np.flatnonzero(selection.group_of[rows] == g)
            block = np.ix_(selection.groups[g].columns, members)
            group_values = np.ascontiguousarray(values[block])
            codes = selection.codes[:, rows[members]]
            part = self.fits[g].suggest(group_values, codes, flagged[block])
            for whole, cells in zip(suggestions, part, strict=True):
                whole[block] = cells
        if self.over_time:
            by_time = self.over_time.time_scores.cells
            steps = self.steps[rows]
            centre, low, high, log_odds = (
                cells[:, steps][in_time] for cells in (*by_time.prediction, by_time.log_odds)
            )
            suggestions.expected[in_time] = suggestions.suggestion[in_time] = centre
            suggestions.low[in_time] = low
            suggestions.high[in_time] = high
            suggestions.probability[in_time] = scipy.special.expit(log_odds)
            suggestions.contested[in_time] = False
            is_doubtful = flagged & (suggestions.probability <= 0.5) & is_present
            suggestions.may_be_real[in_time] = is_doubtful[in_time]
        for cells in (
            suggestions.expected,
            suggestions.low,
            suggestions.high,
            suggestions.suggestion,
        ):
            cells[:] = self.in_input_units(cells)
        if self.by_item:
            is_taken = self.by_item.is_taken[:, rows]
            for whole, cells in zip(suggestions, self.by_item.suggestions, strict=True):
                whole[is_taken] = cells[:, rows][is_taken]
            for cells in suggestions[:4]:
                cells[:] = self._within_ranges(cells, np.arange(len(cells))[:, None])
        if self.of_inputs and (taken := np.flatnonzero(self.of_inputs.is_taken[rows])).size:
            inputs = self.of_inputs.analysis
            block = np.ix_(selection.analysed_column[inputs.selection.columns], taken)
            for whole, cells in zip(suggestions, inputs.suggestions(rows[taken]), strict=True):
                whole[block] = cells
        return suggestions

    def suggestions_at(self, i: Integers, j: Integers) -> Floats:
        """Return an array of Suggestions fields × cells, for analysed rows `i` and columns `j`."""
        fields = np.empty((len(Suggestions._fields), len(i)))
        is_uncached = np.ones(len(i), dtype=bool)
        if (cache := self.scores.cache) and not self.by_item:
            width = len(self.selection.columns)
            in_cache = pd.Index(cache.rows * width + cache.columns).get_indexer(i * width + j)
            is_uncached = in_cache < 0
            if self.of_inputs:
                is_uncached |= self.of_inputs.is_taken[i]
            if self.over_time:  # the cache has predictions from the row alone, before time's flags
                in_time = self.in_time(i)
                is_uncached |= (in_time & self.scores.flagged[:, i]).any(axis=0)
                is_uncached |= in_time[j, np.arange(len(i))]
            fields[:, ~is_uncached] = cache.fields[:, in_cache[~is_uncached]]
            fields[:4, ~is_uncached] = self._within_ranges(
                fields[:4, ~is_uncached], j[~is_uncached]
            )
        rows, row_indices = np.unique(i[is_uncached], return_inverse=True)
        if rows.size:
            fields[:, is_uncached] = [
                cells[j[is_uncached], row_indices] for cells in self.suggestions(rows)
            ]
        return fields

    def expected(self, rows: Integers, columns: Integers) -> Floats:
        """Return rows × columns of the frame: each cell predicted without itself, or NaN."""
        if not self.method.predicts_from_itself:
            return self.at(self.predicted, *np.ix_(rows, columns))
        i, j = self.selection.analysed_row[rows], self.selection.analysed_column[columns]
        found = np.full((len(rows), len(columns)), np.nan)
        if (j >= 0).any():  # a table may be too small for any fit, and still have findings
            found[np.ix_(i >= 0, j >= 0)] = self.suggestions(i[i >= 0]).expected[j[j >= 0]].T
        return found

    def drivers(self, i: int, j: int) -> tuple[list[int], list[Hashable]]:
        """Return the analysed columns that predict a cell, and their and the categories' names."""
        selection = self.selection
        group = selection.groups[selection.group_of[i]]
        fit = self.fits[selection.group_of[i]]
        row = forward(selection.values[:, [i]], self.transforms)[group.columns, 0]
        flagged = self.scores.flagged[group.columns, i]
        found = fit.drivers(row, selection.codes[:, i], flagged, int(group.columns.searchsorted(j)))
        categories = [category.column for category in selection.categories]
        positions = np.append(selection.columns[group.columns], categories).astype(int)
        columns = group.columns[found[found < len(group.columns)]]
        return columns.tolist(), list(selection.frame.columns[positions[found]])

    def rounded(self, column: int, value: float) -> float:
        """Round a new value like the unflagged cells of its column, and keep to their sign."""
        selection = self.selection
        j = self.selection.analysed_column[column]
        low, high = selection.dataset.ranges.get(column, (-math.inf, math.inf))
        if column not in self._precisions:
            precision = Precision(selection.values[j, ~self.scores.flagged[j]], low, high)
            if earlier := selection.fitted_profile:
                precision.include_earlier(float(earlier.step[j]), float(earlier.lowest[j]))
            self._precisions[column] = precision
        value = self._precisions[column].conform(value)
        shorter = self.selection.dataset.column(column).style.rounded(value)
        return shorter if low <= shorter <= high else value
