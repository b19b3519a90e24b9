"""The choice among the charts behind an explanation."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from ddc.charts.evidence import COLUMN, OVER_TIME, PREDICTORS
from ddc.charts.evidence.frame import Figure
from ddc.ui import components
from ddc.ui.widgets.controls import NO_LABEL

ROW = "Its row"
# Four whole titles do not fit on one line.
_SHORT = {OVER_TIME: OVER_TIME, PREDICTORS: "Predictors", COLUMN: "Column", ROW: "Row"}


def one_of(charts: Mapping[str, Callable[[], Figure | None]], key: str) -> None:
    chosen = next(iter(charts), None)
    if len(charts) > 1:
        look: Any = NO_LABEL | {"required": True, "width": "stretch"}
        look["format_func"] = _SHORT.get if OVER_TIME in charts else str
        look["key"] = f"{key}_choice_{'_'.join(_SHORT[title] for title in charts)}"
        chosen = st.segmented_control("Evidence", list(charts), default=chosen, **look)
    if chosen and (figure := charts[chosen]()):
        components.figure(figure, key)
