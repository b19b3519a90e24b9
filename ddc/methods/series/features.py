"""The features that describe a candidate cell of a series to its classifier.

None depends on a unit. Their names are those in `weights.json`.
"""

from functools import partial

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import side_by_side
from ddc.methods.refined.features import Candidates, Features, best_other, slip_densities
from ddc.methods.scores import Prediction
from ddc.methods.series.estimator import STEPS_PER_CELL, Estimator
from ddc.methods.series.panel import AFTER, BEFORE, SIDES, Neighbours, Panel, means, others_mean
from ddc.methods.series.prediction import Multivariate, Univariate
from ddc.methods.series.scaling import Scaling
from ddc.methods.time_method import SeriesData
from ddc.values.rounding import on_grid

_CANDIDATE_Z = 2.0
_CANDIDATE_ODDS = -2.0
_ODD = 3.0
_WILD = 7.0
_AROUND = 12
_PLAIN = 8.0
_CALM = -1.3
_LEAST_SHARE = 0.003
_RARE_SHARE = 0.005
_FEW = 4
_LEAST_DENSITY, _MOST_DENSITY = 1e-7, 1e3


def find_series_candidates(
    series: SeriesData,
    univariate: Univariate,
    multivariate: Multivariate,
    covered: Mask,
    estimator: Estimator,
) -> Candidates:
    """Return the covered cells that may be wrong, with their features. Rows are in time order."""
    z = (univariate.cells - multivariate.centre) / multivariate.scale
    is_candidate = np.fmax(np.abs(z), np.abs(univariate.z)) > _CANDIDATE_Z
    is_candidate |= series.row_log_odds > _CANDIDATE_ODDS
    j, i = np.nonzero(is_candidate & covered & ~np.isnan(z))
    side = np.where(z[j, i] < 0, -1.0, 1.0)
    panel = Panel(series.time_index, len(z))
    features = {
        "odds": series.row_log_odds[j, i].clip(-7, 7),
        "side": side,
        "miss": np.log(np.abs(z[j, i]).clip(0.3, 200)),
        "unshared": np.arcsinh(multivariate.odds[j, i].clip(-10, 30)),
    }
    by_row = (univariate.cells - multivariate.row_centre) / multivariate.row_scale
    for name, feature in (
        ("alone", univariate.z),
        ("in time", multivariate.in_time),
        ("by row", by_row),
    ):
        features[name] = _softened(side * feature[j, i])
    # A prediction that is extreme for its season is more likely to be a poor one.
    expected = multivariate.centre[j, i] - univariate.forecast.level[j, i]
    features["expected place"] = _softened(2 * side * expected)
    groups = (
        partial(_of_the_neighbours, panel, univariate, side, j, i),
        partial(_of_the_value, series.values[j, i], univariate, multivariate, side, j, i),
        partial(_of_the_error_rates, panel, univariate, z, side, estimator, j, i),
    )
    for group in side_by_side(groups, STEPS_PER_CELL * z.size):
        features |= group
    features |= _of_the_row(series, univariate, z, features["slip odds"], j, i)
    return Candidates(
        i, j, {n: np.nan_to_num(feature, posinf=0, neginf=0) for n, feature in features.items()}
    )


def plain_spikes(features: Features) -> Mask:
    """Mark the candidates that are far off from both sides, in a calm part, and alone in their row.

    There are none in a column that often leaps, as a wind's direction does from 360 to 10.
    """
    far, odd = _softened(np.array([_PLAIN, _ODD]))
    is_far = (features["spikiness"] > far) & (features["miss"] > np.log(_PLAIN))
    is_alone = (features["rival alone"] < odd) & (features["odd nearby"] < _CALM)
    wild = (
        np.exp(features["wild on its side"])
        + np.exp(features["wild on the other"])
        - 2 * _LEAST_SHARE
    )
    is_rare = wild < _RARE_SHARE + _FEW / np.exp(features["cells"])
    return np.asarray(is_far & is_alone & is_rare & (features["first"] + features["last"] == 0))


def _softened(z: Floats) -> Floats:
    return np.asarray(np.arcsinh(z.clip(-100, 100) / 2))


def _of_the_neighbours(
    panel: Panel, univariate: Univariate, side: Floats, j: Integers, i: Integers
) -> Features:
    """Features of the cells beside it. A spike is off from both, and puts them off too."""
    forecast = univariate.forecast
    at = j * panel.height + i
    cells = (univariate.cells - forecast.level).ravel()
    scale = forecast.scale[j, i]
    value = cells[at]
    present = Neighbours(panel, ~np.isnan(cells))
    usable = Neighbours(panel, present.usable & ~forecast.skipped.ravel())

    def beside(near: Neighbours, array: np.ndarray, k: int = 1) -> Floats:
        return np.array([near.of(array.ravel(), direction, k, at) for direction in SIDES])

    one_sided = side * np.array([forecast.before[j, i], forecast.after[j, i]])
    above, further = (side * (value - beside(usable, cells, k)) / scale for k in (1, 2))
    adjacent = side * (value - beside(present, cells)) / scale
    counts = [usable.counts[direction][at] for direction in SIDES]
    gaps = np.abs(beside(usable, panel.ticks) - panel.ticks[at])
    next_z = side * beside(present, univariate.z)
    # What lies beyond a neighbour tells whether that neighbour is right.
    outward = [
        present.of(array.ravel(), k, 1, at)
        for array, k in ((forecast.before, BEFORE), (forecast.after, AFTER))
    ]
    features = {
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
        "same beside": 1.0
        * (beside(present, univariate.cells) == univariate.cells[j, i]).any(axis=0),
        "end beside": np.sum(~np.isnan(adjacent) & np.isnan(beside(present, cells, 2)), axis=0),
    }
    pairs = {"side": one_sided, "above": above, "further": further, "adjacent": adjacent}
    for name, array in (pairs | {"next": next_z, "outward": side * np.array(outward)}).items():
        features[f"least {name}"] = _softened(np.fmin.reduce(array))
        features[f"most {name}"] = _softened(np.fmax.reduce(array))
    return features


def _of_the_error_rates(
    panel: Panel,
    univariate: Univariate,
    z: Floats,
    side: Floats,
    estimator: Estimator,
    j: Integers,
    i: Integers,
) -> Features:
    """How often cells are this far off: in the column, the entity, nearby, and at that time."""
    known = ~np.isnan(z)
    at = j * panel.height + i
    is_flat = np.diff(univariate.cells, prepend=np.nan) == 0
    forecast = univariate.forecast
    is_step = (np.abs(forecast.before) > _WILD / 2) & (forecast.spikiness < _ODD)
    odd = (np.abs(z) > _ODD) & (np.abs(z) <= _WILD)
    marks = odd & (z < 0), odd & (z > 0), z < -_WILD, z > _WILD, is_step, is_flat
    shares = estimator(
        "tails", lambda: np.column_stack([*(means(m, known) for m in marks), known.sum(axis=1)])
    )
    logs = np.log(shares[j] + _LEAST_SHARE)
    high = side > 0
    features = {"steps": logs[:, 4], "flat": logs[:, 5], "cells": logs[:, 6].clip(2.5, 7.5)}
    for name, k in (("odd", 0), ("wild", 2)):
        features[f"{name} on its side"] = np.where(high, logs[:, k + 1], logs[:, k])
        features[f"{name} on the other"] = np.where(high, logs[:, k], logs[:, k + 1])
    sizes = np.where(known, (np.abs(univariate.z) - 1.5).clip(0, 4), np.nan).ravel()
    near = Neighbours(panel, known.ravel())
    ones = np.ones(len(sizes))
    total, count = near.sums(sizes, _AROUND, *SIDES, skip=1)[:, at]
    features["odd nearby"] = np.log((total + 0.5) / (count + 3))
    features["odd in the entity"] = np.log(others_mean(sizes, panel.line, ones, 3.0)[at] + 0.05)
    features["odd at that time"] = np.log(others_mean(sizes, panel.time, ones, 1.0)[at] + 0.05)
    return features | {"has peers": 1.0 * (np.bincount(panel.time)[panel.time[at]] > 2)}


def _of_the_value(
    values: Floats,
    univariate: Univariate,
    multivariate: Multivariate,
    side: Floats,
    j: Integers,
    i: Integers,
) -> Features:
    scaling = Scaling._make(field[j, 0] for field in univariate.scaling)
    centre = multivariate.centre[j, i]
    scale = multivariate.scale[j, i]
    place = univariate.cells[j, i]
    expected = Prediction._make(scaling.inverse(centre + k * scale) for k in (0, -3, 3))
    slope = scaling.knee * scaling.spread * np.cosh(scaling.centre + scaling.spread * place)
    ratio = np.log(np.abs(values / expected.centre).clip(0.01, 100))
    features = {
        "place": _softened(2 * side * place),
        "distance": np.log(np.abs(place - centre).clip(0.003, 20)),
        "width": np.log(scale.clip(0.001, 5)),
        "against the row": np.log(
            (multivariate.row_scale[j, i] / univariate.forecast.scale[j, i]).clip(0.02, 50)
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
        features[name] = np.log(np.nan_to_num(density * slope).clip(_LEAST_DENSITY, _MOST_DENSITY))
    slips = [features[name] for name in ("times_ten", "a_tenth", "first_digit", "second_digit")]
    anywhere = np.log(0.35) - 2 * np.log1p(place**2 / 3)
    features["slip odds"] = (np.logaddexp.reduce([*slips, anywhere]) - features["right"]).clip(
        -4, 14
    )
    return features


def _of_the_row(
    series: SeriesData,
    univariate: Univariate,
    z: Floats,
    slip_odds: Floats,
    j: Integers,
    i: Integers,
) -> Features:
    """Features of the rest of the row. A shock shows in several columns, and a slip in one."""
    rows, k = np.unique(i, return_inverse=True)
    varies = univariate.parameters["varies"] > 0
    by_column = np.where(varies, np.abs(univariate.z[:, rows].T), np.nan)
    others = np.maximum((~np.isnan(by_column)).sum(axis=1)[k] - 1, 1)
    sizes = np.nan_to_num(by_column - 1.5).clip(0, 4)
    slips = np.full(by_column.shape, -4.0)
    slips[k, j] = slip_odds

    def of_the_best_rival(cells: Floats) -> Floats:
        return np.asarray(best_other(np.nan_to_num(cells, nan=-9))[k, j].clip(min=-9))

    return {
        "other cells": np.log(others.clip(max=30)),
        "odd others": np.log((sizes.sum(axis=1)[k] - sizes[k, j] + 0.1) / others),
        "rival alone": _softened(of_the_best_rival(by_column).clip(min=0)),
        "rival's miss": _softened(of_the_best_rival(np.abs(z[:, rows].T)).clip(min=0)),
        "rival's odds": of_the_best_rival(series.row_log_odds[:, rows].T).clip(-7, 7),
        "rival's slip odds": of_the_best_rival(slips).clip(min=-4),
    }
