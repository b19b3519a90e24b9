"""Which columns predict which (step 3 of DDC). Tables here are columns × rows, contiguous."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ddc.compiled import Floats, Integers, kernel, run_over, stage
from ddc.robust.estimators import correlation, slope

# Correlations are held for this many pairs at a time, so a wide table needs no d × d matrix.
_PAIRS_AT_ONCE = 4_000_000
# Above this many columns, only a shortlist of pairs is scored, unless all are asked for.
MOST_COLUMNS_IN_FULL = 1000
# The shortlist is twice as long as the neighbours need, and reaches this far below the limit.
_LEAST_SHORTLIST, _SHORTLIST_SLACK = 50, 0.2
_VECTOR_ROWS, _LONG_COLUMN = 32, 2000


class Relations(NamedTuple):
    """Each column's neighbours, strongest first. Only the first `counts[j]` of row j are real."""

    counts: Integers
    neighbours: Integers
    correlations: Floats
    slopes: Floats


@kernel
def _correlate(
    start: int, stop: int, columns: Floats, first: int, ellipse: float, strip: Floats
) -> None:
    """Fill rows of a strip of the correlation matrix that begins at column `first`."""
    scratch = np.empty(columns.shape[1])
    last = first + strip.shape[0]
    for row in range(start, stop):
        j = first + row
        own = columns[j]
        for h in range(columns.shape[0]):
            mirrored = first <= h < last
            # Of two columns in the strip, parity picks the one that works: tasks stay even.
            if h == j or (mirrored and (h < j) == ((h + j) % 2 == 0)):
                continue
            value = correlation(own, columns[h], ellipse, scratch)
            strip[row, h] = value
            if mirrored:
                strip[h - first, j] = value


@kernel
def _correlate_listed(
    start: int,
    stop: int,
    columns: Floats,
    first: int,
    ellipse: float,
    listed: Integers,
    out: Floats,
) -> None:
    scratch = np.empty(columns.shape[1])
    for row in range(start, stop):
        own = columns[first + row]
        for k in range(listed.shape[1]):
            if listed[row, k] >= 0:
                out[row, k] = correlation(own, columns[listed[row, k]], ellipse, scratch)


def _all_pairs(columns: Floats, most: int, ellipse: float) -> Iterator[tuple[Integers, Floats]]:
    width, rows = columns.shape
    height = max(_PAIRS_AT_ONCE // width, 1)
    for first in range(0, width, height):
        stage("Relating the columns", first / width, (first + height) / width)
        strip = np.zeros((min(height, width - first), width))
        run_over(len(strip), width * rows, _correlate, columns, first, ellipse, strip)
        strength = np.abs(strip)
        np.fill_diagonal(strength[:, first:], -1)
        chosen = _strongest(strength, most)
        yield chosen, np.take_along_axis(strip, chosen, axis=1)


def _shortlisted_pairs(
    columns: Floats, most: int, ellipse: float, min_correlation: float
) -> Iterator[tuple[Integers, Floats]]:
    """The plain correlation of the filtered columns picks pairs for the robust one to score."""
    width, rows = columns.shape
    units = np.nan_to_num(columns).astype(np.float32)
    units /= np.maximum(np.linalg.norm(units, axis=1, keepdims=True), 1e-30)
    # Gaps count as zeros in the product, which lowers it by about this factor.
    fullness = np.sqrt(np.mean(~np.isnan(columns), axis=1, dtype=np.float32)).clip(min=0.1)
    units /= fullness[:, None]
    length = min(max(2 * most, _LEAST_SHORTLIST), width - 1)
    height = max(_PAIRS_AT_ONCE // width, 1)
    for first in range(0, width, height):
        stage("Relating the columns", first / width, (first + height) / width)
        rough = np.abs(units[first : first + height] @ units.T)
        np.fill_diagonal(rough[:, first:], -1)
        listed = np.sort(np.argpartition(rough, -length, axis=1)[:, -length:], axis=1)
        worthy = np.take_along_axis(rough, listed, axis=1) >= min_correlation - _SHORTLIST_SLACK
        scored = np.zeros(listed.shape)
        asked = np.where(worthy, listed, -1)
        run_over(
            len(listed), length * rows, _correlate_listed, columns, first, ellipse, asked, scored
        )
        chosen = _strongest(np.abs(scored), most)
        yield np.take_along_axis(listed, chosen, axis=1), np.take_along_axis(scored, chosen, axis=1)


def _strongest(strength: Floats, most: int) -> Integers:
    """The places of each row's largest entries, largest first."""
    best = np.sort(np.argpartition(-strength, most - 1, axis=1)[:, :most], axis=1)
    order = np.argsort(-np.take_along_axis(strength, best, axis=1), axis=1, kind="stable")
    return np.take_along_axis(best, order, axis=1)


@kernel
def _fit_slopes(start: int, stop: int, columns: Floats, cutoff: float, into: Relations) -> None:
    scratch = np.empty(columns.shape[1])
    counts, neighbours, correlations, slopes = into
    for j in range(start, stop):
        own = columns[j]
        for k in range(counts[j]):
            other = columns[neighbours[j, k]]
            slopes[j, k] = slope(own, other, cutoff, correlations[j, k], scratch)


def _in_whole_vectors(columns: Floats) -> Floats:
    """With missing rows added, so that short columns leave the vector loops no scalar remainder."""
    return np.pad(columns, ((0, 0), (0, -columns.shape[1] % _VECTOR_ROWS)), constant_values=np.nan)


def find_relations(
    columns: Floats,
    *,
    most: int,
    min_correlation: float,
    cutoff: float,
    ellipse: float,
    exact: bool,
) -> Relations:
    """Each column's `most` best correlated others that reach the limit, and its slope on each."""
    width, rows = columns.shape
    most = min(most, width - 1)
    if exact or width <= MOST_COLUMNS_IN_FULL:
        strips = _all_pairs(
            _in_whole_vectors(columns) if rows < _LONG_COLUMN else columns, most, ellipse
        )
    else:
        strips = _shortlisted_pairs(columns, most, ellipse, min_correlation)
    neighbours, correlations = map(np.concatenate, zip(*strips, strict=True))
    unsloped = Relations(np.full(width, most), neighbours, correlations, np.zeros((width, most)))
    relations = _limited(unsloped, min_correlation)
    stage("Fitting slopes")
    run_over(width, most * rows, _fit_slopes, columns, cutoff, relations)
    return relations


def _limited(relations: Relations, min_correlation: float) -> Relations:
    strength = np.abs(relations.correlations)
    counts = ((strength >= min_correlation) & (strength > 0)).sum(axis=1, dtype=np.int64)
    return relations._replace(counts=counts)


def with_limit(
    columns: Floats, earlier: Relations, min_correlation: float, cutoff: float
) -> Relations:
    """The same correlations under another limit. Slopes are fitted again if more are needed."""
    relations = _limited(earlier, min_correlation)
    if (relations.counts > earlier.counts).any():
        relations = relations._replace(slopes=np.zeros_like(earlier.slopes))
        run_over(
            len(columns),
            earlier.slopes.shape[1] * columns.shape[1],
            _fit_slopes,
            columns,
            cutoff,
            relations,
        )
    return relations
