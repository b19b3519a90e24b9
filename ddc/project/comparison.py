"""Two methods on one table, and what only one of them finds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ddc.arrays import Mask
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.explanation import explain_cell, explain_row
from ddc.checks.numeric.methods.settings import COLUMNWISE, DDC, ROWWISE_METHODS
from ddc.checks.numeric.whole_rows import RowOutcome
from ddc.project.project import Project
from ddc.review.summary import headline

Side = Outcome | RowOutcome
WHOLE_ROW = -1


@dataclass(frozen=True)
class Comparison:
    left: str = COLUMNWISE
    right: str = ""  # the method chosen under Tune
    components: int | None = None  # of ROBPCA


def run_method(project: Project, outcome: Outcome, method: str, components: int | None) -> Side:
    """`outcome` is the project's own."""
    if method == outcome.settings.method:
        return outcome
    if method not in ROWWISE_METHODS:
        return project.by_method(method).analyse()
    plain = project.by_method(DDC)
    selection = plain.select()
    return RowOutcome.of(selection, plain.transforms_for(selection), method, components)


def summary_of(side: Side) -> str:
    return side.headline if isinstance(side, RowOutcome) else headline(side)


def explain(side: Side, row: int, column: int | None) -> list[str]:
    if isinstance(side, RowOutcome):
        return side.explain(row)
    return (explain_row(side, row) if column is None else explain_cell(side, row, column)).sentences


def only_found_by(side: Side, other: Side) -> pd.DataFrame:
    """Row, column and strength, strongest first.

    A rowwise method finds a cell when it flags the row, and another method finds a row when it
    flags the row or one of its cells.
    """
    theirs = _flags(other)
    if isinstance(side, RowOutcome):
        seen = np.asarray(theirs.any(axis=1))
        seen[other.flagged_rows] = True
        rows = [row for row in side.flagged_rows if not seen[row]]
        strengths = side.row_scores[rows]
        found = pd.DataFrame({"row": rows, "column": WHOLE_ROW, "strength": strengths})
    else:
        findings = side.findings.dropna(subset="residual")
        findings = findings[~theirs[findings["row"], findings["column"]]]
        found = findings[["row", "column"]].assign(strength=findings["residual"].abs())
    return found.sort_values("strength", ascending=False, kind="stable")


def _flags(side: Side) -> Mask:
    flags = np.zeros(side.selection.frame.shape, dtype=bool)
    if isinstance(side, RowOutcome):
        flags[side.flagged_rows] = True
    else:
        flags[side.findings["row"], side.findings["column"]] = True
    return flags
