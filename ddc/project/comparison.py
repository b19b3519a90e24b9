"""Two methods on one table, and what only one of them finds."""

from dataclasses import dataclass, replace

import numpy as np

from ddc.analysis.whole_rows import RowAnalysis
from ddc.checks import Outcome
from ddc.findings import CheckOptions, Explanation
from ddc.methods.columnwise import COLUMNWISE
from ddc.methods.registry import METHODS, ROW_METHODS
from ddc.methods.settings import Settings
from ddc.project.project import Project
from ddc.project.run import preview, run
from ddc.review.coverage import Coverage, coverage_by, coverage_of
from ddc.review.decisions import Target
from ddc.review.summary import headline

Side = Outcome | RowAnalysis


@dataclass(frozen=True)
class Comparison:
    """The two methods to compare, by name."""

    left: str = COLUMNWISE.name
    right: str = ""  # the method chosen under Tune
    components: int | None = None  # of a rowwise method


def run_method(project: Project, outcome: Outcome, name: str, components: int | None) -> Side:
    """Fit a method to the project's table, unless its `outcome` is already by that method."""
    if name == outcome.analysis.method.name:
        return outcome
    # Rowwise methods take the cells and transforms that the default method would.
    settings = replace(project.settings, method=name if name in METHODS else Settings.method)
    request = replace(project, settings=settings, recipe=None).request()
    if name in METHODS:
        return run(request)
    request = replace(request, check_options=CheckOptions(checks=()))
    return RowAnalysis.of(*preview(request), ROW_METHODS[name], components)


def summary_of(side: Side) -> str:
    """What a method found, in a sentence or two."""
    return side.headline if isinstance(side, RowAnalysis) else headline(side)


def covered_by(side: Side) -> Coverage:
    """How much of the table a method looked at."""
    return coverage_by(side.selection, ()) if isinstance(side, RowAnalysis) else coverage_of(side)


def explain(side: Side, target: Target) -> Explanation:
    """What a method says of a cell or a row."""
    if isinstance(side, RowAnalysis):
        return Explanation(side.explain(target.row))
    return side.explain(*target)


def flagged_rows_of(side: Side) -> list[int]:
    """The rows that a method flags as a whole."""
    return (side if isinstance(side, RowAnalysis) else side.analysis).flagged_rows


def only_found_by(side: Side, other: Side) -> dict[Target, float]:
    """Return the cells or rows that only `side` flags, with their strengths, strongest first.

    A rowwise method finds a cell when it flags the row, and another method finds a row when it
    flags the row or one of its cells.
    """
    other_rows = set(flagged_rows_of(other))
    other_cells = set() if isinstance(other, RowAnalysis) else set(other.findings.cells)
    if isinstance(side, RowAnalysis):
        other_rows |= {cell.row for cell in other_cells}
        only_rows = sorted(
            set(side.flagged_rows) - other_rows, key=lambda row: (-side.row_scores[row], row)
        )
        return {Target(row): float(side.row_scores[row]) for row in only_rows}
    if not isinstance(other, RowAnalysis):
        other_rows = set()
    ranked = side.findings.part(~np.isnan(side.findings["strength"]))
    only = (
        found for found in ranked if found.cell not in other_cells and found.row not in other_rows
    )
    return {Target(*finding.cell): finding.strength for finding in only}
