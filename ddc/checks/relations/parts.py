"""A part of the rows that accounts for nearly all failures of a rule."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.checks.rules.law import Law
from ddc.checks.rules.values import Sort
from ddc.wording import column_name, count, quoted
from ddc.workbook.time.readings import likely_keys

_FEWEST, _LEAST_COVERED, _LEAST_BROKEN, _LARGEST = 8, 0.9, 0.6, 0.8


class Part(NamedTuple):
    """Broken rows that have something in common."""

    rows: Integers
    pattern: str
    column: int | None  # of the rule, if one of its values marks the part


def part_of(law: Law) -> Part | None:
    broken, subject = law.broken, law.operands.selection.subject
    if len(broken) < _FEWEST:
        return None
    applies, options = np.isfinite(law.truth), []

    def purity(members: Mask) -> float:
        inside = np.count_nonzero(members[broken])
        is_most = inside >= _LEAST_COVERED * len(broken)
        size = np.count_nonzero(members & applies)
        return inside / size if is_most and size <= _LARGEST * applies.sum() else 0.0

    for j in dict.fromkeys([*law.columns, *likely_keys(subject.wanted)]):
        codes = subject.coded(j).codes
        members = codes == np.bincount(codes[broken] + 1).argmax() - 1
        # A value of the rule's own columns also says which cell is at fault.
        options.append((purity(members) + 0.1 * (j in law.columns), j, members))
    spare = len(broken) // 20
    block = np.arange(len(applies))
    block = (block >= broken[spare]) & (block <= broken[-spare - 1])
    score, j, members = max(options, key=lambda option: option[0])
    if purity(members) >= _LEAST_BROKEN and score >= purity(block) - 0.05:
        return _marked_by(law, broken[members[broken]], j)
    if purity(block) >= _LEAST_COVERED:
        first, last = (subject.row_labels[row] for row in broken[[0, -1]])
        said = f"{law.text} fails in {count(len(broken), 'row')}, from {first} to {last}."
        return Part(broken, said, None)
    return None


def _marked_by(law: Law, rows: Integers, column: int) -> Part:
    subject, operand = law.operands.selection.subject, law.operands[column]
    name, text = column_name(subject.names[column]), subject.coded(column).text_in(rows[0])
    text = text if operand.sort == Sort.NUMBER and text else quoted(text)
    said = f"{law.text} fails in {count(len(rows), 'row')}, all where {name} is {text}"
    if column not in law.columns:
        return Part(rows, f"{said}.", None)
    value = operand.numbers[rows[0]]
    if value == np.nanmax(operand.numbers):
        said += f": {name} seems to be capped at {text}"
    elif value and value == np.nanmin(operand.numbers):
        said += f": {name} seems to be raised to at least {text}"
    return Part(rows, f"{said}.", column)
