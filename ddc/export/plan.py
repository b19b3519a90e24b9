"""Which cells an export marks and changes: those decided, and only on request the others."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ddc.arrays import Mask
from ddc.checks import Analysis, Outcome
from ddc.findings import Direction, Finding, Spared
from ddc.project.project import IMPUTE, LEAVE, MARK, Cleaning
from ddc.review import decisions
from ddc.review.decisions import StandingDecisions, can_change
from ddc.review.queue import as_written
from ddc.tables import Cell, Edit, Edits, Mark, Table
from ddc.tables.writers.formats import on_formulas
from ddc.wording import count, shown_value

_WHY_SPARED = {
    Spared.PROTECTED: "their column is protected",
    Spared.TEXT: "text in place of a number",
    Spared.CATEGORY: "only a decision changes a category",
    Spared.NEEDS_DECISION: "only a decision changes them",
    Spared.SHIFTED: "their whole column has shifted, which is better undone than guessed",
    Spared.CONTESTED: "the table cannot tell them from another cell that may be wrong",
    Spared.NO_SUGGESTION: "the rest of their rows gives no ground for another value",
    Spared.FORMULA: "formulas are overwritten only on request",
    Spared.ARRAY_FORMULA: "they are part of an array formula",
}
_WHY_CHANGED = {
    decisions.SUGGESTION: "The suggestion was accepted.",
    decisions.VALUE: "The value was typed in.",
    decisions.BLANK: "Blanked in review.",
}
_MARKS = {Direction.LOW: Mark.LOW, Direction.NEITHER: Mark.OTHER}


@dataclass(frozen=True)
class Plan:
    """The edits of an export, and how many cells it leaves as they are for each reason."""

    edits: Edits
    spared: Counter[Spared] = field(default_factory=Counter)
    undecided: int = 0

    @property
    def notes(self) -> list[str]:
        spared = self.spared.items()
        return [f"{count(n, 'cell')} left unchanged: {_WHY_SPARED[why]}." for why, n in spared]


def plan_cleaning(
    table: Table, outcome: Outcome, cleaning: Cleaning, decided: StandingDecisions
) -> Plan:
    analysis, dropped, spared = outcome.numeric, decided.dropped_rows, Counter[Spared]()
    if cleaning.drop_flagged_rows:
        dropped |= set(analysis.flagged_rows) - decided.rows.keys()
    cells = [
        Edit(cell, Mark.DECIDED, f"{_WHY_CHANGED[d.action]} {d.note}".strip(), True, d.value)
        for cell, d in decided.cells.items()
        if d.action != decisions.KEEP and cell.row not in dropped
    ]
    waiting = [f for f in outcome.findings if f.row not in dropped and f.cell not in decided.cells]
    for finding in waiting if cleaning.clean != LEAVE else ():
        suggested = as_written(table, outcome, finding)
        value = suggested if cleaning.clean == IMPUTE else None
        mark, reason = _MARKS.get(finding.direction, Mark.HIGH), finding.reason
        if cleaning.clean != MARK:
            if not (why := _why_spared(table, finding, cleaning.clean, value)):
                cells.append(Edit(finding.cell, mark, reason, True, value))
                continue
            spared[why] += 1
        if suggested is not None and str(finding.suggestion) not in reason:
            reason += f" Suggestion: {shown_value(suggested)}."
        cells.append(Edit(finding.cell, mark, reason))
    if cleaning.fill_missing:
        taken = {*decided.cells, *outcome.findings.cells}
        cells += [
            _filled(cell, analysis.rounded(cell.column, predicted))
            for cell, predicted in _predictions(table, analysis, analysis.missing)
            if cell.row not in dropped and cell not in taken
        ]
    cells = _sparing_formulas(table, cells, cleaning.overwrite_formulas, spared)
    return Plan(Edits(cells, dropped, name_marks=cleaning.clean == MARK), spared, len(waiting))


def plan_paper_imputation(table: Table, outcome: Outcome) -> Plan:
    """The paper's imputed table: its unrounded prediction in every flagged and missing cell."""
    analysis = outcome.numeric
    cells = [_filled(*each) for each in _predictions(table, analysis, analysis.missing)]
    for cell, predicted in _predictions(table, analysis, analysis.scores.flagged):
        mark = Mark.HIGH if table.numbers.values[cell.column, cell.row] > predicted else Mark.LOW
        cells.append(replace(_filled(cell, predicted), mark=mark))
    return Plan(Edits(_sparing_formulas(table, cells, False, Counter())))


def _why_spared(table: Table, finding: Finding, clean: str, value: object) -> Spared | None:
    if not can_change(table, finding.column):
        return Spared.PROTECTED
    if finding.spared:
        return min(Spared(finding.spared))
    return Spared.NO_SUGGESTION if clean == IMPUTE and value in (None, finding.value) else None


def _sparing_formulas(
    table: Table, cells: list[Edit], overwrite: bool, spared: Counter[Spared]
) -> list[Edit]:
    formulas = on_formulas(table, [edit for edit in cells if edit.changes])
    kept = []
    for edit in cells:
        if edit not in formulas or (overwrite and formulas[edit]):
            kept.append(edit)
            continue
        spared[Spared.FORMULA if formulas[edit] else Spared.ARRAY_FORMULA] += 1
        if edit.mark not in (Mark.FILLED, Mark.DECIDED):
            kept.append(replace(edit, changes=False, value=None))
    return kept


def _filled(cell: Cell, value: float) -> Edit:
    return Edit(cell, Mark.FILLED, "Predicted from the rest of its row.", True, value)


def _predictions(table: Table, analysis: Analysis, cells: Mask) -> Iterator[tuple[Cell, float]]:
    """Each of these cells with its prediction, but for stray text and protected columns."""
    for j, i in np.argwhere(cells):
        cell = Cell(int(analysis.selection.rows[i]), int(analysis.selection.columns[j]))
        if can_change(table, cell.column) and cell not in table.stray_text:
            yield cell, float(analysis.predicted[j, i])
