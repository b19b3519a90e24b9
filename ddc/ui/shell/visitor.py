"""Each tab's own session, and the keys by which its browser finds its projects again."""

import os
import secrets
import threading
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import streamlit as st

from ddc.errors import InputError
from ddc.session import opening
from ddc.session.session import Session
from ddc.session.store import Listed, Store
from ddc.tables.files import open_source
from ddc.ui import components
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain

_SESSION, _KEYS = "session", "browser_keys"
_MOST_KEYS = 1000
_making = threading.Lock()
_make_store = cache(Store.from_environment)


@dataclass
class Keys:
    """What this tab knows of the keys that its browser holds."""

    question: str = field(default_factory=lambda: secrets.token_hex(8))
    answered: bool = False
    known: set[str] = field(default_factory=set)
    gone: set[str] = field(default_factory=set)  # for the browser to forget
    expired: int = 0  # projects that were gone when the tab opened


def current_session() -> Session:
    if _SESSION not in st.session_state:
        try:
            with _making:
                st.session_state[_SESSION] = Session(_make_store())
        except InputError as error:
            st.error(plain(str(error)))
            st.stop()
    session: Session = st.session_state[_SESSION]
    return session


def browser_keys() -> Keys:
    keys: Keys = st.session_state.setdefault(_KEYS, Keys())
    return keys


def own_projects() -> list[Listed]:
    """The projects of this browser, the latest first."""
    return current_session().store.listed(browser_keys().known)


def resume(key: str, set_aside: str | None = None) -> None:
    """Open a project. One that has left memory is read again, which can take long."""
    with spinner("Opening your project…"):
        current_session().resume(key, set_aside)


def connect(lists_projects: bool) -> None:
    """Find this browser's work again. The run ends here until the browser has answered."""
    session, keys = current_session(), browser_keys()
    # Without a browser, as under Streamlit's AppTest, nobody would answer.
    answer = components.browser_answer(keys.question) if st.context.url else {}
    if answer is not None:
        offered = answer.get("keys")
        held = offered[:_MOST_KEYS] if isinstance(offered, list) else []
        keys.known |= {key for key in held if isinstance(key, str)} - keys.gone
        if not keys.answered:
            _arrive(session, keys, answer)
        keys.known |= {session.key} if session.key else set()
        if lists_projects:
            keys.gone |= keys.known - {each.key for each in own_projects()}
            keys.known -= keys.gone
    if st.context.url:
        components.hold_keys(_for_browser(session, keys, lists_projects))
    if not keys.answered:
        st.stop()


def _arrive(session: Session, keys: Keys, answer: dict[str, Any]) -> None:
    """Open what the tab had open, or else the file that the app was started with."""
    texts = {name: value for name, value in answer.items() if isinstance(value, str)}
    key, aside = texts.get("open"), texts.get("aside")
    keys.expired = len(keys.known - {key, *(each.key for each in own_projects())})
    try:
        if key:
            resume(key, aside)
            if answer.get("again"):
                st.toast("The connection was lost. Your project is open again, as it was saved.")
        elif (path := os.environ.get("DDC_OPEN_FILE")) and not session.key:
            with spinner("Reading the file…"):
                session.update(opening.open_file, open_source(path))
    except InputError as error:
        session.show(problem=str(error))
    keys.answered = True


def _for_browser(session: Session, keys: Keys, lists_projects: bool) -> dict[str, Any]:
    asking = {"shelf": session.store.shelf.identity, "question": keys.question}
    if not keys.answered:
        return asking
    state = session.state
    return asking | {
        "tab": {"open": session.key, "aside": state.set_aside},
        "revision": session.revision,
        "gone": sorted(keys.gone),
        "listed": sorted(keys.known) if lists_projects else None,
        "preload": bool(state.open_work),
    }
