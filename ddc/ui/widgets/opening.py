"""The ways to open a table: a file, pasted cells, or an example."""

import re
from collections.abc import Callable

import streamlit as st
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ddc.errors import InputError
from ddc.formats.files import Source, open_source
from ddc.session.opening import open_file
from ddc.session.session import Session
from ddc.ui.examples import EXAMPLES, Example
from ddc.ui.shell.callbacks import guarded
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain

_UPLOADS = "uploads"
_NO_VALUE = re.compile(r'[\s,;"]*')
_NOTHING_PASTED = (
    "Nothing was pasted. Copy cells with values in a spreadsheet, and paste them into the box."
)

Take = Callable[[Source], None]


def _reading(take: Take, source: Source) -> None:
    with spinner("Reading the file…"):
        take(source)


def file_drop(label: str, name: str, take: Take) -> None:
    """Show an upload box that passes its file to `take`."""
    # A new key after each upload empties the widget: the session holds the file from then on.
    key = f"{name}_{st.session_state.setdefault(_UPLOADS, 0)}"

    def arrive() -> None:
        st.session_state[_UPLOADS] += 1
        if upload := st.session_state[key]:
            _release(upload.file_id)
            _reading(take, open_source(upload))

    st.file_uploader(label, key=key, on_change=guarded(arrive, on_any_table=True))


def _release(file_id: str) -> None:
    """Free an upload. Streamlit holds it until the tab is closed, and has no public way to."""
    context = get_script_run_ctx()
    if context and isinstance(context.uploaded_file_mgr, MemoryUploadedFileManager):
        context.uploaded_file_mgr.remove_file(context.session_id, file_id)


def _opener(session: Session) -> Take:
    def take(source: Source) -> None:
        before = session.key
        worked_on = session.state.open_work and session.project.decisions
        name = session.table.source.name if worked_on else ""
        session.update(open_file, source)
        if name and session.key != before:
            st.toast(plain(f'Your work on "{name}" is kept under Your projects.'))

    return take


def table_drop(session: Session) -> None:
    """Show the upload box that opens a table or project."""
    label = "Drop a CSV, Excel, ods or Parquet file, or a saved project"
    file_drop(label, "upload", _opener(session))


def table_paste(session: Session) -> None:
    """Show the box that opens pasted cells as a table."""
    paste_box(session, _opener(session))


def paste_box(session: Session, take: Take) -> None:
    """Show a box that passes pasted cells to `take`."""

    def arrive() -> None:
        text = st.session_state[f"{key}_text"]
        if _NO_VALUE.fullmatch(text):
            raise InputError(_NOTHING_PASTED)
        _reading(take, Source("pasted", text.encode(errors="replace"), is_users=False))

    key = f"paste_{session.view.readings}"
    box = st.popover("Paste cells", icon=":material/content_paste:", width="stretch", key=key)
    with box, st.form("paste", border=False):
        label = "Copy cells in a spreadsheet, with their header, and paste them here"
        st.text_area(label, key=f"{key}_text")
        st.form_submit_button(
            "Read these cells", type="primary", on_click=guarded(arrive, on_any_table=True)
        )


def example_button(session: Session, example: Example) -> None:
    """Show a button that opens an example."""

    def arrive() -> None:
        _reading(_opener(session), example.load())

    load = guarded(arrive, on_any_table=True)
    st.button(example.title, on_click=load, width="stretch", icon=":material/table:")


def example_menu(session: Session) -> None:
    """Show the examples in a popover."""
    with st.popover("Open an example", width="stretch", key=f"examples_{session.view.readings}"):
        for example in EXAMPLES:
            example_button(session, example)


def example_cards(session: Session) -> None:
    """Show the examples side by side, with their descriptions."""
    for column, example in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
        with column:
            example_button(session, example)
            st.caption(example.description)
