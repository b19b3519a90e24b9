"""What the export will do, and how to repeat it without the app."""

from functools import partial
from html import escape

import streamlit as st

from ddc.export import lists
from ddc.export.before_after import BeforeAfter
from ddc.export.filling import paper_imputation
from ddc.export.repeating import Repeat
from ddc.export.wording import effect_of, marks_of
from ddc.session.session import Session
from ddc.ui.export.downloads import name_of, prefers_marks
from ddc.ui.text import plain
from ddc.ui.widgets import status
from ddc.ui.widgets.grids.lists import show_records
from ddc.wording import count
from ddc.workbook import Written, is_workbook_suffix
from ddc.workbook.computed import Staleness, has_formulas
from ddc.workbook.writers.staleness import old_results, stale_values_note

_PREVIEWED_CHANGES = 2000


def effect_and_warnings(session: Session, suffix: str, written: Written | None) -> None:
    """Show what the export changes, in figures, and its warnings."""
    plan = session.plan
    written = written or Written(b"")
    table = session.table
    change = session.cache.keep("before and after", plan, lambda: BeforeAfter.of(table, plan.edits))
    waiting = f"{count(plan.undecided, 'finding')} undecided."
    with st.container(gap="xxsmall"):
        st.markdown(f"**{effect_of(plan)}** {change.rows} {waiting}")
        status.coverage(session)
    if change.columns:
        _figures(change)
    if remarks := change.remarks + plan.remarks:
        st.caption("  \n".join(map(plain, remarks)))
    notes = [*plan.warnings, *written.notes]
    rows = {edit.cell.row for edit in plan.edits.changes}
    if stale := [cell for cell in written.stale if cell.row in rows]:
        notes.append(old_results(session.table, stale, "The list of changed rows"))
    if not is_workbook_suffix(suffix) and has_formulas(session.table):
        notes += session.cache.keep("imputed notes", plan, partial(_imputed_notes, session))
    if notes:
        bullet = "- " if len(notes) > 1 else ""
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
    table = session.table
    edits = paper_imputation(session.project, session.outcome)
    stale = Staleness(table, (edit.cell for edit in edits.changes))
    return stale_values_note(table, edits, stale, "The fully imputed table")


def changes(session: Session, suffix: str) -> None:
    """Show the list of changed and marked cells."""
    st.caption(marks_of(session.plan, suffix))
    records = lists.changes_list(
        session.table, session.plan.edits, _PREVIEWED_CHANGES, with_marks=True
    )
    if len(records):
        show_records(records, 420)
    if len(records) == _PREVIEWED_CHANGES:
        st.caption(f"The preview stops at {_PREVIEWED_CHANGES:,} lines. The file does not.")


def script_and_command(session: Session, suffix: str) -> None:
    """Show the Python code and the command that write the same file."""
    project = session.project
    marks = prefers_marks(session.plan)
    repeat = Repeat(
        project=project, outcome=session.outcome, out=name_of(project, suffix, marks), marks=marks
    )
    for title, language, text, needs_project in (
        ("Python", "python", repeat.python, repeat.python_needs_project),
        ("Command line", "bash", repeat.command, repeat.command_needs_project),
    ):
        if needs_project:
            needs = "the saved project"
        elif session.recipe:
            needs = "your file and the saved recipe"
        else:
            needs = "your file"
        st.markdown(f"**{title}.** :gray[Run it in the folder that holds {needs}.]")
        st.code(text, language, wrap_lines=True)
