"""Totals that only their numbers give away, such as a region under its districts."""

import math
from itertools import pairwise

import numpy as np

from ddc.arrays import Floats, Integers

_MOST_ROWS, _MOST_COLUMNS, _DEEPEST = 20_000, 16, 5
# Where more rows are totals, as with "Both sexes", they are a category like any other.
_MOST_TOTALS = 0.25
# As natural logs: how much less likely than the number of tries a match must be, and the tries
# of one row. A run that begins where another has ended has far fewer.
_MARGIN, _TRIES, _TRIES_IN_A_CHAIN = 8.0, math.log(100), math.log(2)
_MOST_DECIMALS, _NOISE, _LEAST_CHANCE = 6, 1e-9, 1e-7
_FINER, _NEAR = 4, 0.03
_FEW_COLUMNS, _FEW_ROWS = 3, 500
_LEAST_SHARE_OF_A_SUM, _TIMES_LARGER = 0.75, 2

_Run = tuple[int, int]  # the first part, and the total


def rows_that_sum(values: Floats) -> set[int]:
    """The rows that add up a run of rows above or below them. `values` is columns × rows."""
    if not values.size or values.shape[1] > _MOST_ROWS:
        return set()
    values = values[:: len(values) // (4 * _MOST_COLUMNS) + 1]
    values = values[np.fmin.reduce(values, axis=1) >= 0][:_MOST_COLUMNS]
    values = np.where(np.isfinite(values), values, np.nan)
    open_rows, totals = np.flatnonzero(~np.isnan(values).all(axis=0)), set[int]()
    steps, height = _steps(values), len(open_rows)
    ends = {*open_rows[:1].tolist(), *open_rows[-1:].tolist()}
    parts: dict[int, list[int]] = {}
    for _ in range(_DEEPEST):
        before = len(open_rows)
        for _side in ("above", "below"):
            is_part = np.zeros(len(open_rows), dtype=bool)
            with np.errstate(all="ignore"):
                runs = _runs(values[:, open_rows], steps)
            for start, row in runs:
                if is_part[start : row + 1].any():
                    continue
                is_part[start:row], total = True, int(open_rows[row])
                first = parts.setdefault(total, open_rows[start:row].tolist())
                # A country may be followed by its regions, and then by all their states.
                totals.update([total, *first] if _FINER * len(first) <= row - start else [total])
            open_rows = open_rows[~is_part][::-1]
        if len(open_rows) == before:
            break
    # In a long table a few rows add up by chance, or as a menu's portions do.
    if 2 * len({*open_rows.tolist()} - totals) > height:
        return totals & ends
    totals |= {row for row in ends.intersection(open_rows) if _is_near_sum(values, row, open_rows)}
    return totals if len(totals) <= _MOST_TOTALS * height else set()


def _is_near_sum(values: Floats, row: int, open_rows: Integers) -> bool:
    """A grand total may leave out a small row, or count one that is listed twice only once."""
    sums = np.nansum(values[:, open_rows[open_rows != row]], axis=1)
    return len(open_rows) > 2 and bool(np.mean(np.abs(values[:, row] - sums) < _NEAR * sums) > 0.5)


def _steps(values: Floats) -> Floats:
    """The last digit of each column, as a column vector."""
    sample = np.nan_to_num(values[:, :: values.shape[1] // 200 + 1]).clip(max=1e15)
    decimals = np.full((len(values), 1), _MOST_DECIMALS)
    for digits in reversed(range(_MOST_DECIMALS)):
        decimals[np.isclose(sample, sample.round(digits), 0, _NOISE).all(axis=1)] = digits
    return np.asarray(10.0**-decimals)


def _runs(values: Floats, steps: Floats) -> list[_Run]:
    """Each total of the rows above it, the shortest first."""
    height, filled = values.shape[1], np.nan_to_num(values)
    if height < 3:
        return []
    running = np.pad(np.cumsum(filled, axis=1), [(0, 0), (1, 0)])
    starts, rows = _likely_runs(filled, running, steps)

    def within(counts: np.ndarray) -> np.ndarray:
        counted = np.pad(np.cumsum(counts, axis=1), [(0, 0), (1, 0)])
        return np.asarray(counted[:, rows] - counted[:, starts])

    total, terms = filled[:, rows], within(filled != 0)
    gap = total - (running[:, rows] - running[:, starts])
    noise, slack = _NOISE * total + steps / 100, _slack(total, terms, steps)
    agrees = (np.abs(gap) <= slack) & (total > 0) & (terms > 1)
    chance = np.where(np.abs(gap) <= noise, steps, 2 * slack) / total
    evidence = np.where(agrees, np.log(0.3 / chance.clip(_LEAST_CHANCE, 0.3)), 0).sum(axis=0)
    # A rate is far below the sum of its parts, and a withheld part leaves that sum too low.
    is_open = total < _LEAST_SHARE_OF_A_SUM * (total - gap)
    is_open |= (gap > 0) & (within(np.isnan(values)) > 0)
    agreeing, failing = agrees.sum(axis=0), (~agrees & ~is_open & (total > 0)).sum(axis=0)
    # A dose of 3 may well follow doses of 1 and 2.
    is_telling = (agreeing >= failing) & ((rows - starts > 2) | (agreeing >= min(len(values), 2)))
    evidence = np.where(is_telling, evidence - math.log(len(values)), 0)
    runs = list(zip(starts.tolist(), rows.tolist(), strict=True))
    sure = np.flatnonzero(evidence >= math.log(height) + _TRIES + _MARGIN)
    found = sorted({*(runs[k] for k in sure), *_chain(runs, evidence - _TRIES_IN_A_CHAIN, height)})
    return sorted(found + _spoilt_runs(found, filled), key=lambda run: run[1] - run[0])


def _chain(runs: list[_Run], evidence: Floats, height: int) -> list[_Run]:
    """Runs that follow one another prove together what small numbers cannot prove singly."""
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


def _spoilt_runs(runs: list[_Run], filled: Floats) -> list[_Run]:
    """The groups between those that add up, which end in a large row but hold a wrong cell."""
    found, longest = [], max((row - start for start, row in runs), default=0)
    edges = [(-1, -1), *runs, (filled.shape[1], 0)] if len(runs) > 1 else []
    for (_, before), (after, _) in pairwise(edges):
        start, row = before + 1, after - 1
        if 2 < row - start <= _TIMES_LARGER * longest:
            is_large = filled[:, row] > _TIMES_LARGER * np.median(filled[:, start:row], axis=1)
            # It must be large in the columns in which the other totals are.
            usual = filled[:, runs[0][1]] > _TIMES_LARGER * np.median(
                filled[:, slice(*runs[0])], axis=1
            )
            if usual.any() and is_large[usual].all():
                found.append((start, row))
    return found if 2 * len(found) < len(runs) else []


def _slack(total: Floats, terms: Integers, steps: Floats) -> Floats:
    return np.asarray(steps * np.sqrt(terms + 1) + _NOISE * total)


def _likely_runs(filled: Floats, running: Floats, steps: Floats) -> tuple[Integers, Integers]:
    """The runs that add up to the row below them in some column; in a large table, in two."""
    height, found = filled.shape[1], []
    for column, sums, step in zip(filled, running, steps, strict=True):
        rows = np.flatnonzero(column[2:] > np.maximum(column[1:-1], column[:-2])) + 2
        wanted = sums[rows] - column[rows]
        starts = sums.searchsorted(wanted)
        starts -= (starts > 0) & (wanted - sums[starts - 1] < sums[starts] - wanted)
        is_near = np.abs(sums[starts] - wanted) <= _slack(column[rows], rows - starts, step)
        found.append((starts * height + rows)[is_near & (rows - starts > 1)])
    runs, votes = np.unique(np.concatenate([np.arange(0), *found]), return_counts=True)
    return np.divmod(
        runs[votes >= (1 if len(filled) <= _FEW_COLUMNS or height <= _FEW_ROWS else 2)], height
    )
