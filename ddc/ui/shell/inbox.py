"""The server's side of outbox.js: each message of a grid is processed once, in order."""

import secrets
import threading
from dataclasses import dataclass, field

import streamlit as st

from ddc.session import acts
from ddc.session.session import Session
from ddc.ui import components

_MOST_NOTICES_PER_MESSAGE, _MOST_NOTICES = 5, 20  # a paste can edit every row


@dataclass
class Inbox:
    """Which messages of this tab the server has processed, and the notices that they gave."""

    # A server that has restarted is sent old acts again, which their token gives away.
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    heard: tuple[str, int] = ("", 0)  # the sender, and the number of its last act
    # The outbox shows these itself. A toast is lost when the next key starts another run.
    told: list[tuple[int, str, str]] = field(default_factory=list)  # an act's number, text, look
    # A run of the page that is being replaced may still be at work on an act.
    lock: threading.Lock = field(default_factory=threading.Lock)


def inbox() -> Inbox:
    """Return this tab's inbox."""
    state: Inbox = st.session_state.setdefault("inbox", Inbox())
    return state


def carry_out_acts(session: Session) -> None:
    """Process the new messages. Streamlit may drop a callback, so every run calls this."""
    state, batch = inbox(), components.outbox_content()
    if not batch or batch["token"] != state.token:
        return
    with state.lock:
        if state.heard[0] != batch["sender"]:
            state.heard, state.told = (batch["sender"], 0), []
        for act in batch["acts"]:
            # A change that waits to be confirmed comes first.
            if act["number"] > state.heard[1] and not session.state.pending:
                try:
                    effects = acts.carry_out(session, act)[:_MOST_NOTICES_PER_MESSAGE]
                finally:
                    state.heard = batch["sender"], act["number"]
                told = [
                    (act["number"], text, "warning" if idle else "done") for text, idle in effects
                ]
                state.told = [*state.told, *told][-_MOST_NOTICES:]
