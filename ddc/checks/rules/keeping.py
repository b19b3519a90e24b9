"""Which new values would break a relation of the table, and which would fill a gap in one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.workbook import Cell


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

    def part(self, which: Mask | Integers) -> "NewValues":
        return NewValues(self.rows[which], self.columns[which], self.values[which])

    def followed_by(self, later: "NewValues") -> "NewValues":
        return NewValues._make(np.append(*pair) for pair in zip(self, later, strict=True))

    def put_into(self, numbers: Floats, column: int) -> Floats:
        """A copy of a column's numbers with the new ones in it."""
        changed, is_here = numbers.copy(), self.columns == column
        changed[self.rows[is_here]] = self.values[is_here]
        return changed


class Relation(Protocol):
    """A rule, a running total, or the totals of a table. It holds or fails in numbered places."""

    @property
    def text(self) -> str: ...

    @property
    def is_equation(self) -> bool: ...

    def places_of(self, cells: NewValues) -> list[Integers]:
        """For each way in which a cell can take part, the place of each of these, or -1."""

    def truth_at(self, places: Integers, new: NewValues) -> Floats:
        """With the new values put in: 1 where it holds, 0 where it fails, NaN where unknown."""

    def solved_at(self, places: Integers, cells: NewValues, new: NewValues) -> Floats:
        """The value that would make it hold, for cells of one column in these places; or NaN."""


@np.errstate(all="ignore")
def relations_broken(
    relations: Sequence[Relation], proposed: NewValues, made: NewValues, are_gaps: bool = False
) -> np.ndarray:
    """For each proposed value, the text of a relation that it breaks after those `made`, or "".

    The values that get "" break none when they are put in together. One that fills a gap breaks
    a relation that could not be judged before, too.
    """
    broken = np.full(len(proposed.rows), "", dtype=object)
    while (left := np.flatnonzero(broken == "")).size:
        rest = proposed.part(broken == "")
        for relation in relations:
            for own, places in _taking_part(relation, rest):
                before = relation.truth_at(places, made)
                fails = relation.truth_at(places, made.followed_by(rest)) == 0
                if relation.is_equation and not are_gaps:
                    # One value that changes while it goes on holding changes within its rounding.
                    fails |= _are_alone(relation, rest, places)
                fails &= before != 0 if are_gaps else before == 1
                broken[left[own[fails]]] = relation.text
        # A value that stays out may have made up for another, so the rest are tried again.
        if (broken[left] == "").all():
            break
    return broken


@np.errstate(all="ignore")
def solved_gaps(relations: Sequence[Relation], filled: NewValues, made: NewValues) -> NewValues:
    """Where predictions break an equation, give one of them the value that makes it hold.

    A gap that is its equation's only one goes first, since it rests on no prediction.
    """
    equations = [each for each in relations if each.is_equation]
    filled, is_open = filled._replace(values=filled.values.copy()), np.ones(len(filled.rows), bool)

    while any(
        _solve(each, filled, is_open, made, only_lone)
        for only_lone in (True, False)
        for each in equations
    ):
        pass
    return filled


def _solve(
    equation: Relation, filled: NewValues, is_open: Mask, made: NewValues, only_lone: bool
) -> bool:
    """Settle open gaps of one equation, in `filled` and `is_open`. Return whether any was."""
    waiting, before = np.flatnonzero(is_open), is_open.sum()
    gaps = filled.part(waiting)
    for own, places in _taking_part(equation, gaps):
        is_wanted = _are_alone(equation, gaps, places) | (not only_lone)
        for column in np.unique(gaps.columns[own]).tolist():
            is_tried = is_wanted & is_open[waiting[own]] & (gaps.columns[own] == column)
            at, firsts = np.unique(places[is_tried], return_index=True)
            tried, new = waiting[own][is_tried][firsts], made.followed_by(filled)
            truth, cells = equation.truth_at(at, new), filled.part(tried)
            solved = cells._replace(values=equation.solved_at(at, cells, new))
            mends = (truth == 0) & (equation.truth_at(at, new.followed_by(solved)) == 1)
            filled.values[tried[mends]] = solved.values[mends]
            is_open[tried[mends | ((truth == 1) & only_lone)]] = False
    return bool(is_open.sum() < before)


def _taking_part(relation: Relation, cells: NewValues) -> Iterator[tuple[Integers, Integers]]:
    """The indices of the cells that lie in a place of the relation, and those places."""
    for places in relation.places_of(cells):
        if (own := np.flatnonzero(places >= 0)).size:
            yield own, places[own]


def _are_alone(relation: Relation, cells: NewValues, places: Integers) -> Mask:
    every = np.concatenate(relation.places_of(cells))
    return np.asarray(np.bincount(every + 1)[places + 1] == 1)
