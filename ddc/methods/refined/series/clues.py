"""The numbers that describe a suspect cell of a series to its referee. None depends on a unit."""

from functools import partial

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import side_by_side
from ddc.methods.course import Histories
from ddc.methods.refined.referee.clues import Clues, Suspects, best_other
from ddc.methods.refined.referee.slips import slip_densities
from ddc.methods.refined.series.hearing import Alone, Together
from ddc.methods.refined.series.learning import STEPS_PER_CELL, Learner
from ddc.methods.refined.series.lines import (
    AFTER,
    BEFORE,
    SIDES,
    Lines,
    Neighbours,
    means,
    others_mean,
)
from ddc.methods.refined.series.scaling import Scaling
from ddc.methods.refined.verdict import Expected
from ddc.values.rounding import on_grid

_SUSPECT, _SUSPECT_ODDS = 2.0, -2.0
_ODD, _WILD, _AROUND = 3.0, 7.0, 12
_PLAIN, _CALM = 8.0, -1.3
_LEAST_SHARE, _RARE_SHARE, _FEW = 0.003, 0.005, 4
_LEAST_DENSITY, _MOST_DENSITY = 1e-7, 1e3


def suspects_in_time(
    histories: Histories, alone: Alone, together: Together, judged: Mask, learn: Learner
) -> Suspects:
    """`Suspects.rows` are in the order of time."""
    z = (alone.cells - together.centre) / together.scale
    heard = (np.fmax(np.abs(z), np.abs(alone.z)) > _SUSPECT) | (
        histories.by_row.log_odds > _SUSPECT_ODDS
    )
    j, i = np.nonzero(heard & judged & ~np.isnan(z))
    side, lines = np.where(z[j, i] < 0, -1.0, 1.0), Lines(histories.places, len(z))
    clues = {
        "odds": histories.by_row.log_odds[j, i].clip(-7, 7),
        "side": side,
        "miss": np.log(np.abs(z[j, i]).clip(0.3, 200)),
        "unshared": np.arcsinh(together.odds[j, i].clip(-10, 30)),
    }
    by_row = (alone.cells - together.row_centre) / together.row_scale
    for name, own in (("alone", alone.z), ("in time", together.in_time), ("by row", by_row)):
        clues[name] = _softened(side * own[j, i])
    # A prediction that is extreme for its season is more likely to be a poor one.
    expected = together.centre[j, i] - alone.forecast.level[j, i]
    clues["expected place"] = _softened(2 * side * expected)
    groups = (
        partial(_of_the_neighbours, lines, alone, side, j, i),
        partial(_of_the_value, histories.values[j, i], alone, together, side, j, i),
        partial(_of_the_habits, lines, alone, z, side, learn, j, i),
    )
    for group in side_by_side(groups, STEPS_PER_CELL * z.size):
        clues |= group
    clues |= _of_the_row(histories, alone, z, clues["slip odds"], j, i)
    return Suspects(i, j, {n: np.nan_to_num(own, posinf=0, neginf=0) for n, own in clues.items()})


def plain_spikes(clues: Clues) -> Mask:
    """The suspects that stand far off from both sides, in a calm part, and alone in their row.

    There are none in a column that often leaps, as a wind's direction does from 360 to 10.
    """
    far, odd = _softened(np.array([_PLAIN, _ODD]))
    is_far = (clues["spikiness"] > far) & (clues["miss"] > np.log(_PLAIN))
    is_alone = (clues["rival alone"] < odd) & (clues["odd nearby"] < _CALM)
    wild = np.exp(clues["wild on its side"]) + np.exp(clues["wild on the other"]) - 2 * _LEAST_SHARE
    is_rare = wild < _RARE_SHARE + _FEW / np.exp(clues["cells"])
    return np.asarray(is_far & is_alone & is_rare & (clues["first"] + clues["last"] == 0))


def _softened(z: Floats) -> Floats:
    return np.asarray(np.arcsinh(z.clip(-100, 100) / 2))


def _of_the_neighbours(lines: Lines, alone: Alone, side: Floats, j: Integers, i: Integers) -> Clues:
    """A spike is off from both sides, and it explains why the cells beside it are off."""
    forecast, at = alone.forecast, j * lines.height + i
    cells = (alone.cells - forecast.level).ravel()
    scale, value = forecast.scale[j, i], cells[at]
    present = Neighbours(lines, ~np.isnan(cells))
    usable = Neighbours(lines, present.usable & ~forecast.skipped.ravel())

    def beside(near: Neighbours, own: np.ndarray, k: int = 1) -> Floats:
        return np.array([near.of(own.ravel(), each, k, at) for each in SIDES])

    one_sided = side * np.array([forecast.before[j, i], forecast.after[j, i]])
    above, further = (side * (value - beside(usable, cells, k)) / scale for k in (1, 2))
    adjacent, counts = (
        side * (value - beside(present, cells)) / scale,
        [usable.counts[each][at] for each in SIDES],
    )
    gaps, next_z = (
        np.abs(beside(usable, lines.ticks) - lines.ticks[at]),
        side * beside(present, alone.z),
    )
    # What lies beyond a neighbour tells whether that neighbour is right.
    outward = [
        present.of(own.ravel(), k, 1, at)
        for own, k in ((forecast.before, BEFORE), (forecast.after, AFTER))
    ]
    clues = {
        "spikiness": _softened(forecast.spikiness[j, i]),
        "skipped": 1.0 * forecast.skipped[j, i],
        "first": 1.0 * (counts[0] == 0),
        "last": 1.0 * (counts[1] == 0),
        "fewer neighbours": np.log1p(np.minimum(*counts).clip(max=4)),
        "more neighbours": np.log1p(np.maximum(*counts).clip(max=12)),
        "gap": np.log(np.fmax.reduce(gaps).clip(0.5, 20)),
        "skipped beside": np.nansum(beside(present, 1.0 * forecast.skipped), axis=0),
        "spike beside": _softened(np.fmax.reduce(beside(present, forecast.spikiness))),
        "spike further": _softened(np.fmax.reduce(beside(present, forecast.spikiness, 2))),
        "same beside": 1.0 * (beside(present, alone.cells) == alone.cells[j, i]).any(axis=0),
        "end beside": np.sum(~np.isnan(adjacent) & np.isnan(beside(present, cells, 2)), axis=0),
    }
    pairs = {"side": one_sided, "above": above, "further": further, "adjacent": adjacent}
    for name, own in (pairs | {"next": next_z, "outward": side * np.array(outward)}).items():
        clues[f"least {name}"] = _softened(np.fmin.reduce(own))
        clues[f"most {name}"] = _softened(np.fmax.reduce(own))
    return clues


def _of_the_habits(
    lines: Lines, alone: Alone, z: Floats, side: Floats, learn: Learner, j: Integers, i: Integers
) -> Clues:
    """How often cells are this far off: in the column, the entity, nearby, and at that time."""
    known, at = ~np.isnan(z), j * lines.height + i
    is_flat = np.diff(alone.cells, prepend=np.nan) == 0
    is_step = (np.abs(alone.forecast.before) > _WILD / 2) & (alone.forecast.spikiness < _ODD)
    odd = (np.abs(z) > _ODD) & (np.abs(z) <= _WILD)
    marks = odd & (z < 0), odd & (z > 0), z < -_WILD, z > _WILD, is_step, is_flat
    shares = learn(
        "tails", lambda: np.column_stack([*(means(m, known) for m in marks), known.sum(axis=1)])
    )
    logs, high = np.log(shares[j] + _LEAST_SHARE), side > 0
    clues = {"steps": logs[:, 4], "flat": logs[:, 5], "cells": logs[:, 6].clip(2.5, 7.5)}
    for name, k in (("odd", 0), ("wild", 2)):
        clues[f"{name} on its side"] = np.where(high, logs[:, k + 1], logs[:, k])
        clues[f"{name} on the other"] = np.where(high, logs[:, k], logs[:, k + 1])
    sizes = np.where(known, (np.abs(alone.z) - 1.5).clip(0, 4), np.nan).ravel()
    near, ones = Neighbours(lines, known.ravel()), np.ones(len(sizes))
    total, count = near.sums(sizes, _AROUND, *SIDES, skip=1)[:, at]
    clues["odd nearby"] = np.log((total + 0.5) / (count + 3))
    clues["odd in the entity"] = np.log(others_mean(sizes, lines.line, ones, 3.0)[at] + 0.05)
    clues["odd at that time"] = np.log(others_mean(sizes, lines.time, ones, 1.0)[at] + 0.05)
    return clues | {"has peers": 1.0 * (np.bincount(lines.time)[lines.time[at]] > 2)}


def _of_the_value(
    values: Floats, alone: Alone, together: Together, side: Floats, j: Integers, i: Integers
) -> Clues:
    scaling = Scaling._make(each[j, 0] for each in alone.scaling)
    centre, scale, place = together.centre[j, i], together.scale[j, i], alone.cells[j, i]
    expected = Expected(*(scaling.inverse(centre + k * scale) for k in (0, -3, 3)))
    slope = scaling.knee * scaling.spread * np.cosh(scaling.centre + scaling.spread * place)
    ratio = np.log(np.abs(values / expected.centre).clip(0.01, 100))
    clues = {
        "place": _softened(2 * side * place),
        "distance": np.log(np.abs(place - centre).clip(0.003, 20)),
        "width": np.log(scale.clip(0.001, 5)),
        "against the row": np.log(
            (together.row_scale[j, i] / alone.forecast.scale[j, i]).clip(0.02, 50)
        ),
        "ratio": ratio,
        "change": np.log(np.abs(ratio).clip(min=0.005)),
        "variation": np.log(
            ((expected.high - expected.low) / np.abs(expected.centre)).clip(0.003, 10)
        ),
        "coarseness": np.log((scaling.step_at(centre) / scale).clip(0.01, 3)),
        "zero": 1.0 * (values == 0),
        "other sign": 1.0 * (values * expected.centre < 0),
        "more decimals": 1.0 - on_grid(values, scaling.step),
        "ends in zero": on_grid(values, 10 * scaling.step) * (scaling.step_at(centre) > 1e-6) * 1.0,
    }
    for name, density in slip_densities(values, expected)._asdict().items():
        clues[name] = np.log(np.nan_to_num(density * slope).clip(_LEAST_DENSITY, _MOST_DENSITY))
    slips = [clues[name] for name in ("times_ten", "a_tenth", "first_digit", "second_digit")]
    anywhere = np.log(0.35) - 2 * np.log1p(place**2 / 3)
    clues["slip odds"] = (np.logaddexp.reduce([*slips, anywhere]) - clues["right"]).clip(-4, 14)
    return clues


def _of_the_row(
    histories: Histories, alone: Alone, z: Floats, slip_odds: Floats, j: Integers, i: Integers
) -> Clues:
    """A shock shows in several columns, and a slip in one."""
    rows, k = np.unique(i, return_inverse=True)
    varies = alone.numbers["varies"] > 0
    own = np.where(varies, np.abs(alone.z[:, rows].T), np.nan)
    others = np.maximum((~np.isnan(own)).sum(axis=1)[k] - 1, 1)
    sizes, slips = np.nan_to_num(own - 1.5).clip(0, 4), np.full(own.shape, -4.0)
    slips[k, j] = slip_odds

    def of_the_best_rival(cells: Floats) -> Floats:
        return np.asarray(best_other(np.nan_to_num(cells, nan=-9))[k, j].clip(min=-9))

    return {
        "other cells": np.log(others.clip(max=30)),
        "odd others": np.log((sizes.sum(axis=1)[k] - sizes[k, j] + 0.1) / others),
        "rival alone": _softened(of_the_best_rival(own).clip(min=0)),
        "rival's miss": _softened(of_the_best_rival(np.abs(z[:, rows].T)).clip(min=0)),
        "rival's odds": of_the_best_rival(histories.by_row.log_odds[:, rows].T).clip(-7, 7),
        "rival's slip odds": of_the_best_rival(slips).clip(min=-4),
    }
