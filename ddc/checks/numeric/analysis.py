"""What a detection found, as arrays by position. Charts, exports and Result are views of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.findings import build_findings
from ddc.checks.numeric.methods.fit import Fit, Opinion, Scores
from ddc.checks.numeric.methods.settings import REFINED, Settings
from ddc.checks.numeric.prepare.profiles import Profile, profile_of
from ddc.checks.numeric.prepare.selection import Selection
from ddc.checks.numeric.prepare.transform_option import Transforms, forward, inverse
from ddc.checks.numeric.shifts import Shift, find_shifts
from ddc.findings.inputs import Cell


class WrongCategory(NamedTuple):
    level: str
    suggested: str
    log_odds: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """Arrays are the selection's columns × rows, with NaN where a group lacks a column."""

    selection: Selection
    transforms: Transforms
    settings: Settings
    fits: Sequence[Fit]  # one for each group
    scores: Scores

    @cached_property
    def predicted(self) -> Floats:
        """In the input's units."""
        return self.in_input_units(self.scores.predicted)

    def in_input_units(self, cells: Floats) -> Floats:
        """Also held within each column's valid range."""
        cells = inverse(cells, self.transforms)
        cells = cells.copy() if self.selection.ranges else cells
        for position, ends in self.selection.ranges.items():
            if (j := self.selection.places[1][position]) >= 0:
                cells[j] = np.clip(cells[j], *ends)
        return cells

    def spread_out(self, cells: np.ndarray, fill: float) -> np.ndarray:
        """Lay analysed columns × rows out in the frame's shape."""
        selection = self.selection
        full = np.full(selection.frame.shape[::-1], fill, dtype=cells.dtype)
        whole_rows = len(selection.rows) == len(selection.frame)
        full[selection.columns if whole_rows else np.ix_(selection.columns, selection.rows)] = cells
        return full.T

    def at(self, cells: Floats, rows: Integers, columns: Integers) -> Floats:
        """The entries of an array at positions in the frame; NaN where those are not analysed."""
        i, j = self.selection.places[0][rows], self.selection.places[1][columns]
        found = np.full(np.broadcast(i, j).shape, np.nan)
        return np.where((i >= 0) & (j >= 0), cells[j, i], found) if cells.size else found

    @property
    def shortlisted(self) -> bool:
        widest = max((len(group.columns) for group in self.selection.groups), default=0)
        return self.settings.could_shortlist(widest) and not self.settings.exact

    @cached_property
    def profile(self) -> Profile:
        selection = self.selection
        return selection.fitted_profile or profile_of(selection.values, self.scores.flagged)

    @cached_property
    def shifts(self) -> list[Shift]:
        """Only new rows can have any: a fit follows its own table."""
        return find_shifts(self) if self.selection.fitted_profile else []

    @cached_property
    def in_shifts(self) -> Mask:
        """The findings that one notice about their column stands for."""
        sides = np.zeros(self.selection.frame.shape[1])
        for shift in self.shifts:
            sides[shift.column] = shift.side
        return np.asarray(sides[self.findings["column"]] * self.findings["residual"] > 0)

    @cached_property
    def missing(self) -> Mask:
        """Analysed cells without a value. Stray text is among them."""
        return np.isnan(self.scores.residuals) & ~np.isnan(self.scores.predicted)

    @cached_property
    def flagged_rows(self) -> list[int]:
        return [int(row) for row in self.selection.rows[self.scores.flagged_rows]]

    @cached_property
    def flagged_cells(self) -> int:
        return int(self.scores.flagged.sum())

    @cached_property
    def checked_cells(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.scores.residuals)))

    def opinion(self, rows: Integers) -> Opinion:
        """On every cell of these analysed rows, from the rest of its row, in the input's units."""
        selection = self.selection
        values = forward(selection.values.take(rows, axis=1), self.transforms)
        flagged = self.scores.flagged.take(rows, axis=1)
        numbers, masks = np.full((5, *values.shape), np.nan), np.zeros((2, *values.shape), bool)
        for place in np.unique(selection.group_of[rows]):
            members = np.flatnonzero(selection.group_of[rows] == place)
            block = np.ix_(selection.groups[place].columns, members)
            own, codes = np.ascontiguousarray(values[block]), selection.codes[:, rows[members]]
            part = self.fits[place].opinion(own, codes, flagged[block])
            for whole, cells in zip((*numbers, *masks), part, strict=True):
                whole[block] = cells
        expected, low, high, suggestion = map(self.in_input_units, numbers[:4])
        return Opinion(expected, low, high, suggestion, numbers[4], masks[0], masks[1])

    @cached_property
    def wrong_categories(self) -> dict[Cell, WrongCategory]:
        selection, scores, found = self.selection, self.scores, {}
        for c, i in np.argwhere(scores.category_odds > 0):
            column, levels, codes = selection.categories[c]
            row, better = int(selection.rows[i]), scores.category_levels[c, i]
            found[row, column] = WrongCategory(
                levels[codes[row]], levels[better], float(scores.category_odds[c, i])
            )
        return found

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Strongest first, then those without a residual. Row and column are frame positions."""
        return build_findings(self)

    def public_findings(self, places: Integers | None = None) -> pd.DataFrame:
        """A suggested category stands among the numbers, and only the refined method has odds."""
        findings = self.findings.copy() if places is None else self.findings.take(places)
        if (levels := findings["level"]).notna().any():
            for name in ("expected", "suggestion"):
                findings[name] = findings[name].astype(object).mask(levels.notna(), levels)
        hidden = [] if self.settings.method == REFINED else ["probability", "low", "high"]
        return findings.drop(columns=["contested", "level", *hidden])
