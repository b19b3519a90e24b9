"""How well some values fit the expected range of a cell."""

import numpy as np

from ddc.arrays import Floats
from ddc.compiled import plain_kernel
from ddc.robust.elementary import log

_FREEDOM = 5.0
_SCALES_IN_A_RANGE = 3.0
_PEAK = 0.38  # of a t density with that freedom


@plain_kernel
def _weigh(values: Floats, lows: Floats, ends: Floats, out: Floats) -> None:
    for k in range(len(values)):
        line_values = values[k]
        densities = out[k]
        for i in range(line_values.size):
            centre = ends[0, i]
            low = ends[1, i]
            high = ends[2, i]
            in_logs = lows[i] > 0
            at = log(line_values[i]) if in_logs else line_values[i]
            z = (
                _SCALES_IN_A_RANGE
                * (at - centre)
                / (high - centre if at > centre else centre - low)
            )
            spread = 1 + z * z * (1 / _FREEDOM)
            density = 2 * _PEAK * _SCALES_IN_A_RANGE / (spread * spread * spread) / (high - low)
            densities[i] = (
                (density / line_values[i] if line_values[i] > 0 else 0.0) if in_logs else density
            )


def t_densities(values: Floats, expected: Floats) -> Floats:
    """A t density with a scale for each side, in logs where the whole range is above zero.

    `values` has a few lines for the same cells, and `expected` their centre, low and high.
    """
    out = np.empty(values.shape)
    _weigh(values, expected[1], np.where(expected[1] > 0, np.log(expected), expected), out)
    return out
