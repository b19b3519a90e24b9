"""The settings of a detection, checked once."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from statistics import NormalDist

from ddc.errors import InputError, require_choice

COMBINATION_RULES = ("mean", "median")
_MOST_ROUNDS = 100


@dataclass(frozen=True)
class Settings:
    """The method's name and its settings, which `ddc.detect` documents."""

    method: str = "ddc"
    tolerance: float = 0.99
    min_correlation: float = 0.5
    combine: str = "mean"
    iterations: int = 1
    neighbours: int = 100
    exact: bool = False

    def __post_init__(self) -> None:
        require_choice("combine", self.combine, COMBINATION_RULES)
        self._require("tolerance", float, 0.5, 1 - 1e-12, "a probability from 0.5 to below 1")
        self._require("min_correlation", float, 0, 1, "a number from 0 to 1")
        self._require(
            "iterations", int, 1, _MOST_ROUNDS, f"a whole number from 1 to {_MOST_ROUNDS}"
        )
        self._require("neighbours", int, 1, math.inf, "a whole number from 1")
        object.__setattr__(self, "exact", bool(self.exact))

    def _require(self, name: str, kind: type, low: float, high: float, wanted: str) -> None:
        value = getattr(self, name)
        fits = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
        if not (fits and low <= value <= high):
            raise InputError(f"{name} cannot be {value!r}. Give {wanted}.")
        # NumPy's numbers would not survive JSON.
        object.__setattr__(self, name, kind(value))

    @property
    def cutoff(self) -> float:
        """The size of residual above which a cell is flagged."""
        return -NormalDist().inv_cdf((1 - self.tolerance) / 2)

    @property
    def ellipse(self) -> float:
        """The tolerance's quantile of chi-squared with two degrees of freedom."""
        return -2 * math.log1p(-self.tolerance)
