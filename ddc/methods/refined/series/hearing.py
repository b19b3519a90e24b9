"""All that time and the row say about each cell, before the referee weighs it.

Arrays are columns × rows, on each column's own scale.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.methods.course import Histories, Places, Stretch
from ddc.methods.refined.kernels.mixture import CENTRE, LOG_ODDS, SCALE, credits_of
from ddc.methods.refined.members import Member
from ddc.methods.refined.series.forecast import Forecast, Forecaster, calibration
from ddc.methods.refined.series.jumps import explain_jumps, jumps, leaps, rescaled_times
from ddc.methods.refined.series.learning import Learner, Numbers
from ddc.methods.refined.series.lines import SIDES, Lines, Neighbours, means
from ddc.methods.refined.series.scaling import Scaling
from ddc.methods.refined.series.seasons import find_seasons
from ddc.methods.refined.series.steady import VARIES, Steady, find_steady, judge_steady
from ddc.methods.refined.series.stuck import repeat_rate, stuck_runs

_FEWEST_VALUES = 8
_FURTHEST = 40.0


class Alone(NamedTuple):
    """Each column, followed by itself."""

    numbers: Numbers
    cells: Floats
    forecast: Forecast
    steady: Steady
    stretches: list[Stretch]
    unexplained: Mask

    @property
    def scaling(self) -> Scaling:
        return Scaling(*self.numbers["scaling"].T[:, :, None])

    @property
    def z(self) -> Floats:
        return np.asarray((self.cells - self.forecast.centre) / self.forecast.scale)


def follow_columns(histories: Histories, learn: Learner) -> Alone:
    def follow(own: slice, learn: Learner) -> Alone:
        row_odds = histories.by_row.log_odds[own]
        part = _follow(histories.values[own], histories.places, row_odds, learn)
        moved = [each._replace(column=own.start + each.column) for each in part.stretches]
        return part._replace(stretches=moved)

    parts = learn.in_parts(histories.values.shape, follow)
    _, cells, forecasts, steadies, stretches, unexplained = zip(*parts, strict=True)
    return Alone(
        learn.numbers,
        np.concatenate(cells),
        Forecast._make(map(np.concatenate, zip(*forecasts, strict=True))),
        Steady._make(map(np.concatenate, zip(*steadies, strict=True))),
        [each for own in stretches for each in own],
        np.concatenate(unexplained),
    )


def _follow(values: Floats, places: Places, row_odds: Floats, learn: Learner) -> Alone:
    lines, entities = Lines(places, len(values)), places.entities
    numbers = learn("scaling", lambda: np.hstack(Scaling.of(lines, values)))
    scaling = Scaling(*numbers.T[:, :, None])
    kinds = learn("steady", lambda: find_steady(lines, values.ravel()))
    steady = Steady._make(map(lines.by_column, judge_steady(lines, values.ravel(), kinds)))
    varies = learn(
        "varies", lambda: 1.0 * np.array([*map(_varies, values)]) * (kinds[:, 0] == VARIES)
    )
    rates = learn("repeats", lambda: np.array([repeat_rate(own, entities) for own in values]))
    stretches = [
        each
        for j in np.flatnonzero(varies).tolist()
        for each in stuck_runs(j, values[j], entities, rates[j])
    ]
    unusable, unexplained, in_a_stretch = np.zeros((3, *values.shape), dtype=bool)
    for each in stretches:
        unusable[each.column, each.rows] = True
    is_open, mended = ~(np.isnan(values) | unusable) & (varies > 0)[:, None], values.copy()

    def convert(stretch: Stretch) -> None:
        j, rows, factor, offset = stretch
        mended[j, rows], in_a_stretch[j, rows] = factor * values[j, rows] + offset, True
        stretches.append(stretch)

    def mend(usable: Mask, is_jump: Mask) -> bool:
        converted, others = explain_jumps(mended, places, row_odds, usable, is_jump)
        for j, rows in others:
            unexplained[j, rows] = True
        for j, sure, factor, offset in converted:
            # Of the spikes within it, those that are in the right unit do not belong to it.
            rows = sure[0] + np.flatnonzero(is_open[j, sure[0] : sure[-1] + 1])
            around, own = np.interp(rows, sure, values[j, sure]), values[j, rows]
            rows = rows[np.abs(own - around) <= np.abs(own - factor * around - offset)]
            if not in_a_stretch[j, rows].any():
                convert(Stretch(j, rows, factor, offset))
        return bool(converted)

    mend(*leaps(lines, values, is_open))
    for each in rescaled_times(lines, mended, is_open & ~in_a_stretch):
        convert(each)
    cells = scaling.forward(mended)
    learn("seasons", lambda: find_seasons(lines, cells.ravel(), places.periods))
    forecast = _forecast(lines, cells, scaling, unusable, learn)
    usable = is_open & ~forecast.skipped
    if mend(usable, jumps(lines, forecast, usable, np.where(in_a_stretch, np.nan, row_odds))):
        cells = scaling.forward(mended)
        learn("seasons", lambda: find_seasons(lines, cells.ravel(), places.periods))
        forecast = _forecast(lines, cells, scaling, unusable, learn)
    cells[unusable] = np.nan
    return Alone(learn.numbers, cells, forecast, steady, stretches, unexplained)


def _forecast(
    lines: Lines, cells: Floats, scaling: Scaling, unusable: Mask, learn: Learner
) -> Forecast:
    found = Forecaster(lines, cells.ravel(), scaling, learn).forecast(unusable.ravel())
    return Forecast._make(map(lines.by_column, found))


def _varies(column: Floats) -> bool:
    """A rating, a switch, or a column that is mostly one value, has no course to follow."""
    counts = np.unique(column[~np.isnan(column)], return_counts=True)[1]
    return bool(counts.size >= _FEWEST_VALUES and 2 * counts.max() < counts.sum())


def surprises(alone: Alone) -> Floats:
    """Rows × columns: how far each cell is from its own forecast, for the members to compare."""
    z = np.where(alone.numbers["varies"][:, None] > 0, alone.z.clip(-_FURTHEST, _FURTHEST), np.nan)
    return np.ascontiguousarray(z.T)


class Together(NamedTuple):
    """The forecasts, corrected by the surprises in related columns, and then by the row."""

    in_time: Floats  # the distance from the first of those, in its scales
    odds: Floats  # that a surprise is not shared
    centre: Floats
    scale: Floats
    row_centre: Floats
    row_scale: Floats


def join_columns(
    histories: Histories, alone: Alone, members: list[Member], learn: Learner
) -> Together:
    z, forecast = surprises(alone), alone.forecast
    centre, scale, odds = forecast.centre.copy(), forecast.scale.copy(), np.zeros(z.shape[::-1])
    credits = credits_of(z)
    for member in members:
        votes, own = np.empty((len(member.columns), 4, len(z))), member.columns
        member.judge(z, credits, np.empty((len(z), 0)), votes)
        centre[own] += votes[:, CENTRE] * scale[own]
        scale[own], odds[own] = scale[own] * votes[:, SCALE], votes[:, LOG_ODDS]

    def join(own: slice, learn: Learner) -> Together:
        return _with_the_row(histories, alone, own, centre[own], scale[own], odds[own], learn)

    return Together._make(map(np.concatenate, zip(*learn.in_parts(odds.shape, join), strict=True)))


def _with_the_row(
    histories: Histories,
    alone: Alone,
    own: slice,
    centre: Floats,
    scale: Floats,
    odds: Floats,
    learn: Learner,
) -> Together:
    scaling = Scaling._make(each[own] for each in alone.scaling)
    row_centre, low, high = (scaling.forward(each[own]) for each in histories.by_row[:3])
    row_scale = np.fmax((high - low) / 2 / histories.settings.cutoff, 1e-9) + 0 * row_centre
    lines, cells = Lines(histories.places, len(centre)), alone.cells[own]
    usable = ~np.isnan(cells) & ~alone.forecast.skipped[own]
    share = np.nan_to_num(scale**2 / (scale**2 + row_scale**2))
    # The row may miss by the same amount as it did just before and after.
    near, misses = Neighbours(lines, (usable & ~np.isnan(row_centre)).ravel()), cells - row_centre
    lasting = np.array([near.of(misses.ravel(), side) for side in SIDES])
    lasting = lines.by_column(np.nansum(lasting, axis=0) / (~np.isnan(lasting)).sum(axis=0))
    limit = 3 * np.hypot(scale, row_scale)
    pulls = (
        share * (row_centre - centre).clip(-limit, limit),
        (row_centre + lasting - centre).clip(-3 * scale, 3 * scale),
    )
    terms, fitted = (
        [np.nan_to_num(each).ravel() for each in pulls],
        (usable & ~np.isnan(centre)).ravel(),
    )
    pulled = learn.regress("row", lines, (cells - centre).ravel(), terms, scale.ravel(), fitted)
    joint = centre + lines.by_column(pulled)
    trust = learn.numbers["row"][:, :1].clip(0, 1) * share
    learn("row's part", lambda: means(trust, usable))
    width = scale * np.sqrt(1 - 0.9 * trust)
    width *= learn("size", lambda: calibration(lines, ((cells - joint) / width).ravel(), fitted))[
        :, None
    ]
    width = np.fmax(width, 0.4 * scaling.step_at(joint)) + 0 * joint
    return Together((cells - centre) / scale, odds, joint, width, row_centre, row_scale)
