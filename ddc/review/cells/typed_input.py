"""Turning the text that an analyst types into a cell into a decision."""

from collections.abc import Mapping

import numpy as np

from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.findings import Findings, SkipReason
from ddc.review.cells.sheet import window_of
from ddc.review.decisions import BLANK, VALUE, Decision, StandingDecisions
from ddc.review.skip_reasons import ROW_IS_DROPPED, obstacle
from ddc.workbook import Cell, Table, typed_number

OBSTACLES = {
    SkipReason.PROTECTED: "This column is protected.",
    SkipReason.ARRAY_FORMULA: "This cell is part of an array formula, so it cannot be changed.",
    SkipReason.MERGED: "A merged cell lies over this one, so it cannot be changed.",
}


def typed_value(table: Table, outcome: Outcome, column: int, text: str) -> float | str:
    """Read typed text as a number in a column of numbers, and a date in its column's notation."""
    if table.roles[column].numeric:
        return typed_number(table, column, text)
    dates = outcome.dates_in(column) or outcome.dataset.column(column).dates()
    return dates.as_written(text) if dates else text


def typed_into(table: Table, outcome: Outcome, cell: Cell, text: str) -> Decision:
    """The decision that typing this text into a cell means. An empty text blanks it."""
    if blocked := obstacle(table, cell, overwrite_formulas=True):
        raise InputError(OBSTACLES[blocked])
    name = table.names[cell.column]
    text = text.strip()
    if not text:
        return Decision(row=cell.row, column=name, action=BLANK)
    return Decision(
        row=cell.row,
        column=name,
        action=VALUE,
        value=typed_value(table, outcome, cell.column, text),
    )


def typed_into_many(
    table: Table,
    outcome: Outcome,
    decided: StandingDecisions,
    texts: Mapping[Cell, str],
    keep_codes: bool = False,
) -> list[Decision]:
    """Return decisions for the cells whose text changed. Raises InputError if any is refused."""
    rows, columns = (np.unique(places) for places in zip(*texts, strict=True))
    shown = window_of(table, Findings.of([]), decided, rows, columns, keep_codes).texts
    decisions = []
    for cell, text in texts.items():
        if text == shown[rows.searchsorted(cell.row)][columns.searchsorted(cell.column)]:
            continue
        try:
            if cell.row in decided.dropped_rows:
                raise InputError(ROW_IS_DROPPED)
            decisions.append(typed_into(table, outcome, cell, text))
        except InputError as error:
            message = (
                "{} is unchanged." if len(texts) == 1 else "Nothing was pasted, because of {}."
            )
            raise InputError(f"{message.format(table.address(*cell))} {error}") from error
    return decisions
