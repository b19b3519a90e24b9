"""DetectDeviatingCells, by Rousseeuw and Van den Bossche (2018). `fit_ddc` follows the paper.

It standardises each column, blanks the cells that are extreme in their column, finds the correlated
columns (`relations`), predicts each cell from those (`prediction`), undoes the shrinkage of the
predictions, and flags the cells and then the rows with large residuals.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import stage
from ddc.methods.ddc.prediction import combine_terms, strongest_present
from ddc.methods.ddc.relations import MOST_COLUMNS_IN_FULL, Relations, find_relations, with_limit
from ddc.methods.equation import Equation
from ddc.methods.method import Fit, Predictors
from ddc.methods.scores import CellScores, Suggestions
from ddc.methods.settings import Settings
from ddc.robust.cells import compare, standardise, unstandardise
from ddc.robust.columnwise import calibrate, locations_and_scales, row_deviations
from ddc.robust.estimators import MAD_FACTOR
from ddc.robust.quantiles import median

# A scale below this, in a column's own standard deviations, measures only arithmetic noise.
_ARITHMETIC_NOISE = 1e-6
_BACKING_SHARE = 0.3
_EXACT_CORRELATION = 0.999
# Rounding two exactly related columns moves a residual by at most a quarter of their summed
# steps. This share of those steps, times the default cutoff, just covers that.
_SCALE_PER_STEP = 0.1


class Calibration(NamedTuple):
    """Per column: the factor that undoes a prediction's shrinkage, and its residuals' scale."""

    factors: Floats
    scales: Floats


@dataclass(frozen=True)
class DDCFit:
    """The estimates of DDC, with which it scores rows. It implements `Fit`."""

    settings: Settings
    locations: Floats
    scales: Floats
    relations: Relations
    rounds: tuple[Calibration, ...]
    without_self: Calibration
    row_centre: float
    row_spread: float
    equations: tuple[Equation, ...] = ()
    level_shares: tuple[Floats, ...] = ()

    def without_equations(self, indices: Collection[int]) -> Self:
        return self

    def score(self, columns: Floats, codes: Integers) -> CellScores:
        z, trusted = standardise(columns, self.locations, self.scales, self.settings.cutoff)
        cells = _predict(z, trusted, self.relations, self.settings, lambda k, *_: self.rounds[k])
        return self._scores(cells, row_deviations(cells.residuals))

    def predictors(self, column: int) -> Predictors:
        real = column, slice(self.relations.counts[column])
        return Predictors(self.relations.neighbours[real], self.relations.correlations[real])

    def suggest(self, columns: Floats, codes: Integers, flagged: Mask) -> Suggestions:
        """Predict each cell from the unflagged rest of its row.

        Where some predictors are in doubt themselves, a suggestion needs the others to contradict
        the cell, and the doubted ones not to back it: a supercar's price is extreme, but so is its
        power.
        """
        cutoff = self.settings.cutoff
        rule = self.settings.combine
        z, ordinary = standardise(columns, self.locations, self.scales, cutoff)
        trusted = np.where(flagged, np.nan, ordinary)
        doubted = np.where(np.isnan(trusted), z, np.nan)
        factors, usual_spread = (vector[:, None] for vector in self.without_self)
        expected = np.nan_to_num(combine_terms(trusted, self.relations, rule, 0.0) * factors)
        from_doubted = combine_terms(doubted, self.relations, "mean", 0.0)
        disputed = ~np.isnan(from_doubted)

        # With predictors gone, the best one left sets how sharp the prediction can be.
        support = strongest_present(trusted, self.relations)
        best = np.abs(self.relations.correlations).max(axis=1, initial=0.0)[:, None]
        spread = np.maximum(usual_spread, np.sqrt(1 - support**2) * (support < best))
        confirmed = (support > 0) & (np.abs(z - expected) > cutoff * spread)
        backed = self._backed(z, doubted, (from_doubted - expected) * np.sign(z - expected))
        withheld = ((disputed & ~confirmed) | backed) & ~np.isnan(z)
        suggestion = np.where(withheld, np.nan, expected)

        only_doubted = disputed & (support == 0) & ~np.isnan(z)
        if only_doubted.any():
            milder = combine_terms(ordinary, self.relations, rule, 0.0)
            milder = np.where(self._mostly_ordinary(z, ordinary), milder, from_doubted)
            expected = np.where(only_doubted, milder * factors, expected)
        reach = cutoff * np.where(only_doubted, usual_spread, spread)
        extreme = np.abs(z) > cutoff
        centre, low, high = map(
            self._in_input_units, (expected, expected - reach, expected + reach)
        )
        return Suggestions(
            expected=centre,
            low=low,
            high=high,
            suggestion=self._in_input_units(suggestion),
            probability=np.full(z.shape, np.nan),
            contested=withheld & ~extreme,
            extreme=extreme,
            may_be_real=~disputed & (support == 0) & ~np.isnan(z),
        )

    def drivers(self, row: Floats, codes: Integers, flagged: Mask, column: int) -> Integers:
        cells = np.ascontiguousarray(row[:, None])
        z, ordinary = standardise(cells, self.locations, self.scales, self.settings.cutoff)
        links = self.predictors(column).columns
        present, mild = (links[~np.isnan(source[links, 0])] for source in (z, ordinary))
        if (trusted := mild[~flagged[mild]]).size or np.isnan(row[column]):
            return np.asarray(trusted)
        return np.asarray(mild if self._mostly_ordinary(z, ordinary)[column, 0] else present)

    def _mostly_ordinary(self, z: Floats, ordinary: Floats) -> Mask:
        """Mark the cells for which enough predictors are ordinary in their own columns."""
        return self._share_of_predictors(z, ~np.isnan(ordinary)) >= _BACKING_SHARE

    def _share_of_predictors(self, z: Floats, marked: Mask) -> Floats:
        """For each cell, the share of its present predictors' weight that the marked ones have."""
        unit_slopes = self.relations._replace(slopes=np.ones_like(self.relations.slopes))
        return combine_terms(np.where(np.isnan(z), np.nan, marked), unit_slopes, "mean", 0.0)

    def _backed(self, z: Floats, doubted: Floats, lean: Floats) -> Mask:
        """Where many of a cell's predictors are in doubt, and lean far to the cell's side."""
        many = self._share_of_predictors(z, ~np.isnan(doubted)) >= _BACKING_SHARE
        return many & (lean > self.settings.cutoff * self.without_self.scales[:, None])

    def _scores(self, cells: "_Cells", deviations: Floats) -> CellScores:
        row_scores = (deviations - self.row_centre) / self.row_spread
        predicted = self._in_input_units(cells.predicted)
        flagged_rows = row_scores > self.settings.cutoff
        return CellScores(
            residuals=cells.residuals,
            flagged=cells.flagged,
            predicted=predicted,
            row_scores=row_scores,
            flagged_rows=flagged_rows,
        )

    def _in_input_units(self, z: Floats) -> Floats:
        """Undo the standardisation, in place."""
        return unstandardise(z, self.locations, self.scales)


def fit_ddc(columns: Floats, settings: Settings, earlier: Fit | None) -> tuple[DDCFit, CellScores]:
    """Fit and score screened columns: each has a spread, and each row has a value.

    `earlier` is a fit of the same columns, whose correlations may serve again.
    """
    cutoff = settings.cutoff
    locations, scales = locations_and_scales(columns)
    z, trusted = standardise(columns, locations, scales, cutoff)
    relations = _relations(trusted, settings, earlier)
    stage("Predicting the cells")
    floors = _scale_floors(z, relations)
    standalone = relations.counts == 0

    def calibration_of(shrunk: Floats, workspace: Floats) -> Calibration:
        factors, spreads = calibrate(z, shrunk, cutoff, workspace)
        collapsed = (spreads < _ARITHMETIC_NOISE) & ~standalone
        if settings.combine == "median" and collapsed.any():
            # With few neighbours most cells are their own median, which leaves no residuals.
            ordinary = np.where(np.abs(z) > cutoff, np.nan, z)
            averaged = combine_terms(ordinary, relations, "mean", 1.0)
            spreads = np.where(collapsed, calibrate(z, averaged, cutoff, workspace)[1], spreads)
        spreads = np.maximum(spreads, floors)
        return Calibration(np.where(standalone, 1.0, factors), np.where(standalone, 1.0, spreads))

    cells = _predict(z, trusted, relations, settings, lambda _, *arrays: calibration_of(*arrays))
    others = combine_terms(trusted, relations, settings.combine, 0.0)
    deviations = row_deviations(cells.residuals)
    centre = median(deviations)
    spread = MAD_FACTOR * median(np.abs(deviations - centre))
    # When most rows score alike they have no spread; one of 1 flags no row.
    spread = spread if spread > _ARITHMETIC_NOISE else 1.0
    fit = DDCFit(
        settings=settings,
        locations=locations,
        scales=scales,
        relations=relations,
        rounds=cells.rounds,
        without_self=calibration_of(others, others),
        row_centre=centre,
        row_spread=spread,
    )
    return fit, fit._scores(cells, deviations)


def _relations(trusted: Floats, settings: Settings, earlier: Fit | None) -> Relations:
    # A shortlist depends on the limit, so only a table scored in full can change that freely.
    in_full = settings.exact or len(trusted) <= MOST_COLUMNS_IN_FULL
    needs = ("tolerance", "neighbours", "exact", *(() if in_full else ("min_correlation",)))
    if isinstance(earlier, DDCFit) and all(
        getattr(earlier.settings, name) == getattr(settings, name) for name in needs
    ):
        return with_limit(trusted, earlier.relations, settings)
    return find_relations(trusted, settings)


# From the number of a round, its predictions, and a workspace of their shape.
_Calibrator = Callable[[int, Floats, Floats], Calibration]


class _Cells(NamedTuple):
    predicted: Floats
    residuals: Floats
    flagged: Mask
    rounds: tuple[Calibration, ...]


def _predict(
    z: Floats, trusted: Floats, relations: Relations, settings: Settings, calibrated: _Calibrator
) -> _Cells:
    """Steps 4 to 6, once for each iteration. Takes the flagged cells out of `trusted`."""
    standalone = relations.counts == 0
    rounds = []
    residuals = np.empty(z.shape)
    for index in range(settings.iterations):
        predicted = combine_terms(trusted, relations, settings.combine, 1.0)
        rounds.append(calibrated(index, predicted, residuals))
        flagged = compare(z, predicted, *rounds[-1], standalone, settings.cutoff, residuals)
        trusted[flagged] = np.nan
    return _Cells(predicted=predicted, residuals=residuals, flagged=flagged, rounds=tuple(rounds))


def _scale_floors(z: Floats, relations: Relations) -> Floats:
    """The least residual scale of each column, so that rounding in °C and °F flags nothing."""
    floors = np.full(len(z), _ARITHMETIC_NOISE)
    best = np.abs(relations.correlations).max(axis=1, initial=0.0)
    for j in np.flatnonzero((relations.counts > 0) & (best >= _EXACT_CORRELATION)):
        steps = _rounding_step(z[j]) + _rounding_step(z[relations.neighbours[j, 0]])
        floors[j] = max(floors[j], _SCALE_PER_STEP * steps)
    return floors


def _rounding_step(values: Floats) -> float:
    gaps = np.diff(np.unique(values[~np.isnan(values)]))
    return float(gaps.min())
