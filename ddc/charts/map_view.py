"""Which rows and columns the map shows, in what order and in what blocks."""

from dataclasses import dataclass

import numpy as np

from ddc.charts.cell_map import Screen
from ddc.charts.map_cells import Blocks, MapCells
from ddc.compiled import Integers

ALL, WITH_FINDINGS, FLAGGED, CHOSEN = ROW_CHOICES = (
    "All rows",
    "Rows with flagged cells",
    "Flagged rows only",
    "Chosen rows and columns",
)
# A browser draws this many tiles, each with its hover text, in about a second.
_MOST_TILES = 150_000


@dataclass(frozen=True)
class MapView:
    rows: str = ALL
    chosen_rows: tuple[int, ...] = ()
    chosen_columns: tuple[int, ...] = ()
    by_score: bool = False
    block: tuple[int, int] | None = None  # None fits the screen

    def blocks(self, cells: MapCells, screen: Screen) -> Blocks:
        rows, columns = self._rows(cells), cells.columns
        if self.rows == CHOSEN and self.chosen_columns:
            columns = np.array(self.chosen_columns)
        size = self.block or screen.fitting_block(len(rows), len(columns))
        blocks = Blocks(cells, rows, columns, size)
        if np.prod(blocks.shape) > _MOST_TILES:
            return Blocks(cells, rows, columns, screen.fitting_block(len(rows), len(columns)))
        return blocks

    def _rows(self, cells: MapCells) -> Integers:
        rows = np.arange(len(cells.states))
        if self.rows == WITH_FINDINGS:
            rows = rows[cells.has_finding.any(axis=1) | cells.flagged_rows]
        elif self.rows == FLAGGED:
            rows = rows[cells.flagged_rows]
        elif self.rows == CHOSEN and self.chosen_rows:
            rows = np.array(self.chosen_rows)
        return rows[np.argsort(-cells.row_scores[rows], kind="stable")] if self.by_score else rows
