"""The room around and within a map: sizes, axes and the legend."""

import html
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddc.charts import style
from ddc.charts.map.cells import Blocks, Size
from ddc.charts.map.text import MapText
from ddc.charts.style import Palette

# In pixels.
_LEAST_BLOCK = 4
_LABEL_HEIGHT = 13
_ROOMY_ROW = 30
_READABLE_ROW = 17
_READABLE_COLUMN = 46
_VALUE_WIDTH = 42
_LETTER_WIDTH = 6.2
_MEAN_LETTER_WIDTH = 5.7
_TALLEST = 6000
_FRAME_HEIGHT = 130
_FRAME_WIDTH = 200  # the usual room for all but the tiles
_GAP = 3
_DOTS = 16
_ROW_COUNTS = 28
_COLUMN_COUNTS = 24
_BESIDE = 2 * _GAP + _DOTS + _ROW_COUNTS
_BELOW = _GAP + _COLUMN_COUNTS
_LEGEND_MARGIN = 15
_LEGEND_LINE = 19
_LEGEND_SYMBOL = 45

_SMALL_MAP_ROWS = 40
_SHORTEST_TICK = 14
_LONGEST_TICK = 28
_LONGEST_COLUMN_TICK = 20
_TICK_SHARE = 0.27  # of the width, at most, for the names of the rows
_SLANT = 40
_STEEP_SLANT = 60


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
        return rows, max((self.width - _FRAME_WIDTH) // _READABLE_COLUMN, 1)

    def fitting_block(self, rows: int, columns: int) -> Size:
        """Return the smallest block with which this many rows and columns fit the screen."""
        most_rows = max((self.height - _FRAME_HEIGHT) // _LEAST_BLOCK, 1)
        most_columns = max((self.width - _FRAME_WIDTH) // _LEAST_BLOCK, 1)
        return Size(max(-(-rows // most_rows), 1), max(-(-columns // most_columns), 1))


class Tile(NamedTuple):
    """The size of one drawn block, in pixels."""

    height: float
    width: float

    @property
    def fits_a_value(self) -> bool:
        """Whether there is room to print a value in the tile."""
        return self.height >= _LABEL_HEIGHT and self.width >= _VALUE_WIDTH


class Frame:
    """The labels around the tiles, and the room that they leave. Lengths are in pixels."""

    def __init__(self, blocks: Blocks, screen: Screen) -> None:
        self._blocks = blocks
        self._screen = screen
        text = MapText(blocks)
        letters = _TICK_SHARE * screen.width / _LETTER_WIDTH
        self._row_names = text.row_names(int(np.clip(letters, _SHORTEST_TICK, _LONGEST_TICK)))
        self._column_names = text.column_names(_LONGEST_COLUMN_TICK)
        self._left = 14 + _LETTER_WIDTH * _most_letters(self._row_names)
        rows, columns = blocks.shape
        width = (screen.width - self._left - _GAP - _BESIDE) / columns
        longest = _most_letters(self._column_names)
        if longest * _LETTER_WIDTH + _GAP < width or longest <= 4:
            self._slant = 0
            self._top = 26.0
            overhang = 0.0
            self._column_room = longest * _LETTER_WIDTH + _GAP
        else:
            is_roomy = width * math.sin(math.radians(_SLANT)) >= _LABEL_HEIGHT + 2
            self._slant = _SLANT if is_roomy else _STEEP_SLANT
            rise = math.sin(math.radians(self._slant))
            run = math.cos(math.radians(self._slant))
            self._top = 22 + rise * _MEAN_LETTER_WIDTH * longest
            self._column_room = (_LABEL_HEIGHT + 1) / rise
            overhang = run * _LETTER_WIDTH * _most_letters(self._column_names[-2:]) - width / 2
        self._right = max(_GAP, overhang - _BESIDE)
        self._width = screen.width - self._left - self._right
        self._height = self._height_of_tiles()
        self.tile = Tile(self._height / rows, (self._width - _BESIDE) / columns)

    def _height_of_tiles(self) -> float:
        screen = self._screen
        rows = self._blocks.shape.rows
        room = screen.height - self._top - _BELOW - _LEGEND_MARGIN - _LEGEND_LINE
        labels_all = screen.grows and self._blocks.are_cells and rows <= _SMALL_MAP_ROWS
        if rows * _LEAST_BLOCK > screen.height - _FRAME_HEIGHT or labels_all:
            # The page may scroll, for blocks set by hand and to label every row of a small map.
            room = min(max(rows * (_LABEL_HEIGHT + 1), room), _TALLEST)
        return min(room, rows * _ROOMY_ROW)

    def full_layout(self, traces: list[dict[str, Any]], palette: Palette) -> dict[str, Any]:
        """Lay out the tiles, and beside them the marks of flagged rows and the counts."""
        lengths = [_BESIDE, _BESIDE - _GAP, _ROW_COUNTS + _GAP, _ROW_COUNTS]
        tiles, dots, dots_end, counts = (1 - length / self._width for length in lengths)
        margin = {"visible": False, "fixedrange": True}
        below = self._share_below(_COLUMN_COUNTS)
        return self.layout(traces, palette, tiles) | {
            "xaxis2": margin | {"domain": [dots, dots_end], "range": [-1, 1]},
            "xaxis3": margin | {"domain": [counts, 1], "rangemode": "tozero"},
            "yaxis2": margin | {"domain": [0, below], "autorange": "reversed"},
            "bargap": 0.2,
        }

    def layout(
        self, traces: list[dict[str, Any]], palette: Palette, share: float
    ) -> dict[str, Any]:
        """Lay the tiles out in this share of the width.

        Their heights depend neither on that nor on the legend, so two maps stay level.
        """
        rows, columns = self._blocks.shape
        bare = {"showgrid": False, "zeroline": False, "tickfont": {"size": 11}}
        across: dict[str, Any] = {"range": [-0.5, columns - 0.5], "domain": [0, share]}
        across |= _ticks(self._column_names, self._column_room * columns / (share * self._width))
        down = {"range": [rows - 0.5, -0.5], "domain": [self._share_below(_BELOW), 1]}
        down |= _ticks(self._row_names, (_LABEL_HEIGHT + 0.5) / self.tile.height)
        title = style.literal(self._blocks.cells.title, _LONGEST_COLUMN_TICK)
        legend = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": 0, "yanchor": "bottom"}
        legend |= {"xref": "container", "yref": "container", "font": {"size": 11}}
        if title:
            legend["title"] = {"text": f"<b>{title}</b>"}
        names = [trace["name"] for trace in traces if trace.get("showlegend")]
        bottom = _LEGEND_MARGIN + _LEGEND_LINE * _legend_lines(names, title, self._screen.width)
        margin = {"l": self._left, "r": self._right, "t": self._top, "b": bottom}
        return {
            "height": round(self._top + self._height + _BELOW + bottom),
            # Set here, because Plotly draws everything again to find margins itself.
            "margin": margin | {"autoexpand": False},
            "paper_bgcolor": style.CLEAR,
            "plot_bgcolor": style.css(palette.blank),
            "xaxis": bare | across | {"side": "top", "tickangle": -self._slant},
            "yaxis": bare | down,
            "legend": legend | {"itemclick": False, "itemdoubleclick": False},
            "hoverlabel": {"align": "left"},
        }

    def _share_below(self, length: float) -> float:
        return length / (self._height + _BELOW)


def outlined(symbol: str, colour: str, size: float = 12) -> dict[str, Any]:
    """Return a marker style with a grey outline."""
    # The outline keeps dark marks visible on a dark page, and white ones on a light page.
    line = {"color": style.NEUTRAL, "width": 1}
    return {"symbol": symbol, "color": colour, "size": size, "line": line}


def legend_entry(name: str, marker: dict[str, Any]) -> dict[str, Any]:
    """Return an empty trace that only adds a line to the legend."""
    entry = style.scatter("markers", x=[None], y=[None], name=name)
    return entry | {"marker": marker, "hoverinfo": "skip", "showlegend": True}


def _legend_lines(names: list[str], title: str, width: float) -> int:
    """Plotly sets a legend that is too long for one line in columns as wide as its widest entry."""
    widths = [_LEGEND_SYMBOL + _MEAN_LETTER_WIDTH * len(name) for name in names]
    width -= _LETTER_WIDTH * _most_letters([title]) + 10
    if sum(widths) <= width:
        return 1
    return math.ceil(len(names) / max(width // max(widths), 1))


def _most_letters(names: list[str]) -> int:
    return max(len(html.unescape(name)) for name in names)


def _ticks(names: list[str], tiles_per_label: float) -> dict[str, Any]:
    step = max(int(np.ceil(tiles_per_label)), 1)
    return {"tickvals": list(range(0, len(names), step)), "ticktext": names[::step]}
