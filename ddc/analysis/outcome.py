"""What a detection found, as arrays by position. Charts, exports and Result are views of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.analysis.inputs import Cell
from ddc.analysis.selection import Selection
from ddc.analysis.transforming import Transforms, forward, inverse
from ddc.compiled import Floats, Integers, Mask
from ddc.methods.fit import Fit, Opinion, Scores
from ddc.methods.settings import Settings

TEXT_CAUSE, RANGE_CAUSE = "text", "range"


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
        numbers, masks = np.full((4, *values.shape), np.nan), np.zeros((2, *values.shape), bool)
        for place in np.unique(selection.group_of[rows]):
            members = np.flatnonzero(selection.group_of[rows] == place)
            block = np.ix_(selection.groups[place].columns, members)
            part = self.fits[place].opinion(np.ascontiguousarray(values[block]), flagged[block])
            for whole, cells in zip((*numbers, *masks), part, strict=True):
                whole[block] = cells
        expected, low, high, suggestion = map(self.in_input_units, numbers)
        return Opinion(expected, low, high, suggestion, masks[0], masks[1])

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Strongest first, then those without a residual. Row and column are frame positions."""
        selection = self.selection
        known: dict[Cell, float | str] = {**selection.out_of_range, **selection.stray_text}
        j, i = np.nonzero(self.scores.flagged)
        width = selection.frame.shape[1]
        flat = np.union1d(
            selection.rows[i] * width + selection.columns[j],
            np.array([row * width + column for row, column in known], dtype=np.int64),
        )
        rows, columns = np.divmod(flat, width)
        residuals = self.at(self.scores.residuals, rows, columns)
        order = np.argsort(-np.abs(residuals), kind="stable")
        rows, columns = rows[order], columns[order]

        values = self.at(selection.values, rows, columns)
        values = values.astype(object) if selection.stray_text else values
        causes = np.full(len(rows), None, dtype=object)
        for k in np.flatnonzero(pd.isna(values)):
            values[k] = known[rows[k], columns[k]]
            causes[k] = TEXT_CAUSE if isinstance(values[k], str) else RANGE_CAUSE
        suggestions, contested = self._suggestions(rows, columns)
        return pd.DataFrame(
            {
                "row": rows,
                "column": columns,
                "value": pd.Series(values, dtype=values.dtype),
                "expected": self.at(self.predicted, rows, columns),
                "residual": residuals[order],
                "cause": pd.Series(causes, dtype="str"),
                "suggestion": suggestions,
                "contested": contested,
            }
        )

    def _suggestions(self, rows: Integers, columns: Integers) -> tuple[Floats, Mask]:
        i, j = self.selection.places[0][rows], self.selection.places[1][columns]
        analysed = (i >= 0) & (j >= 0)
        distinct, place = np.unique(i[analysed], return_inverse=True)
        opinion = self.opinion(distinct)
        suggestions, contested = np.full(len(rows), np.nan), np.zeros(len(rows), dtype=bool)
        suggestions[analysed] = opinion.suggestion[j[analysed], place]
        contested[analysed] = opinion.contested[j[analysed], place]
        return suggestions, contested
