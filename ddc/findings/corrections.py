"""The changes that the analyst has made to a table's cells and rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ddc.workbook import Cell


@dataclass(frozen=True)
class Corrections:
    """The analyst's changes: new values, NaN for a blanked cell, and dropped rows."""

    values: Mapping[Cell, float | str] = field(default_factory=dict)
    dropped_rows: frozenset[int] = frozenset()
    # What a workbook's formulas give after those changes, or NaN where that is unknown.
    results: Mapping[Cell, float | str] = field(default_factory=dict)

    def applied_to(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A frame with the new values. Its other columns are shared, and no row is dropped."""
        if not (self.values or self.results):
            return frame
        columns: dict[int, np.ndarray] = {}
        for (row, column), value in {**self.values, **self.results}.items():
            if column not in columns:
                columns[column] = frame.iloc[:, column].to_numpy(copy=True)
            columns[column][row] = value
        corrected = frame.copy(deep=False)
        for column, values in columns.items():
            corrected.isetitem(column, values)
        return corrected
