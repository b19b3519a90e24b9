"""A formula that a workbook has, and one that is to be written into a cell."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ddc.formats.addresses import Area, Cell, column_number
from ddc.formats.formulas.references import references_in, shifted

_COORDINATE = re.compile(r"(\$?)([A-Za-z]+|\d+)")


@dataclass(frozen=True, slots=True)
class Formula:
    """A cell's formula. A shared one is written once, at its `anchor`, and shifts from there."""

    cell: Cell
    text: str
    anchor: Cell
    fills: Area  # more than its own cell for an array formula
    is_array: bool = False  # also if it fills only its own cell

    @property
    def shift(self) -> Cell:
        """How many rows and columns the cell lies from the anchor."""
        return Cell(self.cell.row - self.anchor.row, self.cell.column - self.anchor.column)

    @classmethod
    def at(cls, cell: Cell, text: str) -> "Formula":
        """Return the formula of one cell, given its text with or without the leading =."""
        return cls(cell=cell, text=text.removeprefix("="), anchor=cell, fills=Area.at(cell))

    @property
    def in_cell(self) -> str:
        """The formula as it reads in its own cell, without the leading =."""
        return self.text if self.cell == self.anchor else shifted(self.text, self.shift)

    def copied_to(self, cell: Cell) -> str:
        """The formula as it reads when it is copied to another file cell, without the =."""
        return shifted(
            self.text, Cell(cell.row - self.anchor.row, cell.column - self.anchor.column)
        )

    def moved_by(self, rows: int, columns: int) -> "Formula":
        """The copy of the formula that lies this many rows down and columns across."""
        cell = Cell(self.cell.row + rows, self.cell.column + columns)
        return Formula.at(cell, self.copied_to(cell))

    @property
    def relative(self) -> str:
        """A form that is equal for all copies of a formula: B2*$F$1 in C2 is C[-1]R[0]*C6R1."""
        return _relative(self.text, self.anchor)


# The cells that share a formula have one text and anchor.
@lru_cache(1024)
def _relative(text: str, anchor: Cell) -> str:
    def coordinate(match: re.Match[str]) -> str:
        if match[2].isdigit():
            axis, number, origin = "R", int(match[2]) - 1, anchor.row
        else:
            axis, number, origin = "C", column_number(match[2]), anchor.column
        return f"{axis}{number + 1}" if match[1] else f"{axis}[{number - origin}]"

    pieces = []
    done = 0
    for reference in references_in(text):
        if area := reference["area"]:
            pieces += [text[done : reference.start("area")], _COORDINATE.sub(coordinate, area)]
            done = reference.end("area")
    return "".join([*pieces, text[done:]])


class NewFormula(str):
    """A cell's new value that is a formula, such as "=D14*E14". Any other text stays text.

    Its addresses are those of the file as it was read, before any row is deleted.
    """

    __slots__ = ()
