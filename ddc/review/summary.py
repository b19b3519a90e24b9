"""An outcome in a few figures and sentences, for the command line and the pages."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ddc.arrays import Integers
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.methods.settings import COLUMNWISE, DDC, GY, REFINED
from ddc.checks.numeric.prepare.selection import Selection
from ddc.errors import listing
from ddc.project.project import Project
from ddc.review.decisions import Decision, describe
from ddc.tables.table import Table
from ddc.tables.writers.change_log import old_value
from ddc.wording import count, number

PREDICTED_BY = "Predicted by (correlation)"
STANDS_ALONE = "Stands alone: judged only by its own spread"
_NAMED_PREDICTORS = 4


@dataclass(frozen=True)
class Counts:
    rows_analysed: int
    columns_analysed: int
    cells_analysed: int
    flagged_cells: int
    flagged_rows: int
    text_cells: int
    cells_by_chance: float
    rows_by_chance: float


def counts_of(outcome: Outcome) -> Counts:
    columns, rows = outcome.selection.values.shape
    beyond = 1 - outcome.settings.tolerance
    return Counts(
        rows_analysed=rows,
        columns_analysed=columns,
        cells_analysed=outcome.checked_cells,
        flagged_cells=outcome.flagged_cells,
        flagged_rows=len(outcome.flagged_rows),
        text_cells=len(outcome.selection.stray_text),
        cells_by_chance=_by_chance(outcome),
        # Only a high score flags a row.
        rows_by_chance=beyond / 2 * rows * outcome.settings.sees_rows,
    )


def _by_chance(outcome: Outcome) -> float:
    """How many flags to expect on right cells."""
    if outcome.settings.method == REFINED:
        return float((1 - outcome.findings["probability"]).sum())
    # The filter flags only what exceeds the tail of a normal sample.
    share = 0.0 if outcome.settings.method == GY else 1 - outcome.settings.tolerance
    return share * outcome.checked_cells


def headline(outcome: Outcome) -> str:
    counts = counts_of(outcome)
    text = f"{counts.flagged_cells:,} of {counts.cells_analysed:,} cells "
    chance = f"(chance alone gives about {counts.cells_by_chance:,.0f})"
    text += {
        DDC: f"deviate {chance}",
        REFINED: "are probably wrong",
        COLUMNWISE: f"are extreme in their column {chance}",
        GY: "are extreme in their column",
    }[outcome.settings.method]
    text += " within their groups" * (outcome.selection.knowledge.by is not None)
    text += (
        f". Unusual as a whole: {count(counts.flagged_rows, 'row')}."
        if counts.flagged_rows
        else "."
    )
    if counts.text_cells:
        text += f" Text stands in place of a number in {count(counts.text_cells, 'cell')}."
    if outcome.shortlisted:
        text += " With this many columns, neighbours came from a shortlist."
    if outcome.wrong_categories:
        text += (
            f" A category contradicts its row in {count(len(outcome.wrong_categories), 'cell')}."
        )
    return text


def notes_on(project: Project, outcome: Outcome) -> list[str]:
    """What a reader of the result should know, about the file and its columns."""
    notes = [shift.notice for shift in outcome.shifts]
    notes += project.recipe.notes_on(project.table, project.renames) if project.recipe else []
    return notes + project.table.notes + outcome.selection.notes


def strongest(outcome: Outcome, most: int) -> Integers:
    """Places among the findings, without those that a notice of a shift stands for."""
    return np.flatnonzero(~outcome.in_shifts)[:most]


def skew_warning(skewed: dict[Hashable, str]) -> str:
    return (
        f"{count(len(skewed), 'skewed column')} not transformed ({listing(skewed, 3)}): "
        "ordinary values in a long tail get flagged."
    )


def predictors_table(outcome: Outcome) -> pd.DataFrame:
    """Which columns predict each column, in each group; the standalone ones first."""
    names, records = outcome.selection.names, []
    for group, fit in zip(outcome.selection.groups, outcome.fits, strict=True):
        flagged = group.of(outcome.scores.flagged).sum(axis=1)
        for k, j in enumerate(group.columns):
            links, correlations = fit.predictors(k)
            best = zip(group.columns[links[:_NAMED_PREDICTORS]], correlations, strict=False)
            text = ", ".join(
                f"{names[h]} ({r:.2f})" if abs(r) >= 0.01 else str(names[h]) for h, r in best
            )
            if len(links) > _NAMED_PREDICTORS:
                text += f" and {len(links) - _NAMED_PREDICTORS} more"
            records.append((group.name, str(names[j]), flagged[k], text or STANDS_ALONE))
    records.sort(key=lambda record: record[-1] != STANDS_ALONE)
    table = pd.DataFrame(records, columns=["Group", "Column", "Flagged", PREDICTED_BY])
    return table.dropna(axis=1)


def left_out_table(selection: Selection) -> pd.DataFrame:
    """Rows first: they are fewer, and less expected."""
    labels = {"column": list(map(str, selection.frame.columns)), "row": selection.row_labels}
    records = [(kind, labels[kind][position], why) for kind, position, why in selection.left_out]
    records.sort(key=lambda record: record[0] != "row")
    return pd.DataFrame(records, columns=["kind", "label", "reason"])


def decisions_table(table: Table, decisions: Sequence[Decision]) -> pd.DataFrame:
    positions = {name: j for j, name in enumerate(table.names)}
    records = []
    for decision in decisions:
        row, column = decision.row, positions.get(decision.column or "")
        cell = "" if column is None else table.address(row, column)
        was = "" if column is None else shown_value(old_value(table, row, column))
        label, name = table.row_labels[row], decision.column or "(whole row)"
        records.append((cell, label, name, was, describe(decision), decision.note))
    return pd.DataFrame(records, columns=["Cell", "Row", "Column", "Was", "Decision", "Note"])


def shown_value(value: float | str | None) -> str:
    return "(empty)" if value is None else value if isinstance(value, str) else number(value, 10)
