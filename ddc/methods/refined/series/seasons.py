"""The cycle that a column repeats, such as the months of a year or the hours of a day."""

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.methods.refined.series.lines import (
    BEFORE,
    Lines,
    Neighbours,
    means,
    medians,
    others_mean,
    quantiles,
)

LONGEST, LONGEST_REMEMBERED = 700, 52
_FEWEST_CYCLES, _LEAST_GAIN, _CLIP = 2.5, 0.08, 3.0
# A longer period holds every shorter one that divides it, so it must do clearly better.
_BETTER = 0.03


def find_seasons(lines: Lines, cells: Floats, candidates: tuple[int, ...]) -> Floats:
    """For each column, its period or 0, and then what each step of a cycle adds to its values.

    Both come from the changes between one step and the next, which a trend does not disturb.
    """
    near = Neighbours(lines, ~np.isnan(cells))
    is_next = np.round(lines.ticks - near.of(lines.ticks, BEFORE)) == 1
    changes = np.where(is_next, cells - near.of(cells, BEFORE), np.nan)
    changes -= quantiles(lines.by_column(changes), 0.5)[lines.column]
    known, span = lines.by_column(~np.isnan(changes)), np.ptp(lines.ticks)
    periods = [each for each in candidates if 2 <= each <= min(LONGEST, span / 1.4)]
    periods = [each for each in periods if each <= LONGEST_REMEMBERED or 4 * each < span]
    found = np.zeros((lines.width, 1 + max(periods, default=1)))
    best, counts = np.full(lines.width, _LEAST_GAIN), np.maximum(known.sum(axis=1), 1)
    for period in periods:
        phases = lines.column * period + _phases(lines, period)
        usual = medians(changes, phases)
        limit = _CLIP * quantiles(lines.by_column(np.abs(changes - usual)), 0.8)[lines.column]
        tamed = usual + (changes - usual).clip(-limit, limit)
        fitted = others_mean(tamed, phases, np.ones(len(cells)), 0.5)
        total = means(lines.by_column(tamed**2), known) + 1e-30
        shared = 1 - means(lines.by_column((tamed - fitted) ** 2), known) / total
        earlier = np.append(tamed, np.nan)[lines.steps_away(np.full(lines.width, -period))]
        paired = lines.by_column(~np.isnan(tamed * earlier))
        likeness = means(lines.by_column(tamed * earlier), paired) / total
        likeness = (likeness - 2 / np.sqrt(paired.sum(axis=1) + 1)).clip(0, 1)
        gain = np.fmax(shared, likeness**2) - 3 / counts
        wins = (gain > best) & (counts >= _FEWEST_CYCLES * period)
        sums = np.bincount(phases, np.nan_to_num(tamed), lines.width * period)
        steps = (sums / (np.bincount(phases, known.ravel(), len(sums)) + 0.2)).reshape(-1, period)
        cycle = (steps - steps.mean(axis=1, keepdims=True)).cumsum(axis=1) * (shared > 0)[:, None]
        found[wins, 0], best[wins] = period, gain[wins] + _BETTER
        found[wins, 1 : period + 1] = (cycle - cycle.mean(axis=1, keepdims=True))[wins]
    return found


def seasonal_part(lines: Lines, seasons: Floats) -> Floats:
    periods = np.maximum(seasons[:, 0], 1).astype(np.int64)[lines.column]
    return np.asarray(seasons[lines.column, 1 + _phases(lines, periods)])


def cycles_away(lines: Lines, seasons: Floats) -> list[Integers]:
    """The cells one and two cycles before and after each cell."""
    periods = np.where(seasons[:, 0] <= LONGEST_REMEMBERED, seasons[:, 0], 0).astype(np.int64)
    return [lines.steps_away(k * periods) for k in (-2, -1, 1, 2)] if periods.any() else []


def _phases(lines: Lines, periods: Integers | int) -> Integers:
    # Not `round`, which would put times half way between two steps in every other one.
    return np.asarray(np.floor(lines.ticks + 0.3) % periods, dtype=np.int64)
