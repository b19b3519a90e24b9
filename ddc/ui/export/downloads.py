"""The downloads of the Export page: the table, lists, report, recipe and project."""

import weakref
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
from ddc.export.repeating import recipe_name
from ddc.export.wording import CLEANED_HINT, MARKED_HINT
from ddc.formats.files import file_name
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.session.session import Session
from ddc.ui.shell.downloads import File
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain
from ddc.ui.widgets.download import Make, download
from ddc.workbook import Written, is_workbook_suffix, write_table
from ddc.workbook.writers.values import hidden_columns_note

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
    """Whether the marked copy is the main download: cells are marked, but nothing changes."""
    return bool(plan.edits.cells) and not (plan.edits.changes or plan.edits.dropped_rows)


def name_of(project: Project, suffix: str, marks: bool) -> str:
    """Return the file name of the cleaned file or the marked copy."""
    return file_name(project.table.source.name, "marked" if marks else "cleaned", suffix)


def table_buttons(session: Session, can_be_written: bool) -> None:
    """Show the download buttons for the cleaned file and the marked copy."""

    def cleaned(project: Project, outcome: Outcome, suffix: str) -> File:
        written = _cleaned(session, project, outcome, suffix)
        return File(name_of(project, suffix, marks=False), written.content)

    def marked(project: Project, outcome: Outcome, suffix: str) -> File:
        known_notes = _cleaned(session, project, outcome, suffix).notes
        edits = _plan(session, project, outcome).edits
        written = write_table(project.table, edits, suffix, marks=True)
        notes = " ".join(note for note in written.notes if note not in known_notes)
        return File(
            name=name_of(project, suffix, marks=True), content=written.content, remark=notes
        )

    def offer(label: str, key: str, make: Make, hint: str, is_main: bool) -> None:
        look = {"type": "primary" if is_main else "secondary", "width": "stretch", "help": hint}
        download(label, key, make, disabled=not can_be_written, **look)

    marks_are_main = prefers_marks(session.plan)
    offer("Download the cleaned file", "cleaned", cleaned, CLEANED_HINT, is_main=not marks_are_main)
    offer("Download a marked copy", "marked", marked, MARKED_HINT, is_main=marks_are_main)


def other_buttons(session: Session) -> None:
    """Show the download buttons for the report, the lists and the imputed table."""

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

    def findings(project: Project, outcome: Outcome, suffix: str) -> tuple[str, bytes]:
        records = lists.decided_findings(project, outcome, _plan(session, project, outcome))
        return _as_list(project, records, suffix, "Findings")

    if asked := len(asked_cells(session.decided)):
        label = f"Queries for the source ({asked:,})"
        offer(label, "queries", _queries, help=_QUERIES, icon="outgoing_mail")
    offer("Report (HTML)", "report", report)
    if session.plan.edits.changes:
        hint = plain(" ".join(hidden_columns_note(session.table)))
        offer("Changed rows only", "changed-rows", changed_rows, help=hint)
    offer("List of findings", "findings", findings)
    offer("Fully imputed table", "imputed", _imputed, help=_IMPUTED)


def _queries(project: Project, outcome: Outcome, _: str) -> tuple[str, bytes]:
    return ".xlsx", queries_file(project, outcome)


def _imputed(project: Project, outcome: Outcome, suffix: str) -> tuple[str, bytes]:
    return suffix, write_table(project.table, paper_imputation(project, outcome), suffix).content


def _as_list(project: Project, records: pd.DataFrame, suffix: str, title: str) -> tuple[str, bytes]:
    ending = ".xlsx" if is_workbook_suffix(suffix) else lists.list_suffix(project.table)
    return ending, lists.list_file(project.table, records, ending, title)


def recipe_and_project(session: Session) -> None:
    """Show the buttons that save the recipe and the project."""
    project = session.project
    outcome = session.outcome
    contents = session.cache.keep(
        "recipe contents", weakref.ref(outcome), lambda: project.as_recipe(outcome).contents
    )
    with st.popover("Save the recipe", icon=":material/receipt_long:"):
        st.markdown("A recipe checks the next file like this one. **Of your data, it holds:**")
        # The button comes after the whole list, however long.
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in contents))
        if not project.recipe:
            st.caption("To leave a column's values out, give it the role *ignored* under Upload.")
        if session.can_run_again and not project.recipe:
            st.caption(
                "It still has the values that you changed. *Run again* first to replace them."
            )
        download("Download the recipe", "recipe", _recipe, type="primary")
    hint = "Your table, settings and decisions in one file, to keep or to hand to a colleague."
    download("Save the project", "project", _project, "save", help=hint)


def _recipe(project: Project, outcome: Outcome, _: str) -> File:
    return File(recipe_name(project), recipe_file.dumps(project.as_recipe(outcome)))


def _project(project: Project, *_: object) -> File:
    name = file_name(project.table.source.name, "project", project_file.SUFFIX)
    return File(name, project_file.dumps(project))
