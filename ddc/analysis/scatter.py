"""Location, scatter and correlations that bad cells and bad rows do not move."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ddc.analysis.analysis import Analysis
from ddc.analysis.transform_option import forward
from ddc.arrays import Floats, Mask
from ddc.errors import InputError, listing
from ddc.methods.companions.gse import Estimate, ExactFit, gse
from ddc.wording import count

# The estimator looks for the tightest half of the rows, which equal values would fill.
_MOST_TIED = 0.5
_MOST_COLUMNS = 100
_FEWEST_TOGETHER = 5  # rows in which both columns of a pair have a value
# Two correlations differ when they are this far apart, and this many standard errors.
_LEAST_GAP = 0.1
_LEAST_ERRORS = 2.5


@dataclass(frozen=True, eq=False)
class Covariance:
    """What `ddc.covariance` returns, labelled by the analysed columns."""

    location: "pd.Series[float]"
    covariance: pd.DataFrame
    correlation: pd.DataFrame


def covariance_after(analysis: Analysis) -> Covariance:
    """Estimate a robust covariance without the flagged cells and rows, after the transforms."""
    selection = analysis.selection
    scores = analysis.scores
    values = np.where(scores.flagged, np.nan, forward(selection.values, analysis.transforms))
    rows = values.T[~scores.flagged_rows & ~np.isnan(values).all(axis=0)]
    height, width = rows.shape
    if height <= 2 * width:
        raise InputError(
            f"There are too few rows for a robust covariance: for {count(width, 'column')} it "
            f"needs at least {2 * width + 1:,} rows that are not flagged, and has {height:,}. "
            "Add rows, or leave columns out."
        )
    if width > _MOST_COLUMNS:
        raise InputError(
            f"A robust covariance takes at most {_MOST_COLUMNS} columns, and works best with up "
            f"to 30. This table has {width:,}: leave some out."
        )
    names = selection.frame.columns[selection.columns]
    location, scatter = _estimate(rows, names)
    spreads = np.sqrt(np.diag(scatter))
    correlation = np.clip(scatter / np.outer(spreads, spreads), -1, 1)
    np.fill_diagonal(correlation, 1)
    return Covariance(
        location=pd.Series(location, names, name="location"),
        covariance=pd.DataFrame(scatter, names, names),
        correlation=pd.DataFrame(correlation, names, names),
    )


def _estimate(rows: Floats, names: pd.Index) -> Estimate:
    present = (~np.isnan(rows)).astype(float)
    together = present.T @ present
    if together.min() < min(_FEWEST_TOGETHER, len(rows) / 2):
        pair = dict.fromkeys(names[list(np.unravel_index(together.argmin(), together.shape))])
        raise InputError(
            f"Too few rows have unflagged values in {listing(pair)} together: "
            f"{together.min():.0f}. Leave one such column out."
        )
    tied = (rows == np.nanmedian(rows, axis=0)).sum(axis=0) >= _MOST_TIED * np.diag(together)
    try:
        if tied.any():
            raise ExactFit(tied)
        estimate = gse(rows)
    except ExactFit as fit:
        raise InputError(
            f"In about half of the rows or more, the values of {listing(names[fit.columns])} are "
            "the same or follow exactly from each other, so a robust covariance would see no "
            "spread there. Leave such a column out, or blank its values that stand for missing."
        ) from fit
    variances = np.diag(estimate.scatter)
    extreme = ~np.isfinite(variances) | (variances < 1e-300)
    if extreme.any():
        raise InputError(
            f"The values of {listing(names[extreme])} are too large or too small for their "
            "variance to be a number. Change their unit."
        )
    return estimate


@dataclass(frozen=True, eq=False)
class Correlations:
    """The robust and the ordinary matrix, and the pairs in which they clearly differ."""

    robust: pd.DataFrame
    ordinary: pd.DataFrame
    distorted: Mask

    @classmethod
    def of(cls, analysis: Analysis) -> "Correlations":
        """Compute both correlation matrices of the analysed columns, and compare them."""
        robust = covariance_after(analysis).correlation
        values = forward(analysis.selection.values, analysis.transforms)
        ordinary = pd.DataFrame(values.T, columns=robust.columns).corr()
        matrices = np.array([robust, ordinary]).clip(-0.9999, 0.9999)
        errors = np.ptp(np.arctanh(matrices), axis=0) * np.sqrt(max(values.shape[1] - 3, 0))
        distorted = (np.ptp(matrices, axis=0) >= _LEAST_GAP) & (errors >= _LEAST_ERRORS)
        return cls(robust=robust, ordinary=ordinary, distorted=distorted)
