"""An axis that fits the ordinary values of a column, so that wrong ones cannot flatten them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.charts import style
from ddc.charts.evidence.frame import finite, titled
from ddc.findings import Variable
from ddc.wording import number

# In spans of the ordinary values: how far off a value may lie and still stretch the axis.
_DOUBTED_REACH = 1.5
_REACH = 3.0
_CELL_REACH = 1.5
# In lengths of the scale: the room around it, and how far beyond it a wild cell is drawn.
_PADDING = 0.07
_EDGE = 0.25
_LARGEST = 1e300  # so that no span overflows
_SUFFIXES = (1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k")
_CLOSE_TICKS = 8  # the most ticks of equal steps that are tried


class Scale:
    """The axis of one column. It always holds the `expected` values and the explained cell.

    A cell that lies far off is drawn at the edge. Other values that do are left out.
    """

    def __init__(self, variable: Variable, expected: Sequence[float] = ()) -> None:
        self._variable = variable
        self.is_log = variable.logarithmic and not any(x <= 0 for x in (variable.value, *expected))
        others = self._to_axis(variable.others)
        cell = self._to_axis(np.array([variable.value]))
        wanted = finite(self._to_axis(np.array(expected, dtype=float)))
        candidates = (others[~variable.doubted], others, wanted, cell, np.zeros(1))
        ordinary = next(values for values in map(finite, candidates) if values.size)
        low, high = np.quantile(ordinary, [0.1, 0.9], method="nearest")
        if low == high:
            low, high = ordinary.min(), ordinary.max()
        span = high - low or 0.1 * abs(low) or 1.0

        def near(values: Floats, reach: Floats | float) -> Floats:
            is_near: Mask = (values >= low - reach * span) & (values <= high + reach * span)
            return values[is_near]

        shown = np.r_[wanted, near(others, np.where(variable.doubted, _DOUBTED_REACH, _REACH))]
        low, high = shown.min(initial=low), shown.max(initial=high)
        span = high - low or span
        shown = np.r_[low, high, near(cell, _CELL_REACH)]
        low, high = shown.min(), shown.max()
        self._low, self._high = (low, high) if high > low else (low - span, high + span)
        self.is_shown: Mask = (others >= self._low) & (others <= self._high)
        self.is_left_out: Mask = ~self.is_shown & ~np.isnan(variable.others)
        edge = _EDGE * (self._high - self._low)
        # -1 or 1 if the explained cell is below or above the scale.
        self.side = int(cell[0] > self._high) - int(cell[0] < self._low)
        self._cell_position = {0: cell[0], 1: self._high + edge, -1: self._low - edge}[self.side]

    @property
    def position(self) -> float:
        """Where the explained cell is drawn."""
        if not self.side:
            return self._variable.value
        return float(self._from_axis(np.array(self._cell_position)))

    @property
    def note(self) -> str:
        """The label of an explained cell that is drawn at the edge."""
        return f"{number(self._variable.value, 6)}, off the scale"

    def edges(self, bins: int) -> Floats:
        """The edges of a histogram, which hold the outermost values in spite of rounding."""
        slack = 1e-9 * (self._high - self._low)
        return self._from_axis(np.linspace(self._low - slack, self._high + slack, bins + 1))

    def axis(self, most_ticks: int, letters: int, is_horizontal: bool = True) -> dict[str, Any]:
        """Return the axis layout. A cell off the scale gets no tick, which would misstate it."""
        pad = _PADDING * (self._high - self._low)
        ends = np.array([self._low - pad, self._high + pad])
        low, high = self._from_axis(ends).tolist()
        ticks = self._ticks(low, high, most_ticks)
        if is_horizontal and sum(len(text) + 1 for text in _tick_labels(ticks)) > letters:
            ticks = ticks[[0, -1]] if len(ticks) < 4 else ticks[::2]
        ends = np.array(
            [
                np.fmin(ends[0], self._cell_position - pad),
                np.fmax(ends[1], self._cell_position + pad),
            ]
        )
        axis = titled(style.literal(self._variable.name, letters))
        axis |= {"type": "log" if self.is_log else "linear", "range": ends, "tickangle": 0}
        return axis | {"tickvals": ticks, "ticktext": _tick_labels(ticks)}

    def _ticks(self, low: float, high: float, most: int) -> Floats:
        """As many round numbers as there is room for."""
        choices: list[np.ndarray] = []
        if self.is_log and high > 5 * low:
            powers = 10 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)))
            choices = [np.outer(powers, digits).ravel() for digits in ([1, 2, 5], [1, 3], [1])]
            choices.append(powers[1 :: -(-len(powers) // most)])
        else:
            unit = 10 ** np.floor(np.log10((high - low) / _CLOSE_TICKS))
            for step in unit * np.array([1, 2, 5, 10, 20, 50, 100]):
                choices.append(step * np.arange(np.ceil(low / step), np.floor(high / step) + 1))
        inside = [ticks[(ticks >= low) & (ticks <= high)] for ticks in choices]
        k = next((k for k, ticks in enumerate(inside) if len(ticks) <= most), -1)
        # One tick alone gives no sense of the scale.
        return inside[k] if len(inside[k]) > 1 or k == 0 else inside[k - 1][[0, -1]]

    def _to_axis(self, values: Floats) -> Floats:
        values = values.clip(-_LARGEST, _LARGEST)
        return np.log10(np.where(values > 0, values, np.nan)) if self.is_log else values

    def _from_axis(self, values: Floats) -> Floats:
        return 10 ** np.clip(values, -300, 300) if self.is_log else values


def _tick_labels(ticks: Floats) -> list[str]:
    """Write ticks briefly, such as 20k."""
    if not 1e4 <= np.abs(ticks).max(initial=0) < 1e15:
        return [number(tick, 10) for tick in ticks]
    units = (next((unit for unit in _SUFFIXES if abs(tick) >= unit[0]), (1, "")) for tick in ticks)
    return [
        number(tick / size, 10) + suffix for tick, (size, suffix) in zip(ticks, units, strict=True)
    ]
