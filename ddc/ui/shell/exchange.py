"""Before each page: take in what the visitor typed, and hand out the files that were asked for."""

import streamlit as st

from ddc.session.session import Session
from ddc.ui import components
from ddc.ui.shell import downloads
from ddc.ui.shell.inbox import inbox, process_messages
from ddc.ui.shell.warm_up import spinner


def exchange(session: Session) -> None:
    """Process the browser's messages, and offer the files that were asked for."""
    # It floats, so that its spinner moves nothing from under the pointer.
    with st.container(key="floating", gap=None):
        link = st.container()
        files = st.container(key="files")
        with spinner("Entering what you typed…"):
            process_messages(session)
        with spinner("Making your file…"):
            downloads.make_files(session)
    with files:
        keys = downloads.offer_files()
    with link:
        state = inbox()
        data = {
            "token": state.token,
            "acknowledged": state.acknowledged,
            "notices": state.notices,
            "downloads": keys,
        }
        components.exchange(data)
