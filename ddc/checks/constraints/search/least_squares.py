"""The least squares behind the search for equations. Samples are columns × rows here."""

from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.compiled import plain_kernel, shared_kernel
from ddc.robust.quantiles import median

ROWS_PER_TERM = 4
_TRIMMING_ROUNDS = 8
# A column is spent when the others leave this share of its variance.
_SPENT = 1e-9
_LEAST_GAIN = 1e-12


@shared_kernel
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@shared_kernel
def _subtract(out: Floats, factor: float, other: Floats) -> None:
    for i in range(out.size):
        out[i] -= factor * other[i]


@shared_kernel
def _covariances(gram: Floats, sample: Floats, column: int, out: Floats) -> None:
    for h in range(out.size):
        out[h] = gram[column, h] if gram.size else _dot(sample[column], sample[h]) / sample.shape[1]


@plain_kernel
def _step_forward(
    gram: Floats, sample: Floats, target: int, free: Mask, work: Floats, path: Integers
) -> int:
    # Given the columns so far: each one's variance, and its covariance with the target.
    left = work[0]
    shared = work[1]
    basis = work[2:]
    _covariances(gram, sample, target, shared)
    for step in range(path.size):
        best, most = 0, 0.0
        for h in range(left.size):
            if free[h] and left[h] > _SPENT and shared[h] * shared[h] / left[h] > most:
                best, most = h, shared[h] * shared[h] / left[h]
        if most < _LEAST_GAIN:
            return step
        line = basis[step]
        length = np.sqrt(left[best])
        path[step] = best
        _covariances(gram, sample, best, line)
        for earlier in range(step):
            _subtract(line, basis[earlier, best], basis[earlier])
        for h in range(line.size):
            line[h] /= length
            left[h] -= line[h] * line[h]
        _subtract(shared, line[target], line)
    return path.size


def helpful_columns(
    sample: Floats, gram: Floats | None, target: int, free: Mask, most: int
) -> tuple[list[int], float]:
    """Return the columns that forward selection picks, in order, and the variance that is left.

    The sample is centred. Its `gram` matrix, if at hand, saves time.
    """
    work = np.empty((most + 2, len(sample)))
    path = np.empty(most, dtype=np.int64)
    if gram is None:
        gram = np.empty((0, 0))
        work[0] = np.einsum("ji,ji->j", sample, sample) / sample.shape[1]
    else:
        work[0] = gram.diagonal()
    size = _step_forward(gram, sample, target, free, work, path)
    return path[:size].tolist(), float(work[0, target])


@plain_kernel
def _solve(sample: Floats, triangle: Floats, solution: Floats) -> bool:
    """Fit the last column on the others by Gram-Schmidt, unless they are nearly dependent."""
    terms = len(sample) - 1
    for a in range(terms):
        solution[a] = _dot(sample[a], sample[a])
    for a in range(terms):
        square = _dot(sample[a], sample[a])
        if not square > _SPENT * solution[a]:
            return False
        for b in range(a + 1, terms + 1):
            triangle[a, b] = _dot(sample[a], sample[b]) / square
            _subtract(sample[b], triangle[a, b], sample[a])
    for a in range(terms - 1, -1, -1):
        solution[a] = triangle[a, terms] - _dot(triangle[a, a + 1 : terms], solution[a + 1 :])
    return True


class Trimmed(NamedTuple):
    """A least squares fit without the rows that fit far worse than most."""

    factors: Floats
    miss: float  # the typical one
    kept: Mask


def trimmed_fit(sample: Floats) -> Trimmed | None:
    """Regress the first column on the others and a constant, in the rows that have them all."""
    sample = sample.compress(np.isfinite(sample).all(axis=0), axis=1)
    terms, height = sample.shape
    if height < ROWS_PER_TERM * max(terms - 1, 2):
        return None
    centred = sample[1:] - sample[1:].sum(axis=1, keepdims=True) / height
    sizes = np.abs(centred).sum(axis=1) / height
    both = np.concatenate([centred / sizes[:, None], np.ones((1, height)), sample[:1]])
    if not np.isfinite(both).all():
        return None
    design = both[:-1]
    target = sample[0]
    kept = np.ones(height, dtype=bool)
    triangle = np.empty((terms, terms + 1))
    solution = np.empty(terms)
    noise = 1e-12 * abs(target)
    for _ in range(_TRIMMING_ROUNDS):
        if not _solve(both.compress(kept, axis=1), triangle, solution):
            solution[:] = np.linalg.lstsq(design.T[kept], target[kept], rcond=None)[0]
        misses = np.abs(target - solution @ design)
        miss = median(misses)
        before = kept
        kept = misses <= 4 * miss + noise
        if before.tobytes() == kept.tobytes():
            break
    return Trimmed(factors=solution[:-1] / sizes, miss=miss, kept=kept)
