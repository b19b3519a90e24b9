"""The rows in which equations are sought, with a first guess at the cells not to trust."""

from dataclasses import dataclass

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.checks.constraints.search.least_squares import ROWS_PER_TERM
from ddc.methods.first_guess import first_guess, related_order
from ddc.robust.columnwise import describe

_SMALL = 0.1  # the quantile of a column's sizes up to which its scale is linear
_LARGEST_Z = 1e4
# A doubted cell that is nearer to its prediction, in spreads of its column, does little harm.
_CLEARLY_OFF = 1.5
# A spread is taken from this share of the values, which lie so far from a normal centre.
_BULK, _BULK_IN_SIGMAS = 0.8, 1.28


@dataclass(frozen=True, eq=False)
class Sample:
    """Some rows of a table as rows × columns, with DDC's first guess at their wrong cells."""

    rows: Floats
    trusted: Floats  # without the cells that seem wrong
    completed: Floats  # with predictions in those, and in the missing ones
    steps: Floats  # of each column's rounding
    spreads: Floats
    order: Integers  # of the columns, such that related ones are neighbours

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, rows: Floats, is_sentinel: Mask, steps: Floats) -> "Sample":
        """Make the first guess. A sentinel value may be real or stand for missing."""
        values = np.where(is_sentinel, np.nan, rows)
        # On a scale like logs, the large values of a skewed column are not doubted for their size.
        units = _quantiles(np.where(values == 0, np.nan, np.abs(values)), _SMALL, default=1.0)
        scaled = np.arcsinh(values / units)
        _, centres, scales = describe(np.ascontiguousarray(scaled.T))
        z = (scaled - centres) / np.where(scales > 0, scales, np.inf)
        guess = first_guess(z.clip(-_LARGEST_Z, _LARGEST_Z))
        is_doubted = guess.doubted & (np.abs(z - guess.predicted) > _CLEARLY_OFF)
        # The guess does not see a sentinel value, so it may doubt the right cells of its row.
        trusted = np.where(is_doubted & ~is_sentinel.any(axis=1, keepdims=True), np.nan, rows)
        predicted = np.nan_to_num(units * np.sinh(centres + guess.predicted * scales))
        completed = np.where(np.isnan(trusted), predicted, rows)
        distances = np.abs(trusted - _quantiles(trusted, 0.5, default=0.0))
        spreads = _quantiles(distances, _BULK, default=0.0) / _BULK_IN_SIGMAS
        return cls(
            rows=rows,
            trusted=trusted,
            completed=completed,
            steps=steps,
            spreads=np.where(
                spreads > 0, spreads, np.abs(completed - np.median(completed, axis=0)).mean(axis=0)
            ),
            order=related_order(guess.relations),
        )

    def most_trusted(self, columns: list[int]) -> Floats:
        """Return these columns without the doubted cells, unless too few rows would be left."""
        trusted = self.trusted[:, columns]
        complete = np.count_nonzero(~np.isnan(trusted).any(axis=1))
        return (
            trusted
            if complete >= ROWS_PER_TERM * max(len(columns) - 1, 2)
            else self.rows[:, columns]
        )


def _quantiles(rows: Floats, share: float, default: float) -> Floats:
    """Each column's lower quantile without its NaN, or the default if it has no number."""
    counts = np.count_nonzero(~np.isnan(rows), axis=0)
    ranks = (share * np.maximum(counts - 1, 0)).astype(np.int64)
    return np.where(counts > 0, np.sort(rows, axis=0)[ranks, np.arange(len(counts))], default)
