"""Sudden changes of level. Most are real, but some begin or end a stretch in another unit."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.course import Places, Stretch
from ddc.methods.refined.series.forecast import Forecast
from ddc.methods.refined.series.lines import BEFORE, SIDES, Lines, Neighbours, medians, quantiles
from ddc.methods.refined.series.shocks import shared_shocks
from ddc.values.conversions import CONVERSIONS

_JUMP, _FITS = 7.0, 3.0  # in scales, and in usual steps
_LEAP, _NEAR_A_POWER = 0.7, 0.05  # in powers of ten
_MOST_JUMPS, _ALWAYS_FEW = 0.004, 6
_AROUND, _FEWEST_STEPS = 24, 4
_TENS, _SURE_FACTOR = (10.0, 100.0, 1e3, 1e6), 100.0
# With rougher steps than this, as a share of the value, some unit would fit any jump.
_ROUGHEST_FOR_A_UNIT, _ROUGHEST_FOR_TENS = 0.04, 0.3
_LEAST_LEEWAY, _LEAST_JUMP = 0.003, 8.0  # as a share of the value, and in usual steps
_MOST_CHANGE_OF_STEPS = 2.5


class Line(NamedTuple):
    """The usable cells of one column, or of one entity in it."""

    rows: Integers
    entities: Integers
    values: Floats
    is_jump: Mask  # from the cell before
    row_odds: Floats  # of being wrong, by the rest of the row; NaN for a remembered value


class Jumps(NamedTuple):
    in_another_unit: list[Stretch]
    # A column's rows that went and came back, and cannot vouch for each other.
    unexplained: list[tuple[int, Integers]]


def leaps(lines: Lines, values: Floats, usable: Mask) -> tuple[Mask, Mask]:
    """The usable cells that are no lone spikes, and those of them that leap by a large factor.

    Leaps are sought before any forecast, to which every step of such a stretch may be a jump.
    """
    sizes = np.log10(np.abs(values)).ravel()
    near = Neighbours(lines, usable.ravel() & np.isfinite(sizes))
    into, out = (lines.by_column(sizes - near.of(sizes, side)) for side in SIDES)
    usual = quantiles(np.where(lines.by_column(near.usable), np.abs(into), np.nan), 0.8)
    least = np.maximum(_LEAP, _LEAST_JUMP * usual)[:, None]
    is_spike = (np.fmin(into, out) > _LEAP / 2) | (np.fmax(into, out) < -_LEAP / 2)
    near = Neighbours(lines, near.usable & ~is_spike.ravel())
    usable, into = lines.by_column(near.usable), lines.by_column(sizes - near.of(sizes, BEFORE))
    return usable, usable & (np.abs(into) > least)


def jumps(lines: Lines, forecast: Forecast, usable: Mask, row_odds: Floats) -> Mask:
    """Where neither of two neighbours comes near what the other's side predicts."""
    near = Neighbours(lines, usable.ravel())
    after, odds = (
        lines.by_column(near.of(own.ravel(), BEFORE)) for own in (forecast.after, row_odds)
    )
    misses = np.array([np.abs(forecast.before), -np.sign(forecast.before) * after])
    is_clear = (misses.max(axis=0) > _JUMP) | (odds * row_odds < 0)
    return np.asarray(usable & is_clear & (misses.min(axis=0) > _JUMP / 2))


def rescaled_times(lines: Lines, values: Floats, usable: Mask) -> list[Stretch]:
    """A shock of just a hundred, a thousand or a million times is a period in another unit."""
    sizes = np.log10(np.abs(np.where(usable & (values != 0), values, np.nan)))
    level = shared_shocks(lines, sizes)
    if not level.any():
        return []
    level -= quantiles(level, 0.5)[:, None]
    power, own = np.round(level), sizes - lines.by_column(medians(sizes.ravel(), lines.line))
    sure = [round(np.log10(factor)) for factor in _TENS if factor >= _SURE_FACTOR]
    is_off = np.isin(np.abs(power), sure) & (np.abs(level - power) < _NEAR_A_POWER)
    is_off &= np.abs(own - power) < np.abs(own)
    return [
        Stretch(j, np.array([i]), 10.0 ** -power[j, i], 0.0)
        for j, i in np.argwhere(is_off).tolist()
    ]


def explain_jumps(
    values: Floats, places: Places, row_odds: Floats, usable: Mask, is_jump: Mask
) -> Jumps:
    found = Jumps([], [])
    for j in np.flatnonzero(is_jump.any(axis=1)).tolist():
        rows = np.flatnonzero(usable[j])
        own = (each[j, rows] for each in (values, is_jump, row_odds))
        _explain(j, Line._make([rows, places.entities[rows], *own]), places.is_dated, found)
    return found


def _explain(column: int, cells: Line, is_dated: bool, found: Jumps) -> None:
    is_rare = cells.is_jump.sum() <= max(_MOST_JUMPS * len(cells.rows), _ALWAYS_FEW)
    for entity in np.unique(cells.entities[cells.is_jump]).tolist():
        first, end = cells.entities.searchsorted([entity, entity + 1])
        line, explained = Line._make(each[first:end] for each in cells), set[int]()
        for start, stop in _parts(line):
            ends = {start, stop} - {0, len(line.rows)}
            if ends & explained:
                continue
            is_doubted = bool(np.mean(line.row_odds[start:stop] > 0) > 0.5)
            is_bulk = 2 * (stop - start) > len(line.rows) and not np.isnan(line.row_odds[0])
            # Without a time column, what never comes back may be where another entity begins.
            if (is_bulk or not is_dated) and len(ends) == 1 and not is_doubted:
                continue
            is_odd = is_doubted or (is_rare and len(ends) == 2)
            if unit := _unit_of(line, start, stop, is_odd, is_dated):
                found.in_another_unit.append(Stretch(column, line.rows[start:stop], *unit))
                explained |= ends
            elif len(ends) == 2 and _comes_back(line.values, start, stop):
                found.unexplained.append((column, line.rows[start:stop]))


def _parts(line: Line) -> list[tuple[int, int]]:
    """What lies between jumps. The likelier to be the faulty side of a jump come first."""

    def rank(part: tuple[int, int]) -> tuple[bool, bool, int]:
        start, stop = part
        is_open = start == 0 or stop == len(line.rows)
        return not np.mean(line.row_odds[start:stop] > 0) > 0.5, is_open, stop - start

    cuts = pairwise([0, *np.flatnonzero(line.is_jump).tolist(), len(line.rows)])
    parts = [(a, b) for a, b in cuts if b - a > 1 and not np.isnan(line.row_odds[a:b]).any()]
    return sorted(parts, key=rank)


def _comes_back(values: Floats, start: int, stop: int) -> bool:
    return bool((values[start] > values[start - 1]) != (values[stop] > values[stop - 1]))


def _unit_of(
    line: Line, start: int, stop: int, is_odd: bool, is_dated: bool
) -> tuple[float, float] | None:
    """The conversion that joins a stretch smoothly to the rest, if that is no coincidence.

    Unless the stretch `is_odd` for another reason, only a large power of ten is such.
    """
    values, size = line.values, len(line.values)
    pairs = [(start, start - 1)] * (start > 0) + [(stop - 1, stop)] * (stop < size)
    inside, outside = values[np.transpose(pairs)]
    around = np.r_[max(start - _AROUND, 0) + 1 : start, stop + 1 : min(stop + _AROUND, size)]
    around = around[~line.is_jump[around]]
    if around.size < _FEWEST_STEPS:
        return None
    steps, level = np.abs(values[around] - values[around - 1]), np.abs(outside).mean()
    leeway = np.quantile(steps, 0.7) + _LEAST_LEEWAY * level
    tens = [f**power for f in _TENS if is_odd or f >= _SURE_FACTOR for power in (1, -1)]
    roughest = _ROUGHEST_FOR_TENS if is_dated else _ROUGHEST_FOR_A_UNIT
    units = [(factor, 0.0) for factor in tens if leeway < roughest * level]
    if is_odd and np.abs(inside - outside).min() > _LEAST_JUMP * leeway:
        units += [each for each in CONVERSIONS if each[1] or leeway < _ROUGHEST_FOR_A_UNIT * level]
    misses = {unit: np.abs(unit[0] * inside + unit[1] - outside).max() for unit in units}
    best = min(misses, key=misses.__getitem__, default=None)
    if best is None or misses[best] > _FITS * leeway:
        return None
    # The steps at its ends must have grown or shrunk with it.
    own = np.abs(np.diff(values[start:stop]))
    own = np.append(own[:_AROUND] if start else [], own[-_AROUND:] if stop < size else [])
    change = np.abs(np.log(best[0] * own.mean() / steps.mean()))
    return best if own.size < 3 * _FEWEST_STEPS or change < np.log(_MOST_CHANGE_OF_STEPS) else None
