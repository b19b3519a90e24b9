"""The sure repairs that are still to be made, and why a suggestion is sure or not."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ddc.checks import Outcome
from ddc.checks.labels.keys import CONFLICT
from ddc.checks.numbers.valid_ranges import ValidRanges
from ddc.findings import FORMULA, MISSING_CODE, Basis, Finding, Findings, SkipReason
from ddc.review.decisions import (
    ASK,
    DROP,
    VALUE,
    Decision,
    StandingDecisions,
    accepting,
)
from ddc.review.queue import breaking_relations, suggestion_of
from ddc.wording import count, joined
from ddc.workbook import Table

NOTE = "A sure repair."
SURE = "Sure repairs"
TO_JUDGE = "For you to judge"
# With these causes a suggestion is a prediction. With another, it undoes a slip.
ESTIMATED = ("", MISSING_CODE, ValidRanges.name)
_WHY_SURE = {
    Basis.NOTATION: "It is the same value, written properly.",
    Basis.COPY: "It is an exact copy, and rows here do not repeat by chance.",
    Basis.RELATION: "One slip explains it, and undoing that makes the rule hold.",
    Basis.RANGE: "One slip explains it, and no other repair fits so narrow a range.",
}


class SureRepairs(NamedTuple):
    """The undecided sure repairs: cells that get their suggestions, and copied rows to drop."""

    cells: Findings
    copies: Findings
    skipped: Counter[SkipReason]  # the sure repairs that earlier decisions prevent

    @classmethod
    def of(cls, outcome: Outcome, findings: Findings, decided: StandingDecisions) -> "SureRepairs":
        """Collect the undecided sure repairs. The suggestions must come from `as_written`."""
        sure = findings.part(findings["sure"].astype(bool))
        waiting = sure.part(decided.actions_at(sure["row"], sure["column"]) == "")
        is_copy = waiting["repeats"] >= 0
        cells = waiting.part(~is_copy)
        copies = waiting.part(is_copy)

        worked_on = [
            cell.row for cell, decision in decided.cells.items() if decision.action in (VALUE, ASK)
        ]
        is_decided = np.isin(copies["row"], [*decided.rows, *worked_on])
        is_last_copy = np.isin(copies["repeats"], [*decided.dropped_rows]) & ~is_decided
        copies = copies.part(~is_decided & ~is_last_copy)
        cells = cells.part(~np.isin(cells["row"], copies["row"]))
        breaks = breaking_relations(outcome, cells, decided)
        skipped = {
            SkipReason.DECIDED: is_decided,
            SkipReason.LAST_COPY: is_last_copy,
            SkipReason.BREAKS_RULE: breaks,
        }
        counts = Counter({why: int(which.sum()) for why, which in skipped.items() if which.any()})
        return cls(cells=cells.part(~breaks), copies=copies, skipped=counts)

    @property
    def amount(self) -> int:
        """The number of repairs."""
        return len(self.cells) + len(self.copies)

    def decisions(self, table: Table) -> list[Decision]:
        """Return the decisions that make the repairs."""
        made = [accepting(table, finding, NOTE) for finding in self.cells]
        return made + [
            Decision(row=finding.row, column=None, action=DROP, note=NOTE)
            for finding in self.copies
        ]


def effect_of_repairs(repairs: Sequence[SureRepairs]) -> str:
    """What the repairs of some tables do, such as "12 cells change and 5 copied rows go"."""
    cells = sum(len(of_table.cells) for of_table in repairs)
    rows = sum(len(of_table.copies) for of_table in repairs)
    parts = []
    if cells:
        parts.append(f"{count(cells, 'cell')} {'changes' if cells == 1 else 'change'}")
    if rows:
        parts.append(f"{count(rows, 'copied row')} {'goes' if rows == 1 else 'go'}")
    return joined(parts)


def justification_of(finding: Finding) -> str:
    """Say why a finding's repair is sure or not. Pass it before its suggestion is rounded."""
    if finding.sure:
        return _WHY_SURE[finding.basis]
    if finding.repeats >= 0:
        return "Both rows may be real."
    if suggestion_of(finding) is None:
        if finding.cause:
            return "The table does not show what was meant."
        return "Unusual is not wrong: it may be real."
    if finding.cause == FORMULA:
        return "The suggestion follows the cells around it, but this one may be meant to differ."
    if finding.basis == Basis.RELATION:
        return "The suggestion mends the rule, but the fault may lie elsewhere."
    if finding.cause == CONFLICT:
        return "The suggestion is only what most such rows have."
    if finding.is_estimate and finding.cause in ESTIMATED:
        return "The suggestion is only an estimate from the rest of the table."
    return "The suggestion fits, but nothing confirms that it was meant."
