"""Flagged cells in each column, beside what chance alone gives."""

import numpy as np
import plotly.graph_objects as go

from ddc.charts import style
from ddc.checks.outcome import Outcome
from ddc.findings.table import Direction

_MOST_TICKS = 30
# A browser takes a second for a thousand bars, and no time for one filled line.
_MOST_BARS = 100


def flags_per_column(outcome: Outcome) -> go.Figure:
    analysis, flagged = outcome.numeric, outcome.findings.part(outcome.findings.are_flagged_numbers)
    names, columns = analysis.selection.names, analysis.selection.analysed_column[flagged["column"]]
    xs = np.arange(len(names))
    hover = [style.literal(name) for name in names]
    figure = go.Figure()
    for label, side, colour, pattern in (
        ("Too high", Direction.HIGH, style.HIGH, ""),
        ("Too low", Direction.LOW, style.LOW, "/"),
    ):
        heights = np.bincount(
            columns[(flagged["direction"] == side) & (columns >= 0)], minlength=len(names)
        )
        counts = {"x": xs, "y": heights, "name": label}
        counts |= {"hovertext": hover, "hovertemplate": "%{hovertext}: %{y}"}
        if len(names) > _MOST_BARS:
            line = {"shape": "hvh", "width": 0}
            figure.add_scatter(**counts, stackgroup="all", line=line, fillcolor=style.css(colour))
        else:
            figure.add_bar(
                **counts,
                marker={"color": style.css(colour), "line_width": 0},
                marker_pattern={"shape": pattern, "solidity": 0.12, "fillmode": "overlay"},
            )
    present = (~np.isnan(analysis.scores.residuals)).sum(axis=1)
    figure.add_scatter(
        x=np.repeat(xs, 2) + np.tile([-0.5, 0.5], len(xs)),
        y=np.repeat(present * (1 - analysis.settings.tolerance), 2),
        name="By chance alone",
        mode="lines",
        line={"color": style.NEUTRAL, "dash": "dot", "width": 2},
        hoverinfo="skip",
        visible=analysis.method.flags_by_chance,
    )
    step = -(-len(names) // _MOST_TICKS)
    figure.update_xaxes(
        tickvals=xs[::step], ticktext=[style.literal(name, 18) for name in names[::step]]
    )
    return figure.update_layout(
        barmode="stack",
        bargap=0.25 if step == 1 else 0,
        height=330,
        yaxis_title="Flagged cells",
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        legend={"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    )
