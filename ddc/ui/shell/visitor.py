"""Each visitor's own session, which outlives a reload of the page."""

import os

import streamlit as st

from ddc.errors import InputError
from ddc.session import changes
from ddc.session.session import Session
from ddc.session.store import Store
from ddc.tables.files import open_source
from ddc.ui import components

_KEY = "session_key"
_STORE = Store()


def connect() -> None:
    """Find this browser's work again. The run ends here until the browser has answered."""
    if not st.context.url:
        return
    if _KEY in st.session_state:
        session = current_session()
        components.browser_key(st.session_state[_KEY], preload=bool(session.state.open_work))
        return
    held = components.browser_key(None, preload=False)
    if held is None:
        st.stop()
    st.session_state[_KEY] = held if _STORE.get(held) else _STORE.add(_first_session())
    st.rerun()


def current_session() -> Session:
    session = _STORE.get(st.session_state.get(_KEY, ""))
    if session is None:
        session = _first_session()
        if _KEY in st.session_state:
            session.show(
                problem="Your work expired after a long idle time. Open a file or project."
            )
        st.session_state[_KEY] = _STORE.add(session)
    return session


def _first_session() -> Session:
    session = Session()
    if path := os.environ.get("DDC_OPEN_FILE"):
        try:
            with st.spinner("Reading the file…", show_time=True):
                session.update(changes.open_file, open_source(path))
        except InputError as error:
            session.show(problem=str(error))
    return session
