"""An entity's values over time, with the band that was expected."""

from typing import Any

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.charts import style
from ddc.charts.evidence.frame import AXIS, BAND, Figure, framed, this_cell, titled
from ddc.charts.style import scatter
from ddc.findings import Evidence
from ddc.findings.check import Series
from ddc.wording import number

_MOST_POINTS, _MOST_DOTS = 121, 60
# In spans of the ordinary values: how far off a value may lie and still stretch the axis.
_REACH, _OWN_REACH, _NEIGHBOURS_REACH = 1.0, 5.0, 2.0
_PADDING = 0.09
_FLAGGED = "#d98a1c"
_KEPT = "Kept by the recipe"


def over_time(evidence: Evidence, series: Series, row_labels: list[str]) -> Figure:
    """Draw the series. A value far off the scale sits at the edge, so that the rest shows."""
    series = _near(series)
    here, values, bottom, top = series.here, series.values, *_scale(series)
    pad, is_date = _PADDING * (top - bottom), series.times.dtype.kind == "M"
    x = np.datetime_as_string(series.times, "s") if is_date else series.times
    y = values.clip(bottom - pad, top + pad)
    is_off, is_kept = (values < bottom) | (values > top), series.rows < 0
    hover = np.array([_hover(series, k, row_labels) for k in range(len(x))], dtype=object)

    def points(which: Mask, name: str, **marker: Any) -> dict[str, Any]:
        which = which & ~np.isnan(values) & (np.arange(len(x)) != here)
        dots = scatter("markers", x=x[which], y=y[which], hovertext=hover[which], marker=marker)
        return dots | {"hoverinfo": "text", "name": name, "showlegend": bool(name and which.any())}

    line = {"color": style.NEUTRAL, "width": 1.3}
    ends = np.clip([series.low[here], series.high[here]], bottom - pad, top + pad)
    bar = scatter("lines", x=x[[here, here]], y=ends, line={"color": style.ACCENT, "width": 4})
    own = this_cell(evidence, x=x[[here]], y=y[[here]], hovertext=hover[[here]], hoverinfo="text")
    size = 4 if len(x) <= _MOST_DOTS else 2
    traces = [
        _band(series, x, bottom - 3 * pad, top + 3 * pad),
        scatter("lines", x=x, y=y, line=line, hoverinfo="skip"),
        bar | {"hoverinfo": "skip"},
        points(~is_kept & ~series.flagged, "", color=style.NEUTRAL, size=size),
        own,
        points(series.flagged & ~is_kept, "Also flagged", color=_FLAGGED, size=size + 2),
        points(is_kept, _KEPT, color=style.NEUTRAL, size=7, symbol="circle-open"),
    ]
    across = AXIS | {"type": "date" if is_date else "linear", "showgrid": False, "tickangle": 0}
    if not is_date:
        across |= titled(style.literal(series.time_name, 40)) | {"exponentformat": "none"}
        across |= {"tickformat": "d"} if np.ptp(x) >= AXIS["nticks"] else {}
    down = titled(style.literal(evidence.own.name, 22))
    down["range"] = [bottom - 1.7 * pad, top + 1.7 * pad]
    notes = [_note(series, x, y, k) for k in _named(series, is_off)]
    figure = framed(traces, {"xaxis": across, "yaxis": down, "annotations": notes})
    figure["layout"]["legend"] |= {"x": 1, "xanchor": "right", "traceorder": "normal"}
    return figure


def _near(series: Series) -> Series:
    start = max(min(series.here - _MOST_POINTS // 2, len(series.values) - _MOST_POINTS), 0)
    arrays: dict[str, Any] = {
        name: each[start : start + _MOST_POINTS]
        for name, each in series._asdict().items()
        if isinstance(each, np.ndarray)
    }
    return series._replace(**arrays, here=series.here - start)


def _scale(series: Series) -> tuple[float, float]:
    """The ends of the axis: around the expected range, and what lies within reach of it."""
    here, values = series.here, series.values
    ordinary = _finite(np.delete(np.where(series.flagged, np.nan, values), here))
    bulk = np.quantile(ordinary, [0.1, 0.9], method="nearest") if ordinary.size else ordinary
    core = _finite(np.r_[bulk, series.low[here], series.high[here], series.expected[here]])
    core = core if core.size else np.nan_to_num(values[[here]])
    low, high = core.min(), core.max()
    span = high - low or np.abs(np.nan_to_num(values[here] - low)) or 0.1 * abs(low) or 1.0
    reach = np.where(series.flagged, _REACH, _NEIGHBOURS_REACH)
    reach[here] = _OWN_REACH
    within = values[(values >= low - reach * span) & (values <= high + reach * span)]
    shown = np.r_[core, within]
    low, high = float(shown.min()), float(shown.max())
    return (low, high) if high > low else (low - span, high + span)


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _band(series: Series, x: np.ndarray, bottom: float, top: float) -> dict[str, Any]:
    """One closed shape for each run of predictions."""
    low, high = series.low.clip(bottom, top), series.high.clip(bottom, top)
    known = np.flatnonzero(~np.isnan(low + high))
    across, down = list[Any](), list[Any]()
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        across += [*x[run], *x[run[::-1]], None]
        down += [*low[run], *high[run[::-1]], None]
    band = scatter("none", x=across, y=down, fill="toself", fillcolor=BAND, hoverinfo="skip")
    return band | {"name": "Expected", "showlegend": bool(known.size)}


def _hover(series: Series, k: int, row_labels: list[str]) -> str:
    name = _KEPT if series.rows[k] < 0 else style.literal(row_labels[series.rows[k]])
    text = f"<b>{name}</b><br>{number(series.values[k], 8)}"
    if np.isnan(series.low[k] + series.high[k]):
        return text
    return f"{text}<br>Expected {number(series.low[k])} to {number(series.high[k])}"


def _named(series: Series, is_off: Mask) -> Integers:
    """Of the values off the scale, the one that is labelled: the cell, or else the wildest."""
    off = np.flatnonzero(is_off)
    if is_off[series.here]:
        return np.array([series.here])
    return off[np.argsort(-np.abs(series.values[off]))[:1]]


def _note(series: Series, x: np.ndarray, y: Floats, k: int) -> dict[str, Any]:
    is_late = k > len(x) / 2
    return {
        "x": x[k],
        "y": y[k],
        "text": f"{number(series.values[k], 6)}, off the scale",
        "showarrow": False,
        "xanchor": "right" if is_late else "left",
        "xshift": -9 if is_late else 9,
        "yshift": -9 if series.values[k] > y[k] else 9,
    }
