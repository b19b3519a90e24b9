"""Findings for dates that violate an order that nearly all rows keep, such as start before end."""

from collections import Counter
from collections.abc import Iterator, Mapping

from ddc.arrays import Floats
from ddc.checks.constraints.blame.dates import blame_dates
from ddc.checks.constraints.kinds.order import Order
from ddc.checks.dates.cells import DATE
from ddc.findings import Finding, PatternKey, Strength
from ddc.wording import count, joined, quoted
from ddc.workbook.dates import DateColumn

_FEWEST_IN_A_PATTERN = 10


def out_of_order(
    orders: list[Order],
    columns: Mapping[int, DateColumn],
    oddness: Mapping[int, Floats],
    names: list[str],
) -> Iterator[Finding]:
    """Yield a finding for each date that is blamed. `oddness` says how unusual each date is."""
    blamed: dict[tuple[int, str], dict[int, list[int]]] = {}
    for (row, column), is_early, others in sorted(blame_dates(orders, oddness)):
        blamed.setdefault((column, "before" if is_early else "after"), {})[row] = others
    for (column, side), rows in blamed.items():
        key = _key(names, column, side, rows)
        for row, others in rows.items():
            dates = joined(
                [f"{names[j]} ({quoted(columns[j].levels.text_in(row))})" for j in others]
            )
            yield Finding(
                row=row,
                column=column,
                value=columns[column].levels.text_in(row),
                reason=f"It is {side} {dates}, against the order that nearly all rows keep.",
                cause=DATE,
                strength=Strength.LIKELY,
                key=key,
            )


def _key(names: list[str], column: int, side: str, rows: dict[int, list[int]]) -> PatternKey:
    times = Counter(j for others in rows.values() for j in others).most_common()
    conflicts = joined([f"{side} {names[j]} in {count(size, 'row')}" for j, size in times])
    return PatternKey(
        kind=f"{side} another date",
        columns=(column,),
        fewest_rows=_FEWEST_IN_A_PATTERN,
        template="{name} is {conflicts}.",
        words={"name": names[column], "conflicts": conflicts},
    )
