"""The cell map. It is plotted by position, so labels that repeat or look like dates stay put."""

from collections.abc import Hashable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ddc.api.result import Result, outcome_of
from ddc.arrays import Integers
from ddc.charts import style
from ddc.charts.map import cells as map_cells
from ddc.charts.map.cells import ABSENT, DECIDED, HIGH, LOW, MISSING, NOT_ANALYSED, OTHER, Blocks
from ddc.charts.map.changes import Changes, change_marks
from ddc.charts.map.layout import Frame, Screen, Tile, legend_entry, outlined
from ddc.charts.map.over_time import MeasureCells, TimeGrid, measures_of
from ddc.charts.map.text import MapText
from ddc.charts.map.view import MapView
from ddc.charts.style import LIGHT, Palette
from ddc.errors import InputError, listing
from ddc.wording import count

_UP = "triangle-up"
_DOWN = "triangle-down"
_BOTH = "diamond"
_CROSS = "x"
_STAR = "star"
# More shapes than this are slow to draw and too small to see.
_MOST_SYMBOLS = 1200
_MOST_TINY_SYMBOLS = 300
_TINY_TILE = 8
_FLAGGED = "%{{hovertext}}: %{{{}}} flagged<extra></extra>"
_overlay = partial(style.scatter, hoverinfo="skip", showlegend=False)


def cell_map(
    result: Result,
    block: tuple[int, int] = (1, 1),
    *,
    by_time: bool = False,
    measure: Hashable = None,
) -> go.Figure:
    """Draw a result as a Plotly heatmap, with `block` rows × columns of cells in each tile.

    In a table over time, `by_time` orders the rows by entity and time, and `measure` names one
    column to draw as entities × times.
    """
    sizes = tuple(block) if isinstance(block, tuple | list) else ()
    if len(sizes) != 2 or not all(isinstance(n, Integral) and int(n) >= 1 for n in sizes):
        raise InputError(f"block cannot be {block!r}. Give rows and columns, such as (5, 5).")
    cells = map_cells.MapCells(outcome_of(result))
    if not len(cells.states):
        raise InputError("The result has no rows, so there is no map. Detect on at least one row.")
    if by_time and not cells.outcome.dataset.timeline:
        raise InputError("by_time needs a table over time. Name its time column with time=.")
    if measure is not None:
        cells = _over_time(cells, measure)
    rows, columns = MapView(by_time=by_time).axes(cells)
    blocks = Blocks(cells=cells, rows=rows, columns=columns, size=map_cells.Size(*map(int, sizes)))
    return go.Figure(map_figure(blocks, Screen()))


def _over_time(cells: map_cells.MapCells, name: Hashable) -> MeasureCells:
    dataset = cells.outcome.dataset
    measures = {dataset.frame.columns[j]: j for j in measures_of(cells)}
    if not (measures and dataset.timeline):
        raise InputError("measure needs several entities over time. Give time= and entity=.")
    if name not in list(measures):
        raise InputError(f"measure cannot be {name!r}. Choose one of {listing(measures)}.")
    return MeasureCells(cells, TimeGrid.of(dataset.timeline), measures[name])


def map_figure(
    blocks: Blocks,
    screen: Screen,
    with_hover: bool = True,
    palette: Palette = LIGHT,
    changes: Changes | None = None,
    text: MapText | None = None,
) -> dict[str, Any]:
    """Draw the map as plain data: Plotly's own objects would check each of the many hover texts."""
    frame = Frame(blocks, screen)
    text = text or MapText(blocks)
    colours = blocks.colours(palette)
    tile = frame.tile
    traces = [_tiles(colours, tile)]
    if with_hover:
        traces[0]["hovertext"] = text.hover().texts()
    if blocks.are_cells and tile.fits_a_value:
        traces[0] |= _values(text.printed(), tile, palette)
    else:
        traces += _symbols(blocks, colours, tile, palette)
    traces += [_row_marks(blocks, text, tile, palette), *_margins(blocks, text)]
    if changes:
        traces += change_marks(blocks, changes, tile, palette)
    traces += _legend(blocks, palette)
    return {"data": traces, "layout": frame.full_layout(traces, palette)}


def _tiles(colours: Integers, tile: Tile) -> dict[str, Any]:
    # A heatmap takes one number a tile, so the number picks from a scale made for this map.
    packed, z = np.unique(colours @ [1 << 16, 1 << 8, 1], return_inverse=True)
    scale = [f"#{colour:06x}" for colour in packed.tolist()]
    scale += scale[-1:]
    top = len(scale) - 1
    trace = {"type": "heatmap", "z": z.reshape(colours.shape[:2]), "zmin": 0, "zmax": top}
    trace["colorscale"] = [[index / top, colour] for index, colour in enumerate(scale)]
    trace |= {"xgap": int(tile.width >= 10), "ygap": int(min(tile) >= 10)}
    return trace | {"showscale": False, "hoverinfo": "text"}


def _values(printed: list[list[str]], tile: Tile, palette: Palette) -> dict[str, Any]:
    """Print the values, smaller where long ones would run into their neighbours."""
    longest = max(len(value) for row in printed for value in row)
    font: dict[str, Any] = {"size": float(np.clip(2 * tile.width / max(longest, 1), 9, 11))}
    # Light tiles run from white to deep red, so there Plotly picks a colour for each.
    if palette != LIGHT:
        font["color"] = palette.ink
    return {"text": printed, "texttemplate": "%{text}", "textfont": font}


def _symbols(
    blocks: Blocks, colours: Integers, tile: Tile, palette: Palette
) -> list[dict[str, Any]]:
    """Draw shapes that repeat the colours, for readers who cannot tell the hues apart."""
    counts = blocks.counts
    high, low = counts[HIGH] > 0, counts[LOW] > 0
    symbolised = {_UP: high & ~low, _DOWN: low & ~high, _BOTH: high & low}
    symbolised[_CROSS] = (counts[OTHER] > 0) & ~high & ~low
    symbolised[_STAR] = (counts[DECIDED] > 0) & (blocks.findings == 0)
    marked = np.sort(blocks.findings[blocks.findings > 0])
    most = _MOST_TINY_SYMBOLS if min(tile) < _TINY_TILE else _MOST_SYMBOLS
    least = marked[-most - 1] + 1 if len(marked) > most else 0
    is_dark = colours @ [0.3, 0.59, 0.11] < 150
    traces = []
    for kind, where in symbolised.items():
        y, x = np.nonzero(where & (blocks.findings >= least))
        marker = {"symbol": kind, "size": float(np.clip(0.7 * min(tile), 3, 8))}
        marker |= style.two_colours(is_dark[y, x], LIGHT.ink, LIGHT.paper)
        marker["opacity"] = 0.8 if min(tile) >= 8 else 0.55
        if x.size:
            traces.append(_overlay("markers", x=x, y=y, marker=marker))
    if tile.height >= 9 and tile.width >= 18:
        y, x = np.nonzero(
            (counts[MISSING] + counts[ABSENT] == counts.sum(axis=0)) & (counts[MISSING] > 0)
        )
        traces.append(
            _overlay("text", x=x, y=y, text="NA", textfont={"size": 9, "color": palette.ink})
        )
    return traces


def _row_marks(blocks: Blocks, text: MapText, tile: Tile, palette: Palette) -> dict[str, Any]:
    rows = np.flatnonzero(blocks.flagged_rows)
    names = text.row_names()
    marker = outlined("circle", palette.ink, float(np.clip(tile.height, 8, 12)))
    hover = [f"<b>{names[i]}</b><br>{count(blocks.flagged_rows[i], 'flagged row')}" for i in rows]
    dots = _overlay("markers", x=np.zeros(len(rows)), y=rows, xaxis="x2", marker=marker)
    return dots | {"hovertext": hover, "hoverinfo": "text"}


def _margins(blocks: Blocks, text: MapText) -> list[dict[str, Any]]:
    """The count of findings in each row and column of tiles."""
    marker = {"color": style.NEUTRAL, "line": {"width": 0}}
    bars = {"type": "bar", "marker": marker, "showlegend": False}
    rows, columns = blocks.findings.sum(axis=1), blocks.findings.sum(axis=0)
    beside = bars | {"x": rows, "y": np.arange(len(rows)), "xaxis": "x3", "orientation": "h"}
    below = bars | {"x": np.arange(len(columns)), "y": columns, "yaxis": "y2"}
    beside |= {"hovertext": text.row_names(), "hovertemplate": _FLAGGED.format("x")}
    below |= {"hovertext": text.column_names(), "hovertemplate": _FLAGGED.format("y")}
    return [beside, below]


def _legend(blocks: Blocks, palette: Palette) -> list[dict[str, Any]]:
    counts = blocks.counts
    css = style.css
    entries = [
        ("Regular", "square", css(palette.regular), True),
        ("Too high", _UP, css(palette.high), True),
        ("Too low", _DOWN, css(palette.low), True),
        ("Both", _BOTH, css(palette.both), (counts[HIGH] * counts[LOW]).any()),
        ("Other fault", _CROSS, css(palette.other), counts[OTHER].any()),
        ("Decided", _STAR, css(palette.decided), counts[DECIDED].any()),
        ("Missing", "square", css(palette.missing), True),
        ("Not analysed", "square", css(palette.not_analysed), counts[NOT_ANALYSED].any()),
        ("No row", "square", css(palette.blank), counts[ABSENT].any()),
        ("Flagged row", "circle", palette.ink, blocks.cells.marks_rows),
    ]
    return [
        legend_entry(name, outlined(symbol, colour))
        for name, symbol, colour, is_shown in entries
        if is_shown
    ]
