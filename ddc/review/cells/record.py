"""The cells of one row, to show beside an explanation."""

from typing import NamedTuple

import numpy as np

from ddc.findings import Explanation, Finding, Findings
from ddc.review.cells.sheet import window_of
from ddc.review.decisions import StandingDecisions, Target
from ddc.wording import shortened
from ddc.workbook import Table

_FEW_CELLS = 10
_LONGEST_NAME = 30
_LONGEST_VALUE = 60
_EMPTY = "–"


class Field(NamedTuple):
    """One cell of a row. Its look is a `Look`, or "" for a plain cell."""

    name: str
    text: str
    look: str


def record_of(
    table: Table,
    findings: Findings,
    decided: StandingDecisions,
    focus: Target,
    explanation: Explanation,
    most: int,
) -> list[Field]:
    """Return the cells of the explained row. In a wide row, those that explain it come first.

    A row of more than `most` cells is cut to those, and to the filled ones near the explained cell.
    """
    order = list(range(len(table.names)))
    fields = fields_of(table, findings, decided, focus.row, order)
    if len(order) > _FEW_CELLS:
        marked = [j for j in order if fields[j].look]
        first = [
            j for j in [focus.column, *_supporting_columns(explanation), *marked] if j is not None
        ]
        if len(order) > most:
            filled = [j for j in order if fields[j].text != _EMPTY]
            order = sorted(sorted(filled, key=lambda j: abs(j - (focus.column or 0)))[:most])
        order = list(dict.fromkeys([*first[:_FEW_CELLS], *order]))
    return [fields[j] for j in order]


def fields_of(
    table: Table, findings: Findings, decided: StandingDecisions, row: int, columns: list[int]
) -> list[Field]:
    """These cells of a row, as they are after the decisions."""
    ascending = sorted(columns)
    (texts,), marks = window_of(table, findings, decided, np.array([row]), np.array(ascending))
    looks = {mark.column: mark.look for mark in marks}
    fields = {
        j: Field(
            name=shortened(table.names[j], _LONGEST_NAME),
            text=shortened(texts[k], _LONGEST_VALUE) or _EMPTY,
            look=looks.get(k, ""),
        )
        for k, j in enumerate(ascending)
    }
    return [fields[j] for j in columns]


def explaining_columns(finding: Finding, explanation: Explanation) -> list[int]:
    """A finding's column, and then those that its explanation rests on."""
    # A repeated row is explained by the address of the first, and not by all of its cells.
    shown = explanation.records.columns if explanation.records and finding.repeats < 0 else []
    return list(dict.fromkeys([finding.column, *shown, *_supporting_columns(explanation)]))


def _supporting_columns(explanation: Explanation) -> list[int]:
    if explanation.records and len(explanation.records.rows) == 1:
        return explanation.records.columns
    predictors = explanation.evidence.predictors if explanation.evidence else []
    return [predictor.column for predictor in predictors]
