"""The findings as a list to work through, with what was decided about each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ddc.arrays import Integers, Mask
from ddc.checks import Outcome
from ddc.checks.advice import relations_broken_by, withdrawn, within_rows
from ddc.checks.constraints.relation import NewValues
from ddc.findings import Direction, Finding, Findings, SkipReason
from ddc.formats.formulas.formula import NewFormula
from ddc.review.decisions import ASK, KEEP, StandingDecisions, Target
from ddc.review.stretches import line_of, one_per_line, with_whole_stretches
from ddc.workbook import Table

ANY: Literal["any"] = "any"
STALE_RESULT = "A correction has changed this formula's result. Run again to check the new one."


class Progress(IntEnum):
    """What has been decided about a finding."""

    UNDECIDED = auto()
    CHANGED = auto()
    KEPT = auto()
    ASKED = auto()


_PROGRESS = {"": Progress.UNDECIDED, KEEP: Progress.KEPT, ASK: Progress.ASKED}


@dataclass(frozen=True)
class Filters:
    """Which part of the queue is listed."""

    column: int | None = None
    direction: Direction | Literal["any"] = ANY
    progress: Progress | Literal["any"] = Progress.UNDECIDED
    strength: float = 0.0
    cause: str | None = None

    def apply(self, queue: Findings) -> Findings:
        """Return the findings that pass the filters.

        The undecided findings of a shifted column are listed only if that column is chosen.
        """
        keep = np.nan_to_num(queue["strength"]) >= self.strength
        for name in ("column", "progress", "cause"):
            if (wanted := getattr(self, name)) not in (None, ANY):
                keep &= queue[name] == wanted
        if self.direction != ANY:
            # A stuck run can lie above what was expected at first, and below it later.
            keep &= with_whole_stretches(queue, queue["direction"] == self.direction)
        if self.column is None and self.progress == Progress.UNDECIDED:
            keep &= ~queue.are_shifted
        return queue.part(keep)


def build_queue(findings: Findings, decided: StandingDecisions) -> Findings:
    """List the findings and then the other decided cells, with a column `progress`."""
    queue = findings
    rows, columns = decided.positions
    width = 1 + max(columns.max(initial=0), findings["column"].max(initial=0))
    found = (findings["row"] * width + findings["column"]).astype(np.int64)
    others = np.setdiff1d(rows * width + columns, found)
    if others.size:
        queue = with_unflagged_cells(queue, *np.divmod(others, width))
    codes, actions = pd.factorize(decided.actions_at(queue["row"], queue["column"]))
    progress = np.array([_PROGRESS.get(action, Progress.CHANGED) for action in actions], int)
    return Findings(queue.frame.assign(progress=progress[codes]))


def with_unflagged_cells(findings: Findings, rows: Integers, columns: Integers) -> Findings:
    """The findings, and then a line without a value or reason for each of these cells."""
    blanks = Findings.of_columns(row=rows, column=columns, value=math.nan, reason="")
    return Findings(pd.concat([findings.frame, blanks.frame], ignore_index=True))


def undecided(queue: Findings) -> Findings:
    """Return the findings of a queue that have no decision."""
    return queue.part(queue["progress"] == Progress.UNDECIDED)


class Neighbours(NamedTuple):
    """The cells that Previous and Next lead to, or None at an end of the list."""

    previous: Target | None
    next: Target | None

    @classmethod
    def among(cls, targets: Sequence[Target], focus: Target) -> "Neighbours":
        """Return the neighbours of the focus in a list that holds it."""
        padded = [None, *targets, None]
        k = targets.index(focus)
        return cls(padded[k], padded[k + 2])

    @classmethod
    def in_queue(cls, queue: Findings, listed: Findings, focus: Target) -> "Neighbours":
        """Return the listed findings around a cell. If it is not listed, `next` wraps around."""
        line = line_of(listed, focus) or queue.at(*focus)
        listed = one_per_line(listed)
        here = next(iter(line.frame.index), -1)
        numbers = listed.frame.index
        before = listed.part(numbers < here).part(slice(None, None, -1)).first()
        after = listed.part(numbers > here).first()
        if after is None and here not in numbers:
            after = listed.first()
        return cls(
            previous=Target(*before.cell) if before else None,
            next=Target(*after.cell) if after else None,
        )


def focus_within(queue: Findings, listed: Findings, focus: Target | None) -> Target | None:
    """Return the focus if it is listed, or else the listed finding that follows it."""
    if focus and len(listed.at(*focus)):
        return focus
    return Neighbours.in_queue(queue, listed, focus or Target(-1)).next


def as_written(table: Table, outcome: Outcome) -> Findings:
    """The findings, each with its suggestion just as it would be written, or NaN for none."""
    written = [written_value(table, outcome, finding) for finding in outcome.findings]
    suggestions = np.array(
        [math.nan if value is None else value for value in written], dtype=object
    )
    return outcome.findings.with_columns(suggestion=suggestions, is_estimate=False)


def after_decisions(
    table: Table, outcome: Outcome, findings: Findings, decided: StandingDecisions
) -> Findings:
    """Withdraw the suggestions that the analyst's changes have outdated."""
    findings = _without_stale_suggestions(outcome, findings, decided)
    if not (len(findings) and decided.corrections.values):
        return findings
    is_open = decided.actions_at(findings["row"], findings["column"]) == ""
    is_open &= findings["keeps"] == ""  # such a suggestion is known to need a second change
    waiting = findings.part(is_open)
    made = NewValues.of(decided.corrections.values)
    broken = np.full(len(findings), "", dtype=object)
    broken[is_open] = relations_broken_by(
        waiting, waiting["suggestion"], lambda: within_rows(outcome.relations), made
    )
    is_harmful = broken != ""
    return withdrawn(findings, is_harmful, broken) if is_harmful.any() else findings


def breaking_relations(outcome: Outcome, findings: Findings, decided: StandingDecisions) -> Mask:
    """Mark the suggestions that, if all are used, break a relation that the decisions keep."""
    made = NewValues.of(decided.corrections.values)
    new = findings["suggestion"]
    return np.asarray(relations_broken_by(findings, new, lambda: outcome.relations, made) != "")


def _without_stale_suggestions(
    outcome: Outcome, findings: Findings, decided: StandingDecisions
) -> Findings:
    """Remove the values suggested for formulas whose results have changed since the analysis."""
    results, seen = decided.corrections.results, outcome.dataset.corrections.results
    if not results:
        return findings
    # As items, since the NaN of an unknown result equals itself only there.
    stale = {cell for cell, _ in results.items() - seen.items() if not decided.changes(cell)}
    suggested = zip(findings.cells, findings["suggestion"], strict=True)
    is_stale = np.array(
        [cell in stale and not isinstance(new, NewFormula) for cell, new in suggested], dtype=bool
    )
    return findings.with_columns(
        suggestion=np.where(is_stale, math.nan, findings["suggestion"]),
        reason=np.where(is_stale, STALE_RESULT, findings["reason"]),
        skip_reason=findings["skip_reason"] | np.where(is_stale, SkipReason.STALE.value, 0),
    )


def written_value(table: Table, outcome: Outcome, finding: Finding) -> float | str | None:
    """Give a suggestion the form of its column, or return None if there is none that fits it."""
    value = finding.suggestion
    if isinstance(value, NewFormula):
        return value
    if isinstance(value, str):
        role = table.roles[finding.column]
        if not role.numeric:
            return value
        # A label such as 2 is a number in its column.
        try:
            value = float(value)
        except ValueError:
            return value if role.worded else None
    if not math.isfinite(value):
        return None
    return outcome.analysis.rounded(finding.column, value) if finding.is_estimate else value


def suggestion_of(finding: Finding) -> float | str | None:
    """Return a finding's suggestion, or None if it has none."""
    return None if pd.isna(finding.suggestion) else finding.suggestion
