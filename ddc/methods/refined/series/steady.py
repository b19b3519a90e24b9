"""Columns that hold one value for each entity, such as a floor area, or one for each time."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.refined.series.lines import AFTER, BEFORE, Lines, Neighbours, means, medians

VARIES, BY_ENTITY, BY_TIME = 0, 1, 2
_FEWEST_IN_A_GROUP, _FEWEST_GROUPS = 3, 3
_LEAST_AGREEING, _MOST_LONE = 0.88, 0.06
# With one value in more groups than this, the column is a rare event and not a property.
_MOST_ALIKE = 0.85
_SURE = 0.98


class Steady(NamedTuple):
    """For each cell of a steady column; NaN elsewhere, and where too few cells can tell."""

    expected: Floats
    chance: Floats  # that it is wrong


class _Groups(NamedTuple):
    usual: Floats  # the value of most cells of each cell's group, or NaN
    counted: Mask  # present, in a group that is large enough


def _groups(cells: Floats, groups: Integers) -> _Groups:
    middle, sizes = medians(cells, groups), np.bincount(groups, ~np.isnan(cells))[groups]
    alike = np.bincount(groups, cells == middle)[groups]
    usual = np.where((2 * alike > sizes) & (alike > 1), middle, np.nan)
    return _Groups(usual, ~np.isnan(cells) & (sizes >= _FEWEST_IN_A_GROUP))


def find_steady(lines: Lines, cells: Floats) -> Floats:
    """For each column its kind, and the chance that a change in an entity's last row is a slip."""
    found = np.zeros((lines.width, 2))
    if len(lines.starts) - 1 < _FEWEST_GROUPS * lines.width:
        return found
    near = Neighbours(lines, ~np.isnan(cells))
    before, after = near.of(cells, BEFORE), near.of(cells, AFTER)
    inside = lines.by_column(near.usable & near.is_inside)
    is_lone = lines.by_column((cells != before) & (cells != after)) & inside
    for kind, groups in ((BY_TIME, lines.time), (BY_ENTITY, lines.line)):
        usual, counted = map(lines.by_column, _groups(cells, groups))
        agreeing = lines.by_column(cells) == usual
        is_steady = means(agreeing, counted) >= _LEAST_AGREEING
        if kind == BY_ENTITY:
            is_steady &= means(is_lone, inside) <= _MOST_LONE
        for j in np.flatnonzero(is_steady):
            counts = np.unique(usual[j, agreeing[j]], return_counts=True)[1]
            if counts.max() <= _MOST_ALIKE * counts.sum():
                found[j, 0] = kind
    is_step = lines.by_column(
        (cells != before) & (cells == after) & (before == near.of(cells, BEFORE, 2))
    )
    slips, steps = is_lone.sum(axis=1) + 1, is_step.sum(axis=1)
    found[:, 1] = np.minimum(slips / (slips + 2 * steps + 0.1), _SURE)
    return found


def judge_steady(lines: Lines, cells: Floats, kinds: Floats) -> Steady:
    """A lone value is a slip. One that lasts is a change, and at an end it may be either."""
    kind, at_an_end = kinds[lines.column].T
    expected, chance = np.full((2, len(cells)), np.nan)
    if (kind == BY_TIME).any():
        expected = np.where(kind == BY_TIME, _groups(cells, lines.time).usual, expected)
        chance[:] = _SURE
    if (own := kind == BY_ENTITY).any():
        near = Neighbours(lines, ~np.isnan(cells))
        before, after = near.of(cells, BEFORE), near.of(cells, AFTER)
        usual = np.where(before == after, before, _groups(cells, lines.line).usual)
        for side, nearest in ((AFTER, after), (BEFORE, before)):
            usual = np.where(np.isnan(usual) & (nearest == near.of(cells, side, 2)), nearest, usual)
        expected[own] = np.where((cells == before) | (cells == after), cells, usual)[own]
        is_common = (np.bincount(lines.line, near.usable)[lines.line] > 4) & (
            cells == medians(cells, lines.line)
        )
        expected[own & is_common] = cells[own & is_common]  # between two slips
        chance[own] = np.where(before == after, _SURE, at_an_end)[own]
    return Steady(expected, np.where(cells == expected, 1 - _SURE, chance) + 0 * expected)
