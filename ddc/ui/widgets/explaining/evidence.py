"""The evidence under an explanation: a choice of charts, or rows side by side."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import streamlit as st

from ddc.charts.evidence import COLUMN, OVER_TIME, PREDICTORS
from ddc.charts.evidence.frame import Figure
from ddc.findings import Dataset, Records
from ddc.review.decisions import Target
from ddc.review.summary import records_table
from ddc.ui import components
from ddc.ui.widgets.controls import NO_LABEL
from ddc.ui.widgets.grids.lists import IN_FOCUS, list_look

ROW = "Its row"
_HEIGHT = 200
_MOST_COLUMNS = 60
# Four whole titles do not fit on one line.
_SHORT = {OVER_TIME: OVER_TIME, PREDICTORS: "Predictors", COLUMN: "Column", ROW: "Row"}


def side_by_side(dataset: Dataset, records: Records, focus: Target) -> None:
    """Show the rows that explain a finding, with the explained one tinted."""
    table = dataset.table
    rows = records.rows
    cells = records_table(dataset, records._replace(columns=records.columns[:_MOST_COLUMNS]))
    names = [dataset.row_labels[row] for row in rows]
    if table and (table.label_column in records.columns or len({*names}) < len(names)):
        names = [f"row {table.file_rows[row] + 1}" for row in rows]
    if len(rows) > 1:
        cells.insert(0, " ", names)
    looks = pd.DataFrame("", cells.index, cells.columns)
    if len(rows) > 1:
        looks.loc[[row == focus.row for row in rows]] = IN_FOCUS
    st.dataframe(cells.style.apply(lambda _: looks, axis=None), **list_look(len(rows), _HEIGHT))


def one_of(charts: Mapping[str, Callable[[], Figure | None]], key: str) -> None:
    """Show one of the charts, with a switch if there are several."""
    chosen = next(iter(charts), None)
    if len(charts) > 1:
        look: Any = NO_LABEL | {"required": True, "width": "stretch"}
        look["format_func"] = _SHORT.get if OVER_TIME in charts else str
        look["key"] = f"{key}_choice_{'_'.join(_SHORT[title] for title in charts)}"
        chosen = st.segmented_control("Evidence", list(charts), default=chosen, **look)
    if chosen and (figure := charts[chosen]()):
        components.figure(figure, key)
