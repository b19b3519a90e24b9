"""What the charts behind an explanation have in common."""

import math
from typing import Any

import numpy as np

from ddc.arrays import Floats
from ddc.charts import style
from ddc.charts.style import scatter
from ddc.findings import Evidence

Figure = dict[str, Any]

_HEIGHT = 230
MARGIN: dict[str, Any] = {"l": 52, "r": 10, "t": 24, "b": 42, "autoexpand": False}
AXIS: dict[str, Any] = {"zeroline": False, "gridcolor": "rgba(128,128,128,0.18)", "nticks": 5}


def finite(values: Floats) -> Floats:
    """Return the finite values."""
    return values[np.isfinite(values)]


def this_cell(evidence: Evidence, **where: Any) -> dict[str, Any]:
    """Return the marker trace of the explained cell."""
    high = evidence.explained.value > evidence.expected
    symbol, colour = ("triangle-up", style.HIGH) if high else ("triangle-down", style.LOW)
    marker = {"symbol": symbol, "color": style.css(colour), "size": 13}
    cell = scatter("markers", marker=marker | {"line": {"color": "white", "width": 1}}, **where)
    return cell | {"name": "This cell", "showlegend": not math.isnan(evidence.explained.value)}


def titled(title: str) -> dict[str, Any]:
    """Return the layout of an axis with this title."""
    return AXIS | {"title": {"text": title, "standoff": 4, "font": {"size": 12}}}


def framed(traces: list[dict[str, Any]], layout: dict[str, Any]) -> Figure:
    """Combine traces and a layout into a figure of the common size and style."""
    frame = {
        "height": _HEIGHT,
        "margin": MARGIN,
        "paper_bgcolor": style.CLEAR,
        "plot_bgcolor": style.CLEAR,
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "itemclick": False},
        "dragmode": False,
    }
    return {"data": [{"showlegend": False} | trace for trace in traces], "layout": frame | layout}
