"""The numbers that describe a suspect cell to the referee. None depends on the column's unit."""

from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers
from ddc.methods.refined.ensemble import Ensemble, Hearing
from ddc.methods.refined.exact.trials import shares_of_blame
from ddc.methods.refined.kernels.alikes import count_alikes
from ddc.methods.refined.kernels.curves import by_column
from ddc.methods.refined.referee.habits import (
    BIN_WIDTH,
    BINS,
    MOST_ZEROS,
    ODD,
    Habits,
    bins_of,
    places_of,
    trailing_zeros,
)
from ddc.methods.refined.referee.slips import is_one_slip_away, slip_densities
from ddc.methods.refined.scales import LOGS, POWER, RAW
from ddc.methods.refined.verdict import Expected, largest_first
from ddc.robust.moments import SMALLEST_NORMAL
from ddc.values.rounding import on_grid

# A cell is heard from this share of its range, or from these log odds.
_SUSPECT_REACH, _SUSPECT_ODDS = 0.55, -3.5
_WINDOWS = (1, 3, 8)  # in bins on either side
_EXTREME = 2.5
_FINEST_ROUNDING = 1e-6
_SWAP_PARTNERS = 3
_LEAST_DENSITY, _MOST_DENSITY = 1e-6, 1e3

Clues = dict[str, Floats]


class Suspects(NamedTuple):
    """The cells that are worth a second look, and the clues about them."""

    rows: Integers
    columns: Integers
    clues: Clues


def suspects_in(hearing: Hearing, ensemble: Ensemble, habits: Habits) -> Suspects:
    reach = hearing.alone.share_of_reach(hearing.rows)
    heard = (np.abs(reach) > _SUSPECT_REACH) | (hearing.verdict.log_odds > _SUSPECT_ODDS)
    heard |= hearing.rows < habits.floors
    for trial in hearing.trials:
        heard[np.ix_(trial.failing, trial.columns)] = True
    i, j = np.divmod(np.flatnonzero(heard & ~np.isnan(hearing.z)), heard.shape[1])
    values, expected = _at(hearing.rows, i, j), _expected_at(hearing.alone, i, j)
    with np.errstate(all="ignore"):
        clues = _of_the_members(hearing, _at(reach, i, j), i, j)
        clues |= _of_the_column(values, expected, ensemble, habits, j)
        clues |= _of_the_digits(values, ensemble, habits, j)
        clues |= _of_the_equations(hearing, i, j)
        clues |= _of_the_row(hearing, clues, reach, i, j)
    stacked = np.array([*clues.values()])
    stacked[~np.isfinite(stacked)] = 0
    return Suspects(i, j, dict(zip(clues, stacked, strict=True)))


def _at(cells: Floats, i: Integers, j: Integers) -> Floats:
    """Like `cells[i, j]`, in a third of the time."""
    return np.asarray(cells.take(i * cells.shape[1] + j))


def _expected_at(expected: Expected, i: Integers, j: Integers) -> Expected:
    return Expected._make(_at(each, i, j) for each in expected)


def _of_the_members(hearing: Hearing, reach: Floats, i: Integers, j: Integers) -> Clues:
    first = _expected_at(hearing.expected, i, j).share_of_reach(_at(hearing.rows, i, j))
    return {
        "odds": hearing.verdict.log_odds[i, j].clip(-7, 7),
        "chance": scipy.special.logit(hearing.chances[i, j]).clip(-7, 7),
        "least odds": np.arcsinh(hearing.least_odds[i, j].clip(-10, 30)),
        "most odds": np.arcsinh(hearing.most_odds[i, j].clip(-10, 30)),
        "reach": np.log(np.abs(reach).clip(0.1, 100)),
        "first reach": np.log(np.abs(first).clip(0.1, 100)),
        "side": np.sign(reach),
    }


def _of_the_column(
    values: Floats, expected: Expected, ensemble: Ensemble, habits: Habits, j: Integers
) -> Clues:
    steps = habits.steps[j]
    centres, spreads = np.array([(s.centre, s.spread) for s in ensemble.scales[RAW]])[j].T
    nudge = 1e-6 * np.fmax(np.abs(values - centres), spreads)
    points = np.array([values, values + nudge, values * 10, values / 10, *expected])
    place, nudged, tenfold, tenth, centre, low, high = places_of(ensemble.curves(POWER), j, points)
    slope, side = np.fmax((nudged - place) / nudge, SMALLEST_NORMAL), np.sign(place - centre)
    in_logs = places_of(ensemble.curves(LOGS), j, values[None])[0]
    cumulative = np.zeros((len(habits.counts), BINS + 1))
    cumulative[:, 1:] = habits.counts.cumsum(axis=1)
    bins, total = bins_of(place), np.maximum(cumulative[j, -1], 1)

    def others_between(first: Integers | int, last: Integers | int) -> Floats:
        up_to_last = _at(cumulative, j, np.minimum(last + 1, BINS))
        return np.asarray(np.maximum(up_to_last - _at(cumulative, j, np.maximum(first, 0)) - 1, 0))

    beyond = np.where(side > 0, others_between(bins, BINS), others_between(0, bins))
    clues = {
        "cells": np.log(total.clip(10, 2000)),
        "place": (side * place).clip(-5, 5),
        "place in logs": (side * in_logs).clip(-5, 5),
        "expected place": (side * centre).clip(-4, 4),
        "miss": np.log(np.abs(place - centre).clip(0.01, 8)),
        "width": np.log((high - low).clip(0.02, 8)),
        "ratio": np.log(np.abs(values / expected.centre).clip(0.01, 100)),
        "variation": np.log((spreads / np.abs(centres)).clip(0.01, 10)),
        "share beyond": np.log((beyond + 0.5) / total),
        "odd on its side": np.log(habits.tails[j, (side > 0).astype(int)] + 0.005),
        "odd on the other": np.log(habits.tails[j, (side <= 0).astype(int)] + 0.005),
        "wild": np.log(habits.tails[j, 2] + 0.002),
        "coarseness": np.log((steps / spreads).clip(1e-3, 2)),
        "zero": 1.0 * (values == 0),
        "below the floor": 1.0 * (values < habits.floors[j]) * (values <= 0),
        "tied column": 1.0 - np.isnan(ensemble.ties[j]),
    }
    for bins_away in _WINDOWS:
        near = others_between(bins - bins_away, bins + bins_away) + 0.3
        clues[f"density {bins_away}"] = np.log(near / total / (2 * bins_away + 1) / BIN_WIDTH)
    for name, own in (
        ("density of tenfold", bins_of(tenfold)),
        ("density of a tenth", bins_of(tenth)),
    ):
        clues[name] = np.log((others_between(own - 3, own + 3) + 0.3) / total)
    for kind, alikes in enumerate(count_alikes(habits.odd, j, place, place - centre).T):
        clues[f"alikes {kind}"] = np.log(alikes + 0.3)
    for name, density in slip_densities(values, expected)._asdict().items():
        clues[name] = np.log(np.nan_to_num(density / slope).clip(_LEAST_DENSITY, _MOST_DENSITY))
    slips = [clues[name] for name in ("times_ten", "a_tenth", "first_digit", "second_digit")]
    wrong = np.log(np.exp([*slips, clues[f"density {_WINDOWS[-1]}"]]).sum(axis=0))
    clues["slip odds"] = (wrong - clues["right"]).clip(-2, 12)
    return clues


def _of_the_digits(values: Floats, ensemble: Ensemble, habits: Habits, j: Integers) -> Clues:
    """A slipped decimal changes how round a value is, and a slip seldom hits a common value."""
    steps, spreads = habits.steps[j], np.array([s.spread for s in ensemble.scales[RAW]])[j]
    zeros, shares = trailing_zeros(values, steps), np.log(habits.roundness).clip(min=-6)
    of_rounding = {
        "rounded": np.ones(len(j)),
        "roundness": shares[j, zeros],
        "with a zero less": np.where(zeros > 0, shares[j, zeros - 1], -7),
        "with a zero more": shares[j, np.minimum(zeros + 1, MOST_ZEROS)],
        "more decimals": 1.0 - on_grid(values, steps),
    }
    # The last digits of a computed number tell only how it was saved.
    is_rounded = steps > _FINEST_ROUNDING * np.fmax(spreads, np.abs(values) / 100)
    clues = {name: np.where(is_rounded, own, 0.0) for name, own in of_rounding.items()}
    repeated, times = np.zeros(len(j)), np.zeros((3, len(j)))
    order, starts = by_column(j, len(habits.steps))
    for column, ((common, counts), all_counts) in enumerate(
        zip(habits.repeats, habits.counts, strict=True)
    ):
        if common.size and (own := order[starts[column] : starts[column + 1]]).size:
            wanted = np.outer([1, 10, 0.1], values[own])
            at = common.searchsorted(wanted - 1e-9 * np.abs(wanted)).clip(max=common.size - 1)
            times[:, own] = (counts[at] - 2) * (
                np.abs(common[at] - wanted) <= 1e-9 * np.abs(wanted)
            )
            repeated[own] = counts.sum() / all_counts.sum()
    names = "repeats", "repeats of tenfold", "repeats of a tenth"
    return clues | {"repeated share": repeated} | dict(zip(names, np.log1p(times), strict=True))


def _of_the_equations(hearing: Hearing, i: Integers, j: Integers) -> Clues:
    """Where a cell is in several failing equations, the strongest of each clue counts."""
    names = "failing", "blame", "exact slip", "rival's exact slip"
    if not hearing.trials:
        return dict.fromkeys((*names, "vouched"), np.zeros(len(i)))
    cells = np.zeros((len(names), *hearing.rows.shape))
    for trial, odds in zip(hearing.trials, hearing.trial_odds, strict=True):
        block = np.ix_(trial.failing, trial.columns)
        solutions = (each[trial.failing].ravel() for each in trial.solutions)
        slip = is_one_slip_away(hearing.rows[block].ravel(), *solutions)
        slip = np.where(hearing.vouched[block], 0, slip.reshape(-1, len(trial.columns))).clip(max=6)
        size = np.log(trial.misses[trial.failing, None].clip(max=1000)) + np.zeros_like(slip)
        blame = np.log(shares_of_blame(trial, odds, hearing.vouched).clip(min=1e-3) * 1e3)
        for whole, own in zip(cells, (size, blame, slip, best_other(slip)), strict=True):
            whole[block] = np.fmax(whole[block], own)
    vouched = hearing.vouched[i, j].astype(np.float64)
    return dict(zip(names, cells[:, i, j], strict=True)) | {"vouched": vouched}


def _of_the_row(hearing: Hearing, clues: Clues, reach: Floats, i: Integers, j: Integers) -> Clues:
    modelled = ~np.isnan(hearing.z)
    ones = np.ones(modelled.shape[1])
    others = np.maximum((modelled @ ones)[i] - 1, 1)

    def share_of_others(marked: np.ndarray) -> Floats:
        marked = marked & modelled
        return np.asarray(np.sqrt(((marked @ ones)[i] - _at(marked, i, j)) / others))

    def of_the_best_rival(name: str) -> Floats:
        cells = np.full(modelled.shape, -7.0)
        cells[i, j] = clues[name]
        return np.asarray(_at(best_other(cells), i, j).clip(min=-7))

    return {
        "swap": _gain_by_swap(hearing, np.where(modelled, np.abs(reach), 0.0), i, j),
        "other cells": np.log(others.clip(max=30)),
        "distance": hearing.verdict.distance[i].clip(0.3, 3),
        "odd others": share_of_others(np.abs(reach) > ODD),
        "wrong others": share_of_others(hearing.verdict.log_odds > 0),
        "extreme others": share_of_others(np.abs(hearing.z) > _EXTREME),
        "rival's odds": of_the_best_rival("odds"),
        "rival's slip odds": of_the_best_rival("slip odds").clip(min=-2),
    }


def _gain_by_swap(hearing: Hearing, reach: Floats, i: Integers, j: Integers) -> Floats:
    """How much closer both cells come if this one changes places with one of its row's oddest."""

    def gain(own: Integers, other: Integers) -> Floats:
        after = _expected_at(hearing.alone, i, own).share_of_reach(_at(hearing.rows, i, other))
        return np.asarray(_at(reach, i, own).clip(0.5, 8) / np.abs(after).clip(min=0.5))

    partners = largest_first(reach, _SWAP_PARTNERS)[:, i]
    return np.asarray(
        np.log(np.fmax.reduce(np.minimum(gain(j, partners), gain(partners, j)), initial=1.0))
    )


def best_other(cells: Floats) -> Floats:
    """For each cell, the largest of the others in its row."""
    padded = np.hstack([np.full((len(cells), 1), -np.inf), cells])
    second, best = np.sort(padded, axis=1)[:, -2:].T
    return np.asarray(np.where(cells == best[:, None], second[:, None], best[:, None]))
