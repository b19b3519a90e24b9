"""Fit or score each group of a selection, and join the parts into one Outcome."""

from collections.abc import Sequence

import numpy as np

from ddc.analysis.outcome import Outcome
from ddc.analysis.selection import Selection
from ddc.analysis.transforming import Transforms, forward
from ddc.methods.ddc import fit_ddc
from ddc.methods.fit import Fit, Scores
from ddc.methods.settings import Settings


def analyse(selection: Selection, transforms: Transforms, settings: Settings) -> Outcome:
    values = forward(selection.values, transforms)
    fits, parts = zip(*(fit_ddc(g.of(values), settings) for g in selection.groups), strict=True)
    return _joined(selection, transforms, settings, fits, parts)


def score(
    selection: Selection, transforms: Transforms, settings: Settings, fits: Sequence[Fit]
) -> Outcome:
    values = forward(selection.values, transforms)
    parts = [fit.score(g.of(values)) for g, fit in zip(selection.groups, fits, strict=True)]
    return _joined(selection, transforms, settings, fits, parts)


def _joined(
    selection: Selection,
    transforms: Transforms,
    settings: Settings,
    fits: Sequence[Fit],
    parts: Sequence[Scores],
) -> Outcome:
    scores = parts[0] if selection.knowledge.by is None else _side_by_side(selection, parts)
    if selection.out_of_range:
        _flag_out_of_range(selection, transforms, fits, scores)
    return Outcome(selection, transforms, settings, fits, scores)


def _side_by_side(selection: Selection, parts: Sequence[Scores]) -> Scores:
    shape = selection.values.shape
    scores = Scores(
        np.full(shape, np.nan),
        np.zeros(shape, dtype=bool),
        np.full(shape, np.nan),
        np.full(shape[1], np.nan),
        np.zeros(shape[1], dtype=bool),
    )
    for group, part in zip(selection.groups, parts, strict=True):
        for whole, cells in zip(scores, part, strict=True):
            whole[np.ix_(group.columns, group.rows) if whole.ndim == 2 else group.rows] = cells
    return scores


def _flag_out_of_range(
    selection: Selection, transforms: Transforms, fits: Sequence[Fit], scores: Scores
) -> None:
    """Such values were kept from the fit. Each gets the residual that it would have as new."""
    values = selection.values.copy()
    outside = np.zeros(values.shape, dtype=bool)
    for (row, column), value in selection.out_of_range.items():
        place = selection.places[1][column], selection.places[0][row]
        if min(place) >= 0:
            values[place], outside[place] = value, True
    values = forward(values, transforms)
    for group, fit in zip(selection.groups, fits, strict=True):
        j, i = np.nonzero(group.of(outside))
        cells = group.columns[j], group.rows[i]
        scores.residuals[cells] = fit.score(group.of(values)).residuals[j, i]
        scores.flagged[cells] = True
