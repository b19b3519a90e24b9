"""A row's own values, to stand beside an explanation."""

from typing import NamedTuple

import numpy as np

from ddc.findings import Explanation, Findings
from ddc.review.cells.sheet import window_of
from ddc.review.decisions import StandingDecisions, Target
from ddc.tables import Table
from ddc.wording import shortened

_FEW_CELLS, _LONGEST_NAME, _LONGEST_VALUE = 10, 30, 60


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
    why: Explanation,
    most: int,
) -> list[Field]:
    """In a wide row, the cells that the explanation rests on come first.

    A row of more than `most` cells is cut to those, and to the filled ones near the explained cell.
    """
    columns = np.arange(len(table.names))
    (texts,), marks = window_of(table, findings, decided, np.array([focus.row]), columns)
    looks, order = {mark.column: mark.look for mark in marks}, columns.tolist()
    if len(order) > _FEW_CELLS:
        first = [j for j in [focus.column, *_grounds(table, why), *looks] if j is not None]
        if len(order) > most:
            filled = [j for j in order if texts[j]]
            order = sorted(sorted(filled, key=lambda j: abs(j - (focus.column or 0)))[:most])
        order = list(dict.fromkeys([*first[:_FEW_CELLS], *order]))

    def field(j: int) -> Field:
        text = shortened(texts[j], _LONGEST_VALUE) or "–"
        return Field(shortened(table.names[j], _LONGEST_NAME), text, looks.get(j, ""))

    return list(map(field, order))


def _grounds(table: Table, why: Explanation) -> list[int]:
    if why.records and len(why.records.rows) == 1:
        return why.records.columns
    predictors = why.evidence.predictors if why.evidence else []
    return [table.positions[each.name] for each in predictors]
