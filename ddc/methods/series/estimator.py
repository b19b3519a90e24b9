"""The parameters that are estimated for each column, and the robust regression that finds most."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.compiled import side_by_side
from ddc.methods.series.panel import Panel, quantiles, sampled_rows

_MOST_ROWS = 5000
_ROUNDS = 4
_FREEDOM = 4.0
_RIDGE = 2.0
_CELLS_AT_ONCE = 100_000
STEPS_PER_CELL = 50

_Part = TypeVar("_Part")

Parameters = dict[str, Floats]  # each has an entry, or a row of them, for each column


class Estimator:
    """Gives parameters by name: while fitting it estimates them, and later it looks them up.

    So one code path both fits a table and scores new rows.
    """

    def __init__(self, known: Parameters | None = None) -> None:
        self.parameters = known or {}
        self.is_fitting = known is None

    def __call__(self, name: str, estimate: Callable[[], Floats]) -> Floats:
        if self.is_fitting:
            self.parameters[name] = estimate()
        return self.parameters[name]

    def in_parts(
        self, shape: tuple[int, ...], work: Callable[[slice, "Estimator"], _Part]
    ) -> list[_Part]:
        """Work on a few columns at a time, on all cores. That also bounds the memory."""
        size = max(_CELLS_AT_ONCE // shape[1], 1)
        parts = [slice(first, first + size) for first in range(0, shape[0], size)]
        known = self.parameters.items()
        estimators = [
            Estimator(None if self.is_fitting else {name: item[block] for name, item in known})
            for block in parts
        ]
        tasks = [partial(work, *item) for item in zip(parts, estimators, strict=True)]
        done = side_by_side(tasks, STEPS_PER_CELL * size * shape[1])
        for name in estimators[0].parameters if self.is_fitting else ():
            self.parameters[name] = np.concatenate([item.parameters[name] for item in estimators])
        return done

    def regress(
        self,
        name: str,
        panel: Panel,
        target: Floats,
        terms: Sequence[Floats],
        scales: Floats,
        fitted: Mask,
        firmness: float = 1e-6,
    ) -> Floats:
        """Predict a target, whose errors have about these scales, from the `fitted` cells.

        A term counts only as far as it rests on more cells than the `firmness`.
        """

        def estimate() -> Floats:
            sample = sampled_rows(panel.height, _MOST_ROWS)
            cells = np.arange(panel.width)[:, None] * panel.height + sample
            weights = np.where(fitted[cells], 1 / scales[cells], 0.0)
            design = np.stack([term[cells] * weights for term in terms], axis=2)
            weighted = np.nan_to_num(target[cells] * weights)
            return _robust_fit(np.nan_to_num(design), weighted, weights > 0, firmness)

        factors = self(name, estimate).T[:, :, None]
        found = np.zeros((panel.width, panel.height))
        for factor, term in zip(factors, terms, strict=True):
            found += factor * panel.by_column(term)
        return found.ravel()


def _robust_fit(design: Floats, target: Floats, present: Mask, firmness: float) -> Floats:
    """A ridge regression for each column, with the weights of a t distribution."""
    residuals = target
    diagonal = np.eye(design.shape[2])
    counts = np.maximum(present.sum(axis=1), 1)[:, None, None]
    for _ in range(_ROUNDS):
        usual = quantiles(np.where(present, np.abs(residuals), np.nan), 0.7) + 1e-3
        weights = 1 / (1 + (residuals / usual[:, None]) ** 2 / _FREEDOM)
        weighted = (design * weights[:, :, None]).transpose(0, 2, 1)
        gram = weighted @ design
        gram += diagonal * (gram * _RIDGE / counts + firmness)
        factors = np.linalg.solve(gram, weighted @ target[:, :, None])
        residuals = target - (design @ factors)[:, :, 0]
    return np.asarray(factors[:, :, 0])
