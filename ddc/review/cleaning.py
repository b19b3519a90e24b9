"""Which cells bulk cleaning marks and changes. It errs towards leaving a value alone."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ddc.analysis.outcome import TEXT_CAUSE, Outcome
from ddc.errors import require_choice
from ddc.tables.column_style import Precision
from ddc.tables.edits import FILLED, HIGH, LOW, STRAY, Edit, Edits
from ddc.tables.options import PROTECTED
from ddc.tables.table import Table
from ddc.tables.writing import on_formulas
from ddc.wording import count, number

MARK, BLANK, IMPUTE = CLEANING_MODES = ("mark", "blank", "impute")

_TEXT = "text in place of a number"
_CONTESTED = "only other flagged cells speak against them"
_NO_SUGGESTION = "the rest of their rows gives no ground for another value"
_FORMULA = "formulas are overwritten only on request"
_ARRAY_FORMULA = "they are part of an array formula"
_PROTECTED = "their column is protected"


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
    spared: Counter[str] = field(default_factory=Counter)  # findings left as they are, by reason

    @property
    def notes(self) -> list[str]:
        return [f"{count(n, 'finding')} left unchanged: {why}." for why, n in self.spared.items()]


def plan_cleaning(table: Table, outcome: Outcome, cleaning: Cleaning) -> Plan:
    dropped = frozenset(outcome.flagged_rows if cleaning.drop_flagged_rows else ())
    precision_of = cache(lambda column: _precision(table, outcome, column))
    cells, spared = [], Counter[str]()
    for finding in outcome.findings.to_dict("records"):
        row, column, suggestion = finding["row"], finding["column"], finding["suggestion"]
        if row in dropped:
            continue
        if finding["cause"] == TEXT_CAUSE:
            edit = Edit(row, column, STRAY, "Text in a column of numbers.")
        else:
            edit = _marked(row, column, finding["residual"], finding["expected"])
        if cleaning.clean != MARK:
            value = None
            if cleaning.clean == IMPUTE and not math.isnan(suggestion):
                value = precision_of(column).conform(suggestion)
            if table.roles[column].name == PROTECTED:
                spared[_PROTECTED] += 1
            elif edit.mark == STRAY:
                spared[_TEXT] += 1
            elif finding["contested"]:
                spared[_CONTESTED] += 1
            elif cleaning.clean == IMPUTE and value in (None, finding["value"]):
                spared[_NO_SUGGESTION] += 1
            else:
                edit = _changed(edit, value)
        cells.append(edit)
    if cleaning.fill_missing:
        for row, column, predicted in _changeable(
            table, outcome, np.isnan(outcome.selection.values)
        ):
            if row not in dropped:
                cells.append(_filled(row, column, precision_of(column).conform(predicted)))
    cells = _sparing_formulas(table, cells, cleaning.overwrite_formulas, spared)
    return Plan(Edits(cells, dropped, name_marks=cleaning.clean == MARK), spared)


def plan_paper_imputation(table: Table, outcome: Outcome) -> Plan:
    """The paper's imputed table: its unrounded prediction in every flagged and missing cell."""
    cells = [
        _filled(*cell) for cell in _changeable(table, outcome, np.isnan(outcome.selection.values))
    ]
    for row, column, predicted in _changeable(table, outcome, outcome.scores.flagged):
        edit = _marked(row, column, table.numbers.values[column, row] - predicted, predicted)
        cells.append(_changed(edit, predicted))
    return Plan(Edits(_sparing_formulas(table, cells, False, Counter())))


def _sparing_formulas(
    table: Table, cells: list[Edit], overwrite: bool, spared: Counter[str]
) -> list[Edit]:
    formulas = on_formulas(table, [edit for edit in cells if edit.changes])
    kept = []
    for edit in cells:
        if edit not in formulas or (overwrite and formulas[edit]):
            kept.append(edit)
        elif edit.mark != FILLED:
            spared[_FORMULA if formulas[edit] else _ARRAY_FORMULA] += 1
            kept.append(replace(edit, changes=False, value=None))
    return kept


def _marked(row: int, column: int, residual: float, expected: float) -> Edit:
    mark, side = (HIGH, "Higher") if residual > 0 else (LOW, "Lower")
    return Edit(row, column, mark, f"{side} than the expected {number(expected)}.")


def _changed(marked: Edit, value: float | None) -> Edit:
    reason = f"{'Higher' if marked.mark == HIGH else 'Lower'} than its row predicts."
    return replace(marked, reason=reason, changes=True, value=value)


def _filled(row: int, column: int, value: float) -> Edit:
    return Edit(row, column, FILLED, "Predicted from the rest of its row.", True, value)


def _changeable(
    table: Table, outcome: Outcome, cells: np.ndarray
) -> Iterator[tuple[int, int, float]]:
    """Row, column and prediction of these cells, but for stray text and protected columns."""
    selection = outcome.selection
    for j, i in np.argwhere(cells):
        row, column = int(selection.rows[i]), int(selection.columns[j])
        if table.roles[column].name != PROTECTED and (row, column) not in table.stray_text:
            yield row, column, float(outcome.predicted[j, i])


def _precision(table: Table, outcome: Outcome, column: int) -> Precision:
    """From the unflagged cells: a lost sign must not allow negative replacements."""
    selection = outcome.selection
    j = int(np.flatnonzero(selection.columns == column)[0])
    return Precision(table.numbers.values[column, selection.rows[~outcome.scores.flagged[j]]])
