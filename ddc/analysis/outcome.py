"""What a detection found, as arrays by position. Charts, exports and Result are views of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.analysis.selection import Selection
from ddc.analysis.transforming import Transforms, forward, inverse
from ddc.compiled import Floats
from ddc.methods.ddc import DDCFit, Scores

TEXT_CAUSE = "text"


@dataclass(frozen=True, eq=False)
class Outcome:
    selection: Selection
    transforms: Transforms
    fit: DDCFit
    scores: Scores

    @cached_property
    def predicted(self) -> Floats:
        """In the input's units, for the analysed columns × rows."""
        return inverse(self.scores.predicted, self.transforms)

    def spread_out(self, cells: np.ndarray, fill: float) -> np.ndarray:
        """Lay analysed columns × rows out in the frame's shape."""
        selection = self.selection
        full = np.full(selection.frame.shape[::-1], fill, dtype=cells.dtype)
        full[np.ix_(selection.columns, selection.rows)] = cells
        return full.T

    @cached_property
    def flagged_rows(self) -> list[int]:
        return [int(row) for row in self.selection.rows[self.scores.flagged_rows]]

    @cached_property
    def flagged_cells(self) -> int:
        return int(self.scores.flagged.sum())

    @cached_property
    def checked_cells(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.selection.values)))

    @cached_property
    def findings(self) -> pd.DataFrame:
        """Strongest first, then stray text. Row and column are positions in the frame."""
        deviating = self._deviating_cells()
        if not self.selection.stray_text:
            return deviating
        return pd.concat([deviating, self._stray_text()], ignore_index=True)

    def _deviating_cells(self) -> pd.DataFrame:
        selection, scores = self.selection, self.scores
        i, j = np.nonzero(scores.flagged.T)
        order = np.argsort(-np.abs(scores.residuals[j, i]), kind="stable")
        i, j = i[order], j[order]
        rows, place = np.unique(i, return_inverse=True)
        suggestions = self.fit.suggest(
            forward(selection.values.take(rows, axis=1), self.transforms),
            scores.flagged.take(rows, axis=1),
        )
        return pd.DataFrame(
            {
                "row": selection.rows[i],
                "column": selection.columns[j],
                "value": selection.values[j, i],
                "expected": self.predicted[j, i],
                "residual": scores.residuals[j, i],
                "cause": pd.Series(index=range(len(i)), dtype="str"),
                "suggestion": inverse(suggestions.values, self.transforms)[j, place],
                "contested": suggestions.contested[j, place],
            }
        )

    def _stray_text(self) -> pd.DataFrame:
        cells = sorted(self.selection.stray_text)
        rows, columns = np.array(cells).T
        expected = self.spread_out(self.predicted, np.nan)[rows, columns]
        return pd.DataFrame(
            {
                "row": rows,
                "column": columns,
                "value": pd.Series([self.selection.stray_text[c] for c in cells], dtype=object),
                "expected": expected,
                "residual": np.nan,
                "cause": TEXT_CAUSE,
                "suggestion": expected,
                "contested": False,
            }
        )
