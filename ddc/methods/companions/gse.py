"""The generalized S-estimator (Danilov, Yohai & Zamar 2012): robust scatter with missing cells.

Tables are rows × columns here. A row's distance is its squared one, over the cells that it has.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Mask
from ddc.compiled import kernel, shared_kernel, stage

_SUBSETS = 500
_FINALISTS = 25
_EM_STEPS = 5
_MOST_STARTING_ROWS = 1000
_MOST_ROUNDS = 150
_SETTLED = 1e-4
# In standardised units. It keeps a scatter invertible when one column is the total of others.
_RIDGE = 1e-8
# A total makes a scatter as flat, but then nearly all rows lie in it.
_COLLAPSED = 0.05
_FAR = 10
_MOST_FAR_SHARE = 0.25


class ExactFit(Exception):
    """The scatter has collapsed onto a plane in these columns."""

    def __init__(self, columns: Mask) -> None:
        self.columns = columns


class Estimate(NamedTuple):
    """A location vector and a scatter matrix."""

    location: Floats
    scatter: Floats


class _Evaluation(NamedTuple):
    centred: Floats
    distances: Floats
    log_determinants: Floats  # of the scatter of the cells that each row has
    gap_covariance: Floats


def gse(rows: Floats) -> Estimate:
    """Estimate the location and scatter. Each row needs a value, and each column two distinct ones.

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
    far = _evaluate(z, Estimate(location, scatter)).distances > _FAR * z.shape[1]
    if eigenvalues[0] < _COLLAPSED and far.mean() > _MOST_FAR_SHARE:
        raise ExactFit(np.abs(axes[:, 0]) > np.abs(axes[:, 0]).max() / 3)
    with np.errstate(over="ignore"):
        return Estimate(centre + spreads * location, scatter * np.outer(spreads, spreads))


def _evaluate(rows: Floats, estimate: Estimate, weights: Floats | None = None) -> _Evaluation:
    ridged = estimate.scatter + _RIDGE * np.eye(rows.shape[1])
    precision = np.asarray(np.linalg.inv(ridged), dtype=np.float64)
    weights = np.ones(len(rows)) if weights is None else weights
    centred, of_gaps, gap_covariance = _complete(rows, estimate.location, precision, weights)
    distances = np.maximum(np.einsum("ij,ij->i", centred @ precision, centred), 0)
    return _Evaluation(
        centred=centred,
        distances=distances,
        log_determinants=np.linalg.slogdet(ridged)[1] + of_gaps,
        gap_covariance=gap_covariance,
    )


def _iterated(rows: Floats, estimate: Estimate) -> Estimate:
    counts = np.count_nonzero(~np.isnan(rows), axis=1)
    tunings = np.array([_tuning(count) for count in range(1, rows.shape[1] + 1)])[counts - 1]

    def sized(candidate: Estimate) -> tuple[Estimate, _Evaluation]:
        size = _scale(_evaluate(rows, candidate).distances, tunings)
        candidate = candidate._replace(scatter=candidate.scatter * size)
        return candidate, _evaluate(rows, candidate)

    estimate, evaluation = sized(estimate)
    reference = evaluation.log_determinants
    scale = 1.0
    volumes = np.ones(len(rows))
    for round_ in range(_MOST_ROUNDS):
        stage("Estimating the scatter", round_ / _MOST_ROUNDS)
        weights = (
            volumes * np.maximum(1 - volumes * evaluation.distances / (tunings * scale), 0) ** 2
        )
        shares = weights * evaluation.distances / counts
        sums = (evaluation.centred.T * weights) @ evaluation.centred + _evaluate(
            rows, estimate, shares
        ).gap_covariance
        location = estimate.location + weights @ evaluation.centred / weights.sum()
        estimate, evaluation = sized(Estimate(location, sums / max(shares.sum(), _RIDGE)))
        volumes = np.exp((evaluation.log_determinants - reference) / counts)
        before = scale
        scale = _scale(volumes * evaluation.distances, tunings)
        if abs(scale / before - 1) <= _SETTLED:
            break
    level = np.median(scipy.special.chdtrc(counts, evaluation.distances))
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
        evaluation = _evaluate(self._rows, estimate)
        distances = evaluation.distances * np.exp(
            evaluation.log_determinants.sum() / self._counts.sum()
        )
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
        gap_covariance = np.diag((centred**2).sum(axis=0) * (len(rows) / counts - 1))
        for _ in range(steps - 1):
            scatter = (centred.T @ centred + gap_covariance) / len(rows)
            centred, _, _, gap_covariance = _evaluate(rows, Estimate(location, scatter))
            location = location + centred.mean(axis=0)
            centred = centred - centred.mean(axis=0)
        return Estimate(location, (centred.T @ centred + gap_covariance) / len(rows))


@shared_kernel
def _invert(matrix: Floats, size: int) -> float:
    """Invert a positive definite matrix's leading block in place. Return its log determinant."""
    total = 0.0
    for k in range(size):
        pivot = matrix[k, k]
        matrix[k, k] = 1.0
        total += math.log(pivot)
        for b in range(size):
            matrix[k, b] /= pivot
        for a in range(size):
            if a != k:
                factor = matrix[a, k]
                matrix[a, k] = 0.0
                for b in range(size):
                    matrix[a, b] -= factor * matrix[k, b]
    return total


@kernel
def _complete(
    rows: Floats, centre: Floats, precision: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each row less the centre, with conditional means in its gaps.

    Also the log determinant of the precision in each row's gaps, and the weighted sum of the
    gaps' conditional covariances.
    """
    height, width = rows.shape
    centred, determinants = np.empty((height, width)), np.empty(height)
    gap_covariance = np.zeros((width, width))
    block = np.empty((width, width))
    gaps, pulls = np.empty(width, dtype=np.int64), np.empty(width)
    for i in range(height):
        count = 0
        for j in range(width):
            missing = rows[i, j] != rows[i, j]
            centred[i, j] = 0.0 if missing else rows[i, j] - centre[j]
            gaps[count] = j
            count += missing
        for a in range(count):
            pull = 0.0
            for j in range(width):
                pull += precision[gaps[a], j] * centred[i, j]
            pulls[a] = pull
            for b in range(count):
                block[a, b] = precision[gaps[a], gaps[b]]
        determinants[i] = _invert(block, count)
        for a in range(count):
            for b in range(count):
                centred[i, gaps[a]] -= block[a, b] * pulls[b]
                gap_covariance[gaps[a], gaps[b]] += weights[i] * block[a, b]
    return centred, determinants, gap_covariance
