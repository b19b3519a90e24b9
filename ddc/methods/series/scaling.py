"""The scale on which a column is forecast: in logs if its steps grow with its size."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.methods.series.panel import Panel, means, quantiles
from ddc.methods.series.seasons import shared_shocks
from ddc.values.rounding import rounding_steps

_STRAIGHT = 1e3  # times the usual size: a knee so far out that the scale is linear
_FOR_LOGS = 0.03  # in a tie, as growth is more often by shares than by amounts
_RARE = 0.03
_FURTHEST = 1e5


class Scaling(NamedTuple):
    """Standardises arcsinh(value / knee), which is a logarithm well above the knee.

    Each field is columns × 1.
    """

    knee: Floats
    centre: Floats
    spread: Floats
    step: Floats  # of the rounding

    @classmethod
    def of(cls, panel: Panel, values: Floats) -> "Scaling":
        """Choose the scale of each of columns × rows: logarithmic or linear."""
        steps = rounding_steps(values)
        sizes = np.where(values == 0, np.nan, np.abs(values))
        is_positive = means(values <= 0, ~np.isnan(values)) < _RARE
        is_signed = means(values < 0, ~np.isnan(values)) >= _RARE
        small = quantiles(sizes, 0.1, 1.0) / np.where(is_positive, 30, 1)
        curved = np.fmax(np.where(is_signed, quantiles(sizes, 0.5, 1.0), small), steps)
        straight = _STRAIGHT * quantiles(sizes, 0.9, 1.0).clip(max=1e300)
        costs = [_cost(panel, values, knee[:, None]) for knee in (curved, straight)]
        knee = np.where(costs[0] < costs[1] + _FOR_LOGS, curved, straight)[:, None]
        transformed = np.arcsinh(values / knee)
        low, centre, high = (quantiles(transformed, share)[:, None] for share in (0.1, 0.5, 0.9))
        least = steps[:, None] / np.hypot(knee, knee * np.sinh(centre))
        return cls(
            knee=knee, centre=centre, spread=np.fmax((high - low) / 2.5, least), step=steps[:, None]
        )

    def forward(self, values: Floats) -> Floats:
        """Transform and standardise values."""
        standardised = (np.arcsinh(values / self.knee) - self.centre) / self.spread
        return np.asarray(standardised.clip(-_FURTHEST, _FURTHEST))

    def inverse(self, cells: Floats) -> Floats:
        """Turn standardised cells back into their columns' units."""
        values = self.knee * np.sinh((self.centre + self.spread * cells).clip(-700, 700))
        return np.asarray(values.clip(-1e308, 1e308))

    def step_at(self, cells: Floats) -> Floats:
        """The size of one step of the rounding at these places of the scale."""
        slope = self.knee * self.spread * np.cosh((self.centre + self.spread * cells).clip(-99, 99))
        return np.asarray(np.fmax(self.step / slope, 1e-9))


def _cost(panel: Panel, values: Floats, knee: Floats) -> Floats:
    """Minus the log likelihood of the steps in time, if they are all of one size on this scale."""
    transformed = np.arcsinh(values / knee)
    continues = np.diff(panel.line[: panel.height]) == 0
    steps = np.where(
        continues, np.abs(np.diff(transformed - shared_shocks(panel, transformed))), np.nan
    )
    known = ~np.isnan(steps)
    usual = means(np.minimum(steps, quantiles(steps, 0.9)[:, None]), known)
    return np.asarray(np.log(usual + 1e-300) + means(np.log(np.hypot(values, knee))[:, 1:], known))
