"""How the columns of a table move in time, and the verdict that follows on each cell."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Mask
from ddc.blas import one_blas_thread
from ddc.compiled import for_each_column, stage
from ddc.methods.course import Basis, Course, Histories
from ddc.methods.refined.blocks import blocks_of, related_order
from ddc.methods.refined.fitting import first_guess
from ddc.methods.refined.members import Member, Training, fit_member
from ddc.methods.refined.referee.clues import Suspects
from ddc.methods.refined.referee.network import trained_network
from ddc.methods.refined.scales import RAW
from ddc.methods.refined.series.clues import plain_spikes, suspects_in_time
from ddc.methods.refined.series.forecast import REACH, peers_weight
from ddc.methods.refined.series.gates import followed_columns, may_predict, sorted_columns
from ddc.methods.refined.series.hearing import (
    Alone,
    Together,
    follow_columns,
    join_columns,
    surprises,
)
from ddc.methods.refined.series.learning import Learner, Numbers
from ddc.methods.refined.series.lines import quantiles
from ddc.methods.refined.series.seasons import LONGEST_REMEMBERED
from ddc.methods.refined.series.steady import BY_ENTITY, BY_TIME
from ddc.methods.refined.verdict import CERTAIN_ODDS, residuals_of
from ddc.methods.settings import Settings
from ddc.values.rounding import overwhelming_value

WEIGHTS = Path(__file__).with_name("weights.json")
_MOST_TRAINING_ROWS = 4000
_ODDS_IF_UNHEARD, _FLAGGED_ODDS, _PLAIN_ODDS = -6.0, -0.6, -0.4
_LEAST_RATE = 0.004
_COVERED, _NARROWEST, _WIDEST = 0.985, 2.8, 5.0  # of the expected range, the last two in scales
_NAMED_PARTNERS, _LEAST_NAMED_WEIGHT = 3, 0.25


class Heard(NamedTuple):
    """All that is known before the referee rules."""

    alone: Alone
    together: Together
    judged: Mask
    suspects: Suspects


@dataclass(frozen=True, eq=False)
class SeriesFit:
    numbers: Numbers
    members: list[Member]  # of the surprises in blocks of columns

    @property
    def memory(self) -> int:
        periods = self.numbers["seasons"][:, 0] * self.numbers["followed"]
        return max(REACH, int(periods[periods <= LONGEST_REMEMBERED].max(initial=0)) + 2)

    @one_blas_thread()
    def judge(self, histories: Histories) -> Course:
        with np.errstate(all="ignore"):
            learn = Learner(self.numbers)
            return _ruled(histories, hear(histories, learn, self.members), learn)

    def basis(self, column: int) -> Basis:
        own = {name: each[column] for name, each in self.numbers.items()}
        if kind := own["steady"][0]:
            return Basis(is_entitys=kind == BY_ENTITY, is_shared=kind == BY_TIME)
        partners: list[int] = []
        for member in (each for each in self.members if column in each.columns):
            k, precision = member.columns.searchsorted(column), member.mixture.precisions[0]
            weights = np.abs(precision[k] / precision[k, k]) * (member.columns != column)
            best = np.argsort(-weights, kind="stable")[:_NAMED_PARTNERS]
            partners += member.columns[best[weights[best] > _LEAST_NAMED_WEIGHT]].tolist()
        return Basis(
            has_season=bool(own["seasons"][0]),
            has_peers=bool(peers_weight(self.numbers)[column] > _LEAST_NAMED_WEIGHT),
            partners=tuple(partners),
            rests_on_row=bool(own["row's part"] > _LEAST_NAMED_WEIGHT),
        )


@one_blas_thread()
def fit_series(histories: Histories) -> tuple[SeriesFit, Course] | None:
    with np.errstate(all="ignore"):
        if not may_predict(histories):
            return None
        stage("Following the series", 0, 1)
        learn, members = Learner(), list[Member]()
        heard = hear(histories, learn, members)
        if not (heard.judged.any() or heard.alone.stretches):
            return None
        return SeriesFit(learn.numbers, members), _ruled(histories, heard, learn)


def hear(histories: Histories, learn: Learner, members: list[Member]) -> Heard:
    """A `learn` that is fitting also fills the list of `members`."""
    alone = follow_columns(histories, learn)
    if learn.is_fitting:
        members += _fit_members(alone, histories.settings)
    together = join_columns(histories, alone, members, learn)
    followed = learn("followed", lambda: followed_columns(histories, alone, together))
    ties = learn("ties", lambda: _ties(histories.values))
    judged = (followed > 0)[:, None] & ~np.isnan(together.centre) & ~alone.unexplained
    judged &= (histories.values != ties[:, 1:]) | (ties[:, :1] == 0)
    if not histories.places.is_dated:
        # In a column that the rows may be sorted by, the first and last are only its extremes.
        is_end = np.isnan(alone.forecast.before + alone.forecast.after) & ~np.isnan(alone.cells)
        judged &= ~(sorted_columns(histories)[:, None] & is_end)
    suspects = suspects_in_time(histories, alone, together, judged, learn)
    return Heard(alone, together, judged, suspects)


def _ties(values: Floats) -> Floats:
    """For each column, whether one value fills much of it, and which."""
    found = np.array(for_each_column(overwhelming_value, values))
    return np.column_stack([~np.isnan(found), np.nan_to_num(found)])


def _fit_members(alone: Alone, settings: Settings) -> list[Member]:
    z = surprises(alone)
    z = z[~np.isnan(z).all(axis=1)]
    z = z[np.random.default_rng(0).permutation(len(z))[:_MOST_TRAINING_ROWS]]
    columns = np.flatnonzero((~np.isnan(z)).sum(axis=0) >= max(0.3 * len(z), 10))
    if len(columns) < 2:
        return []
    z = np.ascontiguousarray(z[:, columns])
    relations, doubted, guesses = first_guess(z, settings)
    unknown, steps = doubted | np.isnan(z), np.full(len(columns), 0.3)
    training = Training(z, np.where(unknown, guesses, z), unknown, np.empty((len(z), 0)), steps)
    blocks = blocks_of(related_order(relations), len(z) // 2, 0.0)
    members = [fit_member(RAW, block, 1, training) for block in blocks]
    return [m._replace(columns=columns[m.columns]) for m in members]


def _ruled(histories: Histories, heard: Heard, learn: Learner) -> Course:
    alone, together, judged, (rows, columns, clues) = heard
    values, cutoff, network = histories.values, histories.settings.cutoff, trained_network(WEIGHTS)
    cells = int(np.count_nonzero(judged & ~np.isnan(values)))
    rate = learn("rate", lambda: np.full(len(values), network.likeliest_rate(clues, cells)))
    odds = np.full(values.shape, _ODDS_IF_UNHEARD)
    heard_odds = network.log_odds(clues, max(float(rate[0]), _LEAST_RATE))
    # In a clean table the referee takes even these for real, but each is worth a look.
    odds[columns, rows] = np.where(plain_spikes(clues), heard_odds.clip(_PLAIN_ODDS), heard_odds)

    z = (alone.cells - together.centre) / together.scale
    right = np.where(odds < 0, np.abs(z), np.nan)
    reach = learn("reach", lambda: quantiles(right, _COVERED).clip(_NARROWEST, _WIDEST))[:, None]
    half = together.scale * reach * cutoff / Settings().cutoff
    centre, low, high = (alone.scaling.inverse(together.centre + k * half) for k in (0, -1, 1))
    z *= cutoff * together.scale / half
    flagged = (odds > _FLAGGED_ODDS) & (np.abs(z) > np.where(odds > 0, cutoff / 2, cutoff))

    usual, chance = alone.steady
    is_steady, is_off = ~np.isnan(usual), (values != usual) & ~np.isnan(values + usual)
    odds[is_steady] = scipy.special.logit(chance[is_steady])
    for each in (centre, low, high):
        each[is_steady] = usual[is_steady]
    z[is_steady] = (np.sign(values - usual) * 2 * cutoff)[is_steady]
    flagged[is_steady], judged = (is_off & (odds > 0))[is_steady], judged | is_steady

    for column, own, factor, offset in alone.stretches:
        if factor:
            mended = factor * values[column, own] + offset
            low[column, own] += mended - centre[column, own]
            high[column, own] += mended - centre[column, own]
            centre[column, own] = mended
        z[column, own] = np.where(values[column, own] < centre[column, own], -cutoff, cutoff)
        odds[column, own], flagged[column, own], judged[column, own] = CERTAIN_ODDS / 2, True, True
    residuals, probability = residuals_of(z, odds, cutoff), scipy.special.expit(odds)
    verdict = probability, residuals, flagged & judged, surprises(alone).T
    return Course(judged, centre, low, high, *verdict, alone.stretches)
