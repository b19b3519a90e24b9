"""Combine the scores from each cell's row with those from its neighbours in time."""

from collections.abc import Sequence

import numpy as np

from ddc.analysis.selection import Selection
from ddc.analysis.shifts import find_shifts
from ddc.analysis.time.analysis import TimeAnalysis
from ddc.arrays import Floats, Integers, Mask
from ddc.methods.method import Fit
from ddc.methods.scores import CellScores

# If the row's range is below this share of time's, the row gives the value exactly, as a sum does.
_EXACT_RANGE_SHARE = 0.25
_LARGEST_ERROR = 6.0  # forecast errors are clipped, so that one cell does not make a row unusual
_SURE_LOG_ODDS = 2.0
_JUMP_FACTOR = 1.5  # times the largest step in an entity's history


def combine_scores(
    selection: Selection,
    scores: CellScores,
    fits: Sequence[Fit],
    over_time: TimeAnalysis,
    cutoff: float,
) -> None:
    """Write the scores over time into `scores`, in place.

    Afterwards `over_time.time_scores.covered` marks only the cells whose scores came from time.
    """
    steps = np.flatnonzero(over_time.rows >= 0)
    _skip_shifted_columns(selection, scores, over_time)
    flagged = np.zeros_like(scores.flagged)
    flagged[:, over_time.rows[steps]] = over_time.time_scores.cells.flagged[:, steps]
    _rescore_without(flagged, selection, scores, fits)
    for j, column in enumerate(selection.values):
        _combine_column(scores, over_time, steps, j, column)
    _combine_row_scores(selection, scores, over_time, steps, cutoff)


def _combine_column(
    scores: CellScores, over_time: TimeAnalysis, steps: Integers, j: int, column: Floats
) -> None:
    """Take time's scores for analysed column `j`, except where the row is certain or exact."""
    by_time = over_time.time_scores.cells
    is_covered = over_time.time_scores.covered[j]
    rows = over_time.rows[steps]
    values = column[rows]
    low, high = scores.low[j, rows], scores.high[j, rows]
    is_covered[steps] &= by_time.flagged[j, steps] | ~scores.is_certain[j, rows]

    suits_row = (low <= values) & (values <= high)
    is_solved = (by_time.flagged[j, steps] | np.isnan(values)) & ~suits_row
    is_solved &= high - low < _EXACT_RANGE_SHARE * (by_time.high[j, steps] - by_time.low[j, steps])
    for from_time, from_row in zip(by_time.prediction, scores.prediction, strict=True):
        from_time[j, steps[is_solved]] = from_row[j, rows[is_solved]]

    covered = steps[is_covered[steps] & ~np.isnan(scores.predicted[j, rows])]
    scores.predicted[j, over_time.rows[covered]] = by_time.predicted[j, covered]
    present = covered[~np.isnan(over_time.values[j, covered])]
    scores.residuals[j, over_time.rows[present]] = by_time.residuals[j, present]
    scores.flagged[j, over_time.rows[present]] = by_time.flagged[j, present]
    if over_time.basis(j).is_entity_constant:
        # The fit across rows saw one value for each entity, so it flags any other too readily.
        unsure = rows[~is_covered[steps] & (scores.log_odds[j, rows] < _SURE_LOG_ODDS)]
        scores.flagged[j, unsure] &= scores.is_certain[j, unsure] | np.isnan(column[unsure])


def _combine_row_scores(
    selection: Selection,
    scores: CellScores,
    over_time: TimeAnalysis,
    steps: Integers,
    cutoff: float,
) -> None:
    """Lower the score of each row that its neighbours in time predict well."""
    time_scores = over_time.time_scores
    rows = over_time.rows[steps]
    is_present = ~np.isnan(selection.values[:, rows])
    covered = time_scores.covered[:, steps] & is_present
    is_predictable = 2 * covered.sum(axis=0) >= is_present.sum(axis=0)
    is_trusted = covered & ~time_scores.cells.flagged[:, steps]
    forecast_errors = np.where(is_trusted, time_scores.forecast_errors[:, steps], np.nan)
    # A season, a trend or an entity of its own kind makes no row unusual.
    in_time = np.where(is_predictable, _row_scores(forecast_errors), np.inf)
    scores.row_scores[rows] = np.minimum(scores.row_scores[rows], in_time)
    scores.flagged_rows[rows] &= scores.row_scores[rows] > cutoff


def _row_scores(z: Floats) -> Floats:
    """The mean square of each row's cells, made about normal as by Wilson and Hilferty."""
    cells = np.maximum((~np.isnan(z)).sum(axis=0), 1)
    variance = 2 / (9 * cells)
    squares = np.nansum(z.clip(-_LARGEST_ERROR, _LARGEST_ERROR) ** 2, axis=0) / cells
    return np.asarray((np.cbrt(squares) - 1 + variance) / np.sqrt(variance))


def _rescore_without(
    wrong: Mask, selection: Selection, scores: CellScores, fits: Sequence[Fit]
) -> None:
    """Score the rows again without their `wrong` cells, which may have skewed the others."""
    for group, fit in zip(selection.groups, fits, strict=True):
        rows = group.rows[wrong[:, group.rows].any(axis=0)]
        block = np.ix_(group.columns, rows)
        values = np.where(wrong[block], np.nan, selection.values[block])
        rescored = fit.score(values, selection.codes[:, rows])
        is_present = ~np.isnan(values)
        for name, cells in rescored.by_cell.items():
            is_new = is_present if name in ("residuals", "flagged") else True
            scores.by_cell[name][block] = np.where(is_new, cells, scores.by_cell[name][block])


def _skip_shifted_columns(
    selection: Selection, scores: CellScores, over_time: TimeAnalysis
) -> None:
    """Drop time's scores of a column that jumped as a whole: time would take it for a shock."""
    time_scores = over_time.time_scores
    earlier = selection.fitted_profile
    if not earlier:
        return
    for shift in find_shifts(selection, scores, earlier):
        j = selection.analysed_column[shift.column]
        if not _continues_history(over_time.values[j], over_time.entities, over_time.rows < 0):
            time_scores.covered[j] = False
            time_scores.cells.flagged[j] = False
            time_scores.stretches[:] = [
                stretch for stretch in time_scores.stretches if stretch.column != j
            ]


def _continues_history(values: Floats, entities: Integers, is_earlier: Mask) -> bool:
    """Whether most entities' new values begin about where their earlier ones ended."""
    known = ~np.isnan(values)
    values = values[known]
    entities = entities[known]
    is_earlier = is_earlier[known]
    steps = np.abs(np.diff(values))
    follows = (np.diff(entities) == 0) & is_earlier[:-1]
    old = follows & is_earlier[1:]
    new = follows & ~is_earlier[1:]
    largest = np.zeros(entities.max(initial=0) + 1)
    np.maximum.at(largest, entities[1:][old], steps[old])
    return bool(2 * np.sum(steps[new] <= _JUMP_FACTOR * largest[entities[1:][new]]) > new.sum())
