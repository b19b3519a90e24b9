"""Answers to the question whether a frequent value is real or missing.

An answer is one decision. It stands on the first cell with the value, and speaks for all of them.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from ddc.arrays import Integers
from ddc.findings import ColumnOptions, Question
from ddc.review.decisions import ANSWERS, MISSING, REAL, Decision, StandingDecisions
from ddc.workbook import Cell, Table


def answering(
    table: Table, questions: Sequence[Question], missing: Collection[float]
) -> list[Decision]:
    """Return an answer to each question: "missing" for the `missing` values, else "real"."""
    return [
        Decision(
            row=int(np.argmax(table.numbers.values[column] == value)),
            column=table.names[column],
            action=MISSING if value in missing else REAL,
            value=float(value),
        )
        for column, value, *_ in questions
    ]


def with_answers(column_options: ColumnOptions, decisions: Iterable[Decision]) -> ColumnOptions:
    """Add the answers among these decisions to the codes for missing."""
    answers = {
        (decision.column, decision.value): decision.action
        for decision in decisions
        if decision.action in ANSWERS
    }
    codes = {**column_options.missing_codes}
    for (name, value), action in answers.items():
        others = tuple(code for code in codes.get(name, ()) if code != value)
        codes[name] = (*others, float(value or 0)) if action == MISSING else others
    return replace(column_options, missing_codes=codes) if answers else column_options


def agrees_with(answer: Decision, column_options: ColumnOptions) -> bool:
    """Whether an answer matches the codes for missing that its column has."""
    codes = column_options.missing_codes.get(answer.column)
    return codes is not None and (answer.value in codes) == (answer.action == MISSING)


def answer_about(table: Table, decided: StandingDecisions, cell: Cell) -> Decision | None:
    """Return the answer that applies to a cell's value, or None."""
    value = float(table.numbers.values[cell.column, cell.row])
    return None if cell.row in table.left_out_rows else decided.answers.get((cell.column, value))


def answered_missing(
    table: Table, decided: StandingDecisions, rows: Integers | None = None
) -> dict[Cell, Decision]:
    """Return the undecided cells that an answer makes missing, in these rows or in all."""
    found = {}
    for (column, value), answer in decided.answers.items():
        if answer.action != MISSING:
            continue
        values = table.numbers.values[column]
        holding = np.flatnonzero(values == value) if rows is None else rows[values[rows] == value]
        for row in np.setdiff1d(holding, [*table.left_out_rows, *decided.dropped_rows]).tolist():
            if (cell := Cell(row, column)) not in decided.cells:
                found[cell] = answer
    return found
