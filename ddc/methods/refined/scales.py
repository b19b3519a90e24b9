"""The scales on which columns are modelled. No one scale suits all relations: totals are linear
as they stand, products in logs, and skew needs a power.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ddc.compiled import Floats
from ddc.prepare.transforms import BOX_COX, LOG, YEO_JOHNSON, Distribution, Transform
from ddc.robust.columnwise import locations_and_scales

POWER, LOGS, RAW = KINDS = ("power", "logs", "raw")
_POSITIVE_SHARE = 0.97
_TAIL = 0.02
# A log-like scale stays curved down to this share of the column's low end.
_LOW_REACH = 1 / 30
_LOG_LIKE = 0.2
_LARGEST = 1e300


@dataclass(frozen=True)
class Scale:
    """A transform between its `low` and `high`, straight beyond them, and then standardised.

    A straight tail keeps a wild value wild, and lets zero and negative values in.
    """

    transform: Transform | None
    centre: float = 0.0
    spread: float = 1.0

    def forward(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            if self.transform is not None:
                inside = np.clip(values, self.transform.low, self.transform.high)
                slopes, beyond = self._ends[1], values - inside
                values = self.transform.forward(inside) + beyond * np.where(beyond < 0, *slopes)
            return np.asarray((values - self.centre) / self.spread)

    def inverse(self, standardised: Floats) -> Floats:
        with np.errstate(over="ignore"):
            values = standardised * self.spread + self.centre
            if self.transform is not None:
                ends, slopes = self._ends
                inside = np.clip(values, *ends)
                beyond = values - inside
                values = self.transform.inverse(inside) + beyond / np.where(beyond < 0, *slopes)
        return np.clip(values, -_LARGEST, _LARGEST)

    @cached_property
    def _ends(self) -> tuple[Floats, Floats]:
        """The transform's value and slope at its low and high end."""
        transform = self.transform
        assert transform is not None
        ends = np.array([transform.low, transform.high])
        exponent = (transform.power - 1) * transform.signed_logs(ends)
        slopes = np.exp(np.clip(exponent, -200, 200)) / transform.spread
        return transform.forward(ends), np.clip(slopes, 1 / _LARGEST, _LARGEST)


def fit_scales(values: Floats) -> dict[str, Scale]:
    """One of each kind, for a column's present values."""
    positive = np.mean(values > 0) >= _POSITIVE_SHARE
    distribution = Distribution(values[values > 0] if positive else values)
    scales = dict.fromkeys(KINDS, _standardising(None, values))
    if not distribution.obstacle(YEO_JOHNSON):
        power = _standardising(_limited(distribution, BOX_COX if positive else YEO_JOHNSON), values)
        logs = _standardising(_limited(distribution, LOG), values) if positive else power
        scales |= {kind: each for kind, each in ((POWER, power), (LOGS, logs)) if each.spread > 0}
    return scales


def _limited(distribution: Distribution, kind: str) -> Transform:
    transform = distribution.fit(kind)
    low, high = np.quantile(distribution.ordered, [_TAIL, 1 - _TAIL]).tolist()
    if kind != YEO_JOHNSON and transform.power <= _LOG_LIKE:
        low = max(low * _LOW_REACH, 1 / _LARGEST)
    if kind != YEO_JOHNSON and 0 <= transform.power <= 1:
        high = min(high * 1e6, _LARGEST)
    return replace(transform, low=low, high=high)


def _standardising(transform: Transform | None, values: Floats) -> Scale:
    bent = np.clip(Scale(transform).forward(values), -_LARGEST, _LARGEST)
    (centre,), (spread,) = locations_and_scales(bent[None])
    return Scale(transform, float(centre), float(spread))
