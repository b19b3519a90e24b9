"""Find equal rows, and judge whether they could be equal by chance."""

import math

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Integers
from ddc.workbook.levels import Levels

# Minus the log of the highest chance of a duplicate at which a repeat is a finding.
_MARGIN = 7.5
_LEAST_DISTINCT = 0.8  # with a lower share of distinct rows, twice the information is needed
_MOST_NEAR = 0.5  # near duplicates for each exact one, above which repeats are natural
_MOST_COMPARED = 60  # columns
# The length of a repeated run of rows that is reported, and of one that is taken for a copy.
_FEWEST_IN_A_BLOCK = 8
_FEWEST_IN_A_RUN = 3
_LEAST_NAMING = 0.97  # the share of different values in a column that names the rows
_SAMPLE_SIZE = 2000
_MOST_EXPLAINING = 15  # columns that another one is tested for following from


def _hashes(columns: list[Levels], rows: Integers) -> list[np.ndarray]:
    """For each column, a random number for each row's value. Their sum stands for the row."""
    rng = np.random.default_rng(0)
    tables = (
        rng.integers(2**63, size=len(levels.values) + 1, dtype=np.uint64) for levels in columns
    )
    return [table[levels.codes[rows]] for table, levels in zip(tables, columns, strict=True)]


def first_alike(keys: np.ndarray) -> Integers:
    """For each entry, the index of the first that equals it."""
    codes, _ = pd.factorize(keys)
    return np.asarray(np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))[codes])


def equal_rows(columns: list[Levels], rows: Integers) -> Integers:
    """For each of these rows, the index among them of the first with the same cells."""
    return first_alike(np.sum(_hashes(columns, rows), axis=0))


def are_unlikely_by_chance(columns: list[Levels], rows: Integers, firsts: Integers) -> np.ndarray:
    """For each row, whether it would hardly have a duplicate by chance."""
    distinct = np.flatnonzero(firsts == np.arange(len(rows)))
    information = _information(columns, rows[distinct])
    is_unlikely = np.zeros(len(rows), dtype=bool)
    needed = _least_information(len(distinct))
    if len(distinct) < _LEAST_DISTINCT * len(rows):
        needed *= 2
    is_unlikely[distinct] = information > needed
    repeated = np.isin(distinct, firsts[firsts != np.arange(len(rows))])
    if repeated.any():
        near = _have_near_duplicates(columns, rows[distinct])
        # Columns are correlated, so chance shows best in the rows that differ in a single cell.
        if near.sum() > max(_MOST_NEAR * repeated.sum(), 0.005 * len(distinct), 2):
            is_unlikely[:] = False
    return np.asarray(is_unlikely[firsts] | _in_blocks(firsts, columns, rows, _FEWEST_IN_A_BLOCK))


def cannot_recur(
    columns: list[Levels], naming: list[Levels], rows: Integers, firsts: Integers
) -> np.ndarray:
    """For each row, whether its duplicate cannot be a second, equal event, as another bus fare is.

    A date, a payee and an amount come again together by nature. A value of a `naming` column that
    every other row has for itself does not. Nor do several measurements, or a run of rows.
    """
    is_first = firsts == np.arange(len(rows))
    distinct = rows[is_first]
    found = np.zeros(len(rows), dtype=bool)
    for levels in naming:
        codes = levels.codes[distinct]
        if len(np.unique(codes[codes >= 0])) >= _LEAST_NAMING * len(distinct) - 1:
            found |= levels.codes[rows] >= 0
    numbers = [levels for levels in columns if levels.are_numbers]
    needed = _least_information(len(distinct))
    found[is_first] |= _information(numbers, distinct) > needed
    found[is_first] |= _information(columns, distinct) > 2 * needed
    return np.asarray(found[firsts] | _in_blocks(firsts, columns, rows, _FEWEST_IN_A_RUN))


def are_reversed(columns: list[Levels], rows: Integers) -> np.ndarray:
    """For each row, whether another has the same cells but for their signs, as a reversal does."""
    unsigned = [
        Levels(levels.for_rows(pd.factorize(np.abs(levels.values))[0], -1), levels.values)
        if levels.values.dtype.kind in "fi"
        else levels
        for levels in columns
    ]
    firsts = equal_rows(columns, rows)
    alike = equal_rows(unsigned, rows)
    return np.isin(alike, alike[firsts != alike])


def _least_information(rows: int) -> float:
    return math.log(max(rows, 10)) + _MARGIN


def _information(columns: list[Levels], rows: Integers) -> Floats:
    """Minus the log of each row's chance. A column that follows from another adds little."""
    total = np.zeros(len(rows))
    counted = list[tuple[Integers, float]]()
    ranked: list[Floats] = []
    sample = slice(None, None, len(rows) // _SAMPLE_SIZE + 1)
    for levels in sorted(columns, key=lambda levels: -len(levels.values))[:_MOST_COMPARED]:
        codes = levels.codes[rows] + 1
        sampled = codes[sample]
        height = len(codes[sample])
        chance = (_equal_pairs(sampled) + 1) / (height * (height - 1) / 2 + 1)
        given = [
            (_equal_pairs(other * (sampled.max() + 1) + sampled) + chance) / (pairs + 1)
            for other, pairs in counted[:_MOST_EXPLAINING]
        ]
        if levels.are_numbers and chance < 1:
            numbers = levels.for_rows(levels.numbers, np.nan)[rows[sample]]
            ranked.append(np.nan_to_num(np.asarray(pd.Series(numbers).rank(), np.float64)))
            chance = min(chance / _unexplained_share(ranked[-1], ranked[:-1][:_MOST_EXPLAINING]), 1)
        shares = np.maximum((np.bincount(codes)[codes] - 1) / len(rows), max([chance, *given]))
        total -= np.log(shares) * (codes > 0)
        counted.append((sampled, _equal_pairs(sampled)))
    return total


def _unexplained_share(ranks: Floats, others: list[Floats]) -> float:
    """The share of its spread that a column keeps, given the one that it follows most closely."""
    with np.errstate(all="ignore"):
        closest = np.nan_to_num([abs(np.corrcoef(ranks, other)[0, 1]) for other in others])
    return math.sqrt(max(1 - closest.max(initial=0) ** 2, 1e-9))


def _equal_pairs(codes: Integers) -> float:
    counts = np.unique(codes, return_counts=True)[1]
    return float(counts @ (counts - 1) / 2)


def _have_near_duplicates(columns: list[Levels], rows: Integers) -> np.ndarray:
    """For each row, whether an earlier one differs from it in a single cell."""
    hashes = _hashes(columns, rows)
    whole = np.sum(hashes, axis=0)
    near = np.zeros(len(rows), dtype=bool)
    for of_column in hashes[:_MOST_COMPARED]:
        near |= pd.Index(whole - of_column).duplicated()
    return near


def _in_blocks(firsts: Integers, columns: list[Levels], rows: Integers, fewest: int) -> np.ndarray:
    """The rows of a long run that repeats an earlier run, as when a block is pasted twice."""
    repeats = firsts != np.arange(len(firsts))
    follows = np.append(False, (np.diff(firsts) == 1) & repeats[:-1]) & repeats
    runs = np.cumsum(~follows)
    # Where a column lists its levels in order, such runs are the table's design.
    is_varied = max(len(levels.values) for levels in columns) > len(rows) / 4
    return np.asarray(repeats & (np.bincount(runs)[runs] >= fewest) & is_varied)
