"""The ways to open a table: a file, pasted cells, or an example."""

import streamlit as st

from ddc.tables.files import Source, open_source
from ddc.ui.examples import EXAMPLES, Example
from ddc.ui.widgets import guarded
from ddc.ui.workspace import Workspace

_UPLOADS = "uploads"


def _open(workspace: Workspace, source: Source) -> None:
    with st.spinner("Reading the file…", show_time=True):
        workspace.open(source)


def file_drop(workspace: Workspace) -> None:
    # A new key after each upload empties the widget: the workspace holds the file from then on.
    key = f"upload_{st.session_state.setdefault(_UPLOADS, 0)}"

    def take() -> None:
        st.session_state[_UPLOADS] += 1
        if upload := st.session_state[key]:
            _open(workspace, open_source(upload))

    st.file_uploader(
        "Drop a CSV, Excel, ods or Parquet file, or a saved project",
        key=key,
        on_change=guarded(take),
    )


def paste_box(workspace: Workspace) -> None:
    def take() -> None:
        _open(workspace, Source("pasted", st.session_state["pasted"].encode(errors="replace")))

    with (
        st.popover(
            "Paste cells",
            icon=":material/content_paste:",
            width="stretch",
            key=f"paste_{workspace.readings}",
        ),
        st.form("paste", border=False, width=420),
    ):
        st.text_area(
            "Copy cells in a spreadsheet, with their header, and paste them here", key="pasted"
        )
        st.form_submit_button("Read these cells", type="primary", on_click=guarded(take))


def example_button(workspace: Workspace, example: Example) -> None:
    load = guarded(lambda: _open(workspace, example.load()))
    st.button(example.title, on_click=load, width="stretch", icon=":material/table:")


def example_cards(workspace: Workspace) -> None:
    for column, example in zip(st.columns(len(EXAMPLES)), EXAMPLES, strict=True):
        with column:
            example_button(workspace, example)
            st.caption(example.description)
