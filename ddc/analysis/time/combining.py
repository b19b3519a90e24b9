"""Combine the scores from each cell's row with those from its neighbours in time."""

from collections.abc import Sequence

import numpy as np

from ddc.analysis.selection import Selection
from ddc.analysis.shifts import find_shifts
from ddc.analysis.time.analysis import TimeAnalysis
from ddc.arrays import Floats, Integers, Mask
from ddc.methods.method import Fit
from ddc.methods.scores import CellScores

# A row whose range is this much narrower than time's knows the value exactly, as from a sum.
_EXACT = 0.25
_WILDEST = 6.0  # so that one cell does not make a row unusual
_SURE = 2.0  # log odds
_JUMP = 1.5  # times the largest step that a model remembers of an entity


def combine_scores(
    selection: Selection,
    scores: CellScores,
    fits: Sequence[Fit],
    over_time: TimeAnalysis,
    cutoff: float,
) -> None:
    """Write the scores over time into `scores`. Only cells that time decides stay covered."""
    time_scores, steps = over_time.time_scores, np.flatnonzero(over_time.rows >= 0)
    _spare_shifted(selection, scores, over_time)
    flagged = np.zeros_like(scores.flagged)
    flagged[:, over_time.rows[steps]] = time_scores.cells.flagged[:, steps]
    _rescore_without(flagged, selection, scores, fits)
    rows = over_time.rows[steps]
    for j, column in enumerate(selection.values):
        values, low, high = column[rows], scores.low[j, rows], scores.high[j, rows]
        time_scores.covered[j, steps] &= (
            time_scores.cells.flagged[j, steps] | ~scores.is_certain[j, rows]
        )
        suits_row = (low <= values) & (values <= high)
        is_solved = (time_scores.cells.flagged[j, steps] | np.isnan(values)) & ~suits_row
        is_solved &= high - low < _EXACT * (
            time_scores.cells.high[j, steps] - time_scores.cells.low[j, steps]
        )
        for whole, by_row in zip(time_scores.cells.prediction, scores.prediction, strict=True):
            whole[j, steps[is_solved]] = by_row[j, rows[is_solved]]
        covered = steps[time_scores.covered[j, steps] & ~np.isnan(scores.predicted[j, rows])]
        scores.predicted[j, over_time.rows[covered]] = time_scores.cells.predicted[j, covered]
        present = covered[~np.isnan(over_time.values[j, covered])]
        scores.residuals[j, over_time.rows[present]] = time_scores.cells.residuals[j, present]
        scores.flagged[j, over_time.rows[present]] = time_scores.cells.flagged[j, present]
        if over_time.basis(j).is_entity_constant:
            # The rows have seen only one value for each entity, so any other surprises them.
            unsure = rows[~time_scores.covered[j, steps] & (scores.log_odds[j, rows] < _SURE)]
            scores.flagged[j, unsure] &= scores.is_certain[j, unsure] | np.isnan(column[unsure])
    covered = time_scores.covered[:, steps] & ~np.isnan(selection.values[:, rows])
    is_predictable = 2 * covered.sum(axis=0) >= (~np.isnan(selection.values[:, rows])).sum(axis=0)
    forecast_errors = np.where(
        covered & ~time_scores.cells.flagged[:, steps],
        time_scores.forecast_errors[:, steps],
        np.nan,
    )
    # A season, a trend or an entity of its own kind makes no row unusual.
    in_time = np.where(is_predictable, _row_scores(forecast_errors), np.inf)
    scores.row_scores[rows] = np.minimum(scores.row_scores[rows], in_time)
    scores.flagged_rows[rows] &= scores.row_scores[rows] > cutoff


def _row_scores(z: Floats) -> Floats:
    """The mean square of each row's cells, made about normal as by Wilson and Hilferty."""
    cells = np.maximum((~np.isnan(z)).sum(axis=0), 1)
    variance = 2 / (9 * cells)
    squares = np.nansum(z.clip(-_WILDEST, _WILDEST) ** 2, axis=0) / cells
    return np.asarray((np.cbrt(squares) - 1 + variance) / np.sqrt(variance))


def _rescore_without(
    wrong: Mask, selection: Selection, scores: CellScores, fits: Sequence[Fit]
) -> None:
    """Score again the rows that hold a `wrong` cell without it, as it may have put others off."""
    for group, fit in zip(selection.groups, fits, strict=True):
        rows = group.rows[wrong[:, group.rows].any(axis=0)]
        block = np.ix_(group.columns, rows)
        values = np.where(wrong[block], np.nan, selection.values[block])
        again, is_present = fit.score(values, selection.codes[:, rows]), ~np.isnan(values)
        for name, cells in again.by_cell.items():
            is_new = is_present if name in ("residuals", "flagged") else True
            scores.by_cell[name][block] = np.where(is_new, cells, scores.by_cell[name][block])


def _spare_shifted(selection: Selection, scores: CellScores, over_time: TimeAnalysis) -> None:
    """Leave a column that jumped as a whole to the rows' scores: time would take it for a shock."""
    time_scores, earlier = over_time.time_scores, selection.fitted_profile
    for shift in find_shifts(selection, scores, earlier) if earlier else ():
        j = selection.analysed_column[shift.column]
        if not _carries_on(over_time.values[j], over_time.entities, over_time.rows < 0):
            time_scores.covered[j], time_scores.cells.flagged[j] = False, False
            time_scores.stretches[:] = [
                stretch for stretch in time_scores.stretches if stretch.column != j
            ]


def _carries_on(values: Floats, entities: Integers, is_earlier: Mask) -> bool:
    """Whether most entities' new values begin about where their earlier ones ended."""
    known = ~np.isnan(values)
    values, entities, is_earlier = values[known], entities[known], is_earlier[known]
    steps, follows = np.abs(np.diff(values)), (np.diff(entities) == 0) & is_earlier[:-1]
    old, new = follows & is_earlier[1:], follows & ~is_earlier[1:]
    largest = np.zeros(entities.max(initial=0) + 1)
    np.maximum.at(largest, entities[1:][old], steps[old])
    return bool(2 * np.sum(steps[new] <= _JUMP * largest[entities[1:][new]]) > new.sum())
