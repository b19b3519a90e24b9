"""The features that describe a candidate cell to the classifier. None depends on a unit.

The names of the features are those in `weights.json`. A change to one needs new weights.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers
from ddc.methods.refined.column_statistics import (
    BIN_WIDTH,
    BINS,
    MOST_ZEROS,
    ODD,
    ColumnStatistics,
    bins_of,
    places_of,
    trailing_zeros,
)
from ddc.methods.refined.ensemble import Ensemble, EnsemblePrediction
from ddc.methods.refined.equation_residuals import shares_of_blame
from ddc.methods.refined.kernels.curves import by_column
from ddc.methods.refined.kernels.densities import t_densities
from ddc.methods.refined.kernels.similar_cells import count_similar
from ddc.methods.refined.odds import largest_first
from ddc.methods.refined.scales import LOGS, POWER, RAW
from ddc.methods.scores import Prediction
from ddc.methods.slips import DIGITS, SLIP_FACTORS, slip_evidence, with_other_digit
from ddc.robust.moments import SMALLEST_NORMAL
from ddc.values.rounding import on_grid

# A cell is a candidate from this share of its range, or from these log odds.
_CANDIDATE_REACH = 0.55
_CANDIDATE_ODDS = -3.5
_WINDOWS = (1, 3, 8)  # in bins on either side
_EXTREME = 2.5
_FINEST_ROUNDING = 1e-6
_SWAP_PARTNERS = 3
_LEAST_DENSITY, _MOST_DENSITY = 1e-6, 1e3

Features = dict[str, Floats]


class Candidates(NamedTuple):
    """The cells that may be wrong, with an entry in each feature for each."""

    rows: Integers
    columns: Integers
    features: Features


def find_candidates(
    output: EnsemblePrediction, ensemble: Ensemble, statistics: ColumnStatistics
) -> Candidates:
    """Return the cells that are far enough from their predictions, with their features."""
    reach = output.leave_one_out.relative_residuals(output.rows)
    is_candidate = (np.abs(reach) > _CANDIDATE_REACH) | (output.log_odds > _CANDIDATE_ODDS)
    is_candidate |= output.rows < statistics.floors
    for equation in output.equations:
        is_candidate[np.ix_(equation.failing, equation.columns)] = True
    i, j = np.divmod(np.flatnonzero(is_candidate & ~np.isnan(output.z)), is_candidate.shape[1])
    values = _at(output.rows, i, j)
    expected = _expected_at(output.leave_one_out, i, j)
    with np.errstate(all="ignore"):
        features = _of_the_members(output, _at(reach, i, j), i, j)
        features |= _of_the_column(values, expected, ensemble, statistics, j)
        features |= _of_the_digits(values, ensemble, statistics, j)
        features |= _of_the_equations(output, i, j)
        features |= _of_the_row(output, features, reach, i, j)
    stacked = np.array([*features.values()])
    stacked[~np.isfinite(stacked)] = 0
    return Candidates(i, j, dict(zip(features, stacked, strict=True)))


def _at(cells: Floats, i: Integers, j: Integers) -> Floats:
    """Like `cells[i, j]`, in a third of the time."""
    return np.asarray(cells.take(i * cells.shape[1] + j))


def _expected_at(expected: Prediction, i: Integers, j: Integers) -> Prediction:
    return Prediction._make(_at(cells, i, j) for cells in expected)


def _of_the_members(
    output: EnsemblePrediction, reach: Floats, i: Integers, j: Integers
) -> Features:
    first = _expected_at(output.untied, i, j).relative_residuals(_at(output.rows, i, j))
    return {
        "odds": output.log_odds[i, j].clip(-7, 7),
        "chance": scipy.special.logit(output.chances[i, j]).clip(-7, 7),
        "least odds": np.arcsinh(output.least_odds[i, j].clip(-10, 30)),
        "most odds": np.arcsinh(output.most_odds[i, j].clip(-10, 30)),
        "reach": np.log(np.abs(reach).clip(0.1, 100)),
        "first reach": np.log(np.abs(first).clip(0.1, 100)),
        "side": np.sign(reach),
    }


def _of_the_column(
    values: Floats,
    expected: Prediction,
    ensemble: Ensemble,
    statistics: ColumnStatistics,
    j: Integers,
) -> Features:
    steps = statistics.steps[j]
    centres, spreads = np.array([(s.centre, s.spread) for s in ensemble.scales[RAW]])[j].T
    nudge = 1e-6 * np.fmax(np.abs(values - centres), spreads)
    points = np.array([values, values + nudge, values * 10, values / 10, *expected])
    place, nudged, tenfold, tenth, centre, low, high = places_of(ensemble.curves(POWER), j, points)
    slope = np.fmax((nudged - place) / nudge, SMALLEST_NORMAL)
    side = np.sign(place - centre)
    in_logs = places_of(ensemble.curves(LOGS), j, values[None])[0]
    cumulative = np.zeros((len(statistics.counts), BINS + 1))
    cumulative[:, 1:] = statistics.counts.cumsum(axis=1)
    bins = bins_of(place)
    total = np.maximum(cumulative[j, -1], 1)

    def others_between(first: Integers | int, last: Integers | int) -> Floats:
        up_to_last = _at(cumulative, j, np.minimum(last + 1, BINS))
        return np.asarray(np.maximum(up_to_last - _at(cumulative, j, np.maximum(first, 0)) - 1, 0))

    beyond = np.where(side > 0, others_between(bins, BINS), others_between(0, bins))
    features = {
        "cells": np.log(total.clip(10, 2000)),
        "place": (side * place).clip(-5, 5),
        "place in logs": (side * in_logs).clip(-5, 5),
        "expected place": (side * centre).clip(-4, 4),
        "miss": np.log(np.abs(place - centre).clip(0.01, 8)),
        "width": np.log((high - low).clip(0.02, 8)),
        "ratio": np.log(np.abs(values / expected.centre).clip(0.01, 100)),
        "variation": np.log((spreads / np.abs(centres)).clip(0.01, 10)),
        "share beyond": np.log((beyond + 0.5) / total),
        "odd on its side": np.log(statistics.tails[j, (side > 0).astype(int)] + 0.005),
        "odd on the other": np.log(statistics.tails[j, (side <= 0).astype(int)] + 0.005),
        "wild": np.log(statistics.tails[j, 2] + 0.002),
        "coarseness": np.log((steps / spreads).clip(1e-3, 2)),
        "zero": 1.0 * (values == 0),
        "below the floor": 1.0 * (values < statistics.floors[j]) * (values <= 0),
        "tied column": 1.0 - np.isnan(ensemble.ties[j]),
    }
    for bins_away in _WINDOWS:
        near = others_between(bins - bins_away, bins + bins_away) + 0.3
        features[f"density {bins_away}"] = np.log(near / total / (2 * bins_away + 1) / BIN_WIDTH)
    for name, at_bins in (
        ("density of tenfold", bins_of(tenfold)),
        ("density of a tenth", bins_of(tenth)),
    ):
        features[name] = np.log((others_between(at_bins - 3, at_bins + 3) + 0.3) / total)
    for kind, similar in enumerate(count_similar(statistics.odd, j, place, place - centre).T):
        features[f"similar {kind}"] = np.log(similar + 0.3)
    for name, density in slip_densities(values, expected)._asdict().items():
        features[name] = np.log(np.nan_to_num(density / slope).clip(_LEAST_DENSITY, _MOST_DENSITY))
    slips = [features[name] for name in ("times_ten", "a_tenth", "first_digit", "second_digit")]
    wrong = np.log(np.exp([*slips, features[f"density {_WINDOWS[-1]}"]]).sum(axis=0))
    features["slip odds"] = (wrong - features["right"]).clip(-2, 12)
    return features


def _of_the_digits(
    values: Floats, ensemble: Ensemble, statistics: ColumnStatistics, j: Integers
) -> Features:
    """Features of rounding and repeats.

    A slipped decimal changes how round a value is, and a slip seldom hits a common value.
    """
    steps = statistics.steps[j]
    spreads = np.array([s.spread for s in ensemble.scales[RAW]])[j]
    zeros = trailing_zeros(values, steps)
    shares = np.log(statistics.roundness).clip(min=-6)
    of_rounding = {
        "rounded": np.ones(len(j)),
        "roundness": shares[j, zeros],
        "with a zero less": np.where(zeros > 0, shares[j, zeros - 1], -7),
        "with a zero more": shares[j, np.minimum(zeros + 1, MOST_ZEROS)],
        "more decimals": 1.0 - on_grid(values, steps),
    }
    # The last digits of a computed number tell only how it was saved.
    is_rounded = steps > _FINEST_ROUNDING * np.fmax(spreads, np.abs(values) / 100)
    features = {name: np.where(is_rounded, feature, 0.0) for name, feature in of_rounding.items()}
    repeated, times = np.zeros(len(j)), np.zeros((3, len(j)))
    order, starts = by_column(j, len(statistics.steps))
    for column, (common, counts) in enumerate(statistics.repeats):
        if common.size and (of_column := order[starts[column] : starts[column + 1]]).size:
            wanted = np.outer([1, 10, 0.1], values[of_column])
            at = common.searchsorted(wanted - 1e-9 * np.abs(wanted)).clip(max=common.size - 1)
            times[:, of_column] = (counts[at] - 2) * (
                np.abs(common[at] - wanted) <= 1e-9 * np.abs(wanted)
            )
            repeated[of_column] = counts.sum() / statistics.counts[column].sum()
    names = "repeats", "repeats of tenfold", "repeats of a tenth"
    return features | {"repeated share": repeated} | dict(zip(names, np.log1p(times), strict=True))


def _of_the_equations(output: EnsemblePrediction, i: Integers, j: Integers) -> Features:
    """Features of the failing equations. Of several with one cell, the strongest counts."""
    names = "failing", "blame", "exact slip", "rival's exact slip"
    if not output.equations:
        return dict.fromkeys((*names, "satisfied"), np.zeros(len(i)))
    cells = np.zeros((len(names), *output.rows.shape))
    for equation, odds in zip(output.equations, output.equation_odds, strict=True):
        block = np.ix_(equation.failing, equation.columns)
        solutions = (solved[equation.failing].ravel() for solved in equation.solutions)
        slip = slip_evidence(output.rows[block].ravel(), *solutions)
        slip = np.where(output.satisfied[block], 0, slip.reshape(-1, len(equation.columns))).clip(
            max=6
        )
        size = np.log(equation.misses[equation.failing, None].clip(max=1000)) + np.zeros_like(slip)
        blame = np.log(shares_of_blame(equation, odds, output.satisfied).clip(min=1e-3) * 1e3)
        for whole, feature in zip(cells, (size, blame, slip, best_other(slip)), strict=True):
            whole[block] = np.fmax(whole[block], feature)
    satisfied = output.satisfied[i, j].astype(np.float64)
    return dict(zip(names, cells[:, i, j], strict=True)) | {"satisfied": satisfied}


def _of_the_row(
    output: EnsemblePrediction, features: Features, reach: Floats, i: Integers, j: Integers
) -> Features:
    modelled = ~np.isnan(output.z)
    ones = np.ones(modelled.shape[1])
    others = np.maximum((modelled @ ones)[i] - 1, 1)

    def share_of_others(marked: np.ndarray) -> Floats:
        marked = marked & modelled
        return np.asarray(np.sqrt(((marked @ ones)[i] - _at(marked, i, j)) / others))

    def of_the_best_rival(name: str) -> Floats:
        cells = np.full(modelled.shape, -7.0)
        cells[i, j] = features[name]
        return np.asarray(_at(best_other(cells), i, j).clip(min=-7))

    return {
        "swap": _gain_by_swap(output, np.where(modelled, np.abs(reach), 0.0), i, j),
        "other cells": np.log(others.clip(max=30)),
        "distance": output.row_fit.distance[i].clip(0.3, 3),
        "odd others": share_of_others(np.abs(reach) > ODD),
        "wrong others": share_of_others(output.log_odds > 0),
        "extreme others": share_of_others(np.abs(output.z) > _EXTREME),
        "rival's odds": of_the_best_rival("odds"),
        "rival's slip odds": of_the_best_rival("slip odds").clip(min=-2),
    }


def _gain_by_swap(output: EnsemblePrediction, reach: Floats, i: Integers, j: Integers) -> Floats:
    """How much closer both cells come if this one changes places with one of its row's oddest."""

    def gain(cell: Integers, partner: Integers) -> Floats:
        after = _expected_at(output.leave_one_out, i, cell).relative_residuals(
            _at(output.rows, i, partner)
        )
        return np.asarray(_at(reach, i, cell).clip(0.5, 8) / np.abs(after).clip(min=0.5))

    partners = largest_first(reach, _SWAP_PARTNERS)[:, i]
    return np.asarray(
        np.log(np.fmax.reduce(np.minimum(gain(j, partners), gain(partners, j)), initial=1.0))
    )


def best_other(cells: Floats) -> Floats:
    """For each cell, the largest of the others in its row."""
    padded = np.hstack([np.full((len(cells), 1), -np.inf), cells])
    second, best = np.sort(padded, axis=1)[:, -2:].T
    return np.asarray(np.where(cells == best[:, None], second[:, None], best[:, None]))


class SlipDensities(NamedTuple):
    """The density of each value if it is right, and after each kind of slip."""

    right: Floats
    times_ten: Floats
    a_tenth: Floats
    times_more: Floats  # a factor of 100 or 1,000, either way
    first_digit: Floats
    second_digit: Floats
    sign: Floats


def slip_densities(values: Floats, expected: Prediction) -> SlipDensities:
    """Return the density of each value under its prediction, and after each kind of slip."""
    before = np.concatenate(
        [values / SLIP_FACTORS, with_other_digit(values, 0), with_other_digit(values, 1)]
    )
    densities = t_densities(before, np.array(expected))
    right, times_ten, a_tenth, sign, *more = densities[: len(SLIP_FACTORS)] / np.abs(SLIP_FACTORS)
    mistyped = densities[len(SLIP_FACTORS) :]
    mistyped[np.isnan(mistyped)] = 0
    first, second = mistyped.reshape(2, len(DIGITS), len(values)).sum(axis=1) / 9
    return SlipDensities(
        right=right,
        times_ten=times_ten,
        a_tenth=a_tenth,
        times_more=np.mean(more, axis=0),
        first_digit=first,
        second_digit=second,
        sign=sign,
    )
