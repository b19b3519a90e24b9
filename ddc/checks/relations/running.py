"""A running total, such as a balance that each row's credit and debit carry on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import ClassVar

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.checks.relations.equations import spread_over
from ddc.checks.rules.keeping import NewValues
from ddc.checks.rules.law import rounded_to
from ddc.checks.rules.values import Operands
from ddc.findings import Records, Rule
from ddc.wording import column_name, number
from ddc.workbook import Cell
from ddc.workbook.time.readings import likely_keys

_MOST_COLUMNS, _SAMPLE = 12, 64
_FEWEST_STEPS, _MOST_BROKEN = 6, 0.06


@dataclass(frozen=True, eq=False)
class Running:
    """A breach is a row. Arrays have an entry for each row of the frame."""

    is_equation: ClassVar[bool] = True

    operands: Operands
    column: int
    signs: dict[int, int]  # of the columns that move it. An empty cell moves nothing.
    earlier: Integers  # the row that it carries on from, or -1

    @property
    def text(self) -> str:
        return self._written(self.operands.selection.subject.names)

    def _written(self, names: list[str]) -> str:
        terms = " ".join(f"{'+' if sign > 0 else '-'} {names[j]}" for j, sign in self.signs.items())
        return f"{names[self.column]} = its value before {terms}"

    @property
    def numbers(self) -> dict[int, Floats]:
        return {j: self.operands[j].numbers for j in (self.column, *self.signs)}

    @cached_property
    def _gaps(self) -> Floats:
        return self._gaps_of(self.numbers)

    def _gaps_of(self, numbers: dict[int, Floats]) -> Floats:
        own, moves = numbers[self.column], np.array([numbers[j] for j in self.signs])
        moved = np.where(
            np.isnan(moves).all(axis=0), np.nan, [*self.signs.values()] @ np.nan_to_num(moves)
        )
        return np.asarray(own - np.append(own, np.nan)[self.earlier] - moved)

    @cached_property
    def _slack(self) -> float:
        values = [self.operands[j] for j in (self.column, self.column, *self.signs)]
        return sum(each.noise + each.step * (0.501 if each.step < 1 else 0.01) for each in values)

    @cached_property
    def broken(self) -> Integers:
        return np.flatnonzero(np.abs(self._gaps) > self._slack)

    @property
    def accounted_for(self) -> list[Cell]:
        return []

    def listed(self) -> Rule:
        return Rule(self.text, int(np.isfinite(self._gaps).sum()), len(self.broken))

    def options(self, rows: Integers) -> pd.DataFrame:
        gaps, found = self._gaps[rows], []
        cells = [(rows, self.column, -1), (self.earlier[rows], self.column, 1)]
        for own, j, sign in cells + [(rows, j, sign) for j, sign in self.signs.items()]:
            repairs = rounded_to(self.numbers[j][own] + sign * gaps, self.operands[j].step)
            part = pd.DataFrame({"breach": rows, "row": own, "column": j, "repair": repairs})
            found.append(part.dropna().assign(prior=0.0))
        return pd.concat(found)

    def gain(self, rows: Integers, column: int, repairs: Floats) -> Floats:
        gain = np.zeros(len(rows))
        if column in self.numbers:
            places = (
                [(rows, 1), (self._later[rows], -1)]
                if column == self.column
                else [(rows, -self.signs[column])]
            )
            change = np.nan_to_num(repairs - self.numbers[column][rows])
            for own, sign in places:
                gaps = np.append(self._gaps, np.nan)[own]
                gain += 1.0 * (np.abs(gaps + sign * change) <= self._slack) - (
                    np.abs(gaps) <= self._slack
                )
        return gain

    @cached_property
    def _later(self) -> Integers:
        """The row that carries on from each, or -1."""
        later = np.full(len(self.earlier) + 1, -1)
        later[self.earlier] = np.arange(len(self.earlier))
        return later[:-1]

    def places_of(self, cells: NewValues) -> list[Integers]:
        return [
            np.where(np.isin(cells.columns, [*self.numbers]), cells.rows, -1),
            np.where(cells.columns == self.column, self._later[cells.rows], -1),
        ]

    def _gaps_after(self, new: NewValues) -> Floats:
        return self._gaps_of({j: new.put_into(own, j) for j, own in self.numbers.items()})

    def truth_at(self, rows: Integers, new: NewValues) -> Floats:
        gaps = np.abs(self._gaps_after(new)[rows])
        return np.where(np.isnan(gaps), np.nan, gaps <= self._slack)

    def solved_at(self, rows: Integers, cells: NewValues, new: NewValues) -> Floats:
        if not len(rows):
            return np.zeros(0)
        column = int(cells.columns[0])
        signs = self.signs.get(column) or np.where(cells.rows == rows, -1, 1)
        solved = cells.values + signs * self._gaps_after(new)[rows]
        return rounded_to(solved, self.operands[column].step)

    def reason(self, breach: int, row: int) -> str:
        gap, where = self._gaps[breach], "here" if row == breach else "in the next row"
        off = f"{number(abs(gap), 10)} {'above' if gap > 0 else 'below'}"
        rule = self._written([*map(column_name, self.operands.selection.subject.names)])
        return f"In this table {rule}, but {where} it is {off} that. A row may also be missing."

    def records(self, breach: int, row: int) -> Records:
        rows = {int(self.earlier[breach]), breach, *np.flatnonzero(self.earlier == breach).tolist()}
        return Records(sorted(rows), [*self.signs, self.column])


def find_running_totals(operands: Operands, columns: list[int]) -> Iterator[Running]:
    subject = operands.selection.subject
    if len(columns) > _MOST_COLUMNS or len(subject.rows) <= _FEWEST_STEPS:
        return
    height, timeline = len(subject.frame), subject.timeline
    entities = timeline.entities[subject.rows] if timeline else np.zeros(len(subject.rows))
    ways = [{j: sign} for j in columns for sign in (1, -1)]
    ways += [
        {a: s, b: -s} if s > 0 else {b: 1, a: -1}
        for a, b in combinations(columns, 2)
        for s in (1, -1)
    ]
    taken: set[int] = set()
    for shift in (1, -1):  # the oldest row first, or the newest
        earlier = np.full(height, -1)
        earlier[subject.rows] = (
            pd.Series(subject.rows).groupby(entities).shift(shift, fill_value=-1)
        )
        rows = spread_over(np.flatnonzero(earlier >= 0), _SAMPLE)
        sample = {j: np.nan_to_num(operands[j].numbers[rows]) for j in columns}
        moves = np.array([sum(sign * sample[j] for j, sign in way.items()) for way in ways])
        for j in (each for each in columns if each not in taken and rows.size):
            steps = operands[j].numbers[rows] - operands[j].numbers[earlier[rows]]
            holds = (np.abs(moves - steps) <= min(operands[j].step, 0.3) * 2) & (steps != 0)
            best = int(holds.sum(axis=1).argmax())
            is_varied = len(np.unique(steps[holds[best]])) >= _FEWEST_STEPS
            if is_varied and j not in ways[best] and holds[best].mean() >= 0.5:
                found = _within_accounts(Running(operands, j, ways[best], earlier))
                if len(found.broken) <= max(_MOST_BROKEN * found.listed().checked, 2):
                    taken.add(j)
                    yield found


def _within_accounts(running: Running) -> Running:
    """A total starts anew where a label changes, if it breaks at most such places."""
    subject = running.operands.selection.subject
    for j in likely_keys(subject.wanted) if running.broken.size else ():
        codes = subject.coded(j).codes
        starts = np.flatnonzero((running.earlier >= 0) & (codes != codes[running.earlier]))
        if starts.size and np.isin(starts, running.broken).mean() >= 0.8:
            earlier = running.earlier.copy()
            earlier[starts] = -1
            running = replace(running, earlier=earlier)
    return running
