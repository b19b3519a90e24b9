"""Constraints on numbers, and which new values would break one or fill a gap in one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, Mask
from ddc.findings import Constraint, Records
from ddc.workbook import Cell


class NewValues(NamedTuple):
    """New numbers for some cells of the frame. NaN empties one."""

    rows: Integers
    columns: Integers
    values: Floats

    @classmethod
    def of(cls, cells: Mapping[Cell, float | str | None]) -> "NewValues":
        """Take the numbers and blanks among new values by cell. Text is passed over."""
        numbers = {cell: value for cell, value in cells.items() if not isinstance(value, str)}
        rows, columns = np.array([*numbers], dtype=np.int64).reshape(-1, 2).T
        return cls(rows=rows, columns=columns, values=np.array([*numbers.values()], dtype=float))

    def part(self, which: Mask | Integers) -> "NewValues":
        """Return some of the cells."""
        return NewValues._make(field[which] for field in self)

    def followed_by(self, later: "NewValues") -> "NewValues":
        """Return both sets of values. In a cell that both have, the later one stands."""
        return NewValues._make(np.append(*pair) for pair in zip(self, later, strict=True))

    def put_into(self, numbers: Floats, column: int) -> Floats:
        """Return a copy of a column's numbers with the new ones in it."""
        changed = numbers.copy()
        is_here = self.columns == column
        changed[self.rows[is_here]] = self.values[is_here]
        return changed


class Relation(Constraint, Protocol):
    """A constraint that can be computed: a rule, a running total, or the totals of a table.

    It holds or fails in numbered *places*: a row, or one total in one column.
    """

    @property
    def is_equation(self) -> bool:
        """Whether it determines a cell from the others."""

    @property
    def numbers(self) -> dict[int, Floats]:
        """Each column that it reads."""

    @property
    def violations(self) -> Integers:
        """The places where it fails."""

    def suspects(self, places: Integers, /) -> pd.DataFrame:
        """Return the cells that could be wrong in these violations.

        The columns are place, row, column, repair (or NaN), and prior: a head start in blame.
        """

    def gain(self, rows: Integers, column: int, repairs: Floats) -> Floats:
        """For each new value by itself: the violations that it mends, less those that it makes."""

    def places_of(self, cells: NewValues) -> list[Integers]:
        """For each way in which a cell can take part, the place of each of these, or -1."""

    def truth_at(self, places: Integers, new: NewValues, /) -> Floats:
        """With the new values put in: 1 where it holds, 0 where it fails, NaN where unknown."""

    def solved_at(self, places: Integers, cells: NewValues, new: NewValues, /) -> Floats:
        """The value that would make it hold, for cells of one column in these places; or NaN."""

    def reasons(self, places: Integers, rows: Integers, /) -> list[str]:
        """Return a sentence on each violation, for a finding in the row that goes with it."""

    def records(self, place: int, row: int, /) -> Records:
        """Return the cells that show a violation, for a finding in this row."""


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
            for indices, places in _taking_part(relation, rest):
                before = relation.truth_at(places, made)
                fails = relation.truth_at(places, made.followed_by(rest)) == 0
                if relation.is_equation and not are_gaps:
                    # One value that changes while it goes on holding changes within its rounding.
                    fails |= _are_alone(relation, rest, places)
                fails &= before != 0 if are_gaps else before == 1
                broken[left[indices[fails]]] = relation.key.text
        # A value that stays out may have made up for another, so the rest are tried again.
        if (broken[left] == "").all():
            break
    return broken


@np.errstate(all="ignore")
def solved_gaps(relations: Sequence[Relation], filled: NewValues, made: NewValues) -> NewValues:
    """Where predictions break an equation, give one of them the value that makes it hold.

    A gap that is its equation's only one goes first, since it rests on no prediction.
    """
    equations = [relation for relation in relations if relation.is_equation]
    filled = filled._replace(values=filled.values.copy())
    is_open = np.ones(len(filled.rows), bool)

    while any(
        _solve(equation, filled, is_open, made, only_lone)
        for only_lone in (True, False)
        for equation in equations
    ):
        pass
    return filled


def _solve(
    equation: Relation, filled: NewValues, is_open: Mask, made: NewValues, only_lone: bool
) -> bool:
    """Settle open gaps of one equation, in `filled` and `is_open`. Return whether any was."""
    waiting = np.flatnonzero(is_open)
    before = is_open.sum()
    gaps = filled.part(waiting)
    for indices, places in _taking_part(equation, gaps):
        is_wanted = _are_alone(equation, gaps, places) | (not only_lone)
        for column in np.unique(gaps.columns[indices]).tolist():
            is_tried = is_wanted & is_open[waiting[indices]] & (gaps.columns[indices] == column)
            at, firsts = np.unique(places[is_tried], return_index=True)
            tried = waiting[indices][is_tried][firsts]
            new = made.followed_by(filled)
            truth = equation.truth_at(at, new)
            cells = filled.part(tried)
            solved = cells._replace(values=equation.solved_at(at, cells, new))
            mends = (truth == 0) & (equation.truth_at(at, new.followed_by(solved)) == 1)
            filled.values[tried[mends]] = solved.values[mends]
            is_open[tried[mends | ((truth == 1) & only_lone)]] = False
    return bool(is_open.sum() < before)


def _taking_part(relation: Relation, cells: NewValues) -> Iterator[tuple[Integers, Integers]]:
    """The indices of the cells that lie in a place of the relation, and those places."""
    for places in relation.places_of(cells):
        if (indices := np.flatnonzero(places >= 0)).size:
            yield indices, places[indices]


def _are_alone(relation: Relation, cells: NewValues, places: Integers) -> Mask:
    all_places = np.concatenate(relation.places_of(cells))
    return np.asarray(np.bincount(all_places + 1)[places + 1] == 1)
