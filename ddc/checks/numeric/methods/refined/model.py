"""A fitted ensemble, and its verdict on rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import stage
from ..method import Equation, Opinion, Predictors, Scores
from ..settings import Settings
from .equations import apply_equations
from .kernels.curves import forward
from .kernels.mixture import LOG_ODDS
from .kernels.pooling import Voices, pool
from .levels import indicators_of, question_categories
from .members import FREEDOM, Member, plain_members, poll
from .scales import KINDS, POWER, RAW, Scale
from .verdict import CERTAIN_ODDS, FIRM_ODDS, Verdict

_ROWS_AT_ONCE = 5000
_LARGEST_Z = 1e4
_NOTABLE_ODDS = -1.7
_CLEAR_BLAME, _ONE_OF_TWO = 0.6, 0.55


@dataclass(frozen=True, eq=False)
class RefinedFit:
    """All that the refined method estimates."""

    settings: Settings
    scales: dict[str, list[Scale]]
    ties: Floats  # a column's overwhelming value, or NaN. Such cells are right, and not modelled.
    level_shares: list[Floats]  # for each category
    members: list[Member]
    weights: list[Floats]  # of each member in each of its columns
    neighbours: Integers
    correlations: Floats
    equations: list[Equation]
    odds_shift: float = 0.0  # from the assumed share of wrong cells to this table's
    poor_fit: float = -np.inf  # below this likelihood, a row's categories are questioned
    narrowing: float = 1.0  # of every range
    row_centre: float = 0.0
    row_spread: float = 1.0

    def predictors(self, column: int) -> Predictors:
        real = self.correlations[column] != 0
        return Predictors(self.neighbours[column, real], self.correlations[column, real])

    def score(self, columns: Floats, codes: Integers) -> Scores:
        return self.scores_of(columns.T, self.judge(columns.T, codes.T))

    def scores_of(self, rows: Floats, verdict: Verdict) -> Scores:
        cutoff, odds = self.settings.cutoff, verdict.log_odds
        z = cutoff * verdict.share_of_reach(rows)
        flagged = (((odds > 0) | verdict.suspected) & (np.abs(z) > cutoff)) | verdict.broken
        odds = np.where(verdict.broken, np.maximum(odds, 0) + CERTAIN_ODDS, odds)
        # Inside its range a residual is the usual one. Outside, it grows with the odds of an error.
        sizes = cutoff + np.logaddexp(0, np.nan_to_num(odds))
        sizes += scipy.special.expit(odds) * np.log1p(np.abs(z)) / 2
        notable = (np.abs(z) > cutoff) | (odds > _NOTABLE_ODDS)
        residuals = np.where(notable, np.copysign(sizes, z), z)
        row_scores = (verdict.distance - self.row_centre) / self.row_spread
        residuals, centre = (np.ascontiguousarray(each.T) for each in (residuals, verdict.centre))
        flagged = np.ascontiguousarray(flagged.T)
        categories = verdict.category_odds.T, verdict.category_levels.T
        return Scores(residuals, flagged, centre, row_scores, row_scores > cutoff, *categories)

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion:
        verdict = self.judge(columns.T, codes.T)
        probability = scipy.special.expit(verdict.log_odds)
        contested = verdict.broken & (probability < _CLEAR_BLAME)
        contested |= verdict.suspected & (probability <= 0.5)
        extreme = np.abs(self.standardised(columns.T, POWER)) > self.settings.cutoff
        suggestion = np.where(contested, np.nan, verdict.centre)
        centre, low, high = verdict.centre.T, verdict.low.T, verdict.high.T
        return Opinion(centre, low, high, suggestion.T, probability.T, contested.T, extreme.T)

    def standardised(self, rows: Floats, kind: str) -> Floats:
        z = forward(np.array([scale.curve for scale in self.scales[kind]]), rows.T).T
        z = np.clip(z, -_LARGEST_Z, _LARGEST_Z, order="C")
        z[rows == self.ties] = np.nan
        return z

    def judge(self, rows: Floats, codes: Integers) -> Verdict:
        starts = range(0, max(len(rows), 1), _ROWS_AT_ONCE)
        parts = []
        for k, at in enumerate(starts):
            stage("Judging the cells", k / len(starts), k / len(starts))
            parts.append(self._judge(rows[at : at + _ROWS_AT_ONCE], codes[at : at + _ROWS_AT_ONCE]))
        return Verdict(*map(np.concatenate, zip(*parts, strict=True)))

    def _judge(self, rows: Floats, codes: Integers) -> Verdict:
        z = {kind: self.standardised(rows, kind) for kind in KINDS}
        plain = [self.members[k] for k in plain_members(self.members, POWER)]
        shares = self.level_shares
        category_odds, levels = question_categories(plain, shares, self.poor_fit, z[POWER], codes)
        indicators = indicators_of(self.level_shares, np.where(category_odds > 0, levels, codes))
        votes, parts, fits = poll(self.members, z, indicators, self.odds_shift)
        centre, low, high, odds, chances = pool(self._voices, votes).transpose(0, 2, 1)
        tied = rows == self.ties
        odds[tied] = -CERTAIN_ODDS
        centre = np.where(tied | (np.isnan(rows) & ~np.isnan(self.ties)), self.ties, centre)
        low, high = np.fmin(low, self.ties), np.fmax(high, self.ties)
        totals = [fits[k] for k in plain_members(self.members, POWER)]
        likelihood, distance, cells = np.sum(totals, axis=0).T
        broken = np.zeros(rows.shape, dtype=bool)
        suspected = _likelier_of_two(np.where(odds <= 0, chances, 0.0))
        by_row = likelihood / np.maximum(cells, 1), np.cbrt(distance / np.maximum(cells, 1))
        by_cell = centre, low, high, odds, broken, suspected
        verdict = Verdict(*by_cell, *by_row, category_odds, levels)
        if self.equations:
            linear = np.full(rows.shape, -np.inf)
            for k in plain_members(self.members, RAW):
                own = parts[k][:, LOG_ODDS].T
                linear[:, self.members[k].columns] = np.nan_to_num(own, nan=-np.inf)
            apply_equations(self.equations, rows, linear, verdict)
        return verdict

    @cached_property
    def _voices(self) -> Voices:
        columns = np.concatenate([member.columns for member in self.members])
        others = np.arange(max(len(member.columns) for member in self.members))
        reaches = scipy.special.stdtrit(FREEDOM + others, (1 + self.settings.tolerance) / 2)
        order = np.argsort(columns, kind="stable")
        starts = np.append(0, np.bincount(columns, minlength=len(self.ties)).cumsum())
        weights, curves = np.concatenate(self.weights), curves_of(self.members, self.scales)
        return Voices(order, starts, weights, curves, self.narrowing * reaches, FIRM_ODDS)


def curves_of(members: list[Member], scales: dict[str, list[Scale]]) -> Floats:
    return np.array([scales[member.kind][j].curve for member in members for j in member.columns])


def _likelier_of_two(chances: Floats) -> Mask:
    """Where one of two cells in a row is probably wrong, but neither is by itself."""
    two = np.sort(chances, axis=1)[:, -2:]
    best = two[:, -1:]
    return np.asarray((chances == best) & (two.sum(axis=1, keepdims=True) > _ONE_OF_TWO))
