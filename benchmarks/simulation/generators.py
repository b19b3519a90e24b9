"""The correlation matrices and contaminations of the paper's simulation."""

import numpy as np

SHARE = 0.1
_CONDITION = 100


def a09(width: int, generator: np.random.Generator) -> np.ndarray:
    """High and low correlations alike."""
    places = np.arange(width)
    return (-0.9) ** np.abs(places[:, None] - places)


def alyz(width: int, generator: np.random.Generator) -> np.ndarray:
    """Random and mostly low correlations (Agostinelli, Leung, Yohai & Zamar 2015)."""
    eigenvalues = np.sort([1, _CONDITION, *generator.uniform(1, _CONDITION, width - 2)])
    draws = generator.normal(size=(width, width))
    axes = np.linalg.eigh(draws.T @ draws)[1]
    while True:
        matrix = axes * eigenvalues @ axes.T
        matrix /= np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
        eigenvalues, axes = np.linalg.eigh(matrix)
        if abs(eigenvalues[-1] / eigenvalues[0] - _CONDITION) < 1e-4:
            return matrix
        eigenvalues[-1] = _CONDITION * eigenvalues[0]


def wrong_cells(
    clean: np.ndarray, scatter: np.ndarray, gamma: float, generator: np.random.Generator
) -> np.ndarray:
    dirty = clean.copy()
    dirty.flat[generator.choice(clean.size, round(SHARE * clean.size), replace=False)] = gamma
    return dirty


def wrong_rows(
    clean: np.ndarray, scatter: np.ndarray, gamma: float, generator: np.random.Generator
) -> np.ndarray:
    """Along the axis of least variance, at gamma times the distance of a typical row."""
    eigenvalues, axes = np.linalg.eigh(scatter)
    dirty, (height, width) = clean.copy(), clean.shape
    rows = generator.choice(height, round(SHARE * height), replace=False)
    dirty[rows] = gamma * axes[:, 0] * np.sqrt(width * eigenvalues[0])
    return dirty
