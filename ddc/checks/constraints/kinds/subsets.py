"""A subset of the rows that accounts for nearly all failures of a rule."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.language.operands import ValueType
from ddc.findings import PatternKey
from ddc.wording import column_name, count, quoted
from ddc.workbook.column import outer_columns

_FEWEST, _LEAST_COVERED, _LEAST_VIOLATED, _LARGEST = 8, 0.9, 0.6, 0.8


class Subset(NamedTuple):
    """Rows that violate a rule and have something in common."""

    rows: Integers
    key: PatternKey
    column: int | None  # of the rule, if one of its values marks the subset


def violating_subset(rule: RowRule) -> Subset | None:
    """Return the rows of one label, one value or one block, if most violations lie in those."""
    violations, dataset = rule.violations, rule.operands.dataset
    if len(violations) < _FEWEST:
        return None
    applies, options = np.isfinite(rule.truth), []

    def purity(members: Mask) -> float:
        inside = np.count_nonzero(members[violations])
        is_most = inside >= _LEAST_COVERED * len(violations)
        size = np.count_nonzero(members & applies)
        return inside / size if is_most and size <= _LARGEST * applies.sum() else 0.0

    for j in dict.fromkeys([*rule.columns, *outer_columns(dataset.wanted)]):
        codes = dataset.column(j).levels.codes
        members = codes == np.bincount(codes[violations] + 1).argmax() - 1
        # A value of the rule's own columns also says which cell is at fault.
        options.append((purity(members) + 0.1 * (j in rule.columns), j, members))
    spare = len(violations) // 20
    block = np.arange(len(applies))
    block = (block >= violations[spare]) & (block <= violations[-spare - 1])
    score, j, members = max(options, key=lambda option: option[0])
    if purity(members) >= _LEAST_VIOLATED and score >= purity(block) - 0.05:
        return _marked_by(rule, violations[members[violations]], j)
    if purity(block) >= _LEAST_COVERED:
        first, last = (dataset.row_labels[row] for row in violations[[0, -1]])
        key = _key(rule, violations, f"from {first} to {last}")
        return Subset(rows=violations, key=key, column=None)
    return None


def _marked_by(rule: RowRule, rows: Integers, column: int) -> Subset:
    dataset, operand = rule.operands.dataset, rule.operands[column]
    name, text = column_name(dataset.names[column]), dataset.column(column).levels.text_in(rows[0])
    text = text if operand.type == ValueType.NUMBER and text else quoted(text)
    where = f"all where {name} is {text}"
    if column not in rule.columns:
        return Subset(rows=rows, key=_key(rule, rows, where), column=None)
    value = operand.numbers[rows[0]]
    if value == np.nanmax(operand.numbers):
        where += f": {name} seems to be capped at {text}"
    elif value and value == np.nanmin(operand.numbers):
        where += f": {name} seems to be raised to at least {text}"
    return Subset(rows=rows, key=_key(rule, rows, where), column=column)


def _key(rule: RowRule, rows: Integers, where: str) -> PatternKey:
    return PatternKey(
        kind="subset",
        columns=rule.key.columns,
        rule=rule.text,
        template="{rule} fails in {violations}, {where}.",
        words={"rule": rule.text, "violations": count(len(rows), "row"), "where": where},
    )
