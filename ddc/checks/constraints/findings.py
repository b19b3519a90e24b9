"""Blamed cells as findings."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ddc.checks.constraints.blame.numbers import Blamed
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.operands import Operands, ValueType
from ddc.checks.constraints.relation import Relation
from ddc.findings import Basis, Direction, Finding, PatternKey, SkipReason, Strength
from ddc.wording import column_name

RULE = "rule"


def findings_of(
    relation: Relation, blamed: Sequence[Blamed], operands: Operands, key: PatternKey | None
) -> Iterator[Finding]:
    """Yield a finding for each of the cells that are blamed for violations of one relation."""
    places = [
        next(place for violated, place in cell.violations if violated is relation)
        for cell in blamed
    ]
    rows = np.array([cell.cell.row for cell in blamed], dtype=np.int64)
    reasons = relation.reasons(np.array(places, dtype=np.int64), rows) if blamed else []
    for blamed_cell, reason in zip(blamed, reasons, strict=True):
        (row, column), text = blamed_cell.cell, None
        if isinstance(relation, RowRule):
            if math.isfinite(blamed_cell.repair) and not relation.is_result(column):
                reason += f" {column_name(operands.dataset.names[column])} is the likeliest cause."
            if operands[column].type == ValueType.TEXT:
                text = relation.wanted_text(row, column)
        finding = _finding(operands, blamed_cell, reason)._replace(key=key)
        yield finding._replace(suggestion=text, expected=text) if text else finding


def _finding(operands: Operands, blamed: Blamed, reason: str) -> Finding:
    (row, column), repair, dataset = blamed.cell, blamed.repair, operands.dataset
    old = float(blamed.violations[0].relation.numbers[column][row])
    value: float | str = old
    suggestion: float | str = math.nan if repair == old else repair
    direction, skip_reason = Direction.NEITHER, SkipReason.NEEDS_DECISION
    if operands[column].type == ValueType.NUMBER:
        value = dataset.stray_text.get(blamed.cell, "") if math.isnan(old) else old
        direction = {1: Direction.HIGH, -1: Direction.LOW}.get(np.sign(old - repair), direction)
    else:
        value, dates = dataset.column(column).levels.text_in(row), operands.dates(column)
        if math.isfinite(repair) and repair != old:
            suggestion = (dates.written(repair, row) or math.nan) if dates else f"{repair:.15g}"
    if rival := blamed.rival:
        name = column_name(dataset.names[rival.column])
        other = name if rival.row == row else dataset.row_labels[rival.row]
        reason += f" The fault may also lie in {other}."
        skip_reason |= SkipReason.CONTESTED
    return Finding(
        row=row,
        column=column,
        value=value,
        reason=reason,
        cause=RULE,
        suggestion=suggestion,
        direction=direction,
        strength=Strength.LIKELY if rival else Strength.CLEAR,
        expected=suggestion,
        skip_reason=skip_reason,
        basis=Basis.RELATION,
        coincidence=blamed.coincidence,
        has_rival=blamed.has_rival_slip,
    )
