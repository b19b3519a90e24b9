"""The protocol of a constraint: a rule that a table should satisfy, which can be turned off."""

from enum import StrEnum
from typing import NamedTuple, Protocol


class ConstraintKind(StrEnum):
    """What a constraint demands."""

    EQUATION = "equation"
    CONDITION = "condition"  # any other rule within a row, such as an inequality
    RUNNING_TOTAL = "running total"
    TOTALS = "totals"
    ORDER = "order"  # of two columns of dates
    DEPENDENCY = "dependency"  # of a column on a key
    UNIQUE = "unique"  # a key, or the whole row


class ConstraintKey(NamedTuple):
    """What identifies a constraint in its table."""

    kind: ConstraintKind
    columns: tuple[int, ...]  # positions in the frame
    text: str  # as it is listed, stored and turned off


class Rule(NamedTuple):
    """One line in the list of rules: a constraint, and how many rows violate it."""

    text: str
    checked: int  # rows to which it applies
    broken: int  # rows that violate it
    is_typed: bool = False
    problem: str = ""  # why it cannot be applied to this table
    is_declared: bool = False  # by the formulas of a workbook

    @property
    def source(self) -> str:
        """Who states the rule, as the list shows it."""
        if self.is_typed:
            return "You"
        return "The workbook" if self.is_declared else "The table"


class Constraint(Protocol):
    """An equation, inequality, total, order or key of one table, found or typed."""

    @property
    def key(self) -> ConstraintKey:
        """Its kind, columns and text."""

    def listed(self) -> Rule:
        """Return its line in the list of rules."""
