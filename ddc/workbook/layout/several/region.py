"""A rectangle of a sheet, with what kind of thing each of its cells holds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from ddc.arrays import Integers, Mask
from ddc.formats.addresses import WHOLE_SHEET, Area
from ddc.formats.grid import Grid, count_true, pick
from ddc.values.shapes import DATE, EMPTY, NUMBER, TEXT
from ddc.values.totals import has_total_word
from ddc.workbook.layout.likeness import is_year


@dataclass(frozen=True, eq=False)
class Region:
    """The columns and rows of a grid that have a value within some rectangle.

    Masks are its columns × rows. A `row` or `column` is an index into those.
    """

    grid: Grid
    columns: Integers
    rows: Integers

    @classmethod
    def of(cls, grid: Grid, area: Area = WHOLE_SHEET) -> "Region":
        """The cells of a whole grid, or of an area of the file."""
        return cls(grid, *grid.indices_in(area)).part()

    def part(self, columns: slice = slice(None), rows: slice = slice(None)) -> "Region":
        """Some of the columns and rows, without those that are then empty."""
        across, down = self.columns[columns], self.rows[rows]
        filled = pick(self.grid.traits, across, down) != EMPTY
        return Region(self.grid, across[filled.any(axis=1)], down[filled.any(axis=0)])

    def within(self, area: Area) -> "Region":
        """The part that lies in an area of the file."""
        columns = self.file_columns.searchsorted([area.left, area.right + 1])
        rows = self.file_rows.searchsorted([area.top, area.bottom + 1])
        return self.part(slice(*columns), slice(*rows))

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def file_rows(self) -> Integers:
        """Where each row is in the file."""
        return np.asarray(self.grid.file_rows[self.rows])

    @cached_property
    def file_columns(self) -> Integers:
        """Where each column is in the file."""
        return np.asarray(self.grid.file_columns[self.columns])

    @property
    def area(self) -> Area:
        """The rectangle of the file that it covers."""
        return Area(*self.file_rows[[0, -1]].tolist(), *self.file_columns[[0, -1]].tolist())

    @cached_property
    def traits(self) -> np.ndarray:
        """The traits of each cell. A formula that gave no result stands for a number."""
        traits = pick(self.grid.traits, self.columns, self.rows)
        if not self.grid.shapes.are_failed_formulas.any():
            return traits
        codes = pick(self.grid.shape_codes, self.columns, self.rows)
        return np.where(self.grid.shapes.are_failed_formulas[codes], NUMBER, traits)

    @cached_property
    def filled(self) -> Mask:
        """The cells with a value."""
        return np.asarray(self.traits != EMPTY)

    @cached_property
    def numbers(self) -> Mask:
        """The cells with a number."""
        return np.asarray((self.traits & NUMBER) != 0)

    @cached_property
    def words(self) -> Mask:
        """The cells with text that is no date and no mark for a missing value."""
        return np.asarray(self.traits == TEXT)

    @cached_property
    def dates(self) -> Mask:
        """The cells with a date."""
        return np.asarray(self.traits == DATE)

    @cached_property
    def sizes(self) -> Integers:
        """How many cells of each row have a value."""
        return count_true(self.filled, 0)

    @cached_property
    def is_title(self) -> Mask:
        """The rows with one cell that is no number, such as a title, a heading or a note."""
        return np.asarray((self.sizes == 1) & ~self.numbers.any(axis=0))

    @cached_property
    def follows_gap(self) -> Mask:
        """The rows with an empty row above them."""
        return np.asarray(np.diff(self.file_rows, prepend=self.file_rows[:1]) > 1)

    @cached_property
    def has_amounts(self) -> Mask:
        """The rows with numbers, other than years that head their columns."""
        grid = self.grid
        years = is_year(pick(grid.values, self.columns, self.rows))
        has_four_digits = np.asarray(pc.equal(grid.shapes.texts, "9999"))
        years |= has_four_digits[pick(grid.shape_codes, self.columns, self.rows)]
        # Years that follow one another down a column are data.
        are_names = years.copy()
        are_names[:, 1:] &= ~years[:, :-1]
        are_names[:, :-1] &= ~years[:, 1:]
        is_header = (years == self.numbers).all(axis=0) & are_names.any(axis=0)
        return np.asarray(self.numbers.any(axis=0) & ~is_header)

    @cached_property
    def as_grid(self) -> Grid:
        """A grid of only these cells."""
        if (len(self.columns), len(self.rows)) == self.grid.shape:
            return self.grid
        return self.grid.part(self.columns, self.rows)

    def row_texts(self, row: int) -> list[str]:
        """The cells of a row as text, in lower case."""
        texts = self.grid.texts(self.columns, self.rows[[row]]).to_pylist()
        return [" ".join(text.casefold().split()) for text in texts]

    def column_texts(self, column: int, rows: Integers) -> list[str]:
        """Some cells of a column as text."""
        return list(self.grid.texts(self.columns[[column]], self.rows[rows]).to_pylist())

    def is_total(self, row: int) -> bool:
        """Whether a row has amounts, and a label that calls them a total."""
        labels = np.array(self.row_texts(row), dtype=object)[self.words[:, row]]
        return bool(self.has_amounts[row]) and any(map(has_total_word, labels[:2]))
