"""The cell map. It is plotted by position, so labels that repeat or look like dates stay put."""

import html
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ddc.analysis.result import Result, outcome_of
from ddc.charts import style
from ddc.charts.map_cells import (
    DECIDED,
    HIGH,
    LOW,
    MISSING,
    NOT_ANALYSED,
    STRAY_TEXT,
    Blocks,
    MapCells,
)
from ddc.charts.map_text import MapText
from ddc.errors import InputError
from ddc.wording import count

# In pixels.
_LEAST_BLOCK = 4
_LABEL_HEIGHT, _LABEL_WIDTH = 13, 16
_ROOMY_ROW, _READABLE_ROW, _VALUE_WIDTH = 30, 17, 46
_SMALL_MAP_ROWS = 40
_LETTER_WIDTH = 6.2
_TALLEST = 6000
_FRAME_HEIGHT, _FRAME_WIDTH = 130, 200
_LONGEST_TICK, _LONGEST_COLUMN_TICK, _LONGEST_SPAN_TICK = 26, 20, 6
_SYMBOLS = {
    "high": "triangle-up",
    "low": "triangle-down",
    "both": "diamond",
    "text": "x",
    "decided": "star",
}
# More shapes than this are slow to draw and too small to see.
_MOST_SYMBOLS, _MOST_TINY_SYMBOLS, _TINY_TILE = 1200, 300, 8
_MAP_SHARE = 0.92


@dataclass(frozen=True)
class Screen:
    """The room for the whole figure, in pixels."""

    width: int = 1000
    height: int = 560

    @property
    def readable(self) -> tuple[int, int]:
        """How many rows and columns have room for their values."""
        rows = (self.height - _FRAME_HEIGHT) // _READABLE_ROW
        return rows, max((self.width - _FRAME_WIDTH) // _VALUE_WIDTH, 1)

    def fitting_block(self, rows: int, columns: int) -> tuple[int, int]:
        most_rows = max((self.height - _FRAME_HEIGHT) // _LEAST_BLOCK, 1)
        most_columns = max((self.width - _FRAME_WIDTH) // _LEAST_BLOCK, 1)
        return max(-(-rows // most_rows), 1), max(-(-columns // most_columns), 1)


def cell_map(result: Result, block: tuple[int, int] = (1, 1)) -> go.Figure:
    """Draw a result as a Plotly heatmap, with `block` rows × columns of cells in each tile."""
    sizes = tuple(block) if isinstance(block, tuple | list) else ()
    if len(sizes) != 2 or not all(isinstance(n, Integral) and int(n) >= 1 for n in sizes):
        raise InputError(f"block cannot be {block!r}. Give rows and columns, such as (5, 5).")
    cells = MapCells(outcome_of(result))
    rows = np.arange(len(cells.states))
    if not rows.size:
        raise InputError("The result has no rows, so there is no map. Detect on at least one row.")
    blocks = Blocks(cells, rows, cells.columns, (int(sizes[0]), int(sizes[1])))
    return go.Figure(map_figure(blocks, Screen()))


def map_figure(blocks: Blocks, screen: Screen, with_hover: bool = True) -> dict[str, Any]:
    """As plain data: Plotly's own objects would check each of the many hover texts."""
    rows, columns = blocks.shape
    room = screen.height - _FRAME_HEIGHT
    if rows * _LEAST_BLOCK > room or (blocks.are_cells and rows <= _SMALL_MAP_ROWS):
        # The page may scroll, for blocks set by hand and to label every row of a small map.
        room = min(max(rows * (_LABEL_HEIGHT + 1), room), _TALLEST)
    height = min(room, rows * _ROOMY_ROW)
    tile = height / rows, (screen.width - _FRAME_WIDTH) / columns
    text = MapText(blocks)
    prints = blocks.are_cells and tile[0] >= _LABEL_HEIGHT and tile[1] >= _VALUE_WIDTH
    traces = [_tiles(blocks, text, tile, prints)]
    if with_hover:
        traces[0]["hovertext"] = text.hover().texts()
    if not prints:
        traces += _symbols(blocks, tile)
    traces += [_row_marks(blocks, tile), *_margins(blocks, text), *_legend(blocks)]
    return {"data": traces, "layout": _layout(blocks, text, tile, height + _FRAME_HEIGHT)}


def _tiles(
    blocks: Blocks, text: MapText, tile: tuple[float, float], prints: bool
) -> dict[str, Any]:
    # A heatmap takes one number a tile, so the number picks from a palette made for this map.
    packed, z = np.unique(blocks.colours @ [1 << 16, 1 << 8, 1], return_inverse=True)
    palette = [f"#{colour:06x}" for colour in packed.tolist()]
    palette += palette[-1:]
    top = len(palette) - 1
    trace = {
        "type": "heatmap",
        "z": z.reshape(blocks.shape),
        "zmin": 0,
        "zmax": top,
        "colorscale": [[index / top, colour] for index, colour in enumerate(palette)],
        "showscale": False,
        "hoverinfo": "text",
        "xgap": int(tile[1] >= 10),
        "ygap": int(min(tile) >= 10),
    }
    if prints:
        trace |= {"text": text.printed(), "texttemplate": "%{text}", "textfont": {"size": 11}}
    return trace


def _symbols(blocks: Blocks, tile: tuple[float, float]) -> list[dict[str, Any]]:
    """Shapes say what the colours say, for readers who cannot tell the hues apart."""
    counts = blocks.counts
    high, low = counts[HIGH] > 0, counts[LOW] > 0
    places = {
        "high": high & ~low,
        "low": low & ~high,
        "both": high & low,
        "text": (counts[STRAY_TEXT] > 0) & ~high & ~low,
    }
    places["decided"] = (counts[DECIDED] > 0) & (blocks.findings == 0)
    marked = np.sort(blocks.findings[blocks.findings > 0])
    most = _MOST_TINY_SYMBOLS if min(tile) < _TINY_TILE else _MOST_SYMBOLS
    least = marked[-most - 1] + 1 if len(marked) > most else 0
    is_dark = blocks.colours @ [0.3, 0.59, 0.11] < 150
    traces = []
    for kind, where in places.items():
        y, x = np.nonzero(where & (blocks.findings >= least))
        marker = {
            "symbol": _SYMBOLS[kind],
            "size": float(np.clip(0.7 * min(tile), 3, 8)),
            "color": is_dark[y, x].astype(np.uint8),
            "colorscale": [[0, style.INK], [1, "#ffffff"]],
            "cmin": 0,
            "cmax": 1,
            "opacity": 0.8 if min(tile) >= 8 else 0.55,
        }
        traces += [_overlay(x, y, mode="markers", marker=marker)] * bool(x.size)
    if tile[0] >= 9 and tile[1] >= 18:
        y, x = np.nonzero(counts[MISSING] == counts.sum(axis=0))
        traces.append(
            _overlay(x, y, mode="text", text="NA", textfont={"size": 9, "color": style.INK})
        )
    return traces


def _overlay(x: np.ndarray, y: np.ndarray, **look: object) -> dict[str, Any]:
    return {"type": "scatter", "x": x, "y": y, "hoverinfo": "skip", "showlegend": False, **look}


def _row_marks(blocks: Blocks, tile: tuple[float, float]) -> dict[str, Any]:
    rows = np.flatnonzero(blocks.flagged_rows)
    names = MapText(blocks).row_names()
    return {
        "type": "scatter",
        "mode": "markers",
        "xaxis": "x2",
        "x": np.zeros(len(rows)),
        "y": rows,
        "marker": _marker("circle", style.INK, float(np.clip(tile[0], 8, 12))),
        "hovertext": [
            f"<b>{names[i]}</b><br>{count(blocks.flagged_rows[i], 'flagged row')}" for i in rows
        ],
        "hoverinfo": "text",
        "showlegend": False,
    }


def _margins(blocks: Blocks, text: MapText) -> list[dict[str, Any]]:
    """The count of findings in each row and column of tiles."""
    bars = {
        "type": "bar",
        "marker": {"color": style.NEUTRAL, "line": {"width": 0}},
        "showlegend": False,
    }
    rows, columns = blocks.findings.sum(axis=1), blocks.findings.sum(axis=0)
    return [
        bars
        | {"x": rows, "y": np.arange(len(rows)), "xaxis": "x3", "orientation": "h"}
        | {
            "hovertext": text.row_names(),
            "hovertemplate": "%{hovertext}: %{x} flagged<extra></extra>",
        },
        bars
        | {"x": np.arange(len(columns)), "y": columns, "yaxis": "y2"}
        | {
            "hovertext": text.column_names(),
            "hovertemplate": "%{hovertext}: %{y} flagged<extra></extra>",
        },
    ]


def _marker(symbol: str, colour: str, size: float = 12) -> dict[str, Any]:
    # The outline keeps dark marks visible on a dark page, and white ones on a light page.
    return {
        "symbol": symbol,
        "color": colour,
        "size": size,
        "line": {"color": "#aab0b8", "width": 1},
    }


def _legend(blocks: Blocks) -> list[dict[str, Any]]:
    counts = blocks.counts
    entries = [
        ("Regular", "square", style.css(style.REGULAR), True),
        ("Too high", _SYMBOLS["high"], "#d9442f", True),
        ("Too low", _SYMBOLS["low"], "#2f74cc", True),
        ("Both", _SYMBOLS["both"], "#96589c", (counts[HIGH] * counts[LOW]).any()),
        ("Text", _SYMBOLS["text"], style.css(style.STRAY_TEXT), counts[STRAY_TEXT].any()),
        ("Decided", _SYMBOLS["decided"], style.css(style.DECIDED), counts[DECIDED].any()),
        ("Missing", "square", style.css(style.MISSING), True),
        ("Not analysed", "square", style.css(style.NOT_ANALYSED), counts[NOT_ANALYSED].any()),
        ("Flagged row", "circle", style.INK, True),
    ]
    return [
        {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "name": name}
        | {"marker": _marker(symbol, colour), "hoverinfo": "skip", "showlegend": True}
        for name, symbol, colour, shown in entries
        if shown
    ]


def _layout(
    blocks: Blocks, text: MapText, tile: tuple[float, float], height: int
) -> dict[str, Any]:
    rows, columns = blocks.shape
    bare = {"showgrid": False, "zeroline": False, "tickfont": {"size": 11}}
    margin = {"visible": False, "fixedrange": True}
    short_spans = max(map(len, text.row_names(spans=False))) <= _LONGEST_SPAN_TICK
    row_names = text.row_names(_LONGEST_TICK, spans=short_spans)
    column_names = text.column_names(_LONGEST_COLUMN_TICK, spans=False)
    longest = max(len(html.unescape(name)) for name in column_names)
    level = longest * _LETTER_WIDTH < tile[1] or longest <= 4
    column_room = max(longest * _LETTER_WIDTH, 30) if level else _LABEL_WIDTH
    left = 14 + _LETTER_WIDTH * max(len(html.unescape(name)) for name in row_names)
    top = 26 if level else 22 + 0.6 * _LETTER_WIDTH * longest
    return {
        "height": height,
        # Set here, because Plotly draws everything again to find margins itself.
        "margin": {"l": left, "r": 10, "t": top, "b": 34, "autoexpand": False},
        "paper_bgcolor": "rgba(0,0,0,0)",
        # Light in both themes: it draws the lines between tiles, and backs the dark row marks.
        "plot_bgcolor": "#f1efe6",
        "xaxis": bare
        | _ticks(column_names, column_room / tile[1])
        | {"range": [-0.5, columns - 0.5], "domain": [0, _MAP_SHARE], "side": "top"}
        | {"tickangle": 0 if level else -40},
        "xaxis2": margin | {"domain": [_MAP_SHARE + 0.003, _MAP_SHARE + 0.028], "range": [-1, 1]},
        "xaxis3": margin | {"domain": [_MAP_SHARE + 0.031, 1], "rangemode": "tozero"},
        "yaxis2": margin | {"domain": [0, 24 / (height - 75)], "autorange": "reversed"},
        "bargap": 0.2,
        "yaxis": bare
        | _ticks(row_names, _LABEL_HEIGHT / tile[0])
        | {"range": [rows - 0.5, -0.5], "domain": [27 / (height - 75), 1]},
        "legend": {
            "orientation": "h",
            "x": 0.5,
            "xanchor": "center",
            "y": 0,
            "yref": "container",
            "xref": "container",
        }
        | {"yanchor": "bottom", "itemclick": False, "itemdoubleclick": False, "font": {"size": 11}},
        "hoverlabel": {"align": "left"},
    }


def _ticks(names: list[str], tiles_per_label: float) -> dict[str, Any]:
    step = max(int(np.ceil(tiles_per_label)), 1)
    return {"tickvals": list(range(0, len(names), step)), "ticktext": names[::step]}
