"""A fit for rows that lack some of its columns altogether."""

from dataclasses import dataclass

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.methods.fit import Equation, Fit, Opinion, Scores


@dataclass(frozen=True, eq=False)
class PartialFit:
    """It takes and gives only the present columns and categories. The others count as missing."""

    whole: Fit
    columns: Mask
    categories: Mask

    @property
    def equations(self) -> list[Equation]:
        return [
            each._replace(target=int(self._places[each.target]), terms=self._places[each.terms])
            for each in self.whole.equations
            if self.columns[each.columns].all()
        ]

    def score(self, columns: Floats, codes: Integers) -> Scores:
        found = self.whole.score(*self._inputs(columns, codes))
        return Scores(
            found.residuals[self.columns],
            found.flagged[self.columns],
            found.predicted[self.columns],
            found.row_scores,
            found.flagged_rows,
            found.category_odds[self.categories],
            found.category_levels[self.categories],
        )

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion:
        padded = _padded(flagged, self.columns, False)
        found = self.whole.opinion(*self._inputs(columns, codes), padded)
        return Opinion._make(cells[self.columns] for cells in found)

    def predictors(self, column: int) -> tuple[Integers, Floats]:
        links, correlations = self.whole.predictors(int(np.flatnonzero(self.columns)[column]))
        return self._places[links[self.columns[links]]], correlations[self.columns[links]]

    @property
    def _places(self) -> Integers:
        return np.cumsum(self.columns) - 1

    def _inputs(self, columns: Floats, codes: Integers) -> tuple[Floats, Integers]:
        return _padded(columns, self.columns, np.nan), _padded(codes, self.categories, -1)


def _padded(cells: np.ndarray, present: Mask, fill: float) -> np.ndarray:
    whole = np.full((len(present), cells.shape[1]), fill, dtype=cells.dtype)
    whole[present] = cells
    return whole
