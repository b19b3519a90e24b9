"""Blamed cells as findings."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ddc.checks.rules.blame import Blamed
from ddc.checks.rules.law import Law
from ddc.checks.rules.values import Operands, Sort
from ddc.findings import Basis, Direction, Finding, Records, Spared, Strength
from ddc.wording import column_name

RULE = "rule"


def broken_by(
    law: Law, blamed: Iterable[Blamed], pattern: str, is_typed: bool = False
) -> Iterator[Finding]:
    own = list(blamed)
    reasons = law.reasons(np.array([each.breach for each in own], dtype=np.int64), is_typed)
    for each, reason in zip(own, reasons, strict=True):
        name = law.operands.selection.subject.names[each.cell.column]
        if math.isfinite(each.repair) and not law.is_result(each.cell.column):
            reason += f" {column_name(name)} is the likeliest cause."
        finding = finding_of(law.operands, each, reason)._replace(pattern=pattern)
        if law.operands[each.cell.column].sort == Sort.TEXT and (
            text := law.wanted_text(*each.cell)
        ):
            finding = finding._replace(suggestion=text, expected=text)
        yield finding


def rows_of_laws(laws: Iterable[Law], finding: Finding) -> Records:
    """A finding's row, in the columns of the rules that its cell breaks."""
    broken = (law for law in laws if law.truth[finding.row] == 0 and finding.column in law.columns)
    return Records([finding.row], list(dict.fromkeys(j for law in broken for j in law.columns)))


def finding_of(operands: Operands, blamed: Blamed, reason: str) -> Finding:
    (row, column), repair, subject = blamed.cell, blamed.repair, operands.selection.subject
    operand, spared = operands[column], Spared.NEEDS_DECISION
    old = float(blamed.constraint.numbers[column][row])
    value: float | str = old
    suggestion: float | str = math.nan if repair == old else repair
    direction = Direction.NEITHER
    if operand.sort == Sort.NUMBER:
        value = subject.stray_text.get(blamed.cell, "") if math.isnan(old) else old
        direction = {1: Direction.HIGH, -1: Direction.LOW}.get(np.sign(old - repair), direction)
    else:
        value, dates = subject.coded(column).text_in(row), operands.dates(column)
        if math.isfinite(repair) and repair != old:
            suggestion = (dates.written(repair, row) or math.nan) if dates else f"{repair:.15g}"
    if rival := blamed.rival:
        name = column_name(subject.names[rival.column])
        other = name if rival.row == row else subject.row_labels[rival.row]
        reason += f" The fault may also lie in {other}."
        spared |= Spared.CONTESTED
    return Finding(
        row,
        column,
        value,
        reason,
        RULE,
        suggestion,
        direction=direction,
        strength=Strength.LIKELY if rival else Strength.CLEAR,
        expected=suggestion,
        spared=spared,
        basis=Basis.RELATION,
        coincidence=blamed.coincidence,
        has_rival=blamed.has_rival_slip,
    )
