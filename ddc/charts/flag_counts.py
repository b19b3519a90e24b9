"""Flagged cells in each column, beside what chance alone gives."""

import numpy as np
import plotly.graph_objects as go

from ddc.charts import style
from ddc.checks import Outcome
from ddc.findings import Direction

_MOST_TICKS = 30
_SIDES = ("Too high", Direction.HIGH, style.HIGH, ""), ("Too low", Direction.LOW, style.LOW, "/")
_OTHER = "Other fault", Direction.NEITHER, style.OTHER, "x"
# A browser takes a second for a thousand bars, and no time for one filled line.
_MOST_BARS = 100


def flags_per_column(outcome: Outcome) -> go.Figure:
    """Draw stacked bars of each column's findings, and the number expected by chance."""
    analysis = outcome.analysis
    found = outcome.findings
    checks = [
        name for name, check in outcome.checks.items() if check.is_optional or not check.summary
    ]
    flagged = found.part(np.isin(found["check"], checks))
    # A column that is not analysed can still break its valid range, or another check.
    shown = np.union1d(analysis.selection.columns, flagged["column"]).astype(int)
    sides = list(_SIDES)
    if (flagged["direction"] == Direction.NEITHER).any():
        sides.append(_OTHER)
    names = outcome.dataset.frame.columns[shown]
    columns = shown.searchsorted(flagged["column"])
    xs = np.arange(len(names))
    hover = [style.literal(name) for name in names]
    figure = go.Figure()
    for label, side, colour, pattern in sides:
        on_side = columns[flagged["direction"] == side]
        heights = np.bincount(on_side, minlength=len(names))
        counts = {"x": xs, "y": heights, "name": label}
        counts |= {"hovertext": hover, "hovertemplate": "%{hovertext}: %{y}"}
        if len(names) > _MOST_BARS:
            line = {"shape": "hvh", "width": 0}
            figure.add_scatter(**counts, stackgroup="all", line=line, fillcolor=style.css(colour))
        else:
            hatch = {"shape": pattern, "solidity": 0.12, "fillmode": "overlay"}
            marker = {"color": style.css(colour), "line_width": 0, "pattern": hatch}
            figure.add_bar(**counts, marker=marker)
    present = np.zeros(len(shown))
    checked = (~np.isnan(analysis.scores.residuals)).sum(axis=1)
    present[shown.searchsorted(analysis.selection.columns)] = checked
    edges = np.repeat(xs, 2) + np.tile([-0.5, 0.5], len(xs))
    chance = go.Scatter(x=edges, y=np.repeat(present * (1 - analysis.settings.tolerance), 2))
    chance.update(name="By chance alone", visible=analysis.method.flags_by_chance, hoverinfo="skip")
    chance.update(mode="lines", line={"color": style.NEUTRAL, "dash": "dot", "width": 2})
    figure.add_trace(chance)
    step = max(-(-len(names) // _MOST_TICKS), 1)
    figure.update_xaxes(
        tickvals=xs[::step], ticktext=[style.literal(name, 18) for name in names[::step]]
    )
    figure.update_layout(
        barmode="stack", bargap=0.25 if step == 1 else 0.0, yaxis_title="Flagged cells"
    )
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom", "traceorder": "normal"}
    return figure.update_layout(height=420, margin=style.MARGIN, legend=legend)
