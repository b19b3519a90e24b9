"""Fit the ensemble: start from DDC, fit each member, weigh them, and learn the error rate."""

from dataclasses import replace

import numpy as np
import scipy

from ddc.arrays import Floats, Integers
from ddc.checks.numeric.methods.ddc.model import fit_ddc
from ddc.checks.numeric.methods.ddc.relations import Relations
from ddc.compiled import stage
from ddc.robust.estimators import MAD_FACTOR
from ddc.robust.medians import median
from ...prepare.values import overwhelming_value, rounding_steps
from ..method import Equation, Scores
from ..settings import Settings
from .blocks import blocks_of, curved_pairs, related_order
from .equations import Problem, find_equations
from .kernels.mixture import ERROR_RATE, LOG_ODDS, SCALE
from .kernels.pooling import half_widths
from .levels import indicators_of
from .members import Member, Training, fit_member, plain_members, poll
from .model import RefinedFit, curves_of
from .scales import KINDS, LOGS, POWER, RAW, fit_scales

# A scale and a count of components. Each scale's first has one component.
_ENSEMBLE = ((POWER, 1), (LOGS, 1), (RAW, 1), (POWER, 4), (LOGS, 2), (LOGS, 5), (RAW, 3))
_CURVE_COMPONENTS = 7
_ROWS_PER_COMPONENT = 15
_MOST_TRAINING_ROWS = 4000
_GOLDEN_SHIFT = 0.382
# A member's weight in a column falls with this power of how wide its ranges are there.
_SHARPNESS_POWER = 2.0
_LEAST_ERROR_RATE = 0.002
# With few rows the model itself is in doubt: log odds fall by this over the number of rows.
_CAUTION_ROWS = 50
# Heavy tails make ranges too wide on a tidy table. They narrow until, at the default tolerance,
# they cover this share of the right cells: a little over 99%, as these rows were fitted.
_COVERAGE, _NARROWEST = 0.994, 0.8
_QUESTIONED_SHARE = 0.1
_NAMED_NEIGHBOURS, _LEAST_NAMED_CORRELATION = 10, 0.3
_NEARLY_EXACT = 0.12


def fit_refined(
    columns: Floats, codes: Integers, levels: list[int], settings: Settings
) -> tuple[RefinedFit, Scores]:
    """Fit and score. `codes` holds each category's level by row, and `levels` their counts."""
    chosen = _training_rows(columns)
    rows, own_codes = np.ascontiguousarray(columns.T[chosen]), codes.T[chosen]
    fit = _without_members(columns, codes, levels, settings)
    z = {kind: fit.standardised(rows, kind) for kind in KINDS}
    plain = Settings(exact=settings.exact)
    start, first_scores = fit_ddc(np.ascontiguousarray(z[POWER].T), plain, None)
    doubted = first_scores.flagged.T | np.isnan(z[POWER])
    guesses = np.clip(np.nan_to_num(first_scores.predicted.T), -3, 3)
    indicators = indicators_of(fit.level_shares, own_codes)
    trainings = {
        kind: Training(own, np.where(doubted, guesses, own), doubted, indicators, _steps(own))
        for kind, own in z.items()
    }
    pairs = curved_pairs(trainings[POWER].completed)
    members = _fit_members(trainings, related_order(start.relations), pairs)
    votes, parts, _ = poll(members, z, indicators)
    equations = _equations(fit, rows, members, parts)
    pairs += [np.array([each.target, term]) for each in equations for term in each.terms]
    neighbours, correlations = _named_neighbours(start.relations, pairs)
    fit = replace(fit, members=members, weights=_weights(fit, members, votes))
    fit = replace(fit, neighbours=neighbours, correlations=correlations, equations=equations)
    fit = _calibrated(fit, rows, own_codes)
    return fit, fit.score(columns, codes)


def _training_rows(columns: Floats) -> Integers:
    """Choose the rows to fit by their values, so that their order in the file does not matter."""
    order = np.lexsort(columns[:3])
    return order[:: -(-len(order) // _MOST_TRAINING_ROWS)]


def _without_members(
    columns: Floats, codes: Integers, levels: list[int], settings: Settings
) -> RefinedFit:
    ties = np.array([overwhelming_value(column) for column in columns])
    counts = [np.bincount(c[c >= 0], minlength=n) + 0.5 for c, n in zip(codes, levels, strict=True)]
    nothing = np.empty((len(columns), 0))
    scales = fit_scales(np.where(columns == ties[:, None], np.nan, columns))
    shares = [count / count.sum() for count in counts]
    return RefinedFit(settings, scales, ties, shares, [], [], nothing.astype(np.int64), nothing, [])


def _steps(z: Floats) -> Floats:
    gaps = np.diff(np.sort(z, axis=0), axis=0).T
    return np.array([min(median(g[g > 0]), 2.0) if (g > 0).any() else 1.0 for g in gaps])


def _fit_members(
    trainings: dict[str, Training], order: Integers, pairs: list[Integers]
) -> list[Member]:
    height = len(trainings[POWER].z)
    plan = []
    for k, (kind, count) in enumerate(_ENSEMBLE):
        plan += [(kind, block, count) for block in blocks_of(order, height, k * _GOLDEN_SHIFT % 1)]
    plan += [(kind, pair, _CURVE_COMPONENTS) for pair in pairs for kind in (POWER, RAW)]
    most = max(height // _ROWS_PER_COMPONENT, 1)
    members = []
    for k, (kind, block, count) in enumerate(plan):
        stage("Fitting the models", k / len(plan), k / len(plan))
        members.append(fit_member(kind, block, min(count, most), trainings[kind]))
    return members


def _weights(fit: RefinedFit, members: list[Member], votes: Floats) -> list[Floats]:
    columns = np.concatenate([member.columns for member in members])
    spreads = np.array([scale.spread for scale in fit.scales[RAW]])
    widths = half_widths(curves_of(members, fit.scales), votes) / spreads[columns, None]
    sharpness = np.exp(-_SHARPNESS_POWER * np.log(np.clip(widths, 1e-9, 1e9)).mean(axis=1))
    weights = sharpness / np.bincount(columns, sharpness)[columns]
    return np.split(weights, np.cumsum([len(member.columns) for member in members])[:-1])


def _equations(
    fit: RefinedFit, rows: Floats, members: list[Member], votes: list[Floats]
) -> list[Equation]:
    spreads = np.array([scale.spread for scale in fit.scales[RAW]])
    found: list[Equation] = []
    problem = Problem(rows, rounding_steps(rows.T), spreads)
    for k in plain_members(members, RAW):
        columns, cells = members[k].columns, votes[k]
        suspects = columns[np.median(cells[:, SCALE], axis=1) < _NEARLY_EXACT]
        if suspects.size:
            trusted = rows.copy()
            trusted[:, columns] = np.where(cells[:, LOG_ODDS].T > 0, np.nan, rows[:, columns])
            with np.errstate(all="ignore"):
                found += find_equations(problem, trusted, columns, suspects)
    return found


def _named_neighbours(relations: Relations, pairs: list[Integers]) -> tuple[Integers, Floats]:
    """The columns that an explanation names, with partners in a curve or equation first."""
    neighbours = relations.neighbours[:, :_NAMED_NEIGHBOURS].copy()
    correlations = relations.correlations[:, :_NAMED_NEIGHBOURS].copy()
    correlations[np.abs(correlations) < _LEAST_NAMED_CORRELATION] = 0
    for j, h in (ends for pair in pairs for ends in (pair, pair[::-1])):
        if h not in neighbours[j, correlations[j] != 0]:
            neighbours[j], correlations[j] = np.roll(neighbours[j], 1), np.roll(correlations[j], 1)
            neighbours[j, 0], correlations[j, 0] = h, 1e-3
    return neighbours, correlations


def _calibrated(fit: RefinedFit, rows: Floats, codes: Integers) -> RefinedFit:
    verdict = replace(fit, settings=Settings()).judge(rows, codes)
    odds = verdict.log_odds[~np.isnan(rows)] - scipy.special.logit(ERROR_RATE)
    rate = ERROR_RATE
    for _ in range(20):
        share = scipy.special.expit(odds + scipy.special.logit(rate)).mean()
        rate = float(np.clip(share, _LEAST_ERROR_RATE, 0.2))
    right = (verdict.log_odds < 0) & (rows != fit.ties)
    reached = np.abs(verdict.share_of_reach(rows)[right])
    narrowing = np.clip(np.quantile(reached, _COVERAGE), _NARROWEST, 1) if reached.size else 1
    centre = float(np.median(verdict.distance))
    spread = MAD_FACTOR * float(np.median(np.abs(verdict.distance - centre)))
    shift = float(scipy.special.logit(rate) - scipy.special.logit(ERROR_RATE))
    poor_fit = float(np.quantile(verdict.likelihood, _QUESTIONED_SHARE))
    fit = replace(fit, odds_shift=shift - _CAUTION_ROWS / len(rows), narrowing=float(narrowing))
    spread = spread if spread > 1e-6 else 1.0
    return replace(fit, poor_fit=poor_fit, row_centre=centre, row_spread=spread)
