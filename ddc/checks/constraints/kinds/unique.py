"""The constraint that no row repeats another, or another's key."""

from typing import NamedTuple

from ddc.arrays import Integers
from ddc.findings import ConstraintKey, ConstraintKind, Rule


class Uniqueness(NamedTuple):
    """A key column or the whole row, with the later rows that repeat an earlier one in it."""

    text: str
    column: int | None  # None for whole rows
    checked: int  # rows
    rows: Integers
    firsts: Integers  # the row that each repeats

    @property
    def key(self) -> ConstraintKey:
        columns = () if self.column is None else (self.column,)
        return ConstraintKey(kind=ConstraintKind.UNIQUE, columns=columns, text=self.text)

    def listed(self) -> Rule:
        return Rule(text=self.text, checked=self.checked, broken=len(self.rows))
