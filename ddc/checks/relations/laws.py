"""Which of the proposed rules the table really keeps."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ddc.arrays import Floats
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.relations import equations, inequalities
from ddc.checks.relations.parts import part_of
from ddc.checks.rules.law import Law
from ddc.checks.rules.reckoning import Rounded
from ddc.checks.rules.values import Operands
from ddc.errors import InputError

_MOST_BROKEN, _MOST_BROKEN_IN_A_PART = 0.1, 0.75
_MOST_BROKEN_AT_ZERO, _MOST_BY_CHANCE = 0.25, 0.25
_FEWEST_VALUES, _FEWEST_BESIDE_A_PART = 4, 15
_NEAR, _MOST_NEAR = 4, 0.015
_MOST_LAWS = 60
_SAMPLE = 500
_ALIKE = 2e-4
_RARELY, _COARSEST = 0.01, 0.025


def find_laws(analysis: Analysis, operands: Operands, columns: list[int]) -> list[Law]:
    laws = list(_equations(analysis, operands, columns))
    tied = [{*law.columns} for law in laws]
    for text in inequalities.proposals(operands, columns):
        with suppress(InputError):  # two columns of one name, or a text that is too long
            law = Law.of(text, operands, rounded=0)
            # A part is below its total anyway.
            if len(law.columns) == 1 or not any({*law.columns} <= each for each in tied):
                laws.append(law)
    return laws[:_MOST_LAWS]


def _equations(analysis: Analysis, operands: Operands, columns: list[int]) -> Iterator[Law]:
    known: dict[type | None, list[Floats]] = {}
    covered: list[set[int]] = []
    for text, weights, family, is_exact in equations.proposals(analysis, operands, columns):
        vector = np.array([weights.get(j, 0.0) for j in columns])
        others = known.setdefault(family, [])
        vector /= np.abs(vector).max()
        follows = family and np.linalg.matrix_rank([*others, vector], tol=_ALIKE) == len(others)
        # Nothing new is said about columns that earlier rules already tie together.
        is_tied = family is None and {*weights} <= set[int]().union(*covered)
        if follows or is_tied or {*weights} in covered or len(covered) == _MOST_LAWS:
            continue
        with suppress(InputError):
            law = Law.of(text, operands)
            if not is_exact:
                law = replace(law, rounded=law.rounded | Rounded.TWICE | Rounded.DECIMALS)
            is_sharp = (is_exact and len(weights) > 2) or _is_sharp(law)
            if is_sharp and _is_kept(law):
                others.append(vector)
                covered.append({*weights})
                yield law


def _is_sharp(law: Law) -> bool:
    """Whether its rounding is far finer than its values, so that it is no rule of thumb."""
    rows = equations.spread_over(np.flatnonzero(law.truth == 1), _SAMPLE)
    left, right = law.reckoner(rows).sides(law.tree)
    spread = np.subtract(*np.quantile(left.numbers, [0.75, 0.25])) if rows.size else 0.0
    return bool(rows.size and np.median(left.slack + right.slack) <= _COARSEST * spread)


def _is_kept(law: Law) -> bool:
    broken, rows = len(law.broken), law.checked
    if broken > _MOST_BROKEN_IN_A_PART * rows or not _is_telling(law):
        return False
    part = part_of(law) if rows - broken >= _FEWEST_BESIDE_A_PART else None
    if part and part.column is not None and broken > _MOST_BROKEN_AT_ZERO * rows:
        # A term that is 0 in so many rows only copies another column in the rest.
        is_term = all(
            side.word != name
            for side in law.tree.parts
            for name, j in law.positions.items()
            if j == part.column
        )
        if is_term and law.operands[part.column].numbers[part.rows[0]] == 0:
            return False
    scattered = np.setdiff1d(law.broken, part.rows) if part else law.broken
    if len(scattered) > max(_MOST_BROKEN * (rows - broken + len(scattered)), 1):
        return False
    # Many near misses show a rule of thumb, or one that was worked out from more digits.
    left, right = law.reckoner(scattered).sides(law.tree)
    slack = np.maximum(left.slack + right.slack, min(law.operands[j].step for j in law.columns) / 2)
    near = np.count_nonzero(np.abs(left.numbers - right.numbers) <= _NEAR * slack)
    return bool(near <= max(_MOST_NEAR * rows, 1))


def _is_telling(law: Law) -> bool:
    """Whether each column has a say: with another row's value in it, the rule mostly fails."""
    rows = equations.spread_over(np.flatnonzero(law.truth == 1), _SAMPLE)
    if max(len(np.unique(law.operands[j].numbers[rows])) for j in law.columns) < _FEWEST_VALUES:
        return False
    others = np.random.default_rng(0).permutation(len(rows))
    others = rows[np.roll(others, 1)[np.argsort(others)]]
    passing = [
        np.mean(law.reckoner(rows, {j: law.operands[j].part(others)}).truth(law.tree) == 1)
        for j in law.columns
    ]
    # A small term, such as a 0 or 1, can make up for a near miss by chance.
    most = _MOST_BY_CHANCE if len(law.broken) > max(_RARELY * law.checked, 2) else 0.999
    return bool(
        sorted(passing)[1] <= _MOST_BY_CHANCE
        and sorted(passing)[:3][-1] <= most
        and max(passing) < 1
    )
