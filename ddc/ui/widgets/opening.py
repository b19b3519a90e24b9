"""The ways to open a table: a file, pasted cells, or an example."""

from collections.abc import Callable

import streamlit as st

from ddc.session import changes
from ddc.session.session import Session
from ddc.tables.files import Source, open_source
from ddc.ui.examples import EXAMPLES, Example
from ddc.ui.widgets.controls import guarded

_UPLOADS = "uploads"


Take = Callable[[Source], None]


def _reading(take: Take, source: Source) -> None:
    with st.spinner("Reading the file…", show_time=True):
        take(source)


def file_drop(label: str, name: str, take: Take) -> None:
    # A new key after each upload empties the widget: the session holds the file from then on.
    key = f"{name}_{st.session_state.setdefault(_UPLOADS, 0)}"

    def arrive() -> None:
        st.session_state[_UPLOADS] += 1
        if upload := st.session_state[key]:
            _reading(take, open_source(upload))

    st.file_uploader(label, key=key, on_change=guarded(arrive))


def _opener(session: Session) -> Take:
    return lambda source: session.update(changes.open_file, source)


def table_drop(session: Session) -> None:
    label = "Drop a CSV, Excel, ods or Parquet file, or a saved project"
    file_drop(label, "upload", _opener(session))
    paste_box(session, _opener(session))


def paste_box(session: Session, take: Take) -> None:
    def arrive() -> None:
        content = st.session_state["pasted"].encode(errors="replace")
        _reading(take, Source("pasted", content, is_users=False))

    key = f"paste_{session.view.readings}"
    box = st.popover("Paste cells", icon=":material/content_paste:", width="stretch", key=key)
    with box, st.form("paste", border=False, width=420):
        label = "Copy cells in a spreadsheet, with their header, and paste them here"
        st.text_area(label, key="pasted")
        st.form_submit_button("Read these cells", type="primary", on_click=guarded(arrive))


def example_button(session: Session, example: Example) -> None:
    load = guarded(lambda: _reading(_opener(session), example.load()))
    st.button(example.title, on_click=load, width="stretch", icon=":material/table:")


def example_cards(session: Session) -> None:
    for column, example in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
        with column:
            example_button(session, example)
            st.caption(example.description)
