"""Flagged cells in each column, beside what chance alone gives."""

import numpy as np
import plotly.graph_objects as go

from ddc.charts import style
from ddc.checks.numeric.analysis import Outcome
from ddc.checks.numeric.methods.settings import COLUMNWISE, DDC

_MOST_TICKS = 30
# A browser takes a second for a thousand bars, and no time for one filled line.
_MOST_BARS = 100


def flags_per_column(outcome: Outcome) -> go.Figure:
    scores, names = outcome.scores, outcome.selection.names
    places = np.arange(len(names))
    hover = [style.literal(name) for name in names]
    figure = go.Figure()
    for label, side, colour, pattern in (
        ("Too high", scores.residuals > 0, style.HIGH, ""),
        ("Too low", scores.residuals < 0, style.LOW, "/"),
    ):
        counts = {"x": places, "y": (scores.flagged & side).sum(axis=1), "name": label}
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
    present = (~np.isnan(scores.residuals)).sum(axis=1)
    figure.add_scatter(
        x=np.repeat(places, 2) + np.tile([-0.5, 0.5], len(places)),
        y=np.repeat(present * (1 - outcome.settings.tolerance), 2),
        name="By chance alone",
        mode="lines",
        line={"color": style.NEUTRAL, "dash": "dot", "width": 2},
        hoverinfo="skip",
        visible=outcome.settings.method in (DDC, COLUMNWISE),
    )
    step = -(-len(names) // _MOST_TICKS)
    figure.update_xaxes(
        tickvals=places[::step], ticktext=[style.literal(name, 18) for name in names[::step]]
    )
    return figure.update_layout(
        barmode="stack",
        bargap=0.25 if step == 1 else 0,
        height=330,
        yaxis_title="Flagged cells",
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        legend={"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"},
    )
