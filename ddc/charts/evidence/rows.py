"""Charts of a cell against the other rows, and against the other cells of its row."""

from functools import partial
from typing import Any

import numpy as np

from ddc.analysis.analysis import Analysis
from ddc.arrays import Floats, Mask
from ddc.charts import style
from ddc.charts.evidence.frame import AXIS, MARGIN, Figure, framed, this_cell, titled
from ddc.charts.evidence.scale import Scale
from ddc.charts.style import scatter
from ddc.findings import Corrections, Evidence
from ddc.wording import number
from ddc.workbook import Cell

_MOST_POINTS = 300
_MOST_TICKS = 14
_BINS = 36
_TWO_LINES = 58  # pixels under an axis
_LONGEST_BAR = 4.0  # in cutoffs
# By the number of predictors, for the narrowest page: the ticks and letters of an axis.
_ROOM = {1: (5, 40), 2: (3, 20), 3: (3, 13)}


def against_predictors(evidence: Evidence, row_labels: list[str]) -> Figure:
    """The cell against each of its best predictors, with the range that we expect."""
    variable = evidence.explained
    y_scale = Scale(evidence.explained, (evidence.low, evidence.high))
    is_other = evidence.rows != evidence.row
    sampled = is_other & (np.arange(len(is_other)) % -(-len(is_other) // _MOST_POINTS) == 0)
    traces = []
    left_out = y_scale.is_left_out
    layout = {"yaxis": y_scale.axis(5, 22, is_horizontal=False)}
    notes = []
    if y_scale.side:
        notes.append(_note(y_scale.note, 0.5, float(y_scale.side > 0), -12 * y_scale.side))
    faint = {"color": style.NEUTRAL, "size": 4, "opacity": 0.5}
    thick = {"color": style.ACCENT, "width": 5}
    share = 1 / len(evidence.predictors)
    gap = 0.025
    for k, predictor in enumerate(evidence.predictors):
        x_scale = Scale(predictor)
        is_drawn = sampled & y_scale.is_shown & x_scale.is_shown
        x = x_scale.position
        labels = [style.literal(row_labels[row]) for row in evidence.rows[is_drawn]]
        dots = scatter(
            "markers", x=predictor.others[is_drawn], y=variable.others[is_drawn], hovertext=labels
        )
        dots |= {"hoverinfo": "text+x+y", "marker": faint}
        bar = scatter("lines", x=[x, x], y=[evidence.low, evidence.high], line=thick)
        bar |= {"hoverinfo": "skip", "name": "Expected", "showlegend": k == 0}
        values = (
            f"{style.literal(drawn.name)} {number(drawn.value, 8)}"
            for drawn in (variable, predictor)
        )
        cell = this_cell(evidence, x=[x], y=[y_scale.position], hovertext=["<br>".join(values)])
        cell |= {"hoverinfo": "text", "showlegend": cell["showlegend"] and k == 0}
        traces += [trace | {"xaxis": f"x{k + 1}"} for trace in (dots, bar, cell)]
        axis = {"domain": [k * share + gap, (k + 1) * share - gap], "anchor": "y"}
        layout[f"xaxis{k + 1}"] = x_scale.axis(*_ROOM[len(evidence.predictors)]) | axis
        if x_scale.side:
            title = layout[f"xaxis{k + 1}"]["title"]
            title["text"] += f"<br>({number(predictor.value, 6)}, far off)"
            layout["margin"] = MARGIN | {"b": _TWO_LINES}
        left_out = left_out | x_scale.is_left_out
    layout["xaxis"] = layout.pop("xaxis1")
    return framed(traces, {**layout, "annotations": notes + _off_scale_note(left_out & is_other)})


def in_its_column(evidence: Evidence) -> Figure:
    """A histogram of the column, with the cell and the range that we expect."""
    variable = evidence.explained
    low = evidence.low
    high = evidence.high
    scale = Scale(variable, (low, high))
    edges = scale.edges(_BINS)
    counts = np.histogram(variable.others[scale.is_shown], edges)[0]
    top = max(counts.max(), 1) * 1.05
    area = partial(scatter, "none", fill="toself", hoverinfo="skip")
    band = area(x=[low, low, high, high], y=[0, top, top, 0], name="Expected", showlegend=True)
    bars = area(x=np.repeat(edges, 2), y=np.pad(np.repeat(counts, 2), 1))
    band["fillcolor"] = "rgba(20,144,127,0.25)"
    bars["fillcolor"] = "rgba(138,145,156,0.75)"
    cell = this_cell(evidence, x=[scale.position], y=[top / 12], hoverinfo="text")
    cell["hovertext"] = [number(variable.value, 8)]
    notes = [_note(scale.note, float(scale.side > 0), 0.2)] if scale.side else []
    notes += _off_scale_note(scale.is_left_out & (evidence.rows != evidence.row))
    axes = {"xaxis": scale.axis(5, 40), "yaxis": titled("Rows") | {"rangemode": "tozero"}}
    return framed([band, bars, cell], {**axes, "annotations": notes})


def row_residuals(
    analysis: Analysis, row: int, column: int | None = None, corrections: Corrections | None = None
) -> Figure | None:
    """The residual of each cell in the row, with the limits beyond which cells are flagged.

    A cell that was changed since the analysis has no bar, unless it is the explained `column`.
    """
    selection = analysis.selection
    i = selection.analysed_row[row]
    if i < 0 or not selection.groups:
        return None
    residuals: Floats = analysis.scores.residuals[:, i].copy()
    new = corrections.values if corrections else {}
    seen = selection.dataset.corrections.values
    for j, position in enumerate(selection.columns.tolist()):
        cell = Cell(row, position)
        if position != column and cell in new and new[cell] != seen.get(cell):
            residuals[j] = np.nan
    flagged = analysis.scores.flagged[:, i]
    names = selection.names
    cutoff = analysis.settings.cutoff
    colours = np.where(residuals > 0, style.css(style.HIGH), style.css(style.LOW))
    marker = {"color": np.where(flagged, colours, style.NEUTRAL).tolist()}
    longest = _LONGEST_BAR * cutoff
    bars: dict[str, Any] = {"type": "bar", "y": residuals.clip(-longest, longest), "marker": marker}
    pairs = zip(names, residuals, strict=True)
    bars["hovertext"] = [f"{style.literal(name)}: {size:+.1f}" for name, size in pairs]
    # A bar that is cut short says its true size.
    bars["text"] = [number(size, 2) if abs(size) > longest else "" for size in residuals]
    bars |= {"hoverinfo": "text", "textposition": "outside", "cliponaxis": False}
    bars |= {"textfont": {"size": 9}, "constraintext": "none"}
    ends = [-0.5, len(names) - 0.5]
    limits = scatter("lines", hoverinfo="skip", name="Limit for a flag")
    limits |= {"x": [*ends, None, *ends], "y": [cutoff, cutoff, None, -cutoff, -cutoff]}
    step = -(-len(names) // _MOST_TICKS)
    first = 0 if column is None else max(int(selection.analysed_column[column]), 0) % step
    ticks = {"tickvals": list(range(first, len(names), step)), "showgrid": False}
    ticks["ticktext"] = [style.literal(name, 12) for name in names[first::step]]
    line = {"line": {"color": style.NEUTRAL, "dash": "dot", "width": 1}, "showlegend": True}
    axes = {"xaxis": AXIS | ticks | {"tickangle": -40}, "yaxis": titled("Residual")}
    layout = {"bargap": 0.2 if step == 1 else 0.0, "margin": MARGIN | {"b": _TWO_LINES}}
    return framed([bars, limits | line], {**axes, **layout})


def _note(text: str, x: float, y: float, shift: int = 0) -> dict[str, Any]:
    """Words at these shares of the chart's width and height."""
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "yshift": shift}
    return place | {"text": text, "showarrow": False}


def _off_scale_note(left_out: Mask) -> list[dict[str, Any]]:
    """Say how many rows lie too far off to be drawn."""
    if not (rows := int(left_out.sum())):
        return []
    note = _note(f"{rows:,} off the scale", 1, 1, 4)
    return [note | {"yanchor": "bottom", "font": {"color": style.NEUTRAL}}]
