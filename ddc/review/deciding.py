"""The decisions that each button of the app makes."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.findings import Corrections, Finding, Findings, SkipReason
from ddc.review.decisions import (
    ANSWERS,
    ASK,
    BLANK,
    DROP,
    KEEP,
    SUGGESTION,
    UNCHANGING,
    VALUE,
    Decision,
    StandingDecisions,
    Target,
    accepting,
    targets_of,
)
from ddc.review.fixes import Fixes, swaps_in
from ddc.review.queue import suggestion_of
from ddc.review.skip_reasons import obstacle, obstacles
from ddc.workbook import Cell, Table


@dataclass(frozen=True, eq=False)
class PageState:
    """The findings and decisions as a page showed them. It is small, as it holds no table."""

    reading: str  # names the project, and the rows and columns that it was read into
    decisions: tuple[Decision, ...]
    decided: StandingDecisions
    queue: Findings  # with suggestions as they are written
    corrections: Corrections  # those that the analysis saw, and so the values on the page

    @cached_property
    def fixes(self) -> Fixes:
        """The groups of findings that must change together."""
        return Fixes(self.queue)


class Bulk(NamedTuple):
    """The decisions of a bulk action, and the count of skipped findings by reason."""

    made: list[Decision]
    skipped: Counter[SkipReason]


def keep_cell(table: Table, page_state: PageState, cell: Cell) -> list[Decision]:
    """Return the decisions that keep a cell's value as the page showed it."""
    name = table.names[cell.column]
    standing = page_state.decided.cells.get(cell)
    if cell in page_state.corrections.values:
        corrected = page_state.corrections.values[cell]
        value = None if pd.isna(corrected) else corrected
        if standing and standing.action not in UNCHANGING and standing.value == value:
            return [standing]
        return [
            Decision(
                row=cell.row, column=name, action=BLANK if value is None else VALUE, value=value
            )
        ]
    return [
        Decision(row=cell.row, column=column, action=KEEP)
        for column in [name, *_swapped_with(table, page_state, cell)]
    ]


def ask_about_cell(table: Table, page_state: PageState, cell: Cell) -> list[Decision]:
    """Return the decision to ask the source about a cell, or [] if the cell was changed."""
    is_changed = page_state.decided.changes(cell) or cell in page_state.corrections.values
    if is_changed:
        return []
    return [Decision(row=cell.row, column=table.names[cell.column], action=ASK)]


def _swapped_with(table: Table, page_state: PageState, cell: Cell) -> list[str | None]:
    """The column whose cell now holds this cell's value, through a swap that was accepted."""
    in_row = [decision for decision in page_state.decisions if decision.row == cell.row]
    targets = targets_of(table, in_row)
    twins = (twin for k, twin in swaps_in(table, in_row).items() if targets[k] == Target(*cell))
    standing = (twin for twin in twins if page_state.decided.on(targets[twin]) == in_row[twin])
    return list({in_row[twin].column for twin in standing})


def use_suggestion(table: Table, page_state: PageState, finding: Finding) -> list[Decision]:
    """Return the decisions that use a suggestion and the rest of its fix, or [] if blocked."""
    whole = page_state.fixes.whole(finding)
    for member in whole:
        if suggestion_of(member) is None or obstacle(table, member.cell, overwrite_formulas=True):
            return []
        if member is not finding and _holds_another_value(page_state, member):
            return []
    return [accepting(table, member) for member in whole]


def _holds_another_value(page_state: PageState, finding: Finding) -> bool:
    decided = page_state.decided
    return decided.changes(finding.cell) and decided.cells[finding.cell].value != finding.suggestion


def decide_many(
    table: Table,
    page_state: PageState,
    findings: Findings,
    action: str,
    value: float | str | None = None,
) -> Bulk:
    """Make one decision for each finding that can take it, and for the rest of its fix.

    Of repeated rows, only whole copies are dropped. A `value` goes into every cell.
    """
    if action == DROP:
        return drop_repeats(page_state, findings, only_copies=True)
    why = why_skipped(table, page_state, findings, action)
    taken = findings.part(why == 0)
    values = taken["suggestion"].tolist() if action == SUGGESTION else [value] * len(taken)
    cells = zip(taken["row"].tolist(), taken["column"].tolist(), values, strict=True)
    made = [
        Decision(row=row, column=table.names[column], action=action, value=new)
        for row, column, new in cells
    ]
    if action == SUGGESTION:
        in_fixes = taken.part(taken["fix"] > 0)
        chosen = set(in_fixes.cells)
        wholes = map(page_state.fixes.whole, in_fixes)
        others = {
            member.cell: member for whole in wholes for member in whole if member.cell not in chosen
        }.values()
        made += [accepting(table, member) for member in others]
    return Bulk(made, count_reasons(why))


def decide_pattern(
    table: Table,
    page_state: PageState,
    findings: Findings,
    action: str,
    value: float | str | None = None,
) -> Bulk:
    """Like `decide_many`, but also drop rows that share only a key with an earlier row."""
    if action == DROP:
        return drop_repeats(page_state, findings)
    return decide_many(table, page_state, findings, action, value)


def decision_indices(
    table: Table, page_state: PageState, rows: Integers, columns: Integers, with_rows: bool = False
) -> list[int]:
    """Return the journal indices of the decisions on these cells and, optionally, their rows."""
    names = [table.names[j] for j in columns.tolist()]
    wanted: set[tuple[int, str | None]] = set(zip(rows.tolist(), names, strict=True))
    if with_rows:
        wanted |= {(row, None) for row in rows.tolist()}
    return [
        k
        for k, decision in enumerate(page_state.decisions)
        if (decision.row, decision.column) in wanted and decision.action not in ANSWERS
    ]


def count_reasons(why: Integers) -> Counter[SkipReason]:
    """Count how often each reason occurs in the result of `why_skipped`."""
    return Counter({SkipReason(reason): n for reason, n in Counter(why[why > 0].tolist()).items()})


def why_skipped(table: Table, page_state: PageState, findings: Findings, action: str) -> Integers:
    """Return for each finding the `SkipReason` value that excludes it from a bulk action, or 0."""
    why = _why_skipped_alone(table, page_state, findings, action)
    in_fixes = np.flatnonzero((findings["fix"] > 0) & (why == 0))
    if action != SUGGESTION or not in_fixes.size:
        return why
    members = page_state.queue.part(page_state.queue["fix"] > 0)
    chosen = set(findings.cells)
    reasons = zip(
        members.cells, _why_skipped_alone(table, page_state, members, action), strict=True
    )
    # Skipped itself, or kept by an earlier decision.
    staying = {
        cell
        for cell, reason in reasons
        if reason or (cell in page_state.decided.cells and cell not in chosen)
    }
    for k, finding in zip(in_fixes, findings.part(in_fixes.tolist()), strict=True):
        whole = page_state.fixes.whole(finding)
        if not whole or any(other.cell in staying for other in whole[1:]):
            why[k] = SkipReason.PART_OF_FIX
    return why


def drop_repeats(page_state: PageState, findings: Findings, only_copies: bool = False) -> Bulk:
    """Drop the later of rows that repeat each other, but never the last one that is left."""
    made = {}
    skipped = Counter[SkipReason]()
    dropped = page_state.decided.dropped_rows
    for finding in findings:
        if finding.repeats < 0:
            skipped[SkipReason.NO_REPEAT] += 1
        elif finding.row in dropped or page_state.decided.changes(finding.cell):
            skipped[SkipReason.CHANGED] += 1
        elif only_copies and finding.skip_reason & SkipReason.NO_COPY:
            skipped[SkipReason.NO_COPY] += 1
        elif finding.repeats in dropped:
            skipped[SkipReason.LAST_COPY] += 1
        else:
            made[finding.row] = Decision(row=finding.row, column=None, action=DROP)
    return Bulk(list(made.values()), skipped)


def _why_skipped_alone(
    table: Table, page_state: PageState, findings: Findings, action: str
) -> Integers:
    """Like `why_skipped`, but without regard to the other cells of a fix."""
    rows, columns = findings["row"].astype(np.int64), findings["column"].astype(np.int64)
    actions = pd.Series(page_state.decided.actions_at(rows, columns), dtype=object)
    why = np.where(actions.isin(["", *UNCHANGING]), 0, SkipReason.CHANGED.value)
    if action in UNCHANGING:
        return why
    lacks_suggestion = pd.isna(findings["suggestion"]) & (action == SUGGESTION)
    blocked = obstacles(table, rows, columns)
    if action == SUGGESTION:  # one formula may replace another
        blocked[(blocked == SkipReason.FORMULA) & findings.suggest_formulas] = 0
    for reasons in (  # the first that applies is kept
        np.where(findings["repeats"] >= 0, SkipReason.REPEAT.value, 0),
        blocked,
        findings["skip_reason"] & SkipReason.CONTESTED.value,
        np.where(lacks_suggestion, SkipReason.NO_SUGGESTION.value, 0),
    ):
        why = np.where(why > 0, why, reasons).astype(np.int64)
    return why


def with_note(decisions: list[Decision], note: str) -> list[Decision]:
    """Return the decisions with this note, unless it is empty."""
    note = note.strip()
    return [replace(decision, note=note) for decision in decisions] if note else decisions
