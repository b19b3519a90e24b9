"""The fitted method, and its verdict on rows."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.blas import one_blas_thread
from ddc.compiled import side_by_side, stage
from ddc.methods.equation import Equation
from ddc.methods.method import Opinion, Predictors, Scores, Told
from ddc.methods.refined.deciding import by_members_alone, by_referee
from ddc.methods.refined.ensemble import Ensemble
from ddc.methods.refined.kernels.curves import forward
from ddc.methods.refined.referee.rehearing import hear_twice
from ddc.methods.refined.referee.ruling import Referee
from ddc.methods.refined.scales import POWER
from ddc.methods.refined.verdict import (
    CERTAIN_ODDS,
    FLAGGED_ODDS,
    LEAST_ODDS,
    Verdict,
    residuals_of,
)
from ddc.methods.settings import Settings

_Part = TypeVar("_Part")

_MOST_ROWS_AT_ONCE, _MOST_VOTES_AT_ONCE = 5000, 4_000_000
_STEPS_PER_VOTE = 50
_NOTABLE_WITHOUT_REFEREE = -1.7
_CLEAR_BLAME = 0.6
# A row says little of a cell whose range is this share of its whole column's.
_UNAIDED_WIDTH = 0.85
# A cell drives a prediction if that moves by this share of its range without it, and by this
# share of what the strongest does.
_LEAST_EFFECT, _LEAST_SHARE_OF_EFFECT = 0.03, 0.2


class RowScale(NamedTuple):
    """How far right rows lie from the centre."""

    centre: float = 0.0
    spread: float = 1.0
    cells: float = 0.0  # in a typical row: with fewer, distances vary more. 0 leaves that out.

    def scores(self, verdict: Verdict) -> Floats:
        sureness = np.sqrt(np.minimum(verdict.cells / self.cells, 1)) if self.cells else 1.0
        return np.asarray((verdict.distance - self.centre) / self.spread * sureness)


@dataclass(frozen=True, eq=False)
class RefinedFit:
    """All that the refined method estimates."""

    settings: Settings
    ensemble: Ensemble
    referee: Referee | None  # a model of format 1 has none
    neighbours: Integers
    correlations: Floats
    row_scale: RowScale

    @property
    def equations(self) -> list[Equation]:
        return self.ensemble.equations

    @property
    def level_shares(self) -> list[Floats]:
        return self.ensemble.level_shares

    def predictors(self, column: int) -> Predictors:
        real = self.correlations[column] != 0
        return Predictors(self.neighbours[column, real], self.correlations[column, real])

    def score(self, columns: Floats, codes: Integers) -> Scores:
        whole = Scores.unfilled(columns.shape, len(codes))

        def fill(own: slice, rows: Floats, verdict: Verdict) -> Told:
            part = self.scores_of(rows, verdict)
            whole.fill(own, part)
            assert part.told
            return part.told._replace(rows=part.told.rows + own.start)

        return whole._replace(told=Told.joined(self._in_blocks(columns, codes, fill)))

    def scores_of(self, rows: Floats, verdict: Verdict) -> Scores:
        cutoff, odds = self.settings.cutoff, verdict.log_odds
        z = cutoff * verdict.expected.share_of_reach(rows)
        doubted = (odds > (FLAGGED_ODDS if self.referee else 0)) | verdict.suspected
        # A slip of a thousand can end inside a range that reaches zero.
        is_likely = (odds > 0) & bool(self.referee)
        flagged = doubted & (np.abs(z) > np.where(is_likely, cutoff / 2, cutoff))
        certain = verdict.broken | verdict.foreign
        flagged |= certain
        if self.referee is None:
            odds = np.where(verdict.broken, np.maximum(odds, 0) + CERTAIN_ODDS, odds)
            residuals = residuals_of(z, odds, cutoff, _NOTABLE_WITHOUT_REFEREE)
        else:
            flagged &= odds > LEAST_ODDS
            residuals = residuals_of(z, odds, cutoff)
        row_scores, told = self.row_scale.scores(verdict), self._told(rows, verdict, flagged)
        residuals, centre = (np.ascontiguousarray(each.T) for each in (residuals, verdict.centre))
        flagged, certain = np.ascontiguousarray(flagged.T), (certain & flagged).T
        categories = verdict.category_odds.T, verdict.category_levels.T
        scores = Scores(residuals, flagged, centre, row_scores, row_scores > cutoff, *categories)
        return scores._replace(
            low=verdict.low.T, high=verdict.high.T, log_odds=odds.T, is_certain=certain, told=told
        )

    def _told(self, rows: Floats, verdict: Verdict, flagged: Mask) -> Told:
        some = np.flatnonzero(flagged.any(axis=1))
        marks = flagged[some]
        opinion, (i, j) = self._opinion(rows[some], verdict.part(some), marks), np.nonzero(marks)
        return Told(j, some[i], np.array([each[i, j] for each in opinion]))

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion:
        parts = self._in_blocks(
            columns, codes, lambda own, rows, verdict: self._opinion(rows, verdict, flagged.T[own])
        )
        return Opinion._make(np.vstack(each).T for each in zip(*parts, strict=True))

    def _opinion(self, rows: Floats, verdict: Verdict, flagged: Mask) -> Opinion:
        """Rows × columns, like the verdict."""
        probability = scipy.special.expit(verdict.log_odds)
        contested = verdict.broken & (probability < _CLEAR_BLAME)
        contested |= verdict.suspected & (probability <= 0.5)
        extreme = np.abs(self.ensemble.standardised(rows, POWER)) > self.settings.cutoff
        low, high = (forward(self.ensemble.curves(POWER), end.T).T for end in verdict.expected[1:])
        unaided = (high - low > _UNAIDED_WIDTH * 2 * self.settings.cutoff) & extreme
        may_be_real = (unaided | (probability <= 0.5)) & flagged & bool(self.referee)
        extreme |= verdict.foreign
        suggestion = np.where(contested, np.nan, verdict.centre)
        return Opinion(*verdict.expected, suggestion, probability, contested, extreme, may_be_real)

    def drivers(self, row: Floats, codes: Integers, flagged: Mask, column: int) -> Integers:
        """Predict the cell without each other one in turn, and see how much that changes."""
        others = self.ensemble.companions(column)
        others = np.append(others[~np.isnan(row[others])], len(row) + np.flatnonzero(codes >= 0))
        trials = np.tile(np.append(row, codes), (len(others) + 1, 1))
        trials[:, column] = np.nan
        trials[np.arange(len(others)) + 1, others] = np.nan
        levels = np.nan_to_num(trials[:, len(row) :], nan=-1).astype(np.int64)
        heard = self.ensemble.hear(np.ascontiguousarray(trials[:, : len(row)]), levels).expected
        ends = np.array([each[:, column] for each in heard])
        with np.errstate(all="ignore"):
            effects = np.abs(ends[:, 1:] - ends[:, :1]).mean(axis=0) / (ends[2, 0] - ends[1, 0])
        effects = np.nan_to_num(effects)
        least = max(_LEAST_EFFECT, _LEAST_SHARE_OF_EFFECT * effects.max(initial=0))
        order = np.argsort(-effects, kind="stable")
        bends = (each for each in self.ensemble.bends if each.target == column)
        found = [each.source for each in bends if not np.isnan(row[each.source])]
        found += others[order[effects[order] >= least]].tolist()
        return np.array([*dict.fromkeys(found)], dtype=np.int64)

    @one_blas_thread()
    def _in_blocks(
        self, columns: Floats, codes: Integers, use: Callable[[slice, Floats, Verdict], _Part]
    ) -> list[_Part]:
        """Judge blocks of rows side by side, and use each verdict while it is in the cache."""
        voices = sum(map(len, self.ensemble.weights))
        height = max(columns.shape[1], 1)
        most = min(_MOST_ROWS_AT_ONCE, _MOST_VOTES_AT_ONCE // voices + 1)
        size = math.ceil(height / math.ceil(height / most))

        def judge(own: slice) -> _Part:
            rows = np.ascontiguousarray(columns.T[own])
            return use(own, rows, self._decide(rows, codes.T[own]))

        stage("Judging the cells")
        tasks = [partial(judge, slice(at, at + size)) for at in range(0, height, size)]
        return side_by_side(tasks, _STEPS_PER_VOTE * voices * size)

    def _decide(self, rows: Floats, codes: Integers) -> Verdict:
        ensemble, tolerance = self.ensemble, self.settings.tolerance
        if self.referee is None:
            return by_members_alone(ensemble.hear(rows, codes), ensemble, tolerance)
        hearing, again = hear_twice(ensemble, rows, codes)
        odds = self.referee.log_odds(ensemble, hearing)
        return by_referee(hearing, again, odds, ensemble, self.referee, tolerance)
