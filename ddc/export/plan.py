"""Which cells an export marks and changes: those decided, and only on request the others."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from ddc.arrays import Mask
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.causes import CAUSE_PHRASES
from ddc.checks.numeric.findings import RANGE_CAUSE, TEXT_CAUSE
from ddc.errors import require_choice
from ddc.review import decisions
from ddc.review.decisions import Verdicts, can_change
from ddc.tables.table import Table
from ddc.tables.writers.column_style import Precision
from ddc.tables.writers.edits import DECIDED, FILLED, HIGH, LOW, STRAY, Edit, Edits
from ddc.tables.writers.formats import on_formulas
from ddc.wording import count, number

MARK, LEAVE, BLANK, IMPUTE = CLEANING_MODES = ("mark", "leave", "blank", "impute")

_TEXT = "text in place of a number"
_CATEGORY = "only a decision changes a category"
_CONTESTED = "the table cannot tell them from another cell that may be wrong"
_NO_SUGGESTION = "the rest of their rows gives no ground for another value"
FORMULA = "formulas are overwritten only on request"
_ARRAY_FORMULA = "they are part of an array formula"
_SHIFTED = "their whole column has shifted, which is better undone than guessed"
_PROTECTED = "their column is protected"
_DECIDED_REASONS = {
    decisions.SUGGESTION: "The suggestion was accepted.",
    decisions.VALUE: "The value was typed in.",
    decisions.BLANK: "Blanked in review.",
}


@dataclass(frozen=True)
class Cleaning:
    clean: str = MARK
    fill_missing: bool = False
    drop_flagged_rows: bool = False
    overwrite_formulas: bool = False

    def __post_init__(self) -> None:
        require_choice("clean", self.clean, CLEANING_MODES)


@dataclass(frozen=True)
class Plan:
    edits: Edits
    spared: Counter[str] = field(default_factory=Counter)  # cells left as they are, by reason
    undecided: int = 0

    @property
    def notes(self) -> list[str]:
        return [f"{count(n, 'cell')} left unchanged: {why}." for why, n in self.spared.items()]


def plan_cleaning(table: Table, outcome: Outcome, cleaning: Cleaning, verdicts: Verdicts) -> Plan:
    dropped = verdicts.dropped_rows
    if cleaning.drop_flagged_rows:
        dropped |= set(outcome.flagged_rows) - verdicts.rows.keys()
    precision = cache(lambda column: precision_of(outcome, column))
    cells = [
        Edit(*cell, DECIDED, f"{_DECIDED_REASONS[d.action]} {d.note}".strip(), True, d.value)
        for cell, d in verdicts.cells.items()
        if d.action != decisions.KEEP and cell[0] not in dropped
    ]
    undecided = [
        finding
        for finding in outcome.findings.assign(shifted=outcome.in_shifts).to_dict("records")
        if finding["row"] not in dropped
        and (finding["row"], finding["column"]) not in verdicts.cells
    ]
    spared = Counter[str]()
    for finding in undecided if cleaning.clean != LEAVE else ():
        edit = _marked(finding)
        if cleaning.clean != MARK:
            value = None
            if cleaning.clean == IMPUTE and not math.isnan(finding["suggestion"]):
                value = precision(edit.column).conform(finding["suggestion"])
            if why := _why_spared(table, finding, cleaning.clean, value):
                spared[why] += 1
            else:
                edit = replace(edit, changes=True, value=value)
        if not edit.changes and not math.isnan(finding["suggestion"]):
            hint = number(precision(edit.column).conform(finding["suggestion"]), 10)
            edit = replace(edit, reason=f"{edit.reason} Suggestion: {hint}.")
        cells.append(edit)
    if cleaning.fill_missing:
        for row, column, predicted in _changeable(table, outcome, outcome.missing):
            if row not in dropped and (row, column) not in verdicts.cells:
                cells.append(_filled(row, column, precision(column).conform(predicted)))
    cells = _sparing_formulas(table, cells, cleaning.overwrite_formulas, spared)
    return Plan(Edits(cells, dropped, name_marks=cleaning.clean == MARK), spared, len(undecided))


def plan_paper_imputation(table: Table, outcome: Outcome) -> Plan:
    """The paper's imputed table: its unrounded prediction in every flagged and missing cell."""
    cells = [_filled(*cell) for cell in _changeable(table, outcome, outcome.missing)]
    for row, column, predicted in _changeable(table, outcome, outcome.scores.flagged):
        mark = HIGH if table.numbers.values[column, row] > predicted else LOW
        cells.append(replace(_filled(row, column, predicted), mark=mark))
    return Plan(Edits(_sparing_formulas(table, cells, False, Counter())))


def precision_of(outcome: Outcome, column: int) -> Precision:
    """From the unflagged cells: a lost sign must not allow negative replacements."""
    selection = outcome.selection
    j = selection.places[1][column]
    valid = selection.ranges.get(column, (-math.inf, math.inf))
    precision = Precision(selection.values[j, ~outcome.scores.flagged[j]], *valid)
    if earlier := selection.fitted_profile:
        precision.admit(float(earlier.step[j]), float(earlier.lowest[j]))
    return precision


def _why_spared(table: Table, finding: dict[Any, Any], clean: str, value: float | None) -> str:
    if not can_change(table, finding["column"]):
        return _PROTECTED
    if finding["cause"] == TEXT_CAUSE:
        return _TEXT
    if isinstance(finding["level"], str):
        return _CATEGORY
    if finding["shifted"]:
        return _SHIFTED
    if finding["contested"]:
        return _CONTESTED
    return _NO_SUGGESTION if clean == IMPUTE and value in (None, finding["value"]) else ""


def _sparing_formulas(
    table: Table, cells: list[Edit], overwrite: bool, spared: Counter[str]
) -> list[Edit]:
    formulas = on_formulas(table, [edit for edit in cells if edit.changes])
    kept = []
    for edit in cells:
        if edit not in formulas or (overwrite and formulas[edit]):
            kept.append(edit)
            continue
        spared[FORMULA if formulas[edit] else _ARRAY_FORMULA] += 1
        if edit.mark not in (FILLED, DECIDED):
            kept.append(replace(edit, changes=False, value=None))
    return kept


def _marked(finding: dict[Any, Any]) -> Edit:
    cell = finding["row"], finding["column"]
    if finding["cause"] == TEXT_CAUSE:
        return Edit(*cell, STRAY, "Text in a column of numbers.")
    if isinstance(finding["level"], str):
        return Edit(*cell, STRAY, f"The rest of its row fits {finding['level']} better.")
    mark, side = (LOW, "Lower") if finding["residual"] < 0 else (HIGH, "Higher")
    if finding["cause"] == RANGE_CAUSE:
        return Edit(*cell, mark, "Outside the valid range.")
    reason = f"{side} than expected."
    if finding["cause"] in CAUSE_PHRASES:
        reason += f" Likely cause: {CAUSE_PHRASES[finding['cause']]}."
    return Edit(*cell, mark, reason)


def _filled(row: int, column: int, value: float) -> Edit:
    return Edit(row, column, FILLED, "Predicted from the rest of its row.", True, value)


def _changeable(table: Table, outcome: Outcome, cells: Mask) -> Iterator[tuple[int, int, float]]:
    """Row, column and prediction of these cells, but for stray text and protected columns."""
    selection = outcome.selection
    for j, i in np.argwhere(cells):
        row, column = int(selection.rows[i]), int(selection.columns[j])
        if can_change(table, column) and (row, column) not in table.stray_text:
            yield row, column, float(outcome.predicted[j, i])
