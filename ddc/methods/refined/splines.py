"""Robust splines for pairs of columns on a clear curve, which a mixture follows too loosely."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from ddc.arrays import Floats
from ddc.methods.scores import Prediction
from ddc.robust.estimators import MAD_FACTOR
from ddc.robust.moments import root_mean_square
from ddc.robust.quantiles import median

_FEWEST_ROWS = 30
_MOST_COLUMNS = 200
_SAMPLE = 400
_MOST_SPLINES = 20
# The noise about a clear curve, at most: as a share of the column's spread, and of a line's misfit.
_CLEAR, _CURVED = 0.2, 0.5
_ROWS_PER_PIECE = 7
_MOST_PIECES = 20
_ROUNDS = 25
_POINTS = 100
_FEWEST_NEAR_ROWS = 15
_LEAST_NOISE = 0.02  # of the spread, or more in a tail: no curve is followed better than that
# In standard deviations of the noise. With more rows that stray, they are a population.
_STRAY, FAR_OFF = 5.0, 8.0
_FEW_STRAYS = 2
_STRAY_SHARE = 0.02


class Spline(NamedTuple):
    """One column as a function of another, by points on the curve."""

    target: int
    source: int
    points: Floats  # 3 × points: the source's value, the target's, and the noise there

    def at(self, rows: Floats) -> tuple[Floats, Floats]:
        """The target's value and noise in each row; NaN beyond the curve's ends."""
        sources, *others = self.points
        centre, noise = (
            np.interp(rows[:, self.source], sources, y, np.nan, np.nan) for y in others
        )
        return centre, noise


def find_splines(rows: Floats, steps: Floats) -> list[Spline]:
    """Return the clear curves in rows × columns.

    Each column is tried against the one along which it changes most smoothly.
    """
    height, width = rows.shape
    if height < _FEWEST_ROWS or not 1 < width <= _MOST_COLUMNS:
        return []
    with np.errstate(all="ignore"):
        roughness = _roughness(rows[:: -(-height // _SAMPLE)])
        smoothest = np.argsort(roughness.min(axis=0), kind="stable")[:_MOST_SPLINES].tolist()
        pairs = [(j, int(roughness[:, j].argmin())) for j in smoothest]
        found = (_fit_spline(rows, j, h, steps[j]) for j, h in pairs if roughness[h, j] < 1)
        return [spline for spline in found if spline]


def _roughness(rows: Floats) -> Floats:
    """Return sources × targets: the target's mean step in rank along the source. Chance gives 2."""
    ranks = pd.DataFrame(rows).rank(pct=True).to_numpy()
    found = np.empty((rows.shape[1],) * 2)
    for h, source in enumerate(rows.T):
        gaps = np.abs(np.diff(ranks[np.argsort(source)[: np.sum(~np.isnan(source))]], axis=0))
        counts = np.count_nonzero(~np.isnan(gaps), axis=0)
        found[h] = np.where(
            counts >= _FEWEST_ROWS / 2, 6 * np.nansum(gaps, axis=0) / counts, np.inf
        )
    np.fill_diagonal(found, np.inf)
    return found


def _fit_spline(rows: Floats, target: int, source: int, step: float) -> Spline | None:
    pair = rows[:, [source, target]]
    pair = pair[~np.isnan(pair).any(axis=1)]
    x, y = pair[np.lexsort(pair.T[::-1])].T
    pieces = min(np.unique(x).size // _ROWS_PER_PIECE, _MOST_PIECES)
    if len(x) < _FEWEST_ROWS or pieces < 2 or not np.isfinite(np.ptp(pair, axis=0)).all():
        return None
    knots = np.pad(np.quantile(np.unique(x), np.linspace(0, 1, pieces + 1)), 3, "edge")
    design = scipy.interpolate.BSpline.design_matrix(x, knots, 3).toarray()
    weights = _robust_fit(design, y)
    misses = np.abs(y - design @ weights)
    # Such a fit passes through as many rows as it has weights.
    overall = MAD_FACTOR * float(np.quantile(misses, (1 + len(weights) / len(x)) / 2))
    spread = float(root_mean_square(y - y.mean()))
    if not overall < _CLEAR * spread or overall >= _CURVED * _noise_about_a_line(x, y):
        return None
    near = scipy.ndimage.median_filter(misses, max(_FEWEST_NEAR_ROWS, len(x) // 20), mode="mirror")
    noise = np.maximum(MAD_FACTOR * near, max(overall, step / 2))
    sources = np.interp(np.linspace(0, 1, _POINTS), np.linspace(0, 1, pieces + 1), knots[3:-3])
    curve = scipy.interpolate.BSpline(knots, weights, 3)(sources)
    least = _LEAST_NOISE * np.maximum(spread, np.abs(curve - median(y)))
    noise = np.maximum(np.interp(sources, x, noise), least)
    spline = Spline(target, source, np.array([sources, curve, noise]))
    centre, noise = spline.at(rows)
    strays = np.sum(np.abs(rows[:, target] - centre) > _STRAY * noise)
    if not np.isfinite(spline.points).all():  # with values near the largest number
        return None
    return spline if strays <= max(_FEW_STRAYS, _STRAY_SHARE * len(x)) else None


def _noise_about_a_line(x: Floats, y: Floats) -> float:
    line = np.vander((x - x[0]) / np.ptp(x), 2)
    return MAD_FACTOR * median(np.abs(y - line @ _robust_fit(line, y)))


def _robust_fit(design: Floats, y: Floats) -> Floats:
    """Return the least absolute deviations fit, by iteratively reweighted least squares."""
    size = np.abs(y - median(y)).max() or 1.0
    weights = np.ones(len(y))
    lines = np.ascontiguousarray(design.T)
    y = y / size
    for _ in range(_ROUNDS):
        gram = (lines * weights) @ lines.T
        if not np.isfinite(gram).all():  # with values near the largest number
            return np.zeros(design.shape[1])
        solution = np.linalg.lstsq(gram, lines @ (weights * y), rcond=None)[0]
        weights = 1 / np.maximum(np.abs(y - solution @ lines), 1e-5)
    return np.asarray(solution * size)


def off_the_curves(
    splines: Sequence[Spline], rows: Floats, cutoff: float
) -> tuple[Floats, Prediction]:
    """Return each cell's distance from its spline in standard deviations, and the prediction."""
    distances = np.zeros(rows.shape)
    ends = np.full((3, *rows.shape), np.nan)
    for spline in splines:
        centre, noise = spline.at(rows)
        with np.errstate(over="ignore"):
            distances[:, spline.target] = np.nan_to_num(
                np.abs(rows[:, spline.target] - centre) / noise
            )
        ends[:, :, spline.target] = centre, centre - cutoff * noise, centre + cutoff * noise
    return distances, Prediction._make(ends)
