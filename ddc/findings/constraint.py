"""The protocol of a constraint: something that a table keeps to, and that can be turned off."""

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
    """A constraint as the analyst sees it listed."""

    text: str
    checked: int  # rows to which it applies
    broken: int
    is_typed: bool = False
    problem: str = ""  # why it cannot be applied to this table


class Constraint(Protocol):
    """An equation, inequality, total, order or key of one table, found or typed."""

    @property
    def key(self) -> ConstraintKey: ...

    def listed(self) -> Rule:
        """Return its line in the list of rules."""
