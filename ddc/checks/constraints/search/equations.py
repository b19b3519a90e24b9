"""Sums and products that a table may keep, written as rules. The whole table then decides."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, spread_over
from ddc.checks.constraints.kinds.equation import weights_of, written
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.search.closeness import closeness
from ddc.checks.constraints.search.rates import fixed_rates, with_rate_columns
from ddc.methods.equation import Equation, Product, Sum, renumbered

_FEW_ROWS = 64
_LEAST_HOLDING, _FEWEST_HOLDING = 0.25, 4
_WHOLES = (100.0, 1.0)
_MOST_TRIPLES, _MOST_RATED = 200, 20
_CONSTANTS = (0.0, 1.0, 0.01)  # of a sum, a product, and one with a percentage
_PLAIN = (0, 0.01, 1, 100)


class Proposal(NamedTuple):
    """An equation to try."""

    text: str
    columns: set[int]
    arrays: Equation | None  # None if it is no plain sum or product
    is_exact: bool  # or has factors that are estimates


def proposals(
    operands: Operands, columns: list[int], regressed: Iterable[Equation]
) -> Iterator[Proposal]:
    """Yield equations among these columns, the simplest first and the `regressed` ones last."""
    dataset = operands.dataset
    positions = np.array(columns, dtype=np.int64)
    rows = spread_over(dataset.rows, _FEW_ROWS)
    if not rows.size:
        return
    sample = np.array([operands[j].numbers[rows] for j in columns]).reshape(len(columns), len(rows))
    steps = np.array([operands[j].step for j in columns])
    for equation in (*_triples(sample, steps), *_runs(sample, steps), *fixed_rates(sample, steps)):
        yield _proposed(renumbered(equation, positions), dataset.names)
    rated = with_rate_columns(sample, steps, positions, dataset.names)
    for text, used in islice(rated, _MOST_RATED):
        yield Proposal(text=text, columns={*used}, arrays=None, is_exact=True)
    for equation in regressed:
        # Two columns can be alike in most rows by nature.
        is_copy = isinstance(equation, Sum) and equation.factors.tolist() == [1]
        if not is_copy and np.isin(equation.columns, columns).all():
            yield _proposed(equation, dataset.names)


def _proposed(equation: Equation, names: list[str]) -> Proposal:
    weights = weights_of(equation)
    # A rate such as 0.19 is meant as it stands, unlike a factor such as 547.
    is_rate = len(weights) == 2 and all(abs(w) < 2 and round(w, 2) == w for w in weights.values())
    is_plain = is_rate or all(abs(w) == 1 for w in weights.values())
    return Proposal(
        text=written(equation, names),
        columns={*weights},
        arrays=equation,
        is_exact=is_plain and equation.constant in _PLAIN,
    )


def _plain_sum(target: int, terms: Integers, sign: float = 1.0, constant: float = 0.0) -> Sum:
    factors = sign * np.ones(len(terms))
    return Sum(target=target, terms=terms, factors=factors, constant=constant, tolerance=0.0)


def _triples(sample: Floats, steps: Floats) -> list[Equation]:
    """Try every a + b and a × b. That also finds a rule which fails in half of the rows."""
    found: list[tuple[float, Equation]] = []
    sample = np.where(sample == 0, np.nan, sample)
    pairs = np.transpose(np.triu_indices(len(sample), 1))
    x, y = sample[pairs.T]
    x_step, y_step = steps[pairs.T, None]
    products = np.where((np.abs(x) == 1) | (np.abs(y) == 1), np.nan, x * y)
    doubts = x_step * (x_step < 1) / 2 * np.abs(y) + y_step * (y_step < 1) / 2 * np.abs(x)
    results = np.stack([x + y, products, products / 100], axis=1)
    tolerances = np.stack(np.broadcast_arrays((x_step + y_step) / 2, doubts, doubts / 100), axis=1)
    results, tolerances = (cells.reshape(-1, sample.shape[1]) for cells in (results, tolerances))
    holding = closeness(sample, steps, results, tolerances, caps=0.02 * np.abs(results)).holding
    holding = holding.reshape(len(pairs), len(_CONSTANTS), len(sample))
    holding[np.arange(len(pairs)), :, pairs.T] = 0
    known = np.isfinite(results) @ (1.0 * np.isfinite(sample).T)
    shares = holding / known.reshape(holding.shape)
    for k, form, c in np.argwhere(
        (holding >= _FEWEST_HOLDING) & (shares >= _LEAST_HOLDING)
    ).tolist():
        ones = np.ones(2)
        product = Product(
            target=c, terms=pairs[k], powers=ones, constant=_CONSTANTS[form], steps=ones
        )
        found.append((shares[k, form, c], product if form else _plain_sum(c, pairs[k])))
    return [equation for _, equation in sorted(found, key=lambda pair: -pair[0])[:_MOST_TRIPLES]]


def _runs(sample: Floats, steps: Floats) -> Iterator[Sum]:
    """Neighbouring columns that add up to the one beside them, or to a whole, also in few rows."""
    for first in range(len(sample)):
        sums = np.cumsum(sample[first:], axis=0)
        tolerances = 0.501 * np.cumsum(steps[first:])[:, None]
        ends = first + np.arange(len(sums))
        beside = [np.full(len(sums), first - 1), ends + 1]
        wanted = [sample[side.clip(0, len(sample) - 1)] for side in beside]
        for k, total in enumerate([*wanted, *_WHOLES]):
            gaps = np.abs(np.where(sums == 0, np.nan, sums) - total)
            holding = (gaps <= np.minimum(tolerances + 1e-9, 0.03 * np.abs(sums))).sum(axis=1)
            enough = np.maximum(0.6 * np.isfinite(gaps).sum(axis=1), _FEWEST_HOLDING)
            lengths = np.flatnonzero(holding >= enough)
            for last in (first + lengths[np.argsort(-holding[lengths], kind="stable")]).tolist():
                terms = np.arange(first, last + 1)
                target = (first - 1, last + 1, first, first)[k]
                if k > 1 and last > first:
                    yield _plain_sum(first, terms[1:], sign=-1, constant=_WHOLES[k - 2])
                elif last > first + 1 and 0 <= target < len(sample):
                    yield _plain_sum(target, terms)
