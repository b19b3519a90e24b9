"""A running total, such as a balance that each row's credit and debit carry on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import ClassVar

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers, spread_over
from ddc.checks.constraints.kinds.row_rule import rounded_to
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.relation import NewValues
from ddc.findings import ConstraintKey, ConstraintKind, Records, Rule
from ddc.wording import column_name, number
from ddc.workbook.column import outer_columns

_MOST_COLUMNS, _SAMPLE = 12, 64
_FEWEST_STEPS, _MOST_VIOLATED = 6, 0.06


@dataclass(frozen=True, eq=False)
class RunningTotal:
    """A column that other columns carry on from row to row.

    Its places are rows, and arrays have an entry for each row of the frame.
    """

    is_equation: ClassVar[bool] = True

    operands: Operands
    column: int
    signs: dict[int, int]  # of the columns that move it. An empty cell moves nothing.
    earlier: Integers  # the row that it carries on from, or -1

    @property
    def key(self) -> ConstraintKey:
        text = self._written(self.operands.dataset.names)
        return ConstraintKey(
            kind=ConstraintKind.RUNNING_TOTAL, columns=(self.column, *self.signs), text=text
        )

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
        totals = numbers[self.column]
        moves = np.array([numbers[j] for j in self.signs])
        moved = np.where(
            np.isnan(moves).all(axis=0), np.nan, [*self.signs.values()] @ np.nan_to_num(moves)
        )
        gaps = totals - np.append(totals, np.nan)[self.earlier] - moved
        # A formula overrules it, and follows any change.
        return np.where(self.operands.dataset.derived.in_column(self.column), np.nan, gaps)

    @cached_property
    def _tolerance(self) -> float:
        values = [self.operands[j] for j in (self.column, self.column, *self.signs)]
        return sum(
            value.noise + value.step * (0.501 if value.step < 1 else 0.01) for value in values
        )

    @cached_property
    def violations(self) -> Integers:
        return np.flatnonzero(np.abs(self._gaps) > self._tolerance)

    def listed(self) -> Rule:
        return Rule(
            text=self.key.text,
            checked=int(np.isfinite(self._gaps).sum()),
            broken=len(self.violations),
        )

    def suspects(self, rows: Integers) -> pd.DataFrame:
        gaps = self._gaps[rows]
        found = []
        cells = [(rows, self.column, -1), (self.earlier[rows], self.column, 1)]
        for cell_rows, j, sign in cells + [(rows, j, sign) for j, sign in self.signs.items()]:
            repairs = rounded_to(self.numbers[j][cell_rows] + sign * gaps, self.operands[j].step)
            part = pd.DataFrame({"place": rows, "row": cell_rows, "column": j, "repair": repairs})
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
            for affected, sign in places:
                gaps = np.append(self._gaps, np.nan)[affected]
                gain += 1.0 * (np.abs(gaps + sign * change) <= self._tolerance) - (
                    np.abs(gaps) <= self._tolerance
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
        return self._gaps_of({j: new.put_into(old, j) for j, old in self.numbers.items()})

    def truth_at(self, rows: Integers, new: NewValues) -> Floats:
        gaps = np.abs(self._gaps_after(new)[rows])
        return np.where(np.isnan(gaps), np.nan, gaps <= self._tolerance)

    def solved_at(self, rows: Integers, cells: NewValues, new: NewValues) -> Floats:
        if not len(rows):
            return np.zeros(0)
        column = int(cells.columns[0])
        signs = self.signs.get(column) or np.where(cells.rows == rows, -1, 1)
        solved = cells.values + signs * self._gaps_after(new)[rows]
        return rounded_to(solved, self.operands[column].step)

    def reasons(self, places: Integers, rows: Integers) -> list[str]:
        rule = self._written([*map(column_name, self.operands.dataset.names)])
        reasons = []
        for gap, is_here in zip(self._gaps[places].tolist(), places == rows, strict=True):
            where = "here" if is_here else "in the next row"
            off = f"{number(abs(gap), 10)} {'above' if gap > 0 else 'below'}"
            reasons.append(
                f"In this table {rule}, but {where} it is {off} that. A row may also be missing."
            )
        return reasons

    def records(self, place: int, row: int) -> Records:
        rows = {int(self.earlier[place]), place, *np.flatnonzero(self.earlier == place).tolist()}
        return Records(rows=sorted(rows), columns=[*self.signs, self.column])


def find_running_totals(operands: Operands, columns: list[int]) -> Iterator[RunningTotal]:
    """Yield those of the columns that one or two of the others move from row to row."""
    dataset = operands.dataset
    if len(columns) > _MOST_COLUMNS or len(dataset.rows) <= _FEWEST_STEPS:
        return
    height = len(dataset.frame)
    timeline = dataset.timeline
    entities = timeline.entities[dataset.rows] if timeline else np.zeros(len(dataset.rows))
    ways = [{j: sign} for j in columns for sign in (1, -1)]
    ways += [
        {a: s, b: -s} if s > 0 else {b: 1, a: -1}
        for a, b in combinations(columns, 2)
        for s in (1, -1)
    ]
    taken: set[int] = set()
    for shift in (1, -1):  # the oldest row first, or the newest
        earlier = np.full(height, -1)
        earlier[dataset.rows] = (
            pd.Series(dataset.rows).groupby(entities).shift(shift, fill_value=-1)
        )
        rows = spread_over(np.flatnonzero(earlier >= 0), _SAMPLE)
        sample = {j: np.nan_to_num(operands[j].numbers[rows]) for j in columns}
        moves = np.array([sum(sign * sample[j] for j, sign in way.items()) for way in ways])
        for j in (j for j in columns if j not in taken and rows.size):
            steps = operands[j].numbers[rows] - operands[j].numbers[earlier[rows]]
            holds = (np.abs(moves - steps) <= min(operands[j].step, 0.3) * 2) & (steps != 0)
            best = int(holds.sum(axis=1).argmax())
            is_varied = len(np.unique(steps[holds[best]])) >= _FEWEST_STEPS
            if is_varied and j not in ways[best] and holds[best].mean() >= 0.5:
                found = _within_accounts(
                    RunningTotal(operands=operands, column=j, signs=ways[best], earlier=earlier)
                )
                if len(found.violations) <= max(_MOST_VIOLATED * found.listed().checked, 2):
                    taken.add(j)
                    yield found


def _within_accounts(running: RunningTotal) -> RunningTotal:
    """A total starts anew where a label changes, if it breaks at most such places."""
    dataset = running.operands.dataset
    for j in outer_columns(dataset.wanted) if running.violations.size else ():
        codes = dataset.column(j).levels.codes
        starts = np.flatnonzero((running.earlier >= 0) & (codes != codes[running.earlier]))
        if starts.size and np.isin(starts, running.violations).mean() >= 0.8:
            earlier = running.earlier.copy()
            earlier[starts] = -1
            running = replace(running, earlier=earlier)
    return running
