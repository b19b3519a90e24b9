"""Several columns laid end to end, and each cell's neighbours in time.

A *line* is one column of one entity.
"""

from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.course import Places
from ddc.methods.refined.series.kernels import add_sums, find_kth, sum_others

BEFORE, AFTER = SIDES = (-1, 1)
_ENOUGH_FOR_A_QUANTILE = 10_000
_ALL = slice(None)


class Lines:
    """The places of `width` columns, with an entry for each cell."""

    def __init__(self, places: Places, width: int) -> None:
        self.width, self.height = width, len(places.ticks)
        self.column = np.repeat(np.arange(width), self.height)
        self.ticks = np.tile(places.ticks, width)
        self.line = self._numbered(places.entities)
        self.time = self._numbered(np.round(places.ticks))
        self.starts = np.flatnonzero(np.diff(self.line, prepend=-1, append=-1))

    def _numbered(self, labels: np.ndarray) -> Integers:
        codes, distinct = pd.factorize(labels)
        return np.asarray(self.column * len(distinct) + np.tile(codes, self.width))

    def by_column(self, cells: np.ndarray) -> np.ndarray:
        return cells.reshape(self.width, self.height)

    def steps_away(self, steps: Integers) -> Integers:
        """The cell of the same line that many steps later, by column; -1 where there is none."""
        whole, shift = np.round(self.ticks - self.ticks.min()), steps[self.column]
        keys = self.line * (whole.max() + np.abs(steps).max() + 1) + whole
        found = keys.searchsorted(keys + shift).clip(max=len(keys) - 1)
        return np.where((keys[found] == keys + shift) & (shift != 0), found, -1)


class Neighbours:
    """For each cell, the `usable` cells before and after it in its line. It is never its own."""

    def __init__(self, lines: Lines, usable: Mask) -> None:
        self.lines, self.usable = lines, usable
        self._kept = np.append(np.flatnonzero(usable), 0)
        passed = np.append(0, usable.cumsum())
        self._nearest = {BEFORE: passed[:-1] - 1, AFTER: passed[1:]}
        first, end = passed[lines.starts[:-1]][lines.line], passed[lines.starts[1:]][lines.line]
        self.counts = {BEFORE: passed[:-1] - first, AFTER: end - passed[1:]}

    @cached_property
    def is_inside(self) -> Mask:
        return np.asarray((self.counts[BEFORE] > 0) & (self.counts[AFTER] > 0))

    def at(self, side: int, k: int = 1, some: Integers | slice = _ALL) -> Integers:
        """The k-th neighbour, or the furthest there is. Without any, the index means nothing."""
        nearest, counts = self._nearest[side][some], self.counts[side][some]
        found: Integers = np.empty_like(nearest)
        find_kth(self._kept, nearest, counts, side, k, found)
        return found

    def of(self, cells: np.ndarray, side: int, k: int = 1, some: Integers | slice = _ALL) -> Floats:
        """The k-th neighbour's entry, or NaN."""
        return np.where(self.counts[side][some] >= k, cells[self.at(side, k, some)], np.nan)

    def sums(self, cells: Floats, reach: int, *sides: int, skip: int = 0) -> Floats:
        """Two rows: the sum over that many neighbours on these sides, and how many there are.

        It leaves out the nearest `skip` on each side.
        """
        running, found = np.append(0, cells[self._kept[:-1]].cumsum()), np.zeros((2, len(cells)))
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
def some_rows(height: int, most: int) -> Integers:
    """A fixed draw, as every k-th row might always fall in one season."""
    return np.sort(np.random.default_rng(0).permutation(height)[:most])


def quantiles(columns: Floats, share: float, otherwise: float = 0.0) -> Floats:
    """A quantile of each column's numbers, or in a long table of some of them."""
    if columns.shape[1] > _ENOUGH_FOR_A_QUANTILE:
        some = columns.take(some_rows(columns.shape[1], _ENOUGH_FOR_A_QUANTILE), axis=1)
        is_sparse = np.isnan(some).mean(axis=1) > 0.95
        columns = columns if is_sparse.any() else some
    ordered, counts = np.sort(columns, axis=1), (~np.isnan(columns)).sum(axis=1)
    found = ordered[np.arange(len(columns)), np.round(share * (counts - 1)).astype(int)]
    return np.where(counts > 0, found, otherwise)


def means(columns: np.ndarray, where: Mask) -> Floats:
    """Each column's mean over some of its cells, or 0."""
    return np.asarray(columns.sum(axis=1, where=where) / np.maximum(where.sum(axis=1), 1))
