"""The refined method's fit, and how it is estimated and scores rows."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.blas import one_blas_thread
from ddc.compiled import side_by_side, stage
from ddc.methods.ddc.relations import Relations
from ddc.methods.equation import Equation
from ddc.methods.first_guess import sample_rows
from ddc.methods.method import Predictors, Task
from ddc.methods.refined.classifier import Classifier
from ddc.methods.refined.ensemble import Ensemble, EnsemblePrediction, RowFit, predict_in_two_passes
from ddc.methods.refined.fitting import EnsembleFit, fit_ensemble
from ddc.methods.refined.flagging import score_with_classifier, score_without_classifier
from ddc.methods.refined.kernels.curves import forward
from ddc.methods.refined.kernels.mixture import error_weights_of
from ddc.methods.refined.members import STEPS_TO_FIT, fit_member, plain_members
from ddc.methods.refined.scales import POWER
from ddc.methods.scores import CellScores, SuggestionCache, Suggestions
from ddc.methods.settings import Settings
from ddc.robust.estimators import MAD_FACTOR

_Part = TypeVar("_Part")

_MOST_ROWS_AT_ONCE = 5000
_MOST_PREDICTIONS_AT_ONCE = 4_000_000
_STEPS_PER_PREDICTION = 50

# A row says little of a cell whose range is this share of its whole column's.
_UNAIDED_WIDTH = 0.85
# A cell drives a prediction if that moves by this share of its range without it, and by this
# share of what the strongest does.
_LEAST_EFFECT, _LEAST_SHARE_OF_EFFECT = 0.03, 0.2


_MOST_TRAINING_ROWS = 4000
_FOLDS = 5
_ROWS_PER_NUMBER = 50
_NAMED_NEIGHBOURS, _LEAST_NAMED_CORRELATION = 10, 0.3


class RowScale(NamedTuple):
    """The centre and spread of the distances of right rows, which standardise a row's score."""

    centre: float = 0.0
    spread: float = 1.0
    cells: float = 0.0  # in a typical row: with fewer, distances vary more. 0 leaves that out.

    def scores(self, row_fit: RowFit) -> Floats:
        """Return each row's standardised distance."""
        sureness = np.sqrt(np.minimum(row_fit.cells / self.cells, 1)) if self.cells else 1.0
        return np.asarray((row_fit.distance - self.centre) / self.spread * sureness)


@dataclass(frozen=True, eq=False)
class RefinedFit:
    """The estimates of the refined method, with which it scores rows. It implements `Fit`."""

    settings: Settings
    ensemble: Ensemble
    classifier: Classifier | None  # without one, the ensemble's own log odds set the flags
    neighbours: Integers
    correlations: Floats
    row_scale: RowScale

    @property
    def equations(self) -> list[Equation]:
        return self.ensemble.equations

    @property
    def level_shares(self) -> list[Floats]:
        return self.ensemble.level_shares

    def without_equations(self, indices: Collection[int]) -> "RefinedFit":
        kept = [k for k in range(len(self.equations)) if k not in indices]
        ensemble = replace(
            self.ensemble,
            equations=[self.equations[k] for k in kept],
            strict=[new for new, old in enumerate(kept) if old in self.ensemble.strict],
        )
        return replace(self, ensemble=ensemble)

    def predictors(self, column: int) -> Predictors:
        real = self.correlations[column] != 0
        return Predictors(self.neighbours[column, real], self.correlations[column, real])

    def score(self, columns: Floats, codes: Integers) -> CellScores:
        whole = CellScores.allocate(columns.shape, len(codes))

        def fill(block: slice, scores: CellScores) -> SuggestionCache:
            whole.fill(block, scores)
            cache = self.suggestion_cache(columns[:, block], scores)
            return cache._replace(rows=cache.rows + block.start)

        return whole._replace(cache=SuggestionCache.joined(self._in_blocks(columns, codes, fill)))

    def with_row_scores(self, scores: CellScores, output: EnsemblePrediction) -> CellScores:
        """Add the scores of the rows and of their categories to those of the cells."""
        row_scores = self.row_scale.scores(output.row_fit)
        return scores._replace(
            row_scores=row_scores,
            flagged_rows=row_scores > self.settings.cutoff,
            category_odds=output.category_odds.T,
            category_levels=output.category_levels.T,
        )

    def suggestion_cache(self, columns: Floats, scores: CellScores) -> SuggestionCache:
        """Return the suggestions for the flagged cells of these scored columns."""
        rows = np.flatnonzero(scores.flagged.any(axis=0))
        scores = scores.take_rows(rows)
        suggestions = self._suggestions(columns[:, rows], scores, scores.flagged)
        j, i = np.nonzero(scores.flagged)
        fields = np.array([cells[j, i] for cells in suggestions], dtype=np.float64)
        return SuggestionCache(columns=j, rows=rows[i], fields=fields)

    def suggest(self, columns: Floats, codes: Integers, flagged: Mask) -> Suggestions:
        def of_block(block: slice, scores: CellScores) -> Suggestions:
            return self._suggestions(columns[:, block], scores, flagged[:, block])

        parts = self._in_blocks(columns, codes, of_block)
        return Suggestions._make(map(np.hstack, zip(*parts, strict=True)))

    def _suggestions(self, columns: Floats, scores: CellScores, flagged: Mask) -> Suggestions:
        cutoff = self.settings.cutoff
        probability = scipy.special.expit(scores.log_odds)
        z = self.ensemble.standardised(columns.T, POWER)
        extreme = np.abs(z.T) > cutoff
        may_be_real = np.zeros_like(flagged)
        if self.classifier:
            curves = self.ensemble.curves(POWER)
            width = forward(curves, scores.high) - forward(curves, scores.low)
            unaided = (width > _UNAIDED_WIDTH * 2 * cutoff) & extreme
            may_be_real = (unaided | (probability <= 0.5)) & flagged
            extreme |= self.classifier.statistics.wrong_sign(columns.T, z).T
        return Suggestions(
            expected=scores.predicted,
            low=scores.low,
            high=scores.high,
            suggestion=np.where(scores.is_contested, np.nan, scores.predicted),
            probability=probability,
            contested=scores.is_contested,
            extreme=extreme,
            may_be_real=may_be_real,
        )

    def drivers(self, row: Floats, codes: Integers, flagged: Mask, column: int) -> Integers:
        """Predict the cell without each other one in turn, and see how much that changes."""
        others = self.ensemble.companions(column)
        others = np.append(others[~np.isnan(row[others])], len(row) + np.flatnonzero(codes >= 0))
        variants = np.tile(np.append(row, codes), (len(others) + 1, 1))
        variants[:, column] = np.nan
        variants[np.arange(len(others)) + 1, others] = np.nan
        levels = np.nan_to_num(variants[:, len(row) :], nan=-1).astype(np.int64)
        output = self.ensemble.predict(np.ascontiguousarray(variants[:, : len(row)]), levels)
        ends = np.array([cells[:, column] for cells in output.untied])
        with np.errstate(all="ignore"):
            effects = np.abs(ends[:, 1:] - ends[:, :1]).mean(axis=0) / (ends[2, 0] - ends[1, 0])
        effects = np.nan_to_num(effects)
        least = max(_LEAST_EFFECT, _LEAST_SHARE_OF_EFFECT * effects.max(initial=0))
        order = np.argsort(-effects, kind="stable")
        splines = (spline for spline in self.ensemble.splines if spline.target == column)
        found = [spline.source for spline in splines if not np.isnan(row[spline.source])]
        found += others[order[effects[order] >= least]].tolist()
        return np.array([*dict.fromkeys(found)], dtype=np.int64)

    @one_blas_thread()
    def _in_blocks(
        self, columns: Floats, codes: Integers, use: Callable[[slice, CellScores], _Part]
    ) -> list[_Part]:
        """Score blocks of rows in parallel, and `use` each block while it is in the CPU's cache."""
        per_row = sum(map(len, self.ensemble.weights))
        height = max(columns.shape[1], 1)
        most = min(_MOST_ROWS_AT_ONCE, _MOST_PREDICTIONS_AT_ONCE // per_row + 1)
        size = math.ceil(height / math.ceil(height / most))

        def work(block: slice) -> _Part:
            rows = np.ascontiguousarray(columns.T[block])
            return use(block, self._score_rows(rows, codes.T[block]))

        stage("Judging the cells")
        tasks = [partial(work, slice(at, at + size)) for at in range(0, height, size)]
        return side_by_side(tasks, _STEPS_PER_PREDICTION * per_row * size)

    def _score_rows(self, rows: Floats, codes: Integers) -> CellScores:
        ensemble, settings = self.ensemble, self.settings
        if self.classifier is None:
            output = ensemble.predict(rows, codes)
            scores = score_without_classifier(output, ensemble, settings)
        else:
            output, second_pass = predict_in_two_passes(ensemble, rows, codes)
            odds = self.classifier.log_odds(ensemble, output)
            statistics = self.classifier.statistics
            scores = score_with_classifier(
                output, second_pass, odds, ensemble, statistics, settings
            )
        return self.with_row_scores(scores, output)


@one_blas_thread()
def fit_refined(task: Task) -> tuple[RefinedFit, CellScores]:
    """Fit the ensemble, the classifier's statistics and the row scale, and score all cells."""
    chosen = sample_rows(task.columns, _MOST_TRAINING_ROWS)
    rows = np.ascontiguousarray(task.columns.T[chosen])
    codes = task.codes.T[chosen]
    fitted = fit_ensemble(task, rows, codes)
    ensemble = fitted.ensemble
    output, second_pass = predict_in_two_passes(ensemble, rows, codes)
    classifier, odds = Classifier.fit(ensemble, output)
    neighbours, correlations = _named_neighbours(fitted.relations, fitted.pairs)
    fit = RefinedFit(
        settings=task.settings,
        ensemble=ensemble,
        classifier=classifier,
        neighbours=neighbours,
        correlations=correlations,
        row_scale=_row_scale(fitted, output.row_fit),
    )
    if len(chosen) < task.columns.shape[1]:
        return fit, fit.score(task.columns, task.codes)
    scores = score_with_classifier(
        output, second_pass, odds, ensemble, classifier.statistics, task.settings
    )
    scores = fit.with_row_scores(scores, output).take_rows(np.argsort(chosen))
    return fit, scores._replace(cache=fit.suggestion_cache(task.columns, scores))


def _row_scale(fitted: EnsembleFit, row_fit: RowFit) -> RowScale:
    """Estimate the centre and spread of the rows' distances, by cross-validation in a small table.

    A row lies closer to a model that was fitted to it than a new row does.
    """
    members = fitted.ensemble.members
    training = fitted.training
    plain = [members[k].columns for k in plain_members(members, POWER)]
    distances, cells = row_fit.distance, row_fit.cells
    numbers = max(map(len, plain)) + training.indicators.shape[1]
    if _FOLDS <= len(cells) < _ROWS_PER_NUMBER * numbers:
        fits = np.zeros((len(cells), 3))
        error_weights = error_weights_of(training.z, fitted.ensemble.odds_shift)

        def measure(held: Mask) -> None:
            rest = training.part(~held)
            held_out = training.z[held], error_weights[held], training.indicators[held]
            for columns in plain:
                # No more cautious than the whole fit, so that its distances are on that scale.
                member = fit_member(POWER, columns, 1, rest, 1 - held.mean())
                fits[held] += member.predict(*held_out)

        folds = np.arange(len(cells)) % _FOLDS == np.arange(_FOLDS)[:, None]
        side_by_side(
            [partial(measure, held) for held in folds], STEPS_TO_FIT * training.z.size // 2
        )
        distances = np.cbrt(fits[:, 1] / np.maximum(fits[:, 2], 1))
        cells = fits[:, 2]
    typical = max(float(np.median(cells)), 1.0)
    full = distances[cells >= typical] if (cells >= typical).any() else distances
    centre = float(np.median(full))
    spread = MAD_FACTOR * float(np.median(np.abs(full - centre)))
    return RowScale(centre=centre, spread=spread if spread > 1e-6 else 1.0, cells=typical)


def _named_neighbours(relations: Relations, pairs: list[Integers]) -> tuple[Integers, Floats]:
    """The columns that predict each one, with partners in a curve or equation first."""
    neighbours = relations.neighbours[:, :_NAMED_NEIGHBOURS].copy()
    correlations = relations.correlations[:, :_NAMED_NEIGHBOURS].copy()
    correlations[np.abs(correlations) < _LEAST_NAMED_CORRELATION] = 0
    for j, h in (ends for pair in pairs for ends in (pair, pair[::-1])):
        if h not in neighbours[j, correlations[j] != 0]:
            neighbours[j] = np.roll(neighbours[j], 1)
            correlations[j] = np.roll(correlations[j], 1)
            neighbours[j, 0] = h
            correlations[j, 0] = 1e-3
    return neighbours, correlations
