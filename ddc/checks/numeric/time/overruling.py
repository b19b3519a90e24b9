"""The verdict of time laid over that of the rows."""

from collections.abc import Sequence

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.selection import Selection
from ddc.checks.numeric.shifts import find_shifts
from ddc.checks.numeric.time.following import Followed
from ddc.methods.method import Fit, Scores

# A row whose range is this much narrower than time's knows the value exactly, as from a sum.
_EXACT = 0.25
_WILDEST = 6.0  # so that one cell does not make a row unusual
_SURE = 2.0  # log odds
_JUMP = 1.5  # times the largest step that a model remembers of an entity


def overrule(
    selection: Selection, scores: Scores, fits: Sequence[Fit], followed: Followed, cutoff: float
) -> None:
    """Change the scores, and leave in `followed.course.judged` only the cells that time decides."""
    course, steps = followed.course, np.flatnonzero(followed.rows >= 0)
    _spare_shifted(selection, scores, followed)
    flagged = np.zeros_like(scores.flagged)
    flagged[:, followed.rows[steps]] = course.flagged[:, steps]
    _rescore_without(flagged, selection, scores, fits)
    rows = followed.rows[steps]
    for j, own in enumerate(selection.values):
        values, low, high = own[rows], scores.low[j, rows], scores.high[j, rows]
        course.judged[j, steps] &= course.flagged[j, steps] | ~scores.is_certain[j, rows]
        suits_row = (low <= values) & (values <= high)
        is_solved = (course.flagged[j, steps] | np.isnan(values)) & ~suits_row
        is_solved &= high - low < _EXACT * (course.high[j, steps] - course.low[j, steps])
        for whole, by_row in zip(course[1:4], scores.by_row[:3], strict=True):
            whole[j, steps[is_solved]] = by_row[j, rows[is_solved]]
        judged = steps[course.judged[j, steps] & ~np.isnan(scores.predicted[j, rows])]
        scores.predicted[j, followed.rows[judged]] = course.expected[j, judged]
        present = judged[~np.isnan(followed.values[j, judged])]
        scores.residuals[j, followed.rows[present]] = course.residuals[j, present]
        scores.flagged[j, followed.rows[present]] = course.flagged[j, present]
        if followed.basis(j).is_entitys:
            # The rows have seen only one value for each entity, so any other surprises them.
            unsure = rows[~course.judged[j, steps] & (scores.log_odds[j, rows] < _SURE)]
            scores.flagged[j, unsure] &= scores.is_certain[j, unsure] | np.isnan(own[unsure])
    judged = course.judged[:, steps] & ~np.isnan(selection.values[:, rows])
    is_followed = 2 * judged.sum(axis=0) >= (~np.isnan(selection.values[:, rows])).sum(axis=0)
    surprises = np.where(judged & ~course.flagged[:, steps], course.surprises[:, steps], np.nan)
    # A season, a trend or an entity of its own kind makes no row unusual.
    in_time = np.where(is_followed, _row_scores(surprises), np.inf)
    scores.row_scores[rows] = np.minimum(scores.row_scores[rows], in_time)
    scores.flagged_rows[rows] &= scores.row_scores[rows] > cutoff


def _row_scores(z: Floats) -> Floats:
    """The mean square of each row's cells, made about normal as by Wilson and Hilferty."""
    cells = np.maximum((~np.isnan(z)).sum(axis=0), 1)
    variance = 2 / (9 * cells)
    squares = np.nansum(z.clip(-_WILDEST, _WILDEST) ** 2, axis=0) / cells
    return np.asarray((np.cbrt(squares) - 1 + variance) / np.sqrt(variance))


def _rescore_without(
    wrong: Mask, selection: Selection, scores: Scores, fits: Sequence[Fit]
) -> None:
    """A row that held a wrong cell may have blamed another, so it is judged again without it."""
    for group, fit in zip(selection.groups, fits, strict=True):
        rows = group.rows[wrong[:, group.rows].any(axis=0)]
        block = np.ix_(group.columns, rows)
        values = np.where(wrong[block], np.nan, selection.values[block])
        again, is_present = fit.score(values, selection.codes[:, rows]), ~np.isnan(values)
        for name, cells in again.by_cell.items():
            is_new = is_present if name in ("residuals", "flagged") else True
            scores.by_cell[name][block] = np.where(is_new, cells, scores.by_cell[name][block])


def _spare_shifted(selection: Selection, scores: Scores, followed: Followed) -> None:
    """Time would take a column that jumped as a whole for a shock. A trend is no such jump."""
    course, earlier = followed.course, selection.fitted_profile
    for shift in find_shifts(selection, scores, earlier) if earlier else ():
        j = selection.analysed_column[shift.column]
        if not _carries_on(followed.values[j], followed.entities, followed.rows < 0):
            course.judged[j], course.flagged[j] = False, False
            course.stretches[:] = [each for each in course.stretches if each.column != j]


def _carries_on(values: Floats, entities: Integers, is_earlier: Mask) -> bool:
    """Whether most entities' new values begin about where their earlier ones ended."""
    known = ~np.isnan(values)
    values, entities, is_earlier = values[known], entities[known], is_earlier[known]
    steps, follows = np.abs(np.diff(values)), (np.diff(entities) == 0) & is_earlier[:-1]
    old, new = follows & is_earlier[1:], follows & ~is_earlier[1:]
    largest = np.zeros(entities.max(initial=0) + 1)
    np.maximum.at(largest, entities[1:][old], steps[old])
    return bool(2 * np.sum(steps[new] <= _JUMP * largest[entities[1:][new]]) > new.sum())
