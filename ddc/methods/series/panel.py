"""A panel of time series laid end to end, and each cell's neighbours in time.

A *line* is the series of one column in one entity.
"""

from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import plain_kernel
from ddc.methods.time_method import TimeIndex

BEFORE, AFTER = SIDES = (-1, 1)
_ENOUGH_FOR_A_QUANTILE = 10_000
_ALL = slice(None)


class Panel:
    """The column, line and time of each cell of `width` columns that are laid end to end."""

    def __init__(self, time_index: TimeIndex, width: int) -> None:
        self.width = width
        self.height = len(time_index.ticks)
        self.column = np.repeat(np.arange(width), self.height)
        self.ticks = np.tile(time_index.ticks, width)
        self.line = self._numbered(time_index.entities)
        self.time = self._numbered(np.round(time_index.ticks))
        self.starts = np.flatnonzero(np.diff(self.line, prepend=-1, append=-1))

    def _numbered(self, labels: np.ndarray) -> Integers:
        codes, distinct = pd.factorize(labels)
        return np.asarray(self.column * len(distinct) + np.tile(codes, self.width))

    def by_column(self, cells: np.ndarray) -> np.ndarray:
        """View the cells as columns × rows."""
        return cells.reshape(self.width, self.height)

    def steps_away(self, steps: Integers) -> Integers:
        """The cell of the same line that many steps later, by column; -1 where there is none."""
        whole = np.round(self.ticks - self.ticks.min())
        shift = steps[self.column]
        keys = self.line * (whole.max() + np.abs(steps).max() + 1) + whole
        found = keys.searchsorted(keys + shift).clip(max=len(keys) - 1)
        return np.where((keys[found] == keys + shift) & (shift != 0), found, -1)


class Neighbours:
    """For each cell, the `usable` cells before and after it in its line. It is never its own."""

    def __init__(self, panel: Panel, usable: Mask) -> None:
        self.panel = panel
        self.usable = usable
        self._kept = np.append(np.flatnonzero(usable), 0)
        passed = np.append(0, usable.cumsum())
        self._nearest = {BEFORE: passed[:-1] - 1, AFTER: passed[1:]}
        first = passed[panel.starts[:-1]][panel.line]
        end = passed[panel.starts[1:]][panel.line]
        self.counts = {BEFORE: passed[:-1] - first, AFTER: end - passed[1:]}

    @cached_property
    def is_inside(self) -> Mask:
        return np.asarray((self.counts[BEFORE] > 0) & (self.counts[AFTER] > 0))

    def at(self, side: int, k: int = 1, among: Integers | slice = _ALL) -> Integers:
        """Return the index of the k-th neighbour, or of the furthest; arbitrary without any."""
        nearest = self._nearest[side][among]
        counts = self.counts[side][among]
        found: Integers = np.empty_like(nearest)
        find_kth(self._kept, nearest, counts, side, k, found)
        return found

    def of(
        self, cells: np.ndarray, side: int, k: int = 1, among: Integers | slice = _ALL
    ) -> Floats:
        """The k-th neighbour's entry, or NaN."""
        return np.where(self.counts[side][among] >= k, cells[self.at(side, k, among)], np.nan)

    def sums(self, cells: Floats, reach: int, *sides: int, skip: int = 0) -> Floats:
        """Two rows: the sum over that many neighbours on these sides, and how many there are.

        It leaves out the nearest `skip` on each side.
        """
        running = np.append(0, cells[self._kept[:-1]].cumsum())
        found = np.zeros((2, len(cells)))
        for side in sides:
            starts = self._nearest[side] + (side == BEFORE)
            add_sums(running, starts, self.counts[side], side, skip, reach, found)
        return found


def medians(cells: Floats, groups: Integers) -> Floats:
    """For each cell, the median of its group, without NaN."""
    return pd.Series(cells).groupby(groups, sort=False).transform("median").to_numpy()


def others_mean(cells: Floats, groups: Integers, weights: Floats, prior: Floats | float) -> Floats:
    """The weighted mean of the other cells of each group, with a `prior` weight on zero."""
    others = np.empty((2, len(cells)))
    sum_others(cells, groups, weights, np.zeros((2, groups.max() + 1)), others)
    return np.asarray(others[0] / (others[1] + prior))


@lru_cache(4)
def sampled_rows(height: int, most: int) -> Integers:
    """Return a fixed random sample of rows, as every k-th row might always fall in one season."""
    return np.sort(np.random.default_rng(0).permutation(height)[:most])


def quantiles(columns: Floats, share: float, otherwise: float = 0.0) -> Floats:
    """A quantile of each column's numbers, or in a long table of some of them."""
    if columns.shape[1] > _ENOUGH_FOR_A_QUANTILE:
        sample = columns.take(sampled_rows(columns.shape[1], _ENOUGH_FOR_A_QUANTILE), axis=1)
        is_sparse = np.isnan(sample).mean(axis=1) > 0.95
        columns = columns if is_sparse.any() else sample
    ordered = np.sort(columns, axis=1)
    counts = (~np.isnan(columns)).sum(axis=1)
    found = ordered[np.arange(len(columns)), np.round(share * (counts - 1)).astype(int)]
    return np.where(counts > 0, found, otherwise)


def means(columns: np.ndarray, where: Mask) -> Floats:
    """Each column's mean over some of its cells, or 0."""
    return np.asarray(columns.sum(axis=1, where=where) / np.maximum(where.sum(axis=1), 1))


@plain_kernel
def find_kth(
    kept: Integers, nearest: Integers, counts: Integers, side: int, k: int, out: Integers
) -> None:
    for i in range(len(out)):
        out[i] = kept[nearest[i] + side * max(min(counts[i], k) - 1, 0)]


@plain_kernel
def add_sums(
    running: Floats, starts: Integers, counts: Integers, side: int, skip: int, k: int, out: Floats
) -> None:
    """Add the sum and the number of each cell's first k neighbours, but for the first `skip`."""
    for i in range(len(starts)):
        near, far = min(counts[i], skip), min(counts[i], k)
        out[0, i] += side * (running[starts[i] + side * far] - running[starts[i] + side * near])
        out[1, i] += far - near


@plain_kernel
def sum_others(cells: Floats, groups: Integers, weights: Floats, sums: Floats, out: Floats) -> None:
    """The weighted sum and the weight of the rest of each cell's group. `sums` starts as zeros."""
    for i in range(len(cells)):
        if not np.isnan(cells[i]):
            sums[0, groups[i]] += weights[i] * cells[i]
            sums[1, groups[i]] += weights[i]
    for i in range(len(cells)):
        out[0, i] = sums[0, groups[i]]
        out[1, i] = sums[1, groups[i]]
        if not np.isnan(cells[i]):
            out[0, i] -= weights[i] * cells[i]
            out[1, i] = max(out[1, i] - weights[i], 0.0)


@plain_kernel
def add_known(cells: Floats, others: Integers, out: Floats) -> None:
    """Add, and count, the cell that `others` gives for each, unless that is -1 or NaN."""
    for i in range(len(others)):
        if others[i] >= 0 and not np.isnan(cells[others[i]]):
            out[0, i] += cells[others[i]]
            out[1, i] += 1.0
