"""The files that the export page offers."""

import re
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ddc.charts.report.page import report_html
from ddc.export.files import changed_rows, findings_list
from ddc.export.plan import Plan, plan_cleaning, plan_paper_imputation
from ddc.findings import Spared
from ddc.session.session import Session
from ddc.tables import Table, Written, own_suffix, records_file, write_table
from ddc.tables.files import file_name
from ddc.tables.writers import change_log
from ddc.ui.shell.saving import download
from ddc.ui.widgets.controls import bind, bind_field, show_records, titled
from ddc.wording import count, shown_value

_PREVIEWED_CHANGES = 2000


def format_choice(session: Session) -> str:
    own = own_suffix(session.table)
    suffixes = list(dict.fromkeys([own, ".csv", ".xlsx"]))
    suffix = session.view.export_suffix if session.view.export_suffix in suffixes else own
    names = titled({each: re.sub(r"[\W_]", "", each).upper() for each in suffixes})
    choice = bind("format", suffix, lambda new: session.show(export_suffix=new))
    st.segmented_control("Format", **names, required=True, **choice)
    return suffix


def other_choices(session: Session) -> None:
    st.checkbox("Fill missing cells", **bind_field(session, "cleaning", "fill_missing"))
    rows = len(set(session.outcome.numeric.flagged_rows) - session.decided.rows.keys())
    drop = bind_field(session, "cleaning", "drop_flagged_rows")
    st.checkbox(f"Drop undecided flagged rows ({rows:,})", **drop)
    if session.project.cleaning.overwrite_formulas or Spared.FORMULA in _plan(session).spared:
        choice = bind_field(session, "cleaning", "overwrite_formulas")
        st.checkbox("Overwrite formulas too", **choice)


def _plan(session: Session) -> Plan:
    inputs = session.table, session.outcome, session.project.cleaning, session.decided
    return session.cache.keep("plan", inputs, lambda: plan_cleaning(*inputs))


def cleaned_file(session: Session, suffix: str) -> tuple[Plan, Written]:
    """Write the file before the click, so that its warnings can be shown before the download."""
    with st.spinner("Writing the file…", show_time=True):
        plan = _plan(session)
        inputs = session.table, plan.edits, suffix
        return plan, session.cache.keep("file", inputs, lambda: write_table(*inputs))


def _state(plan: Plan) -> str:
    return "cleaned" if plan.edits.changes or plan.edits.dropped_rows else "marked"


def name_of(session: Session, plan: Plan, suffix: str) -> str:
    return file_name(session.table.source.name, _state(plan), suffix)


def download_cleaned(session: Session, plan: Plan, file: Written, suffix: str) -> None:
    name = name_of(session, plan, suffix)
    label = f"Download the {_state(plan)} table"
    download(label, file.content, name, type="primary", width="stretch")


def download_others(session: Session, plan: Plan, suffix: str) -> None:
    # The files are made later, outside the visitor's session, so they close over what they need.
    project, table, outcome = session.project, session.table, session.outcome
    of_lists = ".xlsx" if suffix.startswith(".xls") else ".csv"

    def offer(label: str, name: str, ending: str, make: Callable[[], bytes], **look: str) -> None:
        download(label, make, file_name(table.source.name, name, ending), width="stretch", **look)

    def offer_list(label: str, name: str, title: str, make: Callable[[], pd.DataFrame]) -> None:
        offer(label, name, of_lists, lambda: records_file(make(), of_lists, title))

    def imputed() -> bytes:
        return write_table(table, plan_paper_imputation(table, outcome).edits, suffix).content

    offer("Report (HTML)", "report", ".html", lambda: report_html(project, outcome))
    if plan.edits.changes:
        rows = partial(changed_rows, table, plan.edits)
        offer_list("Changed rows only", "changed-rows", "Changed rows", rows)
    findings = partial(findings_list, table, outcome, outcome.findings)
    offer_list("List of findings", "findings", "Findings", findings)
    hint = "As in the DDC paper: a prediction in every flagged and missing cell."
    offer("Fully imputed table", "imputed", suffix, imputed, help=hint)


def effect_of(plan: Plan) -> str:
    changed, dropped = len(plan.edits.changes), len(plan.edits.dropped_rows)
    effect = f"{count(changed, 'cell')} changed" if changed else "No value changes"
    effect += f" and {count(dropped, 'row')} dropped" if dropped else ""
    return f"**{effect}.** {count(plan.undecided, 'finding')} undecided."


def preview_changes(table: Table, plan: Plan) -> None:
    edits = plan.edits
    records = []
    for edit in sorted(edits.cells, key=lambda edit: not edit.changes)[:_PREVIEWED_CHANGES]:
        before = shown_value(change_log.old_value(table, *edit.cell))
        after = shown_value(edit.value) if edit.changes else f"{before} (marked)"
        records.append((*table.names_of(*edit.cell), before, after, edit.reason))
    dropped = sorted(edits.dropped_rows)[:_PREVIEWED_CHANGES]
    records[:0] = [("", table.row_labels[row], "", "", "(dropped)", "") for row in dropped]
    if records:
        header = ["Cell", "Row", "Column", "Before", "After", "Why"]
        show_records(pd.DataFrame(records, columns=header), 420)
