"""The search for the rows that are sums of other rows, level by level.

The reader leaves such rows out, and the check of totals holds them to their parts. Values are
columns × rows throughout.
"""

import math
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.values.rounding import rounding_steps

_MOST_ROWS = 20_000
_MOST_COLUMNS = 16
_DEEPEST = 8
_MOST_KNOWN = 3000
_MOST_PARTS = 60
# Where more rows are totals, as with "Both sexes", they are a category like any other.
_MOST_TOTALS = 0.25
# As natural logs: how much less likely than the number of tries a match must be, and the tries
# of one row. A run that begins where another has ended has far fewer.
_MARGIN = 8.0
_TRIES = math.log(100)
_TRIES_IN_A_CHAIN = math.log(2)
_ENOUGH_IF_KNOWN = 2.0
_NOISE = 1e-9
_LEAST_CHANCE = 1e-7
_FINER = 4
_NEAR = 0.03
_TIMES_OFF = 1.5
_FEW_COLUMNS = 3
_FEW_ROWS = 500
_LEAST_SHARE_OF_A_SUM = 0.75
_TIMES_LARGER = 2

_Run = tuple[int, int]  # the first part, and the total


class Total(NamedTuple):
    """A row, and those that it sums up."""

    row: int
    parts: Integers


class Hierarchy(NamedTuple):
    """The totals among a table's rows, with the rows that each sums up."""

    totals: list[Total]  # the lowest level first
    # The rows of the first breakdown of a total that has a finer one too, as a country is followed
    # by its regions and then by all their states. They are totals, but their parts are not known.
    intermediate: set[int]
    top: Integers  # the rows that are part of no total
    is_complete: bool  # totals cover most of the table


def find_totals(
    values: Floats, known: Collection[int] = (), loose: Collection[int] = ()
) -> Hierarchy:
    """Find the totals among the rows that have numbers.

    The `known` rows are said to be totals, so less evidence will do, and they may even be wrong.
    So are the `loose` ones, but each of those may be a mean instead, and is then part of no total.
    """
    search = _Search(np.where(np.isfinite(values), values, np.nan), known, loose)
    height = len(search.open)
    ends = {*search.open[:1].tolist(), *search.open[-1:].tolist()}
    with np.errstate(all="ignore"):
        for _ in range(_DEEPEST):
            if not (search.fold_evident() | search.fold_known() or search.fold_wrong()):
                break
    totals = list(search.totals.values())
    # In a long table a few rows add up by chance, or as a menu's portions do.
    is_complete = 2 * len({*search.open.tolist()} - search.totals.keys()) <= height
    if not is_complete:
        totals = [total for total in totals if total.row in ends or search.is_known[total.row]]
    intermediate = search.intermediate if is_complete else set()
    return Hierarchy(
        totals=totals, intermediate=intermediate, top=search.open, is_complete=is_complete
    )


def rows_that_sum(values: Floats) -> set[int]:
    """Return the totals that are known by their numbers alone, such as a region's row."""
    if not values.size or values.shape[1] > _MOST_ROWS:
        return set()
    found = find_totals(values)
    rows = {total.row for total in found.totals} | found.intermediate
    if not (found.is_complete and rows):
        return rows
    amounts = values[_amount_columns(values)]
    filled = np.flatnonzero(np.isfinite(values).any(axis=0))
    ends = np.intersect1d(filled[[0, -1]], found.top).tolist()
    rows |= {row for row in ends if _is_near_sum(amounts, row, found.top)}
    return rows if len(rows) <= _MOST_TOTALS * len(filled) else set()


def rounding_of_sum(steps: Floats, parts: np.ndarray | int) -> Floats:
    """How far the rounding of a total and its parts can move a sum. Errors partly cancel."""
    return np.asarray(0.501 * steps * np.minimum(parts + 1, 2 * np.sqrt(parts + 1)))


def could_be_sum(total: Floats, parts: Floats) -> Mask:
    """For each column, whether a total that does not add up is still no mean or rate."""
    with np.errstate(all="ignore"):
        ratio = total / np.nansum(parts, axis=1)
        is_near = (ratio > 1 / _TIMES_OFF) & (ratio < _TIMES_OFF)
        is_slipped = np.isclose(ratio, 10) | np.isclose(ratio, 100)
        return np.asarray((is_near | is_slipped) & (total > np.fmax.reduce(parts, axis=1)))


class _Search:
    """Folds each run of rows into its total. The `open` rows are part of no total yet."""

    def __init__(self, values: Floats, known: Collection[int], loose: Collection[int]) -> None:
        rows = np.arange(values.shape[1])
        is_filled = ~np.isnan(values).all(axis=0)
        self.values = values
        self.steps = rounding_steps(values)[:, None]
        self.amounts = _amount_columns(values)
        self.is_known = np.isin(rows, [*known, *loose]) & is_filled
        self.open = rows[is_filled & ~np.isin(rows, list(loose))]
        self.totals: dict[int, Total] = {}
        self.intermediate: set[int] = set()

    def fold_evident(self) -> bool:
        """Fold the runs whose numbers prove them, above their totals and then below."""
        before = len(self.open)
        if not self.amounts.size or before > _MOST_ROWS:
            return False
        for direction in (1, -1):
            rows = self.open[::direction]
            is_part = np.zeros(len(self.open), dtype=bool)
            values = self.values[np.ix_(self.amounts, rows)]
            for start, end in _evident_runs(values, self.steps[self.amounts]):
                if not is_part[start : end + 1].any():
                    is_part[start:end] = True
                    row = int(rows[end])
                    first = self.totals.setdefault(row, Total(row, np.sort(rows[start:end])))
                    if _FINER * len(first.parts) <= end - start:
                        self.intermediate.update(first.parts.tolist())
            self.open = rows[~is_part][::direction]
        return len(self.open) < before

    @property
    def _waiting(self) -> Integers:
        """The known rows that have no parts yet."""
        return np.setdiff1d(np.flatnonzero(self.is_known), list(self.totals))[:_MOST_KNOWN]

    def fold_known(self) -> bool:
        """Fold the run that adds up best to each known row."""
        if not self._waiting.size:
            return False
        rows, starts, stops = self._runs_of_known()
        totals = np.nan_to_num(self.values[:, rows])
        values = self.values[:, self.open]
        # A run that has its total among its rows adds up to twice that.
        is_inside = np.isin(rows, self.open) & (stops - starts == len(self.open))
        wanted = np.where(is_inside, 2 * totals, totals)
        evidence, agrees, _ = _agreement(wanted, values, self.steps, starts, stops)
        is_mostly = 2 * agrees.sum(axis=0) >= np.count_nonzero(totals, axis=0)
        found = np.flatnonzero(is_mostly & (evidence >= _ENOUGH_IF_KNOWN))
        found = found[np.lexsort([stops[found] - starts[found], -evidence[found].round()])]
        runs = ((int(rows[k]), self.open[starts[k] : stops[k]]) for k in found)
        return self._fold([Total(row, run[run != row]) for row, run in runs])

    def _runs_of_known(self) -> tuple[Integers, Integers, Integers]:
        """Each waiting row with each run to try for it, as a start and a stop among the open rows.

        A run lies above or below it. It is short, or reaches to the next known row or the table's
        end. In a sorted list a total can be anywhere, so the whole table is tried too.
        """
        waiting = self._waiting
        height = len(self.open)
        before = self.open.searchsorted(waiting)
        after = self.open.searchsorted(waiting, "right")
        known = np.array([-1, *np.flatnonzero(self.is_known), len(self.is_known)])
        k = known.searchsorted(waiting)
        lengths = np.arange(1, _MOST_PARTS + 1)[:, None]
        top, bottom = np.zeros_like(waiting), np.full_like(waiting, height)
        above = np.vstack([before - lengths, self.open.searchsorted(known[k - 1], "right"), top])
        below = np.vstack([after + lengths, self.open.searchsorted(known[k + 1]), bottom])
        starts = np.vstack([above, np.broadcast_to(after, below.shape), top])
        stops = np.vstack([np.broadcast_to(before, above.shape), below, bottom])
        # Two equal rows are a heading with one item only in a table that has other totals.
        fewest = np.where((stops == before) | (len(self.totals) > 1), 1, 2)
        is_valid = (starts >= 0) & (stops <= height) & (stops - starts >= fewest)
        return np.broadcast_to(waiting, starts.shape)[is_valid], starts[is_valid], stops[is_valid]

    def fold_wrong(self) -> bool:
        """Fold the rows above each known row that is near their sum, without reaching it."""
        is_total = np.isin(self.open, list(self.totals))
        found = []
        is_boundary = is_total | self.is_known[self.open]
        for row in self._waiting.tolist():
            # Its parts are the items since the last total, or else all the totals before it.
            stop = int(self.open.searchsorted(row))
            is_other = ~is_total if stop and is_total[stop - 1] else is_boundary
            parts = self.open[np.flatnonzero(is_other[:stop]).max(initial=-1) + 1 : stop]
            total = np.nan_to_num(self.values[:, row])
            if len(parts) >= 2 and could_be_sum(total, self.values[:, parts]).mean() >= 0.5:
                found.append(Total(row, parts))
        is_higher_level = bool(found) and found[0].parts[0] in self.totals
        return self._fold(found[:1] if is_higher_level else found)

    def _fold(self, candidates: list[Total]) -> bool:
        """Take each candidate, unless it clashes with an earlier one."""
        parents = np.full(len(self.is_known), -1)
        for candidate in candidates:
            top = candidate.row
            while parents[top] >= 0:
                top = parents[top]
            is_taken = candidate.row in self.totals or (parents[candidate.parts] >= 0).any()
            if not (is_taken or top in candidate.parts):
                parents[candidate.parts] = candidate.row
                self.totals[candidate.row] = candidate
        rows = np.union1d(self.open, parents[parents >= 0])  # a loose row is a part from here on
        was_part = [row for total in self.totals.values() for row in total.parts.tolist()]
        self.open = np.setdiff1d(rows, was_part)
        return bool((parents >= 0).any())


def _amount_columns(values: Floats) -> Integers:
    """Some columns in which to look for runs: those without negative numbers, if there are any."""
    columns = np.arange(len(values))[:: len(values) // (4 * _MOST_COLUMNS) + 1]
    is_amount = np.fmin.reduce(values[columns], axis=1) >= 0
    return (columns[is_amount] if is_amount.any() else columns)[:_MOST_COLUMNS]


def _is_near_sum(values: Floats, row: int, top: Integers) -> bool:
    """A grand total may leave out a small row, or count one that is listed twice only once."""
    others = values[:, top[top != row]]
    sums = np.where(np.isfinite(others), others, 0).sum(axis=1)
    return len(top) > 2 and bool(np.mean(np.abs(values[:, row] - sums) < _NEAR * sums) > 0.5)


def _running(cells: np.ndarray) -> np.ndarray:
    """The sums of each column up to each row, which is itself left out."""
    return np.pad(np.cumsum(cells, axis=1), [(0, 0), (1, 0)])


def _agreement(
    totals: Floats, values: Floats, steps: Floats, starts: Integers, stops: Integers
) -> tuple[Floats, Mask, Mask]:
    """Compare columns × candidate totals with the sums of their runs of `values`.

    Return how unlikely each candidate's matches are by chance, as a natural log; the cells that
    match; and the cells that speak against it.
    """

    def within(cells: np.ndarray) -> np.ndarray:
        running = _running(cells)
        return np.asarray(running[:, stops] - running[:, starts])

    filled = np.nan_to_num(values)
    sizes = np.abs(totals)
    sums, terms = within(filled), within(filled != 0)
    gaps = np.abs(totals - sums)
    rounding = rounding_of_sum(steps, terms) + _NOISE * sizes
    # One number among zeros, repeated, proves little.
    is_telling = (terms > 1) | (stops - starts == 1)
    agrees = (gaps <= rounding) & (sizes > 0)
    chance = np.where(gaps <= _NOISE * sizes + steps / 100, steps, 2 * rounding) / sizes
    evidence = np.where(agrees & is_telling, np.log(0.3 / chance.clip(_LEAST_CHANCE, 0.3)), 0)
    # A rate is far below the sum of its parts, and a withheld part leaves that sum too low.
    is_excused = sizes < _LEAST_SHARE_OF_A_SUM * np.abs(sums)
    is_excused |= (totals > sums) & (within(np.isnan(values)) > 0)
    return evidence.sum(axis=0), agrees, ~(agrees & is_telling) & ~is_excused & (sizes > 0)


def _evident_runs(values: Floats, steps: Floats) -> list[_Run]:
    """Each total of the rows above it, the shortest first."""
    height = values.shape[1]
    filled = np.nan_to_num(values)
    if height < 3:
        return []
    starts, rows = _likely_runs(filled, steps)
    evidence, agrees, fails = _agreement(filled[:, rows], values, steps, starts, rows)
    agreeing = (agrees & ~fails).sum(axis=0)
    failing = fails.sum(axis=0)
    # A dose of 3 may well follow doses of 1 and 2.
    is_telling = (agreeing >= failing) & ((rows - starts > 2) | (agreeing >= min(len(values), 2)))
    evidence = np.where(is_telling, evidence - math.log(len(values)), 0)
    runs = list(zip(starts.tolist(), rows.tolist(), strict=True))
    sure = np.flatnonzero(evidence >= math.log(height) + _TRIES + _MARGIN)
    chain = _chain(runs, evidence - _TRIES_IN_A_CHAIN, height)
    # A run that lacks a small part adds up to its rounding too, so each total keeps its best.
    best = {runs[k][1]: runs[k] for k in sure[np.argsort(evidence[sure], kind="stable")]}
    found = sorted(({run[1]: run for run in chain} | best).values())
    return sorted(found + _runs_with_a_wrong_cell(found, filled), key=lambda run: run[1] - run[0])


def _chain(runs: list[_Run], evidence: Floats, height: int) -> list[_Run]:
    """The best chain of consecutive runs, if together they give enough evidence.

    With small numbers, a single run may well add up by chance.
    """
    jump = math.log(height)
    ending: dict[int, tuple[float, list[_Run]]] = {-1: (0.0, [])}  # the best, by its last row
    for k in sorted(np.flatnonzero(evidence > 0).tolist(), key=lambda k: runs[k][1])[:_FEW_ROWS]:
        start, row = runs[k]
        earlier = (
            (score - jump * (end != start - 1), chain)
            for end, (score, chain) in ending.items()
            if end < start
        )
        score, chain = max(earlier)
        ending[row] = max(
            ending.get(row, (-math.inf, [])), (score + evidence[k], [*chain, runs[k]])
        )
    score, chain = max(ending.values())
    return chain if score >= _MARGIN and len(chain) > 1 else []


def _runs_with_a_wrong_cell(runs: list[_Run], filled: Floats) -> list[_Run]:
    """The groups between those that add up, which end in a large row but hold a wrong cell."""
    found = []
    longest = max((row - start for start, row in runs), default=0)
    edges = [(-1, -1), *runs, (filled.shape[1], 0)] if len(runs) > 1 else []
    for (_, before), (after, _) in pairwise(edges):
        start = before + 1
        row = after - 1
        if 2 < row - start <= _TIMES_LARGER * longest:
            is_large = filled[:, row] > _TIMES_LARGER * np.median(filled[:, start:row], axis=1)
            # It must be large in the columns in which the other totals are.
            usual = filled[:, runs[0][1]] > _TIMES_LARGER * np.median(
                filled[:, slice(*runs[0])], axis=1
            )
            if usual.any() and is_large[usual].all():
                found.append((start, row))
    return found if 2 * len(found) < len(runs) else []


def _likely_runs(filled: Floats, steps: Floats) -> tuple[Integers, Integers]:
    """The runs that add up to the row below them in some column; in a large table, in two."""
    height = filled.shape[1]
    found = []
    for column, sums, step in zip(filled, _running(filled), steps, strict=True):
        is_largest = column[2:] > np.maximum(column[1:-1], column[:-2])
        rows = np.flatnonzero(is_largest | (column.min() < 0)) + 2
        # A run starts where the running sum is lower by the total.
        wanted = sums[rows] - column[rows]
        order = np.argsort(sums, kind="stable")
        ordered = sums[order]
        nearest = ordered.searchsorted(wanted).clip(max=height)
        nearest -= (nearest > 0) & (wanted - ordered[nearest - 1] < ordered[nearest] - wanted)
        starts = order[nearest]
        rounding = rounding_of_sum(step, rows - starts) + _NOISE * np.abs(column[rows])
        is_near = np.abs(sums[starts] - wanted) <= rounding
        found.append((starts * height + rows)[is_near & (rows - starts > 1)])
    runs, votes = np.unique(np.concatenate([np.arange(0), *found]), return_counts=True)
    is_small = len(filled) <= _FEW_COLUMNS or height <= _FEW_ROWS
    return np.divmod(runs[votes >= (1 if is_small else 2)], height)
