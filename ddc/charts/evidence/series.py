"""An entity's values over time, with the band that was expected."""

from typing import Any

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.charts import style
from ddc.charts.evidence.frame import AXIS, Figure, finite, framed, this_cell, titled
from ddc.charts.style import scatter
from ddc.findings import Evidence, Series
from ddc.wording import number

_MOST_POINTS = 121
_MOST_DOTS = 60
# In spans of the ordinary values: how far off a value may lie and still stretch the axis.
_REACH = 1.0
_CELL_REACH = 5.0
_NEIGHBOURS_REACH = 2.0
# In heights of the scale: the room around it, and how far beyond it a wild value is drawn.
_PADDING = 0.1
_EDGE = 0.4
# The band is thin, so it needs more colour than others to show on a dark page.
_BAND = "rgba(32,178,158,0.36)"
_FLAGGED = "#d98a1c"
_KEPT = "Kept by the recipe"


def over_time(evidence: Evidence, series: Series, row_labels: list[str]) -> Figure:
    """Draw the series. A value far off the scale sits at the edge, so that the rest shows."""
    series = _near(series)
    here = series.here
    values = series.values
    bottom, top = _scale(series)
    pad = _PADDING * (top - bottom)
    edge = _EDGE * (top - bottom)
    is_date = series.times.dtype.kind == "M"
    x = np.datetime_as_string(series.times, "s") if is_date else series.times
    y = values.clip(bottom - edge, top + edge)
    is_kept = series.rows < 0
    is_off = (values < y) | (values > y)
    hover = np.array([_hover(series, k, row_labels) for k in range(len(x))], dtype=object)

    def points(which: Mask, name: str, **marker: Any) -> dict[str, Any]:
        which = which & ~np.isnan(values) & (np.arange(len(x)) != here)
        dots = scatter("markers", x=x[which], y=y[which], hovertext=hover[which], marker=marker)
        return dots | {"hoverinfo": "text", "name": name, "showlegend": bool(name and which.any())}

    line = {"color": style.NEUTRAL, "width": 1.3}
    ends = [series.low[here], series.high[here]]
    bar = scatter("lines", x=x[[here, here]], y=ends, line={"color": style.ACCENT, "width": 4})
    cell = this_cell(evidence, x=x[[here]], y=y[[here]], hovertext=hover[[here]], hoverinfo="text")
    size = 4 if len(x) <= _MOST_DOTS else 2
    traces = [
        _band(series, x, bottom - pad, top + pad),
        scatter("lines", x=x, y=y, line=line, hoverinfo="skip"),
        bar | {"hoverinfo": "skip"},
        points(~is_kept & ~series.flagged, "", color=style.NEUTRAL, size=size),
        points(series.flagged & ~is_kept, "Also flagged", color=_FLAGGED, size=size + 2),
        points(is_kept, "From recipe", color=style.NEUTRAL, size=7, symbol="circle-open"),
        cell | {"legendrank": 1},
    ]
    x_axis = AXIS | {"type": "date" if is_date else "linear", "showgrid": False, "tickangle": 0}
    if not is_date:
        x_axis |= titled(style.literal(series.time_name, 40)) | {"exponentformat": "none"}
        if np.ptp(x) >= AXIS["nticks"]:
            x_axis["tickformat"] = "d"
    y_axis = titled(style.literal(evidence.explained.name, 22))
    # A value off the scale needs room for its label.
    below = 4 if np.any(values < bottom) else 1
    above = 4 if np.any(values > top) else 1
    y_axis["range"] = [np.nanmin([bottom, *y]) - below * pad, np.nanmax([top, *y]) + above * pad]
    if is_off.any():
        # A tick beside a wild value would pass for its size.
        y_axis["tickvals"] = _round_numbers(bottom - pad, top + pad)
    notes = [_note(series, x, y, k, top) for k in _labelled(series, is_off)]
    figure = framed(traces, {"xaxis": x_axis, "yaxis": y_axis, "annotations": notes})
    figure["layout"]["legend"] |= {"x": 1, "xanchor": "right", "traceorder": "normal"}
    return figure


def _near(series: Series) -> Series:
    """Cut a long series to the steps around the explained cell."""
    start = max(min(series.here - _MOST_POINTS // 2, len(series.values) - _MOST_POINTS), 0)
    steps = np.arange(len(series.values))
    return series.part((steps >= start) & (steps < start + _MOST_POINTS))


def _scale(series: Series) -> tuple[float, float]:
    """The ends of the axis: around the expected range, and what lies within reach of it."""
    here = series.here
    values = series.values
    ordinary = finite(np.delete(np.where(series.flagged, np.nan, values), here))
    bulk = np.quantile(ordinary, [0.1, 0.9], method="nearest") if ordinary.size else ordinary
    core = finite(np.r_[bulk, series.low[here], series.high[here], series.expected[here]])
    core = core if core.size else np.nan_to_num(values[[here]])
    low, high = core.min(), core.max()
    span = high - low or np.abs(np.nan_to_num(values[here] - low)) or 0.1 * abs(low) or 1.0
    reach = np.where(series.flagged, _REACH, _NEIGHBOURS_REACH)
    # The rest of a stretch shows with its cell, and a value that was expected always does.
    reach[series.flagged & (np.abs(values - values[here]) < 2 * span)] = reach[here] = _CELL_REACH
    reach[(series.low <= values) & (values <= series.high)] = np.inf
    within = values[(values >= low - reach * span) & (values <= high + reach * span)]
    shown = np.r_[core, within]
    low, high = float(shown.min()), float(shown.max())
    return (low, high) if high > low else (low - span, high + span)


def _round_numbers(low: float, high: float) -> Floats:
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10((high - low) / 4))
    step = steps[np.abs(np.log(4 * steps / (high - low))).argmin()]
    return np.asarray(step * np.arange(np.ceil(low / step), np.floor(high / step) + 1))


def _band(series: Series, x: np.ndarray, bottom: float, top: float) -> dict[str, Any]:
    """One closed shape for each run of predictions."""
    low, high = series.low.clip(bottom, top), series.high.clip(bottom, top)
    known = np.flatnonzero(~np.isnan(low + high))
    across, down = list[Any](), list[Any]()
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        across += [*x[run], *x[run[::-1]], None]
        down += [*low[run], *high[run[::-1]], None]
    band = scatter("none", x=across, y=down, fill="toself", fillcolor=_BAND, hoverinfo="skip")
    return band | {"name": "Expected", "showlegend": bool(known.size)}


def _hover(series: Series, k: int, row_labels: list[str]) -> str:
    name = _KEPT if series.rows[k] < 0 else style.literal(row_labels[series.rows[k]])
    text = f"<b>{name}</b><br>{number(series.values[k], 8)}"
    if np.isnan(series.low[k] + series.high[k]):
        return text
    return f"{text}<br>Expected {number(series.low[k])} to {number(series.high[k])}"


def _labelled(series: Series, is_off: Mask) -> Integers:
    """Choose the off-scale value to label: the explained cell, or else the most extreme."""
    off = np.flatnonzero(is_off)
    if is_off[series.here]:
        return np.array([series.here])
    return off[np.argsort(-np.abs(series.values[off]))[:1]]


def _note(series: Series, x: np.ndarray, y: Floats, k: int, top: float) -> dict[str, Any]:
    is_late = k > len(x) / 2
    return {
        "x": x[k],
        "y": y[k],
        "text": f"{number(series.values[k], 6)}, off the scale",
        "showarrow": False,
        "xanchor": "right" if is_late else "left",
        "yshift": 13 if series.values[k] > top else -13,
    }
