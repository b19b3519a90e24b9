"""The files that the export page offers."""

import re
from collections.abc import Callable
from pathlib import PurePath

import pandas as pd
import streamlit as st

from ddc.review.cleaning import Plan, plan_cleaning, plan_paper_imputation
from ddc.review.exporting import findings_list
from ddc.tables import change_log
from ddc.tables.edits import Written
from ddc.tables.records import records_file
from ddc.tables.table import Table
from ddc.tables.workbook import Workbook
from ddc.tables.writing import own_suffix, write_table
from ddc.ui.widgets import bind, bind_field, show_records
from ddc.ui.workspace import Workspace
from ddc.wording import count, number

_PREVIEWED_CHANGES = 2000


def format_choice(workspace: Workspace) -> str:
    own = own_suffix(workspace.require_table())
    suffixes = list(dict.fromkeys([own, ".csv", ".xlsx"]))
    suffix = workspace.export_suffix if workspace.export_suffix in suffixes else own
    st.segmented_control(
        "Format",
        suffixes,
        format_func=lambda each: re.sub(r"[\W_]", "", each).upper(),
        required=True,
        **bind("format", suffix, lambda new: setattr(workspace, "export_suffix", new)),
    )
    return suffix


def formula_choice(workspace: Workspace) -> None:
    origin = workspace.require_table().origin
    if isinstance(origin, Workbook) and origin.can_be_patched:
        choice = bind_field(workspace, "cleaning", "overwrite_formulas")
        st.checkbox("Overwrite flagged formulas too", **choice)


def cleaned_file(workspace: Workspace, suffix: str) -> tuple[Plan, Written]:
    """Made before the click, so that what cannot be kept is said before the download."""
    table, inputs = workspace.require_table(), (workspace.outcome, workspace.cleaning)
    with st.spinner("Writing the file…", show_time=True):
        plan = workspace.keep("plan", inputs, lambda: plan_cleaning(table, *inputs))
        file = workspace.keep(
            "file", (inputs, suffix), lambda: write_table(table, plan.edits, suffix)
        )
    return plan, file


def download_cleaned(workspace: Workspace, plan: Plan, file: Written, suffix: str) -> None:
    state = "cleaned" if plan.edits.changes or plan.edits.dropped_rows else "marked"
    name = _file_name(workspace.require_table(), state, suffix)
    _button(f"Download the {state} table", file.content, name, primary=True)


def download_others(workspace: Workspace, suffix: str) -> None:
    # These run later, outside the visitor's session, so they close over what they need.
    table, outcome = workspace.require_table(), workspace.outcome
    list_suffix = ".xlsx" if suffix.startswith(".xls") else ".csv"
    _button(
        "List of findings",
        lambda: records_file(findings_list(table, outcome), list_suffix, "Findings"),
        _file_name(table, "findings", list_suffix),
    )
    _button(
        "The paper's imputed table",
        lambda: write_table(table, plan_paper_imputation(table, outcome).edits, suffix).content,
        _file_name(table, "imputed", suffix),
        explanation="DDC's own prediction in every flagged and missing cell, real extremes too.",
    )


def _button(
    label: str,
    data: bytes | Callable[[], bytes],
    name: str,
    primary: bool = False,
    explanation: str | None = None,
) -> None:
    st.download_button(
        label,
        data,
        name,
        help=explanation,
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
        width="stretch",
    )


def _file_name(table: Table, ending: str, suffix: str) -> str:
    stem = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", PurePath(table.source.name).stem)[:100]
    return f"{stem}-{ending}{suffix}"


def effect_of(plan: Plan) -> str:
    edits = plan.edits
    changed, dropped = len(edits.changes), len(edits.dropped_rows)
    if not changed and not dropped:
        return f"No value changes. {count(len(edits.cells), 'cell')} marked."
    rows = f" and {count(dropped, 'row')} dropped" if dropped else ""
    return f"{count(changed, 'cell')} changed{rows}."


def preview_changes(table: Table, plan: Plan) -> None:
    edits = plan.edits
    records = [
        (
            table.address(edit.row, edit.column),
            table.row_labels[edit.row],
            table.names[edit.column],
            before := _shown(change_log.old_value(table, edit.row, edit.column)),
            _shown(edit.value) if edit.changes else f"{before} (kept)",
            edit.reason,
        )
        for edit in sorted(edits.cells, key=lambda edit: not edit.changes)[:_PREVIEWED_CHANGES]
    ]
    records[:0] = [
        ("", table.row_labels[row], "", "", "(dropped)", "The row deviates as a whole.")
        for row in sorted(edits.dropped_rows)[:_PREVIEWED_CHANGES]
    ]
    if records:
        header = ["Cell", "Row", "Column", "Before", "After", "Why"]
        show_records(pd.DataFrame(records, columns=header), 420)


def _shown(value: float | str | None) -> str:
    return "(empty)" if value is None else value if isinstance(value, str) else number(value, 10)
