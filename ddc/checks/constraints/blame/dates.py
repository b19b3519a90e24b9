"""The evidence on which date is wrong in a row that is out of order."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ddc.arrays import Floats
from ddc.checks.constraints.blame.choice import choose_cells
from ddc.checks.constraints.kinds.order import Order
from ddc.workbook import Cell


class MisplacedDate(NamedTuple):
    """A date that is blamed, and the columns of its row that it is out of order with."""

    cell: Cell
    is_early: bool
    others: list[int]


class _Violation(NamedTuple):
    row: int
    first: int
    second: int


def blame_dates(orders: Sequence[Order], oddness: Mapping[int, Floats]) -> Iterator[MisplacedDate]:
    """Blame the date that violates the most orders, or else the one with the higher `oddness`."""
    suspects = {
        _Violation(row=row, first=order.first, second=order.second): (
            Cell(row, order.first),
            Cell(row, order.second),
        )
        for order in orders
        for row in order.violations.tolist()
    }
    # Where nothing else tells, a column that is often out of order is so here too.
    times = Counter(cell.column for cells in suspects.values() for cell in cells)

    def is_early(cell: Cell, violations: list[_Violation]) -> bool:
        return any(violation.second == cell.column for violation in violations)

    def rank(cell: Cell, violations: list[_Violation]) -> tuple[float, ...]:
        row, column = cell
        return len(violations), oddness[column][row], times[column], is_early(cell, violations)

    for cell, violations in choose_cells(suspects, rank):
        others = [first if second == cell.column else second for _, first, second in violations]
        yield MisplacedDate(cell=cell, is_early=is_early(cell, violations), others=others)
