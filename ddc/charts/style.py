"""The colours of every chart, and user text that Plotly shows as typed."""

import html
import math
from typing import Any

import numpy as np

from ddc.arrays import Mask
from ddc.wording import shortened

Colour = tuple[int, int, int]

REGULAR: Colour = (254, 243, 190)
HIGH: Colour = (226, 84, 60)
VERY_HIGH: Colour = (140, 8, 28)
LOW: Colour = (56, 128, 214)
VERY_LOW: Colour = (16, 52, 140)
MISSING: Colour = (255, 255, 255)
NOT_ANALYSED: Colour = (176, 180, 186)
BLANK: Colour = (241, 239, 230)
OTHER: Colour = (134, 92, 40)
DECIDED: Colour = (150, 216, 172)
INK = "#1f2430"
ACCENT = "#14907F"
NEUTRAL = "#8a919c"
CLEAR = "rgba(0,0,0,0)"
MARGIN = {"l": 10, "r": 10, "t": 30, "b": 10}

# Nothing in the toolbar may lead off this machine.
_BUTTONS = ["sendChartToCloud", "sendDataToCloud", "select2d", "lasso2d"]
CONFIG = {"displaylogo": False, "showSendToCloud": False, "modeBarButtonsToRemove": _BUTTONS}


def css(colour: Colour) -> str:
    return "rgb({},{},{})".format(*colour)


def scatter(mode: str, **properties: Any) -> dict[str, Any]:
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
        return {key: plain_data(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(each) for each in value]
    if isinstance(value, np.ndarray):
        is_float = value.dtype.kind == "f"
        return (np.where(np.isfinite(value), value, np.array(None)) if is_float else value).tolist()
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
