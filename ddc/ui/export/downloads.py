"""The files that the export page offers."""

import re
import weakref
from collections.abc import Callable
from functools import partial
from html import escape

import pandas as pd
import streamlit as st

from ddc.charts.report.page import report_html
from ddc.checks import Outcome
from ddc.export import lists
from ddc.export.before_after import BeforeAfter
from ddc.export.files import cleaned_file
from ddc.export.filling import paper_imputation
from ddc.export.plan import plan_cleaning, rows_to_drop
from ddc.export.queries import queries_file
from ddc.export.wording import SWITCHES, effect_of
from ddc.findings import Spared
from ddc.project.project import Project
from ddc.session.session import Session
from ddc.session.snapshot import Snapshot
from ddc.tables import Written, own_suffix, write_table
from ddc.tables.computed import Staleness, has_formulas
from ddc.tables.files import file_name
from ddc.tables.writers.staleness import old_results, stale_values_note
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain
from ddc.ui.widgets import status
from ddc.ui.widgets.controls import bind, bind_field, titled
from ddc.ui.widgets.download import download
from ddc.ui.widgets.lists import show_records
from ddc.wording import count

_PREVIEWED_CHANGES = 2000
_Make = Callable[[Project, Outcome], bytes]


def format_choice(session: Session) -> str:
    own = own_suffix(session.table)
    suffixes = list(dict.fromkeys([own, ".csv", ".xlsx"]))
    suffix = session.view.export_suffix if session.view.export_suffix in suffixes else own
    names = titled({each: re.sub(r"[\W_]", "", each).upper() for each in suffixes})
    choice = bind("format", suffix, lambda new: session.show(export_suffix=new))
    st.segmented_control("Format", **names, required=True, **choice)
    return suffix


def other_choices(session: Session) -> None:
    def switch(name: str, more: str = "") -> None:
        st.checkbox(SWITCHES[name] + more, **bind_field(session, "cleaning", name))

    switch("fill_missing")
    inputs = session.outcome, session.decided
    rows = session.cache.keep("rows to drop", inputs, lambda: rows_to_drop(*inputs))
    switch("drop_flagged_rows", f" ({len(rows):,})")
    with spinner("Working out the changes…"):
        plan = session.plan
    if session.project.cleaning.overwrite_formulas or Spared.FORMULA in plan.spared + plan.gaps:
        switch("overwrite_formulas")


def write_ahead(session: Session, suffix: str) -> None:
    """Write the file before the click, so that its warnings can be shown before the download."""
    with spinner("Writing the file…"):
        _written(session, suffix)


def _written(session: Session, suffix: str) -> Written:
    plan = session.plan
    write = partial(write_table, session.table, plan.edits, suffix, plan.marks_by_default)
    return session.cache.keep("file", (session.plan, suffix), write)


def _state(session: Session) -> str:
    edits = session.plan.edits
    if edits.changes or edits.dropped_rows:
        return "cleaned"
    return "marked" if edits.cells and session.plan.marks_by_default else "unchanged"


def name_of(session: Session, suffix: str) -> str:
    return file_name(session.table.source.name, _state(session), suffix)


def download_cleaned(session: Session, suffix: str) -> None:
    snapshot, ready = Snapshot(session), weakref.ref(_written(session, suffix))

    def content() -> bytes:
        written = ready()
        return written.content if written else cleaned_file(*snapshot.analysed(), suffix)[0]

    label = f"Download the {_state(session)} table"
    download(label, content, name_of(session, suffix), type="primary", width="stretch")


def download_others(session: Session, suffix: str) -> None:
    snapshot, source = Snapshot(session), session.table.source.name
    notes = _written(session, suffix).notes
    of_lists = ".xlsx" if suffix.startswith(".xls") else lists.list_suffix(session.table)

    def offer(label: str, name: str, ending: str, make: _Make, **look: str) -> None:
        file = file_name(source, name, ending)
        download(label, lambda: make(*snapshot.analysed()), file, width="stretch", **look)

    def as_list(title: str, records: Callable[[Project, Outcome], pd.DataFrame]) -> _Make:
        return lambda p, outcome: lists.list_file(p.table, records(p, outcome), of_lists, title)

    def changed_rows(project: Project, outcome: Outcome) -> pd.DataFrame:
        return lists.changed_rows(project.table, plan_cleaning(project, outcome).edits)

    def imputed(project: Project, outcome: Outcome) -> bytes:
        return write_table(project.table, paper_imputation(project, outcome), suffix).content

    if asked := session.plan.asked:
        hint = "A workbook to send, with a line for each cell and a column for the answer."
        label = f"Queries for the source ({asked:,})"
        offer(label, "queries", ".xlsx", queries_file, help=hint, icon="outgoing_mail")
    offer("Report (HTML)", "report", ".html", partial(report_html, file_notes=notes))
    if session.plan.edits.changes:
        offer("Changed rows only", "changed-rows", of_lists, as_list("Changed rows", changed_rows))
    offer("List of findings", "findings", of_lists, as_list("Findings", lists.decided_findings))
    hint = (
        "Your decisions, and the DDC paper's prediction in every other flagged or missing cell. "
        "Stray text, formulas, and protected and shifted columns stay as they are."
    )
    offer("Fully imputed table", "imputed", suffix, imputed, help=hint)


def effect_and_warnings(session: Session, suffix: str) -> None:
    plan, written, table = session.plan, _written(session, suffix), session.table
    change = session.cache.keep("before and after", plan, lambda: BeforeAfter.of(table, plan.edits))
    waiting = f"{count(plan.undecided, 'finding')} undecided."
    with st.container(gap="xxsmall"):
        st.markdown(f"**{effect_of(plan)}** {change.rows} {waiting}")
        status.coverage(session)
    if change.columns:
        _figures(change)
    if remarks := change.remarks + plan.remarks:
        st.caption("  \n".join(map(plain, remarks)))
    notes, rows = [*plan.warnings, *written.notes], {edit.cell.row for edit in plan.edits.changes}
    if stale := [cell for cell in written.stale if cell.row in rows]:
        notes.append(old_results(session.table, stale, "The list of changed rows"))
    if not suffix.startswith(".xls") and has_formulas(session.table):
        notes += session.cache.keep("imputed notes", plan, partial(_imputed_notes, session))
    if notes:
        bullet = "- " * (len(notes) > 1)
        st.warning("\n".join(bullet + plain(note) for note in notes))


def _figures(change: BeforeAfter) -> None:
    header, *columns = change.lines
    head = "".join(f'<th scope="col">{title}</th>' for title in header)
    lines = (
        f'<tr><th scope="row">{escape(name)}</th><td>{"</td><td>".join(figures)}</td></tr>'
        for name, *figures in columns
    )
    parts = f"<thead><tr>{head}</tr></thead><tbody>{''.join(lines)}</tbody>"
    st.html(f'<div class="ddc-figures"><table aria-label="Before and after">{parts}</table></div>')


def _imputed_notes(session: Session) -> list[str]:
    table, edits = session.table, paper_imputation(session.project, session.outcome)
    stale = Staleness(table, (edit.cell for edit in edits.changes))
    return stale_values_note(table, edits, stale, "The fully imputed table")


def preview_changes(session: Session) -> None:
    records = lists.changes_list(session.table, session.plan.edits, _PREVIEWED_CHANGES, True)
    if len(records):
        show_records(records, 420)
    if len(records) == _PREVIEWED_CHANGES:
        st.caption(f"The preview stops at {_PREVIEWED_CHANGES:,} lines. The file does not.")
