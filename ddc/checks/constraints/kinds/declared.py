"""The formulas of a workbook's columns, as the rules that it declares."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.evaluator import Rounded
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.language.syntax import written_name
from ddc.errors import InputError
from ddc.findings import ConstraintKey, ConstraintKind, Rule
from ddc.findings.derived import FormulaRun, FrameLocator
from ddc.formats.addresses import address
from ddc.formats.formulas.book import BookFormulas, Place
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import references_in
from ddc.wording import shortened
from ddc.workbook.computed import formulas_of

_FEWEST_COPIES = 2
_LEAST_HOLDING, _MOST_BROKEN = 0.9, 0.05
_LONGEST_LISTED = 120
# Names stand in for the references only at the end, so that none is taken for a part of a formula.
_MARK = re.compile(r"\0(\d+)\0")
_SUM = re.compile(r"(?<![\w.])SUM\(([^()]*)\)", re.IGNORECASE)
_OPERATOR = re.compile(r"(?<=[\0\d)])\s*([-+*/])\s*")
_PERCENTAGE = re.compile(r"(\d+(?:\.\d+)?)%")


class DeclaredFormula(NamedTuple):
    """A column's formula that is only listed: no rule can state it, or no cell is held to it."""

    text: str
    column: int
    rows: int

    @property
    def key(self) -> ConstraintKey:
        return ConstraintKey(kind=ConstraintKind.EQUATION, columns=(self.column,), text=self.text)

    def listed(self) -> Rule:
        return Rule(text=self.text, checked=self.rows, broken=0, is_declared=True)


def declared_rules(operands: Operands) -> Iterator[RowRule | DeclaredFormula]:
    """Yield the commonest formula of each column: as a rule, if it can be one."""
    dataset = operands.dataset
    table = dataset.table
    if not (table and dataset.derived.runs and (book := formulas_of(table))):
        return
    commonest: dict[int, FormulaRun] = {}
    for run in dataset.derived.runs:
        rows = [row for row in run.rows if row not in dataset.left_out_rows]
        known = commonest.get(run.column)
        if len(rows) >= max(_FEWEST_COPIES, len(known.rows) + 1 if known else 0):
            commonest[run.column] = run._replace(rows=rows)
    locator = FrameLocator(table)
    for column in sorted(commonest.keys() - dataset.ignored):
        run = commonest[column]
        name = written_name(dataset.names[column])
        expression = _in_column_names(run.first, book, locator, dataset.names)
        rule = _as_rule(f"{name} = {expression}", run, operands) if expression else None
        if rule is None or not dataset.ignored.isdisjoint(rule.columns):
            formula = shortened(run.first.in_cell, _LONGEST_LISTED)
            text = f"{name} = {formula}, as in {address(*run.first.cell)}"
            yield DeclaredFormula(text=text, column=column, rows=len(run.rows))
        elif _suits_typed_cells(rule):
            yield rule
        else:
            yield DeclaredFormula(text=rule.text, column=column, rows=len(run.rows))


def is_overruled(columns: set[int], declared: Iterable[RowRule]) -> bool:
    """Whether a guessed equation of these columns would rival a declared one.

    It does if it gives the same result from some of the terms, or from all of them and more.
    """
    return any(
        rule.columns[0] in columns and (columns <= {*rule.columns} or columns >= {*rule.columns})
        for rule in declared
    )


def _as_rule(text: str, run: FormulaRun, operands: Operands) -> RowRule | None:
    """The rule of this text, if it gives what the formula gave."""
    with suppress(InputError):
        # A copy of the table that is saved as text has each number rounded as it was shown.
        rule = RowRule.of(text, operands, Rounded.DECIMALS | Rounded.WHOLE_RESULT)
        truth = rule.evaluator(np.array(run.rows)).truth(rule.tree)
        is_same = np.sum(truth == 1) >= _LEAST_HOLDING * np.sum(truth >= 0)
        if len(rule.columns) > 1 and is_same:
            return replace(rule, declared_rows=len(run.rows))
    return None


def _suits_typed_cells(rule: RowRule) -> bool:
    """Many typed cells that break it are of another kind, as actuals above a forecast are."""
    rows = rule.declared_rows + rule.checked
    return len(rule.violations) <= max(_MOST_BROKEN * rows, (1 - _LEAST_HOLDING) * rule.checked)


def _in_column_names(
    formula: Formula, book: BookFormulas, locator: FrameLocator, names: list[str]
) -> str:
    """Write a formula as one side of a rule, or return "" if it reads beyond its own row."""
    sheet = locator.table.sheet or ""
    text = formula.in_cell
    own_row, _ = locator.cells_in(Place(sheet, formula.fills))
    for reference in reversed([*references_in(text)]):
        if text.startswith("(", reference.end()):  # the name of a function
            continue
        places = [*book.reads(sheet, Formula.at(formula.cell, reference[0]))]
        rows, columns = locator.cells_in(places[0]) if len(places) == 1 else (None, None)
        if rows != own_row or not columns:
            return ""
        marks = ", ".join(f"\0{j}\0" for j in columns)
        text = text[: reference.start()] + marks + text[reference.end() :]
    text = text.removeprefix("+")
    whole = _SUM.fullmatch(text)
    text = whole[1].replace(",", "+") if whole else _SUM.sub(_sum_of_terms, text)
    text = _PERCENTAGE.sub(lambda match: f"{float(match[1]) / 100:.12g}", text)
    text = _OPERATOR.sub(r" \1 ", text).lower()
    return _MARK.sub(lambda mark: written_name(names[int(mark[1])]), text)


def _sum_of_terms(call: re.Match[str]) -> str:
    return f"({call[1].replace(',', '+')})"
