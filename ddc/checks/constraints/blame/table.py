"""One blame for all the relations that a table violates, found or typed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ddc.analysis.analysis import Analysis
from ddc.arrays import Integers
from ddc.checks.constraints.blame.numbers import Blamed, blame_numbers
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.kinds.subsets import Subset, violating_subset
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.relation import Relation
from ddc.findings import Findings

_SURE = 0.9


class Blame(NamedTuple):
    """The cells at fault. One that violates a typed rule is listed under that rule."""

    cells: dict[Relation, list[Blamed]]
    subsets: dict[RowRule, Subset]  # for some equations, the rows that violate them for one reason


@np.errstate(all="ignore")
def blame_table(
    relations: Sequence[Relation],
    analysis: Analysis,
    operands: Operands,
    other_findings: Callable[[], Findings],
) -> Blame:
    """Blame cells for the violations of these relations. Other checks' findings are evidence."""
    violations = {relation: relation.violations for relation in relations}
    subsets = {}
    for rule in relations:
        if isinstance(rule, RowRule) and not rule.is_typed:
            subset = violating_subset(rule) if rule.equation else None
            if subset and len(_without_questions(rule, subset.rows)) == len(subset.rows):
                subsets[rule] = subset
                violations[rule] = np.setdiff1d(violations[rule], subset.rows)
            violations[rule] = _without_questions(rule, violations[rule])
    cells: dict[Relation, list[Blamed]] = {relation: [] for relation in relations}
    if not any(places.size for places in violations.values()):
        return Blame(cells, subsets)
    others = other_findings()
    for rule in relations:
        if isinstance(rule, RowRule) and rule.equation:
            violations[rule] = _with_one_fault(rule, violations[rule], others)
    suspected = {*others.part(others["cause"] != "").cells, *operands.dataset.out_of_range}
    for cell in blame_numbers(violations, analysis, operands, suspected):
        violated = [violation.relation for violation in cell.violations]
        cells[next(filter(_is_typed, violated), violated[0])].append(cell)
    return Blame(cells, subsets)


def _without_questions(rule: RowRule, rows: Integers) -> Integers:
    """A frequent value that may stand for missing leaves its row to the analyst's answer."""
    for j, values in rule.operands.selection.sentinels.items():
        if j in rule.columns and j not in rule.operands.dataset.missing_codes:
            rows = rows[~np.isin(rule.operands[j].numbers[rows], values)]
    return rows


def _with_one_fault(rule: RowRule, rows: Integers, others: Findings) -> Integers:
    """No one repair is right where two cells of an equation are surely wrong."""
    sure = others.part((others["probability"] >= _SURE) & np.isin(others["column"], rule.columns))
    sure_rows = np.array([row for row, _ in set(sure.cells)], dtype=np.int64)
    sure_cells = np.bincount(sure_rows, minlength=len(rule.operands.dataset.frame))
    return rows[sure_cells[rows] < 2]


def _is_typed(relation: Relation) -> bool:
    return isinstance(relation, RowRule) and relation.is_typed
