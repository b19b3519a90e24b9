"""The rounding of a replacement, so that it looks like the rest of its column."""

from decimal import Decimal

import numpy as np

from ddc.arrays import Floats

_SAMPLE = 500
# A few cells with more decimals than the rest do not set the column's precision.
_PRECISION_QUANTILE = 0.9


class Precision:
    """The decimals, sign and valid range that a column's values keep to."""

    def __init__(self, values: Floats, low: float, high: float) -> None:
        self._low, self._high = low, high
        values = values[np.isfinite(values)]
        sample = values[:: max(len(values) // _SAMPLE, 1)]
        decimals = [_decimals(value) for value in sample.tolist()] or [0]
        self.decimals = int(np.quantile(decimals, _PRECISION_QUANTILE, method="higher"))
        self._lowest = float(values.min(initial=np.inf))

    def admit(self, step: float, lowest: float) -> None:
        """Also keep to what the column's earlier values showed."""
        self.decimals = max(self.decimals, -round(float(np.log10(step))))
        self._lowest = min(self._lowest, lowest)

    def conform(self, value: float) -> float:
        rounded = round(value, self.decimals) + 0.0
        if rounded <= 0 <= self._lowest < np.inf:
            rounded = self._lowest
        return min(max(rounded, self._low), self._high)


def _decimals(value: float) -> int:
    """Fifteen digits hide the noise of stored formula results, such as 0.30000000000000004."""
    return max(-int(Decimal(f"{value:.15g}").as_tuple().exponent), 0)
