"""The evidence on which cell is wrong where a row disagrees with the other rows of its keys."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers
from ddc.checks.constraints.blame.choice import choose_cells
from ddc.checks.constraints.kinds.dependency import Dependency
from ddc.workbook import Cell

_FEWEST_OF_A_POPULATION, _LEAST_IN_A_POPULATION = 4, 0.7

_Violation = tuple[int, Dependency]  # with its row


class Conflict(NamedTuple):
    """A cell, and the dependency that speaks against it. The cell may be that one's key."""

    cell: Cell
    dependency: Dependency
    right: int  # the code of the value that it should have, or -1


def blame_conflicts(
    dependencies: Sequence[Dependency], columns: Mapping[int, Integers]
) -> Iterator[Conflict]:
    """Blame the value or the key that accounts for the most conflicts. `columns` holds codes."""
    suspects: dict[_Violation, list[Cell]] = {}
    by_key: dict[int, list[Dependency]] = {}
    for dependency in dependencies:
        by_key.setdefault(dependency.key_column, []).append(dependency)
        for row in _violations(dependency, columns):
            suspects[row, dependency] = [Cell(row, dependency.column)]
            if _fits_another_key(row, dependency):
                suspects[row, dependency].append(Cell(row, dependency.key_column))

    def rank(cell: Cell, violations: list[_Violation]) -> tuple[float, ...]:
        as_value = sum(dependency.column == cell.column for _, dependency in violations)
        as_key = len(violations) - as_value
        agreeing = as_key and sum(
            dependency.company[cell.row] > 1 and (cell.row, dependency) not in suspects
            for dependency in by_key[cell.column]
        )
        # A key that most of its columns agree with is right.
        return as_value + (as_key if as_key > agreeing else 0), as_value, cell.column

    for cell, violations in choose_cells(suspects, rank):
        row = cell.row
        violated = [dependency for _, dependency in violations]
        as_value = [dependency for dependency in violated if dependency.column == cell.column]
        if not as_value:
            yield Conflict(cell=cell, dependency=violated[0], right=_key_that_fits(row, violated))
        elif not _is_confirmed(cell, dependencies):
            best = max(as_value, key=lambda dependency: _strength(row, dependency))
            is_clear = best.support[row] > best.by_key.runner_up_rows[best.keys[row]]
            right = int(best.winners[row]) if is_clear else -1
            yield Conflict(cell=cell, dependency=best, right=right)


def _violations(dependency: Dependency, columns: Mapping[int, Integers]) -> list[int]:
    rows = np.flatnonzero(dependency.outvoted)
    if not dependency.is_loose:
        rows = _without_populations(rows, dependency, columns)
    return [*rows.tolist(), *np.flatnonzero(dependency.left_empty).tolist()]


def _without_populations(
    rows: Integers, dependency: Dependency, columns: Mapping[int, Integers]
) -> Integers:
    """Leave out rows that differ together, such as all those of one other country."""
    for j, codes in columns.items():
        if len(rows) < _FEWEST_OF_A_POPULATION:
            break
        if j not in (dependency.key_column, dependency.column):
            among = np.bincount(codes[rows] + 1)
            if among[1:].max(initial=0) >= _FEWEST_OF_A_POPULATION:
                whole = np.bincount(codes[dependency.company > 0] + 1)[: len(among)]
                enough = np.maximum(_LEAST_IN_A_POPULATION * whole, _FEWEST_OF_A_POPULATION)
                rows = rows[~(among >= enough)[codes[rows] + 1]]
    return rows


def _strength(row: int, dependency: Dependency) -> tuple[float, int]:
    """The share and the number of its key's rows that speak against a row."""
    support = dependency.support[row]
    filled = dependency.by_key.filled_rows[dependency.keys[row]]
    return float(support / (filled + 1)), int(support)


def _fits_another_key(row: int, dependency: Dependency) -> bool:
    """Whether the row's value is the right one for another key, so that its key may be wrong."""
    value = dependency.values[row]
    return not dependency.is_loose and value >= 0 and value in dependency.established


def _is_confirmed(cell: Cell, dependencies: Sequence[Dependency]) -> bool:
    """Whether most rows of another of its keys have this cell's value too."""
    return any(
        dependency.company[cell.row] == dependency.support[cell.row] > 1
        for dependency in dependencies
        if dependency.column == cell.column
    )


def _key_that_fits(row: int, violated: list[Dependency]) -> int:
    """The one key whose rows have this row's values, or -1."""
    fitting = (
        {*np.flatnonzero(dependency.by_key.winners == dependency.values[row]).tolist()}
        for dependency in violated
    )
    keys = set[int].intersection(*fitting)
    return keys.pop() if len(keys) == 1 else -1
