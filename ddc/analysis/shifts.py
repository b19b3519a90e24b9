"""Columns that have moved as a whole, as after a change of unit or with a drifting sensor."""

from typing import NamedTuple

import numpy as np

from ddc.analysis.prepare.profiles import Profile
from ddc.analysis.selection import Selection
from ddc.arrays import Floats
from ddc.methods.scores import CellScores
from ddc.robust.quantiles import median
from ddc.wording import number

_FEWEST_FLAGS = 4
_LEAST_FLAGGED_SHARE = 0.25
# A bad stretch of rows leaves the median residual near 0.
_LEAST_MEDIAN_RESIDUAL = 1.5


class Shift(NamedTuple):
    """A column that has moved, and the notice that says so."""

    column: int  # its position in the frame
    side: int  # 1 for up, -1 for down
    notice: str


def find_shifts(selection: Selection, scores: CellScores, earlier: Profile) -> list[Shift]:
    """Return the columns of new rows in which many cells are flagged on one side."""
    residuals = scores.residuals
    flagged = scores.flagged
    shifts = []
    for j in np.flatnonzero(flagged.sum(axis=1) >= _FEWEST_FLAGS).tolist():
        rows = np.flatnonzero(~np.isnan(residuals[j]))
        median_residual = median(residuals[j, rows])
        side = 1 if median_residual > 0 else -1
        flags = int(np.count_nonzero(flagged[j] & (side * residuals[j] > 0)))
        fewest_flags = max(_FEWEST_FLAGS, _LEAST_FLAGGED_SHARE * rows.size)
        if abs(median_residual) >= _LEAST_MEDIAN_RESIDUAL and flags >= fewest_flags:
            how_far = _how_far(selection.values[j], earlier.middle[j])
            notice = (
                f'"{selection.names[j]}" has shifted as a whole: it is too '
                f"{'high' if side > 0 else 'low'} in {flags:,} of {rows.size:,} rows, "
                f"{how_far}. Check its unit, or its instrument."
            )
            shifts.append(Shift(column=int(selection.columns[j]), side=side, notice=notice))
    return shifts


def _how_far(values: Floats, before: float) -> str:
    """Compare with the fitted table and not with the prediction, which may have shifted too."""
    value = median(values)
    if np.isnan(value):
        return "outside its valid range"
    text = f"typically {number(value)} where it used to be {number(before)}"
    return f"{text} ({number(value / before, 3)} times that)" if min(value, before) > 0 else text
