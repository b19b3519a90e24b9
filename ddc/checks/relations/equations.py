"""Sums and products that a table may keep, written as rules. The whole table then decides."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.analysis import Analysis
from ddc.checks.relations.closeness import closeness
from ddc.checks.relations.rates import fixed_rates, with_rate_columns
from ddc.checks.rules.syntax import written_name
from ddc.checks.rules.values import Operands
from ddc.methods.discovery import Problem, find_equations
from ddc.methods.equation import Equation, Product, Sum

_FEW_ROWS, _MANY_ROWS = 64, 1000
_LEAST_HOLDING, _FEWEST_HOLDING = 0.25, 4
_WHOLES = (100.0, 1.0)
_MOST_TRIPLES, _MOST_RATED = 200, 20
_CONSTANTS = (0.0, 1.0, 0.01)  # of a sum, a product, and one with a percentage
_PLAIN = (0, 0.01, 1, 100)


def spread_over(rows: Integers, most: int) -> Integers:
    """Some of the rows, at places that no repeating pattern of them lines up with."""
    places = np.arange(most) * 0.618034 % 1 * len(rows)
    return rows if len(rows) <= most else rows[np.unique(places.astype(int))]


class Proposal(NamedTuple):
    """A rule to try. Those of one family follow from each other if their weights do."""

    text: str
    weights: dict[int, float]  # by column
    family: type | None
    is_exact: bool  # or has factors that are estimates


def proposals(analysis: Analysis, operands: Operands, columns: list[int]) -> Iterator[Proposal]:
    """The simplest first."""
    subject, positions = operands.selection.subject, np.array(columns, dtype=np.int64)
    rows = spread_over(subject.rows, _FEW_ROWS)
    sample = np.array([operands[j].numbers[rows] for j in columns]).reshape(len(columns), len(rows))
    steps = np.array([operands[j].step for j in columns])
    with np.errstate(all="ignore"):
        plain = [*_triples(sample, steps), *_runs(sample, steps), *fixed_rates(sample, steps)]
        rated = list(
            islice(with_rate_columns(sample, steps, positions, subject.names), _MOST_RATED)
        )
    yield from (_proposed(_placed(each, positions), subject.names) for each in plain)
    yield from (Proposal(text, dict.fromkeys(own, 1.0), None, True) for text, own in rated)
    yield from (_proposed(each, subject.names) for each in _fitted(analysis, operands, columns))


def _proposed(equation: Equation, names: list[str]) -> Proposal:
    weights = weights_of(equation)
    # A rate such as 0.19 is meant as it stands, unlike a factor such as 547.
    is_rate = len(weights) == 2 and all(abs(w) < 2 and round(w, 2) == w for w in weights.values())
    is_plain = is_rate or all(abs(w) == 1 for w in weights.values())
    is_exact = is_plain and equation.constant in _PLAIN
    return Proposal(written(equation, names), weights, type(equation), is_exact)


def _placed(equation: Equation, positions: Integers) -> Equation:
    return equation._replace(
        target=int(positions[equation.target]), terms=positions[equation.terms]
    )


def _triples(sample: Floats, steps: Floats) -> list[Equation]:
    """Try every a + b and a × b. That also finds a rule which fails in half of the rows."""
    found: list[tuple[float, Equation]] = []
    sample = np.where(sample == 0, np.nan, sample)
    pairs = np.transpose(np.triu_indices(len(sample), 1))
    (x, y), (x_step, y_step) = sample[pairs.T], steps[pairs.T, None]
    products = np.where((np.abs(x) == 1) | (np.abs(y) == 1), np.nan, x * y)
    doubts = x_step * (x_step < 1) / 2 * np.abs(y) + y_step * (y_step < 1) / 2 * np.abs(x)
    results = np.stack([x + y, products, products / 100], axis=1)
    slacks = np.stack(np.broadcast_arrays((x_step + y_step) / 2, doubts, doubts / 100), axis=1)
    results, slacks = (each.reshape(-1, sample.shape[1]) for each in (results, slacks))
    holding = closeness(sample, steps, results, slacks, caps=0.02 * np.abs(results)).holding
    holding = holding.reshape(len(pairs), len(_CONSTANTS), len(sample))
    holding[np.arange(len(pairs)), :, pairs.T] = 0
    known = np.isfinite(results) @ (1.0 * np.isfinite(sample).T)
    shares = holding / known.reshape(holding.shape)
    for k, form, c in np.argwhere(
        (holding >= _FEWEST_HOLDING) & (shares >= _LEAST_HOLDING)
    ).tolist():
        ones = np.ones(2)
        own = Product(c, pairs[k], ones, _CONSTANTS[form], ones) if form else None
        found.append((shares[k, form, c], own or Sum(c, pairs[k], ones, 0.0, 0.0)))
    return [each for _, each in sorted(found, key=lambda pair: -pair[0])[:_MOST_TRIPLES]]


def _runs(sample: Floats, steps: Floats) -> Iterator[Sum]:
    """Neighbouring columns that add up to the one beside them, or to a whole, also in few rows."""
    for first in range(len(sample)):
        sums = np.cumsum(sample[first:], axis=0)
        slacks = 0.501 * np.cumsum(steps[first:])[:, None]
        ends = first + np.arange(len(sums))
        beside = [np.full(len(sums), first - 1), ends + 1]
        wanted = [sample[own.clip(0, len(sample) - 1)] for own in beside]
        for k, total in enumerate([*wanted, *_WHOLES]):
            gaps = np.abs(np.where(sums == 0, np.nan, sums) - total)
            holding = (gaps <= np.minimum(slacks + 1e-9, 0.03 * np.abs(sums))).sum(axis=1)
            enough = np.maximum(0.6 * np.isfinite(gaps).sum(axis=1), _FEWEST_HOLDING)
            lengths = np.flatnonzero(holding >= enough)
            for last in (first + lengths[np.argsort(-holding[lengths], kind="stable")]).tolist():
                terms, target = np.arange(first, last + 1), (first - 1, last + 1, first, first)[k]
                if k > 1 and last > first:
                    yield Sum(first, terms[1:], -np.ones(last - first), _WHOLES[k - 2], 0.0)
                elif last > first + 1 and 0 <= target < len(sample):
                    yield Sum(target, terms, np.ones(len(terms)), 0.0, 0.0)


def _fitted(analysis: Analysis, operands: Operands, columns: list[int]) -> Iterator[Equation]:
    """Equations with any terms and factors, among the cells that the numeric check trusts."""
    selection = analysis.selection
    own = np.flatnonzero(np.isin(selection.columns, columns))
    block = np.ix_(own, spread_over(np.arange(len(selection.rows)), _MANY_ROWS))
    rows = selection.values[block].T
    if min(rows.shape) < 2:
        return
    trusted = np.where(analysis.scores.flagged[block].T, np.nan, rows)
    completed = np.where(np.isnan(trusted), analysis.predicted[block].T, rows)
    completed = completed[np.isfinite(completed).all(axis=1)]
    if len(completed) < 2:
        return
    steps = np.array([operands[j].step for j in selection.columns[own].tolist()])
    with np.errstate(all="ignore"):
        spreads = np.abs(completed - np.median(completed, axis=0)).mean(axis=0)
    for each in find_equations(
        Problem(rows, trusted, completed, steps, spreads), np.arange(len(own))
    ):
        # Two columns can be alike in most rows by nature.
        if not (isinstance(each, Sum) and each.factors.tolist() == [1]):
            yield _placed(each, selection.columns[own])


def weights_of(equation: Equation) -> dict[int, float]:
    """Each column's factor, or its power, with all of them on one side."""
    own = equation.factors if isinstance(equation, Sum) else equation.powers
    return {equation.target: -1.0} | dict(zip(equation.terms.tolist(), own.tolist(), strict=True))


def written(equation: Equation, names: list[str]) -> str:
    """As a person would state it: a total as the sum of its parts, and shares as making a whole."""
    weights, constant = weights_of(equation), equation.constant
    spelt = {j: written_name(names[j]) for j in sorted(weights)}
    is_sum, target = isinstance(equation, Sum), equation.target
    above = [j for j, weight in weights.items() if weight > 0]
    if all(abs(weight) == 1 for weight in weights.values()):
        if is_sum and not above:
            return f"{' + '.join(spelt.values())} = {constant:.12g}"
        if len(above) == 1 and len(weights) > 2 and constant == (0 if is_sum else 1):
            target, weights = above[0], {j: -weight for j, weight in weights.items()}
    terms = sorted((j for j in spelt if j != target), key=lambda j: weights[j] < 0)
    if is_sum:
        parts = [
            (weights[j], f"{abs(weights[j]):.12g} * " * (abs(weights[j]) != 1) + spelt[j])
            for j in terms
        ]
        parts += [(constant, f"{abs(constant):.12g}")] * bool(constant)
        right = " ".join(f"{'+' if sign > 0 else '-'} {text}" for sign, text in parts)
        return f"{spelt[target]} = {right.removeprefix('+ ')}"
    raised = {j: spelt[j] + f"^{abs(weights[j]):g}" * (abs(weights[j]) != 1) for j in terms}
    right = "".join(f" {'*' if weights[j] > 0 else '/'} {raised[j]}" for j in terms)
    right = f"1{right} / 100" if constant == 0.01 else f"{constant:.12g}{right}"
    return f"{spelt[target]} = {right.removeprefix('1 * ')}"
