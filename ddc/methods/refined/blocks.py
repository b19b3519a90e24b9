"""Which columns are modelled together."""

import numpy as np

from ddc.arrays import Floats, Integers
from ddc.methods.refined.kernels.sweeps import MOST_CELLS

_BLOCK, _SMALLEST_BLOCK = 16, 4
_ROWS_PER_COLUMN = 4
_MOST_CURVE_COLUMNS, _FEWEST_CURVE_ROWS = 200, 60
# A curve counts when it leaves at most this share of what a straight line leaves unexplained.
_CURVE_GAIN = 0.4
_MOST_PARTNERS = 8
_ROWS_PER_PARTNER = 8
# A partner's correlation must be this many standard errors from none.
_LEAST_EVIDENCE = 3.0


def blocks_of(order: Integers, rows: int, shift: float) -> list[Integers]:
    """Return the columns in blocks: one if there are enough rows, or else runs of their `order`."""
    most = max(rows // _ROWS_PER_COLUMN, _SMALLEST_BLOCK)
    if len(order) <= min(MOST_CELLS, most):
        return [np.sort(order)]
    count = -(-len(order) // min(_BLOCK, most))
    cuts = np.round((np.arange(count + 1) + shift) * len(order) / count).astype(int)
    margin = min(_SMALLEST_BLOCK, most // 2)
    runs = np.split(order, cuts[(cuts >= margin) & (cuts <= len(order) - margin)])
    return [np.sort(run) for run in runs]


def partners_of(z: Floats, columns: list[int]) -> Integers:
    """Return the other columns that correlate most with any of these, in the rows that have it."""
    evidence = np.zeros(z.shape[1])
    fewest_rows = len(z)
    for j in columns:
        rows = np.clip(z[~np.isnan(z[:, j])], -3, 3)
        both = ~np.isnan(rows)
        counts = both.sum(axis=0)
        target = rows[:, [j]] * both
        others = np.nan_to_num(rows)
        with np.errstate(all="ignore"):
            target, others = (
                (cells - cells.sum(axis=0) / counts) * both for cells in (target, others)
            )
            sizes = np.sqrt((target**2).sum(axis=0) * (others**2).sum(axis=0))
            found = np.abs((target * others).sum(axis=0)) / sizes * np.sqrt(counts)
        evidence = np.fmax(evidence, np.where(2 * counts >= len(rows), found, 0.0))
        fewest_rows = min(fewest_rows, len(rows))
    evidence[columns] = 0
    best = np.argsort(-evidence, kind="stable")
    best = best[: min(_MOST_PARTNERS, fewest_rows // _ROWS_PER_PARTNER)]
    return best[evidence[best] > _LEAST_EVIDENCE]


def curved_pairs(completed: Floats) -> list[Integers]:
    """Pairs of columns in which a cubic of one explains the other far better than a line does."""
    height, width = completed.shape
    if not 1 < width <= _MOST_CURVE_COLUMNS or height < _FEWEST_CURVE_ROWS:
        return []
    rows = np.clip(completed, -3, 3)
    rows = rows - rows.mean(axis=0)
    totals = (rows**2).sum(axis=0)
    linear, curved = np.empty((width, width)), np.empty((width, width))
    for h in range(width):
        basis = np.linalg.qr(np.vander(rows[:, h], 4, increasing=True))[0]
        explained = (basis.T @ rows) ** 2
        linear[h] = totals - explained[1]
        curved[h] = totals - explained.sum(axis=0)
    np.fill_diagonal(linear, np.inf)
    np.fill_diagonal(curved, np.inf)
    found = np.flatnonzero(curved.min(axis=0) < _CURVE_GAIN * linear.min(axis=0))
    pairs = {tuple(sorted((int(j), int(curved[:, j].argmin())))) for j in found}
    return [np.array(pair) for pair in sorted(pairs)]
