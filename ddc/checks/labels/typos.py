"""Rare labels that are a keystroke or two away from a common one."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa
from rapidfuzz import process
from rapidfuzz.distance import OSA

from ddc.arrays import Integers
from ddc.checks.labels.variants import Vocabulary
from ddc.checks.spelling import SHORTEST_AMONG_MANY, typo_of
from ddc.values.scanning import bytes_of

_FEWEST_COMMON = 4  # the rows of a label that others may be typos of
# How many times rarer than its label a typo must be. "Among many" means a column with many labels
# that occur once, where two are often alike by chance.
_RARER = 5
_RARER_AMONG_MANY = 10
# The same wrong letter is seldom typed twice, and a short label that recurs may be a word.
_RARER_IF_REPEATED = 25
_FEW_ANSWERS = 3
_MOST_SINGLES = 0.05  # the share of rows with a label that occurs once, before there are "many"
_MOST_CROWDED = 0.05  # the share of common labels that may be one typo from another
# Limits on the search for labels that are several edits apart.
_MOST_COMPARED = 5000
_MOST_LIKELY = 200
_LEAST_ALIKE = 0.6
_BASE = 0x9E3779B97F4A7C15  # of a polynomial hash
_INVERSE = np.uint64(pow(_BASE, -1, 2**64))


def find_typos(labels: Vocabulary, variants: Collection[int], counts: Integers) -> dict[int, int]:
    """Map the index of each mistyped label to that of the right one.

    The `variants` are not considered, and `counts` include their rows in those of their labels.
    """
    is_candidate = ~np.isin(np.arange(len(counts)), list(variants)) & ~labels.levels.are_missing
    common = np.flatnonzero(is_candidate & (counts >= _FEWEST_COMMON))
    common = common[np.argsort(-counts[common], kind="stable")]
    is_rare = (
        is_candidate & labels.may_be_wrong & (counts * _RARER <= counts[common].max(initial=0))
    )
    if not is_rare.any():
        return {}
    rare = np.flatnonzero(is_rare)
    plain = labels.plain
    answers = _short_answers(labels, rare, common)
    pairs = _near_pairs(plain, rare, common) + _further_pairs(labels, rare, common)
    pairs = [(typed, meant) for typed, meant in pairs if counts[typed] * _RARER <= counts[meant]]
    texts = plain.to_pylist() if pairs else []
    typos = {}
    for typed, meant in pairs:
        if typo := typo_of(texts[typed], texts[meant]):
            typos[typed, meant] = typo
    singles = np.count_nonzero(is_candidate & (counts == 1)) - len({typed for typed, _ in typos})
    has_many_singles = singles > max(_MOST_SINGLES * counts.sum(), 3) or singles > len(common)
    if not typos or _is_crowded(labels, common, counts):
        return answers
    found = answers
    # The commoner of two misspellings is settled first, so that it is not taken for the right one.
    ranked = sorted(typos, key=lambda pair: (-counts[pair[0]], typos[pair].edits, -counts[pair[1]]))
    for typed, meant in ranked:
        edits, length, is_replaced = typos[typed, meant]
        if has_many_singles and (length < SHORTEST_AMONG_MANY or edits > 1):
            continue
        rarer = _RARER_AMONG_MANY if has_many_singles else _RARER
        is_repeated = counts[typed] > (1 if is_replaced else 2)
        if is_repeated and (is_replaced or length < SHORTEST_AMONG_MANY):
            rarer = _RARER_IF_REPEATED
        is_rare_enough = counts[typed] * rarer <= counts[meant]
        if is_rare_enough and not _differ_by_inner_capital(labels, typed, meant):
            found.setdefault(typed, found.get(meant, meant))
    return found


def _short_answers(labels: Vocabulary, rare: Integers, common: Integers) -> dict[int, int]:
    """In a column of two or three answers, map "y" or "yse" to "yes", by their indices."""
    if max(len(common), len(rare) - len(common)) > _FEW_ANSWERS or len(common) < 2:
        return {}
    texts = labels.plain.to_pylist()
    answers = [k for k in common.tolist() if len(texts[k]) > 1 and texts[k].isalpha()]
    found = {}
    for typed in rare.tolist():
        if typed in common or not texts[typed].isalpha():
            continue
        fits = [k for k in answers if _is_initial_or_scrambled(texts[typed], texts[k])]
        if len(fits) == 1 and labels.counts[typed] * _RARER_AMONG_MANY <= labels.counts[fits[0]]:
            found[typed] = fits[0]
    return found


def _is_initial_or_scrambled(typed: str, answer: str) -> bool:
    return typed == answer[0] or (sorted(typed) == sorted(answer) and typed[0] == answer[0])


def _further_pairs(labels: Vocabulary, rare: Integers, common: Integers) -> list[tuple[int, int]]:
    """Pair each rare label with the most similar of the commonest, to find several typos."""
    if len(rare) > _MOST_COMPARED:
        return []
    likely = common[:_MOST_LIKELY]
    rare_texts, likely_texts = (labels.plain.take(part).to_pylist() for part in (rare, likely))
    alike = process.cdist(
        rare_texts, likely_texts, scorer=OSA.normalized_similarity, score_cutoff=_LEAST_ALIKE
    )
    best = np.argsort(-alike, axis=1, kind="stable")[:, :3]
    return [(rare[i], likely[k]) for i, ranks in enumerate(best) for k in ranks if alike[i, k]]


def _is_crowded(labels: Vocabulary, common: Integers, counts: Integers) -> bool:
    """Whether labels that are all common lie as near to each other, as names and codes do."""
    pairs = _near_pairs(labels.plain, common[:_MOST_COMPARED], common)
    peers = [(a, b) for a, b in pairs if counts[a] * _RARER > counts[b]]
    near = {a for a, b in peers if typo_of(labels.plain[a].as_py(), labels.plain[b].as_py())}
    return len(near) > max(_MOST_CROWDED * min(len(common), _MOST_COMPARED), 2)


def _differ_by_inner_capital(labels: Vocabulary, rare: int, common: int) -> bool:
    """Whether a capital within a word tells them apart, as in groupA and groupB."""
    texts = labels.levels.text_of(rare), labels.levels.text_of(common)
    in_rare, in_common = (re.findall("(?<=[a-z])[A-Z]+", text) for text in texts)
    return in_rare != in_common and texts[0][-1].isupper()


def _hashes(texts: pa.Array) -> tuple[np.ndarray, Integers]:
    """Hash each text whole and without each letter. Return the hashes and their texts' indices.

    Digits are never left out: 12 is no typo of 13.
    """
    letters, starts = bytes_of(texts)
    letters = letters[starts[0] : starts[-1]]
    starts = starts - starts[0]
    text_indices = np.repeat(np.arange(len(texts)), np.diff(starts))
    places = np.arange(len(letters)) - starts[text_indices]
    powers = np.cumprod(np.full(int(places.max(initial=0)) + 1, _BASE, dtype=np.uint64))
    running = np.append(np.uint64(0), np.cumsum(letters * powers[places]))
    removable = np.flatnonzero((letters < ord("0")) | (letters > ord("9")))
    first, last = running[starts[:-1]], running[starts[1:]]
    shortened = text_indices[removable]
    shorter = (
        running[removable]
        - first[shortened]
        + (last[shortened] - running[removable + 1]) * _INVERSE
    )
    return np.append(last - first, shorter), np.append(np.arange(len(texts)), shortened)


def _near_pairs(texts: pa.Array, some: Integers, others: Integers) -> list[tuple[int, int]]:
    """Each of `some` with those of `others` that may be one edit away. Of several, the first wins.

    Two such labels are equal once one letter is left out of either or both. So each label is hashed
    whole and without each of its letters, and equal hashes are joined.
    """
    hashes, text_indices = _hashes(texts.take(others))
    order = np.argsort(text_indices, kind="stable")
    known = pd.Series(others[text_indices[order]], hashes[order])
    known = known[~known.index.duplicated()]
    hashes, text_indices = _hashes(texts.take(some))
    places = known.index.get_indexer(pd.Index(hashes))
    pairs = np.stack(
        [some[text_indices[places >= 0]], known.to_numpy()[places[places >= 0]]], axis=1
    )
    return [(a, b) for a, b in dict.fromkeys(map(tuple, pairs.tolist())) if a != b]
