"""The checks that report violated relations: those that the table keeps, and those that were typed.

The violations of both are blamed together. A cell that violates a typed rule is reported under it.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ddc.analysis.causes import MISSING_CODE
from ddc.arrays import Integers
from ddc.checks.constraints.blame.numbers import Blamed, blame_numbers, blame_subset
from ddc.checks.constraints.findings import findings_of, with_diagnosis
from ddc.checks.constraints.kinds.row_rule import RowRule, UnusableRule
from ddc.checks.constraints.kinds.subsets import Subset, violating_subset
from ddc.checks.constraints.kinds.totals import Totals
from ddc.checks.constraints.language.syntax import hint_on_numbers
from ddc.checks.constraints.relation import NewValues, Relation
from ddc.checks.constraints.stored import RulesModel
from ddc.checks.constraints.table_rules import TableRules
from ddc.checks.numbers.deviations import NumericCheck
from ddc.checks.optional import OptionalCheck
from ddc.findings import Constraint, Finding, Findings, Records
from ddc.findings.check_options import RELATIONS, TYPED_RULES
from ddc.wording import count
from ddc.workbook import Cell

_MANY_VIOLATIONS = 10
_SURE = 0.9


@dataclass(eq=False)
class RelationCheck(OptionalCheck):
    """What the two checks share: the table's rules, and one blame for all that are violated."""

    model_type = RulesModel

    table_rules: TableRules

    @property
    @abstractmethod
    def relations(self) -> list[Relation]:
        """The relations whose violations are blamed."""

    @cached_property
    @np.errstate(all="ignore")
    def blamed(self) -> dict[Relation, list[Blamed]]:
        """The blamed cells, by the relation under which each is reported."""
        found: dict[Relation, list[Blamed]] = {relation: [] for relation in self.relations}
        violations = {relation: self._to_blame(relation) for relation in self.relations}
        if not any(places.size for places in violations.values()):
            return found
        slips = [cell for cell, finding in self._numeric.items() if finding.cause]
        analysis, suspected = self.consult(NumericCheck).analysis, [*self.found_before(), *slips]
        for cell in blame_numbers(violations, analysis, self.table_rules.operands, suspected):
            violated = [violation.relation for violation in cell.violations]
            found[next(filter(_is_typed, violated), violated[0])].append(cell)
        return found

    def _to_blame(self, relation: Relation) -> Integers:
        """The places of a relation's violations for which one cell can be blamed."""
        rows = relation.violations
        if not (isinstance(relation, RowRule) and relation.equation and rows.size):
            return rows
        # No one repair is right where the numeric check is sure of two cells of an equation.
        found = self.consult(NumericCheck).find()
        is_sure = (found["probability"] >= _SURE) & np.isin(found["column"], relation.columns)
        sure_cells = np.bincount(found.part(is_sure)["row"], minlength=len(self.dataset.frame))
        return rows[sure_cells[rows] < 2]

    @cached_property
    def _numeric(self) -> dict[Cell, Finding]:
        return {finding.cell: finding for finding in self.consult(NumericCheck).find()}

    def cleared(self) -> list[Cell]:
        """One wrong cell makes those that an equation ties to it look wrong."""
        rules = [relation for relation in self.relations if isinstance(relation, RowRule)]
        tied: dict[int, set[int]] = {}
        for rule in (rule for rule in rules if rule.equation):
            for j in rule.columns:
                tied.setdefault(j, set()).update(rule.columns)
        reported = self.find().cells
        wrong = {*reported, *(cell.cell for cells in self.blamed.values() for cell in cells)}
        others = (self._numeric.get(Cell(row, j)) for row, k in reported for j in tied.get(k, ()))
        return [f.cell for f in others if f and f.cell not in wrong and not _reaches_beyond(f)]

    def records(self, finding: Finding) -> Records:
        for relation, cells in self.blamed.items():
            for blamed in () if isinstance(relation, RowRule) else cells:
                if blamed.cell == finding.cell:
                    return relation.records(blamed.violations[0].place, finding.row)
        rules = (relation for relation in self.relations if isinstance(relation, RowRule))
        violated = (r for r in rules if r.truth[finding.row] == 0 and finding.column in r.columns)
        columns = dict.fromkeys(j for rule in violated for j in rule.columns)
        return Records(rows=[finding.row], columns=list(columns))


class Relations(RelationCheck):
    """Reports the cells that violate a table's own sums, products, inequalities and totals."""

    name = RELATIONS

    @property
    def relations(self) -> list[Relation]:
        return self.table_rules.in_force

    def constraints(self) -> list[Constraint]:
        return self.table_rules.found_constraints

    def fit(self) -> RulesModel:
        across = self.table_rules.across_rows
        off = [total.key.text for total in across if total not in self.relations]
        return RulesModel.of(self.options.in_force(self.table_rules.found), off)

    def find(self) -> Findings:
        return self._found

    @cached_property
    @np.errstate(all="ignore")
    def _found(self) -> Findings:
        found: list[Finding] = []
        operands = self.table_rules.operands
        for rule, subset in self._subsets.items():
            found += findings_of(rule, [*blame_subset(rule, subset)], operands, subset.pattern)
        for relation in self.table_rules.found_in_force:
            cells, pattern = self.blamed[relation], ""
            # Each violated equation has a repair of its own, so those are told one by one.
            if len(cells) >= _MANY_VIOLATIONS and not relation.is_equation:
                pattern = f"{relation.key.text} fails in {count(len(cells), 'row')}."
            found += findings_of(relation, cells, operands, pattern)
        return Findings.of(finding for finding in found if not self._is_better_known(finding))

    def _is_better_known(self, finding: Finding) -> bool:
        """Whether the numeric check knows more of this cell than that it violates a rule."""
        other = self._numeric.get(finding.cell)
        if other is None:
            return False
        return _reaches_beyond(other) or bool(other.cause and pd.isna(finding.suggestion))

    def _to_blame(self, relation: Relation) -> Integers:
        rows = super()._to_blame(relation)
        if not isinstance(relation, RowRule) or relation.is_typed:
            return rows
        if relation in self._subsets:
            rows = np.setdiff1d(rows, self._subsets[relation].rows)
        return self._without_questions(relation, rows)

    @cached_property
    def _subsets(self) -> dict[RowRule, Subset]:
        """For some equations, the rows that violate them for one reason."""
        rules = self.options.in_force(self.table_rules.found)
        return {
            rule: subset
            for rule in rules
            if rule.equation
            and (subset := violating_subset(rule))
            and len(self._without_questions(rule, subset.rows)) == len(subset.rows)
        }

    def _without_questions(self, rule: RowRule, rows: Integers) -> Integers:
        """A frequent value that may stand for missing leaves its row to the numeric check."""
        for j, values in self.table_rules.selection.sentinels.items():
            if j in rule.columns and j not in self.dataset.missing_codes:
                rows = rows[~np.isin(rule.operands[j].numbers[rows], values)]
        return rows

    def cleared(self) -> list[Cell]:
        totals = [relation for relation in self.relations if isinstance(relation, Totals)]
        return [*super().cleared(), *(cell for total in totals for cell in total.accounted_for)]


class TypedRules(RelationCheck):
    """Reports the cells that violate the analyst's rules."""

    name = TYPED_RULES

    @property
    def relations(self) -> list[Relation]:
        return list(self.table_rules.typed_in_force)

    def constraints(self) -> list[Constraint]:
        return list(self.table_rules.typed)

    @cached_property
    def hints(self) -> dict[str, str]:
        """For each rule that takes a column's name for a number, how to write that."""
        texts = (rule.text for rule in self.table_rules.typed_in_force)
        return {text: hint for text in texts if (hint := hint_on_numbers(text, self.dataset.names))}

    @property
    def notes(self) -> list[str]:
        """Sentences on the rules that are not applied, or may be misread."""
        unusable = (rule for rule in self.table_rules.typed if isinstance(rule, UnusableRule))
        refused = [f"Not applied: {rule.problem}" for rule in unusable]
        return refused + [f"Your rule is {text}. {hint}." for text, hint in self.hints.items()]

    def columns(self) -> list[int]:
        rules = self.table_rules.typed_in_force
        return [j for rule in rules for j in rule.columns if j in self.dataset.other_columns]

    def fit(self) -> RulesModel:
        return RulesModel.of(self.table_rules.typed_in_force)

    @cached_property
    def blamed(self) -> dict[Relation, list[Blamed]]:
        return self.consult(Relations).blamed if RELATIONS in self.earlier else super().blamed

    def find(self) -> Findings:
        return self._found

    @cached_property
    @np.errstate(all="ignore")
    def _found(self) -> Findings:
        found: list[Finding] = []
        for rule in self.table_rules.typed_in_force:
            cells, pattern = self.blamed[rule], ""
            hint = f" {self.hints[rule.text]}." if rule.text in self.hints else ""
            if len(cells) >= _MANY_VIOLATIONS:
                pattern = (
                    f"The rule {rule.text} fails in {count(len(rule.violations), 'row')}.{hint}"
                )
            findings = findings_of(rule, cells, rule.operands, pattern)
            found += (finding._replace(reason=finding.reason + hint) for finding in findings)
        return Findings.of(self._with_known_repairs(found) if found else [])

    def _with_known_repairs(self, found: list[Finding]) -> list[Finding]:
        """A rule such as x < 100 names no repair, and must not take away another check's."""
        cells, merged = {finding.cell for finding in found}, []
        earlier = (finding for check in self.earlier.values() for finding in check.find())
        known = {finding.cell: finding for finding in earlier if finding.cell in cells}
        refused = self._still_violating(known)
        for finding in found:
            other = known.get(finding.cell)
            if other and (other.fix or other.stretch) and other.cell not in refused:
                continue  # its cells change together, so it stands as it is
            if other and other.cell not in refused:
                has_more = other.cause or not pd.isna(other.suggestion)
                if other.cause == MISSING_CODE or (has_more and pd.isna(finding.suggestion)):
                    finding = with_diagnosis(finding, other)
            merged.append(finding)
        return merged

    def _still_violating(self, known: dict[Cell, Finding]) -> set[Cell]:
        """The cells whose suggested numbers would leave one of their rules violated."""
        offered = {cell: finding.suggestion for cell, finding in known.items()}
        new = NewValues.of({cell: value for cell, value in offered.items() if not _is_nan(value)})
        fails = np.zeros(len(new.rows), dtype=bool)
        for rule in self.table_rules.typed_in_force:
            fails |= np.isin(new.columns, rule.columns) & (rule.truth_at(new.rows, new) == 0)
        return {*map(Cell, new.rows[fails].tolist(), new.columns[fails].tolist())}


def _is_typed(relation: Relation) -> bool:
    return isinstance(relation, RowRule) and relation.is_typed


def _is_nan(value: float | str) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _reaches_beyond(finding: Finding) -> bool:
    """Whether a numeric finding is part of something larger than its cell."""
    return bool(finding.fix or finding.stretch or finding.cause == MISSING_CODE)
