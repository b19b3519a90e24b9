"""What the export will do, and how to repeat it without the app."""

from html import escape

import pandas as pd
import streamlit as st

from ddc.export import lists
from ddc.export.before_after import BeforeAfter
from ddc.export.files import TableExport
from ddc.export.repeating import Repeat
from ddc.export.wording import effect_of, marks_of
from ddc.session.session import Session
from ddc.ui.export.downloads import prefers_marks
from ddc.ui.text import plain
from ddc.ui.widgets import status
from ddc.ui.widgets.grids.lists import show_records
from ddc.wording import count
from ddc.workbook import Table, Written

_PREVIEWED_CHANGES = 2000


def effect_and_warnings(session: Session, suffix: str, written: Written | None) -> None:
    """Show what the export changes, in figures, and its warnings."""
    export = session.export
    parts = export.in_format(suffix)
    plans = [part.plan for part in parts]
    change = session.cache.keep(
        "before and after", (export, suffix), lambda: _joined(export.before_and_after(suffix))
    )
    waiting = f"{count(sum(plan.undecided for plan in plans), 'finding')} undecided."
    with st.container(gap="xxsmall"):
        st.markdown(f"**{effect_of(*plans)}** {change.rows} {waiting}")
        status.coverage(session)
    if change.columns:
        _figures(change)
    if remarks := change.remarks + export.notes(suffix, lambda plan: plan.remarks):
        st.caption("  \n".join(map(plain, remarks)))
    notes = export.notes(suffix, lambda plan: plan.warnings) + (written.notes if written else [])
    if notes:
        bullet = "- " if len(notes) > 1 else ""
        st.warning("\n".join(bullet + plain(note) for note in notes))


def _joined(changes: dict[Table, BeforeAfter]) -> BeforeAfter:
    return BeforeAfter(
        rows_before=sum(change.rows_before for change in changes.values()),
        rows_after=sum(change.rows_after for change in changes.values()),
        columns=[
            column._replace(name=f"{table.name}: {column.name}") if len(changes) > 1 else column
            for table, change in changes.items()
            for column in change.columns
        ],
        remarks=[
            *dict.fromkeys(remark for change in changes.values() for remark in change.remarks)
        ],
    )


def _figures(change: BeforeAfter) -> None:
    header, *columns = change.lines
    head = "".join(f'<th scope="col">{title}</th>' for title in header)
    lines = (
        f'<tr><th scope="row">{escape(name)}</th><td>{"</td><td>".join(figures)}</td></tr>'
        for name, *figures in columns
    )
    parts = f"<thead><tr>{head}</tr></thead><tbody>{''.join(lines)}</tbody>"
    st.html(f'<div class="ddc-figures"><table aria-label="Before and after">{parts}</table></div>')


def changes(session: Session, suffix: str) -> None:
    """Show the list of changed and marked cells."""
    export = session.export
    parts = export.in_format(suffix)
    st.caption(marks_of([part.plan for part in parts], suffix))

    def changes_of(part: TableExport) -> pd.DataFrame:
        return lists.changes_list(part.table, part.plan.edits, _PREVIEWED_CHANGES, with_marks=True)

    records = export.listed(changes_of, "Sheet", parts).head(_PREVIEWED_CHANGES)
    if len(records):
        show_records(records, 420)
    if len(records) == _PREVIEWED_CHANGES:
        st.caption(f"The preview stops at {_PREVIEWED_CHANGES:,} lines. The file does not.")


def script_and_command(session: Session, suffix: str) -> None:
    """Show the Python code and the command that write the same file."""
    export = session.export
    marks = prefers_marks(export)
    out = export.file_name("marked" if marks else "cleaned", suffix)
    repeat = Repeat(book=session.book, outcome=session.outcome, out=out, marks=marks)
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
