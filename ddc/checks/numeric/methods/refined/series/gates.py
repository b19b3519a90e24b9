"""Whether the order of the rows predicts anything, and in which columns."""

import numpy as np

from ddc.arrays import Floats, Mask
from ...course import Histories
from .hearing import Alone, Together
from .lines import means, quantiles

_FEWEST_STEPS, _FEWEST_ROWS_IN_ORDER = 12, 20
_SORTED, _LEAST_LIKENESS, _LEAST_SHARE = 0.93, 0.2, 0.4
_LEAST_GAIN, _LEAST_GAIN_IN_ORDER, _SMOOTH = 0.03, 0.08, 0.45


def sorted_columns(histories: Histories) -> Mask:
    """Those that nearly always rise, or nearly always fall, from row to row."""
    steps = np.diff(histories.values)
    rises, falls = (steps > 0).sum(axis=1), (steps < 0).sum(axis=1)
    return np.asarray(np.maximum(rises, falls) >= _SORTED * (rises + falls))


def may_predict(histories: Histories) -> bool:
    """A quick first test. Without a time column, neighbours must miss their rows' predictions alike.

    A column that the table is sorted by proves nothing.
    """
    values, places, by_row, _ = histories
    continues = np.diff(places.entities) == 0
    if continues.sum() < (_FEWEST_STEPS if places.is_dated else _FEWEST_ROWS_IN_ORDER):
        return False
    if places.is_dated:
        return True
    misses = ((values - by_row.centre) / (by_row.high - by_row.low)).clip(-0.5, 0.5)
    misses -= means(misses, ~np.isnan(misses))[:, None]
    products = misses[:, 1:] * misses[:, :-1]
    paired = continues & ~np.isnan(products)
    likeness = means(products, paired) / means(misses**2, ~np.isnan(misses))
    is_alike = likeness > _LEAST_LIKENESS + 1.5 / np.sqrt(paired.sum(axis=1))
    # In a table that is sorted by its groups, neighbours are often simply equal.
    telling = ~sorted_columns(histories) & (means(np.diff(values) == 0, paired) < 0.5)
    return bool(telling.any() and is_alike[telling].mean() >= _LEAST_SHARE)


def followed_columns(histories: Histories, alone: Alone, together: Together) -> Floats:
    """1 where time adds to what the row predicts, or predicts well by itself."""
    cells, is_dated = alone.cells, histories.places.is_dated
    known = ~np.isnan(cells + together.centre + together.row_centre) & ~alone.forecast.skipped

    def log_miss(centre: Floats) -> Floats:
        sizes = np.where(known, np.abs(cells - centre), np.nan)
        least = 0.3 * quantiles(sizes, 0.5)[:, None] + alone.scaling.step_at(cells) / 4
        return means(np.log(sizes + least), known)

    luck = 6 / np.maximum(known.sum(axis=1), 1)
    gain = log_miss(together.row_centre) - log_miss(together.centre) - luck
    smoothness = log_miss(alone.forecast.centre) - log_miss(np.zeros(1)) + luck
    is_followed = (gain > (_LEAST_GAIN if is_dated else _LEAST_GAIN_IN_ORDER)) | (
        smoothness < np.log(_SMOOTH)
    )
    is_followed &= (alone.numbers["varies"] > 0) & (known.sum(axis=1) >= _FEWEST_STEPS)
    if not (is_dated or (is_followed & ~sorted_columns(histories)).any()):
        is_followed[:] = False
    return np.where(is_followed, 1.0, 0.0)
