"""Predictions for the missing cells, and the paper's fully imputed table."""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks import Outcome
from ddc.checks.constraints.kinds.running_total import RunningTotal
from ddc.checks.constraints.relation import NewValues, relations_broken, solved_gaps
from ddc.export.decided import carry_out
from ddc.findings import SkipReason
from ddc.project.project import Project
from ddc.review.decisions import BLANK, StandingDecisions
from ddc.review.queue import as_written
from ddc.review.skip_reasons import obstacle
from ddc.workbook import Cell, Edit, Edits, Mark, Table

_PREDICTED = "Predicted from the rest of its row."
_SOLVED = "Worked out from a rule that its row keeps."
_PREDICTED_IN_TIME = "Predicted from its neighbours in time and the rest of its row."


def fill_gaps(
    project: Project, outcome: Outcome, decided: StandingDecisions, others: Edits
) -> tuple[list[Edit], Counter[SkipReason]]:
    """Return the edits that fill missing cells, and the count of unfilled ones by reason.

    `others` are the edits that the export already makes.
    """
    table = project.table
    analysis = outcome.analysis
    shifted = {shift.column for shift in analysis.shifts}
    edits = []
    skipped = Counter[SkipReason]()
    typed = {cell for cell, decision in decided.cells.items() if decision.value is not None}
    not_empty = typed | _stray_text_cells(table, outcome)
    # A gap that is a finding has a value of its own to offer, which no prediction should replace.
    flagged_gaps = {*outcome.findings.part(outcome.findings["value"] == "").cells}
    for column, rows in _missing_rows(table, outcome, others.dropped_rows).items():
        predictions = analysis.at(analysis.predicted, rows, np.array(column))
        notes = np.where(analysis.is_in_time(rows, column), _PREDICTED_IN_TIME, _PREDICTED).tolist()
        for row, predicted, note in zip(rows.tolist(), predictions.tolist(), notes, strict=True):
            cell = Cell(row, column)
            if cell in not_empty or table.is_covered(cell):
                continue
            why: SkipReason | None
            if cell in decided.cells:
                why = SkipReason.DECIDED
            elif cell in flagged_gaps:
                why = SkipReason.NEEDS_DECISION
            elif np.isnan(predicted):
                why = SkipReason.NOT_ANALYSED
            elif column in shifted:
                why = SkipReason.SHIFTED
            else:
                why = obstacle(table, cell, project.cleaning.overwrite_formulas)
            if why:
                skipped[why] += 1
            else:
                value = analysis.rounded(column, predicted)
                edits.append(
                    Edit(cell=cell, mark=Mark.FILLED, reason=note, changes=True, value=value)
                )
    kept = _keeping_relations(outcome, edits, NewValues.of(others.new_values))
    return kept, skipped + Counter({SkipReason.BREAKS_RULE: len(edits) - len(kept)})


def _keeping_relations(outcome: Outcome, edits: list[Edit], made: NewValues) -> list[Edit]:
    """Where a prediction breaks a rule, use the value that the rule gives, or drop the edit."""
    relations = outcome.relations if edits else []
    # In each row, either the debit or the credit is meant to be empty.
    debits_and_credits = [
        relation.signs
        for relation in relations
        if isinstance(relation, RunningTotal) and len(relation.signs) > 1
    ]
    edits = [
        edit for edit in edits if not any(edit.cell.column in signs for signs in debits_and_credits)
    ]
    predicted = NewValues.of({edit.cell: edit.value for edit in edits})
    filled = solved_gaps(relations, predicted, made)
    for k in np.flatnonzero(filled.values != predicted.values).tolist():
        value = float(filled.values[k])
        if _is_possible(outcome, edits[k].cell.column, value):
            edits[k] = replace(edits[k], reason=_SOLVED, value=value)
        else:
            filled.values[k] = predicted.values[k]
    broken = relations_broken(relations, filled, made, are_gaps=True)
    return list(compress(edits, broken == ""))


def _is_possible(outcome: Outcome, column: int, value: float) -> bool:
    """Whether a value has a sign that its column has, and lies in its valid range."""
    analysis = outcome.analysis
    low, high = outcome.dataset.ranges.get(column, (-np.inf, np.inf))
    lowest = analysis.profile.lowest[analysis.selection.analysed_column[column]]
    return bool(low <= value <= high and (value >= 0 or lowest < 0))


def _missing_rows(table: Table, outcome: Outcome, dropped: frozenset[int]) -> dict[int, Integers]:
    """For each measurement column, the rows that hold no number or a code for missing."""
    dataset = outcome.dataset
    gaps = {}
    by_role = {j for j, role in enumerate(table.roles) if role.analysed}
    rows = np.setdiff1d(dataset.rows, list(dropped))
    for column in sorted((by_role - dataset.excluded - dataset.keys).union(dataset.measurements)):
        values: Floats = table.numbers.values[column, rows]
        coded = np.isin(values, dataset.missing_codes.get(column, ()))
        gaps[column] = rows[~np.isfinite(values) | coded]
    return gaps


def _stray_text_cells(table: Table, outcome: Outcome) -> set[Cell]:
    """Text in place of a number, also in a column that only a model takes for numbers."""
    return {*table.stray_text, *outcome.dataset.stray_text}


def paper_imputation(project: Project, outcome: Outcome) -> Edits:
    """Return the edits that give the paper's fully imputed table.

    They carry out the decisions, and put the unrounded prediction in every other flagged or missing
    cell.
    """
    table = project.table
    analysis = outcome.analysis
    decided = project.decided()
    edits, _ = carry_out(project, decided, as_written(table, outcome))
    by_cell = {edit.cell: edit for edit in edits}
    settled = {
        *by_cell,
        *decided.cells,
        *(_stray_text_cells(table, outcome) - outcome.dataset.infinities.keys()),
    }
    blanked = {cell for cell, decision in decided.cells.items() if decision.action == BLANK}
    rows, columns = analysis.selection.rows, analysis.selection.columns
    replaced = np.argwhere(analysis.missing | analysis.scores.flagged)
    cells = {Cell(int(rows[i]), int(columns[j])) for j, i in replaced} - settled
    shifted = {shift.column for shift in analysis.shifts}
    wanted = sorted(cells | blanked)
    predictions = analysis.at(analysis.predicted, *np.array(wanted, dtype=int).reshape(-1, 2).T)
    for cell, predicted in zip(wanted, predictions.tolist(), strict=True):
        is_skipped = cell.column in shifted or obstacle(table, cell, cell in blanked)
        if not (is_skipped or np.isnan(predicted) or cell.row in decided.dropped_rows):
            old = table.numbers.values[cell.column, cell.row]
            mark = Mark.FILLED
            if old > predicted:
                mark = Mark.HIGH
            elif old < predicted:
                mark = Mark.LOW
            by_cell[cell] = Edit(
                cell=cell, mark=mark, reason=_PREDICTED, changes=True, value=predicted
            )
    return Edits(list(by_cell.values()), decided.dropped_rows)
