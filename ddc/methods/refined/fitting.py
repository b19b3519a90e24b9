"""Fit the ensemble: start from DDC, fit each member, weigh them, and learn the error rate."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers
from ddc.compiled import for_each_column, side_by_side, stage
from ddc.methods.ddc.relations import Relations
from ddc.methods.equation import Equation
from ddc.methods.first_guess import first_guess, related_order
from ddc.methods.method import Task
from ddc.methods.refined.blocks import blocks_of, curved_pairs, partners_of
from ddc.methods.refined.ensemble import (
    Ensemble,
    EnsemblePrediction,
    curves_of,
    exact_kind,
    exact_member,
)
from ddc.methods.refined.equation_residuals import strict_equations
from ddc.methods.refined.kernels.mixture import ERROR_RATE
from ddc.methods.refined.kernels.pooling import half_widths
from ddc.methods.refined.members import (
    STEPS_TO_FIT,
    Member,
    Training,
    fit_member,
    indicators_of,
    predict_members,
)
from ddc.methods.refined.odds import likeliest_rate
from ddc.methods.refined.scales import KINDS, LOGS, POWER, RAW, fit_scales
from ddc.methods.refined.splines import find_splines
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


class EnsembleFit(NamedTuple):
    """A fitted ensemble, with the by-products that the rest of the fit needs."""

    ensemble: Ensemble
    relations: Relations
    pairs: list[Integers]  # of columns on a curve, or in an equation
    training: Training  # on the power scale


class _Plan(NamedTuple):
    """A member to fit."""

    kind: str
    columns: Integers
    components: int
    only_column: int | None = None  # only this sparse column, whose rows it is fitted on


def fit_ensemble(task: Task, rows: Floats, codes: Integers) -> EnsembleFit:
    """Fit the ensemble to these rows × columns of the task, and their categories' `codes`."""
    ensemble = _without_members(task)
    z = {kind: ensemble.standardised(rows, kind) for kind in KINDS}
    relations, doubted, guesses = first_guess(z[POWER], task.settings.exact)
    indicators = indicators_of(ensemble.level_shares, codes)
    trainings = {}
    for kind, scaled in z.items():
        unknown = doubted | np.isnan(scaled)
        trainings[kind] = Training(
            z=scaled,
            completed=np.where(unknown, guesses, scaled),
            doubted=unknown,
            indicators=indicators,
            steps=_steps(scaled),
        )
    is_dense = np.mean(~np.isnan(z[POWER]), axis=0) >= _LEAST_DENSE
    dense = np.flatnonzero(is_dense)
    order = related_order(relations)
    pairs = [dense[pair] for pair in curved_pairs(trainings[POWER].completed[:, dense])]
    plans = _plans(z[POWER], order[is_dense[order]], pairs)
    members = _fit_members(plans, trainings)
    ensemble = replace(ensemble, members=members)
    known = predict_members(members, z, indicators)
    ensemble = replace(ensemble, weights=_weights(ensemble, plans, known.stacked))
    output = ensemble.predict(rows, codes, known)
    equations = list(task.equations)
    ensemble = _with_equations(ensemble, equations, trainings)
    modelled = np.where(np.isnan(z[POWER]), np.nan, rows)
    strict = strict_equations(equations, rows, ensemble.sentinel_mask(rows))
    splines = find_splines(modelled, rounding_steps(rows.T))
    ensemble = replace(ensemble, strict=strict, splines=splines)
    pairs += [np.array([spline.target, spline.source]) for spline in ensemble.splines]
    pairs += [
        np.array([equation.target, term]) for equation in equations for term in equation.terms
    ]
    return EnsembleFit(
        ensemble=_calibrated(ensemble, rows, output),
        relations=relations,
        pairs=pairs,
        training=trainings[POWER],
    )


def _without_members(task: Task) -> Ensemble:
    columns = task.columns.copy() if any(task.sentinels) else task.columns
    for column, values in zip(columns, task.sentinels, strict=True):
        for value in values:
            column[column == value] = np.nan
    ties = np.array(for_each_column(overwhelming_value, columns))
    by_level = zip(task.codes, task.levels, strict=True)
    counts = [np.bincount(c[c >= 0], minlength=n) + 0.5 for c, n in by_level]
    scales = fit_scales(columns, ties)
    shares = [count / count.sum() for count in counts]
    dominant_sentinels = {
        j: value
        for j, column in enumerate(task.columns)
        for value in task.sentinels[j]
        if 2 * np.sum(column == value) > np.sum(~np.isnan(column))
    }
    return Ensemble(
        scales=scales,
        ties=ties,
        sentinels=task.sentinels,
        without_ties=[POWER],
        level_shares=shares,
        members=[],
        weights=[],
        equations=[],
        dominant_sentinels=dominant_sentinels,
    )


def _steps(z: Floats) -> Floats:
    gaps = np.diff(np.sort(z.T))
    typical = describe(np.where(gaps > 0, gaps, np.nan))[1]
    return np.where(typical > 0, np.minimum(typical, 2.0), 1.0)


def _plans(z: Floats, dense_order: Integers, pairs: list[Integers]) -> list[_Plan]:
    """Plan members for blocks of the dense columns, and for each sparse one with its partners."""
    plans = []
    for k, (kind, count) in enumerate(_ENSEMBLE if dense_order.size else ()):
        blocks = blocks_of(dense_order, len(z), k * _GOLDEN_SHIFT % 1)
        plans += [_Plan(kind, block, count) for block in blocks]
    plans += [_Plan(kind, pair, _CURVE_COMPONENTS) for pair in pairs for kind in (POWER, RAW)]
    for j in np.setdiff1d(np.arange(z.shape[1]), dense_order).tolist():
        block = np.union1d(partners_of(z, [j]), [j])
        plans += [
            _Plan(kind=kind, columns=block, components=count, only_column=j)
            for kind, count in _FOR_A_SPARSE_COLUMN
        ]
    return plans


def _fit_members(plans: list[_Plan], trainings: dict[str, Training]) -> list[Member]:
    stage("Fitting the models")
    tasks = {}
    keys = []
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


def _weights(ensemble: Ensemble, plans: list[_Plan], predictions: Floats) -> list[Floats]:
    members = ensemble.members
    predictions = np.ascontiguousarray(
        predictions[:, :, :: predictions.shape[2] // _ROWS_FOR_WEIGHTS + 1]
    )
    columns = np.concatenate([member.columns for member in members])
    spreads = np.array([scale.spread for scale in ensemble.scales[RAW]])
    widths = half_widths(curves_of(members, ensemble.scales), predictions) / spreads[columns, None]
    sharpness = np.exp(-_SHARPNESS_POWER * np.log(np.clip(widths, 1e-9, 1e9)).mean(axis=1))
    sharpness *= [plan.only_column in (None, j) for plan in plans for j in plan.columns]
    weights = sharpness / np.bincount(columns, sharpness)[columns]
    return np.split(weights, np.cumsum([len(member.columns) for member in members])[:-1])


def _with_equations(
    ensemble: Ensemble, equations: list[Equation], trainings: dict[str, Training]
) -> Ensemble:
    """Add the equations. One across blocks gets a member without weight, to share out its blame."""
    members, weights = list(ensemble.members), list(ensemble.weights)
    for equation in equations:
        if exact_member(members, equation) is None:
            training = trainings[exact_kind(equation)]
            partners = partners_of(training.z, equation.columns.tolist())[:_EQUATION_PARTNERS]
            block = np.union1d(equation.columns, partners)
            members.append(fit_member(exact_kind(equation), block, 1, training))
            weights.append(np.zeros(len(block)))
    return replace(ensemble, members=members, weights=weights, equations=equations)


def _calibrated(ensemble: Ensemble, rows: Floats, output: EnsemblePrediction) -> Ensemble:
    assumed = float(scipy.special.logit(ERROR_RATE))
    rate = likeliest_rate(output.log_odds[~np.isnan(rows)] - assumed)
    right = (output.log_odds < 0) & (rows != output.prediction.centre)
    reached = np.abs(output.prediction.relative_residuals(rows)[right])
    narrowing = np.clip(np.quantile(reached, _COVERAGE), _NARROWEST, 1) if reached.size else 1
    shift = float(scipy.special.logit(rate)) - assumed - _CAUTION_ROWS / len(rows)
    poor_fit = float(np.quantile(output.row_fit.likelihood, _QUESTIONED_SHARE))
    return replace(ensemble, odds_shift=shift, narrowing=float(narrowing), poor_fit=poor_fit)
