"""Robust distances of whole rows, and the MCD (Rousseeuw & Van Driessen 1999) that gives them.

Tables are rows × columns here, without missing values.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ddc.arrays import Floats, Mask
from ddc.compiled import stage
from ddc.errors import InputError
from ddc.wording import count

LEVEL = 0.975
FEWEST_ROWS = 10
_MOST_FITTED_ROWS = 5000
_MOST_MCD_COLUMNS = 100
_SINGULAR = 1e-12
_EXACT_FIT = (
    "In most rows some columns follow exactly from others, as a total does, so no robust distance "
    "is defined. Leave such a column out."
)


class Distances(NamedTuple):
    """Each row's robust distance. ROBPCA has two kinds: within its subspace, and from it."""

    within: Floats
    within_cutoff: float
    orthogonal: Floats | None = None
    orthogonal_cutoff: float = np.inf
    components: int = 0

    @property
    def shares_of_cutoff(self) -> Floats:
        """Each row's distance over its cutoff. Of two kinds, the larger counts."""
        shares = self.within / self.within_cutoff
        if self.orthogonal is None:
            return shares
        return np.maximum(shares, self.orthogonal / self.orthogonal_cutoff)

    @property
    def flagged(self) -> Mask:
        """The rows beyond a cutoff."""
        return self.shares_of_cutoff > 1


@dataclass(frozen=True, eq=False)
class RowMethod:
    """A way to flag whole rows, which only serves comparisons."""

    name: str
    title: str
    distances: Callable[[Floats, int | None], Distances]  # of complete rows, given the components
    most_components: int = 0  # 0 if it has none to choose


def mcd(rows: Floats) -> Distances:
    """Return the distances of rows × columns from their minimum covariance determinant fit."""
    height, width = rows.shape
    if height < (fewest := max(2 * width, FEWEST_ROWS)):
        raise InputError(
            f"MCD needs {fewest:,} complete rows for {count(width, 'column')}, and "
            f"this table has {height:,}. ROBPCA needs fewer."
        )
    if width > _MOST_MCD_COLUMNS:
        raise InputError(
            f"MCD takes at most {_MOST_MCD_COLUMNS} columns, and this table has {width:,}. "
            "ROBPCA takes any number."
        )
    stage("Fitting MCD")
    centred = rows - np.median(rows, axis=0)
    spreads = np.quantile(np.abs(centred), 0.75, axis=0)
    z = np.clip(centred / np.where(spreads > 0, spreads, 1), -1e6, 1e6)
    # Imported here: it takes a second, and most runs never need it.
    from sklearn.covariance import MinCovDet

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fit = MinCovDet(random_state=0).fit(sample_of(z))
    except ValueError as error:
        raise InputError(_EXACT_FIT) from error
    return distances_of(z - fit.location_, fit.covariance_)


def sample_of(rows: Floats) -> Floats:
    """Return the rows to fit on: all of them, or a sample of a long table."""
    if len(rows) <= _MOST_FITTED_ROWS:
        return rows
    return np.random.default_rng(0).choice(rows, _MOST_FITTED_ROWS, replace=False)


def distances_of(centred: Floats, scatter: Floats) -> Distances:
    """Return the Mahalanobis distances of centred rows, with their cutoff."""
    spreads = np.sqrt(np.diag(scatter))
    if not spreads.all():
        raise InputError(_EXACT_FIT)
    eigenvalues, axes = np.linalg.eigh(scatter / np.outer(spreads, spreads))
    if eigenvalues[0] < _SINGULAR:
        raise InputError(_EXACT_FIT)
    within = np.linalg.norm(centred / spreads @ axes / np.sqrt(eigenvalues), axis=1)
    return Distances(within, float(np.sqrt(chi_squared(len(scatter), LEVEL))))


def chi_squared(freedom: int, level: float) -> float:
    """Return the quantile of chi-squared at this level: a cutoff for squared distances."""
    return float(scipy.special.chdtri(freedom, 1 - level))


MCD = RowMethod("mcd", "MCD", lambda rows, _: mcd(rows))
