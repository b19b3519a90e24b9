"""One measure of a long table as a map of entities × times."""

from functools import cached_property

import numpy as np

from ddc.arrays import Integers
from ddc.charts.map.cells import ABSENT, DECIDED, FINDINGS, MapCells
from ddc.charts.map.time_grid import TimeGrid
from ddc.review.decisions import Target
from ddc.workbook import Cell


def measures_of(cells: MapCells) -> list[int]:
    """The columns that can be shown over time. A table with one entity has none."""
    subject = cells.outcome.subject
    timeline = subject.timeline
    if timeline is None or len(timeline.entity_names) < 2 or not timeline.order.size:
        return []
    return sorted({*cells.columns.tolist()} & {*subject.measurements})


class MeasureCells(MapCells):
    """Rows are entities and columns are times. Of rows that share a tile, the worst is shown."""

    measure: int

    def __init__(self, table: MapCells, grid: TimeGrid, measure: int) -> None:
        self.outcome, self.decisions = table.outcome, table.decisions
        self.grid, self.measure = grid, measure
        self.title = str(table.outcome.subject.frame.columns[measure])
        rows = np.flatnonzero(grid.entities >= 0)
        states, strengths = table.states[:, measure], table.strengths[:, measure]
        urgency = 2 * np.isin(states, FINDINGS) + (states == DECIDED)
        rows = rows[np.lexsort([-np.nan_to_num(strengths[rows], nan=-1), -urgency[rows]])]
        tiles = np.ravel_multi_index((grid.entities[rows], grid.times[rows]), grid.shape)
        taken, firsts, amounts = np.unique(tiles, return_index=True, return_counts=True)
        self._rows, self._amounts = np.full(grid.shape, -1), np.zeros(grid.shape, np.int32)
        self._rows.flat[taken], self._amounts.flat[taken] = rows[firsts], amounts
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
