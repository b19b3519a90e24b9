"""Columns that are constant within each entity, such as a floor area, or within each time."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.series.panel import AFTER, BEFORE, Neighbours, Panel, means, medians

VARIES, BY_ENTITY, BY_TIME = 0, 1, 2
_FEWEST_IN_A_GROUP = 3
_FEWEST_GROUPS = 3
_LEAST_AGREEING = 0.88
_MOST_LONE = 0.06
# With one value in more groups than this, the column is a rare event and not a property.
_MOST_ALIKE = 0.85
_SURE = 0.98


class ConstantPrediction(NamedTuple):
    """The expected value of each cell of a constant column; NaN where there is none."""

    expected: Floats
    chance: Floats  # that it is wrong


class _Groups(NamedTuple):
    usual: Floats  # the value of most cells of each cell's group, or NaN
    counted: Mask  # present, in a group that is large enough


def _groups(cells: Floats, groups: Integers) -> _Groups:
    middle = medians(cells, groups)
    sizes = np.bincount(groups, ~np.isnan(cells))[groups]
    alike = np.bincount(groups, cells == middle)[groups]
    usual = np.where((2 * alike > sizes) & (alike > 1), middle, np.nan)
    return _Groups(usual, ~np.isnan(cells) & (sizes >= _FEWEST_IN_A_GROUP))


def find_constant(panel: Panel, cells: Floats) -> Floats:
    """Return columns × 2: the kind, and the chance that a change in the last row is a slip."""
    found = np.zeros((panel.width, 2))
    if len(panel.starts) - 1 < _FEWEST_GROUPS * panel.width:
        return found
    near = Neighbours(panel, ~np.isnan(cells))
    before, after = near.of(cells, BEFORE), near.of(cells, AFTER)
    inside = panel.by_column(near.usable & near.is_inside)
    is_lone = panel.by_column((cells != before) & (cells != after)) & inside
    for kind, groups in ((BY_TIME, panel.time), (BY_ENTITY, panel.line)):
        usual, counted = map(panel.by_column, _groups(cells, groups))
        agreeing = panel.by_column(cells) == usual
        is_constant = means(agreeing, counted) >= _LEAST_AGREEING
        if kind == BY_ENTITY:
            is_constant &= means(is_lone, inside) <= _MOST_LONE
        for j in np.flatnonzero(is_constant):
            counts = np.unique(usual[j, agreeing[j]], return_counts=True)[1]
            if counts.max() <= _MOST_ALIKE * counts.sum():
                found[j, 0] = kind
    is_step = panel.by_column(
        (cells != before) & (cells == after) & (before == near.of(cells, BEFORE, 2))
    )
    slips = is_lone.sum(axis=1) + 1
    steps = is_step.sum(axis=1)
    found[:, 1] = np.minimum(slips / (slips + 2 * steps + 0.1), _SURE)
    return found


def predict_constant(panel: Panel, cells: Floats, kinds: Floats) -> ConstantPrediction:
    """Predict the cells of the constant columns.

    A lone value is a slip. One that lasts is a change, and at an end it may be either.
    """
    kind, at_an_end = kinds[panel.column].T
    expected, chance = np.full((2, len(cells)), np.nan)
    if (kind == BY_TIME).any():
        expected = np.where(kind == BY_TIME, _groups(cells, panel.time).usual, expected)
        chance[:] = _SURE
    if (by_entity := kind == BY_ENTITY).any():
        near = Neighbours(panel, ~np.isnan(cells))
        before, after = near.of(cells, BEFORE), near.of(cells, AFTER)
        usual = np.where(before == after, before, _groups(cells, panel.line).usual)
        for side, nearest in ((AFTER, after), (BEFORE, before)):
            usual = np.where(np.isnan(usual) & (nearest == near.of(cells, side, 2)), nearest, usual)
        lasts = (cells == before) | (cells == after)
        expected[by_entity] = np.where(lasts, cells, usual)[by_entity]
        is_long = np.bincount(panel.line, near.usable)[panel.line] > 4
        is_common = is_long & (cells == medians(cells, panel.line))
        expected[by_entity & is_common] = cells[by_entity & is_common]  # between two slips
        chance[by_entity] = np.where(before == after, _SURE, at_an_end)[by_entity]
    return ConstantPrediction(
        expected, np.where(cells == expected, 1 - _SURE, chance) + 0 * expected
    )
