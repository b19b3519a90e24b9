"""A fit for rows that lack some of its columns altogether."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation
from ddc.methods.method import Fit, Opinion, Predictors, Scores


@dataclass(frozen=True, eq=False)
class PartialFit:
    """Wraps a fit for fewer columns and categories. Those that are absent count as missing."""

    whole: Fit
    columns: Mask
    categories: Mask

    @property
    def equations(self) -> list[Equation]:
        whole, own = self.whole.equations, self._indices
        kept = [each for each in whole if self.columns[each.columns].all()]
        return [each._replace(target=int(own[each.target]), terms=own[each.terms]) for each in kept]

    @property
    def level_shares(self) -> list[Floats]:
        return list(compress(self.whole.level_shares, self.categories))

    def score(self, columns: Floats, codes: Integers) -> Scores:
        found = self.whole.score(*self._inputs(columns, codes))
        by_cell = {name: cells[self.columns] for name, cells in found.by_cell.items()}
        odds, levels = found.category_odds[self.categories], found.category_levels[self.categories]
        return found._replace(**by_cell, category_odds=odds, category_levels=levels, told=None)

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion:
        padded = _padded(flagged, self.columns, False)
        found = self.whole.opinion(*self._inputs(columns, codes), padded)
        return Opinion._make(cells[self.columns] for cells in found)

    def predictors(self, column: int) -> Predictors:
        links, correlations = self.whole.predictors(int(np.flatnonzero(self.columns)[column]))
        present = self.columns[links]
        return Predictors(self._indices[links[present]], correlations[present])

    def drivers(self, row: Floats, codes: Integers, flagged: Mask, column: int) -> Integers:
        cells, levels = self._inputs(row[:, None], codes[:, None])
        marks = _padded(flagged[:, None], self.columns, False)
        own = int(np.flatnonzero(self.columns)[column])
        found = self.whole.drivers(cells[:, 0], levels[:, 0], marks[:, 0], own)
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
