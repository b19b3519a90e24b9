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
from ddc.checks.relations.totals import TOTALS, Totals
from ddc.checks.rules.blame import Blamed, Constraint, blame
from ddc.checks.rules.check import MANY_BREACHES
from ddc.checks.rules.findings import broken_by, finding_of
from ddc.checks.rules.law import Law
from ddc.checks.rules.stored import RulesModel
from ddc.checks.rules.values import Operands
from ddc.errors import InputError
from ddc.findings import Finding, Findings, Records, Rule
from ddc.findings.checking import RELATIONS
from ddc.tables import Cell
from ddc.tables.time.readings import likely_keys
from ddc.wording import count

_MOST_PARTS_SHOWN = 12


class Relations(OptionalCheck):
    """Finds a table's sums, products, inequalities and totals, and the cells that break them."""

    name = RELATIONS
    summary = "broken relation"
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
    def _laws(self) -> list[Law]:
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
    def _in_force(self) -> list[Law]:
        return [law for law in self._laws if law.text not in self.options.off]

    @cached_property
    def _totals(self) -> Totals | None:
        is_off = self.learned and not self.learned.checks_totals
        return None if is_off else Totals.of(self._operands, self._measured)

    def rules(self) -> list[Rule]:
        totals = [self._totals.listed()] if self._totals else []
        return [law.listed(False) for law in self._laws] + totals

    def fit(self) -> RulesModel:
        return RulesModel.of(self._in_force, TOTALS not in self.options.off)

    def find(self) -> Findings:
        return self._found

    def _without_questions(self, law: Law, rows: Integers) -> Integers:
        """A frequent value that may stand for missing leaves its row to the numeric check."""
        for j, values in self._analysis.selection.apart.items():
            if j in law.columns and j not in self.subject.missing_codes:
                rows = rows[~np.isin(self._operands[j].numbers[rows], values)]
        return rows

    @cached_property
    def _parts(self) -> list[Part | None]:
        parts = ((law, part_of(law) if law.equation else None) for law in self._in_force)
        return [
            part
            if part and len(self._without_questions(law, part.rows)) == len(part.rows)
            else None
            for law, part in parts
        ]

    @cached_property
    def _blamed(self) -> list[Blamed]:
        """Those outside the recognisable parts. The totals come after the last law."""
        breaches: list[tuple[Constraint, Integers]] = [
            (
                law,
                self._without_questions(
                    law, np.setdiff1d(law.broken, part.rows) if part else law.broken
                ),
            )
            for law, part in zip(self._in_force, self._parts, strict=True)
        ]
        numbers = {j: self._operands[j].numbers for law in self._in_force for j in law.columns}
        if (totals := self._totals) and TOTALS not in self.options.off:
            breaches.append((totals, totals.broken))
            numbers |= dict(zip(totals.columns, totals.values.T, strict=True))
        known = self.found_before() if any(rows.size for _, rows in breaches) else {}
        return list(blame(breaches, self._analysis, numbers, known))

    @cached_property
    def _found(self) -> Findings:
        found: list[Finding] = []
        for k, (law, part) in enumerate(zip(self._in_force, self._parts, strict=True)):
            own = [each for each in self._blamed if each.constraint == k]
            said = f"{law.text} fails in {count(len(own), 'row')}."
            # Each broken equation has a repair of its own, so those are told one by one.
            found += broken_by(law, own, said * (len(own) >= MANY_BREACHES and not law.equation))
            found += broken_by(law, _blamed_in(law, part), part.pattern) if part else ()
        for each in self._blamed:
            if self._totals and each.constraint == len(self._in_force):
                (row, column), totals = each.cell, self._totals
                old = float(totals.values[row, totals.columns.index(column)])
                found.append(finding_of(self._operands, each, totals.reason(each.breach, row), old))
        return Findings.of(each for each in found if not self._is_better_known(each))

    @cached_property
    def _numeric(self) -> dict[Cell, Finding]:
        return {each.cell: each for each in self.consult(NumericCheck).find()}

    def _is_better_known(self, finding: Finding) -> bool:
        """Whether the numeric check knows more of this cell than that it breaks a rule."""
        other = self._numeric.get(finding.cell)
        if other is None:
            return False
        has_only_repair = np.isnan(float(finding.suggestion)) and bool(other.cause)
        return bool(other.fix or other.stretch or other.cause == MISSING_CODE or has_only_repair)

    def cleared(self) -> list[Cell]:
        is_on = self._totals and TOTALS not in self.options.off
        cells, blamed = (
            self._totals.accounted_for if self._totals and is_on else [],
            {*self._found.cells},
        )
        # One wrong cell makes the others of its equation look wrong.
        for constraint, _, cell, _, _ in self._blamed:
            if (
                cell in blamed
                and constraint < len(self._in_force)
                and self._in_force[constraint].equation
            ):
                others = (
                    self._numeric.get(Cell(cell.row, j)) for j in self._in_force[constraint].columns
                )
                cells += [
                    each.cell for each in others if each and each.cell != cell and not each.cause
                ]
        return cells

    def records(self, finding: Finding) -> Records:
        for each in self._blamed:
            if self._totals and (each.cell, each.constraint) == (finding.cell, len(self._in_force)):
                (total, parts), _ = self._totals.at(each.breach)
                rows = {total, finding.row, *parts[:_MOST_PARTS_SHOWN].tolist()}
                return Records(sorted(rows), [finding.column])
        laws = (law for law in self._in_force if law.truth[finding.row] == 0)
        columns = (j for law in laws if finding.column in law.columns for j in law.columns)
        return Records([finding.row], list(dict.fromkeys(columns)))


def _blamed_in(law: Law, part: Part) -> Iterator[Blamed]:
    """The same column in every row: the one that marks the part, or else the rule's result."""
    options = law.options(part.rows)
    column = part.column
    column = options["column"].iloc[options["prior"].argmax()] if column is None else column
    own = options[options["column"] == column]
    for row, repair in zip(own["row"].tolist(), own["repair"].tolist(), strict=True):
        yield Blamed(0, row, Cell(row, int(column)), repair, None)
