"""A column's histogram and normal QQ plot, before and after a transform."""

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ddc.charts import style
from ddc.methods.transforms import NONE, Distribution

_BINS = 40


def before_and_after(distribution: Distribution, kind: str, after_title: str) -> go.Figure:
    """Draw a column's histogram and QQ plot, without and with the transform `kind`."""
    spacing = {"horizontal_spacing": 0.09, "vertical_spacing": 0.13}
    figure = make_subplots(rows=2, cols=2, column_titles=["Before", after_title], **spacing)
    for column, (shown, colour) in enumerate([(NONE, style.NEUTRAL), (kind, style.ACCENT)], 1):
        values = distribution.ordered
        if shown != NONE:
            values = distribution.fit(shown).forward(values)
        edges = np.linspace(values[0] / 2, values[-1] / 2, _BINS + 1) * 2
        shares = np.histogram(values, edges)[0] / len(values)
        bars = go.Bar(x=edges[:-1] / 2 + edges[1:] / 2, y=shares, marker_color=colour)
        bars.update(hovertemplate="%{y:.1%} near %{x:.4~g}<extra></extra>")
        figure.add_trace(bars, 1, column)

        scores = distribution.normal_scores
        guide = {"line": {"color": style.NEUTRAL, "width": 1, "dash": "dash"}, "hoverinfo": "skip"}
        ends = scores[[0, -1]]
        figure.add_trace(go.Scatter(x=ends, y=ends, mode="lines", **guide), 2, column)
        points = go.Scatter(x=scores, y=distribution.standardised(shown), mode="markers")
        points.update(customdata=distribution.ordered, marker={"color": colour, "size": 4})
        points.update(hovertemplate="Value %{customdata:,.6~g}<extra></extra>")
        figure.add_trace(points, 2, column)
    figure.update_yaxes(tickformat=".0%", row=1)
    figure.update_yaxes(title_text="Share of values", row=1, col=1)
    figure.update_yaxes(title_text="Standardised value", row=2, col=1)
    figure.update_xaxes(title_text="Normal QQ plot: a bell<br>shape follows the line", row=2)
    figure.update_xaxes(title_font_size=12)
    figure.update_yaxes(title_font_size=12)
    figure.update_annotations(font_size=14)
    margin = style.MARGIN | {"t": 44}  # for a title of two lines
    return figure.update_layout(height=420, bargap=0.05, showlegend=False, margin=margin)
