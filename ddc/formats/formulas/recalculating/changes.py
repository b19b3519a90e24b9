"""What is changed in a workbook, and what its formulas make of that."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.deletion import Deletion

# What a cell stores. A date or time is its number of days.
Value = float | str | bool


class ErrorValue(str):
    """An error in a cell, such as #DIV/0!."""

    __slots__ = ()


@dataclass(frozen=True)
class Changes:
    """All that is changed in a workbook, by sheet and by file cell as it was read."""

    # None empties a cell, and a NewFormula gives it a formula.
    values: Mapping[str, Mapping[Cell, Value | None]] = field(default_factory=dict)
    deletion: Deletion = field(default_factory=lambda: Deletion({}))

    @property
    def key(self) -> object:
        """What is equal for the same changes. A formula is not the text that spells it."""
        values = {
            (sheet, cell): (value, type(value))
            for sheet, cells in self.values.items()
            for cell, value in cells.items()
        }
        return values, self.deletion.key


@dataclass(frozen=True)
class Results:
    """The results that changes alter, by sheet and by file cell as it was read."""

    values: Mapping[str, Mapping[Cell, Value]] = field(default_factory=dict)
    # The stored results of these may be out of date, and no new ones can be trusted.
    unknown: Mapping[str, Collection[Cell]] = field(default_factory=dict)
    is_past_limit: bool = False

    @cached_property
    def by_sheet(self) -> dict[str, dict[Cell, Value | None]]:
        """The new results, and None for each that is unknown."""
        return {
            sheet: {**self.values.get(sheet, {}), **dict.fromkeys(self.unknown.get(sheet, ()))}
            for sheet in {**self.values, **self.unknown}
        }


class StoredCells(Protocol):
    """The values that a workbook stores: for a formula, its result."""

    def within(self, sheet: str, areas: Collection[Area]) -> dict[Cell, Value]:
        """Return the filled cells of these areas. Raise PastLimit if they are too many."""

    def at(self, sheet: str, cells: Sequence[Cell]) -> Iterator[Value]:
        """Yield the value of each cell, which is "" for an empty one."""

    def hides_rows(self, sheet: str) -> bool:
        """Whether the sheet has hidden rows, or a filter that hides some."""


class PastLimit(Exception):
    """A recalculation would be too large or take too long, or has failed as a whole."""
