"""Judge cells by what their row's item has in the other tables of its kind.

A model of all rows does not suit every item: the rent is fixed, and the salaries are far above the
rest. So the item judges its cells, unless the model suits it and predicts them much more closely.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ddc.analysis.analysis import Analysis, ItemAnalysis
from ddc.analysis.items import ItemValues
from ddc.analysis.scoring import scores_of
from ddc.analysis.selection import Selection
from ddc.analysis.transform_option import forward
from ddc.arrays import Floats, Mask
from ddc.methods.scores import Suggestions

_CLOSER_SHARE = 0.5  # of the item's range, below which the row's range is much closer
_FAR_FACTOR = 3.0  # times the usual value, or a part of it
_FAR_MARGINS = 1.5
_FAR_PROBABILITY = 0.9


def with_items(selection: Selection, items: ItemValues) -> Selection:
    """Return the selection with this evidence. An item's fixed amount is no code for missing."""
    is_fixed = _laid_out(items.is_fixed, selection, False)
    values = selection.values.copy()
    coded = dict(selection.coded)
    for cell, value in selection.coded.items():
        i, j = selection.analysed_row[cell.row], selection.analysed_column[cell.column]
        if min(i, j) >= 0 and is_fixed[j, i] and value > 0:
            values[j, i] = coded.pop(cell)
    is_usual = _laid_out(items.is_usual, selection, False)
    sentinels = {}
    for column, frequent in selection.sentinels.items():
        j = selection.analysed_column[column]
        sentinels[column] = [
            value
            for value in frequent
            if j < 0 or value < 0 or not is_usual[j, values[j] == value].all()
        ]
    return replace(selection, values=values, coded=coded, sentinels=sentinels, items=items)


def judged_by_items(analysis: Analysis) -> Analysis:
    """Give cells the scores from their item, in place, if the selection has that evidence."""
    selection, scores = analysis.selection, analysis.scores
    if not (selection.items and selection.groups and selection.values.size):
        return analysis
    values = selection.values
    usual = _laid_out(selection.items.usual, selection, np.nan)
    margin = _laid_out(selection.items.margin, selection, np.nan)
    is_usual = _laid_out(selection.items.is_usual, selection, False)
    is_fixed = _laid_out(selection.items.is_fixed, selection, False)
    is_present = ~np.isnan(values)
    rows = np.arange(len(selection.rows))
    is_known = (margin > 0) & ~np.isnan(usual) & _may_be_judged(analysis)

    is_odd = is_known & is_present & ~is_usual
    # Cells that change together, as a budget and its actual do, bear each other out.
    is_far = is_odd & _is_far(values, usual, margin) & (is_odd.sum(axis=0) == 1)
    is_far[[name not in selection.items.steady for name in _names(selection)]] = False
    of_usual_rows = scores_of(analysis, np.where(np.isnan(usual), values, usual))
    suits = ~of_usual_rows.flagged.any(axis=0) & ~is_far.any(axis=0)
    by_row = analysis.suggestions(rows)
    is_closer = by_row.high - by_row.low < _CLOSER_SHARE * 2 * margin
    is_plain = is_known & is_present & ~scores.flagged & ~is_far
    row_errors, item_errors = (
        np.nansum(np.abs(values - expected), axis=1, where=is_plain, keepdims=True)
        for expected in (by_row.expected, usual)
    )
    is_closer &= row_errors < _CLOSER_SHARE * item_errors
    is_taken = is_known & (is_fixed | ~(suits & is_closer))

    flagged = is_far | (is_odd & scores.flagged & suits)
    cutoff = analysis.settings.cutoff
    with np.errstate(all="ignore"):
        residuals = cutoff * (values - usual) / margin
    # Far out, a residual grows slowly, so that it compares with those from a row.
    beyond = np.log(np.maximum(np.abs(residuals) / cutoff, 1))
    residuals = residuals.clip(-cutoff, cutoff) * np.where(flagged, 1 + beyond, 1)
    predicted = forward(usual, analysis.transforms)
    is_taken &= np.isfinite(predicted)
    scores.predicted[is_taken] = predicted[is_taken]
    scores.residuals[is_taken & is_present] = residuals[is_taken & is_present]
    scores.flagged[is_taken & is_present] = flagged[is_taken & is_present]
    is_new = ~np.isin(selection.rows, selection.items.usual.index)  # unlike the others by nature
    _clear_rows(
        analysis, is_new | (2 * (is_usual & is_present).sum(axis=0) >= is_present.sum(axis=0))
    )

    may_be_real = flagged & ~is_far
    suggestions = Suggestions(
        expected=usual,
        low=usual - margin,
        high=usual + margin,
        suggestion=np.where(may_be_real, np.nan, usual),
        probability=np.where(is_far, _FAR_PROBABILITY, np.where(flagged, 0.5, 0.0)),
        contested=np.zeros_like(flagged),
        may_be_real=may_be_real,
        extreme=by_row.extreme,
    )
    if not analysis.method.gives_probabilities:
        suggestions = suggestions._replace(probability=by_row.probability)
    return replace(analysis, by_item=ItemAnalysis(suggestions=suggestions, is_taken=is_taken))


def _may_be_judged(analysis: Analysis) -> Mask:
    """The cells that the method predicts, but for those judged over time or in an open question."""
    selection = analysis.selection
    is_open = ~np.isnan(analysis.scores.predicted)
    for values, cells, column in zip(selection.values, is_open, selection.columns, strict=True):
        cells &= ~np.isin(values, selection.sentinels.get(column, []))
    return np.asarray(is_open & ~analysis.in_time(np.arange(len(selection.rows))))


@np.errstate(all="ignore")
def _is_far(values: Floats, usual: Floats, margin: Floats) -> Mask:
    """Mark the values that are many times the usual one, or a small part of it.

    A month without the item, a credit, and an item that is mostly nil are data.
    """
    ratios = values / usual
    factors = np.maximum(ratios, 1 / ratios)
    margins = np.log(factors) / np.log1p(margin / np.abs(usual))
    is_far = (factors >= _FAR_FACTOR) & (margins >= _FAR_MARGINS)
    return np.asarray(is_far & np.isfinite(factors))


def _clear_rows(analysis: Analysis, is_usual: Mask) -> None:
    """Unflag these rows, and the labels that an item has in most tables."""
    selection, scores = analysis.selection, analysis.scores
    assert selection.items
    if scores.flagged_rows.size:
        is_cleared = is_usual & scores.flagged_rows
        scores.flagged_rows[is_cleared] = False
        scores.row_scores[is_cleared] = 0.0
    names = [selection.dataset.names[category.column] for category in selection.categories]
    if names:
        is_fixed = selection.items.is_fixed.reindex(selection.rows, columns=names, fill_value=False)
        scores.category_odds[is_fixed.to_numpy(dtype=bool).T] = -np.inf


def _laid_out(cells: pd.DataFrame, selection: Selection, fill: float) -> np.ndarray:
    """Lay evidence out as the analysed columns × rows."""
    chosen = cells.reindex(selection.rows, columns=_names(selection), fill_value=fill)
    return np.array(chosen.to_numpy(dtype=type(fill)).T, order="C")


def _names(selection: Selection) -> list[str]:
    return [selection.dataset.names[j] for j in selection.columns]
