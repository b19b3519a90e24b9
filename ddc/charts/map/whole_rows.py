"""The map of a rowwise method: flagged rows as bars, beside their robust distances."""

from typing import Any

import numpy as np

from ddc.analysis.whole_rows import RowAnalysis
from ddc.arrays import Floats, Integers
from ddc.charts import style
from ddc.charts.map.cells import Blocks
from ddc.charts.map.layout import Frame, Screen, legend_entry, outlined
from ddc.charts.map.text import Hover, MapText
from ddc.charts.style import Palette

_MAP_SHARE = 0.5
_GAP = 0.04
_MOST_POINTS = 1500
_FAR = 20
_WHOLE_TITLE = 150  # in pixels of the screen


def row_map(
    blocks: Blocks, analysis: RowAnalysis, screen: Screen, palette: Palette
) -> dict[str, Any]:
    """Draw the rows that a rowwise method flags, beside a plot of each distance."""
    flagged, judged = _counts(blocks, analysis)
    # The share of flagged rows in each block, or -1 if none of its rows is judged.
    shades = np.where(judged > 0, flagged / np.maximum(judged, 1), -1)
    height, width = blocks.shape
    missing = style.css(palette.missing)
    regular = style.css(palette.regular)
    stops = (0, missing), (0.5, regular), (0.5001, palette.some_flagged), (1, palette.flagged_row)
    entries = [("Regular", regular)]
    if blocks.size.rows > 1:
        entries.append(("Some flagged", palette.some_flagged))
    entries.append(("Flagged row", palette.flagged_row))
    if not judged.all():
        entries.append(("Incomplete", missing))
    traces = [
        {"type": "heatmap", "z": np.repeat(shades[:, None], width, axis=1), "zmin": -1, "zmax": 1}
        | {"colorscale": stops, "showscale": False, "hoverinfo": "text", "ygap": int(height < 30)},
        *(legend_entry(name, outlined("square", colour)) for name, colour in entries),
    ]
    layout = Frame(blocks, screen).layout(traces, palette, _MAP_SHARE)
    share = (1 - _MAP_SHARE) / len(analysis.measures)
    for k, (name, values, cutoff) in enumerate(analysis.measures):
        on_axis = {"xaxis": f"x{k + 2}", "showlegend": False}
        line = {"color": style.ACCENT, "width": 1.5, "dash": "dot"}
        limit = style.scatter("lines", x=[cutoff] * 2, y=[-0.5, height - 0.5], hoverinfo="skip")
        points = _points(blocks, name, values[blocks.rows], cutoff, palette)
        traces += [on_axis | points, on_axis | limit | {"line": line}]
        title = name if share * screen.width >= _WHOLE_TITLE else name.split()[0]
        layout[f"xaxis{k + 2}"] = {
            "domain": [_MAP_SHARE + k * share + _GAP, _MAP_SHARE + (k + 1) * share],
            "title": {"text": title, "standoff": 2, "font": {"size": 11}},
            "rangemode": "tozero",
            "type": "log" if np.nanmax(values) > _FAR * cutoff else "linear",
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
            "nticks": 3,
            "tickangle": 0,
            "anchor": "y",
        }
    return {"data": traces, "layout": layout}


def row_hover(blocks: Blocks, analysis: RowAnalysis) -> Hover:
    """Return the hover texts for `row_map`."""
    height, width = blocks.shape
    flagged, judged = _counts(blocks, analysis)
    details = list(map(_detail, flagged.tolist(), judged.tolist()))
    names = [f"<b>{name}</b><br>" for name in MapText(blocks).row_names()]
    return Hover(
        rows=names,
        columns=[""] * width,
        details=details,
        indices=[[k] * width for k in range(height)],
    )


def _counts(blocks: Blocks, analysis: RowAnalysis) -> tuple[Integers, Integers]:
    """How many rows of each block are flagged, and how many are judged."""
    shares = analysis.row_scores[blocks.rows]
    tiles = np.arange(len(shares)) // blocks.size.rows
    flagged, judged = (np.bincount(tiles, mask).astype(int) for mask in (shares > 1, shares >= 0))
    return flagged, judged


def _detail(flagged: int, judged: int) -> str:
    if judged > 1:
        return f"{flagged:,} of {judged:,} rows flagged"
    if flagged:
        return "Flagged"
    return "Not flagged" if judged else "Incomplete, so not judged"


def _points(
    blocks: Blocks, name: str, values: Floats, cutoff: float, palette: Palette
) -> dict[str, Any]:
    """Plot each row's distance. On a long table, only the largest of every few rows is drawn."""
    step = -(-len(values) // _MOST_POINTS)
    padded = np.pad(np.nan_to_num(values, nan=-1), (0, -len(values) % step), constant_values=-1)
    indices = padded.reshape(-1, step).argmax(axis=1) + np.arange(0, len(padded), step)
    labels = blocks.cells.outcome.dataset.row_labels
    marker = style.two_colours(values[indices] > cutoff, style.NEUTRAL, palette.ink)
    marker["size"] = 6 if len(indices) < 60 else 3
    heights = (indices + 0.5) / blocks.size.rows - 0.5
    points = style.scatter("markers", x=values[indices], y=heights, marker=marker)
    points["hovertext"] = [style.literal(labels[row]) for row in blocks.rows[indices]]
    return points | {"hovertemplate": f"<b>%{{hovertext}}</b><br>{name} %{{x:.3g}}<extra></extra>"}
