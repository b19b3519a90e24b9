"""Results such as <0.4: whether their row contradicts them, and which values they allow."""

import math

import numpy as np

from ddc.analysis.analysis import Analysis
from ddc.arrays import Floats
from ddc.findings import Finding
from ddc.values.rounding import decimals_of_step
from ddc.workbook import Meaning, TextKind

# A distance is 0 at the expected value and 1 at the end of the expected range. The fit never saw
# the values beyond a limit, so it predicts too far from them, and passing 1 is not enough.
_CLEAR_DISTANCE = 1.5
_ENOUGH_TO_COMPARE = 10


def contradictions(analysis: Analysis, limits: list[tuple[Finding, Meaning]]) -> Floats:
    """For each limit, how far its row's prediction lies beyond it; NaN unless clearly far."""
    groups: dict[tuple[int, TextKind], list[int]] = {}
    for k, (finding, meaning) in enumerate(limits):
        groups.setdefault((finding.column, meaning.kind), []).append(k)
    clear = np.full(len(limits), np.nan)
    for (column, kind), members in groups.items():
        default_limit = _most_extreme_value(analysis, column, kind)
        distances = np.array([_distance(*limits[k], default_limit) for k in members])
        known = distances[~np.isnan(distances)]
        # The more of a column is beyond its limit, the further off the fit is for all such cells.
        usual = np.median(known) if known.size >= _ENOUGH_TO_COMPARE else 0
        clear[members] = np.where(distances > max(_CLEAR_DISTANCE, usual + 1), distances, np.nan)
    return clear


def _distance(finding: Finding, meaning: Meaning, default_limit: float) -> float:
    limit = default_limit if math.isnan(meaning.limit) else meaning.limit
    is_below = meaning.kind == TextKind.BELOW
    points = [float(finding.expected), finding.low if is_below else finding.high, limit]
    # Amounts vary by factors, and can be far below a range that ends near zero.
    if all(point > 0 for point in points):
        points = [math.log(point) for point in points]
    expected, end, limit = points
    has_range = expected > end if is_below else expected < end
    return (limit - expected) / (end - expected) if has_range else math.nan


def _most_extreme_value(analysis: Analysis, column: int, kind: TextKind) -> float:
    """The column's lowest or highest value. It stands in for an unstated limit, as in BDL."""
    selection = analysis.selection
    j = analysis.selection.analysed_column[column]
    if j < 0:
        return math.nan
    if kind == TextKind.BELOW:
        return float(analysis.profile.lowest[j])
    if selection.fitted_profile:  # a model does not keep its highest values
        return math.nan
    return float(np.fmax.reduce(selection.values[j, ~analysis.scores.flagged[j]], initial=np.nan))


def within_limit(analysis: Analysis, finding: Finding, meaning: Meaning) -> tuple[float, bool]:
    """Return the value nearest to the suggestion that the limit allows, or NaN.

    The second result says whether that value is an estimate, which is yet to be rounded.
    """
    estimate = float(finding.suggestion)
    column = finding.column
    limit = meaning.limit
    if math.isnan(estimate) or math.isnan(limit):
        return math.nan, False
    if meaning.allows(estimate) and meaning.allows(analysis.rounded(column, estimate)):
        return estimate, True
    j = analysis.selection.analysed_column[column]
    decimals = max(decimals_of_step(analysis.profile.step[j]), 0)
    value = round(min(max(estimate, meaning.low), meaning.high), decimals)
    if not meaning.allows(value):
        inwards = -1 if meaning.kind == TextKind.BELOW else 1
        value = round(value + inwards * 10.0**-decimals, decimals)
    if value <= 0 < limit and analysis.profile.lowest[j] >= 0:
        value = limit / 2  # the column is too coarse for an amount below this limit
    low, high = analysis.selection.dataset.ranges.get(column, (-math.inf, math.inf))
    if meaning.allows(value) and low <= value <= high:
        return value, False
    return math.nan, False


def predictions_within_limits(analysis: Analysis) -> Floats:
    """The predictions, each moved to its cell's limit if it lies on the wrong side of that."""
    selection = analysis.selection
    predicted = analysis.predicted.copy()
    for (row, column), meaning in selection.dataset.meanings.items():
        i, j = selection.analysed_row[row], selection.analysed_column[column]
        if meaning.is_limit and not math.isnan(meaning.limit) and min(i, j) >= 0:
            predicted[j, i] = np.clip(predicted[j, i], meaning.low, meaning.high)
    return predicted
