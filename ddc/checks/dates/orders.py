"""Dates that come in the same order in nearly all rows, such as ordered and shipped."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.checks.dates.cells import DATE
from ddc.findings import Finding, Strength
from ddc.wording import count, joined, quoted
from ddc.workbook.dates import DateColumn

_MOST_BROKEN, _FEWEST_KEPT = 0.05, 12
_MANY = 10
_MOST_COLUMNS = 20


class Order(NamedTuple):
    """One column is never after the other."""

    first: int
    second: int
    gaps: Floats  # by row, in days; below 0 where it is broken

    @property
    def broken(self) -> Mask:
        return self.gaps < 0


def order_of(columns: Mapping[int, DateColumn], days: Mapping[int, Floats], *pair: int) -> Order:
    """Times of day count only if both columns have them. `days` has NaN for what is unknown."""
    first, second = pair
    gaps = days[second] - days[first]
    if columns[first].has_times and columns[second].has_times:
        gaps = columns[second].moments - columns[first].moments + 0 * gaps
    return Order(first, second, gaps)


def find_orders(columns: Mapping[int, DateColumn], days: Mapping[int, Floats]) -> list[Order]:
    """The pairs of columns whose dates keep one order in nearly all rows."""
    found = []
    for first, second in permutations([*columns][:_MOST_COLUMNS], 2):
        if columns[first].period == columns[second].period:
            order = order_of(columns, days, first, second)
            kept, broken = np.count_nonzero(order.gaps > 0), np.count_nonzero(order.broken)
            if kept >= _FEWEST_KEPT and broken <= max(_MOST_BROKEN * (kept + broken), 1):
                found.append(order)
    return found


def out_of_order(
    orders: list[Order],
    columns: Mapping[int, DateColumn],
    oddness: Mapping[int, Floats],
    names: list[str],
) -> Iterator[Finding]:
    """Blame the cell that breaks the most orders, or else is the further from its neighbours."""
    by_row: dict[int, list[tuple[int, int]]] = {}
    for order in orders:
        for row in np.flatnonzero(order.broken).tolist():
            by_row.setdefault(row, []).append((order.first, order.second))
    # Where nothing else tells, a column that is often out of order is so here too.
    violations = Counter(j for pairs in by_row.values() for pair in pairs for j in pair)
    blamed: dict[tuple[int, str], dict[int, list[int]]] = {}
    for row, pairs in by_row.items():
        while pairs:
            times, later = Counter(j for pair in pairs for j in pair), {b for _, b in pairs}
            ranks = {j: (n, oddness[j][row], violations[j], j in later) for j, n in times.items()}
            worst = max(ranks, key=ranks.__getitem__)
            side = "before" if worst in later else "after"
            others = [a if b == worst else b for a, b in pairs if worst in (a, b)]
            blamed.setdefault((worst, side), {})[row] = others
            pairs = [pair for pair in pairs if worst not in pair]
    for (column, side), rows in blamed.items():
        pattern = _pattern(names, column, side, rows) if len(rows) >= _MANY else ""
        for row, others in rows.items():
            dates = joined(
                [f"{names[j]} ({quoted(columns[j].coded.text_in(row))})" for j in others]
            )
            yield Finding(
                row,
                column,
                columns[column].coded.text_in(row),
                f"It is {side} {dates}, against the order that nearly all rows keep.",
                DATE,
                strength=Strength.LIKELY,
                pattern=pattern,
            )


def _pattern(names: list[str], column: int, side: str, rows: dict[int, list[int]]) -> str:
    times = Counter(j for others in rows.values() for j in others).most_common()
    conflicts = joined([f"{side} {names[j]} in {count(n, 'row')}" for j, n in times])
    return f"{names[column]} is {conflicts}."
