"""A correlation matrix, with the pairs that bad cells distorted."""

from typing import Any

import numpy as np
import pandas as pd

from ddc.arrays import Mask
from ddc.charts import style
from ddc.charts.style import Palette

_HEIGHT = 470
_MOST_PRINTED = 14
_MOST_TICKS = 26
_LONGEST_TICK = 16


def correlation_figure(matrix: pd.DataFrame, distorted: Mask, palette: Palette) -> dict[str, Any]:
    """Draw a correlation matrix as a heatmap, with a frame around each distorted pair."""
    names = [style.literal(name) for name in matrix.columns]
    size = len(matrix)
    step = -(-size // _MOST_TICKS)
    slant = 40 if size <= _MOST_PRINTED else 70
    low, high = style.css(palette.low), style.css(palette.high)
    tiles = {
        "type": "heatmap",
        "z": matrix.to_numpy(),
        "zmin": -1,
        "zmax": 1,
        "colorscale": [[0, low], [0.5, palette.paper], [1, high]],
        "colorbar": {"thickness": 10, "outlinewidth": 0},
        "hovertext": [[f"{first} and {second}" for second in names] for first in names],
        "hovertemplate": "%{hovertext}: %{z:.2f}<extra></extra>",
    }
    if size <= _MOST_PRINTED:
        tiles["texttemplate"] = "%{z:.2f}"
        tiles["textfont"] = {"size": 11 if size <= 9 else 10, "color": palette.ink}
    y, x = np.nonzero(distorted)
    corners = 0.44 * np.array([[-1, 1, 1, -1, -1, np.nan], [-1, -1, 1, 1, -1, np.nan]])
    line = {"color": palette.ink, "width": 1.5 if size <= _MOST_TICKS else 0.5}
    xs, ys = (x[:, None] + corners[0]).ravel(), (y[:, None] + corners[1]).ravel()
    frames = style.scatter("lines", x=xs, y=ys, line=line, hoverinfo="skip")
    axis = {
        "tickvals": list(range(0, size, step)),
        "ticktext": [style.literal(name, _LONGEST_TICK) for name in matrix.columns[::step]],
        "automargin": True,
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    layout = {
        "height": _HEIGHT,
        "margin": dict.fromkeys("lrtb", 5),
        "showlegend": False,
        "paper_bgcolor": style.CLEAR,
        "plot_bgcolor": style.CLEAR,
        "xaxis": axis | {"range": [-0.5, size - 0.5], "side": "top", "tickangle": -slant},
        "yaxis": axis | {"range": [size - 0.5, -0.5]},
    }
    return {"data": [tiles, frames], "layout": layout}
