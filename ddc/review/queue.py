"""The findings as a list to work through, with what was decided about each."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.causes import SWAP
from ddc.export.plan import precision_of
from ddc.findings.inputs import Cell
from ddc.review.decisions import KEEP, SUGGESTION, Decision, Verdicts, can_change
from ddc.tables.table import Table

ANY = "All"
UNDECIDED, CHANGED, KEPT = STATES = ("Undecided", "Changed", "Kept")
TOO_HIGH = "Too high"
DIRECTIONS = (TOO_HIGH, "Too low")


@dataclass(frozen=True)
class Filters:
    column: int | None = None
    direction: str = ANY
    state: str = UNDECIDED
    strength: float = 0.0
    cause: str | None = None

    def apply(self, queue: pd.DataFrame) -> pd.DataFrame:
        """The undecided findings of a shifted column are listed only when it is chosen."""
        residuals = queue["residual"].to_numpy()
        keep = np.nan_to_num(np.abs(residuals)) >= self.strength
        if self.column is not None:
            keep &= queue["column"].to_numpy() == self.column
        if self.direction != ANY:
            keep &= residuals > 0 if self.direction == TOO_HIGH else residuals < 0
        if self.cause is not None:
            keep &= (queue["cause"] == self.cause).to_numpy()
        if self.column is None and self.state == UNDECIDED:
            keep &= ~queue["shifted"].to_numpy()
        if self.state != ANY:
            keep &= queue["state"].to_numpy() == self.state
        return queue[keep]


def build_queue(outcome: Outcome, verdicts: Verdicts) -> pd.DataFrame:
    """The findings, and after them the decided cells that are no findings, each with its state."""
    queue = outcome.findings
    cells = list(zip(queue["row"].tolist(), queue["column"].tolist(), strict=True))
    if others := sorted(verdicts.cells.keys() - cells):
        queue = pd.concat([queue, pd.DataFrame(others, columns=["row", "column"])])
    states = [
        (KEPT if verdicts.cells[cell].action == KEEP else CHANGED)
        if cell in verdicts.cells and cell[0] not in verdicts.dropped_rows
        else (CHANGED if cell[0] in verdicts.dropped_rows else UNDECIDED)
        for cell in [*cells, *others]
    ]
    shifted = np.pad(outcome.in_shifts, (0, len(others)))
    return queue.reset_index(drop=True).assign(
        state=pd.Series(states, dtype=object), shifted=shifted
    )


def cells_of(queue: pd.DataFrame) -> Iterable[Cell]:
    return zip(queue["row"].tolist(), queue["column"].tolist(), strict=True)


def suggested(table: Table, outcome: Outcome, column: int, suggestion: float) -> float | None:
    """A suggestion as it would be written."""
    if math.isnan(suggestion) or not can_change(table, column):
        return None
    return precision_of(outcome, column).conform(suggestion)


def as_level(table: Table, column: int, level: str) -> float | str:
    """A category's level as its column holds it: codes such as 1 and 2 are numbers."""
    return float(level) if table.roles[column].numeric else level


def other_half_of_swap(
    table: Table, queue: pd.DataFrame, row: int, column: int, note: str
) -> list[Decision]:
    """Undoing a swap in one cell alone would leave the same value in both."""
    swaps = queue[(queue["row"] == row) & (queue["cause"] == SWAP)]
    own = swaps.loc[swaps["column"] == column, "value"]
    others = swaps[swaps["suggestion"].isin(own) & (swaps["state"] == UNDECIDED)]
    return [
        Decision(row, table.names[other], SUGGESTION, value, note)
        for other, value in zip(others["column"], others["suggestion"], strict=True)
        if other != column and can_change(table, other)
    ]


def decide_all(
    table: Table, outcome: Outcome, findings: pd.DataFrame, action: str, note: str
) -> list[Decision]:
    """One decision for each finding that can take it.

    Like bulk cleaning, this changes no cell that only other flagged cells speak against.
    """
    precision = cache(lambda column: precision_of(outcome, column))
    decisions = []
    for finding in findings.to_dict("records"):
        row, column = finding["row"], finding["column"]
        value: float | str | None = None
        if action != KEEP and (finding["contested"] is True or not can_change(table, column)):
            continue
        if action == SUGGESTION and isinstance(finding["level"], str):
            value = as_level(table, column, finding["level"])
        elif action == SUGGESTION:
            if math.isnan(finding["suggestion"]):
                continue
            value = precision(column).conform(finding["suggestion"])
        decisions.append(Decision(row, table.names[column], action, value, note))
    return decisions
