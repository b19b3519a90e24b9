"""Stretches of a series that share one fault: another unit, or a reading that is stuck.

Most sudden changes of level are real, but some begin or end a stretch in another unit. A stuck run
is one value repeated in a series that otherwise moves.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.series.forecast import Forecast
from ddc.methods.series.panel import BEFORE, SIDES, Neighbours, Panel, medians, quantiles
from ddc.methods.series.seasons import shared_shocks
from ddc.methods.slips import DECIMAL_FACTORS
from ddc.methods.time_method import Stretch, TimeIndex
from ddc.values.units import CONVERSIONS

_JUMP, _FITS = 7.0, 3.0  # in scales, and in usual steps
_LEAP, _NEAR_A_POWER = 0.7, 0.05  # in powers of ten
_MOST_JUMPS = 0.004
_ALWAYS_FEW = 6
_AROUND_A_JUMP = 24
_FEWEST_STEPS = 4
_SURE_FACTOR = 100.0
# With rougher steps than this, as a share of the value, some unit would fit any jump.
_ROUGHEST_FOR_A_UNIT, _ROUGHEST_FOR_TENS = 0.04, 0.3
_LEAST_LEEWAY, _LEAST_JUMP = 0.003, 8.0  # as a share of the value, and in usual steps
_MOST_CHANGE_OF_STEPS = 2.5


_SHORTEST_RUN = 5
_MOST_STUCK = 0.1
_BY_LUCK = 1e-4
_AROUND_A_RUN = 24
_FEWEST_AROUND = 4
_MOST_REPEATS_AROUND = 0.4
_MOST_ELSEWHERE = 0.15
_ENDS = 0.01, 0.99
_RESTS = 0, 1, 100  # the last two are the bases of indices


class Line(NamedTuple):
    """The usable cells of one column, or of one entity in it."""

    rows: Integers
    entities: Integers
    values: Floats
    is_jump: Mask  # from the cell before
    row_odds: Floats  # of being wrong, by the rest of the row; NaN for a remembered value


class Jumps(NamedTuple):
    """The stretches between jumps that are in another unit, and those that nothing explains."""

    in_another_unit: list[Stretch]
    # A column's rows that went and came back, and must not predict each other.
    unexplained: list[tuple[int, Integers]]


def leaps(panel: Panel, values: Floats, usable: Mask) -> tuple[Mask, Mask]:
    """The usable cells that are no lone spikes, and those of them that leap by a large factor.

    Leaps are sought before any forecast, to which every step of such a stretch may be a jump.
    """
    sizes = np.log10(np.abs(values)).ravel()
    near = Neighbours(panel, usable.ravel() & np.isfinite(sizes))
    into, out = (panel.by_column(sizes - near.of(sizes, side)) for side in SIDES)
    usual = quantiles(np.where(panel.by_column(near.usable), np.abs(into), np.nan), 0.8)
    least = np.maximum(_LEAP, _LEAST_JUMP * usual)[:, None]
    is_spike = (np.fmin(into, out) > _LEAP / 2) | (np.fmax(into, out) < -_LEAP / 2)
    near = Neighbours(panel, near.usable & ~is_spike.ravel())
    usable = panel.by_column(near.usable)
    into = panel.by_column(sizes - near.of(sizes, BEFORE))
    return usable, usable & (np.abs(into) > least)


def jumps(panel: Panel, forecast: Forecast, usable: Mask, row_odds: Floats) -> Mask:
    """Mark the cells after a jump: neither neighbour comes near what the other's side predicts."""
    near = Neighbours(panel, usable.ravel())
    after, odds = (
        panel.by_column(near.of(cells.ravel(), BEFORE)) for cells in (forecast.after, row_odds)
    )
    misses = np.array([np.abs(forecast.before), -np.sign(forecast.before) * after])
    is_clear = (misses.max(axis=0) > _JUMP) | (odds * row_odds < 0)
    return np.asarray(usable & is_clear & (misses.min(axis=0) > _JUMP / 2))


def rescaled_times(panel: Panel, values: Floats, usable: Mask) -> list[Stretch]:
    """Return the cells of a time at which most entities are 100, 1,000 or a million times off."""
    sizes = np.log10(np.abs(np.where(usable & (values != 0), values, np.nan)))
    level = shared_shocks(panel, sizes)
    if not level.any():
        return []
    level -= quantiles(level, 0.5)[:, None]
    power = np.round(level)
    deviation = sizes - panel.by_column(medians(sizes.ravel(), panel.line))
    sure = [round(np.log10(factor)) for factor in DECIMAL_FACTORS if factor >= _SURE_FACTOR]
    is_off = np.isin(np.abs(power), sure) & (np.abs(level - power) < _NEAR_A_POWER)
    is_off &= np.abs(deviation - power) < np.abs(deviation)
    return [
        Stretch(column=j, rows=np.array([i]), factor=10.0 ** -power[j, i], offset=0.0)
        for j, i in np.argwhere(is_off).tolist()
    ]


def explain_jumps(
    values: Floats, time_index: TimeIndex, row_odds: Floats, usable: Mask, is_jump: Mask
) -> Jumps:
    """Sort the stretches between jumps into those in another unit and those that come back."""
    found = Jumps(in_another_unit=[], unexplained=[])
    for j in np.flatnonzero(is_jump.any(axis=1)).tolist():
        rows = np.flatnonzero(usable[j])
        cells = Line(
            rows=rows,
            entities=time_index.entities[rows],
            values=values[j, rows],
            is_jump=is_jump[j, rows],
            row_odds=row_odds[j, rows],
        )
        _explain(j, cells, time_index.is_dated, found)
    return found


def _explain(column: int, cells: Line, is_dated: bool, found: Jumps) -> None:
    is_rare = cells.is_jump.sum() <= max(_MOST_JUMPS * len(cells.rows), _ALWAYS_FEW)
    for entity in np.unique(cells.entities[cells.is_jump]).tolist():
        first, end = cells.entities.searchsorted([entity, entity + 1])
        line = Line._make(field[first:end] for field in cells)
        explained = set[int]()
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
                factor, offset = unit
                rows = line.rows[start:stop]
                found.in_another_unit.append(
                    Stretch(column=column, rows=rows, factor=factor, offset=offset)
                )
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
    """Return the factor and offset that join a stretch smoothly to the rest, unless by coincidence.

    If the stretch is not odd for another reason, only a large power of ten counts.
    """
    values = line.values
    size = len(line.values)
    pairs = [(start, start - 1)] if start > 0 else []
    if stop < size:
        pairs.append((stop - 1, stop))
    inside, outside = values[np.transpose(pairs)]
    first = max(start - _AROUND_A_JUMP, 0)
    end = min(stop + _AROUND_A_JUMP, size)
    around = np.r_[first + 1 : start, stop + 1 : end]
    around = around[~line.is_jump[around]]
    if around.size < _FEWEST_STEPS:
        return None
    steps = np.abs(values[around] - values[around - 1])
    level = np.abs(outside).mean()
    leeway = np.quantile(steps, 0.7) + _LEAST_LEEWAY * level
    tens = [f**power for f in DECIMAL_FACTORS if is_odd or f >= _SURE_FACTOR for power in (1, -1)]
    roughest = _ROUGHEST_FOR_TENS if is_dated else _ROUGHEST_FOR_A_UNIT
    units = [(factor, 0.0) for factor in tens if leeway < roughest * level]
    if is_odd and np.abs(inside - outside).min() > _LEAST_JUMP * leeway:
        units += [unit for unit in CONVERSIONS if unit[1] or leeway < _ROUGHEST_FOR_A_UNIT * level]
    misses = {unit: np.abs(unit[0] * inside + unit[1] - outside).max() for unit in units}
    best = min(misses, key=misses.__getitem__, default=None)
    if best is None or misses[best] > _FITS * leeway:
        return None
    # The steps at its ends must have grown or shrunk with it.
    inner_steps = np.abs(np.diff(values[start:stop]))
    inner_steps = np.append(
        inner_steps[:_AROUND_A_JUMP] if start else [],
        inner_steps[-_AROUND_A_JUMP:] if stop < size else [],
    )
    change = np.abs(np.log(best[0] * inner_steps.mean() / steps.mean()))
    return (
        best
        if inner_steps.size < 3 * _FEWEST_STEPS or change < np.log(_MOST_CHANGE_OF_STEPS)
        else None
    )


def repeat_rate(values: Floats, entities: Integers) -> float:
    """The chance that a value which was just repeated is repeated again, stuck runs apart."""
    present, starts, lengths = _runs(values, entities)
    varied = lengths[~_is_a_floor(present, present[starts])]
    is_long = varied >= _SHORTEST_RUN
    # Where long runs are many, they are normal for the column.
    if is_long.sum() > 1 and varied[is_long].sum() > _MOST_STUCK * present.size:
        is_long[:] = False
    repeats = varied[~is_long] - 1
    once = (repeats.sum() + 1) / (varied.sum() + 2)
    again = (repeats.sum() - np.count_nonzero(repeats) + min(0.2, 10 * once)) / (repeats.sum() + 2)
    long_share = (is_long.sum() - 2) / (np.count_nonzero(repeats) + 2 + is_long.sum())
    return float(max(again, once, max(long_share, 0) ** 0.25))


def stuck_runs(column: int, values: Floats, entities: Integers, rate: float) -> Iterator[Stretch]:
    """Runs that are far too long for chance, in a series that moved until then."""
    rows = np.flatnonzero(~np.isnan(values))
    present, starts, lengths = _runs(values, entities)
    of_entity = entities[rows]
    is_long = lengths >= _SHORTEST_RUN
    is_long &= (present.size * rate ** (lengths - 1.0) < _BY_LUCK) & ~_is_a_floor(
        present, present[starts]
    )
    for start, length in zip(starts[is_long].tolist(), lengths[is_long].tolist(), strict=True):
        first = max(start - _AROUND_A_RUN, int(of_entity.searchsorted(of_entity[start])))
        repeats = np.diff(present[first : start + 1]) == 0
        if 0 < repeats.size < _FEWEST_AROUND:
            end = min(
                start + length + _AROUND_A_RUN, int(of_entity.searchsorted(of_entity[start] + 1))
            )
            repeats = np.append(repeats, np.diff(present[start + length - 1 : end]) == 0)
        has_moved = repeats.size >= _FEWEST_AROUND and repeats.mean() <= _MOST_REPEATS_AROUND
        if (
            has_moved
            and np.sum(present == present[start]) - length <= _MOST_ELSEWHERE * present.size
        ):
            yield Stretch(column, rows[start : start + length])


def _runs(values: Floats, entities: Integers) -> tuple[Floats, Integers, Integers]:
    present = values[~np.isnan(values)]
    of_entity = entities[~np.isnan(values)]
    is_new = (np.diff(present, prepend=np.nan) != 0) | (np.diff(of_entity, prepend=-1) != 0)
    starts = np.flatnonzero(is_new)
    return present, starts, np.diff(starts, append=present.size)


def _is_a_floor(column: Floats, values: Floats) -> Mask:
    """Mark the values at which a series may rest: zero, or an end of its scale such as 100%.

    A few values beyond that end may be slips.
    """
    low, high = np.quantile(column, _ENDS, method="nearest") if column.size else (0, 0)
    return np.asarray(np.isin(values, _RESTS) | (values <= low) | (values >= high))
