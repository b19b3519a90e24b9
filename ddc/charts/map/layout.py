"""The room around and within a map: sizes, axes and the legend."""

import html
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddc.charts import style
from ddc.charts.map.cells import Blocks, Size
from ddc.charts.map.text import MapText

# In pixels.
_LEAST_BLOCK = 4
LABEL_HEIGHT, _LABEL_WIDTH = 13, 16
_ROOMY_ROW, _READABLE_ROW, VALUE_WIDTH = 30, 17, 46
_LETTER_WIDTH = 6.2
_TALLEST = 6000
_FRAME_HEIGHT, _INNER_FRAME, _FRAME_WIDTH = 130, 55, 200

_SMALL_MAP_ROWS = 40
_LONGEST_TICK, _LONGEST_COLUMN_TICK, _LONGEST_SPAN_TICK = 26, 20, 6
_MAP_SHARE = 0.92


@dataclass(frozen=True)
class Screen:
    """The room for the whole figure, in pixels."""

    width: int = 1000
    height: int = 560
    grows: bool = True  # to label every row of a small map

    @property
    def readable(self) -> tuple[int, int]:
        """How many rows and columns have room for their values."""
        rows = (self.height - _FRAME_HEIGHT) // _READABLE_ROW
        return rows, max((self.width - _FRAME_WIDTH) // VALUE_WIDTH, 1)

    def fitting_block(self, rows: int, columns: int) -> Size:
        most_rows = max((self.height - _FRAME_HEIGHT) // _LEAST_BLOCK, 1)
        most_columns = max((self.width - _FRAME_WIDTH) // _LEAST_BLOCK, 1)
        return Size(max(-(-rows // most_rows), 1), max(-(-columns // most_columns), 1))


class Tile(NamedTuple):
    """The size of one drawn block, in pixels."""

    height: float
    width: float

    @property
    def fits_a_value(self) -> bool:
        return self.height >= LABEL_HEIGHT and self.width >= VALUE_WIDTH


def _height(blocks: Blocks, screen: Screen) -> int:
    """The height of all tiles together."""
    rows, room = blocks.shape.rows, screen.height - _FRAME_HEIGHT
    labels_all = screen.grows and blocks.are_cells and rows <= _SMALL_MAP_ROWS
    if rows * _LEAST_BLOCK > room or labels_all:
        # The page may scroll, for blocks set by hand and to label every row of a small map.
        room = min(max(rows * (LABEL_HEIGHT + 1), room), _TALLEST)
    return min(room, rows * _ROOMY_ROW)


def tile_size(blocks: Blocks, screen: Screen) -> Tile:
    rows, columns = blocks.shape
    return Tile(_height(blocks, screen) / rows, (screen.width - _FRAME_WIDTH) / columns)


def outlined(symbol: str, colour: str, size: float = 12) -> dict[str, Any]:
    # The outline keeps dark marks visible on a dark page, and white ones on a light page.
    line = {"color": "#aab0b8", "width": 1}
    return {"symbol": symbol, "color": colour, "size": size, "line": line}


def legend_entry(name: str, symbol: str, colour: str) -> dict[str, Any]:
    entry = style.scatter("markers", x=[None], y=[None], name=name)
    return entry | {"marker": outlined(symbol, colour), "hoverinfo": "skip", "showlegend": True}


def full_layout(blocks: Blocks, screen: Screen) -> dict[str, Any]:
    """Lay out the tiles, and beside them the marks of flagged rows and the counts."""
    margin, inner = {"visible": False, "fixedrange": True}, _height(blocks, screen) + _INNER_FRAME
    return map_layout(blocks, screen) | {
        "xaxis2": margin | {"domain": [_MAP_SHARE + 0.003, _MAP_SHARE + 0.028], "range": [-1, 1]},
        "xaxis3": margin | {"domain": [_MAP_SHARE + 0.031, 1], "rangemode": "tozero"},
        "yaxis2": margin | {"domain": [0, 24 / inner], "autorange": "reversed"},
        "bargap": 0.2,
    }


def map_layout(blocks: Blocks, screen: Screen, share: float = _MAP_SHARE) -> dict[str, Any]:
    """Lay the tiles out in this share of the width. Their heights do not depend on it."""
    (rows, columns), text, height = blocks.shape, MapText(blocks), _height(blocks, screen)
    tile = tile_size(blocks, screen)
    bare = {"showgrid": False, "zeroline": False, "tickfont": {"size": 11}}
    short_spans = max(map(len, text.row_names(spans=False))) <= _LONGEST_SPAN_TICK
    row_names = text.row_names(_LONGEST_TICK, spans=short_spans)
    column_names = text.column_names(_LONGEST_COLUMN_TICK, spans=False)
    longest = max(len(html.unescape(name)) for name in column_names)
    level = longest * _LETTER_WIDTH < tile.width or longest <= 4
    column_room = max(longest * _LETTER_WIDTH, 30) if level else _LABEL_WIDTH
    left = 14 + _LETTER_WIDTH * max(len(html.unescape(name)) for name in row_names)
    top = 26 if level else 22 + 0.6 * _LETTER_WIDTH * longest
    across: dict[str, Any] = {"range": [-0.5, columns - 0.5], "domain": [0, share], "side": "top"}
    across |= _ticks(column_names, column_room / tile.width * _MAP_SHARE / share)
    down = {"range": [rows - 0.5, -0.5], "domain": [27 / (height + _INNER_FRAME), 1]}
    legend = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 0, "yanchor": "bottom"}
    legend |= {"xref": "container", "yref": "container", "font": {"size": 11}}
    if title := blocks.cells.title:
        legend["title"] = {"text": f"<b>{style.literal(title, _LONGEST_COLUMN_TICK)}</b>"}
    return {
        "height": height + _FRAME_HEIGHT,
        # Set here, because Plotly draws everything again to find margins itself.
        "margin": {"l": left, "r": 10, "t": top, "b": 34, "autoexpand": False},
        "paper_bgcolor": style.CLEAR,
        # Light in both themes: it draws the lines between tiles, and backs the dark row marks.
        "plot_bgcolor": style.css(style.BLANK),
        "xaxis": bare | across | {"tickangle": 0 if level else -40},
        "yaxis": bare | down | _ticks(row_names, LABEL_HEIGHT / tile.height),
        "legend": legend | {"itemclick": False, "itemdoubleclick": False},
        "hoverlabel": {"align": "left"},
    }


def _ticks(names: list[str], tiles_per_label: float) -> dict[str, Any]:
    step = max(int(np.ceil(tiles_per_label)), 1)
    return {"tickvals": list(range(0, len(names), step)), "ticktext": names[::step]}
