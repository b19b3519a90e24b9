"""What all the checks found in a table, and what they learned from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from ddc.analysis.analysis import Analysis
from ddc.analysis.explanation import explain_cell, explain_row
from ddc.analysis.model import NumericModel
from ddc.checks.advice import advised
from ddc.checks.constraints.relation import Relation
from ddc.checks.constraints.table_rules import TableRules
from ddc.checks.dates.check import Dates
from ddc.checks.numbers.deviations import NumericCheck
from ddc.checks.numbers.stray_text import StrayText
from ddc.checks.numbers.wrong_categories import WrongCategories
from ddc.checks.registry import CHECKS
from ddc.checks.relations import TypedRules
from ddc.errors import InputError, listing
from ddc.findings import Check, Constraint, Data, Dataset, Explanation, Findings, Question, Rule
from ddc.findings.check_options import DATES, LABELS, TYPED_RULES
from ddc.wording import column_name, quoted
from ddc.workbook import Cell, Table
from ddc.workbook.dates import DateColumn
from ddc.workbook.options import IGNORED, LABEL

_HOW_CHECKED = {
    LABELS: "it is checked as a label",
    DATES: "it is checked as a date",
    TYPED_RULES: "it is checked by your rules",
}
_CLEARED = "It is not flagged: a total or a rule of this table accounts for it."


@dataclass(frozen=True, eq=False)
class ModelSet:
    """The model of each check, by the check's name."""

    models: Mapping[str, Any]

    @property
    def numeric(self) -> NumericModel:
        return cast(NumericModel, self.models[NumericCheck.name])

    @property
    def optional(self) -> dict[str, Any]:
        """The models of the optional checks that ran."""
        return {
            k.name: self.models[k.name] for k in CHECKS if k.is_optional and self.models[k.name]
        }

    @property
    def needed(self) -> list[str]:
        """Every column that a check reads."""
        others = dict.fromkeys(name for model in self.optional.values() for name in model.names)
        return [*self.numeric.needed, *(name for name in others if name not in self.numeric.needed)]

    @property
    def contents(self) -> list[str]:
        """What the models hold of their table, in sentences."""
        return [line for kind in CHECKS for line in kind.contents(self.models[kind.name])]

    def for_columns(self, names: Mapping[str, str]) -> "ModelSet":
        """Give the columns these new names, and drop those that have none."""
        return ModelSet({k.name: k.for_columns(self.models[k.name], names) for k in CHECKS})

    def for_roles_in(self, data: Data) -> "ModelSet":
        """Treat a column that the user made a label or left out as missing, so it cannot change."""
        numeric, roles = self.numeric, data.options.roles if isinstance(data, Table) else {}
        unwanted = {name for name in numeric.names if roles.get(name) in (LABEL, IGNORED)}
        if 2 * len(unwanted) > len(numeric.names):
            raise InputError(
                f"The model needs half of its columns, but the roles leave out {listing(unwanted)}."
            )
        if unwanted:
            numeric = numeric.for_columns({n: n for n in numeric.needed if n not in unwanted})
        return ModelSet({**self.models, NumericCheck.name: numeric})


@dataclass(frozen=True, eq=False)
class Outcome:
    """The checks as they ran on one dataset. Pages, charts, exports and Result are views of it."""

    dataset: Dataset
    checks: Mapping[str, Check]
    table_rules: TableRules

    @property
    def analysis(self) -> Analysis:
        """The residuals, predictions and row scores, also of what is no finding."""
        return cast(NumericCheck, self.checks[NumericCheck.name]).analysis

    @cached_property
    def findings(self) -> Findings:
        merged = Findings.merged({name: self.found_by(name) for name in self.checks})
        return advised(merged, self.dataset, lambda: self.relations)

    @property
    def relations(self) -> list[Relation]:
        """The relations that no cleaning may break, sought even if their check did not run."""
        return self.table_rules.in_force

    def found_by(self, name: str) -> Findings:
        found, table = self.checks[name].find(), self.dataset.table
        if table and table.covered is not None and len(found):
            found = found.part(~table.covered[found["row"], found["column"]])
        if name not in (NumericCheck.name, WrongCategories.name) or not self.cleared:
            return found
        return found.part(np.array([cell not in self.cleared for cell in found.cells], dtype=bool))

    @cached_property
    def cleared(self) -> set[Cell]:
        """Flags that another check can account for. The paper's method keeps all of its own."""
        checks = self.checks.values() if self.analysis.method.gives_probabilities else ()
        return {cell for check in checks for cell in check.cleared()}

    @cached_property
    def text_columns(self) -> dict[int, str]:
        """The columns that are checked without being measurements, with the name of their check."""
        checks = reversed([*self.checks.items()])
        return {j: name for name, check in checks for j in check.columns()}

    @cached_property
    def constraints(self) -> list[Constraint]:
        """The one list of what the checks hold the table to, with all that is turned off."""
        checks = reversed([*self.checks.values()])
        return [constraint for check in checks for constraint in check.constraints()]

    @cached_property
    @np.errstate(all="ignore")
    def rules(self) -> list[Rule]:
        """The constraints as the analyst sees them listed."""
        return [constraint.listed() for constraint in self.constraints]

    @property
    def notes(self) -> list[str]:
        """What a reader should know about the cells, and about the typed rules."""
        typed = self.checks.get(TYPED_RULES)
        return self.analysis.notes + (typed.notes if isinstance(typed, TypedRules) else [])

    @cached_property
    def questions(self) -> list[Question]:
        return [question for check in self.checks.values() for question in check.questions()]

    @cached_property
    def flagged_numbers(self) -> Findings:
        """The findings that the headline opens with. Each other check has a sentence of its own."""
        names = [name for name, check in self.checks.items() if not check.summary]
        return self.findings.part(np.isin(self.findings["check"], names))

    @property
    def model(self) -> ModelSet:
        empty = {kind.name: kind.load({}) for kind in CHECKS if kind.name not in self.checks}
        return ModelSet(empty | {name: check.model for name, check in self.checks.items()})

    def explain(self, row: int, column: int | None) -> Explanation:
        """Say why a cell is a finding or is none. Without a column, do so for the whole row."""
        if column is None:
            return explain_row(self.analysis, row)
        if finding := self.findings.at(row, column).first():
            return self.checks[finding.check].explain(finding)
        if self.dataset.table and self.dataset.table.is_covered(Cell(row, column)):
            return Explanation(
                ["This cell lies under a merged one, and holds no value of its own."]
            )
        is_cleared = Cell(row, column) in self.cleared
        if Cell(row, column) in self.dataset.written:
            return cast(StrayText, self.checks[StrayText.name]).explain_limit(Cell(row, column))
        if column in self.text_columns and row not in self.dataset.left_out_rows:
            text = self.dataset.column(column).levels.text_in(row)
            stated = f"{column_name(self.dataset.names[column])} is {quoted(text)}."
            return Explanation([stated, f"No fault is found: {self.how_checked(column)}."])
        why = explain_cell(self.analysis, row, column)
        return replace(why, sentences=[*why.sentences[:2], _CLEARED]) if is_cleared else why

    def dates_in(self, column: int) -> DateColumn | None:
        """A column as dates, if it is checked as such."""
        check = self.checks.get(DATES)
        return check.date_columns.get(column) if isinstance(check, Dates) else None

    def how_checked(self, column: int) -> str:
        return _HOW_CHECKED.get(self.text_columns[column], "another check reads it")

    def public_frame(self, findings: Findings) -> pd.DataFrame:
        """Some findings with the columns of `Result.findings`. Rows and columns stay positions."""
        names = ["row", "column", "value", "expected", "residual", "cause", "suggestion"]
        if self.analysis.method.gives_probabilities:
            names += ["probability", "low", "high"]
        frame = findings.frame[names]
        mixed = [n for n in ("value", "expected", "suggestion") if frame[n].dtype.kind != "f"]
        frame = frame.astype({"cause": "str"} | dict.fromkeys(mixed, object))
        return frame.assign(cause=frame["cause"].mask(frame["cause"] == ""))
