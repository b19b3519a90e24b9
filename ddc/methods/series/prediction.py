"""The prediction of each cell over time: from its own column, and then with the other columns.

Arrays are columns × rows, on each column's own scale.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.methods.refined.kernels.mixture import CENTRE, LOG_ODDS, SCALE, error_weights_of
from ddc.methods.refined.members import Member
from ddc.methods.series.constant_columns import (
    VARIES,
    ConstantPrediction,
    find_constant,
    predict_constant,
)
from ddc.methods.series.estimator import Estimator, Parameters
from ddc.methods.series.forecast import Forecast, Forecaster, calibration
from ddc.methods.series.panel import SIDES, Neighbours, Panel, means
from ddc.methods.series.scaling import Scaling
from ddc.methods.series.seasons import find_seasons
from ddc.methods.series.stretches import (
    explain_jumps,
    jumps,
    leaps,
    repeat_rate,
    rescaled_times,
    stuck_runs,
)
from ddc.methods.time_method import SeriesData, Stretch, TimeIndex

_FEWEST_VALUES = 8
_FURTHEST = 40.0


class Univariate(NamedTuple):
    """The forecast of each column from its own history, and the faulty stretches in it."""

    parameters: Parameters
    cells: Floats
    forecast: Forecast
    constant: ConstantPrediction
    stretches: list[Stretch]
    unexplained: Mask

    @property
    def scaling(self) -> Scaling:
        return Scaling._make(self.parameters["scaling"].T[:, :, None])

    @property
    def z(self) -> Floats:
        """Each cell's distance from its forecast, in scales."""
        return np.asarray((self.cells - self.forecast.centre) / self.forecast.scale)


def forecast_columns(series: SeriesData, estimator: Estimator) -> Univariate:
    """Forecast each column by itself, without its stuck runs and with other units converted."""

    def forecast_block(block: slice, estimator: Estimator) -> Univariate:
        row_odds = series.row_log_odds[block]
        part = _forecast_block(series.values[block], series.time_index, row_odds, estimator)
        moved = [found._replace(column=block.start + found.column) for found in part.stretches]
        return part._replace(stretches=moved)

    parts = estimator.in_parts(series.values.shape, forecast_block)
    _, cells, forecasts, constants, stretches, unexplained = zip(*parts, strict=True)
    return Univariate(
        parameters=estimator.parameters,
        cells=np.concatenate(cells),
        forecast=Forecast._make(map(np.concatenate, zip(*forecasts, strict=True))),
        constant=ConstantPrediction._make(map(np.concatenate, zip(*constants, strict=True))),
        stretches=[stretch for of_part in stretches for stretch in of_part],
        unexplained=np.concatenate(unexplained),
    )


def _forecast_block(
    values: Floats, time_index: TimeIndex, row_odds: Floats, estimator: Estimator
) -> Univariate:
    panel = Panel(time_index, len(values))
    entities = time_index.entities
    parameters = estimator("scaling", lambda: np.hstack(Scaling.of(panel, values)))
    scaling = Scaling._make(parameters.T[:, :, None])
    kinds = estimator("steady", lambda: find_constant(panel, values.ravel()))
    constant = ConstantPrediction._make(
        map(panel.by_column, predict_constant(panel, values.ravel(), kinds))
    )
    varies = estimator(
        "varies", lambda: 1.0 * np.array([*map(_varies, values)]) * (kinds[:, 0] == VARIES)
    )
    rates = estimator(
        "repeats", lambda: np.array([repeat_rate(column, entities) for column in values])
    )
    stretches = [
        faulty
        for j in np.flatnonzero(varies).tolist()
        for faulty in stuck_runs(j, values[j], entities, rates[j])
    ]
    unusable, unexplained, in_a_stretch = np.zeros((3, *values.shape), dtype=bool)
    for faulty in stretches:
        unusable[faulty.column, faulty.rows] = True
    is_open = ~(np.isnan(values) | unusable) & (varies > 0)[:, None]
    mended = values.copy()

    def convert(stretch: Stretch) -> None:
        j, rows, factor, offset = stretch
        mended[j, rows] = factor * values[j, rows] + offset
        in_a_stretch[j, rows] = True
        stretches.append(stretch)

    def mend(usable: Mask, is_jump: Mask) -> bool:
        converted, others = explain_jumps(mended, time_index, row_odds, usable, is_jump)
        for j, rows in others:
            unexplained[j, rows] = True
        for j, sure, factor, offset in converted:
            # Of the spikes within it, those that are in the right unit do not belong to it.
            rows = sure[0] + np.flatnonzero(is_open[j, sure[0] : sure[-1] + 1])
            around = np.interp(rows, sure, values[j, sure])
            observed = values[j, rows]
            rows = rows[np.abs(observed - around) <= np.abs(observed - factor * around - offset)]
            if not in_a_stretch[j, rows].any():
                convert(Stretch(column=j, rows=rows, factor=factor, offset=offset))
        return bool(converted)

    mend(*leaps(panel, values, is_open))
    for faulty in rescaled_times(panel, mended, is_open & ~in_a_stretch):
        convert(faulty)
    cells = scaling.forward(mended)
    estimator("seasons", lambda: find_seasons(panel, cells.ravel(), time_index.periods))
    forecast = _forecast(panel, cells, scaling, unusable, estimator)
    usable = is_open & ~forecast.skipped
    if mend(usable, jumps(panel, forecast, usable, np.where(in_a_stretch, np.nan, row_odds))):
        cells = scaling.forward(mended)
        estimator("seasons", lambda: find_seasons(panel, cells.ravel(), time_index.periods))
        forecast = _forecast(panel, cells, scaling, unusable, estimator)
    cells[unusable] = np.nan
    return Univariate(
        parameters=estimator.parameters,
        cells=cells,
        forecast=forecast,
        constant=constant,
        stretches=stretches,
        unexplained=unexplained,
    )


def _forecast(
    panel: Panel, cells: Floats, scaling: Scaling, unusable: Mask, estimator: Estimator
) -> Forecast:
    found = Forecaster(panel, cells.ravel(), scaling, estimator).forecast(unusable.ravel())
    return Forecast._make(map(panel.by_column, found))


def _varies(column: Floats) -> bool:
    """Whether a column can be forecast: a rating, a switch or mostly one value cannot."""
    counts = np.unique(column[~np.isnan(column)], return_counts=True)[1]
    return bool(counts.size >= _FEWEST_VALUES and 2 * counts.max() < counts.sum())


def forecast_errors(univariate: Univariate) -> Floats:
    """Return rows × columns: each cell's standardised error from its own column's forecast."""
    z = np.where(
        univariate.parameters["varies"][:, None] > 0,
        univariate.z.clip(-_FURTHEST, _FURTHEST),
        np.nan,
    )
    return np.ascontiguousarray(z.T)


class Multivariate(NamedTuple):
    """The forecasts, corrected by the errors in related columns, and then by the row."""

    in_time: Floats  # the distance from the first of those, in its scales
    odds: Floats  # log odds that the related columns do not share its forecast error
    centre: Floats
    scale: Floats
    row_centre: Floats
    row_scale: Floats


def join_columns(
    series: SeriesData, univariate: Univariate, members: list[Member], estimator: Estimator
) -> Multivariate:
    """Correct the forecasts by the `members`, which model their errors jointly, and by the rows."""
    z = forecast_errors(univariate)
    forecast = univariate.forecast
    centre = forecast.centre.copy()
    scale = forecast.scale.copy()
    odds = np.zeros(z.shape[::-1])
    error_weights = error_weights_of(z)
    for member in members:
        predictions = np.empty((len(member.columns), 4, len(z)))
        block = member.columns
        member.predict(z, error_weights, np.empty((len(z), 0)), predictions)
        centre[block] += predictions[:, CENTRE] * scale[block]
        scale[block] *= predictions[:, SCALE]
        odds[block] = predictions[:, LOG_ODDS]

    def join(block: slice, estimator: Estimator) -> Multivariate:
        return _with_the_row(
            series, univariate, block, centre[block], scale[block], odds[block], estimator
        )

    return Multivariate._make(
        map(np.concatenate, zip(*estimator.in_parts(odds.shape, join), strict=True))
    )


def _with_the_row(
    series: SeriesData,
    univariate: Univariate,
    block: slice,
    centre: Floats,
    scale: Floats,
    odds: Floats,
    estimator: Estimator,
) -> Multivariate:
    scaling = Scaling._make(array[block] for array in univariate.scaling)
    row_centre, low, high = (scaling.forward(array[block]) for array in series.row_prediction)
    row_scale = np.fmax((high - low) / 2 / series.settings.cutoff, 1e-9) + 0 * row_centre
    panel = Panel(series.time_index, len(centre))
    cells = univariate.cells[block]
    usable = ~np.isnan(cells) & ~univariate.forecast.skipped[block]
    share = np.nan_to_num(scale**2 / (scale**2 + row_scale**2))
    # The row may miss by the same amount as it did just before and after.
    near = Neighbours(panel, (usable & ~np.isnan(row_centre)).ravel())
    misses = cells - row_centre
    lasting = np.array([near.of(misses.ravel(), side) for side in SIDES])
    lasting = panel.by_column(np.nansum(lasting, axis=0) / (~np.isnan(lasting)).sum(axis=0))
    limit = 3 * np.hypot(scale, row_scale)
    pulls = (
        share * (row_centre - centre).clip(-limit, limit),
        (row_centre + lasting - centre).clip(-3 * scale, 3 * scale),
    )
    terms = [np.nan_to_num(pull).ravel() for pull in pulls]
    fitted = (usable & ~np.isnan(centre)).ravel()
    pulled = estimator.regress("row", panel, (cells - centre).ravel(), terms, scale.ravel(), fitted)
    joint = centre + panel.by_column(pulled)
    trust = estimator.parameters["row"][:, :1].clip(0, 1) * share
    estimator("row's part", lambda: means(trust, usable))
    width = scale * np.sqrt(1 - 0.9 * trust)
    size = estimator("size", lambda: calibration(panel, ((cells - joint) / width).ravel(), fitted))
    width *= size[:, None]
    width = np.fmax(width, 0.4 * scaling.step_at(joint)) + 0 * joint
    return Multivariate(
        in_time=(cells - centre) / scale,
        odds=odds,
        centre=joint,
        scale=width,
        row_centre=row_centre,
        row_scale=row_scale,
    )
