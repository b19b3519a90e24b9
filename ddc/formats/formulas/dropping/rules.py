"""The formula of a validation or a conditional format, once some of its cells are deleted."""

import re

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.dropping.demands import Use
from ddc.formats.formulas.references import shifted, with_areas


def rule_after(use: Use, deletion: Deletion) -> str:
    """A rule's formula is written for the first of its cells, and that may go."""
    sheet = use.sheet
    left = [piece for area in use.serves for piece in deletion.untorn(sheet, area)]
    landed = {piece: moved for piece in left if (moved := deletion.area(sheet, piece))}
    if not landed:
        return use.text
    piece = min(landed)
    old = deletion.first_left(sheet, piece) or corner_of([piece])
    new = corner_of([landed[piece]])

    def followed(reference: re.Match[str]) -> str:
        text = deletion.formula(sheet, reference[0])
        if text.endswith("#REF!"):  # such as the row above, which stays the row above
            return shifted(reference["area"], step_between(old, new))
        return text.rpartition("!")[2]

    in_old = shifted(use.text, step_between(corner_of(list(use.serves)), old))
    return shifted(
        with_areas(in_old, followed), step_between(new, corner_of(list(landed.values())))
    )


def corner_of(areas: list[Area]) -> Cell:
    """The first row and the first column of some areas."""
    return Cell(min(area.top for area in areas), min(area.left for area in areas))


def step_between(start: Cell, end: Cell) -> Cell:
    """How many rows and columns lie from one cell to another."""
    return Cell(end.row - start.row, end.column - start.column)
