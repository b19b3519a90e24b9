"""The charts behind an explanation, as plain Plotly data."""

from collections.abc import Callable
from functools import partial

from ddc.charts.evidence.corrected import corrected
from ddc.charts.evidence.frame import Figure
from ddc.charts.evidence.rows import against_predictors, in_its_column
from ddc.charts.evidence.series import over_time
from ddc.findings import Corrections, Evidence

OVER_TIME = "Over time"
PREDICTORS = "Against its predictors"
COLUMN = "In its column"


def charts_of(
    evidence: Evidence | None, row_labels: list[str], corrections: Corrections | None = None
) -> dict[str, Callable[[], Figure]]:
    """Return a drawing function for each possible chart, by title, the most useful first.

    Other cells are drawn with the `corrections`, also those that the analysis has not yet seen.
    """
    charts: dict[str, Callable[[], Figure]] = {}
    if evidence is None:
        return charts
    if corrections:
        evidence = corrected(evidence, corrections)
    if evidence.series and len(evidence.series.values) > 1:
        charts[OVER_TIME] = partial(over_time, evidence, evidence.series, row_labels)
    if evidence.predictors:
        charts[PREDICTORS] = partial(against_predictors, evidence, row_labels)
    charts[COLUMN] = partial(in_its_column, evidence)
    return charts
