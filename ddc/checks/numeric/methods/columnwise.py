"""Methods that see one column at a time: a fixed cutoff, and the Gervini-Yohai filter."""

from dataclasses import dataclass

import numpy as np
import scipy

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.numeric.methods.fit import Equation, Opinion, Scores
from ddc.checks.numeric.methods.settings import GY, Settings
from ddc.robust.cells import standardise, unstandardise
from ddc.robust.columnwise import describe
from ddc.robust.estimators import MAD_FACTOR

# The filter looks for an excess beyond the size that 5% of normal values pass.
_TAIL_START = 1.959963984540054
_MOST_PASSES = 5


@dataclass(frozen=True)
class ColumnwiseFit:
    locations: Floats
    scales: Floats
    cutoffs: Floats
    equations: tuple[Equation, ...] = ()

    def score(self, columns: Floats, codes: Integers) -> Scores:
        z, height = self._standardised(columns), columns.shape[1]
        return Scores(
            z,
            np.abs(z) > self.cutoffs[:, None],
            self._at(0, columns),
            np.fmax.reduce(np.abs(z), axis=0, initial=0.0),
            np.zeros(height, dtype=bool),
            np.empty((0, height)),
            np.empty((0, height), dtype=np.int64),
        )

    def opinion(self, columns: Floats, codes: Integers, flagged: Mask) -> Opinion:
        centre, low, high = (self._at(side, columns) for side in (0, -1, 1))
        unknown = np.full(columns.shape, np.nan)
        return Opinion(centre, low, high, centre, unknown, np.zeros_like(flagged), flagged)

    def predictors(self, column: int) -> tuple[Integers, Floats]:
        return np.arange(0), np.zeros(0)

    def _standardised(self, columns: Floats) -> Floats:
        return standardise(columns, self.locations, self.scales, np.inf)[0]

    def _at(self, side: int, columns: Floats) -> Floats:
        z = np.repeat(side * self.cutoffs[:, None], columns.shape[1], axis=1)
        return unstandardise(z, self.locations, self.scales)


def fit_columnwise(columns: Floats, settings: Settings) -> tuple[ColumnwiseFit, Scores]:
    _, medians, deviations = describe(columns)
    fit = ColumnwiseFit(medians, MAD_FACTOR * deviations, np.full(len(columns), settings.cutoff))
    scores = fit.score(columns, np.empty((0, columns.shape[1]), dtype=np.int64))
    if settings.method == GY:
        for j, sizes in enumerate(np.abs(scores.residuals)):
            order = np.argsort(sizes, kind="stable")[: np.count_nonzero(~np.isnan(sizes))]
            kept = _kept_by_filter(sizes[order])
            scores.flagged[j] = False
            scores.flagged[j, order[kept:]] = True
            fit.cutoffs[j] = _cutoff_for_new_rows(sizes[order], kept, settings.cutoff)
    return fit, scores


def _cutoff_for_new_rows(sizes: Floats, kept: int, usual: float) -> float:
    """The largest size kept. The filter may split equal sizes; a cutoff follows most of them."""
    largest = float(sizes[kept - 1])
    if kept == sizes.size:
        return max(largest, usual)
    mostly_kept = (sizes[:kept] == largest).sum() > (sizes[kept:] == largest).sum()
    return largest if mostly_kept else float(np.nextafter(largest, 0))


def _kept_by_filter(sizes: Floats) -> int:
    """How many of these sorted sizes are left when their tail is no heavier than a normal one."""
    first = max(int(sizes.searchsorted(_TAIL_START)) - 1, 0)
    normal_shares, kept = scipy.special.erf(sizes[first:] / np.sqrt(2)), sizes.size
    for _ in range(_MOST_PASSES):
        excess = kept * normal_shares[: kept - first] - np.arange(first, kept)
        kept = max(kept - round(excess.max(initial=0.0)), first + 1)
    return kept
