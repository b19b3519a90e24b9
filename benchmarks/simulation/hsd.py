"""The Huberized Stahel-Donoho estimator (Van Aelst, Vandervieren & Willems 2012)."""

import numpy as np
from scipy.stats import chi2, median_abs_deviation

_DIRECTIONS_PER_COLUMN = 200


def hsd_scatter(rows: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    height, width = rows.shape
    centre, reach = np.median(rows, axis=0), 1.96 * median_abs_deviation(rows, scale="normal")
    clipped = np.clip(rows, centre - reach, centre + reach)
    # Each direction is normal to the plane through as many clipped rows as there are columns.
    draws = generator.random((_DIRECTIONS_PER_COLUMN * width, height))
    planes = clipped[draws.argpartition(width)[:, :width]]
    # The jitter parts rows that were planted on one point.
    planes += 1e-9 * generator.normal(size=planes.shape)
    directions = np.linalg.solve(planes, np.ones(width))
    projections = directions @ clipped.T
    middles = np.median(projections, axis=1, keepdims=True)
    spreads = median_abs_deviation(projections, axis=1, scale="normal")[:, None]
    outlyingness = (np.abs(directions @ rows.T - middles) / spreads).max(axis=0)
    weights = np.minimum(1, (min(np.sqrt(chi2.median(width)), 4) / outlyingness) ** 2)
    return np.cov(rows.T, aweights=weights, ddof=0)
