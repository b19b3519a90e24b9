"""Fit the ensemble: start from DDC, fit each member, weigh them, and learn the error rate."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import for_each_column, side_by_side, stage
from ddc.methods.ddc.model import fit_ddc
from ddc.methods.ddc.relations import Relations
from ddc.methods.discovery import Problem, find_equations
from ddc.methods.equation import Equation
from ddc.methods.method import Task
from ddc.methods.refined.blocks import blocks_of, curved_pairs, partners_of, related_order
from ddc.methods.refined.ensemble import Ensemble, curves_of, exact_kind, exact_member
from ddc.methods.refined.exact.bends import find_bends
from ddc.methods.refined.exact.trials import strict_equations
from ddc.methods.refined.kernels.mixture import ERROR_RATE
from ddc.methods.refined.kernels.pooling import half_widths
from ddc.methods.refined.levels import indicators_of
from ddc.methods.refined.members import STEPS_TO_FIT, Member, Training, fit_member, poll
from ddc.methods.refined.scales import KINDS, LOGS, POWER, RAW, fit_scales
from ddc.methods.refined.verdict import Verdict, likeliest_rate
from ddc.methods.settings import Settings
from ddc.robust.columnwise import describe
from ddc.values.rounding import overwhelming_value, rounding_steps

# A scale and a count of components. Each scale's first has one component.
_ENSEMBLE = ((POWER, 1), (LOGS, 1), (RAW, 1), (POWER, 4), (LOGS, 2), (LOGS, 5), (RAW, 3))
_FOR_A_SPARSE_COLUMN = ((POWER, 1), (LOGS, 1), (RAW, 1), (LOGS, 3))
_LEAST_DENSE = 0.4
_CURVE_COMPONENTS = 7
_ROWS_PER_COMPONENT = 15
_GOLDEN_SHIFT = 0.382
_EQUATION_PARTNERS = 6
# A member's weight in a column falls with this power of how wide its ranges are there.
_SHARPNESS_POWER = 2.0
_ROWS_FOR_WEIGHTS = 1000
# With few rows the model itself is in doubt: log odds fall by this over the number of rows.
_CAUTION_ROWS = 50
# Heavy tails make ranges too wide on a tidy table. They narrow until, at the default tolerance,
# they cover this share of the right cells: a little over 99%, as these rows were fitted.
_COVERAGE, _NARROWEST = 0.994, 0.8
_QUESTIONED_SHARE = 0.1


class Fitted(NamedTuple):
    """An ensemble, with what was learned on the way to it."""

    ensemble: Ensemble
    relations: Relations
    pairs: list[Integers]  # of columns on a curve, or in an equation
    training: Training  # on the power scale


class _Plan(NamedTuple):
    """A member to fit."""

    kind: str
    columns: Integers
    components: int
    speaks_for: int | None = None  # only this sparse column, whose rows it is fitted on


def fit_ensemble(task: Task, rows: Floats, codes: Integers) -> Fitted:
    """Fit on these rows of the task, and their categories."""
    ensemble = _without_members(task)
    z = {kind: ensemble.standardised(rows, kind) for kind in KINDS}
    relations, doubted, guesses = first_guess(z[POWER], task.settings)
    indicators = indicators_of(ensemble.level_shares, codes)
    trainings = {}
    for kind, own in z.items():
        unknown = doubted | np.isnan(own)
        trainings[kind] = Training(
            own, np.where(unknown, guesses, own), unknown, indicators, _steps(own)
        )
    is_dense = np.mean(~np.isnan(z[POWER]), axis=0) >= _LEAST_DENSE
    dense, order = np.flatnonzero(is_dense), related_order(relations)
    pairs = [dense[pair] for pair in curved_pairs(trainings[POWER].completed[:, dense])]
    plans = _plans(z[POWER], order[is_dense[order]], pairs)
    members = _fit_members(plans, trainings)
    ensemble = replace(ensemble, members=members)
    polled = poll(members, z, indicators)
    ensemble = replace(ensemble, weights=_weights(ensemble, plans, polled.votes))
    verdict = ensemble.hear(rows, codes, polled).verdict
    problem = _problem(ensemble, rows, verdict)
    equations = find_equations(problem, order)
    ensemble = _with_equations(ensemble, equations, trainings)
    modelled = np.where(np.isnan(z[POWER]), np.nan, rows)
    strict = strict_equations(equations, rows, ensemble.stands_apart(rows))
    ensemble = replace(ensemble, strict=strict, bends=find_bends(modelled, problem.steps))
    pairs += [np.array([each.target, each.source]) for each in ensemble.bends]
    pairs += [np.array([each.target, term]) for each in equations for term in each.terms]
    return Fitted(_calibrated(ensemble, rows, verdict), relations, pairs, trainings[POWER])


def _without_members(task: Task) -> Ensemble:
    columns = task.columns.copy() if any(task.apart) else task.columns
    for column, apart in zip(columns, task.apart, strict=True):
        for value in apart:
            column[column == value] = np.nan
    ties = np.array(for_each_column(overwhelming_value, columns))
    by_level = zip(task.codes, task.levels, strict=True)
    counts = [np.bincount(c[c >= 0], minlength=n) + 0.5 for c, n in by_level]
    scales, shares = fit_scales(columns, ties), [count / count.sum() for count in counts]
    fillers = {
        j: value
        for j, own in enumerate(task.columns)
        for value in task.apart[j]
        if 2 * np.sum(own == value) > np.sum(~np.isnan(own))
    }
    return Ensemble(scales, ties, task.apart, [POWER], shares, [], [], [], fillers=fillers)


def first_guess(z: Floats, settings: Settings) -> tuple[Relations, Mask, Floats]:
    """DDC's relations, the cells that it doubts, and its predictions."""
    columns = np.ascontiguousarray(z.T)
    # DDC needs a spread in each column, so it gets noise in place of one that has none.
    flat = ~(describe(columns)[2] > 0)
    columns[flat] = np.sin(np.outer(np.flatnonzero(flat) + 1.0, np.arange(len(z)) ** 2))
    start, scores = fit_ddc(columns, Settings(exact=settings.exact), None)
    doubted = np.where(flat, np.abs(z) > Settings().cutoff, scores.flagged.T)
    guesses = np.where(flat, 0.0, np.clip(np.nan_to_num(scores.predicted.T), -3, 3))
    return start.relations, doubted, guesses


def _steps(z: Floats) -> Floats:
    gaps = np.diff(np.sort(z.T))
    typical = describe(np.where(gaps > 0, gaps, np.nan))[1]
    return np.where(typical > 0, np.minimum(typical, 2.0), 1.0)


def _plans(z: Floats, dense_order: Integers, pairs: list[Integers]) -> list[_Plan]:
    """The full columns in blocks. Each sparse one is modelled apart, with its closest partners."""
    plans = []
    for k, (kind, count) in enumerate(_ENSEMBLE if dense_order.size else ()):
        blocks = blocks_of(dense_order, len(z), k * _GOLDEN_SHIFT % 1)
        plans += [_Plan(kind, block, count) for block in blocks]
    plans += [_Plan(kind, pair, _CURVE_COMPONENTS) for pair in pairs for kind in (POWER, RAW)]
    for j in np.setdiff1d(np.arange(z.shape[1]), dense_order).tolist():
        block = np.union1d(partners_of(z, [j]), [j])
        plans += [_Plan(kind, block, count, j) for kind, count in _FOR_A_SPARSE_COLUMN]
    return plans


def _fit_members(plans: list[_Plan], trainings: dict[str, Training]) -> list[Member]:
    stage("Fitting the models")
    tasks, keys = {}, []
    for kind, block, count, sparse in plans:
        training = trainings[kind]
        if sparse is not None and (present := ~np.isnan(training.z[:, sparse])).any():
            training = training.part(present)
        count = min(count, max(len(training.z) // _ROWS_PER_COMPONENT, 1))
        # With few rows, several plans come to the same.
        keys.append((kind, block.tobytes(), count, sparse))
        tasks[keys[-1]] = partial(fit_member, kind, block, count, training)
    steps = STEPS_TO_FIT * len(trainings[RAW].z) * len(plans[0].columns)
    members = dict(zip(tasks, side_by_side([*tasks.values()], steps), strict=True))
    return [members[key] for key in keys]


def _weights(ensemble: Ensemble, plans: list[_Plan], votes: Floats) -> list[Floats]:
    members = ensemble.members
    votes = np.ascontiguousarray(votes[:, :, :: votes.shape[2] // _ROWS_FOR_WEIGHTS + 1])
    columns = np.concatenate([member.columns for member in members])
    spreads = np.array([scale.spread for scale in ensemble.scales[RAW]])
    widths = half_widths(curves_of(members, ensemble.scales), votes) / spreads[columns, None]
    sharpness = np.exp(-_SHARPNESS_POWER * np.log(np.clip(widths, 1e-9, 1e9)).mean(axis=1))
    sharpness *= [plan.speaks_for in (None, j) for plan in plans for j in plan.columns]
    weights = sharpness / np.bincount(columns, sharpness)[columns]
    return np.split(weights, np.cumsum([len(member.columns) for member in members])[:-1])


def _problem(ensemble: Ensemble, rows: Floats, verdict: Verdict) -> Problem:
    # The members do not see a value apart, so they may doubt the right cells of its row.
    is_judged = ~ensemble.stands_apart(rows).any(axis=1, keepdims=True)
    trusted = np.where((verdict.log_odds > 0) & is_judged, np.nan, rows)
    completed = np.where(np.isnan(trusted), verdict.centre, rows)
    spreads = np.array([scale.spread for scale in ensemble.scales[RAW]])
    return Problem(rows, trusted, completed, rounding_steps(rows.T), spreads)


def _with_equations(
    ensemble: Ensemble, equations: list[Equation], trainings: dict[str, Training]
) -> Ensemble:
    """An equation across blocks gets a member of its own, which only shares out its blame."""
    members, weights = list(ensemble.members), list(ensemble.weights)
    for equation in equations:
        if exact_member(members, equation) is None:
            training = trainings[exact_kind(equation)]
            partners = partners_of(training.z, equation.columns.tolist())[:_EQUATION_PARTNERS]
            block = np.union1d(equation.columns, partners)
            members.append(fit_member(exact_kind(equation), block, 1, training))
            weights.append(np.zeros(len(block)))
    return replace(ensemble, members=members, weights=weights, equations=equations)


def _calibrated(ensemble: Ensemble, rows: Floats, verdict: Verdict) -> Ensemble:
    assumed = float(scipy.special.logit(ERROR_RATE))
    rate = likeliest_rate(verdict.log_odds[~np.isnan(rows)] - assumed)
    right = (verdict.log_odds < 0) & (rows != verdict.centre)
    reached = np.abs(verdict.expected.share_of_reach(rows)[right])
    narrowing = np.clip(np.quantile(reached, _COVERAGE), _NARROWEST, 1) if reached.size else 1
    shift = float(scipy.special.logit(rate)) - assumed - _CAUTION_ROWS / len(rows)
    poor_fit = float(np.quantile(verdict.likelihood, _QUESTIONED_SHARE))
    return replace(ensemble, odds_shift=shift, narrowing=float(narrowing), poor_fit=poor_fit)
