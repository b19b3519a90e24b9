"""The generalized S-estimator (Danilov, Yohai & Zamar 2012): robust scatter with missing cells.

Tables are rows × columns here. A row's distance is its squared one, over the cells that it has.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Mask
from ddc.compiled import stage
from ddc.methods.companions.completion import complete

_SUBSETS, _FINALISTS, _EM_STEPS = 500, 25, 5
_MOST_STARTING_ROWS = 1000
_MOST_ROUNDS, _SETTLED = 150, 1e-4
# In standardised units. It keeps a scatter invertible when one column is the total of others.
_RIDGE = 1e-8
# A total makes a scatter as flat, but then nearly all rows lie in it.
_COLLAPSED, _FAR, _MOST_FAR_SHARE = 0.05, 10, 0.25


class ExactFit(Exception):
    """The scatter has collapsed onto a plane in these columns."""

    def __init__(self, columns: Mask) -> None:
        self.columns = columns


class Estimate(NamedTuple):
    """A location vector and a scatter matrix."""

    location: Floats
    scatter: Floats


class _Seen(NamedTuple):
    centred: Floats
    distances: Floats
    log_determinants: Floats  # of the scatter of the cells that each row has
    unseen: Floats


def gse(rows: Floats) -> Estimate:
    """Each row needs a value, and each column two different ones.

    Raises:
        ExactFit: About half of the rows lie on one plane, and the scatter has collapsed onto it.
    """
    centre = np.nanmedian(rows, axis=0)
    sizes = np.abs(rows - centre)
    spreads = np.nanmedian(np.where(sizes > 0, sizes, np.nan), axis=0)
    z = np.clip((rows - centre) / spreads, -1e6, 1e6, order="C")
    generator = np.random.default_rng(0)
    sample = generator.choice(z, min(len(z), _MOST_STARTING_ROWS), replace=False)
    location, scatter = _iterated(z, _Start(sample).best(generator))
    eigenvalues, axes = np.linalg.eigh(scatter)
    far = _see(z, Estimate(location, scatter)).distances > _FAR * z.shape[1]
    if eigenvalues[0] < _COLLAPSED and far.mean() > _MOST_FAR_SHARE:
        raise ExactFit(np.abs(axes[:, 0]) > np.abs(axes[:, 0]).max() / 3)
    with np.errstate(over="ignore"):
        return Estimate(centre + spreads * location, scatter * np.outer(spreads, spreads))


def _see(rows: Floats, estimate: Estimate, weights: Floats | None = None) -> _Seen:
    ridged = estimate.scatter + _RIDGE * np.eye(rows.shape[1])
    precision = np.asarray(np.linalg.inv(ridged), dtype=np.float64)
    weights = np.ones(len(rows)) if weights is None else weights
    centred, of_gaps, unseen = complete(rows, estimate.location, precision, weights)
    distances = np.maximum(np.einsum("ij,ij->i", centred @ precision, centred), 0)
    return _Seen(
        centred=centred,
        distances=distances,
        log_determinants=np.linalg.slogdet(ridged)[1] + of_gaps,
        unseen=unseen,
    )


def _iterated(rows: Floats, estimate: Estimate) -> Estimate:
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    tunings = np.array([_tuning(count) for count in range(1, rows.shape[1] + 1)])[counts - 1]

    def sized(candidate: Estimate) -> tuple[Estimate, _Seen]:
        size = _scale(_see(rows, candidate).distances, tunings)
        candidate = candidate._replace(scatter=candidate.scatter * size)
        return candidate, _see(rows, candidate)

    estimate, seen = sized(estimate)
    reference = seen.log_determinants
    scale = 1.0
    volumes = np.ones(len(rows))
    for round_ in range(_MOST_ROUNDS):
        stage("Estimating the scatter", round_ / _MOST_ROUNDS)
        weights = volumes * np.maximum(1 - volumes * seen.distances / (tunings * scale), 0) ** 2
        shares = weights * seen.distances / counts
        sums = (seen.centred.T * weights) @ seen.centred + _see(rows, estimate, shares).unseen
        location = estimate.location + weights @ seen.centred / weights.sum()
        estimate, seen = sized(Estimate(location, sums / max(shares.sum(), _RIDGE)))
        volumes = np.exp((seen.log_determinants - reference) / counts)
        before = scale
        scale = _scale(volumes * seen.distances, tunings)
        if abs(scale / before - 1) <= _SETTLED:
            break
    level = np.median(scipy.special.chdtrc(counts, seen.distances))
    width = rows.shape[1]
    consistency = scipy.special.chdtri(width, level) / scipy.special.chdtri(width, 0.5)
    return Estimate(estimate.location, (estimate.scatter + estimate.scatter.T) / 2 * consistency)


def _loss(sizes: Floats) -> Floats:
    return np.asarray(1 - np.maximum(1 - sizes, 0) ** 3)


def _scale(distances: Floats, tunings: Floats) -> float:
    """The scale at which the weighted mean loss is a half."""
    sizes = np.maximum(distances, _RIDGE) / tunings

    def excess(log_scale: float) -> float:
        return float(tunings @ _loss(sizes * np.exp(-log_scale)) - tunings.sum() / 2)

    return float(np.exp(scipy.optimize.brentq(excess, -60, 60, xtol=1e-10)))


@cache
def _tuning(cells: int) -> float:
    """The b at which the mean loss of chi-squared over b is a half."""

    def excess(b: float) -> float:
        freedoms = cells + 2 * np.arange(4)
        moments = np.append(1, freedoms[:-1]).cumprod() * scipy.special.chdtr(freedoms, b)
        return float(moments @ ([1, -3, 3, -1] / b ** np.arange(4)) - 0.5)

    return float(scipy.optimize.brentq(excess, 1.0, 10.0 * cells))


class _Start:
    """The extended minimum volume ellipsoid."""

    def __init__(self, rows: Floats) -> None:
        self._rows = rows
        self._filled = np.nan_to_num(rows)
        self._counts = counts = np.count_nonzero(~np.isnan(rows), axis=1)
        self._medians = medians = scipy.special.chdtri(counts, 0.5)
        log_densities = (counts / 2 - 1) * np.log(medians / 2) - medians / 2
        densities = np.exp(log_densities - scipy.special.gammaln(counts / 2))
        self._weights = medians**3 * densities / counts

    def best(self, generator: np.random.Generator) -> Estimate:
        """Try many subsets with one step of refitting, and refit only the best ones in full."""
        height, width = self._rows.shape
        size = min(int((width + 1) * width / self._counts.mean()), height)
        trials = []
        for k in range(_SUBSETS):
            stage("Looking for the clean rows", k / _SUBSETS)
            subset = self._filled[generator.choice(height, size, replace=False)]
            centred = subset - (location := subset.mean(axis=0))
            _, distances = self._score(Estimate(location, centred.T @ centred / size))
            nearest = np.argsort(scipy.special.chdtr(self._counts, distances), kind="stable")
            half = nearest[: (height + 1) // 2]
            trials.append((self._score(self._refit(half, 1))[0], half))
        trials.sort(key=lambda trial: trial[0])
        finalists = [self._refit(half, _EM_STEPS) for _, half in trials[:_FINALISTS]]
        return min(finalists, key=lambda estimate: self._score(estimate)[0])

    def _score(self, estimate: Estimate) -> tuple[float, Floats]:
        """The weighted median distance at unit volume, and the distances over that."""
        seen = _see(self._rows, estimate)
        distances = seen.distances * np.exp(seen.log_determinants.sum() / self._counts.sum())
        order = np.argsort(distances / self._medians)
        middle = order[self._weights[order].cumsum().searchsorted(self._weights.sum() / 2)]
        score = max(float(distances[middle] / self._medians[middle]), _RIDGE**2)
        return score, distances / score

    def _refit(self, chosen: np.ndarray, steps: int) -> Estimate:
        """Fit the chosen rows by EM, starting from the means and variances of the columns."""
        rows = self._rows[chosen]
        present: Mask = ~np.isnan(rows)
        counts = np.maximum(present.sum(axis=0), 1)
        location = self._filled[chosen].sum(axis=0) / counts
        centred = (self._filled[chosen] - location) * present
        unseen = np.diag((centred**2).sum(axis=0) * (len(rows) / counts - 1))
        for _ in range(steps - 1):
            scatter = (centred.T @ centred + unseen) / len(rows)
            centred, _, _, unseen = _see(rows, Estimate(location, scatter))
            location = location + centred.mean(axis=0)
            centred = centred - centred.mean(axis=0)
        return Estimate(location, (centred.T @ centred + unseen) / len(rows))
