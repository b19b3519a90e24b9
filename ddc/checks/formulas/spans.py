"""A range of one column or row, and the numbers next to it that belong in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ddc.checks.formulas.parts import Parts
from ddc.checks.formulas.sheet import Axis, Content, Sheet
from ddc.formats.addresses import Area, Cell, column_letters
from ddc.values.totals import has_total_word

_ROUNDING = 0.005  # as a share of a total
_MOST_LABELS = 5  # the first columns or rows of a sheet, where a label may say "Total"


@dataclass(frozen=True, kw_only=True)
class Span:
    """The cells from `first` to `last` in one line of a sheet."""

    sheet: Sheet
    axis: Axis
    line: int
    first: int
    last: int

    def __len__(self) -> int:
        return self.last - self.first + 1

    def cell(self, position: int) -> Cell:
        """The cell at a position of the line, which may lie outside the span."""
        return self.axis.cell(self.line, position)

    @property
    def area(self) -> Area:
        """The same cells as an area."""
        start, end = self.cell(self.first), self.cell(self.last)
        return Area(top=start.row, bottom=end.row, left=start.column, right=end.column)

    def numbers_at(self, positions: range) -> list[int]:
        """Those of the positions that hold a number."""
        return [k for k in positions if self.sheet.content(self.cell(k)) is Content.NUMBER]

    def misses(self, positions: Sequence[int]) -> bool:
        """Whether these numbers outside the span are entries like its own, and not all zero."""
        numbers = [self.sheet.number(self.cell(k)) for k in positions]
        if not any(numbers) or not all(map(self.is_entry, positions)):
            return False
        # One of them may be the total as its source gave it, which the formula is there to test.
        inside = [self.sheet.number(self.cell(k)) for k in range(self.first, self.last + 1)]
        so_far = float(np.nansum(inside))
        for number in numbers:
            if number and math.isclose(number, so_far, rel_tol=_ROUNDING):
                return False
            so_far += number
        return True

    def is_entry(self, position: int) -> bool:
        """Whether a number outside the span is no total: neither by its label nor its formula."""
        sheet, cell = self.sheet, self.cell(position)
        labels = (self.axis.cell(k, position) for k in range(min(self.line, _MOST_LABELS)))
        if any(has_total_word(sheet.text(label)) for label in labels):
            return False
        nearest = self.cell(self.first if position < self.first else self.last)
        if cell not in sheet.formulas or sheet.form(cell) == sheet.form(nearest):
            return True
        parts = Parts.of(sheet.formulas[cell].in_cell)
        return not any(self.axis.is_in_line(area, self.line) for area in parts.local_areas)

    def named(self, positions: Sequence[int]) -> str:
        """Name some positions, such as "rows 20 to 24" or "column F"."""
        is_down = self.axis is Axis.DOWN
        sides = [k for k in positions if k < self.first], [k for k in positions if k > self.last]
        names = [[str(k + 1) if is_down else column_letters(k) for k in side] for side in sides]
        spans = [" to ".join(dict.fromkeys([side[0], side[-1]])) for side in names if side]
        noun = "row" if is_down else "column"
        return f"{noun}{'s' if len(positions) > 1 else ''} {' and '.join(spans)}"
