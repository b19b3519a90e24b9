"""Faults that last: a run that is stuck on one value, and a stretch in another unit."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ....prepare.units import CONVERSIONS
from ...course import Stretch

_SHORTEST_RUN, _MOST_STUCK, _BY_LUCK = 5, 0.1, 1e-4
_AROUND, _FEWEST_AROUND, _MOST_REPEATS_AROUND, _MOST_ELSEWHERE = 24, 4, 0.4, 0.15
_JUMP, _FITS, _MOST_JUMPS = 7.0, 3.0, 0.02
_TENS, _SURE_FACTOR = (10.0, 100.0, 1e3, 1e6), 100.0
# With rougher steps than this, as a share of the value, some unit would fit any jump.
_ROUGHEST_FOR_A_UNIT, _ROUGHEST_FOR_TENS = 0.04, 0.3
_FEWEST_STEPS = 4


def repeat_rate(values: Floats, entities: Integers) -> float:
    """The chance that a value which was just repeated is repeated again, stuck runs apart."""
    own, starts, lengths = _runs(values, entities)
    varied = lengths[~_is_a_floor(own, own[starts])]
    is_long = varied >= _SHORTEST_RUN
    # Where long runs are many, they are the column's habit.
    if is_long.sum() > 1 and varied[is_long].sum() > _MOST_STUCK * own.size:
        is_long[:] = False
    repeats = varied[~is_long] - 1
    again = (repeats.sum() - np.count_nonzero(repeats) + 0.2) / (repeats.sum() + 2)
    habit = (is_long.sum() - 2) / (np.count_nonzero(repeats) + 2 + is_long.sum())
    return float(max(again, (repeats.sum() + 1) / (varied.sum() + 2), max(habit, 0) ** 0.25))


def stuck_runs(column: int, values: Floats, entities: Integers, rate: float) -> Iterator[Stretch]:
    """Runs that are far too long for chance, in a series that moved until then."""
    rows = np.flatnonzero(~np.isnan(values))
    own, starts, lengths = _runs(values, entities)
    of_entity, is_long = entities[rows], lengths >= _SHORTEST_RUN
    is_long &= (own.size * rate ** (lengths - 1.0) < _BY_LUCK) & ~_is_a_floor(own, own[starts])
    for start, length in zip(starts[is_long].tolist(), lengths[is_long].tolist(), strict=True):
        first = max(start - _AROUND, int(of_entity.searchsorted(of_entity[start])))
        repeats = np.diff(own[first : start + 1]) == 0
        has_moved = repeats.size >= _FEWEST_AROUND and repeats.mean() <= _MOST_REPEATS_AROUND
        if has_moved and np.sum(own == own[start]) - length <= _MOST_ELSEWHERE * own.size:
            yield Stretch(column, rows[start : start + length])


def _runs(values: Floats, entities: Integers) -> tuple[Floats, Integers, Integers]:
    own, of_entity = values[~np.isnan(values)], entities[~np.isnan(values)]
    is_new = (np.diff(own, prepend=np.nan) != 0) | (np.diff(of_entity, prepend=-1) != 0)
    starts = np.flatnonzero(is_new)
    return own, starts, np.diff(starts, append=own.size)


def _is_a_floor(column: Floats, values: Floats) -> Mask:
    """A series may rest at zero, or at an end of its scale: no rain, or 100% humidity."""
    ends = column.min(initial=np.inf), column.max(initial=-np.inf)
    return np.asarray(np.isin(values, [0, *ends]))


class Jumps(NamedTuple):
    """What lies between sudden changes of level."""

    in_another_unit: list[Stretch]
    unexplained: list[Integers]  # rows that went and came back, and cannot vouch for each other


class Line(NamedTuple):
    """The usable cells of one column, with the forecast's view of each."""

    rows: Integers
    entities: Integers
    values: Floats
    is_jump: Mask  # from the cell before
    doubted: Mask  # by the rest of their row


def jump_cells(before: Floats, after_of_last: Floats) -> Mask:
    """Where neither of two neighbours comes near what the other's side predicts."""
    return np.asarray(
        (np.abs(before) > _JUMP)
        & (before * after_of_last < 0)
        & (np.abs(after_of_last) > _JUMP / 2)
    )


def find_jumps(column: int, line: Line) -> Jumps:
    found = Jumps([], [])
    if line.is_jump.sum() > max(_MOST_JUMPS * len(line.rows), 4):
        return found
    for entity in np.unique(line.entities[line.is_jump]).tolist():
        first, end = line.entities.searchsorted([entity, entity + 1])
        rows, _, values, is_jump, doubted = (each[first:end] for each in line)
        cuts, taken = [0, *np.flatnonzero(is_jump).tolist(), len(rows)], -1
        # A stretch with two ends is tried before one that lasts, and a short one before a long.
        parts = sorted(pairwise(cuts), key=lambda p: (p[0] == 0 or p[1] == len(rows), p[1] - p[0]))
        spent: set[int] = set()
        for start, stop in parts:
            ends = {start, stop} - {0, len(rows)}
            if stop - start < 2 or ends & spent:
                continue
            is_sure = len(ends) == 2 or doubted[start:stop].mean() > 0.5
            if unit := _unit_of(values, is_jump, start, stop, is_sure):
                found.in_another_unit.append(Stretch(column, rows[start:stop], *unit))
                spent |= ends
            elif len(ends) == 2 and _comes_back(values, start, stop):
                found.unexplained.append(rows[start:stop])
        del taken
    return found


def _comes_back(values: Floats, start: int, stop: int) -> bool:
    return bool((values[start] - values[start - 1]) * (values[stop] - values[stop - 1]) < 0)


def _unit_of(
    values: Floats, is_jump: Mask, start: int, stop: int, is_sure: bool
) -> tuple[float, float] | None:
    """The conversion that joins a stretch smoothly to the rest, if that is no coincidence."""
    pairs = [(start, start - 1)] * (start > 0) + [(stop - 1, stop)] * (stop < len(values))
    inside, outside = values[np.transpose(pairs)]
    around = np.r_[max(start - _AROUND, 0) + 1 : start, stop + 1 : min(stop + _AROUND, len(values))]
    around = around[~is_jump[around]]
    if around.size < _FEWEST_STEPS:
        return None
    steps = np.abs(values[around] - values[around - 1])
    size = np.abs(values[around]).mean()
    leeway = np.quantile(steps, 0.7) + 0.003 * size
    tens = [(f, 0.0) for f in _TENS if is_sure or f >= _SURE_FACTOR]
    units = [*tens, *((1 / f, 0.0) for f, _ in tens)] * bool(leeway < _ROUGHEST_FOR_TENS * size)
    units += [
        each
        for each in CONVERSIONS
        if is_sure and (each[1] or leeway < _ROUGHEST_FOR_A_UNIT * size)
    ]
    misses = {unit: np.abs(unit[0] * inside + unit[1] - outside).max() for unit in units}
    best = min(misses, key=misses.__getitem__, default=None)
    if (
        best is None
        or misses[best]
        > min(_FITS * leeway, np.abs(outside - inside).min() * min(best[0], 1) / 4 + 0.0)
        and misses[best] > _FITS * leeway
    ):
        return None
    # Its own steps must have grown or shrunk with it.
    own = np.abs(np.diff(values[start:stop]))
    ratio = best[0] * (own.mean() + 1e-300) / (steps.mean() + 1e-300)
    return best if own.size < 2 * _FEWEST_STEPS or 0.4 < ratio < 2.5 else None
