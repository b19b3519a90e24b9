"""The map of a rowwise method: flagged rows in black, beside their robust distances."""

from typing import Any

import numpy as np

from ddc.arrays import Floats
from ddc.charts import style
from ddc.charts.map.cells import Blocks
from ddc.charts.map.layout import Screen, legend_entry, map_layout
from ddc.charts.map.text import Hover, MapText
from ddc.checks import RowAnalysis

_GREY = "#c4c7cc"
_MAP_SHARE, _GAP = 0.5, 0.03
_MOST_POINTS = 1500
_FAR = 20


def row_map(blocks: Blocks, analysis: RowAnalysis, screen: Screen) -> tuple[dict[str, Any], Hover]:
    shares = analysis.row_scores[blocks.rows]
    tiles = np.arange(len(shares)) // blocks.size.rows
    flagged, judged = (np.bincount(tiles, each).astype(int) for each in (shares > 1, shares >= 0))
    # From -1 for a block without a verdict, by 0 for a regular one, to 1 for a black one.
    shades = np.where(judged > 0, flagged / np.maximum(judged, 1), -1)
    height, width = blocks.shape
    stops = (0, style.css(style.MISSING)), (0.5, style.css(style.REGULAR)), (0.5001, _GREY)
    traces = [
        {"type": "heatmap", "z": np.repeat(shades[:, None], width, axis=1), "zmin": -1, "zmax": 1}
        | {"colorscale": [*stops, (1, style.INK)], "showscale": False, "hoverinfo": "text"}
        | {"ygap": int(height < 30)},
        legend_entry("Regular", "square", style.css(style.REGULAR)),
        *[legend_entry("Some flagged", "square", _GREY)] * (blocks.size.rows > 1),
        legend_entry("Flagged row", "square", style.INK),
        *[legend_entry("Incomplete", "square", style.css(style.MISSING))] * (not judged.all()),
    ]
    layout = map_layout(blocks, screen, _MAP_SHARE)
    # Black rows would vanish on a dark page.
    for axis in ("xaxis", "yaxis"):
        layout[axis] |= {"showline": True, "mirror": True, "linecolor": style.NEUTRAL}
    share = (1 - _MAP_SHARE) / len(analysis.measures)
    for k, (name, values, cutoff) in enumerate(analysis.measures):
        on = {"xaxis": f"x{k + 2}", "showlegend": False}
        line = {"color": style.ACCENT, "width": 1.5, "dash": "dot"}
        limit = style.scatter("lines", x=[cutoff] * 2, y=[-0.5, height - 0.5], hoverinfo="skip")
        points = _points(blocks, name, values[blocks.rows], cutoff)
        traces += [on | points, on | limit | {"line": line}]
        layout[f"xaxis{k + 2}"] = {
            "domain": [_MAP_SHARE + k * share + _GAP, _MAP_SHARE + (k + 1) * share],
            "title": {"text": name, "standoff": 2, "font": {"size": 11}},
            "rangemode": "tozero",
            "type": "log" if np.nanmax(values) > _FAR * cutoff else "linear",
        } | {"fixedrange": True, "showgrid": False, "zeroline": False, "nticks": 3, "anchor": "y"}
    details = list(map(_detail, flagged.tolist(), judged.tolist()))
    indices = [[k] * width for k in range(height)]
    names = [f"<b>{name}</b><br>" for name in MapText(blocks).row_names()]
    return {"data": traces, "layout": layout}, Hover(names, [""] * width, details, indices)


def _detail(flagged: int, judged: int) -> str:
    if judged > 1:
        return f"{flagged:,} of {judged:,} rows flagged"
    return "Flagged" if flagged else "Not flagged" if judged else "Incomplete, so not judged"


def _points(blocks: Blocks, name: str, values: Floats, cutoff: float) -> dict[str, Any]:
    """Plot each row's distance. On a long table, only the largest of every few rows is drawn."""
    step = -(-len(values) // _MOST_POINTS)
    padded = np.pad(np.nan_to_num(values, nan=-1), (0, -len(values) % step), constant_values=-1)
    indices = padded.reshape(-1, step).argmax(axis=1) + np.arange(0, len(padded), step)
    labels = blocks.cells.outcome.subject.row_labels
    marker = style.two_colours(values[indices] > cutoff, style.NEUTRAL, style.INK)
    marker["size"] = 6 if len(indices) < 60 else 3
    heights = (indices + 0.5) / blocks.size.rows - 0.5
    points = style.scatter("markers", x=values[indices], y=heights, marker=marker)
    points["hovertext"] = [style.literal(labels[row]) for row in blocks.rows[indices]]
    return points | {"hovertemplate": f"<b>%{{hovertext}}</b><br>{name} %{{x:.3g}}<extra></extra>"}
