"""Whether the order of the rows predicts anything, and in which columns."""

import numpy as np
import pandas as pd

from ddc.arrays import Floats, Mask
from ddc.compiled import run_over
from ddc.methods.course import Histories
from ddc.methods.refined.series.hearing import Alone, Together
from ddc.methods.refined.series.lines import means, quantiles

_FEWEST_STEPS, _FEWEST_ROWS_IN_ORDER = 12, 20
_SORTED, _LEAST_SHARE = 0.93, 0.4
_ALIKE, _VERY_ALIKE, _IN_RANK = 0.2, 0.35, 0.6
_STEPS_TO_COMPARE = 10  # for each cell
_LEAST_GAIN, _LEAST_GAIN_IN_ORDER, _SMOOTH = 0.03, 0.08, 0.45


def sorted_columns(histories: Histories) -> Mask:
    """Those that nearly always rise, or nearly always fall, from row to row."""
    before, after = histories.values[:, :-1], histories.values[:, 1:]
    rises, falls = (after > before).sum(axis=1), (after < before).sum(axis=1)
    return np.asarray(np.maximum(rises, falls) >= _SORTED * (rises + falls))


def may_predict(histories: Histories) -> bool:
    """A quick first test. Without a time column, the misses of neighbouring rows must be alike.

    A column that the table is sorted by proves nothing.
    """
    values, places, by_row, _ = histories
    continues = np.diff(places.entities) == 0
    if continues.sum() < (_FEWEST_STEPS if places.is_dated else _FEWEST_ROWS_IN_ORDER):
        return False
    if places.is_dated:
        return True
    paired, (likeness, equal) = (
        np.empty((len(values), len(continues)), bool),
        np.empty((2, len(values))),
    )

    def compare(start: int, stop: int) -> None:
        own = slice(start, stop)
        centre, low, high = (each[own] for each in by_row[:3])
        with np.errstate(all="ignore"):
            misses = ((values[own] - centre) / (high - low)).clip(-0.5, 0.5)
            paired[own] = continues & ~np.isnan(np.diff(misses))
            likeness[own] = _likeness(misses, paired[own]) - 1.5 / np.sqrt(paired[own].sum(axis=1))
            equal[own] = means(np.diff(values[own]) == 0, paired[own])

    run_over(len(values), _STEPS_TO_COMPARE * len(continues), compare)
    # In a table that is sorted by its groups, neighbours are often simply equal.
    telling = ~sorted_columns(histories) & (equal < 0.5)
    likeness = likeness[telling]
    if not telling.any() or likeness.max() < _ALIKE:
        return False
    if np.mean(likeness > _ALIKE) >= _LEAST_SHARE:
        return True
    # Columns that all move smoothly predict each other so well that few misses are left to last.
    ranks = pd.DataFrame(values[telling].T).rank().to_numpy().T
    in_rank = np.median(_likeness(ranks, paired[telling]))
    return bool(likeness.max() > _VERY_ALIKE and in_rank > _IN_RANK)


def _likeness(columns: Floats, paired: Mask) -> Floats:
    """The correlation of each column's cells with the next ones."""
    known = ~np.isnan(columns)
    centred = columns - means(columns, known)[:, None]
    return means(centred[:, 1:] * centred[:, :-1], paired) / means(centred**2, known)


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
    can_be = (alone.numbers["varies"] > 0) & (known.sum(axis=1) >= _FEWEST_STEPS)
    is_followed &= can_be
    if is_dated:
        # The other columns then gain too, as they tell a shared shock from a slip.
        return np.where(can_be & is_followed.any(), 1.0, 0.0)
    return np.where(is_followed & (is_followed & ~sorted_columns(histories)).any(), 1.0, 0.0)
