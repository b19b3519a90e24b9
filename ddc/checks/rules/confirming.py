"""Whether the rules confirm that a cell slipped, and give its value back to the digit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.methods.slips import coincidence, undoings_near

# The span that the rules leave open around a repair is found by widening it step by step.
_WIDENING, _MOST_WIDENINGS = 3.0, 14


class Confirmed(NamedTuple):
    """Repairs of some cells of one column."""

    repairs: Floats
    coincidence: Floats  # NaN unless the repair undoes a slip


def confirmed(
    old: Floats, solved: Floats, step: float, gain: Callable[[Floats], Floats]
) -> Confirmed:
    """Return each cell's repair, and the chance that it looks like a slip undone by accident.

    Rounding in the other cells can leave a span open around `solved`. A slip within it is
    preferred. `gain` counts the rules that new values mend, less those that they break.
    """
    needed, repairs, steps = np.maximum(gain(solved), 1), solved, np.full(len(old), step)

    def mends(values: Floats) -> np.ndarray:
        is_tried = np.isfinite(values)
        return is_tried & (gain(values) >= needed) if is_tried.any() else is_tried

    for undone in undoings_near(old, solved, steps):
        repairs = np.where(mends(undone), undone, repairs)
    is_slip = mends(repairs) & ~np.isnan(coincidence(old, repairs, steps, steps))
    widths, is_open = steps.copy(), is_slip
    for reach in step * _WIDENING ** np.arange(_MOST_WIDENINGS):
        tried = np.where(is_open, repairs, np.nan)
        is_open = mends(tried - reach) | mends(tried + reach)
        widths[is_open] = _WIDENING * reach
    widths[is_open | ~is_slip] = np.nan
    return Confirmed(repairs, coincidence(old, repairs, steps, widths))
