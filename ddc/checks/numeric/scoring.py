"""Fit or score each group of a selection, and join the parts into one Analysis."""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from ddc.arrays import Floats
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.numeric.model import NumericModel
from ddc.checks.numeric.prepare.groups import Group
from ddc.checks.numeric.selection import Selection
from ddc.checks.numeric.time.following import Followed, follow, follow_on
from ddc.checks.numeric.time.overruling import overrule
from ddc.checks.numeric.transform_option import Transforms, forward
from ddc.compiled import one_stage
from ddc.methods.method import BY_CELL, MASKS, Fit, Scores, Task, Told
from ddc.methods.registry import METHODS
from ddc.methods.settings import Settings


def analyse(
    selection: Selection, transforms: Transforms, settings: Settings, earlier: Analysis | None
) -> Analysis:
    """Fit the method. It may reuse work from an `earlier` analysis of the same cells."""
    method = METHODS[settings.method]
    transforms = {} if method.chooses_scales else transforms
    if not selection.groups:
        return Analysis(selection, {}, settings, [], _side_by_side(selection, []))
    values = forward(selection.values, transforms)
    same = earlier and earlier.selection is selection and earlier.transforms == transforms
    before = earlier.fits if earlier and same else [None] * len(selection.groups)

    def fit(g: int) -> tuple[Fit, Scores]:
        with one_stage("Fitting the groups", g / len(before)) if len(before) > 1 else nullcontext():
            return method.fit(task_of(selection, selection.groups[g], values, settings, before[g]))

    fits, parts = zip(*map(fit, range(len(before))), strict=True)
    scores = _joined(selection, transforms, fits, parts)
    followed = None
    if method.in_time and selection.subject.timeline:
        followed = follow(selection, scores, settings, method.in_time)
    scores = _final(selection, scores, fits, followed, settings)
    return Analysis(selection, transforms, settings, fits, scores, followed)


def task_of(
    selection: Selection, group: Group, values: Floats, settings: Settings, earlier: Fit | None
) -> Task:
    levels = [len(category.levels) for category in selection.categories]
    apart = [selection.apart.get(j, []) for j in selection.columns[group.columns].tolist()]
    return Task(group.of(values), group.rows_of(selection.codes), levels, apart, settings, earlier)


def score(selection: Selection, model: NumericModel) -> Analysis:
    """Score new rows. Nothing is estimated again."""
    transforms, fits = model.transforms, [model.groups[g.name].fit for g in selection.groups]
    parts = _scored(selection, forward(selection.values, transforms), fits)
    scores = _joined(selection, transforms, fits, parts)
    followed = None
    if model.history and selection.subject.timeline and parts:
        followed = follow_on(selection, scores, model.settings, model.history)
    scores = _final(selection, scores, fits, followed, model.settings)
    return Analysis(selection, transforms, model.settings, fits, scores, followed)


def _final(
    selection: Selection,
    scores: Scores,
    fits: Sequence[Fit],
    followed: Followed | None,
    settings: Settings,
) -> Scores:
    if not scores.by_row.low.size:
        return scores
    # An empty row is there only for time to fill.
    is_empty = np.isnan(selection.values).all(axis=0)
    scores.row_scores[is_empty], scores.flagged_rows[is_empty] = np.nan, False
    unfilled = np.tile(is_empty, (len(selection.values), 1))
    if followed:
        overrule(selection, scores, fits, followed, settings.cutoff)
        is_new = followed.rows >= 0
        unfilled[:, followed.rows[is_new]] &= ~followed.course.judged[:, is_new]
    scores.predicted[unfilled] = np.nan
    return scores.lightened()


def rows_flagged_despite_shifts(analysis: Analysis) -> set[int]:
    """The flagged rows that would be flagged too if the shifted columns were empty."""
    selection, flagged = analysis.selection, set(analysis.flagged_rows)
    if not analysis.shifts:
        return flagged
    values = forward(selection.values, analysis.transforms).copy()
    values[selection.analysed_column[[shift.column for shift in analysis.shifts]]] = np.nan
    scores = _side_by_side(selection, _scored(selection, values, analysis.fits))
    return flagged.intersection(selection.rows[scores.flagged_rows].tolist())


def _scored(selection: Selection, values: Floats, fits: Sequence[Fit]) -> list[Scores]:
    pairs = zip(selection.groups, fits, strict=True)
    return [fit.score(group.of(values), group.rows_of(selection.codes)) for group, fit in pairs]


def _joined(
    selection: Selection, transforms: Transforms, fits: Sequence[Fit], parts: Sequence[Scores]
) -> Scores:
    """Join the groups' scores. Values kept from the fit are flagged, and scored as if new."""
    scores = _side_by_side(selection, parts)
    if known_wrong := selection.coded | selection.subject.out_of_range:
        values, wrong = selection.values.copy(), np.zeros_like(scores.flagged)
        for (row, column), value in known_wrong.items():
            i, j = selection.analysed_row[row], selection.analysed_column[column]
            if min(i, j) >= 0:
                values[j, i], wrong[j, i] = value, True
        as_new = _side_by_side(selection, _scored(selection, forward(values, transforms), fits))
        wrong &= ~np.isnan(as_new.residuals)
        scores.residuals[wrong], scores.flagged[wrong] = as_new.residuals[wrong], True
    return scores


def _side_by_side(selection: Selection, parts: Sequence[Scores]) -> Scores:
    if selection.subject.knowledge.by is None and parts:
        return parts[0]
    shape, height = selection.values.shape, len(selection.rows)
    by_cell = parts[0].by_cell if parts else BY_CELL
    cells = {name: np.full(shape, False if name in MASKS else np.nan) for name in by_cell}
    rows = np.full(height, np.nan), np.zeros(height, dtype=bool)
    categories = np.full(selection.codes.shape, -np.inf), selection.codes.copy()
    names = ["row_scores", "flagged_rows", "category_odds", "category_levels"]
    whole = cells | dict(zip(names, (*rows, *categories), strict=True))
    for group, part in zip(selection.groups, parts, strict=True):
        for name, array in whole.items():
            own = np.ix_(group.columns, group.rows) if name in cells else (..., group.rows)
            array[own] = getattr(part, name)
    pairs = zip(selection.groups, parts, strict=True)
    told = [
        Told(g.columns[t.columns], g.rows[t.rows], t.opinions) for g, p in pairs if (t := p.told)
    ]
    return Scores(**whole, told=Told.joined(told) if told else None)
