"""Tables of one kind, such as twelve months, are judged together."""

from collections.abc import Sequence

from ddc.cache import Cache
from ddc.checks import Outcome
from ddc.project.run import Request, run
from ddc.workbook import Table


def kinds_of(tables: Sequence[Table]) -> list[list[int]]:
    """Group the tables' positions by kind, in the order of each kind's first table."""
    kinds: dict[tuple[str, ...], list[int]] = {}
    for position, table in enumerate(tables):
        kinds.setdefault(tuple(table.names), []).append(position)
    return list(kinds.values())


def run_together(requests: Sequence[Request], cache: Cache | None = None) -> list[Outcome]:
    """Check tables of one kind, and return an outcome for each. The cache is that of the kind."""
    cache = cache or Cache()
    return [
        run(request, cache.keep(f"table {position}", None, Cache))
        for position, request in enumerate(requests)
    ]
