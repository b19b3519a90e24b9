"""The one cell to blame where a row disagrees with the other rows of its keys."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers
from ddc.checks.labels.dependencies import Dependency
from ddc.workbook import Cell

_FEWEST_OF_A_POPULATION, _LEAST_IN_A_POPULATION = 4, 0.7


class Conflict(NamedTuple):
    """A cell, and the dependency that speaks against it. The cell may be that one's key."""

    cell: Cell
    dependency: Dependency
    right: int  # the code of the value that it should have, or -1


def find_conflicts(
    dependencies: list[Dependency], columns: Mapping[int, Integers]
) -> Iterator[Conflict]:
    by_row: dict[int, list[Dependency]] = {}
    for each in dependencies:
        rows = np.flatnonzero(each.outvoted)
        rows = rows if each.is_loose else _without_populations(rows, each, columns)
        for row in [*rows.tolist(), *np.flatnonzero(each.left_empty).tolist()]:
            by_row.setdefault(row, []).append(each)
    for row, broken in by_row.items():
        yield from _blamed(row, broken, dependencies)


def _without_populations(
    rows: Integers, dependency: Dependency, columns: Mapping[int, Integers]
) -> Integers:
    """Leave out rows that differ together, such as all those of one other country."""
    for j, codes in columns.items():
        if len(rows) < _FEWEST_OF_A_POPULATION:
            break
        if j not in (dependency.key, dependency.column):
            among = np.bincount(codes[rows] + 1)
            if among[1:].max(initial=0) >= _FEWEST_OF_A_POPULATION:
                whole = np.bincount(codes[dependency.company > 0] + 1)[: len(among)]
                is_one = among >= np.maximum(
                    _LEAST_IN_A_POPULATION * whole, _FEWEST_OF_A_POPULATION
                )
                rows = rows[~is_one[codes[rows] + 1]]
    return rows


def _blamed(row: int, broken: list[Dependency], every: list[Dependency]) -> Iterator[Conflict]:
    while broken:
        as_value = Counter(each.column for each in broken)
        as_key = Counter(each.key for each in broken if _may_be_the_keys_fault(row, each))
        # A key that most of its columns agree with is right.
        agreeing = Counter(
            each.key for each in every if each.company[row] > 1 and each not in broken
        )
        ranks = {j: as_value[j] + as_key[j] * (as_key[j] > agreeing[j]) for j in as_value + as_key}
        column = max(ranks, key=lambda j: (ranks[j], as_value[j], j))
        own = [each for each in broken if each.column == column]
        led = [each for each in broken if each.key == column and _may_be_the_keys_fault(row, each)]
        broken = [each for each in broken if each not in own and each not in led]
        if not own:
            yield Conflict(Cell(row, column), led[0], _key_that_fits(row, led))
        elif not _is_vouched_for(row, column, every):
            best = max(own, key=lambda each: (_share(row, each), each.support[row]))
            is_clear = best.support[row] > best.by_key[2, best.keys[row]]
            yield Conflict(Cell(row, column), best, int(best.winners[row]) if is_clear else -1)


def _share(row: int, dependency: Dependency) -> float:
    return float(dependency.support[row] / (dependency.by_key[3, dependency.keys[row]] + 1))


def _may_be_the_keys_fault(row: int, dependency: Dependency) -> bool:
    """Whether the row's value is the right one for another key."""
    value = dependency.values[row]
    return not dependency.is_loose and value >= 0 and value in dependency.established


def _is_vouched_for(row: int, column: int, every: list[Dependency]) -> bool:
    """Whether the rows of another key all have this value too."""
    own = (each for each in every if each.column == column)
    return any(each.company[row] == each.support[row] > 1 for each in own)


def _key_that_fits(row: int, led: list[Dependency]) -> int:
    """The one key whose rows have this row's values, or -1."""
    fitting = ({*np.flatnonzero(each.by_key[0] == each.values[row]).tolist()} for each in led)
    keys = set[int].intersection(*fitting)
    return keys.pop() if len(keys) == 1 else -1
