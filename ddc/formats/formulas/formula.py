"""A formula that a workbook has, and one that is to be written into a cell."""

from dataclasses import dataclass

from ddc.formats.addresses import Area, Cell


@dataclass(frozen=True, slots=True)
class Formula:
    """A cell's formula. A shared one is written once, at its `anchor`, and shifts from there."""

    cell: Cell
    text: str
    anchor: Cell
    fills: Area  # more than its own cell for an array formula

    @property
    def shift(self) -> Cell:
        """How many rows and columns the cell lies from the anchor."""
        return Cell(self.cell.row - self.anchor.row, self.cell.column - self.anchor.column)


class NewFormula(str):
    """A cell's new value that is a formula, such as "=D14*E14". Any other text stays text.

    Its addresses are those of the file as it was read, before any row is deleted.
    """

    __slots__ = ()
