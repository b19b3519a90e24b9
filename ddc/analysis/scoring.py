"""Fit or score each group of a selection, and join the parts into one Analysis."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np

from ddc.analysis.analysis import Analysis, EquationsByGroup, StatedEquation
from ddc.analysis.model import NumericModel
from ddc.analysis.prepare.groups import Group
from ddc.analysis.selection import Selection
from ddc.analysis.time.analysis import TimeAnalysis, fit_over_time, score_over_time
from ddc.analysis.time.combining import combine_scores
from ddc.analysis.transform_option import Transforms, forward
from ddc.arrays import Floats
from ddc.compiled import one_stage
from ddc.methods.method import Fit, Task
from ddc.methods.registry import METHODS
from ddc.methods.scores import BASIC_FIELDS, ROW_FIELDS, CellScores, SuggestionCache, unscored
from ddc.methods.settings import Settings


def analyse(
    selection: Selection,
    transforms: Transforms,
    settings: Settings,
    equations: EquationsByGroup,
    earlier: Analysis | None,
) -> Analysis:
    """Fit the method. It may reuse work from an `earlier` analysis of the same cells."""
    method = METHODS[settings.method]
    transforms = {} if method.chooses_scales else transforms
    if not selection.groups:
        return Analysis(
            selection=selection,
            transforms={},
            settings=settings,
            fits=[],
            scores=_in_one_array(selection, []),
        )
    values = forward(selection.values, transforms)
    has_same_cells = earlier and earlier.selection is selection and earlier.transforms == transforms
    earlier_fits = earlier.fits if earlier and has_same_cells else [None] * len(selection.groups)

    def fit(g: int) -> tuple[Fit, CellScores]:
        groups = len(selection.groups)
        with one_stage("Fitting the groups", g / groups) if groups > 1 else nullcontext():
            task = task_of(selection, selection.groups[g], values, settings, equations[g])
            return method.fit(task._replace(earlier=earlier_fits[g]))

    fits, parts = zip(*map(fit, range(len(earlier_fits))), strict=True)
    scores = _joined(selection, transforms, fits, parts)
    over_time = None
    if method.in_time and selection.dataset.timeline:
        over_time = fit_over_time(selection, scores, settings, method.in_time)
    scores = _finished(selection, scores, fits, over_time, settings)
    return Analysis(
        selection=selection,
        transforms=transforms,
        settings=settings,
        equations=equations,
        fits=fits,
        scores=scores,
        over_time=over_time,
    )


def task_of(
    selection: Selection,
    group: Group,
    values: Floats,
    settings: Settings,
    equations: Sequence[StatedEquation],
) -> Task:
    """Return the task of fitting a method to one group of a selection."""
    levels = [len(category.levels) for category in selection.categories]
    sentinels = [selection.sentinels.get(j, []) for j in selection.columns[group.columns].tolist()]
    return Task(
        columns=group.of(values),
        codes=group.rows_of(selection.codes),
        levels=levels,
        sentinels=sentinels,
        settings=settings,
        earlier=None,
        equations=[equation.arrays for equation in equations],
    )


def score(selection: Selection, model: NumericModel, equations: EquationsByGroup) -> Analysis:
    """Score new rows with a model. Of the model's equations, only these are used."""
    transforms = model.transforms
    by_group = zip(selection.groups, equations, strict=True)
    fits = [_with_equations(model.groups[group.name].fit, in_force) for group, in_force in by_group]
    parts = _score_groups(selection, forward(selection.values, transforms), fits)
    scores = _joined(selection, transforms, fits, parts)
    over_time = None
    if model.history and selection.dataset.timeline and parts:
        over_time = score_over_time(selection, scores, model.settings, model.history)
    in_time = METHODS[model.settings.method].in_time
    if selection.pooled_tables and in_time and selection.dataset.timeline and parts:
        over_time = fit_over_time(selection, scores, model.settings, in_time)
    scores = _finished(selection, scores, fits, over_time, model.settings)
    return Analysis(
        selection=selection,
        transforms=transforms,
        settings=model.settings,
        equations=equations,
        fits=fits,
        scores=scores,
        over_time=over_time,
    )


def _with_equations(fit: Fit, in_force: Sequence[StatedEquation]) -> Fit:
    """Return the fit with only those of its equations that are in force."""
    wanted = [equation.arrays.columns.tolist() for equation in in_force]
    off = [k for k, equation in enumerate(fit.equations) if equation.columns.tolist() not in wanted]
    return fit.without_equations(off) if off else fit


def _finished(
    selection: Selection,
    scores: CellScores,
    fits: Sequence[Fit],
    over_time: TimeAnalysis | None,
    settings: Settings,
) -> CellScores:
    """Add the scores over time, and clear the predictions of cells that are not to be filled."""
    if not scores.low.size:
        scores.predicted[selection.unjudged] = np.nan
        return scores
    # An empty row was selected only so that its neighbours in time can predict it.
    is_empty = np.isnan(selection.values).all(axis=0)
    scores.row_scores[is_empty] = np.nan
    scores.flagged_rows[is_empty] = False
    unfilled = np.tile(is_empty, (len(selection.values), 1))
    if over_time:
        combine_scores(selection, scores, fits, over_time, settings.cutoff)
        is_new = over_time.rows >= 0
        unfilled[:, over_time.rows[is_new]] &= ~over_time.time_scores.covered[:, is_new]
    scores.predicted[unfilled | selection.unjudged] = np.nan
    return scores.without_details()


def rows_flagged_despite_shifts(analysis: Analysis) -> set[int]:
    """The flagged rows that would be flagged too if the shifted columns were empty."""
    selection = analysis.selection
    flagged = set(analysis.flagged_rows)
    if not analysis.shifts:
        return flagged
    values = selection.values.copy()
    values[selection.analysed_column[[shift.column for shift in analysis.shifts]]] = np.nan
    return flagged.intersection(selection.rows[scores_of(analysis, values).flagged_rows].tolist())


def scores_of(analysis: Analysis, values: Floats) -> CellScores:
    """The scores that the analysed rows would have with other values, in the input's units."""
    selection = analysis.selection
    values = forward(values, analysis.transforms)
    return _in_one_array(selection, _score_groups(selection, values, analysis.fits))


def _score_groups(selection: Selection, values: Floats, fits: Sequence[Fit]) -> list[CellScores]:
    pairs = zip(selection.groups, fits, strict=True)
    return [fit.score(group.of(values), group.rows_of(selection.codes)) for group, fit in pairs]


def _joined(
    selection: Selection, transforms: Transforms, fits: Sequence[Fit], parts: Sequence[CellScores]
) -> CellScores:
    """Join the groups' scores, and flag the missing codes and values outside their range.

    Those were left out of the fit, so they get their residuals by being scored like new rows.
    """
    scores = _in_one_array(selection, parts)
    if known_wrong := selection.coded | selection.dataset.out_of_range:
        values = selection.values.copy()
        wrong = np.zeros_like(scores.flagged)
        for (row, column), value in known_wrong.items():
            i, j = selection.analysed_row[row], selection.analysed_column[column]
            if min(i, j) >= 0:
                values[j, i] = value
                wrong[j, i] = True
        as_new = _in_one_array(
            selection, _score_groups(selection, forward(values, transforms), fits)
        )
        wrong &= ~np.isnan(as_new.residuals)
        scores.residuals[wrong] = as_new.residuals[wrong]
        scores.flagged[wrong] = True
    return scores


def _in_one_array(selection: Selection, parts: Sequence[CellScores]) -> CellScores:
    """Lay the scores of each group out in arrays of all analysed columns × rows."""
    if selection.dataset.column_options.by is None and parts:
        return parts[0]
    shape = selection.values.shape
    height = len(selection.rows)
    cell_fields = parts[0].by_cell if parts else BASIC_FIELDS
    cells: dict[str, Any] = {name: unscored(name, shape) for name in cell_fields}
    whole = CellScores(
        **cells,
        row_scores=np.full(height, np.nan),
        flagged_rows=np.zeros(height, dtype=bool),
        category_odds=np.full(selection.codes.shape, -np.inf),
        category_levels=selection.codes.copy(),
    )
    caches = []
    for group, part in zip(selection.groups, parts, strict=True):
        for name, array in cells.items():
            array[np.ix_(group.columns, group.rows)] = getattr(part, name)
        for name in ROW_FIELDS:
            getattr(whole, name)[..., group.rows] = getattr(part, name)
        if cache := part.cache:
            columns = group.columns[cache.columns]
            rows = group.rows[cache.rows]
            caches.append(cache._replace(columns=columns, rows=rows))
    return whole._replace(cache=SuggestionCache.joined(caches) if caches else None)
