"""The files that the export page offers."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ddc.charts.report.page import report_html
from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.export import lists
from ddc.export.filling import paper_imputation
from ddc.export.plan import Plan, plan_cleaning
from ddc.export.queries import asked_cells, queries_file
from ddc.formats.files import file_name
from ddc.project.project import Project
from ddc.session.session import Session
from ddc.ui.shell.deliveries import File
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain
from ddc.ui.widgets.download import Make, download
from ddc.workbook import Written, write_table
from ddc.workbook.writers.values import hidden_columns_note

_CLEANED = "Your table with its changes, and nothing of ours. This is the one to hand on."
_MARKED = (
    "The same, with the changed cells and the findings marked. A workbook keeps the old values."
)
_QUERIES = "A workbook to send, with a line for each cell and a column for the answer."
_IMPUTED = (
    "Your decisions, and the DDC paper's prediction in every other flagged or missing cell. "
    "Stray text, formulas, and protected and shifted columns stay as they are."
)


def write_ahead(session: Session, suffix: str) -> Written | None:
    """Write the cleaned file before the click, so that its warnings can be shown first."""
    try:
        with spinner("Writing the file…"):
            return _cleaned(session, session.project, session.outcome, suffix)
    except InputError as error:
        st.error(plain(str(error)))
        return None


def _plan(session: Session, project: Project, outcome: Outcome) -> Plan:
    return session.plan if project == session.project else plan_cleaning(project, outcome)


def _cleaned(session: Session, project: Project, outcome: Outcome, suffix: str) -> Written:
    plan = _plan(session, project, outcome)
    write = partial(write_table, project.table, plan.edits, suffix)
    return session.cache.keep("file", (plan, suffix), write)


def prefers_marks(plan: Plan) -> bool:
    """Where nothing changes, only the marked copy has anything to show."""
    return bool(plan.edits.cells) and not (plan.edits.changes or plan.edits.dropped_rows)


def name_of(project: Project, suffix: str, marks: bool) -> str:
    return file_name(project.table.source.name, "marked" if marks else "cleaned", suffix)


def table_buttons(session: Session, can_be_written: bool) -> None:
    def cleaned(project: Project, outcome: Outcome, suffix: str) -> File:
        written = _cleaned(session, project, outcome, suffix)
        return File(name_of(project, suffix, marks=False), written.content)

    def marked(project: Project, outcome: Outcome, suffix: str) -> File:
        told = _cleaned(session, project, outcome, suffix).notes
        edits = _plan(session, project, outcome).edits
        written = write_table(project.table, edits, suffix, marks=True)
        notes = " ".join(note for note in written.notes if note not in told)
        return File(name_of(project, suffix, marks=True), written.content, notes)

    def offer(label: str, key: str, make: Make, hint: str, is_main: bool) -> None:
        look = {"type": "primary" if is_main else "secondary", "width": "stretch", "help": hint}
        download(label, key, make, disabled=not can_be_written, **look)

    marks_are_main = prefers_marks(session.plan)
    offer("Download the cleaned file", "cleaned", cleaned, _CLEANED, is_main=not marks_are_main)
    offer("Download a marked copy", "marked", marked, _MARKED, is_main=marks_are_main)


def other_buttons(session: Session) -> None:
    def offer(
        label: str,
        name: str,
        make: Callable[[Project, Outcome, str], tuple[str, bytes]],
        **look: str,
    ) -> None:
        def named(project: Project, outcome: Outcome, suffix: str) -> File:
            ending, content = make(project, outcome, suffix)
            return File(file_name(project.table.source.name, name, ending), content)

        download(label, name, named, width="stretch", **look)

    def report(project: Project, outcome: Outcome, suffix: str) -> tuple[str, bytes]:
        try:
            notes = _cleaned(session, project, outcome, suffix).notes
        except InputError as error:
            notes = [str(error)]
        return ".html", report_html(project, outcome, notes)

    def changed_rows(project: Project, outcome: Outcome, suffix: str) -> tuple[str, bytes]:
        rows = lists.changed_rows(project.table, _plan(session, project, outcome).edits)
        return _as_list(project, rows, suffix, "Changed rows")

    if asked := len(asked_cells(session.decided)):
        label = f"Queries for the source ({asked:,})"
        offer(label, "queries", _queries, help=_QUERIES, icon="outgoing_mail")
    offer("Report (HTML)", "report", report)
    if session.plan.edits.changes:
        hint = plain(" ".join(hidden_columns_note(session.table)))
        offer("Changed rows only", "changed-rows", changed_rows, help=hint)
    offer("List of findings", "findings", _findings)
    offer("Fully imputed table", "imputed", _imputed, help=_IMPUTED)


def _queries(project: Project, outcome: Outcome, _: str) -> tuple[str, bytes]:
    return ".xlsx", queries_file(project, outcome)


def _findings(project: Project, outcome: Outcome, suffix: str) -> tuple[str, bytes]:
    return _as_list(project, lists.decided_findings(project, outcome), suffix, "Findings")


def _imputed(project: Project, outcome: Outcome, suffix: str) -> tuple[str, bytes]:
    return suffix, write_table(project.table, paper_imputation(project, outcome), suffix).content


def _as_list(project: Project, records: pd.DataFrame, suffix: str, title: str) -> tuple[str, bytes]:
    ending = ".xlsx" if suffix.startswith(".xls") else lists.list_suffix(project.table)
    return ending, lists.list_file(project.table, records, ending, title)
