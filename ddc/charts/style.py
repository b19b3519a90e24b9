"""The colours of every chart, and helpers for Plotly figures as plain data."""

import html
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ddc.arrays import Mask
from ddc.wording import shortened

Colour = tuple[int, int, int]

HIGH: Colour = (226, 84, 60)
LOW: Colour = (56, 128, 214)
OTHER: Colour = (134, 92, 40)
ACCENT = "#14907F"
NEUTRAL = "#8a919c"
CLEAR = "rgba(0,0,0,0)"
MARGIN = {"l": 10, "r": 10, "t": 30, "b": 10}

# Nothing in the toolbar may lead off this machine.
_BUTTONS = ["sendChartToCloud", "sendDataToCloud", "select2d", "lasso2d"]
CONFIG = {"displaylogo": False, "showSendToCloud": False, "modeBarButtonsToRemove": _BUTTONS}


class Palette(NamedTuple):
    """The colours of a map on a light or on a dark page."""

    regular: Colour
    high: Colour
    very_high: Colour
    low: Colour
    very_low: Colour
    both: Colour
    other: Colour
    decided: Colour
    missing: Colour
    not_analysed: Colour
    blank: Colour  # also between the tiles, and behind the counts
    ink: str
    paper: str
    flagged_row: str  # by a rowwise method
    some_flagged: str  # a block of rows, of which it flags few
    no_longer: str  # the mark of a flag that has gone
    least_tint: float  # of a block with any finding, so that one cell in thousands shows
    backing_blue: int  # the blue under that tint, since blue over yellow would pass for grey


LIGHT = Palette(
    regular=(254, 243, 190),
    high=HIGH,
    very_high=(140, 8, 28),
    low=LOW,
    very_low=(16, 52, 140),
    both=(150, 88, 156),
    other=OTHER,
    decided=(150, 216, 172),
    missing=(255, 255, 255),
    not_analysed=(176, 180, 186),
    blank=(241, 239, 230),
    ink="#1f2430",
    paper="#ffffff",
    flagged_row="#1f2430",
    some_flagged="#c4c7cc",
    no_longer="#007a5a",
    least_tint=0.2,
    backing_blue=235,
)
# Here it is brightness that stands out, so a cell that is further off is brighter.
DARK = Palette(
    regular=(60, 56, 40),
    high=(176, 62, 48),
    very_high=(228, 50, 44),
    low=(46, 100, 176),
    very_low=(28, 116, 244),
    both=(140, 84, 150),
    other=(160, 112, 44),
    decided=(40, 124, 84),
    missing=(12, 12, 12),
    not_analysed=(84, 88, 96),
    blank=(36, 35, 31),
    ink="#ececea",
    paper="#171614",
    flagged_row="#bfc1c4",
    some_flagged="#66686c",
    no_longer="#4fe0b0",
    least_tint=0.4,
    backing_blue=64,
)


def css(colour: Colour) -> str:
    """Write a colour in CSS notation."""
    return "rgb({},{},{})".format(*colour)


def scatter(mode: str, **properties: Any) -> dict[str, Any]:
    """Return a Plotly scatter trace as plain data."""
    return {"type": "scatter", "mode": mode, **properties}


def two_colours(which: Mask, otherwise: str, colour: str) -> dict[str, Any]:
    """Colour markers by a mask, which Plotly draws far faster than a list of colours."""
    scale = [[0, otherwise], [1, colour]]
    return {"color": which.astype(np.uint8), "colorscale": scale, "cmin": 0, "cmax": 1}


def literal(text: object, longest: int = 80) -> str:
    """Shorten a user's text, and escape it so that Plotly reads no tags in it."""
    return html.escape(shortened(text, longest), quote=False)


def plain_data(value: Any) -> Any:
    """A figure's data as JSON can hold it: lists for arrays, and None for NaN."""
    if isinstance(value, dict):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, np.ndarray):
        is_float = value.dtype.kind == "f"
        return (np.where(np.isfinite(value), value, np.array(None)) if is_float else value).tolist()
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def in_both_themes(draw: Callable[[Palette], dict[str, Any]]) -> dict[str, Any]:
    """The light figure as plain data, with what differs on a dark page under "dark".

    Only the browser knows its theme for sure, and a saved picture is light in either.
    """
    light = plain_data(draw(LIGHT))
    dark = plain_data(draw(DARK))
    traces = [_differing(*pair) for pair in zip(light["data"], dark["data"], strict=True)]
    layout = _differing(light["layout"], dark["layout"])
    return {**light, "dark": {"data": traces, "layout": layout}}


def _differing(light: dict[str, Any], dark: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in dark.items() if value != light.get(key)}
