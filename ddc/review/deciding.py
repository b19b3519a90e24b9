"""From what a page showed, and the button that was pressed, to the decisions that it means."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from ddc.findings import Corrections, Finding, Findings, Spared
from ddc.review.decisions import (
    BLANK,
    DROP,
    KEEP,
    SUGGESTION,
    VALUE,
    Decision,
    StandingDecisions,
    Target,
    targets_of,
)
from ddc.review.fixes import Fixes, swaps_in
from ddc.review.queue import suggestion_of
from ddc.review.sparing import obstacle
from ddc.tables import Cell, Table


@dataclass(frozen=True, eq=False)
class Shown:
    """The findings and decisions as a page showed them. It is small, as it holds no table."""

    reading: str  # names the project, and the rows and columns that it was read into
    decisions: tuple[Decision, ...]
    decided: StandingDecisions
    queue: Findings  # with suggestions as they are written
    corrections: Corrections  # those that the analysis saw, and so the values on the page

    @cached_property
    def fixes(self) -> Fixes:
        return Fixes(self.queue)


class Bulk(NamedTuple):
    """The decisions on many findings, and how many of those take none for each reason."""

    made: list[Decision]
    spared: Counter[Spared]


def keeping(table: Table, shown: Shown, cell: Cell) -> list[Decision]:
    """Keep the value that the page showed, which after *Run again* is the corrected one."""
    name, standing = table.names[cell.column], shown.decided.cells.get(cell)
    if cell in shown.corrections.values:
        value = None if pd.isna(shown.corrections.values[cell]) else shown.corrections.values[cell]
        if standing and standing.action != KEEP and standing.value == value:
            return [standing]
        return [Decision(cell.row, name, BLANK if value is None else VALUE, value)]
    return [Decision(cell.row, each, KEEP) for each in [name, *_swapped_with(table, shown, cell)]]


def _swapped_with(table: Table, shown: Shown, cell: Cell) -> list[str | None]:
    """The column whose cell now holds this cell's value, through a swap that was accepted."""
    in_row = [each for each in shown.decisions if each.row == cell.row]
    targets = targets_of(table, in_row)
    twins = (h for k, h in swaps_in(table, in_row).items() if targets[k] == Target(*cell))
    return [*{in_row[h].column for h in twins if shown.decided.on(targets[h]) == in_row[h]}]


def using(table: Table, shown: Shown, finding: Finding) -> list[Decision]:
    """Use a suggestion, with the rest of its fix. Empty if one of those cells cannot take it."""
    whole = shown.fixes.whole(finding)
    for each in whole:
        if suggestion_of(each) is None or obstacle(table, each.cell, overwrite_formulas=True):
            return []
        if each is not finding and _holds_another_value(shown, each):
            return []
    return [Decision(f.row, table.names[f.column], SUGGESTION, f.suggestion) for f in whole]


def _holds_another_value(shown: Shown, finding: Finding) -> bool:
    decided = shown.decided
    return decided.changes(finding.cell) and decided.cells[finding.cell].value != finding.suggestion


def on_many(table: Table, shown: Shown, findings: Findings, action: str) -> Bulk:
    """Make one decision for each finding that can take it, and for the rest of its fix.

    Of repeated rows, only whole copies are dropped.
    """
    if action == DROP:
        return dropping(shown, findings, only_copies=True)
    made: dict[Cell, Decision] = {}
    spared, chosen = Counter[Spared](), set(findings.cells)
    for finding in findings:
        whole = shown.fixes.whole(finding) if action == SUGGESTION else [finding]
        why = _why_spared(table, shown, finding, action)
        for other in whole[1:]:
            was_kept = other.cell in shown.decided.cells and other.cell not in chosen
            if was_kept or _why_spared(table, shown, other, action):
                why = why or Spared.PART_OF_FIX
        if why or not whole:
            spared[why or Spared.PART_OF_FIX] += 1
            continue
        for each in whole:
            value = each.suggestion if action == SUGGESTION else None
            made[each.cell] = Decision(each.row, table.names[each.column], action, value)
    return Bulk(list(made.values()), spared)


def dropping(shown: Shown, findings: Findings, only_copies: bool = False) -> Bulk:
    """Drop the later of rows that repeat each other, but never the last one that is left."""
    made, spared, dropped = {}, Counter[Spared](), shown.decided.dropped_rows
    for finding in findings:
        if finding.repeats < 0:
            spared[Spared.NO_REPEAT] += 1
        elif finding.row in dropped or shown.decided.changes(finding.cell):
            spared[Spared.CHANGED] += 1
        elif only_copies and finding.spared & Spared.NO_COPY:
            spared[Spared.NO_COPY] += 1
        elif finding.repeats in dropped:
            spared[Spared.LAST_COPY] += 1
        else:
            made[finding.row] = Decision(finding.row, None, DROP)
    return Bulk(list(made.values()), spared)


def _why_spared(table: Table, shown: Shown, finding: Finding, action: str) -> Spared | None:
    cell = finding.cell
    if shown.decided.changes(cell) or cell.row in shown.decided.dropped_rows:
        return Spared.CHANGED
    if action == KEEP:
        return None
    if finding.repeats >= 0:
        return Spared.REPEAT
    if why := obstacle(table, cell, overwrite_formulas=False):
        return why
    if finding.spared & Spared.CONTESTED:
        return Spared.CONTESTED
    return Spared.NO_SUGGESTION if action == SUGGESTION and suggestion_of(finding) is None else None


def noted(decisions: list[Decision], note: str) -> list[Decision]:
    note = note.strip()
    return [replace(each, note=note) for each in decisions] if note else decisions
