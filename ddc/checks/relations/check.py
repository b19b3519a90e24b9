"""The check of relations as the pipeline runs it."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from ddc.arrays import Integers
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.numeric.causes import MISSING_CODE
from ddc.checks.numeric.check import NumericCheck
from ddc.checks.optional import OptionalCheck
from ddc.checks.relations.laws import find_laws
from ddc.checks.relations.parts import Part, part_of
from ddc.checks.relations.running import Running, find_running_totals
from ddc.checks.relations.totals import Totals
from ddc.checks.rules.blame import Blamed, Constraint, blame
from ddc.checks.rules.check import MANY_BREACHES
from ddc.checks.rules.findings import broken_by, finding_of, rows_of_laws
from ddc.checks.rules.law import Law
from ddc.checks.rules.stored import RulesModel
from ddc.checks.rules.values import Operands
from ddc.errors import InputError
from ddc.findings import Finding, Findings, Records, Rule
from ddc.findings.checking import RELATIONS
from ddc.wording import count
from ddc.workbook import Cell
from ddc.workbook.time.readings import likely_keys

# These tie rows together, so they are sought anew in each table, and no model keeps them.
AcrossRows = Totals | Running
_SURE = 0.9


class Relations(OptionalCheck):
    """Finds a table's sums, products, inequalities and totals, and the cells that break them."""

    name = RELATIONS
    model_type = RulesModel

    @property
    def _analysis(self) -> Analysis:
        return self.consult(NumericCheck).analysis

    @cached_property
    def _operands(self) -> Operands:
        return Operands(self._analysis.selection)

    @cached_property
    def _measured(self) -> list[int]:
        return likely_keys(sorted(self.subject.measurements))

    def _readable(self, rules: dict[str, int | None]) -> Iterator[Law]:
        for text, rounded in rules.items():
            with suppress(InputError):
                yield Law.of(text, self._operands, rounded)

    @cached_property
    @np.errstate(all="ignore")
    def _all_laws(self) -> list[Law]:
        if self.learned:
            stored = self._readable({each.text: each.rounded for each in self.learned.rules})
            laws = [law for law in stored if {*law.columns} <= {*self.subject.wanted}]
        else:
            laws = find_laws(self._analysis, self._operands, self._measured)
        # The analyst's own version of a rule takes its place.
        typed = self._readable({t: 0 for t in self.options.rules if t not in self.options.off})
        taken = [({*law.columns}, bool(law.equation)) for law in typed]
        return [law for law in laws if ({*law.columns}, bool(law.equation)) not in taken]

    @cached_property
    @np.errstate(all="ignore")
    def _all_across(self) -> list[AcrossRows]:
        totals = Totals.of(self._operands, self._measured)
        unwanted = self.learned and self.learned.off
        found: list[AcrossRows] = [*find_running_totals(self._operands, self._measured)]
        return [each for each in [*found, totals] if each and each.text not in (unwanted or ())]

    @cached_property
    def _laws(self) -> list[Law]:
        return [law for law in self._all_laws if law.text not in self.options.off]

    @cached_property
    def _across(self) -> list[AcrossRows]:
        return [each for each in self._all_across if each.text not in self.options.off]

    @property
    def in_force(self) -> list[Law | AcrossRows]:
        return [*self._laws, *self._across]

    @np.errstate(all="ignore")
    def rules(self) -> list[Rule]:
        return [each.listed() for each in (*self._all_laws, *self._all_across)]

    def fit(self) -> RulesModel:
        off = [each.text for each in self._all_across if each.text in self.options.off]
        return RulesModel.of(self._laws, off)

    def find(self) -> Findings:
        return self._found

    def _without_questions(self, law: Law, rows: Integers) -> Integers:
        """A frequent value that may stand for missing leaves its row to the numeric check."""
        for j, values in self._analysis.selection.sentinels.items():
            if j in law.columns and j not in self.subject.missing_codes:
                rows = rows[~np.isin(self._operands[j].numbers[rows], values)]
        return rows

    def _without_several_errors(self, law: Law, rows: Integers) -> Integers:
        """No one repair is right where the numeric check is sure of two cells of an equation."""
        if not (law.equation and rows.size):
            return rows
        found = self.consult(NumericCheck).find()
        sure = found.part((found["probability"] >= _SURE) & np.isin(found["column"], law.columns))
        return rows[np.bincount(sure["row"], minlength=len(self.subject.frame))[rows] < 2]

    @cached_property
    def _parts(self) -> dict[Law, Part]:
        parts = {law: part for law in self._laws if law.equation and (part := part_of(law))}
        clear = {law: self._without_questions(law, part.rows) for law, part in parts.items()}
        return {law: part for law, part in parts.items() if len(clear[law]) == len(part.rows)}

    @cached_property
    @np.errstate(all="ignore")
    def _blamed(self) -> list[Blamed]:
        """Those outside the recognisable parts."""
        breaches: dict[Constraint, Integers] = {each: each.broken for each in self._across}
        for law in self._laws:
            rows = np.setdiff1d(law.broken, self._parts[law].rows if law in self._parts else [])
            breaches[law] = self._without_several_errors(law, self._without_questions(law, rows))
        if not any(rows.size for rows in breaches.values()):
            return []
        slips = [cell for cell, each in self._numeric.items() if each.cause]
        suspected = [*self.found_before(), *slips]
        return list(blame(breaches, self._analysis, self._operands, suspected))

    @cached_property
    def _found(self) -> Findings:
        found: list[Finding] = []
        for law in self._laws:
            own = [each for each in self._blamed if each.constraint is law]
            # Each broken equation has a repair of its own, so those are told one by one.
            is_pattern = len(own) >= MANY_BREACHES and not law.equation
            found += broken_by(
                law, own, f"{law.text} fails in {count(len(own), 'row')}." * is_pattern
            )
        for law, part in self._parts.items():
            found += broken_by(law, _blamed_in(law, part), part.pattern)
        for each in self._blamed:
            if isinstance(across := each.constraint, AcrossRows):
                found.append(
                    finding_of(self._operands, each, across.reason(each.breach, each.cell.row))
                )
        return Findings.of(each for each in found if not self._is_better_known(each))

    @cached_property
    def _numeric(self) -> dict[Cell, Finding]:
        return {each.cell: each for each in self.consult(NumericCheck).find()}

    def _is_better_known(self, finding: Finding) -> bool:
        """Whether the numeric check knows more of this cell than that it breaks a rule."""
        other = self._numeric.get(finding.cell)
        if other is None:
            return False
        return _is_lasting(other) or bool(other.cause and np.isnan(float(finding.suggestion)))

    def cleared(self) -> list[Cell]:
        cells = [cell for each in self._across for cell in each.accounted_for]
        # One wrong cell makes those that are tied to it look wrong.
        equations = [{*law.columns} for law in self._laws if law.equation]
        tied = {
            j: set[int]().union(*(own for own in equations if j in own)) for j in self._measured
        }
        blamed = {*self._found.cells}
        for row, column in blamed:
            others = (self._numeric.get(Cell(row, j)) for j in tied.get(column, ()))
            cells += [f.cell for f in others if f and f.cell not in blamed and not _is_lasting(f)]
        return cells

    def records(self, finding: Finding) -> Records:
        for each in self._blamed:
            if each.cell == finding.cell and isinstance(each.constraint, AcrossRows):
                return each.constraint.records(each.breach, finding.row)
        return rows_of_laws(self._laws, finding)


def _is_lasting(finding: Finding) -> bool:
    """Whether a numeric finding is part of something that reaches beyond its cell."""
    return bool(finding.fix or finding.stretch or finding.cause == MISSING_CODE)


def _blamed_in(law: Law, part: Part) -> Iterator[Blamed]:
    """The same column in every row: the one that marks the part, or else the rule's result."""
    options = law.options(part.rows)
    column = part.column
    column = options["column"].iloc[options["prior"].argmax()] if column is None else column
    own = options[options["column"] == column]
    for row, repair in zip(own["row"].tolist(), own["repair"].tolist(), strict=True):
        yield Blamed(law, row, Cell(row, int(column)), repair, None)
