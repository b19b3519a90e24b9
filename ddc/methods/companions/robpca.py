"""ROBPCA (Hubert, Rousseeuw & Vanden Branden 2005), on complete rows × columns."""

import numpy as np
import scipy

from ddc.arrays import Floats
from ddc.compiled import stage
from ddc.errors import InputError
from ddc.methods.companions.rowwise import (
    FEWEST_ROWS,
    LEVEL,
    Distances,
    RowMethod,
    chi_squared,
    distances_of,
    sample_of,
)
from ddc.robust.estimators import MAD_FACTOR

_MOST_COMPONENTS = 10
_NORMAL_QUANTILE = 1.959963984540054
_COVERAGE = 0.75
_DIRECTIONS = 250
_EXPLAINED_SHARE = 0.8
_LEAST_EIGENVALUE_SHARE = 0.001
_NO_VARIANCE = 1e-24
_STARTS = 250
_FINALISTS = 10
_MOST_STEPS = 100


def robpca(rows: Floats, components: int | None = None) -> Distances:
    """Find each row's distances, by default with the components that explain 80% of variance."""
    if len(rows) < FEWEST_ROWS:
        raise InputError(
            f"ROBPCA needs {FEWEST_ROWS} complete rows, and this table has {len(rows)}."
        )
    stage("Fitting ROBPCA")
    rows = rows - np.median(rows, axis=0)
    unit = float(np.quantile(np.abs(rows), 0.9)) or 1.0
    rows = np.clip(rows / unit, -1e9, 1e9)
    sample = sample_of(rows)
    origin, eigenvalues, span = _principal(sample)
    span = span[:, eigenvalues > _NO_VARIANCE * eigenvalues[0]]
    height = len(sample)
    rank = span.shape[1]
    if not rank:
        raise InputError("The complete rows are all the same, so ROBPCA has nothing to fit.")
    most = min(components or _MOST_COMPONENTS, rank, height // 3)
    half = (height + most + 1) // 2
    support = int(2 * half - height + 2 * (height - half) * _COVERAGE)
    centre, loadings, scatter = _subspace((sample - origin) @ span, support, most, not components)
    centred = rows - origin - span @ centre
    loadings = span @ loadings
    count = loadings.shape[1]
    found = distances_of(centred @ loadings, scatter)._replace(components=count)
    if count == rank:
        return found
    orthogonal = _orthogonal(centred, loadings)
    normalised = orthogonal ** (2 / 3)
    middle = np.median(normalised)
    reach = middle + _NORMAL_QUANTILE * MAD_FACTOR * np.median(np.abs(normalised - middle))
    cutoff = max(float(reach**1.5), 1e-9)
    return found._replace(orthogonal=unit * orthogonal, orthogonal_cutoff=unit * cutoff)


def _subspace(rows: Floats, support: int, most: int, choose: bool) -> tuple[Floats, Floats, Floats]:
    """Find the robust subspace: its centre, its loadings, and the scatter of the scores in it."""
    height, rank = rows.shape
    if rank <= min(height / 5, _MOST_COMPONENTS):
        centre, scatter = _mcd(rows, support)
        eigenvalues, axes = np.linalg.eigh(scatter)
        eigenvalues = eigenvalues[::-1]
        axes = axes[:, ::-1]
        count = min(_enough(eigenvalues), most) if choose else most
        return centre, axes[:, :count], np.diag(eigenvalues[:count])
    centre, eigenvalues, axes = _principal(rows[np.argsort(_outlyingness(rows, support))[:support]])
    count = min(_enough(eigenvalues), most) if choose else most
    if count < rank:
        normalised = _orthogonal(rows - centre, axes[:, :count]) ** (2 / 3)
        middle, spread = _univariate_mcd(normalised, support)
        centre, _, axes = _principal(rows[normalised <= middle + _NORMAL_QUANTILE * spread])
    loadings = axes[:, :count]
    shift, scatter = _mcd((rows - centre) @ loadings, support)
    return centre + loadings @ shift, loadings, scatter


def _outlyingness(rows: Floats, support: int) -> Floats:
    """Each row's largest standardised projection, on directions through pairs of rows."""
    generator = np.random.default_rng(0)
    largest = np.zeros(len(rows))
    for _ in range(_DIRECTIONS):
        first, second = generator.choice(len(rows), 2, replace=False)
        projections = rows @ (rows[first] - rows[second])
        centre, spread = _univariate_mcd(projections, support)
        if spread > 0:
            largest = np.maximum(largest, np.abs(projections - centre) / spread)
    return largest


def _univariate_mcd(values: Floats, support: int) -> tuple[float, float]:
    windows = np.lib.stride_tricks.sliding_window_view(np.sort(values), support)
    # Each window's sums follow from the last, by the value that enters and the one that leaves.
    middle = windows[len(windows) // 2].mean()
    entering = windows[1:, -1] - middle
    leaving = windows[:-1, 0] - middle
    sums = np.append((windows[0] - middle).sum(), entering - leaving).cumsum()
    squares = np.append(0.0, entering**2 - leaving**2).cumsum()
    gaps = (values - windows[np.argmin(squares - sums**2 / support)].mean()) ** 2
    variance = np.sort(gaps)[support - 1] / chi_squared(1, min(support / len(values), LEVEL))
    kept = values[gaps <= chi_squared(1, LEVEL) * variance]
    return float(kept.mean()), float(kept.std(ddof=1))


def _principal(rows: Floats) -> tuple[Floats, Floats, Floats]:
    centre = rows.mean(axis=0)
    _, sizes, axes = np.linalg.svd(rows - centre, full_matrices=False)
    return centre, sizes**2, axes.T


def _enough(eigenvalues: Floats) -> int:
    explaining = np.searchsorted(eigenvalues.cumsum(), _EXPLAINED_SHARE * eigenvalues.sum()) + 1
    sizeable = np.count_nonzero(eigenvalues > _LEAST_EIGENVALUE_SHARE * eigenvalues[0])
    return int(max(min(explaining, sizeable), 1))


def _mcd(rows: Floats, support: int) -> tuple[Floats, Floats]:
    """The reweighted MCD. scikit-learn's few starts miss the minimum when rows lie on a curve."""
    height, width = rows.shape
    spreads = rows.std(axis=0)
    z = rows / spreads
    generator = np.random.default_rng(0)

    def fitted(subsets: Floats) -> tuple[Floats, Floats]:
        """For each subset, the log determinant of its scatter and all squared distances."""
        centres = subsets.mean(axis=1, keepdims=True)
        scatters = (subsets - centres).mT @ (subsets - centres) / (subsets.shape[1] - 1)
        scatters += 1e-12 * np.eye(width)
        squares = ((z - centres) @ np.linalg.inv(scatters) * (z - centres)).sum(axis=2)
        return np.linalg.slogdet(scatters)[1], squares

    starts = [generator.choice(z, width + 1, replace=False) for _ in range(_STARTS)]
    volumes, squares = fitted(np.array(starts))
    for step in range(_MOST_STEPS):
        before = volumes
        nearest = squares.argpartition(support - 1)[:, :support]
        volumes, squares = fitted(z[nearest])
        if step > 2 and np.allclose(before, volumes, rtol=0, atol=1e-12):
            break
        if step == 2:
            best = volumes.argsort()[:_FINALISTS]
            volumes = volumes[best]
            squares = squares[best]
    reach = chi_squared(width, LEVEL) * _consistency(width, support / height)
    kept = rows[squares[volumes.argmin()] <= reach]
    scatter = np.atleast_2d(np.cov(kept.T)) * _consistency(width, len(kept) / height)
    return kept.mean(axis=0), scatter


def _consistency(width: int, share: float) -> float:
    """Undoes the shrinking of a normal scatter by keeping only this central share of the rows."""
    return share / float(scipy.special.chdtr(width + 2, chi_squared(width, share)))


def _orthogonal(centred: Floats, loadings: Floats) -> Floats:
    return np.asarray(np.linalg.norm(centred - centred @ loadings @ loadings.T, axis=1))


ROBPCA = RowMethod(
    name="robpca", title="ROBPCA", distances=robpca, most_components=_MOST_COMPONENTS
)
