"""The server's side of outbox.js: each message of a grid is processed once, in order."""

import secrets
import threading
from dataclasses import dataclass, field

import streamlit as st

from ddc.session import grid_messages
from ddc.session.session import Session
from ddc.ui import components

_MOST_NOTICES_PER_MESSAGE = 5
_MOST_NOTICES = 20  # a paste can edit every row


@dataclass
class Inbox:
    """Which messages of this tab the server has processed, and the notices that they gave."""

    # A server that has restarted is sent old messages again, and knows them by their old token.
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    acknowledged: tuple[str, int] = ("", 0)  # the sender, and the number of its last message
    # Each is a message's number, a text and a style. The outbox shows these itself, as a toast
    # is lost when the next key starts another run.
    notices: list[tuple[int, str, str]] = field(default_factory=list)
    # A run of the page that is being replaced may still be at work on a message.
    lock: threading.Lock = field(default_factory=threading.Lock)


def inbox() -> Inbox:
    """Return this tab's inbox."""
    state: Inbox = st.session_state.setdefault("inbox", Inbox())
    return state


def process_messages(session: Session) -> None:
    """Process the new messages. Streamlit may drop a callback, so every run calls this."""
    state = inbox()
    batch = components.outbox_content()
    if not batch or batch["token"] != state.token:
        return
    with state.lock:
        if state.acknowledged[0] != batch["sender"]:
            state.acknowledged = (batch["sender"], 0)
            state.notices = []
        for message in batch["messages"]:
            # A change that waits to be confirmed comes first.
            if message["number"] > state.acknowledged[1] and not session.state.pending:
                try:
                    effects = grid_messages.process(session, message)[:_MOST_NOTICES_PER_MESSAGE]
                finally:
                    state.acknowledged = batch["sender"], message["number"]
                notices = [
                    (message["number"], text, "warning" if is_idle else "done")
                    for text, is_idle in effects
                ]
                state.notices = [*state.notices, *notices][-_MOST_NOTICES:]
