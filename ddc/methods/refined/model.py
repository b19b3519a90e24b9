"""A fitted ensemble, and its verdict on rows."""

from dataclasses import dataclass

import numpy as np
import scipy

from ddc.compiled import Floats, Integers, Mask, stage
from ddc.methods.fit import (
    Equation,
    Opinion,
    Scores,
)
from ddc.methods.refined.equations import apply_equations
from ddc.methods.refined.levels import indicators_of, question_categories
from ddc.methods.refined.members import FREEDOM, Member, plain_members
from ddc.methods.refined.scales import KINDS, RAW, Scale
from ddc.methods.refined.verdict import CERTAIN_ODDS, FIRM_ODDS, Verdict
from ddc.methods.settings import Settings

_ROWS_AT_ONCE = 10_000
_LARGEST_Z = 1e4
_NOTABLE_ODDS = -1.7
_CLEAR_BLAME, _ONE_OF_TWO = 0.6, 0.55


@dataclass(frozen=True, eq=False)
class RefinedFit:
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

    def predictors(self, column: int) -> tuple[Integers, Floats]:
        real = self.correlations[column] != 0
        return self.neighbours[column, real], self.correlations[column, real]

    def score(self, columns: Floats, codes: Integers) -> Scores:
        return self.scores_of(columns.T, self.judge(columns.T, codes.T))

    def scores_of(self, rows: Floats, verdict: Verdict) -> Scores:
        cutoff, odds = self.settings.cutoff, verdict.log_odds
        z = cutoff * verdict.share_of_reach(rows)
        flagged = (((odds > 0) | verdict.suspected) & (np.abs(z) > cutoff)) | verdict.broken
        odds = np.where(verdict.broken, np.maximum(odds, 0) + CERTAIN_ODDS, odds)
        # Inside its range a residual is the usual one. Outside, it grows with the odds of an error.
        sizes = (
            cutoff
            + np.logaddexp(0, np.nan_to_num(odds))
            + scipy.special.expit(odds) * np.log1p(np.abs(z)) / 2
        )
        residuals = np.where(
            (np.abs(z) > cutoff) | (odds > _NOTABLE_ODDS), np.copysign(sizes, z), z
        )
        row_scores = (verdict.distance - self.row_centre) / self.row_spread
        return Scores(
            np.ascontiguousarray(residuals.T),
            np.ascontiguousarray(flagged.T),
            np.ascontiguousarray(verdict.centre.T),
            row_scores,
            row_scores > cutoff,
            verdict.category_odds.T,
            verdict.category_levels.T,
        )

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion:
        verdict = self.judge(columns.T, codes.T)
        probability = scipy.special.expit(verdict.log_odds)
        contested = verdict.broken & (probability < _CLEAR_BLAME)
        contested |= verdict.suspected & (probability <= 0.5)
        extreme = np.abs(self.standardised(columns.T, KINDS[0])) > self.settings.cutoff
        suggestion = np.where(contested, np.nan, verdict.centre)
        centre, low, high = verdict.centre.T, verdict.low.T, verdict.high.T
        return Opinion(centre, low, high, suggestion.T, probability.T, contested.T, extreme.T)

    def standardised(self, rows: Floats, kind: str) -> Floats:
        z = np.empty(rows.shape)
        for j, scale in enumerate(self.scales[kind]):
            z[:, j] = scale.forward(np.ascontiguousarray(rows[:, j]))
        return np.where(rows == self.ties, np.nan, np.clip(z, -_LARGEST_Z, _LARGEST_Z))

    def judge(self, rows: Floats, codes: Integers) -> Verdict:
        starts = range(0, max(len(rows), 1), _ROWS_AT_ONCE)
        parts = []
        for k, at in enumerate(starts):
            stage("Judging the cells", k / len(starts), k / len(starts))
            parts.append(self._judge(rows[at : at + _ROWS_AT_ONCE], codes[at : at + _ROWS_AT_ONCE]))
        return Verdict(*map(np.concatenate, zip(*parts, strict=True)))

    def _judge(self, rows: Floats, codes: Integers) -> Verdict:
        z = {kind: self.standardised(rows, kind) for kind in KINDS}
        category_odds, levels = question_categories(
            [self.members[k] for k in plain_members(self.members, KINDS[0])],
            self.level_shares,
            self.poor_fit,
            z[KINDS[0]],
            codes,
        )
        indicators = indicators_of(self.level_shares, np.where(category_odds > 0, levels, codes))
        votes = [
            member.judge(z[member.kind], indicators, self.odds_shift) for member in self.members
        ]
        centre, low, high = self._ranges([cells for cells, _ in votes], rows.shape)
        odds, chances = np.zeros(rows.shape), np.zeros(rows.shape)
        for member, weights, (cells, _) in zip(self.members, self.weights, votes, strict=True):
            odds[:, member.columns] += weights * _softened(cells[..., 3])
            chances[:, member.columns] += weights * scipy.special.expit(cells[..., 3])
        tied = rows == self.ties
        odds[tied] = -CERTAIN_ODDS
        centre = np.where(tied | (np.isnan(rows) & ~np.isnan(self.ties)), self.ties, centre)
        low, high = np.fmin(low, self.ties), np.fmax(high, self.ties)
        totals = [votes[k][1] for k in plain_members(self.members, KINDS[0])]
        likelihood, distance, cells = np.sum(totals, axis=0).T
        verdict = Verdict(
            *(
                centre,
                low,
                high,
                odds,
                np.zeros(rows.shape, dtype=bool),
                _likelier_of_two(np.where(odds <= 0, chances, 0.0)),
            ),
            *(likelihood / np.maximum(cells, 1), np.cbrt(distance / np.maximum(cells, 1))),
            *(category_odds, levels),
        )
        if self.equations:
            linear = np.full(rows.shape, -np.inf)
            for k in plain_members(self.members, RAW):
                linear[:, self.members[k].columns] = np.nan_to_num(votes[k][0][..., 3], nan=-np.inf)
            apply_equations(self.equations, rows, linear, verdict)
        return verdict

    def _ranges(self, votes: list[Floats], shape: tuple[int, ...]) -> Floats:
        """Each cell's centre, low and high: the weighted median of the members' own."""
        level = (1 + self.settings.tolerance) / 2
        quantiles = scipy.special.stdtrit(
            FREEDOM + np.arange(max(len(m.columns) for m in self.members) + 1), level
        )
        voices: list[list[tuple[Floats, float]]] = [[] for _ in range(shape[1])]
        for member, weights, cells in zip(self.members, self.weights, votes, strict=True):
            reach = (
                self.narrowing * cells[..., 1] * quantiles[(cells[..., 2] - FREEDOM).astype(int)]
            )
            ends = cells[..., 0] + np.array([0, -1, 1])[:, None, None] * reach
            for k, j in enumerate(member.columns):
                voices[j].append(
                    (self.scales[member.kind][j].inverse(ends[..., k].ravel()), weights[k])
                )
        found = np.empty((3, *shape))
        for j, own in enumerate(voices):
            values, weights = np.array([v for v, _ in own]), np.array([w for _, w in own])
            order = values.argsort(axis=0)
            middle = (weights[order].cumsum(axis=0) >= 0.5).argmax(axis=0)
            every = np.arange(values.shape[1])
            found[..., j] = values[order[middle, every], every].reshape(3, -1)
        return found


def _likelier_of_two(chances: Floats) -> Mask:
    """Where one of two cells in a row is probably wrong, but neither is by itself."""
    two = np.sort(chances, axis=1)[:, -2:]
    best = two[:, -1:]
    return np.asarray((chances == best) & (two.sum(axis=1, keepdims=True) > _ONE_OF_TWO))


def _softened(log_odds: Floats) -> Floats:
    """Past firm odds a member's voice grows slowly, so that none outshouts the rest."""
    size = np.abs(log_odds)
    return np.copysign(
        np.minimum(size, FIRM_ODDS + np.log1p(np.maximum(size - FIRM_ODDS, 0))), log_odds
    )
