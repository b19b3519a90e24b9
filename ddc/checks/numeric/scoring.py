"""Fit or score each group of a selection, and join the parts into one Outcome."""

from collections.abc import Sequence

import numpy as np

from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.methods.columnwise import fit_columnwise
from ddc.checks.numeric.methods.ddc.model import fit_ddc
from ddc.checks.numeric.methods.fit import Fit, Scores
from ddc.checks.numeric.methods.refined.fitting import fit_refined
from ddc.checks.numeric.methods.settings import DDC, REFINED, Settings
from ddc.checks.numeric.prepare.groups import Group
from ddc.checks.numeric.prepare.selection import Selection
from ddc.checks.numeric.prepare.transform_option import Transforms, forward


def analyse(
    selection: Selection, transforms: Transforms, settings: Settings, earlier: Outcome | None = None
) -> Outcome:
    """What the `earlier` outcome has in common with this one is not computed again."""
    # The refined method needs the values as they are to see totals, and chooses its own scales.
    transforms = {} if settings.method == REFINED else transforms
    values = forward(selection.values, transforms)
    same = earlier and earlier.selection is selection and earlier.transforms == transforms
    before = earlier.fits if earlier and same else [None] * len(selection.groups)

    def fit(group: Group, known: Fit | None) -> tuple[Fit, Scores]:
        if settings.method == DDC:
            return fit_ddc(group.of(values), settings, known)
        if settings.method == REFINED:
            levels = [len(category.levels) for category in selection.categories]
            return fit_refined(group.of(values), group.rows_of(selection.codes), levels, settings)
        return fit_columnwise(group.of(values), settings)

    fits, parts = zip(*map(fit, selection.groups, before), strict=True)
    return _joined(selection, transforms, settings, fits, parts)


def score(
    selection: Selection, transforms: Transforms, settings: Settings, fits: Sequence[Fit]
) -> Outcome:
    values = forward(selection.values, transforms)
    parts = [
        fit.score(g.of(values), g.rows_of(selection.codes))
        for g, fit in zip(selection.groups, fits, strict=True)
    ]
    return _joined(selection, transforms, settings, fits, parts)


def _joined(
    selection: Selection,
    transforms: Transforms,
    settings: Settings,
    fits: Sequence[Fit],
    parts: Sequence[Scores],
) -> Outcome:
    scores = parts[0] if selection.knowledge.by is None else _side_by_side(selection, parts)
    if selection.known_wrong:
        _flag_known_wrong(selection, transforms, fits, scores)
    return Outcome(selection, transforms, settings, fits, scores)


def _side_by_side(selection: Selection, parts: Sequence[Scores]) -> Scores:
    shape = selection.values.shape
    scores = Scores(
        np.full(shape, np.nan),
        np.zeros(shape, dtype=bool),
        np.full(shape, np.nan),
        np.full(shape[1], np.nan),
        np.zeros(shape[1], dtype=bool),
        np.full(selection.codes.shape, -np.inf),
        selection.codes.copy(),
    )
    for group, part in zip(selection.groups, parts, strict=True):
        for whole, cells in zip(scores[:3], part[:3], strict=True):
            whole[np.ix_(group.columns, group.rows)] = cells
        for whole, cells in zip(scores[3:], part[3:], strict=True):
            whole[..., group.rows] = cells
    return scores


def _flag_known_wrong(
    selection: Selection, transforms: Transforms, fits: Sequence[Fit], scores: Scores
) -> None:
    """Such values were kept from the fit. Each gets the residual that it would have as new."""
    values = selection.values.copy()
    outside = np.zeros(values.shape, dtype=bool)
    for (row, column), value in selection.known_wrong.items():
        place = selection.places[1][column], selection.places[0][row]
        if min(place) >= 0:
            values[place], outside[place] = value, True
    values = forward(values, transforms)
    for group, fit in zip(selection.groups, fits, strict=True):
        j, i = np.nonzero(group.of(outside))
        cells = group.columns[j], group.rows[i]
        scores.residuals[cells] = fit.score(
            group.of(values), group.rows_of(selection.codes)
        ).residuals[j, i]
        scores.flagged[cells] = True
