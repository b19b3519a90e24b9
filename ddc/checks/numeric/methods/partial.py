"""A fit for rows that lack some of its columns altogether."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.methods.method import BY_CELL, Equation, Fit, Opinion, Predictors, Scores


@dataclass(frozen=True, eq=False)
class PartialFit:
    """It takes and gives only the present columns and categories. The others count as missing."""

    whole: Fit
    columns: Mask
    categories: Mask

    @property
    def equations(self) -> list[Equation]:
        return [
            each._replace(target=int(self._indices[each.target]), terms=self._indices[each.terms])
            for each in self.whole.equations
            if self.columns[each.columns].all()
        ]

    @property
    def level_shares(self) -> list[Floats]:
        return list(compress(self.whole.level_shares, self.categories))

    def score(self, columns: Floats, codes: Integers) -> Scores:
        found = self.whole.score(*self._inputs(columns, codes))
        return found._replace(
            **{name: getattr(found, name)[self.columns] for name in BY_CELL},
            category_odds=found.category_odds[self.categories],
            category_levels=found.category_levels[self.categories],
        )

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion:
        padded = _padded(flagged, self.columns, False)
        found = self.whole.opinion(*self._inputs(columns, codes), padded)
        return Opinion._make(cells[self.columns] for cells in found)

    def predictors(self, column: int) -> Predictors:
        links, correlations = self.whole.predictors(int(np.flatnonzero(self.columns)[column]))
        present = self.columns[links]
        return Predictors(self._indices[links[present]], correlations[present])

    @property
    def _indices(self) -> Integers:
        return np.cumsum(self.columns) - 1

    def _inputs(self, columns: Floats, codes: Integers) -> tuple[Floats, Integers]:
        return _padded(columns, self.columns, np.nan), _padded(codes, self.categories, -1)


def _padded(cells: np.ndarray, present: Mask, fill: float) -> np.ndarray:
    whole = np.full((len(present), cells.shape[1]), fill, dtype=cells.dtype)
    whole[present] = cells
    return whole
