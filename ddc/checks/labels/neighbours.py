"""Pairs of labels that are one keystroke apart, found without comparing every pair.

Two such labels are equal once one letter is left out of either or both. So each label is hashed
whole and without each of its letters, and equal hashes are joined.
"""

import numpy as np
import pandas as pd
import pyarrow as pa

from ddc.arrays import Integers
from ddc.values.scanning import bytes_of

_BASE = 0x9E3779B97F4A7C15
_INVERSE = np.uint64(pow(_BASE, -1, 2**64))


def _hashes(texts: pa.Array) -> tuple[np.ndarray, Integers]:
    """Each hash, and the text that it is of. Digits are never left out: 12 is no slip for 13."""
    letters, starts = bytes_of(texts)
    letters, starts = letters[starts[0] : starts[-1]], starts - starts[0]
    owners = np.repeat(np.arange(len(texts)), np.diff(starts))
    places = np.arange(len(letters)) - starts[owners]
    powers = np.cumprod(np.full(int(places.max(initial=0)) + 1, _BASE, dtype=np.uint64))
    running = np.append(np.uint64(0), np.cumsum(letters * powers[places]))
    may_go = np.flatnonzero((letters < ord("0")) | (letters > ord("9")))
    first, last = running[starts[:-1]], running[starts[1:]]
    own = owners[may_go]
    shorter = running[may_go] - first[own] + (last[own] - running[may_go + 1]) * _INVERSE
    return np.append(last - first, shorter), np.append(np.arange(len(texts)), own)


def near_pairs(texts: pa.Array, some: Integers, others: Integers) -> list[tuple[int, int]]:
    """Each of `some` with those of `others` that may be that near. Of several, the first wins."""
    hashes, owners = _hashes(texts.take(others))
    order = np.argsort(owners, kind="stable")
    known = pd.Series(others[owners[order]], hashes[order])
    known = known[~known.index.duplicated()]
    hashes, owners = _hashes(texts.take(some))
    places = known.index.get_indexer(pd.Index(hashes))
    pairs = np.stack([some[owners[places >= 0]], known.to_numpy()[places[places >= 0]]], axis=1)
    return [(a, b) for a, b in dict.fromkeys(map(tuple, pairs.tolist())) if a != b]
