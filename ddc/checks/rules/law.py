"""One rule, applied to one table."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.checks.rules.keeping import NewValues
from ddc.checks.rules.reckoning import Reckoner, Rounded
from ddc.checks.rules.syntax import Kind, Node, Unclear, hint_on_numbers, parse
from ddc.checks.rules.values import Operands, Sort, Value
from ddc.findings import Rule
from ddc.wording import column_name, number

# From the strictest reading of "equal" to the loosest.
_ROUNDINGS = [Rounded.NONE, Rounded.DECIMALS, Rounded.WHOLE_RESULT]
_ROUNDINGS += [Rounded.DECIMALS | Rounded.WHOLE_RESULT, ~Rounded.TWICE]
# The shares of rows that only a looser reading lets pass, above which it is the right one.
_NEAR_IN_DECIMALS, _NEAR_IN_WHOLE_NUMBERS = 0.02, 0.08
_FEWEST_TO_BE_STRICT = 30
_FIRST_SUSPECT = 0.7


@dataclass(frozen=True, eq=False)
class Law:
    """A rule whose columns were found, and whose parts fit together."""

    text: str
    tree: Node
    positions: dict[str, int]  # by the name in the rule
    operands: Operands
    rounded: Rounded

    @classmethod
    def of(cls, text: str, operands: Operands, rounded: int | None = None) -> "Law":
        """Without `rounded`, the table shows how exactly it keeps the rule."""
        tree = parse(text)
        try:
            positions = {each.word: operands.position(each) for each in tree.columns()}
            if not positions:
                raise Unclear(0, "It names no column")
            law = cls(text, tree, positions, operands, Rounded(rounded or 0))
            _ = law.truth
        except Unclear as unclear:
            if hint := hint_on_numbers(text, operands.selection.subject.names):
                unclear.problem += f". {hint}"
            raise unclear.refusal(text) from None
        return law._as_rounded_here() if rounded is None else law

    def _as_rounded_here(self) -> "Law":
        rows = self.checked
        if not self.broken.size and rows >= _FEWEST_TO_BE_STRICT:
            return self
        options = [replace(self, rounded=each) for each in _ROUNDINGS]
        failing = {each.rounded: each.broken.size for each in options}
        for law in options[:-1]:
            if rows < _FEWEST_TO_BE_STRICT and Rounded.DECIMALS not in law.rounded:
                continue
            with_decimals = failing[law.rounded | Rounded.DECIMALS]
            near = failing[law.rounded] - with_decimals, with_decimals - failing[~Rounded.TWICE]
            if near[0] <= _NEAR_IN_DECIMALS * rows and near[1] <= max(
                _NEAR_IN_WHOLE_NUMBERS * rows, 1
            ):
                return law
        return options[-1]

    def reckoner(self, rows: Integers, changed: dict[int, Value] | None = None) -> Reckoner:
        columns = {j: self.operands[j].part(rows) for j in self.columns} | (changed or {})
        named = {name: columns[j] for name, j in self.positions.items()}
        return Reckoner(named, len(rows), self.rounded)

    @cached_property
    def columns(self) -> list[int]:
        return list(dict.fromkeys(self.positions.values()))

    @property
    def numbers(self) -> dict[int, Floats]:
        return {j: self.operands[j].numbers for j in self.columns}

    @cached_property
    def truth(self) -> Floats:
        subject = self.operands.selection.subject
        truth = np.full(len(subject.frame), np.nan)
        truth[subject.rows] = self.reckoner(subject.rows).truth(self.tree)
        return truth

    @cached_property
    def broken(self) -> Integers:
        return np.flatnonzero(self.truth == 0)

    @property
    def checked(self) -> int:
        return int(np.isfinite(self.truth).sum())

    def listed(self, is_typed: bool = False) -> Rule:
        return Rule(self.text, self.checked, len(self.broken), is_typed)

    @property
    def _demands(self) -> tuple[Node, ...]:
        """The parts that must each hold."""
        node = self.tree.parts[1] if self.tree.kind == Kind.IF else self.tree
        return node.parts if node.kind == Kind.AND else (node,)

    @property
    def equation(self) -> Node | None:
        first, *others = self._demands
        return first if first.kind == Kind.COMPARISON and first.word == "=" and not others else None

    def is_result(self, column: int) -> bool:
        """Whether this column is all of its equation's left side."""
        left = self.equation.parts[0] if self.equation else None
        return bool(left and left.kind == Kind.COLUMN and self.positions[left.word] == column)

    def options(self, rows: Integers) -> pd.DataFrame:
        """The cells that can be blamed in these broken rows, each with its repair or NaN."""
        parts, reckoner = [], self.reckoner(rows)
        for demand in self._demands:
            fails = np.flatnonzero(reckoner.truth(demand) == 0)
            # A demand without a column, such as 1 = 2, leaves the condition to blame.
            names = [each.word for each in demand.columns()] or [*self.positions]
            lone = [side.word for side in demand.parts if side.kind == Kind.COLUMN]
            for name in dict.fromkeys(names):
                repairs = self.repairs(reckoner, demand, name)[fails]
                prior = _FIRST_SUSPECT * (name == (lone or names)[0])
                own = {"breach": rows[fails], "row": rows[fails], "column": self.positions[name]}
                parts.append(pd.DataFrame(own | {"repair": repairs, "prior": prior}))
        return pd.concat(parts).drop_duplicates(["row", "column"])

    def repairs(self, reckoner: Reckoner, demand: Node, name: str) -> Floats:
        value = self.operands[self.positions[name]]
        if (demand.kind, demand.word) != (Kind.COMPARISON, "="):
            return np.full(reckoner.height, np.nan)
        if any(side.kind == Kind.TEXT and not side.word.strip() for side in demand.parts):
            return np.full(reckoner.height, np.nan)
        return rounded_to(reckoner.solved(demand, name), value.step or 1.0)

    def gain(self, rows: Integers, column: int, repairs: Floats) -> Floats:
        """For each new value: 1 if it mends this rule, -1 if it breaks it, or else 0."""
        if column not in self.columns:
            return np.zeros(len(rows))
        before, new = self.truth[rows], replace(self.operands[column].part(rows), numbers=repairs)
        after = self.reckoner(rows, {column: new}).truth(self.tree)
        # Some value would mend it, even where none can be named.
        return np.nan_to_num(np.where(np.isnan(repairs), before == 0, after - before))

    def _reckoner_after(self, rows: Integers, new: NewValues) -> Reckoner:
        changed = {}
        for j in (each for each in self.columns if self.operands[each].sort == Sort.NUMBER):
            operand, is_here = self.operands[j], new.columns == j
            numbers, is_empty = new.put_into(operand.numbers, j), np.array(operand.is_empty)
            is_empty[new.rows[is_here]] = np.isnan(new.values[is_here])
            changed[j] = replace(operand, numbers=numbers, is_empty=is_empty).part(rows)
        return self.reckoner(rows, changed)

    @property
    def is_equation(self) -> bool:
        return self.equation is not None

    def places_of(self, cells: NewValues) -> list[Integers]:
        return [np.where(np.isin(cells.columns, self.columns), cells.rows, -1)]

    def truth_at(self, rows: Integers, new: NewValues) -> Floats:
        return self._reckoner_after(rows, new).truth(self.tree)

    def solved_at(self, rows: Integers, cells: NewValues, new: NewValues) -> Floats:
        names = [name for name, column in self.positions.items() if column in cells.columns]
        if not (self.equation and names):
            return np.full(len(rows), np.nan)
        return self.repairs(self._reckoner_after(rows, new), self.equation, names[0])

    def wanted_text(self, row: int, column: int) -> str | None:
        """The text that the rule asks for in this cell, if it asks for just one."""
        subject = self.operands.selection.subject
        for demand in self._demands:
            if (demand.kind, demand.word) != (Kind.COMPARISON, "="):
                continue
            for one, other in (demand.parts, demand.parts[::-1]):
                if one.kind == Kind.COLUMN and self.positions[one.word] == column:
                    if other.kind == Kind.COLUMN:
                        return subject.coded(self.positions[other.word]).text_in(row) or None
                    return other.word.strip() or None if other.kind == Kind.TEXT else None
        return None

    def reasons(self, rows: Integers, is_typed: bool) -> list[str]:
        """For each of these rows, a sentence on how it breaks the rule."""
        opening = f"Your rule is {self.text}" if is_typed else f"In this table {self.text}"
        equation = self.equation
        # A text, such as "" for empty, cannot be missed by so much.
        is_reckoned = equation and all(side.kind != Kind.TEXT for side in equation.parts)
        sides = self.reckoner(rows).sides(equation) if equation and is_reckoned else []
        if not (equation and sides) or sides[0].sort == Sort.TEXT:
            return [f"{opening}, but this row breaks that."] * len(rows)
        left, right = sides
        first = equation.parts[0]
        side = column_name(first.word) if first.kind == Kind.COLUMN else "the left side"
        unit = " days" * (left.sort == Sort.DATE)
        gaps = (left.numbers - right.numbers).tolist()
        told = (f"{number(abs(gap), 6)}{unit} {'above' if gap > 0 else 'below'}" for gap in gaps)
        return [f"{opening}, but here {side} is {each} that." for each in told]


def rounded_to(numbers: Floats, step: float) -> Floats:
    with np.errstate(all="ignore"):
        rounded = np.round(numbers, min(-round(math.log10(step)), 300)) + 0.0
    return np.where(np.isfinite(rounded), rounded, np.nan)
