"""Which of the proposed rules the table really keeps."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from ddc.arrays import spread_over
from ddc.checks.constraints.kinds.equation import arrays_of, follows_from, weights_of
from ddc.checks.constraints.kinds.row_rule import RowRule
from ddc.checks.constraints.kinds.subsets import violating_subset
from ddc.checks.constraints.language.evaluator import Rounded
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.search import equations, inequalities
from ddc.checks.constraints.search.closeness import closeness
from ddc.checks.constraints.search.least_squares import helpful_columns, trimmed_fit
from ddc.errors import InputError
from ddc.methods.equation import Equation, Sum

_MOST_VIOLATED, _MOST_VIOLATED_IN_A_SUBSET = 0.1, 0.75
_MOST_VIOLATED_AT_ZERO, _MOST_BY_CHANCE = 0.25, 0.25
_FEWEST_VALUES, _FEWEST_BESIDE_A_SUBSET = 4, 15
_NEAR, _MOST_NEAR = 4, 0.015
_MOST_RULES = 60
_SAMPLE, _SAMPLE_FOR_A_TERM = 500, 2000
_RARELY, _COARSEST = 0.01, 0.025


@np.errstate(all="ignore")
def find_rules(
    operands: Operands, columns: list[int], proposals: Iterable[equations.Proposal]
) -> list[RowRule]:
    """Return the proposed equations that a table keeps, and its inequalities in these columns."""
    rules = _without_partial_sums(
        [*islice(_kept_equations(proposals, operands, columns), _MOST_RULES)]
    )
    tied = [{*rule.columns} for rule in rules]
    for text in inequalities.proposals(operands, columns):
        with suppress(InputError):  # two columns of one name, or a text that is too long
            rule = RowRule.of(text, operands, rounded=0)
            # A part is below its total anyway.
            if len(rule.columns) == 1 or not any({*rule.columns} <= terms for terms in tied):
                rules.append(rule)
    return rules[:_MOST_RULES]


def compile_ahead() -> None:
    """Use the search's kernels once, on a tiny table."""
    sample = np.sin(np.arange(20.0)).reshape(2, 10)
    helpful_columns(sample, None, 0, np.array([False, True]), 1)
    trimmed_fit(sample)
    closeness(sample, np.ones(2), sample, sample)


def _kept_equations(
    proposals: Iterable[equations.Proposal], operands: Operands, all_columns: list[int]
) -> Iterator[RowRule]:
    known: list[Equation] = []
    covered: list[set[int]] = []
    for text, columns, arrays, is_exact in proposals:
        # Nothing new is said about columns that earlier rules already tie together.
        is_tied = arrays is None and columns <= set[int]().union(*covered)
        if is_tied or columns in covered or (arrays and follows_from(arrays, known)):
            continue
        with suppress(InputError):
            rule = RowRule.of(text, operands)
            if not is_exact:
                rule = replace(rule, rounded=rule.rounded | Rounded.TWICE | Rounded.DECIMALS)
            is_sharp = (is_exact and len(columns) > 2) or _is_sharp(rule)
            if not (is_sharp and _is_kept(rule)):
                continue
            if not (arrays and lacks_a_term(arrays, operands, all_columns)):
                if arrays:
                    known.append(arrays)
                covered.append(columns)
                yield rule


def _without_partial_sums(rules: list[RowRule]) -> list[RowRule]:
    """Drop each sum that lacks terms of another. It holds only where those happen to be 0."""
    weights = {
        rule: weights_of(arrays) for rule in rules if isinstance(arrays := arrays_of(rule), Sum)
    }

    def is_part_of(part: RowRule, whole: RowRule) -> bool:
        lacks_terms = weights[part].items() < weights[whole].items()
        return lacks_terms and len(whole.violations) <= len(part.violations)

    partial = {rule for rule in weights if any(is_part_of(rule, whole) for whole in weights)}
    return [rule for rule in rules if rule not in partial]


def lacks_a_term(equation: Equation, operands: Operands, columns: list[int]) -> bool:
    """Whether a sum of the frame's columns is mostly off by another column, where that is not 0."""
    if not isinstance(equation, Sum):
        return False
    rows = spread_over(operands.dataset.rows, _SAMPLE_FOR_A_TERM)
    terms = weights_of(equation).items()
    gaps = equation.constant + sum(weight * operands[j].numbers[rows] for j, weight in terms)
    for j in set(columns).difference(equation.columns.tolist()):
        sizes = np.abs(operands[j].numbers[rows])
        misses = np.abs(np.abs(gaps) - sizes)[(sizes > 0) & np.isfinite(gaps)]
        if 2 * np.count_nonzero(misses < operands[j].step / 2) > len(misses):
            return True
    return False


def _is_sharp(rule: RowRule) -> bool:
    """Whether its rounding is far finer than its values, so that it is no rule of thumb."""
    rows = spread_over(np.flatnonzero(rule.truth == 1), _SAMPLE)
    left, right = rule.evaluator(rows).sides(rule.tree)
    spread = np.subtract(*np.quantile(left.numbers, [0.75, 0.25])) if rows.size else 0.0
    return bool(rows.size and np.median(left.tolerance + right.tolerance) <= _COARSEST * spread)


def _is_kept(rule: RowRule) -> bool:
    violated = len(rule.violations)
    rows = rule.checked
    if violated > _MOST_VIOLATED_IN_A_SUBSET * rows or not _is_telling(rule):
        return False
    subset = violating_subset(rule) if rows - violated >= _FEWEST_BESIDE_A_SUBSET else None
    if subset and subset.column is not None and violated > _MOST_VIOLATED_AT_ZERO * rows:
        # A term that is 0 in so many rows only copies another column in the rest.
        is_term = all(
            side.word != name
            for side in rule.tree.parts
            for name, j in rule.positions.items()
            if j == subset.column
        )
        if is_term and rule.operands[subset.column].numbers[subset.rows[0]] == 0:
            return False
    scattered = np.setdiff1d(rule.violations, subset.rows) if subset else rule.violations
    if len(scattered) > max(_MOST_VIOLATED * (rows - violated + len(scattered)), 1):
        return False
    # Many near misses show a rule of thumb, or one that was worked out from more digits.
    left, right = rule.evaluator(scattered).sides(rule.tree)
    tolerance = np.maximum(
        left.tolerance + right.tolerance, min(rule.operands[j].step for j in rule.columns) / 2
    )
    near = np.count_nonzero(np.abs(left.numbers - right.numbers) <= _NEAR * tolerance)
    return bool(near <= max(_MOST_NEAR * rows, 1))


def _is_telling(rule: RowRule) -> bool:
    """Whether each column has a say: with another row's value in it, the rule mostly fails."""
    rows = spread_over(np.flatnonzero(rule.truth == 1), _SAMPLE)
    if max(len(np.unique(rule.operands[j].numbers[rows])) for j in rule.columns) < _FEWEST_VALUES:
        return False
    others = np.random.default_rng(0).permutation(len(rows))
    others = rows[np.roll(others, 1)[np.argsort(others)]]
    passing = [
        np.mean(rule.evaluator(rows, {j: rule.operands[j].part(others)}).truth(rule.tree) == 1)
        for j in rule.columns
    ]
    # A small term, such as a 0 or 1, can make up for a near miss by chance.
    most = _MOST_BY_CHANCE if len(rule.violations) > max(_RARELY * rule.checked, 2) else 0.999
    return bool(
        sorted(passing)[1] <= _MOST_BY_CHANCE
        and sorted(passing)[:3][-1] <= most
        and max(passing) < 1
    )
