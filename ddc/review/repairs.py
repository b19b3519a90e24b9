"""The sure repairs that are still to be made, for the button in Review and for an export alike."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ddc.checks import Outcome
from ddc.findings import Findings, Spared
from ddc.review.decisions import ASK, DROP, SUGGESTION, VALUE, Decision, StandingDecisions
from ddc.review.queue import breaking_relations
from ddc.wording import count, joined
from ddc.workbook import Table

NOTE = "A sure repair."


class SureRepairs(NamedTuple):
    """Undecided findings: cells that get their suggestions, and rows that are copies."""

    cells: Findings
    copies: Findings
    spared: Counter[Spared]  # those that earlier decisions stand in the way of

    @classmethod
    def of(cls, outcome: Outcome, findings: Findings, decided: StandingDecisions) -> "SureRepairs":
        """The `findings` have their suggestions as they are written."""
        sure = findings.part(findings["sure"].astype(bool))
        waiting = sure.part(decided.actions_at(sure["row"], sure["column"]) == "")
        is_copy = waiting["repeats"] >= 0
        cells, copies = waiting.part(~is_copy), waiting.part(is_copy)

        worked_on = [cell.row for cell, d in decided.cells.items() if d.action in (VALUE, ASK)]
        is_wanted = np.isin(copies["row"], [*decided.rows, *worked_on])
        is_last = np.isin(copies["repeats"], [*decided.dropped_rows]) & ~is_wanted
        copies = copies.part(~is_wanted & ~is_last)
        cells = cells.part(~np.isin(cells["row"], copies["row"]))
        breaks = breaking_relations(outcome, cells, decided)
        spared = {Spared.DECIDED: is_wanted, Spared.LAST_COPY: is_last, Spared.BREAKS_RULE: breaks}
        left = Counter({why: int(which.sum()) for why, which in spared.items() if which.any()})
        return cls(cells.part(~breaks), copies, left)

    @property
    def amount(self) -> int:
        return len(self.cells) + len(self.copies)

    @property
    def effect(self) -> str:
        """Such as "12 cells change and 5 copied rows go"."""
        cells, rows = len(self.cells), len(self.copies)
        parts = [
            f"{count(cells, 'cell')} {'changes' if cells == 1 else 'change'}" if cells else "",
            f"{count(rows, 'copied row')} {'goes' if rows == 1 else 'go'}" if rows else "",
        ]
        return joined([part for part in parts if part])

    def decisions(self, table: Table) -> list[Decision]:
        names = table.names
        made = [
            Decision(f.row, names[f.column], SUGGESTION, f.suggestion, NOTE) for f in self.cells
        ]
        return made + [Decision(f.row, None, DROP, note=NOTE) for f in self.copies]
