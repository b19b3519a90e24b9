"""Blamed cells as findings."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ddc.checks.constraints.blame.numbers import Blamed
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.operands import Operands, ValueType
from ddc.checks.constraints.relation import Relation
from ddc.findings import Basis, Direction, Finding, SkipReason, Strength
from ddc.wording import column_name

RULE = "rule"


def findings_of(
    relation: Relation, blamed: Sequence[Blamed], operands: Operands, pattern: str = ""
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
        finding = _finding(operands, blamed_cell, reason)._replace(pattern=pattern)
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


def with_diagnosis(finding: Finding, other: Finding) -> Finding:
    """Give a rule's finding the cause and repair that another check has for its cell.

    A mere prediction says no more than that the cell is odd, so it is offered but not advised.
    """
    is_prediction = other.is_estimate and not other.cause
    skip_reason = (
        finding.skip_reason if is_prediction or pd.isna(other.suggestion) else other.skip_reason
    )
    return finding._replace(
        reason=f"{finding.reason} {other.reason}",
        cause=other.cause or finding.cause,
        suggestion=other.suggestion,
        is_estimate=other.is_estimate,
        direction=other.direction,
        expected=other.expected,
        skip_reason=SkipReason(skip_reason | other.skip_reason),
        basis=other.basis,
        coincidence=other.coincidence,
        has_rival=other.has_rival,
    )
