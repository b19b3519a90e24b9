"""One measure of a long table as a map of entities × times, and the grid that places its rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.charts.map.cells import ABSENT, DECIDED, FINDINGS, MapCells
from ddc.review.decisions import Target
from ddc.workbook import Cell
from ddc.workbook.time.timeline import Timeline

# Beyond this many tiles, neighbouring times share a column.
_MOST_TILES = 2_000_000
# Uneven times keep a column each while they are few, or the entities share them.
_FEW_TIMES = 60
_MOST_TILES_PER_ROW = 5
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
        """Give each entity a row of the grid, and each time a column."""
        rows = timeline.order
        present, firsts, entity_of_row = np.unique(
            timeline.entities[rows], return_index=True, return_inverse=True
        )
        if timeline.time:
            columns, moments = _columns(timeline, len(present))
        else:
            columns = np.arange(len(rows)) - firsts[entity_of_row]
            moments = np.arange(columns.max() + 1) + 1.0
        times_per_column = -(-len(present) * len(moments) // max(_MOST_TILES, 2 * len(rows)))
        entities, times = np.full((2, len(timeline.moments)), -1)
        entities[rows] = entity_of_row
        times[rows] = columns // times_per_column
        names = [timeline.entity_names[k] for k in present.tolist()]
        return cls(
            timeline=timeline,
            entities=entities,
            times=times,
            entity_names=names,
            moments=moments[::times_per_column],
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of entities and of times."""
        return len(self.entity_names), len(self.moments)

    def time_name(self, column: int) -> str:
        """Return the label of a column of the grid."""
        moment = float(self.moments[column])
        return self.timeline.clock.written(moment) if self.timeline.time else f"{moment:.0f}"


def _columns(timeline: Timeline, entities: int) -> tuple[Integers, Floats]:
    """The column of each row in the timeline's order, and the moment of each column."""
    moments = timeline.moments[timeline.order]
    ticks = timeline.ticks[timeline.order]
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


def measures_of(cells: MapCells) -> list[int]:
    """The columns that can be shown over time. A table with one entity has none."""
    dataset = cells.outcome.dataset
    timeline = dataset.timeline
    if timeline is None or len(timeline.entity_names) < 2 or not timeline.order.size:
        return []
    return sorted({*cells.columns.tolist()} & {*dataset.measurements})


class MeasureCells(MapCells):
    """Rows are entities and columns are times. Of rows that share a tile, the worst is shown."""

    measure: int

    def __init__(self, table: MapCells, grid: TimeGrid, measure: int) -> None:
        self.outcome = table.outcome
        self.decisions = table.decisions
        self.grid = grid
        self.measure = measure
        self.title = str(table.outcome.dataset.frame.columns[measure])
        rows = np.flatnonzero(grid.entities >= 0)
        states = table.states[:, measure]
        strengths = table.strengths[:, measure]
        urgency = 2 * np.isin(states, FINDINGS) + (states == DECIDED)
        rows = rows[np.lexsort([-np.nan_to_num(strengths[rows], nan=-1), -urgency[rows]])]
        tiles = np.ravel_multi_index((grid.entities[rows], grid.times[rows]), grid.shape)
        taken, firsts, amounts = np.unique(tiles, return_index=True, return_counts=True)
        self._rows = np.full(grid.shape, -1)
        self._amounts = np.zeros(grid.shape, np.int32)
        self._rows.flat[taken] = rows[firsts]
        self._amounts.flat[taken] = amounts
        self.states = np.where(self._rows >= 0, states[self._rows], np.uint8(ABSENT))
        self.strengths = np.where(self._rows >= 0, strengths[self._rows], np.nan)
        self.row_scores = np.fmax.reduce(self.strengths, axis=1)
        self.flagged_rows = np.zeros(len(self.states), dtype=bool)
        self.marks_rows = False

    @cached_property
    def columns(self) -> Integers:
        return np.arange(self.states.shape[1])

    @property
    def row_names(self) -> list[str]:
        return self.grid.entity_names

    def column_name(self, column: int) -> str:
        return self.grid.time_name(column)

    def in_frame(self, rows: Integers, columns: Integers) -> tuple[Integers, Integers]:
        return self._rows[np.ix_(rows, columns)].ravel(), np.array([self.measure])

    def cell_at(self, row: int, column: int) -> Cell:
        return Cell(int(self._rows[row, column]), self.measure)

    def rows_at(self, row: int, column: int) -> int:
        return int(self._amounts[row, column])

    def place_of(self, target: Target) -> Target | None:
        row = target.row
        if self.grid.entities[row] < 0 or target.column not in (None, self.measure):
            return None
        return Target(int(self.grid.entities[row]), int(self.grid.times[row]))

    def rows_on_map(self, rows: Integers) -> Integers:
        return self.grid.entities[rows]
