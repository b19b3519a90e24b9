"""Which flagged zeros are probably real values, and not codes for missing."""

import numpy as np
import pandas as pd

from ddc.analysis.selection import Selection
from ddc.arrays import Floats, Integers, Mask
from ddc.values.time_notations import COUNT


def real_zeros(selection: Selection, rows: Integers, columns: Integers, expected: Floats) -> Mask:
    """Which of these flagged zeros may well be real. Rows and columns are those of the frame."""
    # Two zeros in a row of the table agree, as no visitors and no sales do.
    is_real = np.bincount(rows)[rows] > 1
    for column in np.unique(columns).tolist():
        values = np.full(len(selection.frame), np.nan)
        in_column = columns == column
        values[selection.rows] = selection.values[selection.analysed_column[column]]
        # A new meter starts at 0, and its readings go on from there.
        following = _next_values(selection, values)[rows[in_column]]
        is_near_zero = np.abs(following) < np.abs(following - expected[in_column]) / 4
        is_real[in_column] |= (following != 0) & is_near_zero
        is_real[in_column] |= _are_yearly_zeros(selection, values)[rows[in_column]]
    return is_real


def _next_values(selection: Selection, values: Floats) -> Floats:
    """For each row the next value in time or, in a table without time, that of the next row."""
    timeline = selection.dataset.timeline
    following = np.full(len(values), np.nan)
    order = timeline.order if timeline else selection.rows
    order = order[~np.isnan(values[order])]
    entities = timeline.entities[order] if timeline else np.zeros(len(order))
    following[order[:-1]] = np.where(np.diff(entities) == 0, values[order[1:]], np.nan)
    return following


def _are_yearly_zeros(selection: Selection, values: Floats) -> Mask:
    """The rows whose entity has a 0 on that day in each of several years, as on a holiday."""
    timeline = selection.dataset.timeline
    found = np.zeros(len(values), dtype=bool)
    if not (timeline and timeline.time) or timeline.clock.unit == COUNT:
        return found
    rows = timeline.order[~np.isnan(values[timeline.order])]
    dates = pd.DatetimeIndex(np.round(timeline.moments[rows]).astype("int64").astype("M8[s]"))
    cells = pd.DataFrame({"is_zero": values[rows] == 0, "year": dates.year})
    same_day = cells.groupby([timeline.entities[rows], dates.month, dates.day])
    found[rows] = same_day["is_zero"].transform("all") & (same_day["year"].transform("nunique") > 1)
    return found
