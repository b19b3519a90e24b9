"""A cell among the other rows, and among the other cells of its own row."""

from functools import partial
from typing import Any

import numpy as np

from ddc.arrays import Floats
from ddc.charts import style
from ddc.charts.evidence.frame import AXIS, Figure, framed, this_cell, titled
from ddc.charts.style import scatter
from ddc.checks import Analysis
from ddc.findings import Evidence

_MOST_POINTS = 300
_MOST_TICKS = 20
_BINS = 36


def against_predictors(evidence: Evidence, row_labels: list[str]) -> Figure:
    """The cell against each of its best predictors, with the range that we expect."""
    own, some = evidence.own, slice(None, None, -(-len(evidence.rows) // _MOST_POINTS))
    labels = [style.literal(row_labels[row]) for row in evidence.rows[some]]
    traces, layout = [], {"yaxis": _own_axis(evidence)}
    faint = {"color": style.NEUTRAL, "size": 4, "opacity": 0.5}
    thick = {"color": style.ACCENT, "width": 5}
    for k, predictor in enumerate(evidence.predictors):
        dots = scatter("markers", x=predictor.others[some], y=own.others[some], hovertext=labels)
        dots |= {"hoverinfo": "text+x+y", "marker": faint}
        bar = scatter("lines", x=[predictor.value] * 2, y=[evidence.low, evidence.high], line=thick)
        bar |= {"hoverinfo": "skip", "name": "Expected", "showlegend": k == 0}
        cell = this_cell(evidence, x=[predictor.value], y=[own.value], hoverinfo="x+y")
        cell["showlegend"] &= k == 0
        traces += [each | {"xaxis": f"x{k + 1}"} for each in (dots, bar, cell)]
        share = 1 / len(evidence.predictors)
        axis = {"domain": [k * share + 0.02, (k + 1) * share - 0.02], "anchor": "y", "nticks": 4}
        layout[f"xaxis{k + 1}"] = _axis(predictor.name, predictor.logarithmic) | axis
    layout["xaxis"] = layout.pop("xaxis1")
    return framed(traces, layout)


def in_its_column(evidence: Evidence) -> Figure:
    """A histogram of the column, with the cell and the range that we expect."""
    value, low, high, axis = evidence.own.value, evidence.low, evidence.high, _own_axis(evidence)
    values = evidence.own.others[~np.isnan(evidence.own.others)]
    shown = np.append(values, [value, low, high])
    space = np.geomspace if axis["type"] == "log" else np.linspace
    edges = 2 * space(np.nanmin(shown) / 2, np.nanmax(shown) / 2, _BINS + 1)
    counts = np.histogram(values, edges)[0]
    top = max(counts.max(), 1) * 1.05
    area = partial(scatter, "none", fill="toself", hoverinfo="skip")
    band = area(x=[low, low, high, high], y=[0, top, top, 0], name="Expected", showlegend=True)
    bars = area(x=np.repeat(edges, 2), y=np.pad(np.repeat(counts, 2), 1))
    band["fillcolor"], bars["fillcolor"] = "rgba(20,144,127,0.25)", "rgba(138,145,156,0.75)"
    traces = [band, bars, this_cell(evidence, x=[value], y=[top / 12], hoverinfo="x")]
    return framed(traces, {"xaxis": axis, "yaxis": titled("Rows") | {"rangemode": "tozero"}})


def row_residuals(analysis: Analysis, row: int) -> Figure | None:
    """The residual of each cell in the row, with the limits beyond which cells are flagged."""
    selection = analysis.selection
    if (i := selection.analysed_row[row]) < 0 or not selection.groups:
        return None
    residuals: Floats = analysis.scores.residuals[:, i]
    flagged, names = analysis.scores.flagged[:, i], selection.names
    colours = np.where(residuals > 0, style.css(style.HIGH), style.css(style.LOW))
    marker = {"color": np.where(flagged, colours, style.NEUTRAL).tolist()}
    hover = [style.literal(name) for name in names]
    bars = {"type": "bar", "y": residuals, "marker": marker, "hovertext": hover}
    bars["hovertemplate"] = "%{hovertext}: %{y:+.1f}<extra></extra>"
    cutoff, ends = analysis.settings.cutoff, [-0.5, len(names) - 0.5]
    limits = scatter("lines", hoverinfo="skip", name="Limit for a flag")
    limits |= {"x": [*ends, None, *ends], "y": [cutoff, cutoff, None, -cutoff, -cutoff]}
    step = -(-len(names) // (_MOST_TICKS))
    ticks = {"tickvals": list(range(0, len(names), step)), "showgrid": False}
    ticks["ticktext"] = [style.literal(name, 12) for name in names[::step]]
    line = {"line": {"color": style.NEUTRAL, "dash": "dot", "width": 1}, "showlegend": True}
    axes = {"xaxis": AXIS | ticks | {"tickangle": 25}, "yaxis": titled("Residual")}
    layout = axes | {"bargap": 0.2 * (step == 1)}
    return framed([bars, limits | line], layout)


def _own_axis(evidence: Evidence) -> dict[str, Any]:
    """The explained column's axis: in logs if it is logged, unless that would hide the cell."""
    own = evidence.own
    return _axis(own.name, own.logarithmic and not min(evidence.low, own.value) <= 0)


def _axis(name: str, logarithmic: bool) -> dict[str, Any]:
    logs = {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
    return titled(style.literal(name, 22)) | (logs if logarithmic else {"type": "linear"})
