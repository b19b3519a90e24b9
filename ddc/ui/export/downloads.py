"""The downloads of the Export page: the table, lists, report, recipe and project."""

import weakref
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from ddc.charts.report.page import report_html
from ddc.errors import InputError
from ddc.export import lists
from ddc.export.files import Export, by_table, queries_file
from ddc.export.filling import paper_imputation
from ddc.export.queries import asked_cells
from ddc.export.repeating import recipe_name
from ddc.export.wording import CLEANED_HINT, MARKED_HINT
from ddc.formats.files import file_name
from ddc.project.files import project_file, recipe_file
from ddc.project.outcomes import Outcomes
from ddc.session.session import Session
from ddc.ui.shell.downloads import File
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain
from ddc.ui.widgets.download import Make, download
from ddc.workbook import Written
from ddc.workbook.writers.formats import is_workbook_suffix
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
            return _cleaned(session, session.export, suffix)
    except InputError as error:
        st.error(plain(str(error)))
        return None


def _export(session: Session, outcomes: Outcomes) -> Export:
    return session.export if outcomes.book == session.book else Export.of(outcomes)


def _cleaned(session: Session, export: Export, suffix: str) -> Written:
    return session.cache.keep("file", (export, suffix), partial(export.file, suffix, marks=False))


def prefers_marks(export: Export) -> bool:
    """Whether the marked copy is the main download: cells are marked, but nothing changes."""
    edits = [part.plan.edits for part in export.parts]
    is_changed = any(of_table.changes or of_table.dropped_rows for of_table in edits)
    return any(of_table.cells for of_table in edits) and not is_changed


def table_buttons(session: Session, can_be_written: bool) -> None:
    """Show the download buttons for the cleaned file and the marked copy."""

    def cleaned(outcomes: Outcomes, suffix: str) -> File:
        export = _export(session, outcomes)
        written = _cleaned(session, export, suffix)
        return File(export.file_name("cleaned", suffix), written.content)

    def marked(outcomes: Outcomes, suffix: str) -> File:
        export = _export(session, outcomes)
        known_notes = _cleaned(session, export, suffix).notes
        written = export.file(suffix, marks=True)
        notes = " ".join(note for note in written.notes if note not in known_notes)
        return File(name=export.file_name("marked", suffix), content=written.content, remark=notes)

    def offer(label: str, key: str, make: Make, hint: str, is_main: bool) -> None:
        look = {"type": "primary" if is_main else "secondary", "width": "stretch", "help": hint}
        download(label, key, make, disabled=not can_be_written, **look)

    marks_are_main = prefers_marks(session.export)
    offer("Download the cleaned file", "cleaned", cleaned, CLEANED_HINT, is_main=not marks_are_main)
    offer("Download a marked copy", "marked", marked, MARKED_HINT, is_main=marks_are_main)


def other_buttons(session: Session) -> None:
    """Show the download buttons for the report, the lists and the imputed table."""

    def offer(
        label: str, name: str, make: Callable[[Export, str], tuple[str, bytes]], **look: str
    ) -> None:
        def named(outcomes: Outcomes, suffix: str) -> File:
            ending, content = make(_export(session, outcomes), suffix)
            return File(file_name(outcomes.book.source.name, name, ending), content)

        download(label, name, named, width="stretch", **look)

    def report(export: Export, suffix: str) -> tuple[str, bytes]:
        try:
            notes = _cleaned(session, export, suffix).notes
        except InputError as error:
            notes = [str(error)]
        return ".html", report_html(export, notes, session.outside_tables)

    tables = session.tables
    if asked := sum(len(asked_cells(results.decided)) for results in tables):
        label = f"Queries for the source ({asked:,})"
        offer(label, "queries", _queries, help=_QUERIES, icon="outgoing_mail")
    offer("Report (HTML)", "report", report)
    if changed := [results.project.table for results in tables if results.plan.edits.changes]:
        hint = plain(" ".join(by_table({table: hidden_columns_note(table) for table in changed})))
        offer("Changed rows only", "changed-rows", _changed_rows, help=hint)
    offer("List of findings", "findings", _findings)
    download(
        "Fully imputed table", "imputed", partial(_imputed, session), width="stretch", help=_IMPUTED
    )


def _queries(export: Export, _: str) -> tuple[str, bytes]:
    return ".xlsx", queries_file(export)


def _changed_rows(export: Export, suffix: str) -> tuple[str, bytes]:
    changed = [part for part in export.parts if part.plan.edits.changes] or [export.main]
    rows = export.listed(
        lambda part: lists.changed_rows(part.table, export.edits_of(part)), "ddc_sheet", changed
    )
    return _as_list(export, rows, suffix, "Changed rows")


def _findings(export: Export, suffix: str) -> tuple[str, bytes]:
    records = export.listed(lambda part: lists.decided_findings(*part), "sheet")
    return _as_list(export, records, suffix, "Findings")


def _imputed(session: Session, outcomes: Outcomes, suffix: str) -> File:
    export = _export(session, outcomes)
    written = export.written(suffix, lambda part: paper_imputation(part.project, part.outcome))
    known_notes = _cleaned(session, export, suffix).notes
    notes = " ".join(note for note in written.notes if note not in known_notes)
    return File(name=export.file_name("imputed", suffix), content=written.content, remark=notes)


def _as_list(export: Export, records: pd.DataFrame, suffix: str, title: str) -> tuple[str, bytes]:
    table = export.main.table
    ending = ".xlsx" if is_workbook_suffix(suffix) else lists.list_suffix(table)
    return ending, lists.list_file(table, records, ending, title)


def recipe_and_project(session: Session) -> None:
    """Show the buttons that save the recipe and the project."""
    project = session.project
    outcome = session.outcome
    contents = session.cache.keep(
        "recipe contents", weakref.ref(outcome), lambda: project.as_recipe(outcome).contents
    )
    with st.popover("Save the recipe", icon=":material/receipt_long:"):
        like = (
            plain(f'the table "{project.table.name}"')
            if session.book.has_many_tables
            else "this one"
        )
        st.markdown(f"A recipe checks the next file like {like}. **Of your data, it holds:**")
        # The button comes after the whole list, however long.
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in contents))
        if not project.recipe:
            st.caption("To leave a column's values out, give it the role *ignored* under Upload.")
        if session.can_run_again and not project.recipe:
            st.caption(
                "It still has the values that you changed. *Run again* first to replace them."
            )
        download("Download the recipe", "recipe", _recipe, type="primary")
    hint = "Your file, settings and decisions in one file, to keep or to hand to a colleague."
    download("Save the project", "project", _project, "save", help=hint)


def _recipe(outcomes: Outcomes, _: str) -> File:
    project = outcomes.book.project
    recipe = project.as_recipe(outcomes[outcomes.book.current])
    return File(recipe_name(project), recipe_file.dumps(recipe))


def _project(outcomes: Outcomes, _: str) -> File:
    name = file_name(outcomes.book.source.name, "project", project_file.SUFFIX)
    return File(name, project_file.dumps(outcomes.book))
