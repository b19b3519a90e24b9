"""A rule within each row, applied to one table."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.analysis.analysis import HoldingEquation
from ddc.arrays import Floats, Integers, Mask
from ddc.checks.constraints.language.evaluator import Evaluator, Rounded
from ddc.checks.constraints.language.operands import Operands, Value, ValueType
from ddc.checks.constraints.language.syntax import Kind, Node, RuleError, hint_on_numbers, parse
from ddc.checks.constraints.relation import NewValues
from ddc.findings import ConstraintKey, ConstraintKind, Records, Rule
from ddc.values.rounding import decimals_of_step
from ddc.wording import column_name, number

# From the strictest reading of "equal" to the loosest.
_ROUNDINGS = [Rounded.NONE, Rounded.DECIMALS, Rounded.WHOLE_RESULT]
_ROUNDINGS += [Rounded.DECIMALS | Rounded.WHOLE_RESULT, ~Rounded.TWICE]
# The shares of rows that only a looser reading lets pass, above which it is the right one.
_NEAR_IN_DECIMALS, _NEAR_IN_WHOLE_NUMBERS = 0.02, 0.08
_FEWEST_TO_BE_STRICT = 30
_FIRST_SUSPECT = 0.7
LEFT_SIDE = "the left side"


@dataclass(frozen=True, eq=False)
class RowRule:
    """A rule whose columns were found, and whose parts fit together. Its places are rows."""

    text: str
    tree: Node
    positions: dict[str, int]  # by the name in the rule
    operands: Operands
    rounded: Rounded
    is_typed: bool = False  # by the analyst, and not found in the table
    declared_rows: int = 0  # the rows whose formula it restates

    @classmethod
    def of(
        cls, text: str, operands: Operands, rounded: int | None = None, is_typed: bool = False
    ) -> "RowRule":
        """Apply a rule, or raise InputError. Without `rounded`, the table shows how exact it is."""
        tree = parse(text)
        try:
            positions = {column.word: operands.position(column) for column in tree.columns()}
            if not positions:
                raise RuleError(0, "It names no column")
            rule = cls(
                text=text,
                tree=tree,
                positions=positions,
                operands=operands,
                rounded=Rounded(rounded or 0),
                is_typed=is_typed,
            )
            _ = rule.truth
        except RuleError as error:
            if hint := hint_on_numbers(text, operands.dataset.names):
                error.problem += f". {hint}"
            raise error.refusal(text) from None
        return rule._as_rounded_here() if rounded is None else rule

    def _as_rounded_here(self) -> "RowRule":
        rows = self.checked
        if not self.violations.size and rows >= _FEWEST_TO_BE_STRICT:
            return self
        options = [replace(self, rounded=rounded) for rounded in _ROUNDINGS]
        failing = {option.rounded: option.violations.size for option in options}
        for rule in options[:-1]:
            if rows < _FEWEST_TO_BE_STRICT and Rounded.DECIMALS not in rule.rounded:
                continue
            with_decimals = failing[rule.rounded | Rounded.DECIMALS]
            near = failing[rule.rounded] - with_decimals, with_decimals - failing[~Rounded.TWICE]
            if near[0] <= _NEAR_IN_DECIMALS * rows and near[1] <= max(
                _NEAR_IN_WHOLE_NUMBERS * rows, 1
            ):
                return rule
        return options[-1]

    def evaluator(self, rows: Integers, changed: dict[int, Value] | None = None) -> Evaluator:
        """Return an evaluator for these rows, in which some columns may be `changed`."""
        columns = {j: self.operands[j].part(rows) for j in self.columns} | (changed or {})
        named = {name: columns[j] for name, j in self.positions.items()}
        return Evaluator(columns=named, height=len(rows), rounded=self.rounded)

    @cached_property
    def columns(self) -> list[int]:
        """The positions of its columns, in the order in which it names them."""
        return list(dict.fromkeys(self.positions.values()))

    @property
    def numbers(self) -> dict[int, Floats]:
        return {j: self.operands[j].numbers for j in self.columns}

    @cached_property
    def truth(self) -> Floats:
        """For each row of the frame: 1 if the rule holds, 0 if it fails, and else NaN."""
        dataset = self.operands.dataset
        truth = np.full(len(dataset.frame), np.nan)
        truth[dataset.rows] = self.evaluator(dataset.rows).truth(self.tree)
        if not self.is_typed:
            truth[self._has_derived] = np.nan
        return truth

    @cached_property
    def _has_derived(self) -> Mask:
        """The rows in which a formula decides one of its cells, and so overrules it."""
        dataset = self.operands.dataset
        columns = self.columns[:1] if self.declared_rows else self.columns
        rows = np.arange(len(dataset.frame))
        return np.asarray(dataset.derived.at(rows, np.array(columns)[:, None]).any(axis=0))

    @cached_property
    def violations(self) -> Integers:
        return np.flatnonzero(self.truth == 0)

    @property
    def checked(self) -> int:
        """The number of rows to which it applies."""
        return int(np.isfinite(self.truth).sum())

    @cached_property
    def key(self) -> ConstraintKey:
        kind = ConstraintKind.EQUATION if self.equation else ConstraintKind.CONDITION
        return ConstraintKey(kind=kind, columns=tuple(self.columns), text=self.text)

    def listed(self) -> Rule:
        return Rule(
            text=self.text,
            checked=self.checked + self.declared_rows,
            broken=len(self.violations),
            is_typed=self.is_typed,
            is_declared=self.declared_rows > 0,
        )

    @property
    def _demands(self) -> tuple[Node, ...]:
        """The parts that must each hold."""
        node = self.tree.parts[1] if self.tree.kind == Kind.IF else self.tree
        return node.parts if node.kind == Kind.AND else (node,)

    @property
    def equation(self) -> Node | None:
        """The one equality that it demands, if that is all that it demands."""
        first, *others = self._demands
        return first if first.kind == Kind.COMPARISON and first.word == "=" and not others else None

    def is_result(self, column: int) -> bool:
        """Whether this column is all of its equation's left side."""
        left = self.equation.parts[0] if self.equation else None
        return bool(left and left.kind == Kind.COLUMN and self.positions[left.word] == column)

    @property
    def holding(self) -> HoldingEquation | None:
        """Its equation with the rows that keep it, if one side is a column that the other gives."""
        sides = self.equation.parts if self.equation else ()
        results = [self.positions[side.word] for side in sides if side.kind == Kind.COLUMN]
        columns = list(dict.fromkeys([*results, *self.columns]))
        return HoldingEquation(columns=columns, holds=self.truth == 1) if results else None

    def suspects(self, rows: Integers) -> pd.DataFrame:
        """The cells that can be blamed in these broken rows, each with its repair or NaN."""
        parts = []
        evaluator = self.evaluator(rows)
        for demand in self._demands:
            fails = np.flatnonzero(evaluator.truth(demand) == 0)
            # A demand without a column, such as 1 = 2, leaves the condition to blame.
            names = [column.word for column in demand.columns()] or [*self.positions]
            lone = [side.word for side in demand.parts if side.kind == Kind.COLUMN]
            for name in dict.fromkeys(names):
                repairs = self._repairs(evaluator, demand, name)[fails]
                prior = _FIRST_SUSPECT if name == (lone or names)[0] else 0.0
                cells = {"place": rows[fails], "row": rows[fails], "column": self.positions[name]}
                parts.append(pd.DataFrame(cells | {"repair": repairs, "prior": prior}))
        suspects = pd.concat(parts).drop_duplicates(["row", "column"])
        if self.declared_rows > self.checked:
            # Where nearly all cells have the formula, the one without it is the odd one.
            return suspects[suspects["column"] == self.columns[0]]
        return suspects

    def _repairs(self, evaluator: Evaluator, demand: Node, name: str) -> Floats:
        value = self.operands[self.positions[name]]
        if (demand.kind, demand.word) != (Kind.COMPARISON, "="):
            return np.full(evaluator.height, np.nan)
        if any(side.kind == Kind.TEXT and not side.word.strip() for side in demand.parts):
            return np.full(evaluator.height, np.nan)
        return rounded_to(evaluator.solved(demand, name), value.step or 1.0)

    def gain(self, rows: Integers, column: int, repairs: Floats) -> Floats:
        """For each new value: 1 if it mends this rule, -1 if it breaks it, or else 0."""
        if column not in self.columns:
            return np.zeros(len(rows))
        before = self.truth[rows]
        new = replace(self.operands[column].part(rows), numbers=repairs)
        after = self.evaluator(rows, {column: new}).truth(self.tree)
        # Some value would mend it, even where none can be named.
        return np.nan_to_num(np.where(np.isnan(repairs), before == 0, after - before))

    def _evaluator_after(self, rows: Integers, new: NewValues) -> Evaluator:
        changed = {}
        for j in (j for j in self.columns if self.operands[j].type == ValueType.NUMBER):
            operand = self.operands[j]
            is_here = new.columns == j
            numbers = new.put_into(operand.numbers, j)
            is_empty = np.array(operand.is_empty)
            is_empty[new.rows[is_here]] = np.isnan(new.values[is_here])
            changed[j] = replace(operand, numbers=numbers, is_empty=is_empty).part(rows)
        return self.evaluator(rows, changed)

    @property
    def is_equation(self) -> bool:
        return self.equation is not None

    def places_of(self, cells: NewValues) -> list[Integers]:
        takes_part = np.isin(cells.columns, self.columns)
        if self.is_equation or not self.is_typed:  # a formula's result will follow its inputs
            takes_part &= ~self._has_derived[cells.rows]
        return [np.where(takes_part, cells.rows, -1)]

    def truth_at(self, rows: Integers, new: NewValues) -> Floats:
        return self._evaluator_after(rows, new).truth(self.tree)

    def solved_at(self, rows: Integers, cells: NewValues, new: NewValues) -> Floats:
        names = [name for name, column in self.positions.items() if column in cells.columns]
        if not (self.equation and names):
            return np.full(len(rows), np.nan)
        return self._repairs(self._evaluator_after(rows, new), self.equation, names[0])

    def wanted_text(self, row: int, column: int) -> str | None:
        """The text that the rule asks for in this cell, if it asks for just one."""
        dataset = self.operands.dataset
        for demand in self._demands:
            if (demand.kind, demand.word) != (Kind.COMPARISON, "="):
                continue
            for one, other in (demand.parts, demand.parts[::-1]):
                if one.kind == Kind.COLUMN and self.positions[one.word] == column:
                    if other.kind == Kind.COLUMN:
                        return (
                            dataset.column(self.positions[other.word]).levels.text_in(row) or None
                        )
                    return other.word.strip() or None if other.kind == Kind.TEXT else None
        return None

    @property
    def opening(self) -> str:
        """The words with which a sentence states the rule."""
        if self.declared_rows:
            return f"The formulas of other rows say {self.text}"
        return f"Your rule is {self.text}" if self.is_typed else f"In this table {self.text}"

    def reasons(self, places: Integers, rows: Integers) -> list[str]:
        equation = self.equation
        # A text, such as "" for empty, cannot be missed by so much.
        is_computed = equation and all(side.kind != Kind.TEXT for side in equation.parts)
        sides = self.evaluator(places).sides(equation) if equation and is_computed else []
        if not (equation and sides) or sides[0].type == ValueType.TEXT:
            return [f"{self.opening}, but this row breaks that."] * len(places)
        left, right = sides
        first = equation.parts[0]
        side = column_name(first.word) if first.kind == Kind.COLUMN else LEFT_SIDE
        unit = " days" if left.type == ValueType.DATE else ""
        gaps = (left.numbers - right.numbers).tolist()
        return [violation_sentence(self.opening, side, gap, unit) for gap in gaps]

    def records(self, place: int, row: int) -> Records:
        return Records(rows=[row], columns=self.columns)


class UnusableRule(NamedTuple):
    """A typed rule that does not fit the table. It is listed with its problem."""

    text: str
    problem: str

    @property
    def key(self) -> ConstraintKey:
        return ConstraintKey(kind=ConstraintKind.CONDITION, columns=(), text=self.text)

    def listed(self) -> Rule:
        return Rule(text=self.text, checked=0, broken=0, is_typed=True, problem=self.problem)


def violation_sentence(opening: str, side: str, gap: float, unit: str = "") -> str:
    """Complete the statement of an equation by how far its left `side` is off."""
    direction = "above" if gap > 0 else "below"
    return f"{opening}, but here {side} is {number(abs(gap), 6)}{unit} {direction} that."


def rounded_to(numbers: Floats, step: float) -> Floats:
    """Round to a power of ten. What is not finite becomes NaN."""
    with np.errstate(all="ignore"):
        rounded = np.round(numbers, min(decimals_of_step(step), 300)) + 0.0
    return np.where(np.isfinite(rounded), rounded, np.nan)
