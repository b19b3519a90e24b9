"""Totals that only their numbers give away, such as a region under its districts."""

import math

import numpy as np

from ddc.arrays import Floats, Integers

_MOST_ROWS, _MOST_COLUMNS, _DEEPEST = 20_000, 16, 5
# Where more rows are totals, as with "Both sexes", they are a category like any other.
_MOST_TOTALS = 0.25
# As natural logs: how much less likely than the number of tries a match must be, and the tries
# of one row.
_MARGIN, _TRIES = 8.0, math.log(100)
_MOST_DECIMALS, _NOISE, _LEAST_CHANCE = 6, 1e-9, 1e-7
_FINER, _NEAR = 4, 0.03
_FEWEST_COLUMNS, _MOST_ROWS_COVERED = 3, 0.8


def rows_that_sum(values: Floats) -> set[int]:
    """The rows that add up a run of rows above or below them. `values` is columns × rows."""
    if not values.size or values.shape[1] > _MOST_ROWS:
        return set()
    values = values[:: len(values) // (4 * _MOST_COLUMNS) + 1]
    values = values[np.fmin.reduce(values, axis=1) >= 0][:_MOST_COLUMNS]
    values = np.where(np.isfinite(values), values, np.nan)
    open_rows, totals = np.flatnonzero(~np.isnan(values).all(axis=0)), set[int]()
    steps, height, ends = (
        _steps(values),
        len(open_rows),
        {*open_rows[:1].tolist(), *open_rows[-1:].tolist()},
    )
    parts: dict[int, list[int]] = {}
    for _ in range(_DEEPEST):
        before = len(open_rows)
        for _side in ("above", "below"):
            is_part = np.zeros(len(open_rows), dtype=bool)
            with np.errstate(all="ignore"):
                runs = _runs(values[:, open_rows], steps, is_first=not totals)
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


def _runs(values: Floats, steps: Floats, is_first: bool) -> list[tuple[int, int]]:
    """The first part and the row of each total of the rows above it, the shortest first."""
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
    # A rate is no larger than its parts, and a withheld part leaves the sum too low.
    is_open = (total < filled[:, rows - 1]) | ((gap > 0) & (within(np.isnan(values)) > 0))
    agreeing, failing = agrees.sum(axis=0), (~agrees & ~is_open & (total > 0)).sum(axis=0)
    evidence[agreeing <= failing] = 0
    is_sure = evidence >= math.log(height) + _TRIES + _MARGIN
    is_likely = evidence >= _TRIES + _MARGIN / 4
    # One column proves little, unless the runs fill the table from end to end.
    lengths = np.bincount(rows[is_likely], (rows - starts + 1)[is_likely])
    if _tile(starts[is_likely], rows[is_likely], height) and (lengths > 0).sum() > is_first:
        is_sure = is_likely
    found = zip(starts[is_sure].tolist(), rows[is_sure].tolist(), strict=True)
    return sorted(found, key=lambda run: run[1] - run[0])


def _slack(total: Floats, terms: Integers, steps: Floats) -> Floats:
    return np.asarray(steps * np.sqrt(terms + 1) + _NOISE * total)


def _likely_runs(filled: Floats, running: Floats, steps: Floats) -> tuple[Integers, Integers]:
    """For each row, the runs above it that add up to it in two columns, or in the only one."""
    height, found = filled.shape[1], []
    for own, sums, step in zip(filled, running, steps, strict=True):
        rows = np.flatnonzero(own[2:] > np.maximum(own[1:-1], own[:-2])) + 2
        wanted = sums[rows] - own[rows]
        starts = sums.searchsorted(wanted)
        starts -= (starts > 0) & (wanted - sums[starts - 1] < sums[starts] - wanted)
        is_near = np.abs(sums[starts] - wanted) <= _slack(own[rows], rows - starts, step)
        found.append((starts * height + rows)[is_near & (rows - starts > 1)])
    runs, votes = np.unique(np.concatenate([np.arange(0), *found]), return_counts=True)
    return np.divmod(runs[votes >= (1 if len(filled) <= _FEWEST_COLUMNS else 2)], height)


def _tile(starts: Integers, rows: Integers, height: int) -> bool:
    """Whether runs cover most rows, each beginning where the one before has ended."""
    order = np.argsort(rows)
    starts, rows = starts[order], rows[order]
    is_covered = (rows - starts + 1).sum() >= _MOST_ROWS_COVERED * height
    return bool(is_covered and (starts[1:] == rows[:-1] + 1).all())
