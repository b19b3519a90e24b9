"""Each visitor's own workspace. Nothing of it is in a cache that others share."""

import os

import streamlit as st

from ddc.errors import InputError
from ddc.tables.files import open_source
from ddc.ui.workspace import Workspace

_KEY = "workspace"


def current_workspace() -> Workspace:
    if _KEY not in st.session_state:
        st.session_state[_KEY] = _first_workspace()
    workspace: Workspace = st.session_state[_KEY]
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
