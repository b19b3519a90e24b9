"""The edits that a writer makes to a table. Rows and columns are positions in its frame."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum

from ddc.formats.addresses import Cell
from ddc.workbook.table import Table


class Mark(Enum):
    """The kinds of marked cell, with the colour of each in a workbook."""

    HIGH = "F8B4A6"
    LOW = "A9CCF2"
    OTHER = "DDC4F0"
    FILLED = "E4EFC0"
    DECIDED = "B5E3C0"


COLOURS = frozenset(mark.value for mark in Mark)
# What an export says of a workbook, in whatever format it patches.
SIGNATURE_LOST = "The workbook's digital signature cannot be kept. Sign it again."
MACROS_STAY = "Rows have moved, and macros are not rewritten. Check those that name cells."
PIVOTS_STAY = "The workbook's pivot tables show the old values until you refresh them."


@dataclass(frozen=True, slots=True)
class Edit:
    """A cell to mark and, if `changes`, to give a new value. A value of None empties it."""

    cell: Cell
    mark: Mark
    reason: str
    changes: bool = False
    value: float | str | None = None

    @property
    def is_flag(self) -> bool:
        """Whether it is a finding that nobody has settled. A column of marks names those."""
        return self.mark not in (Mark.DECIDED, Mark.FILLED)


@dataclass(frozen=True)
class Edits:
    """All that one export marks, changes and drops."""

    cells: list[Edit] = field(default_factory=list)
    dropped_rows: frozenset[int] = frozenset()
    # The edits of the file's other tables, which this one's formulas may read.
    others: Sequence[tuple[Table, "Edits"]] = field(default=(), kw_only=True)
    # `write_table` sets the fields below. This one says whether the file gets marks.
    marking: bool = False
    # New text for an earlier export's marks, which is no change.
    rewritten: Mapping[Cell, float | str | None] = field(default_factory=dict)
    # The column of an earlier export's marks, to leave out. In a transposed table it is a row.
    omitted_columns: frozenset[int] = frozenset()
    omitted_rows: frozenset[int] = frozenset()
    # By file cell, the new results of the sheet's formulas. `with_results` sets them.
    results: Mapping[Cell, object] = field(default_factory=dict)

    @property
    def absent_rows(self) -> frozenset[int]:
        """The rows that the file will lack: dropped ones, and those of earlier marks."""
        return self.dropped_rows | self.omitted_rows

    @property
    def is_empty(self) -> bool:
        """Whether nothing is marked, changed or dropped."""
        return not (self.cells or self.rewritten or self.dropped_rows)

    def kept_columns(self, table: Table) -> list[int]:
        """Return the columns that the file will have."""
        return [j for j in range(len(table.names)) if j not in self.omitted_columns]

    @property
    def changes(self) -> list[Edit]:
        """The edits that give a cell a new value."""
        return [edit for edit in self.cells if edit.changes]

    @property
    def new_values(self) -> dict[Cell, float | str | None]:
        """The value of each cell that is changed or rewritten."""
        return {**self.rewritten, **{edit.cell: edit.value for edit in self.changes}}


# A table of a file, and what an export does to it.
Part = tuple[Table, Edits]


def by_sheet(parts: Iterable[Part]) -> dict[str, list[Part]]:
    """The parts of each sheet, by its name. That is "" where the file is no workbook."""
    sheets: dict[str, list[Part]] = {}
    for table, edits in parts:
        sheets.setdefault(table.sheet or "", []).append((table, edits))
    return sheets


def naming_sheet(sheet: str, notes: Iterable[str]) -> list[str]:
    """The notes on one sheet of several, each with the sheet's name before it."""
    return [f'Sheet "{sheet}": {note}' for note in notes]


@dataclass(frozen=True)
class Written:
    """A finished file, and what its user should know before opening it."""

    content: bytes = field(repr=False)
    notes: list[str] = field(default_factory=list)
