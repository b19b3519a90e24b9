"""Inequalities that a table may keep, written as rules.

That one column is mostly below another proves nothing: weights are below heights. So the names
must say that it is a bound, or the values must pile up against it.
"""

import re
from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ddc.arrays import Floats, spread_over
from ddc.checks.constraints.language.operands import Operands
from ddc.checks.constraints.language.syntax import written_name
from ddc.values.words import WORDS

_SAMPLE = 2000
_MOST_BROKEN, _MOST_BROKEN_AT_AN_EDGE = 0.03, 0.01
_FEWEST_ROWS, _FEWEST_TIES = 10, 10
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
_RANKS = {
    word: (scale, rank)
    for scale, ranks in enumerate(WORDS["bounds"]["scales"])
    for rank, words in enumerate(ranks)
    for word in words
}
_AMOUNTS = frozenset(WORDS["bounds"]["amounts"])
_SIGNED = frozenset(WORDS["bounds"]["signed"])


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)]


def proposals(operands: Operands, columns: list[int]) -> Iterator[str]:
    """Yield the bounds that nearly all rows keep among these columns."""
    dataset = operands.dataset
    rows = spread_over(dataset.rows, _SAMPLE)
    names = dataset.names
    words = {j: _words(names[j]) for j in columns}
    for j in columns:
        is_amount = not _AMOUNTS.isdisjoint(words[j]) and _SIGNED.isdisjoint(words[j])
        numbers = operands[j].numbers
        if is_amount and 0 < np.sum(numbers < 0) <= _MOST_BROKEN * np.sum(numbers > 0):
            yield f"{written_name(names[j])} >= 0"
    sample = {j: operands[j].numbers[rows] for j in columns}
    for a, b in permutations(columns, 2):
        below = np.count_nonzero(sample[a] < sample[b])
        above = np.count_nonzero(sample[a] > sample[b])
        if below < _FEWEST_ROWS or above > max(_MOST_BROKEN * below, 1):
            continue
        if _are_named_in_order(words[a], words[b]) or _is_an_edge(sample[a], sample[b]):
            yield f"{written_name(names[a])} <= {written_name(names[b])}"


def _are_named_in_order(first: list[str], second: list[str]) -> bool:
    differences = [
        [word for word in one if word not in other]
        for one, other in ((first, second), (second, first))
    ]
    if [len(words) for words in differences] != [1, 1] or not all(
        word in _RANKS for (word,) in differences
    ):
        return False
    low, high = (_RANKS[word] for (word,) in differences)
    return low[0] == high[0] and low[1] < high[1]


def _is_an_edge(lower: Floats, upper: Floats) -> bool:
    """Whether many rows reach the bound, at many values, and next to none pass it."""
    ties = lower[(lower == upper) & (lower != 0)]
    if len(ties) < _FEWEST_TIES:
        return False
    below = np.count_nonzero(lower < upper)
    above = np.count_nonzero(lower > upper)
    by_chance = np.count_nonzero(np.roll(lower, len(lower) // 2) > upper)
    is_reached = len(np.unique(ties)) >= _FEWEST_TIES and 20 * above <= len(ties) <= 4 * below
    return bool(is_reached and above <= _MOST_BROKEN_AT_AN_EDGE * below and by_chance > below / 10)
