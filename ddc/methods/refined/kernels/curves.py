"""A power transform that goes on straight beyond two ends, and is then standardised.

A straight tail keeps a wild value wild, and lets zero and negative values in.
"""

import numpy as np

from ddc.arrays import Floats, Integers, for_kernels
from ddc.compiled import kernel, leaf_kernel, plain_kernel, run_over, shared_kernel
from ddc.robust.elementary import exp, log
from ddc.robust.power import invert_one, transform_one

# A curve is a row of numbers: these, of which `with_ends` works out the last four.
STRAIGHT, ONE_SIDED, TWO_SIDED = 0.0, 1.0, 2.0
_CENTRE, _SPREAD, _SIDES, _POWER, _ORIGIN, _UNIT, _LOW, _HIGH = range(8)
_TRANSFORMED_LOW, _TRANSFORMED_HIGH, _SLOPE_LOW, _SLOPE_HIGH = range(8, 12)
LARGEST = 1e307
_STEPS_PER_VALUE = 4


@leaf_kernel
def _clip(value: float, low: float, high: float) -> float:
    value = low if value < low else value
    return high if value > high else value


@leaf_kernel
def _signed_log(value: float, two_sided: bool, origin: float, unit: float) -> float:
    scaled = (value - origin) / unit
    size = log(_clip(1.0 + abs(scaled) if two_sided else scaled, 1 / LARGEST, LARGEST))
    return -size if two_sided and scaled < 0 else size


@kernel
def with_ends(numbers: Floats) -> Floats:
    """The whole curve from its centre, spread, sides, power, origin, unit, low and high."""
    curve = np.zeros(_SLOPE_HIGH + 1)
    for k in range(numbers.size):
        curve[k] = numbers[k]
    two_sided = curve[_SIDES] == TWO_SIDED
    power = curve[_POWER]
    unit = curve[_UNIT]
    for end in range(2):
        at = _signed_log(curve[_LOW + end], two_sided, curve[_ORIGIN], unit)
        slope = exp(_clip((power - 1) * at, -200.0, 200.0)) / unit
        curve[_TRANSFORMED_LOW + end] = transform_one(at, power, two_sided)
        curve[_SLOPE_LOW + end] = _clip(slope, 1 / LARGEST, LARGEST)
    return curve


@plain_kernel
def _forward(
    start: int, stop: int, curves: Floats, starts: Integers, cells: Floats, out: Floats
) -> None:
    for j in range(start, stop):
        centre, spread, sides, power, origin, unit, low, high = curves[j, :_TRANSFORMED_LOW]
        slope_low, slope_high = curves[j, _SLOPE_LOW:]
        values = cells[starts[j] : starts[j + 1]]
        z = out[starts[j] : starts[j + 1]]
        if sides == STRAIGHT:
            for i in range(values.size):
                z[i] = _clip((values[i] - centre) / spread, -LARGEST, LARGEST)
            continue
        # The processor overlaps more steps of several short loops than of one long one.
        for i in range(values.size):
            z[i] = _signed_log(_clip(values[i], low, high), sides == TWO_SIDED, origin, unit)
        for i in range(values.size):
            z[i] = transform_one(z[i], power, sides == TWO_SIDED)
        for i in range(values.size):
            beyond = values[i] - _clip(values[i], low, high)
            tail = beyond * (slope_low if values[i] < low else slope_high)
            z[i] = _clip((z[i] + tail - centre) / spread, -LARGEST, LARGEST)


def forward(curves: Floats, columns: Floats) -> Floats:
    """Transform and standardise columns × rows, each column by its curve."""
    width, rows = columns.shape
    out = np.empty(columns.shape)
    arguments = curves, np.arange(width + 1) * rows, for_kernels(columns).ravel(), out.ravel()
    run_over(width, _STEPS_PER_VALUE * rows, _forward, *arguments)
    return out


def by_column(columns: Integers, width: int) -> tuple[Integers, Integers]:
    """The order that sorts cells by their column, and where each column's then begin and end."""
    # NumPy sorts short integers by counting.
    order = np.argsort(columns.astype(np.min_scalar_type(width)), kind="stable")
    return order, columns[order].searchsorted(np.arange(width + 1))


def forward_by_cell(curves: Floats, columns: Integers, values: Floats) -> Floats:
    """Like `forward`, for k × cells values, of which each cell has its column in `columns`."""
    order, starts = by_column(columns, len(curves))
    out = np.empty(values.shape)
    for line, line_values in zip(out, values, strict=True):
        found = np.empty(len(order))
        _forward(0, len(curves), curves, starts, line_values[order], found)
        line[order] = found
    return out


@shared_kernel
def invert_in_place(curve: Floats, z: Floats, logs: Floats) -> None:
    """Convert standardised values to the column's units, in place. `logs` is a workspace."""
    centre, spread, power = curve[_CENTRE], curve[_SPREAD], curve[_POWER]
    for i in range(z.size):
        z[i] = _clip(z[i] * spread + centre, -LARGEST, LARGEST)
    if curve[_SIDES] == STRAIGHT:
        return
    two_sided = curve[_SIDES] == TWO_SIDED
    origin = curve[_ORIGIN]
    unit = curve[_UNIT]
    low = curve[_LOW]
    high = curve[_HIGH]
    first = curve[_TRANSFORMED_LOW]
    last = curve[_TRANSFORMED_HIGH]
    run_low = 1 / curve[_SLOPE_LOW]
    run_high = 1 / curve[_SLOPE_HIGH]
    for i in range(z.size):
        logs[i] = invert_one(_clip(z[i], first, last), power, two_sided)
    for i in range(z.size):
        size = exp(abs(logs[i]) if two_sided else logs[i])
        logs[i] = (1.0 - size if logs[i] < 0 else size - 1.0) if two_sided else size
    for i in range(z.size):
        inside = _clip(z[i], first, last)
        scaled = logs[i]
        tail = (z[i] - inside) * (run_low if z[i] < first else run_high)
        z[i] = _clip(_clip(origin + unit * scaled, low, high) + tail, -LARGEST, LARGEST)


@plain_kernel
def _backward(start: int, stop: int, curves: Floats, z: Floats, workspace: Floats) -> None:
    for j in range(start, stop):
        invert_in_place(curves[j], z[j], workspace[j])


def backward(curves: Floats, z: Floats) -> Floats:
    """Undo `forward`."""
    z = z.copy()
    run_over(len(z), _STEPS_PER_VALUE * z.shape[1], _backward, curves, z, np.empty(z.shape))
    return z
