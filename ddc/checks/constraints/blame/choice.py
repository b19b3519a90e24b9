"""The choice of the cells to blame, for every kind of constraint: a greedy hitting set."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from ddc.workbook import Cell

_Violation = TypeVar("_Violation")


def choose_cells(
    suspects: Mapping[_Violation, Iterable[Cell]],
    rank: Callable[[Cell, list[_Violation]], tuple[float, ...]],
) -> Iterator[tuple[Cell, list[_Violation]]]:
    """Yield few cells that account for all violations, each with those that it accounts for.

    `suspects` holds the cells that could be wrong in each violation. The cell with the highest
    `rank`, given its violations that are still open, is blamed for them, and so on. A cell's rank
    must not rise as its violations become fewer. Among equals, the first one named is blamed.
    """
    by_cell: dict[Cell, list[_Violation]] = {}
    for violation, cells in suspects.items():
        for cell in cells:
            by_cell.setdefault(cell, []).append(violation)

    def entry(cell: Cell, order: int) -> tuple[list[float], int, Cell]:
        return [-part for part in rank(cell, by_cell[cell])], order, cell

    heap = [entry(cell, order) for order, cell in enumerate(by_cell)]
    heapq.heapify(heap)
    closed: set[_Violation] = set()
    while len(closed) < len(suspects) and heap:
        _, order, cell = heapq.heappop(heap)
        still_open = [violation for violation in by_cell[cell] if violation not in closed]
        if len(still_open) == len(by_cell[cell]):
            closed.update(still_open)
            yield cell, still_open
        elif still_open:
            by_cell[cell] = still_open
            heapq.heappush(heap, entry(cell, order))
