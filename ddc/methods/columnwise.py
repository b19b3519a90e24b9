"""Methods that see one column at a time: a fixed cutoff, and the Gervini-Yohai filter."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from msgspec import Struct

from ddc.arrays import Floats, Integers, Mask
from ddc.methods.equation import Equation
from ddc.methods.method import Method, Predictors, Task, Wording
from ddc.methods.scores import CellScores, Suggestions
from ddc.methods.settings import Settings
from ddc.methods.storage import Vector, checked_array, decoded
from ddc.robust.cells import standardise, unstandardise
from ddc.robust.columnwise import describe
from ddc.robust.estimators import MAD_FACTOR

# The filter looks for an excess beyond the size that 5% of normal values pass.
_TAIL_START = 1.959963984540054
_MOST_PASSES = 5


@dataclass(frozen=True)
class ColumnwiseFit:
    """The robust location, scale and cutoff of each column."""

    locations: Floats
    scales: Floats
    cutoffs: Floats
    equations: tuple[Equation, ...] = ()
    level_shares: tuple[Floats, ...] = ()

    def without_equations(self, indices: Collection[int]) -> Self:
        return self

    def score(self, columns: Floats, codes: Integers) -> CellScores:
        """Flag the cells beyond their column's cutoff."""
        z, _ = standardise(columns, self.locations, self.scales, np.inf)
        flagged = np.abs(z) > self.cutoffs[:, None]
        largest = np.fmax.reduce(np.abs(z), initial=0.0)
        return CellScores(
            residuals=z,
            flagged=flagged,
            predicted=self._at(0, columns),
            row_scores=largest,
            flagged_rows=np.zeros(len(largest), dtype=bool),
        )

    def suggest(self, columns: Floats, codes: Integers, flagged: Mask) -> Suggestions:
        """Suggest each column's centre for its cells."""
        centre, low, high = (self._at(side, columns) for side in (0, -1, 1))
        unknown = np.full(columns.shape, np.nan)
        none = np.zeros_like(flagged)
        return Suggestions(
            expected=centre,
            low=low,
            high=high,
            suggestion=centre,
            probability=unknown,
            contested=none,
            extreme=flagged,
            may_be_real=none,
        )

    def drivers(self, row: Floats, codes: Integers, flagged: Mask, column: int) -> Integers:
        return np.arange(0)

    def predictors(self, column: int) -> Predictors:
        return Predictors(np.arange(0), np.zeros(0))

    def _at(self, side: int, columns: Floats) -> Floats:
        z = np.repeat(side * self.cutoffs[:, None], columns.shape[1], axis=1)
        return unstandardise(z, self.locations, self.scales)


def _fixed(task: Task) -> tuple[ColumnwiseFit, CellScores]:
    _, medians, deviations = describe(task.columns)
    cutoffs = np.full(len(medians), task.settings.cutoff)
    fit = ColumnwiseFit(medians, MAD_FACTOR * deviations, cutoffs)
    return fit, fit.score(task.columns, task.codes)


def _filtered(task: Task) -> tuple[ColumnwiseFit, CellScores]:
    fit, scores = _fixed(task)
    for j, sizes in enumerate(np.abs(scores.residuals)):
        order = np.argsort(sizes, kind="stable")[: np.count_nonzero(~np.isnan(sizes))]
        kept = _kept_by_filter(sizes[order])
        scores.flagged[j] = False
        scores.flagged[j, order[kept:]] = True
        fit.cutoffs[j] = _cutoff_for_new_rows(sizes[order], kept, task.settings.cutoff)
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
    normal_shares = scipy.special.erf(sizes[first:] / np.sqrt(2))
    kept = sizes.size
    for _ in range(_MOST_PASSES):
        excess = kept * normal_shares[: kept - first] - np.arange(first, kept)
        kept = max(kept - round(excess.max(initial=0.0)), first + 1)
    return kept


class _Record(Struct):
    """A ColumnwiseFit in a model file."""

    locations: Vector
    scales: Vector
    cutoffs: Vector


def _store(fit: ColumnwiseFit) -> _Record:
    return _Record(
        locations=fit.locations.tolist(), scales=fit.scales.tolist(), cutoffs=fit.cutoffs.tolist()
    )


def _load(data: object, settings: Settings, width: int) -> ColumnwiseFit:
    record = decoded(data, _Record)
    return ColumnwiseFit(
        locations=checked_array(record.locations, width),
        scales=checked_array(record.scales, width, positive=True),
        cutoffs=checked_array(record.cutoffs, width, positive=True),
    )


def _wording(rule: str) -> Wording:
    report = "Each column was standardised by its median and median absolute deviation, with "
    report += "ddc-cellmap\n{version}, and judged alone.\n" + rule
    return Wording(
        flagged="are extreme in their column", report=report, no_predictors="From its column alone"
    )


_FIXED = _wording("""A cell was flagged beyond {cutoff:.2f} (tolerance {tolerance}),
the rule that Rousseeuw and Van den Bossche (2018) use for comparison.""")
_FILTER = _wording("""Cells were flagged by the filter of Gervini and Yohai (2002), as
Rousseeuw and Van den Bossche (2018) use it for comparison.\n""")
COLUMNWISE = Method(
    name="columnwise",
    title="Columnwise",
    fit=_fixed,
    store=_store,
    load=_load,
    wording=_FIXED,
    flags_by_chance=True,
)
GY = Method(
    name="gy",
    title="Gervini-Yohai",
    fit=_filtered,
    store=_store,
    load=_load,
    wording=_FILTER,
    settings=(),
)
