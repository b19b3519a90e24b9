"""Each visitor's own workspace, which outlives a reload of the page."""

import os

import streamlit as st

from ddc.errors import InputError
from ddc.session.session import Workspace
from ddc.session.store import Store
from ddc.tables.files import open_source
from ddc.ui import components

_KEY = "workspace_key"
_STORE = Store()


def connect() -> None:
    """Find this browser's work again. The run ends here until the browser has answered."""
    if not st.context.url:
        return
    if _KEY in st.session_state:
        workspace = current_workspace()
        components.browser_key(st.session_state[_KEY], preload=workspace.is_open)
        return
    held = components.browser_key(None, preload=False)
    if held is None:
        st.stop()
    st.session_state[_KEY] = held if _STORE.get(held) else _STORE.add(_first_workspace())
    st.rerun()


def current_workspace() -> Workspace:
    workspace = _STORE.get(st.session_state.get(_KEY, ""))
    if workspace is None:
        workspace = _first_workspace()
        if _KEY in st.session_state:
            workspace.problem = "Your work expired after a long idle time. Open a file or project."
        st.session_state[_KEY] = _STORE.add(workspace)
    return workspace


def _first_workspace() -> Workspace:
    workspace = Workspace()
    if path := os.environ.get("DDC_OPEN_FILE"):
        try:
            with st.spinner("Reading the file…", show_time=True):
                workspace.open(open_source(path))
        except InputError as error:
            workspace.problem = str(error)
    return workspace
