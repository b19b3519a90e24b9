"""The server's side of outbox.js: each act of a grid is carried out once, in its order."""

import secrets
import threading
from dataclasses import dataclass, field

import streamlit as st

from ddc.session import acts
from ddc.session.session import Session
from ddc.ui import components

_MOST_TOLD_OF_ONE, _MOST_TOLD = 5, 20  # a paste can edit every row


@dataclass
class Inbox:
    """How far the server has come with the acts of this tab."""

    # A server that has restarted is sent old acts again, which their token gives away.
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    heard: tuple[str, int] = ("", 0)  # the sender, and the number of its last act
    # The outbox shows these itself. A toast is lost when the next key starts another run.
    told: list[tuple[int, str, str]] = field(default_factory=list)  # an act's number, text, look
    # A run of the page that is being replaced may still be at work on an act.
    lock: threading.Lock = field(default_factory=threading.Lock)


def inbox() -> Inbox:
    own: Inbox = st.session_state.setdefault("inbox", Inbox())
    return own


def carry_out_acts(session: Session) -> None:
    """Catch up with the browser. Streamlit may drop a callback, so every run calls this."""
    own, said = inbox(), components.outbox_content()
    if not said or said["token"] != own.token:
        return
    with own.lock:
        if own.heard[0] != said["sender"]:
            own.heard, own.told = (said["sender"], 0), []
        for act in said["acts"]:
            # A change that waits to be confirmed comes first.
            if act["number"] > own.heard[1] and not session.state.pending:
                try:
                    effects = acts.carry_out(session, act)[:_MOST_TOLD_OF_ONE]
                finally:
                    own.heard = said["sender"], act["number"]
                told = [
                    (act["number"], text, "warning" if idle else "done") for text, idle in effects
                ]
                own.told = [*own.told, *told][-_MOST_TOLD:]
