"""Each cell predicted from its own line: from both sides, from before, and from after.

A plain guess, the line between the two neighbours or else the one neighbour's value, is corrected
by a regression on further neighbours, the season, and what other entities did at that time.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.methods.series.estimator import Estimator
from ddc.methods.series.panel import (
    AFTER,
    BEFORE,
    SIDES,
    Neighbours,
    Panel,
    add_known,
    means,
    medians,
    others_mean,
    quantiles,
)
from ddc.methods.series.scaling import Scaling
from ddc.methods.series.seasons import cycles_away, seasonal_part, shared_shocks

BOTH = 0
NAMES = {BOTH: "both", BEFORE: "before", AFTER: "after"}
REACH = 8  # neighbours on each side
PEERS = slice(0, 2)  # among the terms of a regression
_ROUNDS = 3
_SETTLED = 0.05
_SPIKE = 4.0
_ONE_SIDED = 1.7
_AT_AN_END = 0.4
_LOPSIDED = 0.15  # a cell that is this much nearer to one side stands beside a step
# As many cells as the column counts for in an entity's roughness, and that in a window's.
_COLUMN_WEIGHT, _ENTITY_WEIGHT = 3.0, 3.0
_ROUGHEST = 3.5  # times the usual root of a miss
_STEP = 10.0
_CLIP = 2.5
_FEWEST_FOR_A_MEDIAN = 3
_LONGEST_SLOPE = 2.0
_COVERED = 0.8
_AT_SCALES = 1.4
_WITH_THE_GAP = 0.4


class Forecast(NamedTuple):
    """The forecast of each cell from its own column. It is NaN where a cell lacks neighbours."""

    centre: Floats  # from both sides, or at an end from one
    scale: Floats
    before: Floats  # the distance from what the cells before it predict, in scales
    after: Floats
    spikiness: Floats
    level: Floats  # the part that the season and shared shocks explain
    skipped: Mask  # it did not predict its neighbours, as it may well be wrong


class _Guess(NamedTuple):
    start: Floats
    terms: list[Floats]
    scale_terms: list[Floats]  # two terms for the log of its scale, of which the first is the gap's


class Forecaster:
    """Forecasts some standardised columns, which are laid end to end."""

    def __init__(self, panel: Panel, cells: Floats, scaling: Scaling, estimator: Estimator) -> None:
        self._panel = panel
        self._scaling = scaling
        self._estimator = estimator
        season = seasonal_part(panel, estimator.parameters["seasons"])
        self._level = season + shared_shocks(panel, panel.by_column(cells - season)).ravel()
        self._cycles = cycles_away(panel, estimator.parameters["seasons"])
        self._cells = cells - self._level
        self._present = ~np.isnan(cells)
        self._has_peers = panel.line[-1] >= panel.width and np.bincount(panel.time).max() > 1
        self._usual: dict[int, Floats] = {}  # by side: medians, which hold for every round

    def forecast(self, unusable: Mask) -> Forecast:
        """Predict a few times over, each time without the spikes that the last time showed."""
        skipped = np.zeros_like(unusable)
        for round_ in range(_ROUNDS):
            near = Neighbours(self._panel, self._present & ~unusable & ~skipped)
            found = self._once(near, skipped)
            spikes = _spikes(near, found)
            if round_ and np.sum(spikes != skipped) <= _SETTLED * spikes.sum():
                break
            skipped = spikes
        return found

    def _once(self, near: Neighbours, skipped: Mask) -> Forecast:
        cells = self._cells
        guesses = {side: self._one_sided(near, side) for side in SIDES}
        guesses[BOTH] = self._two_sided(near)
        plain = _best({side: guess.start for side, guess in guesses.items()})
        steps = self._scaling.step_at(self._panel.by_column(plain + self._level)).ravel()
        rough = self._roughness("plain roughness", near, cells - plain, steps)[0]
        centres = {side: self._centre(side, near, guess, rough) for side, guess in guesses.items()}
        misses = cells - _best(centres)
        rough, of_entity = self._roughness("roughness", near, misses, steps)
        level = np.nan_to_num(plain).clip(-3, 3)
        shared = [np.log(of_entity / rough), level, level**2, self._peer_volatility(misses / rough)]
        scales = {
            side: self._scale(
                side, near, cells - centres[side], rough, steps, shared + guess.scale_terms
            )
            for side, guess in guesses.items()
        }
        z = {side: (cells - centres[side]) / scales[side] for side in guesses}
        centre, scale = _best(centres), _best(scales)
        for side in SIDES:
            # Beside a lasting step, only the cells on its own side can tell.
            far = np.abs(z[-side])
            is_beside_step = (far > _STEP) & (np.abs(z[side]) < np.minimum(_LOPSIDED * far, _STEP))
            centre[is_beside_step] = centres[side][is_beside_step]
            scale[is_beside_step] = scales[side][is_beside_step]
        disagreement = np.abs(centres[BEFORE] - centres[AFTER]) / np.hypot(
            scales[BEFORE], scales[AFTER]
        )
        # A gap at a step may lie on either side.
        centre[~self._present & (disagreement > _STEP)] = np.nan
        return Forecast(
            centre=centre + self._level,
            scale=scale,
            before=z[BEFORE],
            after=z[AFTER],
            spikiness=_spikiness(z),
            level=self._level,
            skipped=skipped,
        )

    def _two_sided(self, near: Neighbours) -> _Guess:
        cells = self._cells
        ticks = self._panel.ticks

        def between(k: int) -> Floats:
            early, late = near.at(BEFORE, k), near.at(AFTER, k)
            share = (ticks - ticks[early] + 1e-6) / (ticks[late] - ticks[early] + 2e-6)
            return np.asarray(cells[early] + share * (cells[late] - cells[early]))

        start = np.where(near.is_inside, between(1), np.nan)
        (early, before), (late, after) = (near.sums(cells, REACH, side) for side in SIDES)
        has_two = (near.counts[BEFORE] > 1) & (near.counts[AFTER] > 1)
        wide = (early + late) / np.maximum(before + after, 1) - start
        is_level = np.abs(before - after) <= 1  # or else a trend would pull on the mean
        second = between(2) - start
        third = between(3) - start
        terms: list[Floats] = [second * has_two, second * ~has_two, third]
        terms += [wide * is_level, wide, -start]
        gaps = [np.abs(ticks[near.at(side)] - ticks).clip(0.2, 50) for side in SIDES]
        gap = 2 * gaps[0] * gaps[1] / (gaps[0] + gaps[1])
        return _Guess(
            start=start, terms=terms, scale_terms=[np.log(gap), np.where(has_two, 0.0, 1.0)]
        )

    def _one_sided(self, near: Neighbours, side: int) -> _Guess:
        cells = self._cells
        ticks = self._panel.ticks
        nearest = near.at(side)
        start = near.of(cells, side)
        gap = np.abs(ticks - ticks[nearest])

        def along_slope(k: int) -> Floats:
            far = near.at(side, k)
            ahead = gap / np.maximum(np.abs(ticks[nearest] - ticks[far]), 1e-6)
            return np.asarray((start - cells[far]) * np.minimum(ahead, _LONGEST_SLOPE))

        total, count = near.sums(cells, REACH, side)
        terms = [*map(along_slope, (2, 3, REACH)), total / np.maximum(count, 1) - start, -start]
        is_alone = np.where(count < 2, 1.0, 0.0)
        terms += [gap.clip(max=REACH), gap.clip(max=REACH) * is_alone]
        return _Guess(start=start, terms=terms, scale_terms=[np.log(gap.clip(0.2, 50)), is_alone])

    def _centre(self, side: int, near: Neighbours, guess: _Guess, rough: Floats) -> Floats:
        departures = self._cells - guess.start
        terms = [*self._of_peers(side, departures, rough), self._of_cycles(departures, near, rough)]
        fitted = near.usable & ~np.isnan(departures)
        terms = terms + guess.terms
        found = self._estimator.regress(NAMES[side], self._panel, departures, terms, rough, fitted)
        return np.asarray(guess.start + found)

    def _of_peers(self, side: int, departures: Floats, rough: Floats) -> list[Floats]:
        """What the other entities did at that time: as an amount, and in their own roughness."""
        if not self._has_peers:
            return [np.zeros(len(rough))] * 2
        time = self._panel.time
        weights = 1 / rough
        if side not in self._usual:
            is_crowd = np.bincount(time, ~np.isnan(departures))[time] >= _FEWEST_FOR_A_MEDIAN
            self._usual[side] = np.where(is_crowd, medians(departures, time), 0.0)
        usual = self._usual[side]
        clipped = usual + (departures - usual).clip(-_CLIP * rough, _CLIP * rough)
        in_roughness = others_mean(clipped / rough, time, np.ones(len(time)), 0.2) * rough
        return [others_mean(clipped, time, weights, 0.1 * weights), in_roughness]

    def _of_cycles(self, departures: Floats, near: Neighbours, rough: Floats) -> Floats:
        """What the entity itself did at this point of other cycles."""
        if not self._cycles:
            return np.zeros(len(rough))
        limit = _CLIP * rough * np.where(near.usable, 3, 1)
        clipped = departures.clip(-limit, limit)
        sums = np.zeros((2, len(rough)))
        for others in self._cycles:
            add_known(clipped, others, sums)
        return np.asarray(sums[0] / (sums[1] + 0.3))

    def _roughness(
        self, name: str, near: Neighbours, misses: Floats, steps: Floats
    ) -> tuple[Floats, Floats]:
        """The usual miss around each cell, and in its entity. Short lines borrow the column's.

        The two nearest cells are left out, as a wrong value makes them miss too.
        """
        panel = self._panel
        roots = np.sqrt(np.abs(misses) + steps / 4)
        known = panel.by_column(near.usable & ~np.isnan(roots))

        def usual() -> Floats:
            known_roots = np.where(known, panel.by_column(roots), np.nan)
            return (
                means(np.fmin(known_roots, 2 * quantiles(known_roots, 0.8)[:, None]), known) + 1e-6
            )

        of_column = self._estimator(name, usual)[panel.column]
        roots = np.where(np.isnan(roots), of_column, roots)
        # Capped, or else the jumps into and out of a short fault would excuse each other.
        logs = np.bincount(panel.line, np.log(roots)) / np.diff(panel.starts)
        roots = np.minimum(roots, _ROUGHEST * np.maximum(np.exp(logs)[panel.line], of_column))
        whole, window = (near.sums(roots, k, *SIDES, skip=1) for k in (panel.height, REACH - 1))
        of_entity = (whole[0] + _COLUMN_WEIGHT * of_column) / (whole[1] + _COLUMN_WEIGHT)
        around = (window[0] + _ENTITY_WEIGHT * of_entity) / (window[1] + _ENTITY_WEIGHT)
        return 1.5 * around**2, 1.5 * of_entity**2

    def _peer_volatility(self, misses: Floats) -> Floats:
        """How much more than usual the other entities miss at that time."""
        if not self._has_peers:
            return np.zeros(len(misses))
        sizes = np.log(np.abs(misses).clip(max=8) + 0.3)
        return others_mean(sizes, self._panel.time, np.ones(len(sizes)), 3.0)

    def _scale(
        self,
        side: int,
        near: Neighbours,
        misses: Floats,
        rough: Floats,
        steps: Floats,
        terms: list[Floats],
    ) -> Floats:
        panel = self._panel
        name = NAMES[side]
        ones = np.ones(len(rough))
        rough = rough * np.exp(_WITH_THE_GAP * terms[-2])
        fitted = near.usable & ~np.isnan(misses)
        sizes = np.log(np.abs(misses) / rough + 0.3)
        terms = [ones, *terms]
        # A firm start, or else the one cell after a gap would excuse its own miss.
        logs = self._estimator.regress(
            f"{name} scale", panel, sizes, terms, ones, fitted, firmness=4.0
        )
        scales = np.where(near.counts[side] > 0 if side else near.is_inside, rough, np.nan)
        scales *= np.exp(logs.clip(-3, 4))
        size = self._estimator(f"{name} size", lambda: calibration(panel, misses / scales, fitted))
        scales *= size[panel.column]
        return np.asarray(np.hypot(scales, 0.4 * steps))


def calibration(panel: Panel, z: Floats, fitted: Mask) -> Floats:
    """Return for each column the factor that makes its scales cover the errors."""
    sizes = panel.by_column(np.where(fitted, np.abs(z), np.nan))
    caution = 1 + 5 / np.maximum((~np.isnan(sizes)).sum(axis=1), 1)
    return np.asarray(np.fmax(quantiles(sizes, _COVERED, _AT_SCALES) / _AT_SCALES, 0.05) * caution)


def _best(by_side: dict[int, Floats]) -> Floats:
    one_sided = np.where(np.isnan(by_side[BEFORE]), by_side[AFTER], by_side[BEFORE])
    return np.where(np.isnan(by_side[BOTH]), one_sided, by_side[BOTH])


def _spikiness(z: dict[int, Floats]) -> Floats:
    """How far a cell is off as seen from either side. Beside a lasting step, one side agrees."""
    side = np.sign(z[BOTH])
    inside = np.minimum(np.abs(z[BOTH]), _ONE_SIDED * np.minimum(side * z[BEFORE], side * z[AFTER]))
    return np.where(np.isnan(side), np.abs(_best(z)), inside)


def _spikes(near: Neighbours, found: Forecast) -> Mask:
    """The cells that are far off, and more so than the neighbours that they put off in turn."""
    sides = np.abs([found.before, found.after])
    spikiness = np.where(sides.min(axis=0) < _LOPSIDED * sides.max(axis=0), 0.0, found.spikiness)
    rank = np.where(near.is_inside | ~near.usable, 1, _AT_AN_END) * spikiness
    rivals = np.fmax.reduce([near.of(rank, side) for side in SIDES])
    return np.asarray((spikiness > _SPIKE) & ~(rivals >= rank))


def peers_weight(parameters: dict[str, Floats]) -> Floats:
    """Return for each column how much its forecast rests on the other entities at that time."""
    return np.asarray(parameters[NAMES[BOTH]][:, PEERS].sum(axis=1))
