"""The check of the rules that the analyst typed."""

from functools import cached_property

import pandas as pd

from ddc.checks.numeric.check import NumericCheck
from ddc.checks.optional import OptionalCheck
from ddc.checks.rules.blame import blame
from ddc.checks.rules.findings import broken_by, rows_of_laws
from ddc.checks.rules.law import Law
from ddc.checks.rules.stored import RulesModel
from ddc.checks.rules.syntax import hint_on_numbers
from ddc.checks.rules.values import Operands
from ddc.errors import InputError
from ddc.findings import Finding, Findings, Records, Rule
from ddc.findings.checking import TYPED_RULES
from ddc.wording import count
from ddc.workbook import Cell

MANY_BREACHES = 10


class TypedRules(OptionalCheck):
    """A rule that does not fit the table is listed with its problem, and stops no other."""

    name = TYPED_RULES
    model_type = RulesModel

    @cached_property
    def _operands(self) -> Operands:
        selection = self.consult(NumericCheck).analysis.selection
        return Operands(selection, self.learned.dates if self.learned else {})

    @cached_property
    def _laws(self) -> dict[str, Law | InputError]:
        known = {each.text: each.rounded for each in self.learned.rules} if self.learned else {}
        laws: dict[str, Law | InputError] = {}
        for text in dict.fromkeys([*known, *self.options.rules]):
            try:
                laws[text] = Law.of(text, self._operands, known.get(text))
            except InputError as error:
                laws[text] = error
        return laws

    @cached_property
    def in_force(self) -> list[Law]:
        laws = (law for text, law in self._laws.items() if text not in self.options.off)
        return [law for law in laws if isinstance(law, Law)]

    @cached_property
    def hints(self) -> dict[str, str]:
        """For each rule that takes a column's name for a number, how to write that."""
        hints = {law.text: hint_on_numbers(law.text, self.subject.names) for law in self.in_force}
        return {text: hint for text, hint in hints.items() if hint}

    @property
    def notes(self) -> list[str]:
        refused = [f"Not applied: {rule.problem}" for rule in self.rules() if rule.problem]
        return refused + [f"Your rule is {text}. {hint}." for text, hint in self.hints.items()]

    def rules(self) -> list[Rule]:
        return [
            law.listed(True) if isinstance(law, Law) else Rule(text, 0, 0, True, str(law))
            for text, law in self._laws.items()
        ]

    def columns(self) -> list[int]:
        return [j for law in self.in_force for j in law.columns if j in self.subject.other_columns]

    def fit(self) -> RulesModel:
        return RulesModel.of(self.in_force)

    def find(self) -> Findings:
        return self._found

    @cached_property
    def _found(self) -> Findings:
        laws, analysis = self.in_force, self.consult(NumericCheck).analysis
        known = self.found_before() if any(law.broken.size for law in laws) else {}
        blamed = list(blame({law: law.broken for law in laws}, analysis, self._operands, known))
        found: list[Finding] = []
        for law in laws:
            own = [each for each in blamed if each.constraint is law]
            said = f"The rule {law.text} fails in {count(len(law.broken), 'row')}."
            hint = f" {self.hints[law.text]}." if law.text in self.hints else ""
            pattern = said + hint if len(own) >= MANY_BREACHES else ""
            broken = broken_by(law, own, pattern, is_typed=True)
            found += (each._replace(reason=each.reason + hint) for each in broken)
        return Findings.of(_with_known_repair(each, known) for each in found)

    def records(self, finding: Finding) -> Records:
        return rows_of_laws(self.in_force, finding)


def _with_known_repair(finding: Finding, known: dict[Cell, Finding]) -> Finding:
    """A rule such as start < end names no repair, but the check of dates may have one."""
    other = known.get(finding.cell)
    if other is None or other.fix or not pd.isna(finding.suggestion):
        return finding
    reason = f"{finding.reason} {other.reason}"
    return finding._replace(reason=reason, suggestion=other.suggestion, expected=other.expected)
