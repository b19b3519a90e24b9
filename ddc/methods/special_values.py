"""Repeated values far from the rest of their column: codes for missing, and sentinel values.

A *sentinel* is frequent and may be real or stand for missing, as 0 may among blood pressures. It is
neither fitted nor flagged, and the user is asked about it.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import for_each_column
from ddc.robust.quantiles import higher_quantile, median, quantiles_of
from ddc.values.rounding import USUAL_CODES, rounding_steps

_FEWEST_REPEATS = 3
_FEWEST_OTHERS = 8
_MOST_AT_AN_END = 3  # as with 97, 98 and 99
# A value is frequent with this many cells and this share of its column, by either pair.
_FREQUENT = ((5, 0.01), (3, 0.05))
# The edge of a column leaves out this share of its values, which may be wrong themselves.
_WILD_SHARE = 0.01
# Far is this many interquartile ranges beyond the edge.
_FAR = 1.5
# Zero stands apart beyond this many of the column's own steps, and this share of its low values.
_ZERO_GAP_STEPS, _ZERO_GAP_SHARE = 4, 0.2
# Shares and scores end here, however far that is from their other values.
_NATURAL_ENDS = (0.0, 1.0, 100.0)
_LONG_CODES = frozenset(USUAL_CODES[np.abs(USUAL_CODES) > 9].tolist())


class SpecialValues(NamedTuple):
    """The special values of each column."""

    codes: list[list[float]]  # which can only stand for missing
    sentinels: list[list[float]]  # which may be real or missing


def special_values(columns: Floats) -> SpecialValues:
    """Return the missing codes and sentinel values of each column of columns × rows.

    A code is a well-known one, or a value that is far outside several columns.
    """
    present = [column[~np.isnan(column)] for column in columns]
    found = for_each_column(_far_values, present)
    pairs = zip(present, found, strict=True)
    columns_with = Counter(
        v for values, far in pairs for v in far if _is_outside_range(v, values, far)
    )
    shared = [v for v, n in columns_with.items() if n > 1 and v not in _NATURAL_ENDS]
    special = SpecialValues(codes=[], sentinels=[])
    for values, far, step in zip(present, found, rounding_steps(columns), strict=True):
        codes = {value for value in far if value in USUAL_CODES and value != -1}
        codes |= {value for value in shared if _is_beyond_all(value, values, [*far, *shared])}
        rest = _without(values, [*codes, *far])
        if -1 in far and _edge(-rest) < -_ZERO_GAP_STEPS * step:
            codes.add(-1.0)
        doubtful = [*far, 0.0] if 0 not in far and zero_stands_apart(rest) else far
        is_varied = bool(doubtful) and np.unique(rest).size >= _FEWEST_OTHERS
        asked = [v for v in doubtful if is_varied and v not in codes and is_frequent(v, values)]
        special.codes.append(sorted(codes))
        special.sentinels.append(sorted(asked))
    return special


def _without(values: Floats, unwanted: list[float]) -> Floats:
    for value in unwanted:
        values = values[values != value]
    return values


def is_frequent(value: float, values: Floats) -> bool:
    """Whether a value occurs often enough among these to be a convention and not a slip."""
    times = np.count_nonzero(values == value)
    return any(times >= least and times >= share * values.size for least, share in _FREQUENT)


def zero_stands_apart(values: Floats) -> bool:
    """Whether the other values stay well above zero. Those of a count, or of rainfall, do not."""
    others = values[values != 0]
    if others.size < _FEWEST_OTHERS or np.sum(others < 0) > int(_WILD_SHARE * others.size):
        return False
    others.sort()
    lowest, low, middle = (others[int(share * others.size)] for share in (_WILD_SHARE, 0.2, 0.5))
    gaps = np.diff(np.unique(others[others <= middle]))
    if not gaps.size:
        return False
    # In a column of few values, the gaps tell of their number and not of their rounding.
    step = min(median(gaps), float(gaps.min()) * 10)
    return bool(lowest > _ZERO_GAP_STEPS * step and lowest > _ZERO_GAP_SHARE * low)


def _edge(values: Floats) -> float:
    """The highest value, but for a few wild ones."""
    return higher_quantile(values, 1 - _WILD_SHARE)


def _far_values(values: Floats) -> list[float]:
    """The repeated values at either end that lie far from all the rest, or alone below zero."""
    distinct, counts = np.unique(values, return_counts=True)
    repeated = distinct[counts >= _FEWEST_REPEATS]
    if not repeated.size:
        return []
    # A well-known code at one end must not hide the gap at the other.
    known = _LONG_CODES.intersection(repeated.tolist())
    found: list[float] = []
    for side in (1, -1):
        outermost = np.sort(side * repeated)[::-1]
        oriented = side * _without(values, [*(code for code in known if side * code < 0), *found])
        for many in range(min(_MOST_AT_AN_END, outermost.size), 0, -1):
            rest = _without(oriented, outermost[:many].tolist())
            if _is_far_above(outermost[many - 1], rest, is_low_end=side < 0):
                found += (side * outermost[:many] + 0.0).tolist()
                break
    return found


def _is_far_above(value: float, rest: Floats, is_low_end: bool) -> bool:
    if rest.size < _FEWEST_OTHERS or value <= (edge := _edge(rest)):
        return False
    first, third, ninth = quantiles_of(rest, 0.25, 0.75, 0.9)
    is_only_negative = is_low_end and edge <= 0 < value and np.unique(rest).size >= _FEWEST_OTHERS
    with np.errstate(over="ignore"):
        margin = max(_FAR * (third - first), edge - ninth)
        if margin == 0:  # most values are the same, so the whole range must serve
            margin = max(_FAR * np.ptp(rest), abs(edge))
        return bool(is_only_negative or value - edge > margin > 0)


def _is_outside_range(value: float, values: Floats, far: list[float]) -> bool:
    """Whether a far value has another sign than the rest, or lies their whole range away."""
    rest = _without(values, far)
    if np.unique(rest).size < _FEWEST_OTHERS:
        return False
    low, high = -_edge(-rest), _edge(rest)
    return value < 0 <= low or max(value - high, low - value) > high - low


def _is_beyond_all(code: float, values: Floats, special: list[float]) -> bool:
    """Whether a column has another column's code, even once, far beyond its values."""
    if code not in values:
        return False
    rest = _without(values, special)
    if not rest.size:
        return True
    return _is_far_above(code, rest, False) or _is_far_above(-code, -rest, True)
