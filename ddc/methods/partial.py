"""A fit for rows that lack some of its columns altogether."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation, renumbered
from ddc.methods.method import Fit, Predictors
from ddc.methods.scores import CellScores, Suggestions


@dataclass(frozen=True, eq=False)
class PartialFit:
    """A `Fit` for rows with only some of its columns and categories. The rest count as missing."""

    whole: Fit
    columns: Mask
    categories: Mask

    @property
    def equations(self) -> list[Equation]:
        return [renumbered(self.whole.equations[k], self._indices) for k in self._complete]

    @property
    def _complete(self) -> list[int]:
        """The indices of the whole fit's equations that have all their columns."""
        equations = enumerate(self.whole.equations)
        return [k for k, equation in equations if self.columns[equation.columns].all()]

    def without_equations(self, indices: Collection[int]) -> "PartialFit":
        in_whole = [self._complete[k] for k in indices]
        return replace(self, whole=self.whole.without_equations(in_whole))

    @property
    def level_shares(self) -> list[Floats]:
        return list(compress(self.whole.level_shares, self.categories))

    def score(self, columns: Floats, codes: Integers) -> CellScores:
        found = self.whole.score(*self._inputs(columns, codes))

        odds = found.category_odds[self.categories]
        levels = found.category_levels[self.categories]
        return found.take_columns(self.columns)._replace(category_odds=odds, category_levels=levels)

    def suggest(self, columns: Floats, codes: Integers, flagged: Mask) -> Suggestions:
        padded = _padded(flagged, self.columns, False)
        found = self.whole.suggest(*self._inputs(columns, codes), padded)
        return Suggestions._make(cells[self.columns] for cells in found)

    def predictors(self, column: int) -> Predictors:
        links, correlations = self.whole.predictors(int(np.flatnonzero(self.columns)[column]))
        present = self.columns[links]
        return Predictors(self._indices[links[present]], correlations[present])

    def drivers(self, row: Floats, codes: Integers, flagged: Mask, column: int) -> Integers:
        cells, levels = self._inputs(row[:, None], codes[:, None])
        marks = _padded(flagged[:, None], self.columns, False)
        in_whole = int(np.flatnonzero(self.columns)[column])
        found = self.whole.drivers(cells[:, 0], levels[:, 0], marks[:, 0], in_whole)
        return np.asarray(np.cumsum(np.append(self.columns, self.categories))[found] - 1)

    @property
    def _indices(self) -> Integers:
        return np.cumsum(self.columns) - 1

    def _inputs(self, columns: Floats, codes: Integers) -> tuple[Floats, Integers]:
        return _padded(columns, self.columns, np.nan), _padded(codes, self.categories, -1)


def _padded(cells: np.ndarray, present: Mask, fill: float) -> np.ndarray:
    whole = np.full((len(present), cells.shape[1]), fill, dtype=cells.dtype)
    whole[present] = cells
    return whole
