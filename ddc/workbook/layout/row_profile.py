"""What each row of a grid holds."""

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.formats.grid import Grid, count_true
from ddc.formats.numbers import read_numbers
from ddc.values.shapes import DATE, EMPTY, GAP, NUMBER, TEXT

MOST_HEADER_ROWS = 4
ROWS_TO_COMPARE = 30


class RowProfile:
    """Each filled row of a grid, judged by what it holds in the columns that are mostly numbers."""

    def __init__(self, grid: Grid, first: int = 0) -> None:
        """Rows above `first` count as empty."""
        self.grid = grid
        self.filled = ~grid.has(EMPTY)
        numbers = grid.has(NUMBER)
        words = grid.has(TEXT | DATE)
        gaps = grid.has(GAP)
        for cells in (self.filled, numbers, words, gaps):
            cells[:, :first] = False
        self.sizes = count_true(self.filled, 0)
        self.all = np.flatnonzero(self.sizes)
        # Titles and notes fill few cells, so only rows with a usual share of numbers count.
        counts = count_true(numbers, 0)
        fewest = max(np.median(counts[counts > 0]) / 2, 1) if counts.any() else 1
        is_typical = counts >= fewest
        self.numeric: Mask = count_true(numbers & is_typical, 1) > count_true(words & is_typical, 1)
        self.numbers = count_true(numbers[self.numeric], 0)
        self.words = count_true(words[self.numeric], 0)
        self.gaps = count_true(gaps[self.numeric], 0)
        self.is_data = (self.numbers > 0) & (self.numbers + self.gaps >= self.words)
        typical = np.median(self.sizes[self.is_data]) if self.is_data.any() else 0
        self.is_full = self.is_data & (2 * self.sizes > typical)
        self.widest = int(self.sizes[self.is_full].max(initial=0))

    def values(self, rows: Integers) -> Floats:
        """The numbers of these rows, as rows × the numeric columns."""
        part = self.grid.part(np.flatnonzero(self.numeric), rows)
        return read_numbers(part, np.arange(len(rows)), None, ".").values.T

    def compared(self, row: int, data: Integers) -> tuple[Floats, Floats]:
        """The numbers of a row, and the same columns in rows of data."""
        values = self.values(np.append(row, data))
        values = values[:, np.isfinite(values[0])]
        return values[0], values[1:]

    def has_distinct_names(self, row: int) -> bool:
        """Whether the row has a different name over every numeric column."""
        columns = np.flatnonzero(self.numeric)
        names = self.grid.texts(columns, np.array([row])).to_pylist()
        return len(set(names) - {""}) == len(names)

    def follows_gap(self, row: int) -> bool:
        """Whether the row is the first, or has more empty lines above it than is usual."""
        before = self.all[self.all < row]
        in_file = self.grid.file_rows
        return not before.size or bool(in_file[row] - in_file[before[-1]] > self.spacing)

    @property
    def spacing(self) -> float:
        """The usual step between filled rows: 2 in a file with an empty line after each."""
        steps = np.diff(self.grid.file_rows[self.all[: ROWS_TO_COMPARE * 10]])
        return float(np.median(steps)) if steps.size else 1.0
