"""A quick run of DDC, whose flags and predictions are the start of slower fits."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.ddc.model import fit_ddc
from ddc.methods.ddc.relations import Relations
from ddc.methods.settings import Settings
from ddc.robust.columnwise import describe

_FURTHEST_GUESS = 3


class FirstGuess(NamedTuple):
    """The relations between the columns, and rows × columns of flags and predictions."""

    relations: Relations
    doubted: Mask
    predicted: Floats  # standardised


def first_guess(z: Floats, exact: bool = False) -> FirstGuess:
    """Run DDC on standardised rows × columns. `exact` is the setting of that name."""
    columns = np.array(z.T, order="C")
    # DDC needs a spread in each column, so it gets noise in place of one that has none.
    flat = ~(describe(columns)[2] > 0)
    columns[flat] = np.sin(np.outer(np.flatnonzero(flat) + 1.0, np.arange(len(z)) ** 2))
    fit, scores = fit_ddc(columns, Settings(exact=exact), None)
    predicted = np.clip(np.nan_to_num(scores.predicted.T), -_FURTHEST_GUESS, _FURTHEST_GUESS)
    return FirstGuess(
        relations=fit.relations,
        doubted=np.where(flat, np.abs(z) > Settings().cutoff, scores.flagged.T),
        predicted=np.where(flat, 0.0, predicted),
    )


def sample_rows(columns: Floats, most: int) -> Integers:
    """Return some filled rows of columns × rows, chosen by value so that order does not matter."""
    keys = columns[:3]
    order = np.argsort(keys[-1])
    if not (keys[-1, order[1:]] > keys[-1, order[:-1]]).all():  # the other keys only settle ties
        order = np.lexsort(keys)
    order = order[np.asarray(~np.isnan(columns).all(axis=0))[order]]
    return order[:: max(-(-len(order) // most), 1)]


def related_order(relations: Relations) -> Integers:
    """Return an order of the columns in which each is followed by its closest free neighbour."""
    width = len(relations.counts)
    order: list[int] = []
    free = np.ones(width, dtype=bool)
    strongest_first = iter(np.argsort(-np.abs(relations.correlations).sum(axis=1)).tolist())
    while len(order) < width:
        near = relations.neighbours[order[-1:-4:-1]].T.ravel() if order else np.arange(0)
        near = near[free[near]]
        order.append(int(near[0]) if near.size else next(j for j in strongest_first if free[j]))
        free[order[-1]] = False
    return np.array(order)
