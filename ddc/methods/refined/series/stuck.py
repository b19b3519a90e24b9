"""Runs of one value in a series that otherwise moves, as from a sensor that is stuck."""

from collections.abc import Iterator

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.course import Stretch

_SHORTEST_RUN, _MOST_STUCK, _BY_LUCK = 5, 0.1, 1e-4
_AROUND, _FEWEST_AROUND, _MOST_REPEATS_AROUND, _MOST_ELSEWHERE = 24, 4, 0.4, 0.15
_ENDS, _RESTS = (0.01, 0.99), (0, 1, 100)  # the last two are the bases of indices


def repeat_rate(values: Floats, entities: Integers) -> float:
    """The chance that a value which was just repeated is repeated again, stuck runs apart."""
    own, starts, lengths = _runs(values, entities)
    varied = lengths[~_is_a_floor(own, own[starts])]
    is_long = varied >= _SHORTEST_RUN
    # Where long runs are many, they are the column's habit.
    if is_long.sum() > 1 and varied[is_long].sum() > _MOST_STUCK * own.size:
        is_long[:] = False
    repeats = varied[~is_long] - 1
    once = (repeats.sum() + 1) / (varied.sum() + 2)
    again = (repeats.sum() - np.count_nonzero(repeats) + min(0.2, 10 * once)) / (repeats.sum() + 2)
    habit = (is_long.sum() - 2) / (np.count_nonzero(repeats) + 2 + is_long.sum())
    return float(max(again, once, max(habit, 0) ** 0.25))


def stuck_runs(column: int, values: Floats, entities: Integers, rate: float) -> Iterator[Stretch]:
    """Runs that are far too long for chance, in a series that moved until then."""
    rows = np.flatnonzero(~np.isnan(values))
    own, starts, lengths = _runs(values, entities)
    of_entity, is_long = entities[rows], lengths >= _SHORTEST_RUN
    is_long &= (own.size * rate ** (lengths - 1.0) < _BY_LUCK) & ~_is_a_floor(own, own[starts])
    for start, length in zip(starts[is_long].tolist(), lengths[is_long].tolist(), strict=True):
        first = max(start - _AROUND, int(of_entity.searchsorted(of_entity[start])))
        repeats = np.diff(own[first : start + 1]) == 0
        if 0 < repeats.size < _FEWEST_AROUND:
            end = min(start + length + _AROUND, int(of_entity.searchsorted(of_entity[start] + 1)))
            repeats = np.append(repeats, np.diff(own[start + length - 1 : end]) == 0)
        has_moved = repeats.size >= _FEWEST_AROUND and repeats.mean() <= _MOST_REPEATS_AROUND
        if has_moved and np.sum(own == own[start]) - length <= _MOST_ELSEWHERE * own.size:
            yield Stretch(column, rows[start : start + length])


def _runs(values: Floats, entities: Integers) -> tuple[Floats, Integers, Integers]:
    own, of_entity = values[~np.isnan(values)], entities[~np.isnan(values)]
    is_new = (np.diff(own, prepend=np.nan) != 0) | (np.diff(of_entity, prepend=-1) != 0)
    starts = np.flatnonzero(is_new)
    return own, starts, np.diff(starts, append=own.size)


def _is_a_floor(column: Floats, values: Floats) -> Mask:
    """A series may rest at zero, or at an end of its scale: no rain, or 100% humidity.

    A few values beyond that end may be slips.
    """
    low, high = np.quantile(column, _ENDS, method="nearest") if column.size else (0, 0)
    return np.asarray(np.isin(values, _RESTS) | (values <= low) | (values >= high))
