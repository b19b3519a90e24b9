"""What each row of a grid holds."""

import numpy as np

from ddc.compiled import Mask
from ddc.tables.grid import Grid, count
from ddc.tables.shapes import DATE, EMPTY, GAP, NUMBER, TEXT

MOST_HEADER_ROWS = 4
ROWS_TO_COMPARE = 30


class RowProfile:
    """Each filled row of a grid, judged by what it holds in the columns that are mostly numbers."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.filled = ~grid.has(EMPTY)
        self.sizes = count(self.filled, 0)
        self.all = np.flatnonzero(self.sizes)
        numbers, words = grid.has(NUMBER), grid.has(TEXT | DATE)
        # Titles and notes fill few cells, so only rows with a usual share of numbers have a say.
        counts = count(numbers, 0)
        voters = counts >= max(np.median(counts[counts > 0]) / 2, 1) if counts.any() else counts > 0
        self.numeric: Mask = count(numbers & voters, 1) > count(words & voters, 1)
        self.numbers = count(numbers[self.numeric], 0)
        self.words = count(words[self.numeric], 0)
        self.gaps = count(grid.has(GAP)[self.numeric], 0)
        self.is_data = (self.numbers > 0) & (self.numbers + self.gaps >= self.words)
        typical = np.median(self.sizes[self.is_data]) if self.is_data.any() else 0
        self.is_full = self.is_data & (2 * self.sizes > typical)
        self.widest = int(self.sizes[self.is_full].max(initial=0))

    def follows_gap(self, row: int) -> bool:
        before = self.all[self.all < row]
        places = self.grid.row_places
        return not before.size or bool(places[row] - places[before[-1]] > self.spacing)

    @property
    def spacing(self) -> float:
        """Some files have an empty line after every row."""
        steps = np.diff(self.grid.row_places[self.all[: ROWS_TO_COMPARE * 10]])
        return float(np.median(steps)) if steps.size else 1.0
