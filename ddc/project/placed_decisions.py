"""Decisions by the place of their cells in the file, so that they outlast another reading."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from ddc.formats.addresses import addresses, column_letters
from ddc.review.decisions import Decision, Target
from ddc.workbook import Cell, Table

_NAMED_ROWS = 10


class Placed(NamedTuple):
    """A decision with its row and column in the file, which do not depend on the reading."""

    place: Target
    decision: Decision


def placed(table: Table, decisions: Iterable[Decision]) -> tuple[Placed, ...]:
    """Each decision with its row and column in the file."""
    columns = dict(zip([None, *table.names], [None, *table.file_columns], strict=True))
    rows = table.file_rows
    return tuple(
        Placed(Target(int(rows[decision.row]), columns[decision.column]), decision)
        for decision in decisions
    )


def relocated(table: Table, decisions: Iterable[Placed]) -> list[Decision | None]:
    """Give each decision the row and name that its file cell has in this table, or None."""
    rows = {row: i for i, row in enumerate(table.file_rows.tolist())}
    names = dict(zip([None, *table.file_columns], [None, *table.names], strict=True))
    return [
        replace(decision, row=rows[row], column=names[column])
        if row in rows and column in names
        else None
        for (row, column), decision in decisions
    ]


def places_named(places: Iterable[Target], transposed: bool) -> str:
    """The addresses of decided cells and rows, for a message."""
    cells = []
    rows = []
    for row, column in dict.fromkeys(places):
        if column is None:
            rows.append(f"column {column_letters(row)}" if transposed else f"row {row + 1}")
        else:
            cells.append(Cell(column, row) if transposed else Cell(row, column))
    parts = [addresses(cells)] if cells else []
    parts += rows[:_NAMED_ROWS]
    if len(rows) > _NAMED_ROWS:
        parts.append(f"{len(rows) - _NAMED_ROWS:,} more")
    return ", ".join(parts)
