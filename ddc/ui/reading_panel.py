"""What was read from the file, and the controls that change it."""

import pandas as pd
import streamlit as st

from ddc.analysis.selection import Selection
from ddc.errors import InputError
from ddc.tables.options import ROLES
from ddc.tables.table import Table
from ddc.tables.workbook import Workbook
from ddc.ui.widgets import bind, guarded, show_records
from ddc.ui.workspace import Workspace

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 1000, 200
_TABLE_HEIGHT = 400
_ROW_NUMBERS = -1


def sheet_choice(workspace: Workspace, table: Table) -> None:
    if isinstance(table.origin, Workbook) and len(table.origin.sheets) > 1:
        choice = bind("sheet", table.origin.sheet, lambda sheet: workspace.reread(sheet=sheet))
        st.selectbox("Sheet", table.origin.sheets, **choice)


def label_choice(workspace: Workspace, table: Table) -> None:
    def store(column: int) -> None:
        workspace.reread(label=column != _ROW_NUMBERS and table.names[column])

    st.selectbox(
        "Column that names the rows",
        [_ROW_NUMBERS, *range(len(table.names))],
        format_func=lambda j: "None: use row numbers" if j == _ROW_NUMBERS else table.names[j],
        **bind("label", _ROW_NUMBERS if table.label_column is None else table.label_column, store),
    )


def preview(table: Table) -> None:
    shown = table.frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS].copy()
    strays = [
        cell for cell in table.stray_text if cell[0] < len(shown) and cell[1] < shown.shape[1]
    ]
    for column in {column for _, column in strays}:
        shown.isetitem(column, pd.array(table.texts(column)[: len(shown)]))
    show_records(shown, _TABLE_HEIGHT)
    if shown.shape != table.frame.shape:
        rows, columns = shown.shape
        st.caption(
            f"The preview stops at {rows:,} rows and {columns} columns. The analysis does not."
        )


def column_roles(workspace: Workspace, table: Table) -> None:
    try:
        reasons = workspace.selection.left_out_columns
    except InputError:
        reasons = table.left_out_columns
    key = f"roles_{workspace.readings}"

    def store() -> None:
        edited = st.session_state[key]["edited_rows"]
        chosen = {table.names[int(row)]: change["Role"] for row, change in edited.items()}
        workspace.reread(roles={**table.options.roles, **chosen})

    st.caption(
        "Double-click a role to change it. A *protected* column is analysed but never changed; "
        "*label* and *ignored* columns pass through untouched."
    )
    columns = {
        "Column": table.names,
        "Role": [role.name for role in table.roles],
        "Analysed": [
            f"No: {reasons[j]}" if j in reasons else "Yes" for j in range(len(table.names))
        ],
    }
    st.data_editor(
        pd.DataFrame(columns),
        key=key,
        on_change=guarded(store),
        hide_index=True,
        height=min(_TABLE_HEIGHT - 30, 31 * len(table.names) + 39),
        row_height=31,
        disabled=["Column", "Analysed"],
        column_config={"Role": st.column_config.SelectboxColumn(options=ROLES, required=True)},
    )


def left_out(selection: Selection) -> None:
    records = [
        *(("Row", selection.row_labels[i], why) for i, why in selection.left_out_rows.items()),
        *(
            ("Column", selection.frame.columns[j], why)
            for j, why in selection.left_out_columns.items()
        ),
    ]
    if records:
        st.caption("These are not analysed. They come through in the export, untouched.")
        show_records(pd.DataFrame(records, columns=["What", "Name", "Why"]), _TABLE_HEIGHT - 30)
    else:
        st.caption("Every row and column is analysed.")
