"""Transforms of one column: log, robust Yeo-Johnson and robust Box-Cox."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from statistics import NormalDist

import numpy as np

from ddc.arrays import Floats
from ddc.robust import power
from ddc.robust.estimators import MAD_FACTOR

LOG, YEO_JOHNSON, BOX_COX = KINDS = ("log", "yeo-johnson", "box-cox")
NONE = "none"

_FEWEST_DISTINCT = 6
# A longer column is fitted on this many evenly spaced quantiles, which fix one power well.
_MOST_FITTED_VALUES = 2000
# In new rows, zero or less under a log counts as this share of the smallest fitted value.
_BELOW_RANGE = 1e-9
_LARGEST_LOG = 709.0
_LARGEST_RATIO = 1e300


@dataclass(frozen=True)
class Transform:
    """A fitted transform of (x - centre) / spread, for a column that ran from low to high."""

    kind: str
    power: float
    centre: float
    spread: float
    low: float
    high: float

    def forward(self, values: Floats) -> Floats:
        """Return the transformed values."""
        return power.transform_all(self.signed_logs(values), self.power, self.kind == YEO_JOHNSON)

    def inverse(self, values: Floats) -> Floats:
        """Turn transformed values back into the user's units. They are always finite.

        A power transform squeezes a tail so hard that a prediction just past it would turn back
        into nonsense, so those stay within the range of the fitted column.
        """
        logs = power.invert_all(values, self.power, self.kind == YEO_JOHNSON)
        logs = np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG)
        if self.kind == LOG:
            return np.exp(logs)
        scaled = np.exp(logs) if self.kind == BOX_COX else np.sign(logs) * np.expm1(np.abs(logs))
        with np.errstate(over="ignore"):
            return np.clip(self.centre + self.spread * scaled, self.low, self.high)

    def signed_logs(self, values: Floats) -> Floats:
        if self.kind != YEO_JOHNSON:
            floor = max(self.low * _BELOW_RANGE, 5e-324)
            return np.log(np.maximum(values, floor)) - float(np.log(self.spread))
        with np.errstate(over="ignore"):
            scaled = (values - self.centre) / self.spread
        return np.asarray(np.sign(scaled) * np.log1p(np.minimum(np.abs(scaled), _LARGEST_RATIO)))


class Distribution:
    """The values of one screened column, and the transforms that can be fitted to them."""

    def __init__(self, column: Floats) -> None:
        ordered = np.sort(column)
        ordered = ordered[: ordered.searchsorted(np.nan)]
        self.low, self.high = float(ordered[0]), float(ordered[-1])
        self.not_positive = int(ordered.searchsorted(0, side="right"))
        if ordered.size > _MOST_FITTED_VALUES:
            shares = (np.arange(_MOST_FITTED_VALUES) + 0.5) / _MOST_FITTED_VALUES
            ordered = ordered[(shares * ordered.size).astype(int)]
        self.ordered = ordered
        self.normal_scores = normal_scores(ordered.size)
        self.centre = float(ordered[ordered.size // 2] / 2 + ordered[(ordered.size - 1) // 2] / 2)
        self.spread = MAD_FACTOR * power.median_distance(ordered, self.centre)
        self.trials: dict[str, power.Trial] = {}

    def obstacle(self, kind: str) -> str | None:
        """Why this kind of transform cannot apply, if it cannot."""
        if kind in (LOG, BOX_COX) and self.not_positive:
            count = "1 value is" if self.not_positive == 1 else f"{self.not_positive:,} values are"
            return (
                f"it needs values above zero, and {count} not (the smallest is {self.low:g}). "
                "Yeo-Johnson takes any value"
            )
        if kind in (YEO_JOHNSON, BOX_COX) and not self._is_varied:
            return "the column has too few different values to fit it"
        return None

    @cached_property
    def _is_varied(self) -> bool:
        distinct = int(np.count_nonzero(self.ordered[1:] > self.ordered[:-1])) + 1
        return distinct >= _FEWEST_DISTINCT and self.spread > 0

    def fit(self, kind: str) -> Transform:
        """Return the fitted transform of this kind."""
        if kind == LOG:
            return Transform(
                kind=LOG, power=0.0, centre=0.0, spread=1.0, low=self.low, high=self.high
            )
        if kind not in self.trials:
            fit_together([(self, kind)])
        return self._with_power(kind, self.trials[kind].power)

    def sample(self, kind: str) -> power.Sample:
        logs = self._with_power(kind, 1.0).signed_logs(self.ordered)
        return power.Sample(logs, kind == YEO_JOHNSON, self.normal_scores)

    def _with_power(self, kind: str, exponent: float) -> Transform:
        centre, spread = (self.centre, self.spread) if kind == YEO_JOHNSON else (0.0, self.centre)
        return Transform(
            kind=kind, power=exponent, centre=centre, spread=spread, low=self.low, high=self.high
        )

    def standardised(self, kind: str) -> Floats:
        """The sorted values after a transform, robustly standardised, as a QQ plot shows them."""
        return power.huber_standardise(self._after(kind))

    def _after(self, kind: str) -> Floats:
        if kind != NONE:
            return self.fit(kind).forward(self.ordered)
        with np.errstate(all="ignore"):
            return ((self.ordered - self.centre) / (self.spread or 1.0)).clip(-1e100, 1e100)


def fit_together(wanted: list[tuple[Distribution, str]]) -> None:
    """Fit a power of the given kind to each distribution, and keep it in its `trials`."""
    trials = power.try_powers([distribution.sample(kind) for distribution, kind in wanted])
    for (distribution, kind), trial in zip(wanted, trials, strict=True):
        distribution.trials[kind] = trial


@lru_cache(maxsize=256)
def normal_scores(size: int) -> Floats:
    """Where `size` sorted values of a standard normal sample are expected."""
    quantile = NormalDist().inv_cdf
    return np.array([quantile((rank - 1 / 3) / (size + 1 / 3)) for rank in range(1, size + 1)])
