"""Statistics of each fitted column, kept so that new rows get the same features as fitted ones.

A value's *place* is on the column's power scale, with the far tails compressed. A cell's *miss* is
its place less that of its prediction.
"""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.refined.ensemble import Ensemble, EnsemblePrediction
from ddc.methods.refined.kernels.curves import forward, forward_by_cell
from ddc.methods.refined.kernels.similar_cells import OddCells
from ddc.methods.refined.scales import POWER
from ddc.methods.special_values import is_frequent, zero_stands_apart
from ddc.robust.moments import SMALLEST_NORMAL
from ddc.robust.quantiles import median, quantiles_of
from ddc.values.rounding import on_grid, rounding_steps

BINS = 160
BIN_WIDTH = 1 / 16
# As shares of the way from a prediction to the end of its range.
ODD, WILD = 0.7, 2.0
MOST_ZEROS = 3
_DECIMALS = 3
_FEWEST_REPEATS = 3
_RARE_SHARE, _LOW_SHARE = 0.01, 0.02
_HANDFUL = 3
_FEWEST_POSITIVE = 8
_JUST_ABOVE_ZERO = SMALLEST_NORMAL
_ANOTHER_SIZE = 50


class ColumnStatistics(NamedTuple):
    """The distribution, rounding and repeated values of each column."""

    counts: Floats  # columns × bins: how many values have each place
    odd: OddCells
    tails: Floats  # columns × 3: the shares of cells that are odd and low, odd and high, or wild
    steps: Floats  # of the rounding
    roundness: Floats  # columns × MOST_ZEROS + 1: the shares of values that end in so many zeros
    repeats: list[Floats]  # the values that occur several times, above their counts
    floors: Floats  # below this a value is of another kind, such as the only negative one

    def wrong_sign(self, rows: Floats, z: Floats) -> Mask:
        """Mark the modelled cells of rows × columns that lie below their column's floor."""
        return np.asarray((rows < self.floors) & ~np.isnan(z))


def places_of(curves: Floats, columns: Integers, values: Floats) -> Floats:
    """Return the places of k × cells values, each on the scale of its cell's column."""
    return _compressed(forward_by_cell(curves, columns, values))


def _compressed(z: Floats) -> Floats:
    return np.asarray(np.arcsinh(z.clip(-1e4, 1e4)))


def bins_of(places: Floats) -> Integers:
    """Return the bin of the histogram that each place falls in."""
    return np.asarray(np.clip(np.rint(places / BIN_WIDTH) + BINS // 2, 0, BINS - 1), dtype=np.int64)


def trailing_zeros(values: Floats, steps: Floats) -> Integers:
    """Count the zeros that end each value, in units of its rounding step."""
    return np.asarray(sum(on_grid(values, steps * 10**k) for k in range(1, MOST_ZEROS + 1)))


def column_statistics(ensemble: Ensemble, output: EnsemblePrediction) -> ColumnStatistics:
    """Compute the statistics from the fitted rows and the ensemble's predictions of them."""
    modelled = ~np.isnan(output.z.T)
    places = np.arcsinh(output.z.T)
    misses = places - _compressed(forward(ensemble.curves(POWER), output.leave_one_out.centre.T))
    reach = np.where(modelled, output.leave_one_out.relative_residuals(output.rows).T, 0.0)
    sizes = np.maximum(modelled.sum(axis=1), 1)
    is_odd = np.abs(reach) > ODD
    counts = [
        np.bincount(bins_of(of_column[~np.isnan(of_column)]), minlength=BINS)
        for of_column in places
    ]
    columns = np.nonzero(is_odd)[0]
    places = places[is_odd]
    misses = misses[is_odd]
    # Sorted and rounded, they no longer tell which cells shared a row.
    order = np.lexsort([misses, places, columns])
    starts = np.append(0, is_odd.sum(axis=1).cumsum())
    odd = OddCells(starts, places[order].round(_DECIMALS), misses[order].round(_DECIMALS))
    tails = np.array([reach < -ODD, reach > ODD, np.abs(reach) > WILD]).sum(axis=2) / sizes
    values = np.where(modelled, output.rows.T, np.nan)
    steps = rounding_steps(values)
    zeros = np.where(modelled, trailing_zeros(values, steps[:, None]), -1)
    by_zeros = np.array([(zeros == k).sum(axis=1) + 5 * 0.2**k for k in range(MOST_ZEROS + 1)])
    roundness = (by_zeros / by_zeros.sum(axis=0)).T
    repeats = list(map(_repeats, values))
    floors = np.array([_floor(column[~np.isnan(column)]) for column in output.rows.T])
    return ColumnStatistics(
        counts=np.array(counts, dtype=np.float64),
        odd=odd,
        tails=tails.T,
        steps=steps,
        roundness=roundness,
        repeats=repeats,
        floors=floors,
    )


def _repeats(column: Floats) -> Floats:
    found = np.array(np.unique(column[~np.isnan(column)], return_counts=True))
    return np.asarray(found[:, found[1] >= _FEWEST_REPEATS])


def _floor(values: Floats) -> float:
    """Return the value below which a cell has the wrong sign for its column, or -inf."""
    positive, negative = values[values > 0], values[values < 0]
    few = max(2, _RARE_SHARE * values.size)
    # A handful of values show that their kind is positive only if they keep well above zero.
    is_clear = positive.size > _HANDFUL and negative.size < 2 and positive.min() > np.ptp(positive)
    is_clear |= positive.size > _HANDFUL and values.size - negative.size >= _FEWEST_POSITIVE
    if not is_clear or negative.size > few:
        return -np.inf
    # Several, all close to zero, are the low end of something like a temperature.
    if negative.size > 1 and -median(negative) < quantiles_of(positive, _LOW_SHARE)[0]:
        return -np.inf
    if is_frequent(0, values) or not zero_stands_apart(positive):
        return 0.0
    # A rare value is like a zero if it is further below the others than they are from each other.
    rare, lowest = np.sort(positive)[[0, int(few)]]
    least = lowest / max(_ANOTHER_SIZE, quantiles_of(positive, 1 - _LOW_SHARE)[0] / lowest)
    return float(least) if rare < least else _JUST_ABOVE_ZERO
