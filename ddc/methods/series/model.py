"""The fit of a table over time, and the scores that it gives each cell."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Mask
from ddc.blas import one_blas_thread
from ddc.compiled import for_each_column, stage
from ddc.methods.first_guess import first_guess, related_order
from ddc.methods.refined.blocks import blocks_of
from ddc.methods.refined.classifier import trained_network
from ddc.methods.refined.features import Candidates
from ddc.methods.refined.members import Member, Training, fit_member
from ddc.methods.refined.odds import CERTAIN_ODDS, residuals_of
from ddc.methods.refined.scales import RAW
from ddc.methods.scores import CellScores
from ddc.methods.series.constant_columns import BY_ENTITY, BY_TIME
from ddc.methods.series.estimator import Estimator, Parameters
from ddc.methods.series.features import find_series_candidates, plain_spikes
from ddc.methods.series.forecast import REACH, peers_weight
from ddc.methods.series.panel import quantiles
from ddc.methods.series.predictability import may_predict, predictable_columns, sorted_columns
from ddc.methods.series.prediction import (
    Multivariate,
    Univariate,
    forecast_columns,
    forecast_errors,
    join_columns,
)
from ddc.methods.series.seasons import LONGEST_REMEMBERED
from ddc.methods.settings import Settings
from ddc.methods.time_method import Basis, SeriesData, SeriesScores
from ddc.values.rounding import overwhelming_value

WEIGHTS = Path(__file__).with_name("weights.json")
_MOST_TRAINING_ROWS = 4000
_ODDS_OF_OTHER_CELLS = -6.0
_FLAGGED_ODDS = -0.6
_PLAIN_ODDS = -0.4
_LEAST_RATE = 0.004
_COVERED = 0.985  # the share of the right cells within their expected range
_NARROWEST, _WIDEST = 2.8, 5.0  # of that range, in scales
_NAMED_PARTNERS, _LEAST_NAMED_WEIGHT = 3, 0.25


class SeriesPrediction(NamedTuple):
    """The predictions over time, and the candidates for the classifier."""

    univariate: Univariate
    multivariate: Multivariate
    covered: Mask
    candidates: Candidates


@dataclass(frozen=True, eq=False)
class SeriesFit:
    """The parameters of each column, and models of their joint errors. It implements `TimeFit`."""

    parameters: Parameters
    members: list[Member]  # of the forecast errors in blocks of columns

    @property
    def memory(self) -> int:
        periods = self.parameters["seasons"][:, 0] * self.parameters["followed"]
        return max(REACH, int(periods[periods <= LONGEST_REMEMBERED].max(initial=0)) + 2)

    @one_blas_thread()
    def score(self, series: SeriesData) -> SeriesScores:
        with np.errstate(all="ignore"):
            estimator = Estimator(self.parameters)
            return _classified(series, predict_series(series, estimator, self.members), estimator)

    def basis(self, column: int) -> Basis:
        of_column = {name: array[column] for name, array in self.parameters.items()}
        if kind := of_column["steady"][0]:
            return Basis(is_entity_constant=kind == BY_ENTITY, is_time_constant=kind == BY_TIME)
        partners: list[int] = []
        for member in (member for member in self.members if column in member.columns):
            k = member.columns.searchsorted(column)
            precision = member.mixture.precisions[0]
            weights = np.abs(precision[k] / precision[k, k]) * (member.columns != column)
            best = np.argsort(-weights, kind="stable")[:_NAMED_PARTNERS]
            partners += member.columns[best[weights[best] > _LEAST_NAMED_WEIGHT]].tolist()
        return Basis(
            has_season=bool(of_column["seasons"][0]),
            has_peers=bool(peers_weight(self.parameters)[column] > _LEAST_NAMED_WEIGHT),
            partners=tuple(partners),
            rests_on_row=bool(of_column["row's part"] > _LEAST_NAMED_WEIGHT),
        )


@one_blas_thread()
def fit_series(series: SeriesData) -> tuple[SeriesFit, SeriesScores] | None:
    """Fit and score the cells over time. Return None if their order predicts nothing."""
    with np.errstate(all="ignore"):
        if not may_predict(series):
            return None
        stage("Following the series", 0, 1)
        estimator = Estimator()
        members = list[Member]()
        predicted = predict_series(series, estimator, members)
        if not (predicted.covered.any() or predicted.univariate.stretches):
            return None
        fit = SeriesFit(parameters=estimator.parameters, members=members)
        return fit, _classified(series, predicted, estimator)


def predict_series(
    series: SeriesData, estimator: Estimator, members: list[Member]
) -> SeriesPrediction:
    """Predict the cells and find the candidates. While fitting, also fill the list of `members`."""
    univariate = forecast_columns(series, estimator)
    if estimator.is_fitting:
        members += _fit_members(univariate, series.settings)
    multivariate = join_columns(series, univariate, members, estimator)
    predictable = estimator(
        "followed", lambda: predictable_columns(series, univariate, multivariate)
    )
    ties = estimator("ties", lambda: _ties(series.values))
    covered = (predictable > 0)[:, None] & ~np.isnan(multivariate.centre) & ~univariate.unexplained
    covered &= (series.values != ties[:, 1:]) | (ties[:, :1] == 0)
    if not series.time_index.is_dated:
        # In a column that the rows may be sorted by, the first and last are only its extremes.
        forecast = univariate.forecast
        is_end = np.isnan(forecast.before + forecast.after) & ~np.isnan(univariate.cells)
        covered &= ~(sorted_columns(series)[:, None] & is_end)
    candidates = find_series_candidates(series, univariate, multivariate, covered, estimator)
    return SeriesPrediction(
        univariate=univariate, multivariate=multivariate, covered=covered, candidates=candidates
    )


def _ties(values: Floats) -> Floats:
    """For each column, whether one value fills much of it, and which."""
    found = np.array(for_each_column(overwhelming_value, values))
    return np.column_stack([~np.isnan(found), np.nan_to_num(found)])


def _fit_members(univariate: Univariate, settings: Settings) -> list[Member]:
    z = forecast_errors(univariate)
    z = z[~np.isnan(z).all(axis=1)]
    z = z[np.random.default_rng(0).permutation(len(z))[:_MOST_TRAINING_ROWS]]
    columns = np.flatnonzero((~np.isnan(z)).sum(axis=0) >= max(0.3 * len(z), 10))
    if len(columns) < 2:
        return []
    z = np.ascontiguousarray(z[:, columns])
    relations, doubted, guesses = first_guess(z, settings.exact)
    unknown = doubted | np.isnan(z)
    steps = np.full(len(columns), 0.3)
    training = Training(
        z=z,
        completed=np.where(unknown, guesses, z),
        doubted=unknown,
        indicators=np.empty((len(z), 0)),
        steps=steps,
    )
    blocks = blocks_of(related_order(relations), len(z) // 2, 0.0)
    members = [fit_member(RAW, block, 1, training) for block in blocks]
    return [m._replace(columns=columns[m.columns]) for m in members]


def _classified(
    series: SeriesData, predicted: SeriesPrediction, estimator: Estimator
) -> SeriesScores:
    """Classify the candidates, and return the flags, residuals and ranges of all cells."""
    univariate, multivariate, covered, (rows, columns, features) = predicted
    values = series.values
    cutoff = series.settings.cutoff
    network = trained_network(WEIGHTS)
    cells = int(np.count_nonzero(covered & ~np.isnan(values)))
    rate = estimator("rate", lambda: np.full(len(values), network.likeliest_rate(features, cells)))
    odds = np.full(values.shape, _ODDS_OF_OTHER_CELLS)
    candidate_odds = network.log_odds(features, max(float(rate[0]), _LEAST_RATE))
    # In a clean table the classifier takes even these for real, but each is worth a look.
    odds[columns, rows] = np.where(
        plain_spikes(features), candidate_odds.clip(_PLAIN_ODDS), candidate_odds
    )

    z = (univariate.cells - multivariate.centre) / multivariate.scale
    right = np.where(odds < 0, np.abs(z), np.nan)
    reach = estimator("reach", lambda: quantiles(right, _COVERED).clip(_NARROWEST, _WIDEST))
    half = multivariate.scale * reach[:, None] * cutoff / Settings().cutoff
    centre, low, high = (
        univariate.scaling.inverse(multivariate.centre + k * half) for k in (0, -1, 1)
    )
    z *= cutoff * multivariate.scale / half
    flagged = (odds > _FLAGGED_ODDS) & (np.abs(z) > np.where(odds > 0, cutoff / 2, cutoff))

    usual, chance = univariate.constant
    is_constant = ~np.isnan(usual)
    is_off = (values != usual) & ~np.isnan(values + usual)
    odds[is_constant] = scipy.special.logit(chance[is_constant])
    for array in (centre, low, high):
        array[is_constant] = usual[is_constant]
    z[is_constant] = (np.sign(values - usual) * 2 * cutoff)[is_constant]
    flagged[is_constant] = (is_off & (odds > 0))[is_constant]
    covered = covered | is_constant

    for column, stretch_rows, factor, offset in univariate.stretches:
        if factor:
            mended = factor * values[column, stretch_rows] + offset
            low[column, stretch_rows] += mended - centre[column, stretch_rows]
            high[column, stretch_rows] += mended - centre[column, stretch_rows]
            centre[column, stretch_rows] = mended
        z[column, stretch_rows] = np.where(
            values[column, stretch_rows] < centre[column, stretch_rows], -cutoff, cutoff
        )
        odds[column, stretch_rows] = CERTAIN_ODDS / 2
        flagged[column, stretch_rows] = True
        covered[column, stretch_rows] = True
    scores = CellScores(
        residuals=residuals_of(z, odds, cutoff),
        flagged=flagged & covered,
        predicted=centre,
        low=low,
        high=high,
        log_odds=odds,
    )
    return SeriesScores(
        cells=scores,
        covered=covered,
        forecast_errors=forecast_errors(univariate).T,
        stretches=univariate.stretches,
    )
