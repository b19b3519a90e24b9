"""Which new values would break a relation that holds."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.tables import Cell


class NewValues(NamedTuple):
    """New numbers for some cells of the frame. NaN empties one."""

    rows: Integers
    columns: Integers
    values: Floats

    @classmethod
    def of(cls, cells: Mapping[Cell, float | str | None]) -> "NewValues":
        """Text is passed over."""
        numbers = {cell: each for cell, each in cells.items() if not isinstance(each, str)}
        rows, columns = np.array([*numbers], dtype=np.int64).reshape(-1, 2).T
        return cls(rows, columns, np.array([*numbers.values()], dtype=float))

    def part(self, which: Mask) -> "NewValues":
        return NewValues(self.rows[which], self.columns[which], self.values[which])

    def followed_by(self, later: "NewValues") -> "NewValues":
        return NewValues._make(np.append(*pair) for pair in zip(self, later, strict=True))

    def put_into(self, numbers: Floats, column: int) -> Floats:
        """A copy of a column's numbers with the new ones in it."""
        changed, is_here = numbers.copy(), self.columns == column
        changed[self.rows[is_here]] = self.values[is_here]
        return changed


class Relation(Protocol):
    """A rule in each row, a running total, or the totals of a table."""

    @property
    def text(self) -> str: ...

    def broken_by(self, made: NewValues, proposed: NewValues) -> Mask:
        """The proposed values that lie where it holds after those `made`, and fails after both."""


@np.errstate(all="ignore")
def relations_broken(
    relations: Sequence[Relation], proposed: NewValues, made: NewValues | None = None
) -> np.ndarray:
    """For each proposed value, the text of a relation that it breaks, or "".

    The values that get "" break none when they are put in together.
    """
    made, broken = made or NewValues.of({}), np.full(len(proposed.rows), "", dtype=object)
    while (left := np.flatnonzero(broken == "")).size:
        rest = proposed.part(broken == "")
        for relation in relations:
            broken[left[relation.broken_by(made, rest)]] = relation.text
        # A value that stays out may have made up for another, so the rest are tried again.
        if (broken[left] == "").all():
            break
    return broken
