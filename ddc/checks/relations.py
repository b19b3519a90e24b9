"""The checks of violated relations: those that the table keeps, and those that were typed.

The violations of both are blamed together. A cell that violates a typed rule is reported under it.
"""

import math
from abc import abstractmethod
from collections.abc import Collection
from functools import cached_property

import numpy as np

from ddc.analysis.selection import NOT_IN_MODEL
from ddc.checks.constraints.blame.numbers import blame_subset
from ddc.checks.constraints.blame.table import Blame, blame_table
from ddc.checks.constraints.findings import findings_of
from ddc.checks.constraints.kinds.row_rule import RowRule, UnusableRule
from ddc.checks.constraints.kinds.totals import Totals
from ddc.checks.constraints.language.syntax import hint_on_numbers
from ddc.checks.constraints.relation import NewValues, Relation
from ddc.checks.constraints.stored import RulesModel
from ddc.checks.constraints.table_rules import TableRules
from ddc.checks.optional import OptionalCheck
from ddc.findings import MISSING_CODE, Claim, Constraint, Finding, Findings, PatternKey, Records
from ddc.findings.check_options import RELATIONS, TYPED_RULES
from ddc.wording import count
from ddc.workbook import Cell

_MANY_VIOLATIONS = 10


class RelationCheck(OptionalCheck):
    """What the two checks share: the table's rules, and one blame for all that are violated."""

    model_type = RulesModel

    @property
    def table_rules(self) -> TableRules:
        return self.shared.table_rules

    @property
    @abstractmethod
    def relations(self) -> list[Relation]:
        """The relations that its findings can violate."""

    @property
    def blame(self) -> Blame:
        shared, rules = self.shared, self.table_rules

        def compute() -> Blame:
            return blame_table(
                rules.in_force if RELATIONS in shared.check_names else rules.typed_in_force,
                shared.analysis,
                rules.operands,
                lambda: self.found_before(Claim.DEVIATION, Claim.FAULT),
            )

        return shared.cache.keep("blame", None, compute)

    def cleared(self) -> list[Cell]:
        """One wrong cell makes those that an equation ties to it look wrong."""
        tied: dict[int, set[int]] = {}
        for rule in self.relations:
            if isinstance(rule, RowRule) and rule.equation:
                for j in rule.columns:
                    tied.setdefault(j, set()).update(rule.columns)
        reported = self.findings.cells
        cells = {Cell(row, j) for row, column in reported for j in tied.get(column, ())}
        cells -= {*reported, *(b.cell for blamed in self.blame.cells.values() for b in blamed)}
        if not cells:
            return []
        found = self.found_before(Claim.DEVIATION)
        is_lone = (found["fix"] == 0) & (found["stretch"] == 0) & (found["cause"] != MISSING_CODE)
        return [cell for cell in found.part(is_lone).cells if cell in cells]

    def records(self, finding: Finding) -> Records:
        for relation, cells in self.blame.cells.items():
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
    claim = Claim.FOUND_RULE
    how_checked = "it is held to the rule that computes it"

    @property
    def relations(self) -> list[Relation]:
        return self.table_rules.in_force

    def constraints(self) -> list[Constraint]:
        return self.table_rules.found_constraints

    def columns(self) -> list[int]:
        """The results that a model lacks, since formulas gave them in its own table."""
        dataset = self.dataset
        rules = self.options.in_force(self.table_rules.found)
        results = {rule.columns[0] for rule in rules if rule.is_result(rule.columns[0])}
        results -= dataset.derived.columns
        return [j for j in sorted(results) if dataset.other_columns.get(j) == NOT_IN_MODEL]

    def fit(self) -> RulesModel:
        across = self.table_rules.across_rows
        off = [total.key.text for total in across if total not in self.relations]
        return RulesModel.of(self.options.in_force(self.table_rules.found), off)

    @np.errstate(all="ignore")
    def find(self) -> Findings:
        found: list[Finding] = []
        operands = self.table_rules.operands
        for rule, subset in self.blame.subsets.items():
            found += findings_of(rule, [*blame_subset(rule, subset)], operands, subset.key)
        for relation in self.table_rules.found_in_force:
            cells = self.blame.cells[relation]
            # Each violated equation has a repair of its own, so those are told one by one.
            key = None
            if not relation.is_equation:
                key = _key(relation, "{rule} fails in {violations}.", len(cells))
            found += findings_of(relation, cells, operands, key)
        return Findings.of(found)

    def cleared(self) -> list[Cell]:
        totals = [relation for relation in self.relations if isinstance(relation, Totals)]
        return [*super().cleared(), *(cell for total in totals for cell in total.accounted_for)]


class TypedRules(RelationCheck):
    """Reports the cells that violate the analyst's rules."""

    name = TYPED_RULES
    claim = Claim.TYPED_RULE
    how_checked = "it is checked by your rules"

    @property
    def relations(self) -> list[Relation]:
        return list(self.table_rules.typed_in_force)

    def constraints(self) -> list[Constraint]:
        return list(self.table_rules.typed)

    @cached_property
    def _hints(self) -> dict[str, str]:
        """For each rule that takes a column's name for a number, how to write that."""
        texts = (rule.text for rule in self.table_rules.typed_in_force)
        return {text: hint for text in texts if (hint := hint_on_numbers(text, self.dataset.names))}

    def notes(self) -> list[str]:
        """Sentences on the rules that are not applied, or may be misread."""
        unusable = (rule for rule in self.table_rules.typed if isinstance(rule, UnusableRule))
        refused = [f"Not applied: {rule.problem}" for rule in unusable]
        return refused + [f"Your rule is {text}. {hint}." for text, hint in self._hints.items()]

    def columns(self) -> list[int]:
        rules = self.table_rules.typed_in_force
        return [j for rule in rules for j in rule.columns if j in self.dataset.other_columns]

    def fit(self) -> RulesModel:
        return RulesModel.of(self.table_rules.typed_in_force)

    @np.errstate(all="ignore")
    def find(self) -> Findings:
        found: list[Finding] = []
        for rule in self.table_rules.typed_in_force:
            hint = f" {self._hints[rule.text]}." if rule.text in self._hints else ""
            template = "The rule {rule} fails in {violations}.{hint}"
            key = _key(rule, template, len(rule.violations), hint)
            findings = findings_of(rule, self.blame.cells[rule], rule.operands, key)
            found += (finding._replace(reason=finding.reason + hint) for finding in findings)
        return Findings.of(found)

    @np.errstate(all="ignore")
    def rejected(self, others: Collection[Finding]) -> set[Cell]:
        """The cells whose suggestions would leave one of their rules violated."""
        new = NewValues.of({f.cell: f.suggestion for f in others if not _is_nan(f.suggestion)})
        fails = np.zeros(len(new.rows), dtype=bool)
        for rule in self.table_rules.typed_in_force:
            fails |= np.isin(new.columns, rule.columns) & (rule.truth_at(new.rows, new) == 0)
        return {*map(Cell, new.rows[fails].tolist(), new.columns[fails].tolist())}


def _key(relation: Relation, template: str, violations: int, hint: str = "") -> PatternKey:
    return PatternKey(
        kind="violations",
        columns=relation.key.columns,
        rule=relation.key.text,
        fewest_rows=_MANY_VIOLATIONS,
        template=template,
        words={"rule": relation.key.text, "violations": count(violations, "row"), "hint": hint},
    )


def _is_nan(value: float | str) -> bool:
    return isinstance(value, float) and math.isnan(value)
