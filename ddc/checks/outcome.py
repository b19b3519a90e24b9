"""What all the checks found in a table."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.analysis.analysis import Analysis
from ddc.analysis.explaining.explanation import explain_cell, explain_row
from ddc.arrays import Mask
from ddc.checks.advice import advised, without_forbidden
from ddc.checks.constraints.relation import Relation
from ddc.checks.constraints.table_rules import TableRules
from ddc.checks.models import ModelSet
from ddc.checks.numbers.deviations import NumericCheck
from ddc.checks.registry import CHECKS
from ddc.findings import Check, Constraint, Dataset, Explanation, Findings, Question, Rule
from ddc.findings.resolver import resolve, standing
from ddc.formats.addresses import addresses
from ddc.wording import column_name, count, joined, quoted
from ddc.workbook import Cell
from ddc.workbook.computed import dependents_of
from ddc.workbook.dates import DateColumn

_MOST_NAMED_RESULTS = 4
_CLEARED = "It is not flagged: a total or a rule of this table accounts for it."
_COVERED = "This cell lies under a merged one, and holds no value of its own."


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """The checks as they ran on one dataset. Pages, charts, exports and Result are views of it."""

    dataset: Dataset
    analysis: Analysis  # the residuals, predictions and row scores, also of what is no finding
    table_rules: TableRules
    checks: Mapping[str, Check]

    @cached_property
    def findings(self) -> Findings:
        """One finding for each wrong cell, the strongest first, with the advice on each."""
        resolved = resolve([*self.checks.values()], self.cleared)
        allowed = without_forbidden(resolved, self.checks.values())
        return advised(allowed, self.dataset, lambda: self.relations)

    @property
    def relations(self) -> list[Relation]:
        """The relations that no cleaning may break. They are found even if their check is off."""
        return [*self.table_rules.in_force, *self.table_rules.beyond_the_model]

    def flagged(self) -> Mask:
        """Mark the cells that the method flags, or that have a finding with a strength."""
        cells = self.analysis.spread_out(self.analysis.scores.flagged, False)
        for cell in self.cleared:
            cells[cell] = False
        # The numeric check's findings are among those, and their causes take long to work out.
        for name, check in self.checks.items():
            if name == NumericCheck.name:
                continue
            found = standing(check, self.cleared, self.checks.values())
            if len(found):
                ranked = found.part(pd.notna(found["strength"]))
                cells[ranked["row"], ranked["column"]] = True
        return cells

    @cached_property
    def cleared(self) -> set[Cell]:
        """Flagged cells that a check explains as harmless. Only under the refined method."""
        if not self.analysis.method.gives_probabilities:
            return set()
        return {cell for check in self.checks.values() for cell in check.cleared()}

    @cached_property
    def text_columns(self) -> dict[int, str]:
        """The columns that are checked without being measurements, with the name of their check."""
        checks = reversed([*self.checks.items()])
        return {j: name for name, check in checks for j in check.columns()}

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The constraints of all checks, including those that are turned off."""
        checks = reversed([*self.checks.values()])
        return [constraint for check in checks for constraint in check.constraints()]

    @cached_property
    @np.errstate(all="ignore")
    def rules(self) -> list[Rule]:
        """The constraints as the analyst sees them listed."""
        return [constraint.listed() for constraint in self.constraints]

    @property
    def notes(self) -> list[str]:
        """The checks' sentences to show beside the findings."""
        return [note for check in self.checks.values() for note in check.notes()]

    @cached_property
    def questions(self) -> list[Question]:
        """The checks' questions for the analyst."""
        return [question for check in self.checks.values() for question in check.questions()]

    @cached_property
    def flagged_numbers(self) -> Findings:
        """The findings that the headline counts first: those of checks without a `summary`."""
        names = [name for name, check in self.checks.items() if not check.summary]
        return self.findings.part(np.isin(self.findings["check"], names))

    @property
    def model(self) -> ModelSet:
        """The models of all checks, to check new rows with."""
        empty = {kind.name: kind.load({}) for kind in CHECKS if kind.name not in self.checks}
        return ModelSet(empty | {name: check.model for name, check in self.checks.items()})

    def explain(self, row: int, column: int | None) -> Explanation:
        """Say why a cell is a finding or is none. Without a column, do so for the whole row."""
        if column is None:
            return explain_row(self.analysis, row)
        dataset = self.dataset
        cell = Cell(row, column)
        if finding := self.findings.at(row, column).first():
            return self._with_dependents(self.checks[finding.check].explain(finding), cell)
        if dataset.table and dataset.table.is_covered(cell):
            return Explanation([_COVERED])
        for check in self.checks.values():
            if explanation := check.explain_passed(cell):
                return explanation
        is_judged = row not in dataset.left_out_rows and not dataset.derived.at(row, column)
        if column in self.text_columns and is_judged:
            text = dataset.column(column).levels.text_in(row)
            stated = f"{column_name(dataset.names[column])} is {quoted(text)}."
            return Explanation([stated, f"No fault is found: {self.how_checked(column)}."])
        explanation = explain_cell(self.analysis, row, column)
        if cell in self.cleared:
            return replace(explanation, sentences=[*explanation.sentences[:2], _CLEARED])
        return explanation

    def _with_dependents(self, explanation: Explanation, cell: Cell) -> Explanation:
        """Add a sentence on the results that formulas compute from a cell."""
        table = self.dataset.table
        if not (table and (dependents := dependents_of(table, cell))):
            return explanation
        here = [result for sheet, result in dependents if sheet == table.sheet]
        parts = [addresses(here, _MOST_NAMED_RESULTS)] if here else []
        if elsewhere := len(dependents) - len(here):
            parts.append(f"{count(elsewhere, 'cell')} of other sheets")
        sentence = f"Formulas compute {joined(parts)} from it."
        return replace(explanation, sentences=[*explanation.sentences, sentence])

    def dates_in(self, column: int) -> DateColumn | None:
        """A column as dates, if it is checked as such."""
        for check in self.checks.values():
            if dates := check.dates_in(column):
                return dates
        return None

    def how_checked(self, column: int) -> str:
        """A clause on how one of the `text_columns` is checked."""
        return self.checks[self.text_columns[column]].how_checked

    def public_frame(self, findings: Findings) -> pd.DataFrame:
        """Some findings with the columns of `Result.findings`. Rows and columns stay positions."""
        names = ["row", "column", "value", "expected", "residual", "cause", "suggestion"]
        if self.analysis.method.gives_probabilities:
            names += ["probability", "low", "high"]
        frame = findings.frame[names]
        mixed = [
            name for name in ("value", "expected", "suggestion") if frame[name].dtype.kind != "f"
        ]
        frame = frame.astype({"cause": "str"} | dict.fromkeys(mixed, object))
        return frame.assign(cause=frame["cause"].mask(frame["cause"] == ""))
