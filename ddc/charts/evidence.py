"""The charts behind an explanation, as plain Plotly data."""

import math
from typing import Any

import numpy as np

from ddc.arrays import Floats
from ddc.charts import style
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.explanation import Explanation
from ddc.checks.numeric.prepare.transforms import LOG
from ddc.findings.inputs import numbers_of

Figure = dict[str, Any]

_HEIGHT = 230
_MOST_POINTS = 300
_MOST_TICKS = 20
_BINS = 36
_AXIS = {"zeroline": False, "gridcolor": "rgba(128,128,128,0.18)", "nticks": 5}


def against_predictors(outcome: Outcome, why: Explanation) -> Figure | None:
    """The cell against each of its best predictors, with the range that we expect."""
    if why.column is None or why.peers is None or not why.predictors:
        return None
    selection = outcome.selection
    peers = why.peers[:: -(-len(why.peers) // _MOST_POINTS)]
    labels = [style.literal(selection.row_labels[row]) for row in peers]
    own = outcome.at(selection.values, peers, np.array([why.column]))
    traces, layout = [], {"yaxis": _axis(outcome, why.column, why)}
    for k, predictor in enumerate(why.predictors):
        on = {"xaxis": f"x{k + 1}", "type": "scatter", "mode": "markers"}
        (here,) = numbers_of(selection.frame, np.array([why.row]), [predictor])[0]
        others = outcome.at(selection.values, peers, np.array([predictor]))
        traces += [
            on
            | {"x": others, "y": own, "hovertext": labels, "hoverinfo": "text+x+y"}
            | {"marker": {"color": style.NEUTRAL, "size": 4, "opacity": 0.5}},
            on
            | {"x": [here] * 2, "y": [why.low, why.high], "mode": "lines", "hoverinfo": "skip"}
            | {
                "line": {"color": style.ACCENT, "width": 5},
                "name": "Expected",
                "showlegend": k == 0,
            },
            on
            | {"x": [here], "y": [why.value], "marker": _cell_marker(why), "name": "This cell"}
            | {"showlegend": k == 0 and not math.isnan(why.value), "hoverinfo": "x+y"},
        ]
        share = 1 / len(why.predictors)
        layout[f"xaxis{k + 1}"] = _axis(outcome, predictor) | {
            "domain": [k * share + 0.02, (k + 1) * share - 0.02],
            "anchor": "y",
            "nticks": 4,
        }
    layout["xaxis"] = layout.pop("xaxis1")
    return _figure(traces, layout)


def in_its_column(outcome: Outcome, why: Explanation) -> Figure | None:
    """A histogram of the column, with the cell and the range that we expect."""
    if why.column is None or why.peers is None:
        return None
    values = outcome.at(outcome.selection.values, why.peers, np.array([why.column]))
    values = values[~np.isnan(values)]
    marks = [each for each in (why.value, why.low, why.high) if not math.isnan(each)]
    axis = _axis(outcome, why.column, why)
    space = np.geomspace if axis["type"] == "log" else np.linspace
    edges = 2 * space(min([values.min(), *marks]) / 2, max([values.max(), *marks]) / 2, _BINS + 1)
    counts = np.histogram(values, edges)[0]
    top = counts.max() * 1.05
    outline: Figure = {"type": "scatter", "mode": "none", "fill": "toself", "hoverinfo": "skip"}
    traces: list[Figure] = [
        outline
        | {"x": [why.low, why.low, why.high, why.high], "y": [0, top, top, 0]}
        | {"fillcolor": "rgba(20,144,127,0.25)", "name": "Expected", "showlegend": True},
        outline
        | {"x": np.repeat(edges, 2), "y": np.pad(np.repeat(counts, 2), 1)}
        | {"fillcolor": "rgba(138,145,156,0.75)"},
        {"type": "scatter", "mode": "markers", "x": [why.value], "y": [top / 12], "hoverinfo": "x"}
        | {
            "marker": _cell_marker(why),
            "name": "This cell",
            "showlegend": not math.isnan(why.value),
        },
    ]
    return _figure(traces, {"xaxis": axis, "yaxis": _titled("Rows") | {"rangemode": "tozero"}})


def row_profile(outcome: Outcome, why: Explanation) -> Figure | None:
    """The residual of each cell in the row, with the limits beyond which cells are flagged."""
    selection = outcome.selection
    if (i := selection.places[0][why.row]) < 0:
        return None
    residuals: Floats = outcome.scores.residuals[:, i]
    flagged, names = outcome.scores.flagged[:, i], selection.names
    colours = np.where(residuals > 0, style.css(style.HIGH), style.css(style.LOW))
    bars = {
        "type": "bar",
        "y": residuals,
        "marker": {"color": np.where(flagged, colours, style.NEUTRAL).tolist()},
        "hovertext": [style.literal(name) for name in names],
        "hovertemplate": "%{hovertext}: %{y:+.1f}<extra></extra>",
    }
    cutoff, ends = outcome.settings.cutoff, [-0.5, len(names) - 0.5]
    limits: dict[str, Any] = {
        "type": "scatter",
        "mode": "lines",
        "hoverinfo": "skip",
        "name": "Limit for a flag",
    }
    limits |= {"x": [*ends, None, *ends], "y": [cutoff, cutoff, None, -cutoff, -cutoff]}
    step = -(-len(names) // (_MOST_TICKS))
    ticks = {"tickvals": list(range(0, len(names), step)), "showgrid": False}
    ticks["ticktext"] = [style.literal(name, 12) for name in names[::step]]
    line = {"line": {"color": style.NEUTRAL, "dash": "dot", "width": 1}, "showlegend": True}
    layout = {
        "xaxis": _AXIS | ticks | {"tickangle": 25},
        "yaxis": _titled("Residual"),
        "bargap": 0.2 * (step == 1),
    }
    return _figure([bars, limits | line], layout)


def _cell_marker(why: Explanation) -> dict[str, Any]:
    high = why.value > why.expected
    return {
        "symbol": "triangle-up" if high else "triangle-down",
        "color": style.css(style.HIGH if high else style.LOW),
        "size": 13,
        "line": {"color": "white", "width": 1},
    }


def _titled(title: str) -> dict[str, Any]:
    return _AXIS | {"title": {"text": title, "standoff": 4, "font": {"size": 12}}}


def _axis(outcome: Outcome, column: int, why: Explanation | None = None) -> dict[str, Any]:
    """Logarithmic for a logged column, unless that would hide the cell."""
    transform = outcome.transforms.get(int(outcome.selection.places[1][column]))
    logged = transform and transform.kind == LOG and not (why and min(why.low, why.value) <= 0)
    title = _titled(style.literal(outcome.selection.frame.columns[column], 22))
    return title | (
        {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
        if logged
        else {"type": "linear"}
    )


def _figure(traces: list[dict[str, Any]], layout: dict[str, Any]) -> Figure:
    frame = {
        "height": _HEIGHT,
        "margin": {"l": 52, "r": 10, "t": 24, "b": 42, "autoexpand": False},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "showlegend": True,
        "dragmode": False,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "itemclick": False},
    }
    return {"data": [{"showlegend": False} | trace for trace in traces], "layout": frame | layout}
