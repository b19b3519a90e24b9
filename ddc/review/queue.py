"""The findings as a list to work through, with what was decided about each."""

import math
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import Literal

import numpy as np
import pandas as pd

from ddc.checks import Outcome
from ddc.findings import Direction, Finding, Findings, Spared
from ddc.review.decisions import KEEP, SUGGESTION, Decision, StandingDecisions, can_change
from ddc.tables import Cell, Table

ANY: Literal["any"] = "any"


class Progress(IntEnum):
    """What has been decided about a finding."""

    UNDECIDED = auto()
    CHANGED = auto()
    KEPT = auto()


@dataclass(frozen=True)
class Filters:
    """Which part of the queue is listed."""

    column: int | None = None
    direction: Direction | Literal["any"] = ANY
    progress: Progress | Literal["any"] = Progress.UNDECIDED
    strength: float = 0.0
    cause: str | None = None

    def apply(self, queue: Findings) -> Findings:
        """The undecided findings of a shifted column are listed only when it is chosen."""
        keep = np.nan_to_num(queue["strength"]) >= self.strength
        for name in ("column", "direction", "progress", "cause"):
            if (wanted := getattr(self, name)) not in (None, ANY):
                keep &= queue[name] == wanted
        if self.column is None and self.progress == Progress.UNDECIDED:
            keep &= ~queue.are_shifted
        return queue.part(keep)


def build_queue(outcome: Outcome, decided: StandingDecisions) -> Findings:
    """List the findings and then the other decided cells, with a column `progress`."""
    queue, cells = outcome.findings, outcome.findings.cells
    if others := sorted(decided.cells.keys() - cells):
        blanks = Findings.of(Finding(*cell, math.nan, "") for cell in others)
        queue = Findings(pd.concat([queue.frame, blanks.frame], ignore_index=True))

    def progress(cell: Cell) -> Progress:
        if cell.row in decided.dropped_rows:
            return Progress.CHANGED
        if cell not in decided.cells:
            return Progress.UNDECIDED
        return Progress.KEPT if decided.cells[cell].action == KEEP else Progress.CHANGED

    return Findings(queue.frame.assign(progress=np.array([*map(progress, cells + others)], int)))


def undecided(queue: Findings) -> Findings:
    return queue.part(queue["progress"] == Progress.UNDECIDED)


def as_written(table: Table, outcome: Outcome, finding: Finding) -> float | str | None:
    """Give a suggestion the form of its column, or return None if there is none that fits it."""
    value = finding.suggestion
    if isinstance(value, str) and table.roles[finding.column].numeric:
        # A label such as 2 is a number in its column.
        try:
            value = float(value)
        except ValueError:
            return None
    if pd.isna(value):
        return None
    return outcome.numeric.rounded(finding.column, float(value)) if finding.is_estimate else value


def rest_of_fix(table: Table, queue: Findings, finding: Finding, note: str) -> list[Decision]:
    """Use the suggestions in the other cells of a fix. Half a swap would leave one value twice."""
    same = (queue["fix"] == finding.fix) & (queue["check"] == finding.check) & (finding.fix > 0)
    rest = [each for each in undecided(queue.part(same)) if each.cell != finding.cell]
    rest = [each for each in rest if can_change(table, each.column)]
    return [Decision(f.row, table.names[f.column], SUGGESTION, f.suggestion, note) for f in rest]


def decide_all(
    table: Table, outcome: Outcome, findings: Findings, action: str, note: str
) -> list[Decision]:
    """Make one decision for each finding that can take it.

    Like bulk cleaning, this changes no cell that only other flagged cells speak against.
    """
    decisions = []
    for finding in findings:
        column, value = finding.column, None
        if action != KEEP and (finding.spared & Spared.CONTESTED or not can_change(table, column)):
            continue
        if action == SUGGESTION:
            value = as_written(table, outcome, finding)
        if action != SUGGESTION or value is not None:
            decisions.append(Decision(finding.row, table.names[column], action, value, note))
    return decisions
