"""The charts behind an explanation, as plain Plotly data."""

from collections.abc import Callable
from functools import partial

from ddc.charts.evidence.frame import Figure
from ddc.charts.evidence.rows import against_predictors, in_its_column
from ddc.charts.evidence.series import over_time
from ddc.findings import Evidence

OVER_TIME, PREDICTORS, COLUMN = "Over time", "Against its predictors", "In its column"


def charts_of(found: Evidence | None, row_labels: list[str]) -> dict[str, Callable[[], Figure]]:
    """The charts that this evidence allows, by title. The most telling comes first."""
    charts: dict[str, Callable[[], Figure]] = {}
    if found and found.series and len(found.series.values) > 1:
        charts[OVER_TIME] = partial(over_time, found, found.series, row_labels)
    if found and found.predictors:
        charts[PREDICTORS] = partial(against_predictors, found, row_labels)
    if found:
        charts[COLUMN] = partial(in_its_column, found)
    return charts
