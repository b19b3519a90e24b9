"""Where each row of a long table lies among entities × times."""

from dataclasses import dataclass

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.workbook.time.timeline import Timeline

# Beyond this many tiles, neighbouring times share a column.
_MOST_TILES = 2_000_000
# Uneven times keep a column each while they are few, or the entities share them.
_FEW_TIMES, _MOST_TILES_PER_ROW = 60, 5
# Times without any row get a blank column, unless one stray date would make most columns blank.
_MOST_COLUMNS_PER_TIME = 3


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """The entity and the column of every row of the frame; -1 where those are not known."""

    timeline: Timeline
    entities: Integers
    times: Integers
    entity_names: list[str]
    moments: Floats  # the earliest in each column

    @classmethod
    def of(cls, timeline: Timeline) -> "TimeGrid":
        rows = timeline.order
        present, firsts, own = np.unique(
            timeline.entities[rows], return_index=True, return_inverse=True
        )
        if timeline.time:
            columns, moments = _columns(timeline, len(present))
        else:
            columns = np.arange(len(rows)) - firsts[own]
            moments = np.arange(columns.max() + 1) + 1.0
        together = -(-len(present) * len(moments) // max(_MOST_TILES, 2 * len(rows)))
        entities, times = np.full((2, len(timeline.moments)), -1)
        entities[rows], times[rows] = own, columns // together
        names = [timeline.entity_names[k] for k in present.tolist()]
        return cls(timeline, entities, times, names, moments[::together])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.entity_names), len(self.moments)

    def time_name(self, column: int) -> str:
        moment = float(self.moments[column])
        return self.timeline.clock.written(moment) if self.timeline.time else f"{moment:.0f}"


def _columns(timeline: Timeline, entities: int) -> tuple[Integers, Floats]:
    """The column of each row in the timeline's order, and the moment of each column."""
    moments, ticks = timeline.moments[timeline.order], timeline.ticks[timeline.order]
    distinct, columns = np.unique(moments, return_inverse=True)
    are_shared = len(distinct) <= max(_FEW_TIMES, _MOST_TILES_PER_ROW * len(moments) / entities)
    if are_shared and not timeline.is_even:
        return columns, distinct
    steps = np.floor(ticks - ticks.min() + 0.5)
    taken, columns = np.unique(steps, return_inverse=True)
    earliest = np.full(len(taken), np.inf)
    np.minimum.at(earliest, columns, moments)
    if taken[-1] >= _MOST_COLUMNS_PER_TIME * len(taken):
        return columns, earliest
    every = timeline.clock.moments(ticks.min() + np.arange(taken[-1] + 1))
    every[taken.astype(np.int64)] = earliest
    return steps.astype(np.int64), every
