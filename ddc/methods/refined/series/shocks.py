"""Rare, large moves that most entities make together, as in the year of a pandemic.

A robust regression takes these for outliers, so they are set aside first, as a season is.
"""

import numpy as np
import pandas as pd

from ddc.arrays import Floats
from ddc.methods.refined.series.lines import Lines, quantiles

_FEWEST_ENTITIES, _ENOUGH_ENTITIES = 5, 200
_LARGE = 8.0  # times the median distance from the usual step


def shared_shocks(lines: Lines, cells: Floats) -> Floats:
    """Columns × rows: the sum of the shocks up to each cell's time."""
    entities, ticks = lines.line[: lines.height], np.round(lines.ticks[: lines.height])
    count = int(entities[-1]) + 1
    if count < _FEWEST_ENTITIES:
        return np.zeros_like(cells)
    some = np.flatnonzero(entities % max(count // _ENOUGH_ENTITIES, 1) == 0)
    times, time = np.unique(ticks[some], return_inverse=True)
    follows = (np.diff(entities[some]) == 0) & (np.diff(time) == 1)
    if not follows.any():
        return np.zeros_like(cells)
    steps, time = np.diff(cells[:, some])[:, follows], time[1:][follows]
    by_time = pd.DataFrame(steps.T).groupby(time)
    of_crowds = by_time.median().where(by_time.count() >= _FEWEST_ENTITIES)
    shared = of_crowds.reindex(range(len(times))).to_numpy().T
    trend = quantiles(shared, 0.5)[:, None]
    usual = quantiles(np.abs(steps - trend), 0.5)[:, None]
    shocks = np.where((np.abs(shared - trend) > _LARGE * usual) & (usual > 0), shared - trend, 0.0)
    return np.asarray(shocks.cumsum(axis=1)[:, (times.searchsorted(ticks, "right") - 1).clip(0)])
