"""The colours of every chart, and user text that Plotly shows as typed."""

import html
import math
from typing import Any

import numpy as np

from ddc.wording import shortened

Colour = tuple[int, int, int]

REGULAR: Colour = (254, 243, 190)
HIGH: Colour = (226, 84, 60)
VERY_HIGH: Colour = (140, 8, 28)
LOW: Colour = (56, 128, 214)
VERY_LOW: Colour = (16, 52, 140)
MISSING: Colour = (255, 255, 255)
NOT_ANALYSED: Colour = (176, 180, 186)
OTHER: Colour = (134, 92, 40)
DECIDED: Colour = (150, 216, 172)
INK = "#1f2430"
ACCENT = "#14907F"
NEUTRAL = "#8a919c"

# Nothing in the toolbar may lead off this machine.
CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["sendChartToCloud", "sendDataToCloud", "select2d", "lasso2d"],
}


def css(colour: Colour) -> str:
    return "rgb({},{},{})".format(*colour)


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
        return (
            np.where(np.isfinite(value), value, np.array(None))
            if value.dtype.kind == "f"
            else value
        ).tolist()
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
