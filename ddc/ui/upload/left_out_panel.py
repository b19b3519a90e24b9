"""The rows and columns that are not analysed, and the ticks that bring rows back."""

import numpy as np
import pandas as pd
import streamlit as st

from ddc.analysis.selection import Selection
from ddc.errors import InputError
from ddc.project.rereading import rows_back_after
from ddc.session.grid_messages import ODD_ROWS
from ddc.session.session import Session
from ddc.ui.upload.reading_panel import reread
from ddc.ui.widgets.controls import button
from ddc.ui.widgets.grids import grid
from ddc.ui.widgets.grids.lists import show_records
from ddc.wording import count
from ddc.workbook import Table
from ddc.workbook.layout.left_out.odd_rows import ODD_ROW_REASONS

_COLUMNS = {
    "Bring back": grid.Column(90),
    "Where": grid.Column(100),
    "The reader's reason": grid.Column(340),
    "Its cells": grid.Column(400),
}
_FIRST_CELLS = 12


def left_out(session: Session) -> None:
    """List the rows and columns that are not analysed, and why."""
    table = session.table
    if table.odd_rows:
        _by_the_reader(session, table)
    try:
        _by_the_analysis(table, session.selection)
    except InputError:
        st.caption("The table cannot be analysed as it is. The reason stands above.")


def _by_the_reader(session: Session, table: Table) -> None:
    rows = sorted(table.odd_rows)

    def bring_back(wanted: dict[int, bool]) -> None:
        reread(session, rows_back=rows_back_after(session.table, wanted))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"**{count(len(rows), 'row')} not taken for data.** :gray[Tick one that is data to "
            "bring it back. Untick it to leave it out again.]",
            width="stretch",
        )
        if len(rows) > 1:
            any_out = bool(table.left_out_rows)
            label = "Bring all back" if any_out else "Leave all out"
            button(label, lambda: bring_back(dict.fromkeys(rows, any_out)))
    lines: dict[int, tuple[bool | str, ...]] = {
        int(table.file_rows[row]): (
            row not in table.left_out_rows,
            place,
            ODD_ROW_REASONS[table.odd_rows[row]],
            cells,
        )
        for row, place, cells in zip(
            rows, table.row_places(rows), _first_cells(table, rows), strict=True
        )
    }
    grid.ticked_list(session, ODD_ROWS, "Rows not taken for data", _COLUMNS, lines, 230)


def _first_cells(table: Table, rows: list[int]) -> list[str]:
    columns = table.layout.columns[:_FIRST_CELLS]
    texts = table.grid.texts(columns, table.layout.rows[rows]).to_numpy(zero_copy_only=False)
    by_row = np.reshape(texts, (len(columns), -1)).T
    return [" | ".join(filter(None, cells)) for cells in by_row]


def _by_the_analysis(table: Table, selection: Selection) -> None:
    others = [
        entry
        for entry in selection.left_out
        if entry.kind != "row" or entry.position not in table.left_out_rows
    ]
    if not others:
        every = "Every other" if table.left_out_rows else "Every"
        st.caption(f"{every} row and column is analysed.")
        return
    kinds = {item.kind for item in others}
    hints = ["They come through in the export."]
    if "column" in kinds:
        hints.append("A column's role is changed under *Roles and valid ranges*.")
    if "row" in kinds:
        hints.append(
            "The rows below cannot be brought back here, as the analysis itself leaves them out. "
            "One that you dropped returns when you take that decision back in Review."
        )
    st.markdown(f"**Not analysed as numbers.** :gray[{' '.join(hints)}]")
    names = {"column": table.names, "row": table.row_labels if "row" in kinds else []}
    # Rows come first: they are fewer, and less expected.
    others.sort(key=lambda item: item.kind != "row")
    records = [(kind, names[kind][k], why) for kind, k, why in others]
    show_records(pd.DataFrame(records, columns=["What", "Name", "Why"]), 370)
