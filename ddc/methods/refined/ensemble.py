"""The fitted members, and what they say together of each cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation, Sum
from ddc.methods.refined.exact.bends import Bend
from ddc.methods.refined.exact.trials import Trial, try_equations, vouched_cells
from ddc.methods.refined.kernels.curves import forward
from ddc.methods.refined.kernels.mixture import LOG_ODDS
from ddc.methods.refined.kernels.pooling import Voices, pool
from ddc.methods.refined.kernels.sweeps import FREEDOM
from ddc.methods.refined.levels import indicators_of, question_categories
from ddc.methods.refined.members import Member, Poll, plain_members, poll
from ddc.methods.refined.scales import KINDS, LOGS, POWER, RAW, Scale
from ddc.methods.refined.verdict import CERTAIN_ODDS, FIRM_ODDS, Expected, Verdict

_LARGEST_Z = 1e4
_USUAL_TOLERANCE = 0.99


class Hearing(NamedTuple):
    """All that the members and the equations say of some rows. Arrays are rows × columns."""

    rows: Floats
    z: Floats  # on the power scale; NaN for a cell that is not modelled
    verdict: Verdict  # of the members alone, with ranges at the usual tolerance
    expected: Expected  # as in the verdict, but with no regard to ties
    alone: Expected  # the same, but without the cell, where a second hearing gives that
    chances: Floats  # the members' mean probability of an error
    least_odds: Floats  # that any member gives
    most_odds: Floats
    trials: list[Trial]
    trial_odds: list[Floats]  # of each equation's cells, by the member in which it is exact
    vouched: Mask
    votes: Floats


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The models of a right row."""

    scales: dict[str, list[Scale]]
    ties: Floats  # a column's overwhelming value, or NaN. Such cells are right.
    apart: list[list[float]]  # the values that may stand for missing, and are not modelled
    without_ties: list[str]  # the kinds of scale on which ties are not modelled either
    level_shares: list[Floats]  # for each category
    members: list[Member]
    weights: list[Floats]  # of each member in each of its columns
    equations: list[Equation]
    odds_shift: float = 0.0  # from the assumed share of wrong cells to this table's
    poor_fit: float = -np.inf  # below this likelihood, a row's categories are questioned
    narrowing: float = 1.0  # of every range
    bends: Sequence[Bend] = ()
    fillers: Mapping[int, float] = field(default_factory=dict)  # apart, yet most of their column
    strict: Sequence[int] = ()  # the equations that hold for the values apart too

    def stands_apart(self, rows: Floats) -> Mask:
        found = np.zeros(rows.shape, dtype=bool)
        for j, values in enumerate(self.apart):
            for value in values:
                found[:, j] |= rows[:, j] == value
        return found

    def companions(self, column: int) -> Integers:
        """The other columns of the members that speak for this one."""
        pairs = zip(self.members, self.weights, strict=True)
        blocks = [each.columns for each, own in pairs if own[each.columns == column].any()]
        return np.setdiff1d(np.concatenate(blocks), column)

    def curves(self, kind: str) -> Floats:
        return self._curves[kind]

    @cached_property
    def _curves(self) -> dict[str, Floats]:
        return {kind: np.array([each.curve for each in own]) for kind, own in self.scales.items()}

    def standardised(self, rows: Floats, kind: str) -> Floats:
        z = np.clip(forward(self.curves(kind), rows.T).T, -_LARGEST_Z, _LARGEST_Z, order="C")
        z[self.stands_apart(rows) | (rows == self.ties) & (kind in self.without_ties)] = np.nan
        return z

    def hear(self, rows: Floats, codes: Integers, polled: Poll | None = None) -> Hearing:
        """The members are asked, unless they were `polled` on these rows before."""
        z = {kind: self.standardised(rows, kind) for kind in ([POWER] if polled else KINDS)}
        plain, shares = plain_members(self.members, POWER), self.level_shares
        judges = [self.members[k] for k in plain]
        category_odds, levels = question_categories(judges, shares, self.poor_fit, z[POWER], codes)
        indicators = indicators_of(shares, np.where(category_odds > 0, levels, codes))
        votes, parts, fits = polled or poll(self.members, z, indicators, self.odds_shift)
        pooled = pool(self._usual_voices, votes).transpose(0, 2, 1)
        *ends, odds, chances, least, most = *pooled[:5].copy(), *pooled[5:]
        apart = self.stands_apart(rows)
        chances[apart] = 0
        odds[(rows == self.ties) | apart] = -CERTAIN_ODDS
        likelihood, distance, cells = np.sum([fits[k] for k in plain], axis=0).T
        by_row = likelihood / np.maximum(cells, 1), np.cbrt(distance / np.maximum(cells, 1)), cells
        broken, suspected, foreign = np.zeros((3, *rows.shape), dtype=bool)
        by_cell = *self._with_ties(rows, *ends), odds, broken, suspected, foreign
        verdict = Verdict(*by_cell, *by_row, category_odds, levels)
        trials = list(try_equations(self.equations, self.strict, rows, apart))
        exact = [parts[k][own, LOG_ODDS].T for k, own in self._exact_members]
        vouched = vouched_cells(trials, rows.shape)
        of_members = Expected(*ends), Expected(*ends), chances, least, most
        return Hearing(rows, z[POWER], verdict, *of_members, trials, exact, vouched, votes)

    def ranges(self, hearing: Hearing, tolerance: float) -> Expected:
        """Each cell's centre, and the ends of its range at this tolerance."""
        if tolerance == _USUAL_TOLERANCE:
            return hearing.verdict.expected
        ends = pool(self._voices(tolerance), hearing.votes)[:3].transpose(0, 2, 1)
        return self._with_ties(hearing.rows, *ends)

    def _with_ties(self, rows: Floats, centre: Floats, low: Floats, high: Floats) -> Expected:
        if np.isnan(self.ties).all() and not any(self.apart) and not self.fillers:
            return Expected(centre.copy(), low.copy(), high.copy())
        tied = (rows == self.ties) | (np.isnan(rows) & ~np.isnan(self.ties))
        centre = np.where(self.stands_apart(rows), rows, np.where(tied, self.ties, centre))
        low, high = np.fmin(low, self.ties), np.fmax(high, self.ties)
        for j, value in self.fillers.items():
            gaps = np.isnan(rows[:, j]), j
            centre[gaps], low[gaps] = value, np.fmin(low[gaps], value)
            high[gaps] = np.fmax(high[gaps], value)
        return Expected(centre, low, high)

    @cached_property
    def _exact_members(self) -> list[tuple[int, Integers]]:
        """For each equation, its member and the places of its columns in that."""
        found = []
        for equation in self.equations:
            k = exact_member(self.members, equation)
            assert k is not None
            found.append((k, self.members[k].columns.searchsorted(equation.columns)))
        return found

    @cached_property
    def _by_column(self) -> tuple[Integers, Integers]:
        """The voices that count, by column, and where each column's begin."""
        columns = np.concatenate([member.columns for member in self.members])
        heard = np.flatnonzero(np.concatenate(self.weights) > 0)
        starts = np.bincount(columns[heard], minlength=len(self.ties)).cumsum()
        return heard[np.argsort(columns[heard], kind="stable")], np.append(0, starts)

    def _voices(self, tolerance: float) -> Voices:
        others = np.arange(max(len(member.columns) for member in self.members))
        reaches = self.narrowing * scipy.special.stdtrit(FREEDOM + others, (1 + tolerance) / 2)
        weights = np.concatenate(self.weights)
        return Voices(*self._by_column, weights, self._voice_curves, reaches, FIRM_ODDS)

    @cached_property
    def _usual_voices(self) -> Voices:
        return self._voices(_USUAL_TOLERANCE)

    @cached_property
    def _voice_curves(self) -> Floats:
        return curves_of(self.members, self.scales)


def curves_of(members: list[Member], scales: dict[str, list[Scale]]) -> Floats:
    return np.array([scales[member.kind][j].curve for member in members for j in member.columns])


def exact_kind(equation: Equation) -> str:
    """The scale on which an equation is linear."""
    return RAW if isinstance(equation, Sum) else LOGS


def exact_member(members: list[Member], equation: Equation) -> int | None:
    """The first member that has all the columns of an equation, on the scale that suits it."""
    suited = (k for k, member in enumerate(members) if member.kind == exact_kind(equation))
    return next((k for k in suited if np.isin(equation.columns, members[k].columns).all()), None)
