"""The choices about a sheet or reading of the file that is not the open one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ddc.project.placed_decisions import Placed
from ddc.workbook import ReadOptions, Table, TextFile


class SheetReading(NamedTuple):
    """One way to cut a file into cells. Within it, a cell keeps its place however it is read."""

    sheet: str | None
    separator: str | None
    transposed: bool

    @classmethod
    def of(cls, table: Table) -> "SheetReading":
        """Return the sheet, separator and orientation that a table was read with."""
        separator = table.origin.separator if isinstance(table.origin, TextFile) else None
        return cls(sheet=table.sheet, separator=separator, transposed=table.grid.transposed)


@dataclass(frozen=True)
class ColumnChoices:
    """All that the analyst has said about one column."""

    role: str | None = None
    valid: tuple[float | None, float | None] | None = None
    codes: tuple[float, ...] = ()
    transform: str | None = None
    names_rows: bool = False
    groups_rows: bool = False
    ignored: bool = False
    has_no_codes: bool = False  # said so, which differs from not having named any
    tells_time: bool = False
    names_entity: bool = False


@dataclass(frozen=True)
class InactiveSheet:
    """The choices about a sheet reading that is not open, keyed by position in the file."""

    reading: SheetReading
    options: ReadOptions = field(default_factory=ReadOptions)  # without those that name a column
    columns: Mapping[int, ColumnChoices] = field(default_factory=dict)
    decisions: tuple[Placed, ...] = ()
    applied: tuple[Placed, ...] = ()
    rules: tuple[str, ...] = ()
    rules_off: tuple[str, ...] = ()
