"""The numbers that are estimated for each column, and the robust regression that finds most."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ddc.arrays import Floats, Mask
from ddc.compiled import side_by_side
from ddc.methods.refined.series.lines import Lines, quantiles, some_rows

_MOST_ROWS, _ROUNDS = 5000, 4
_FREEDOM, _RIDGE = 4.0, 2.0
_CELLS_AT_ONCE, STEPS_PER_CELL = 100_000, 50

_Part = TypeVar("_Part")

Numbers = dict[str, Floats]  # each has an entry, or a row of them, for each column


class Learner:
    """Estimates numbers and keeps the latest, or else hands out those of an earlier fit."""

    def __init__(self, known: Numbers | None = None) -> None:
        self.numbers, self.is_fitting = known or {}, known is None

    def __call__(self, name: str, estimate: Callable[[], Floats]) -> Floats:
        if self.is_fitting:
            self.numbers[name] = estimate()
        return self.numbers[name]

    def in_parts(
        self, shape: tuple[int, ...], work: Callable[[slice, "Learner"], _Part]
    ) -> list[_Part]:
        """Work on a few columns at a time, on all cores. That also bounds the memory."""
        size = max(_CELLS_AT_ONCE // shape[1], 1)
        parts = [slice(first, first + size) for first in range(0, shape[0], size)]
        known = self.numbers.items()
        learners = [
            Learner(None if self.is_fitting else {name: each[own] for name, each in known})
            for own in parts
        ]
        tasks = [partial(work, *each) for each in zip(parts, learners, strict=True)]
        done = side_by_side(tasks, STEPS_PER_CELL * size * shape[1])
        for name in learners[0].numbers if self.is_fitting else ():
            self.numbers[name] = np.concatenate([each.numbers[name] for each in learners])
        return done

    def regress(
        self,
        name: str,
        lines: Lines,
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
            some = some_rows(lines.height, _MOST_ROWS)
            cells = np.arange(lines.width)[:, None] * lines.height + some
            weights = np.where(fitted[cells], 1 / scales[cells], 0.0)
            design = np.stack([term[cells] * weights for term in terms], axis=2)
            weighted = np.nan_to_num(target[cells] * weights)
            return _robust_fit(np.nan_to_num(design), weighted, weights > 0, firmness)

        factors = self(name, estimate).T[:, :, None]
        found = np.zeros((lines.width, lines.height))
        for factor, term in zip(factors, terms, strict=True):
            found += factor * lines.by_column(term)
        return found.ravel()


def _robust_fit(design: Floats, target: Floats, present: Mask, firmness: float) -> Floats:
    """A ridge regression for each column, with the weights of a t distribution."""
    residuals, diagonal = target, np.eye(design.shape[2])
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
