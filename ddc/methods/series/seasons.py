"""Seasons, such as the months of a year, and shocks that most entities share, as in a pandemic.

Both are subtracted before the forecast's robust regression, which would take them for outliers.
"""

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.methods.series.panel import (
    BEFORE,
    Neighbours,
    Panel,
    means,
    medians,
    others_mean,
    quantiles,
)

LONGEST, LONGEST_REMEMBERED = 700, 52
_FEWEST_CYCLES = 2.5
_LEAST_GAIN = 0.08
_CLIP = 3.0
# A longer period holds every shorter one that divides it, so it must do clearly better.
_BETTER = 0.03


_FEWEST_ENTITIES, _ENOUGH_ENTITIES = 5, 200
_LARGE = 8.0  # times the median distance from the usual step


def find_seasons(panel: Panel, cells: Floats, candidates: tuple[int, ...]) -> Floats:
    """For each column, its period or 0, and then what each step of a cycle adds to its values.

    Both come from the changes between one step and the next, which a trend does not disturb.
    """
    near = Neighbours(panel, ~np.isnan(cells))
    is_next = np.round(panel.ticks - near.of(panel.ticks, BEFORE)) == 1
    changes = np.where(is_next, cells - near.of(cells, BEFORE), np.nan)
    changes -= quantiles(panel.by_column(changes), 0.5)[panel.column]
    known = panel.by_column(~np.isnan(changes))
    span = np.ptp(panel.ticks)
    periods = [length for length in candidates if 2 <= length <= min(LONGEST, span / 1.4)]
    periods = [length for length in periods if length <= LONGEST_REMEMBERED or 4 * length < span]
    found = np.zeros((panel.width, 1 + max(periods, default=1)))
    best = np.full(panel.width, _LEAST_GAIN)
    counts = np.maximum(known.sum(axis=1), 1)
    for period in periods:
        phases = panel.column * period + _phases(panel, period)
        usual = medians(changes, phases)
        limit = _CLIP * quantiles(panel.by_column(np.abs(changes - usual)), 0.8)[panel.column]
        clipped = usual + (changes - usual).clip(-limit, limit)
        fitted = others_mean(clipped, phases, np.ones(len(cells)), 0.5)
        total = means(panel.by_column(clipped**2), known) + 1e-30
        shared = 1 - means(panel.by_column((clipped - fitted) ** 2), known) / total
        earlier = np.append(clipped, np.nan)[panel.steps_away(np.full(panel.width, -period))]
        paired = panel.by_column(~np.isnan(clipped * earlier))
        likeness = means(panel.by_column(clipped * earlier), paired) / total
        likeness = (likeness - 2 / np.sqrt(paired.sum(axis=1) + 1)).clip(0, 1)
        gain = np.fmax(shared, likeness**2) - 3 / counts
        wins = (gain > best) & (counts >= _FEWEST_CYCLES * period)
        sums = np.bincount(phases, np.nan_to_num(clipped), panel.width * period)
        steps = (sums / (np.bincount(phases, known.ravel(), len(sums)) + 0.2)).reshape(-1, period)
        cycle = (steps - steps.mean(axis=1, keepdims=True)).cumsum(axis=1) * (shared > 0)[:, None]
        found[wins, 0] = period
        best[wins] = gain[wins] + _BETTER
        found[wins, 1 : period + 1] = (cycle - cycle.mean(axis=1, keepdims=True))[wins]
    return found


def seasonal_part(panel: Panel, seasons: Floats) -> Floats:
    """Return what its column's season adds to each cell."""
    periods = np.maximum(seasons[:, 0], 1).astype(np.int64)[panel.column]
    return np.asarray(seasons[panel.column, 1 + _phases(panel, periods)])


def cycles_away(panel: Panel, seasons: Floats) -> list[Integers]:
    """The cells one and two cycles before and after each cell."""
    periods = np.where(seasons[:, 0] <= LONGEST_REMEMBERED, seasons[:, 0], 0).astype(np.int64)
    return [panel.steps_away(k * periods) for k in (-2, -1, 1, 2)] if periods.any() else []


def _phases(panel: Panel, periods: Integers | int) -> Integers:
    # Not `round`, which would put times half way between two steps in every other one.
    return np.asarray(np.floor(panel.ticks + 0.3) % periods, dtype=np.int64)


def shared_shocks(panel: Panel, cells: Floats) -> Floats:
    """Columns × rows: the sum of the shocks up to each cell's time."""
    entities = panel.line[: panel.height]
    ticks = np.round(panel.ticks[: panel.height])
    count = int(entities[-1]) + 1
    if count < _FEWEST_ENTITIES:
        return np.zeros_like(cells)
    sample = np.flatnonzero(entities % max(count // _ENOUGH_ENTITIES, 1) == 0)
    times, time = np.unique(ticks[sample], return_inverse=True)
    follows = (np.diff(entities[sample]) == 0) & (np.diff(time) == 1)
    if not follows.any():
        return np.zeros_like(cells)
    steps = np.diff(cells[:, sample])[:, follows]
    time = time[1:][follows]
    by_time = pd.DataFrame(steps.T).groupby(time)
    of_crowds = by_time.median().where(by_time.count() >= _FEWEST_ENTITIES)
    shared = of_crowds.reindex(range(len(times))).to_numpy().T
    trend = quantiles(shared, 0.5)[:, None]
    usual = quantiles(np.abs(steps - trend), 0.5)[:, None]
    shocks = np.where((np.abs(shared - trend) > _LARGE * usual) & (usual > 0), shared - trend, 0.0)
    return np.asarray(shocks.cumsum(axis=1)[:, (times.searchsorted(ticks, "right") - 1).clip(0)])
