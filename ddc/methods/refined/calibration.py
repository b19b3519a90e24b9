"""From a fitted ensemble to the whole method: the referee's knowledge, and the scale of rows."""

from functools import partial

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.blas import one_blas_thread
from ddc.compiled import side_by_side
from ddc.methods.ddc.relations import Relations
from ddc.methods.method import Scores, Task
from ddc.methods.refined.deciding import by_referee
from ddc.methods.refined.fitting import Fitted, fit_ensemble
from ddc.methods.refined.kernels.mixture import credits_of
from ddc.methods.refined.members import STEPS_TO_FIT, fit_member, plain_members
from ddc.methods.refined.model import RefinedFit, RowScale
from ddc.methods.refined.referee.rehearing import hear_twice
from ddc.methods.refined.referee.ruling import Referee
from ddc.methods.refined.scales import POWER
from ddc.methods.refined.verdict import Verdict
from ddc.robust.estimators import MAD_FACTOR

_MOST_TRAINING_ROWS = 4000
_FOLDS, _ROWS_PER_NUMBER = 5, 50
_NAMED_NEIGHBOURS, _LEAST_NAMED_CORRELATION = 10, 0.3


@one_blas_thread()
def fit_refined(task: Task) -> tuple[RefinedFit, Scores]:
    chosen = training_rows(task)
    rows, codes = np.ascontiguousarray(task.columns.T[chosen]), task.codes.T[chosen]
    fitted = fit_ensemble(task, rows, codes)
    ensemble = fitted.ensemble
    hearing, again = hear_twice(ensemble, rows, codes)
    (referee, odds), row_scale = Referee.of(ensemble, hearing), _row_scale(fitted, hearing.verdict)
    neighbours = _named_neighbours(fitted.relations, fitted.pairs)
    fit = RefinedFit(task.settings, ensemble, referee, *neighbours, row_scale)
    if len(chosen) < task.columns.shape[1]:
        return fit, fit.score(task.columns, task.codes)
    verdict = by_referee(hearing, again, odds, ensemble, referee, task.settings.tolerance)
    return fit, fit.scores_of(task.columns.T, verdict.part(np.argsort(chosen)))


def training_rows(task: Task) -> Integers:
    """Choose the rows to fit by their values, so that their order in the file does not matter."""
    keys = task.columns[:3]
    order = np.argsort(keys[-1])
    if not (keys[-1, order[1:]] > keys[-1, order[:-1]]).all():  # the other keys only settle ties
        order = np.lexsort(keys)
    order = order[np.asarray(~np.isnan(task.columns).all(axis=0))[order]]
    return order[:: -(-len(order) // _MOST_TRAINING_ROWS)]


def _row_scale(fitted: Fitted, verdict: Verdict) -> RowScale:
    """A row lies closer to a model that was fitted to it than a new row does.

    Where that matters, each row is measured against models of the other rows.
    """
    members, training = fitted.ensemble.members, fitted.training
    plain = [members[k].columns for k in plain_members(members, POWER)]
    distances, cells = verdict.distance, verdict.cells
    numbers = max(map(len, plain)) + training.indicators.shape[1]
    if _FOLDS <= len(cells) < _ROWS_PER_NUMBER * numbers:
        fits, credits = (
            np.zeros((len(cells), 3)),
            credits_of(training.z, fitted.ensemble.odds_shift),
        )

        def measure(held: Mask) -> None:
            rest = training.part(~held)
            held_out = training.z[held], credits[held], training.indicators[held]
            for columns in plain:
                # No more cautious than the whole fit, so that its distances are on that scale.
                member = fit_member(POWER, columns, 1, rest, 1 - held.mean())
                fits[held] += member.judge(*held_out)

        folds = np.arange(len(cells)) % _FOLDS == np.arange(_FOLDS)[:, None]
        side_by_side(
            [partial(measure, held) for held in folds], STEPS_TO_FIT * training.z.size // 2
        )
        distances, cells = np.cbrt(fits[:, 1] / np.maximum(fits[:, 2], 1)), fits[:, 2]
    typical = max(float(np.median(cells)), 1.0)
    full = distances[cells >= typical] if (cells >= typical).any() else distances
    centre = float(np.median(full))
    spread = MAD_FACTOR * float(np.median(np.abs(full - centre)))
    return RowScale(centre, spread if spread > 1e-6 else 1.0, typical)


def _named_neighbours(relations: Relations, pairs: list[Integers]) -> tuple[Integers, Floats]:
    """The columns that predict each one, with partners in a curve or equation first."""
    neighbours = relations.neighbours[:, :_NAMED_NEIGHBOURS].copy()
    correlations = relations.correlations[:, :_NAMED_NEIGHBOURS].copy()
    correlations[np.abs(correlations) < _LEAST_NAMED_CORRELATION] = 0
    for j, h in (ends for pair in pairs for ends in (pair, pair[::-1])):
        if h not in neighbours[j, correlations[j] != 0]:
            neighbours[j], correlations[j] = np.roll(neighbours[j], 1), np.roll(correlations[j], 1)
            neighbours[j, 0], correlations[j, 0] = h, 1e-3
    return neighbours, correlations
