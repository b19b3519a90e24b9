"""The rows that are sums of the rows above or below them, level by level."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask

_MOST_PARTS, _MOST_ROWS, _DEEPEST = 60, 3000, 6
# How much less likely than the number of tries a match must be, as a natural log.
_MARGIN = 8.0
_TIMES_OFF = 1.5


class Total(NamedTuple):
    """A row of the frame, and those that it sums up."""

    row: int
    parts: Integers


def slack_of(steps: Floats, parts: np.ndarray | int) -> Floats:
    """How far the rounding of a total and its parts can move a sum. Errors partly cancel."""
    return np.asarray(0.501 * steps * np.minimum(parts + 1, 2 * np.sqrt(parts + 1)))


class Search:
    """Folds each run of rows into its total, until no more add up. `values` is rows × columns."""

    def __init__(
        self, values: Floats, steps: Floats, rows: Integers, named: Collection[int]
    ) -> None:
        self._values, self._steps, self._open = values, steps, rows
        self._is_named = np.isin(np.arange(len(values)), list(named))
        self._is_total = np.zeros(len(values), dtype=bool)
        self.totals: list[Total] = []

    def run(self) -> list[Total]:
        for _ in range(_DEEPEST):
            if not (self._fold(self._adding_up()) or self._fold(self._by_name())):
                break
        return self.totals

    def _fold(self, runs: list[tuple[int, int, int]]) -> bool:
        """Take each place with the start and stop of its parts, unless they clash with another."""
        parents = np.full(len(self._open), -1)
        for place, start, stop in runs:
            row, top = int(self._open[place]), place
            while parents[top] >= 0:
                top = parents[top]
            if not (self._is_total[row] or (parents[start:stop] >= 0).any() or start <= top < stop):
                parents[start:stop], self._is_total[row] = place, True
                self.totals.append(Total(row, self._open[start:stop]))
        self._open = self._open[parents < 0]
        return bool((parents >= 0).any())

    def _adding_up(self) -> list[tuple[int, int, int]]:
        columns, height = self._values.T.take(self._open, axis=1), len(self._open)
        is_free, is_named = ~self._is_total[self._open], self._is_named[self._open]
        lengths = np.arange(1, min(_MOST_PARTS, height - 1) + 1)
        # In a long table, only the ends and the rows that say so can be totals.
        is_tried = is_named | (height <= _MOST_ROWS)
        is_tried[[0, -1]] = True
        tried = np.flatnonzero(is_tried & is_free)[:_MOST_ROWS]
        places, sizes = (own.ravel() for own in np.meshgrid(tried, lengths))
        fences = np.union1d(np.flatnonzero(is_named), [-1, height])
        k = fences.searchsorted(tried)
        above, below = fences[k - 1] + 1, fences[k + (fences[k] == tried)]
        starts = np.concatenate(
            [places - sizes, places + 1, above, tried + 1, tried * 0, tried + 1]
        )
        stops = np.concatenate(
            [places, places + 1 + sizes, tried, below, tried, tried * 0 + height]
        )
        places = np.concatenate([places, places, *[tried] * 4])
        # Two equal rows are a heading with one item only in a table that has other totals.
        fewest = np.where((is_named[places] & (stops == places)) | (len(self.totals) > 1), 1, 2)
        are_valid = (starts >= 0) & (stops <= height) & (stops - starts >= fewest)
        places, starts, stops = places[are_valid], starts[are_valid], stops[are_valid]
        evidence = self._evidence(columns, places, starts, stops)
        needed = np.where(is_named[places], 2.0, math.log(max(len(places), 1)) + _MARGIN)
        found = np.flatnonzero(evidence >= needed)
        found = found[np.lexsort([stops[found] - starts[found], -evidence[found].round()])]
        return list(
            zip(places[found].tolist(), starts[found].tolist(), stops[found].tolist(), strict=True)
        )

    def _evidence(
        self, columns: Floats, places: Integers, starts: Integers, stops: Integers
    ) -> Floats:
        """How unlikely it is by chance that so many columns add up; 0 unless half of them do."""
        evidence, agreeing = np.zeros((2, len(places)))
        columns[np.isnan(columns)] = 0
        running, sizes = np.zeros((2, columns.shape[1] + 1))
        for own, step in zip(columns, self._steps, strict=True):
            own.cumsum(out=running[1:])
            gap = np.abs(own[places] - (running[stops] - running[starts]))
            noise = 1e-13 * np.abs(running).max() + step / 100
            near = np.flatnonzero(gap <= slack_of(step, len(own)) + noise)
            if not near.size:
                continue
            np.cumsum(own != 0, out=sizes[1:])
            gap, total, terms = (
                gap[near],
                own[places[near]],
                sizes[stops[near]] - sizes[starts[near]],
            )
            slack = slack_of(step, terms)
            agrees = (gap <= slack + noise) & (total != 0)
            chance = np.where(gap <= noise, step, 2 * slack)[agrees] / np.abs(total[agrees])
            near = near[agrees]
            # One number among zeros, repeated, proves little.
            is_telling = (terms[agrees] > 1) | (stops[near] - starts[near] == 1)
            evidence[near] += np.log(np.maximum(0.3 / np.maximum(chance, 1e-7), 1)) * is_telling
            agreeing[near] += 1
        return np.where(2 * agreeing >= np.count_nonzero(columns, axis=0)[places], evidence, 0)

    def _by_name(self) -> list[tuple[int, int, int]]:
        """Rows that are called a total, and are near the sum above them without reaching it."""
        if not self._is_named.any():
            return []
        values, runs = np.nan_to_num(self._values[self._open]), []
        is_named, is_total = self._is_named[self._open], self._is_total[self._open]
        for place in np.flatnonzero(is_named & ~is_total).tolist():
            # Its parts are the items since the last total, or else all the totals before it.
            is_other = ~is_total if place and is_total[place - 1] else is_named | is_total
            start = int(np.flatnonzero(is_other[:place]).max(initial=-1)) + 1
            if (
                place - start >= 2
                and could_be_sum(values[place], values[start:place]).mean() >= 0.5
            ):
                runs.append((place, start, place))
        return runs[:1] if len(runs) > 1 and is_total[runs[0][1]] else runs


def could_be_sum(total: Floats, parts: Floats) -> Mask:
    """For each column, whether a total that does not add up is still no mean or rate."""
    with np.errstate(all="ignore"):
        ratio = total / np.nansum(parts, axis=0)
        is_near = (ratio > 1 / _TIMES_OFF) & (ratio < _TIMES_OFF)
        is_slipped = np.isclose(ratio, 10) | np.isclose(ratio, 100)
        return np.asarray((is_near | is_slipped) & (total > np.fmax.reduce(parts, axis=0)))
