"""What the check of formulas finds in a sheet, before it becomes a table's finding."""

import math
from enum import Enum, auto
from typing import NamedTuple

from ddc.formats.addresses import Cell
from ddc.formats.formulas.formula import NewFormula


class FaultKind(Enum):
    """The kinds of fault. Of several in one cell, the first stands."""

    SHORT_RANGE = "short range"
    TYPED_OVER = "typed over"
    DIFFERS = "differs"
    ERROR = "error value"
    TEXT_NUMBER = "text number"


class Proviso(Enum):
    """What the suggested formula must give, if the cell is to count as wrong."""

    NONE = auto()
    NO_ERROR = auto()
    SAME_VALUE = auto()  # the cell's: only that shows that the formula belongs there
    OTHER_VALUE = auto()  # with the same, the two may be spellings of one formula


class Fault(NamedTuple):
    """A wrong cell. All cells are those of the file."""

    cell: Cell
    kind: FaultKind
    reason: str
    alike: str  # equal among the faults of this kind that form one pattern
    summary: str  # of that pattern, to follow the addresses of its cells
    suggestion: NewFormula | None = None
    proviso: Proviso = Proviso.NONE
    result: float | str | None = None  # of the suggestion, if that can be worked out
    evidence: tuple[Cell, ...] = ()  # the neighbours that it differs from, or the cells left out
    inputs: tuple[Cell, ...] = ()  # the corners of what the suggestion reads on this sheet

    def gives(self, number: float, tolerance: float = 1e-9) -> bool:
        """Whether the suggestion is known to give this number, within a relative tolerance."""
        result = self.result
        return isinstance(result, float | int) and math.isclose(result, number, rel_tol=tolerance)
