"""Tests of whether the order of the rows predicts anything, and in which columns."""

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Mask
from ddc.compiled import run_over
from ddc.methods.series.panel import means, quantiles
from ddc.methods.series.prediction import Multivariate, Univariate
from ddc.methods.time_method import SeriesData

_FEWEST_STEPS = 12
_FEWEST_ROWS_IN_ORDER = 20
_SORTED = 0.93
_LEAST_SHARE = 0.4
_ALIKE = 0.2
_VERY_ALIKE = 0.35
_IN_RANK = 0.6
_STEPS_TO_COMPARE = 10  # for each cell
_LEAST_GAIN = 0.03
_LEAST_GAIN_IN_ORDER = 0.08
_SMOOTH = 0.45


def sorted_columns(series: SeriesData) -> Mask:
    """Mark the columns that nearly always rise, or nearly always fall, from row to row."""
    before, after = series.values[:, :-1], series.values[:, 1:]
    rises = (after > before).sum(axis=1)
    falls = (after < before).sum(axis=1)
    return np.asarray(np.maximum(rises, falls) >= _SORTED * (rises + falls))


def may_predict(series: SeriesData) -> bool:
    """Test quickly whether time may predict anything.

    Without a time column, the residuals of neighbouring rows must be correlated. A column that the
    table is sorted by proves nothing.
    """
    values, time_index = series.values, series.time_index
    continues = np.diff(time_index.entities) == 0
    if continues.sum() < (_FEWEST_STEPS if time_index.is_dated else _FEWEST_ROWS_IN_ORDER):
        return False
    if time_index.is_dated:
        return True
    paired = np.empty((len(values), len(continues)), bool)
    likeness, equal = np.empty((2, len(values)))

    def compare(start: int, stop: int) -> None:
        block = slice(start, stop)
        centre, low, high = (cells[block] for cells in series.row_prediction)
        with np.errstate(all="ignore"):
            misses = ((values[block] - centre) / (high - low)).clip(-0.5, 0.5)
            paired[block] = continues & ~np.isnan(np.diff(misses))
            likeness[block] = _autocorrelation(misses, paired[block]) - 1.5 / np.sqrt(
                paired[block].sum(axis=1)
            )
            equal[block] = means(np.diff(values[block]) == 0, paired[block])

    run_over(len(values), _STEPS_TO_COMPARE * len(continues), compare)
    # In a table that is sorted by its groups, neighbours are often simply equal.
    telling = ~sorted_columns(series) & (equal < 0.5)
    likeness = likeness[telling]
    if not telling.any() or likeness.max() < _ALIKE:
        return False
    if np.mean(likeness > _ALIKE) >= _LEAST_SHARE:
        return True
    # Columns that all move smoothly predict each other so well that few misses are left to last.
    ranks = pd.DataFrame(values[telling].T).rank().to_numpy().T
    in_rank = np.median(_autocorrelation(ranks, paired[telling]))
    return bool(likeness.max() > _VERY_ALIKE and in_rank > _IN_RANK)


def _autocorrelation(columns: Floats, paired: Mask) -> Floats:
    """Return each column's autocorrelation at lag 1."""
    known = ~np.isnan(columns)
    centred = columns - means(columns, known)[:, None]
    return means(centred[:, 1:] * centred[:, :-1], paired) / means(centred**2, known)


def predictable_columns(
    series: SeriesData, univariate: Univariate, multivariate: Multivariate
) -> Floats:
    """Return 1 for a column in which time adds to the row's prediction or predicts well, else 0."""
    cells = univariate.cells
    is_dated = series.time_index.is_dated
    known = (
        ~np.isnan(cells + multivariate.centre + multivariate.row_centre)
        & ~univariate.forecast.skipped
    )

    def log_miss(centre: Floats) -> Floats:
        sizes = np.where(known, np.abs(cells - centre), np.nan)
        least = 0.3 * quantiles(sizes, 0.5)[:, None] + univariate.scaling.step_at(cells) / 4
        return means(np.log(sizes + least), known)

    luck = 6 / np.maximum(known.sum(axis=1), 1)
    gain = log_miss(multivariate.row_centre) - log_miss(multivariate.centre) - luck
    smoothness = log_miss(univariate.forecast.centre) - log_miss(np.zeros(1)) + luck
    least_gain = _LEAST_GAIN if is_dated else _LEAST_GAIN_IN_ORDER
    is_predictable = (gain > least_gain) | (smoothness < np.log(_SMOOTH))
    can_be = (univariate.parameters["varies"] > 0) & (known.sum(axis=1) >= _FEWEST_STEPS)
    is_predictable &= can_be
    if is_dated:
        # The other columns then gain too, as they tell a shared shock from a slip.
        return np.where(can_be & is_predictable.any(), 1.0, 0.0)
    return np.where(is_predictable & (is_predictable & ~sorted_columns(series)).any(), 1.0, 0.0)
