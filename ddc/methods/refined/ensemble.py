"""The ensemble of mixture models, and its pooled prediction of each cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation, Sum
from ddc.methods.refined.equation_residuals import (
    EquationResiduals,
    evaluate_equations,
    satisfied_cells,
)
from ddc.methods.refined.kernels.curves import forward
from ddc.methods.refined.kernels.mixture import LOG_ODDS
from ddc.methods.refined.kernels.pooling import Pooling, pool
from ddc.methods.refined.kernels.sweeps import FREEDOM
from ddc.methods.refined.members import (
    Member,
    MemberPredictions,
    category_log_odds,
    indicators_of,
    plain_members,
    predict_members,
)
from ddc.methods.refined.odds import CERTAIN_ODDS, FIRM_ODDS, largest_first
from ddc.methods.refined.scales import KINDS, LOGS, POWER, RAW, Scale
from ddc.methods.refined.splines import Spline
from ddc.methods.scores import Prediction

_LARGEST_Z = 1e4
_USUAL_TOLERANCE = 0.99
# A second pass needs these chances of an error: in each of two cells, and in both together.
_LEAST_CHANCE, _LEAST_TOGETHER = 0.1, 0.4


class RowFit(NamedTuple):
    """How well each row fits the one-component members. Arrays have an entry for each row."""

    likelihood: Floats  # the log likelihood per cell
    distance: Floats  # of the row's right cells from the centre
    cells: Floats  # how many those are


class EnsemblePrediction(NamedTuple):
    """The pooled predictions of the members for some rows, and the residuals of the equations.

    Cell arrays are rows × columns, in the input's units, with ranges at the usual tolerance.
    """

    rows: Floats
    z: Floats  # on the power scale; NaN for a cell that is not modelled
    prediction: Prediction
    untied: Prediction  # the same, with no regard to ties and sentinel values
    leave_one_out: Prediction  # the same as `untied`, but from the second pass where it ran
    log_odds: Floats  # that a cell is wrong
    chances: Floats  # the members' mean probability of that
    least_odds: Floats  # that any member gives
    most_odds: Floats
    row_fit: RowFit
    category_odds: Floats  # rows × categories: the log odds that a level is wrong
    category_levels: Integers  # the likeliest other level
    equations: list[EquationResiduals]
    equation_odds: list[Floats]  # of each equation's cells, by the member in which it is linear
    satisfied: Mask  # the cells of an equation that holds in their row
    member_predictions: Floats  # before pooling, as in MemberPredictions.stacked


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The fitted mixture models of a right row, with the scales and equations that they use."""

    scales: dict[str, list[Scale]]
    ties: Floats  # a column's overwhelming value, or NaN. Such cells are right.
    sentinels: list[list[float]]  # the values that may stand for missing, and are not modelled
    without_ties: list[str]  # the kinds of scale on which ties are not modelled either
    level_shares: list[Floats]  # for each category
    members: list[Member]
    weights: list[Floats]  # of each member in each of its columns
    equations: list[Equation]
    odds_shift: float = 0.0  # from the assumed share of wrong cells to this table's
    poor_fit: float = -np.inf  # below this likelihood, a row's categories are questioned
    narrowing: float = 1.0  # of every range
    splines: Sequence[Spline] = ()
    # By column, a sentinel value that most of its cells hold. It fills the missing ones.
    dominant_sentinels: Mapping[int, float] = field(default_factory=dict)
    strict: Sequence[int] = ()  # the equations that hold for the sentinel values too

    def sentinel_mask(self, rows: Floats) -> Mask:
        """Mark the cells of rows × columns that hold a sentinel value."""
        found = np.zeros(rows.shape, dtype=bool)
        for j, values in enumerate(self.sentinels):
            for value in values:
                found[:, j] |= rows[:, j] == value
        return found

    def companions(self, column: int) -> Integers:
        """Return the other columns of the members that have weight in this one."""
        pairs = zip(self.members, self.weights, strict=True)
        blocks = [
            member.columns for member, weights in pairs if weights[member.columns == column].any()
        ]
        return np.setdiff1d(np.concatenate(blocks), column)

    def curves(self, kind: str) -> Floats:
        """Return the scales of one kind as an array for the kernels, with a row for each column."""
        return self._curves[kind]

    @cached_property
    def _curves(self) -> dict[str, Floats]:
        return {
            kind: np.array([scale.curve for scale in scales])
            for kind, scales in self.scales.items()
        }

    def standardised(self, rows: Floats, kind: str) -> Floats:
        """Return rows × columns on one kind of scale, with NaN for cells that are not modelled."""
        z = np.clip(forward(self.curves(kind), rows.T).T, -_LARGEST_Z, _LARGEST_Z, order="C")
        z[self.sentinel_mask(rows) | (rows == self.ties) & (kind in self.without_ties)] = np.nan
        return z

    def predict(
        self, rows: Floats, codes: Integers, known: MemberPredictions | None = None
    ) -> EnsemblePrediction:
        """Predict each cell of rows × columns. The members' `known` predictions save time."""
        z = {kind: self.standardised(rows, kind) for kind in ([POWER] if known else KINDS)}
        plain = plain_members(self.members, POWER)
        shares = self.level_shares
        category_odds, levels = category_log_odds(
            [self.members[k] for k in plain], shares, self.poor_fit, z[POWER], codes
        )
        indicators = indicators_of(shares, np.where(category_odds > 0, levels, codes))
        stacked, by_member, fits = known or predict_members(
            self.members, z, indicators, self.odds_shift
        )
        pooled = pool(self._usual_pooling, stacked).transpose(0, 2, 1)
        centre, low, high, odds, chances = pooled[:5].copy()
        least, most = pooled[5:]
        untied = Prediction(centre=centre, low=low, high=high)
        is_sentinel = self.sentinel_mask(rows)
        chances[is_sentinel] = 0
        odds[(rows == self.ties) | is_sentinel] = -CERTAIN_ODDS
        likelihood, distance, cells = np.sum([fits[k] for k in plain], axis=0).T
        equations = list(evaluate_equations(self.equations, self.strict, rows, is_sentinel))
        return EnsemblePrediction(
            rows=rows,
            z=z[POWER],
            prediction=self._with_ties(rows, centre, low, high),
            untied=untied,
            leave_one_out=untied,
            log_odds=odds,
            chances=chances,
            least_odds=least,
            most_odds=most,
            row_fit=RowFit(
                likelihood=likelihood / np.maximum(cells, 1),
                distance=np.cbrt(distance / np.maximum(cells, 1)),
                cells=cells,
            ),
            category_odds=category_odds,
            category_levels=levels,
            equations=equations,
            equation_odds=[by_member[k][columns, LOG_ODDS].T for k, columns in self._exact_members],
            satisfied=satisfied_cells(equations, rows.shape),
            member_predictions=stacked,
        )

    def ranges(self, output: EnsemblePrediction, tolerance: float) -> Prediction:
        """Each cell's centre, and the ends of its range at this tolerance."""
        if tolerance == _USUAL_TOLERANCE:
            return output.prediction
        ends = pool(self._pooling(tolerance), output.member_predictions)[:3].transpose(0, 2, 1)
        return self._with_ties(output.rows, *ends)

    def _with_ties(self, rows: Floats, centre: Floats, low: Floats, high: Floats) -> Prediction:
        if np.isnan(self.ties).all() and not any(self.sentinels) and not self.dominant_sentinels:
            return Prediction(centre.copy(), low.copy(), high.copy())
        tied = (rows == self.ties) | (np.isnan(rows) & ~np.isnan(self.ties))
        centre = np.where(self.sentinel_mask(rows), rows, np.where(tied, self.ties, centre))
        low, high = np.fmin(low, self.ties), np.fmax(high, self.ties)
        for j, value in self.dominant_sentinels.items():
            gaps = np.isnan(rows[:, j]), j
            centre[gaps] = value
            low[gaps] = np.fmin(low[gaps], value)
            high[gaps] = np.fmax(high[gaps], value)
        return Prediction(centre, low, high)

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
        """The members' columns that have weight, sorted, and where each column's begin."""
        columns = np.concatenate([member.columns for member in self.members])
        weighted = np.flatnonzero(np.concatenate(self.weights) > 0)
        starts = np.bincount(columns[weighted], minlength=len(self.ties)).cumsum()
        return weighted[np.argsort(columns[weighted], kind="stable")], np.append(0, starts)

    def _pooling(self, tolerance: float) -> Pooling:
        others = np.arange(max(len(member.columns) for member in self.members))
        reaches = self.narrowing * scipy.special.stdtrit(FREEDOM + others, (1 + tolerance) / 2)
        weights = np.concatenate(self.weights)
        by_column, starts = self._by_column
        return Pooling(
            by_column=by_column,
            starts=starts,
            weights=weights,
            curves=self._member_curves,
            reaches=reaches,
            firm_odds=FIRM_ODDS,
        )

    @cached_property
    def _usual_pooling(self) -> Pooling:
        return self._pooling(_USUAL_TOLERANCE)

    @cached_property
    def _member_curves(self) -> Floats:
        return curves_of(self.members, self.scales)


def curves_of(members: list[Member], scales: dict[str, list[Scale]]) -> Floats:
    """Return the scale of each column of each member, as an array for the kernels."""
    return np.array([scales[member.kind][j].curve for member in members for j in member.columns])


def exact_kind(equation: Equation) -> str:
    """The scale on which an equation is linear."""
    return RAW if isinstance(equation, Sum) else LOGS


def exact_member(members: list[Member], equation: Equation) -> int | None:
    """The first member that has all the columns of an equation, on the scale that suits it."""
    suited = (k for k, member in enumerate(members) if member.kind == exact_kind(equation))
    return next((k for k in suited if np.isin(equation.columns, members[k].columns).all()), None)


class SecondPass(NamedTuple):
    """Cells that contradict another, and the prediction of each one's row without that cell."""

    rows: Integers
    columns: Integers
    output: EnsemblePrediction

    def put_into(self, first: Prediction, second: Prediction) -> Prediction:
        """Return the `first` prediction, with the `second` pass's for these cells."""
        merged = Prediction._make(cells.copy() for cells in first)
        for whole, of_second_pass in zip(merged, second, strict=True):
            whole[self.rows, self.columns] = of_second_pass[np.arange(len(self.rows)), self.columns]
        return merged


def predict_in_two_passes(
    ensemble: Ensemble, rows: Floats, codes: Integers
) -> tuple[EnsemblePrediction, SecondPass]:
    """Predict rows × columns, and then again each cell that contradicts another, without it.

    A member that blames one of two such cells predicts the other without it, so that both can seem
    ordinary in the first pass.
    """
    output = ensemble.predict(rows, codes)
    chances = np.where(np.isnan(output.z), 0.0, output.chances)
    likeliest_two = largest_first(chances, 2).T
    best = np.take_along_axis(chances, likeliest_two, axis=1)
    disputed = np.flatnonzero((best[:, -1] > _LEAST_CHANCE) & (best.sum(axis=1) > _LEAST_TOGETHER))
    i, j = disputed.repeat(likeliest_two.shape[1]), likeliest_two[disputed].ravel()
    without = rows[i]
    without[np.arange(len(i)), j] = np.nan
    second_pass = SecondPass(rows=i, columns=j, output=ensemble.predict(without, codes[i]))
    leave_one_out = second_pass.put_into(output.untied, second_pass.output.untied)
    return output._replace(leave_one_out=leave_one_out), second_pass
