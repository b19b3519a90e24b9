"""Each tab's own session, and the keys by which its browser finds its projects again."""

import os
import secrets
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import Any

import streamlit as st

from ddc.errors import InputError
from ddc.session.given_file import GivenFile
from ddc.session.session import Session
from ddc.session.store import Listed, Store
from ddc.ui import components
from ddc.ui.shell.warm_up import spinner
from ddc.ui.text import plain

_SESSION = "session"
_KEYS = "browser_keys"
_MOST_KEYS = 1000
_NOT_IN_FOLDER = (
    "The project that was open is not in the data folder. If that folder's disk is not mounted, "
    "the project is listed on the Upload page again once it is."
)
_making_store = threading.Lock()
_make_store = cache(Store.from_environment)


@dataclass
class Keys:
    """What this tab knows of the keys that its browser holds."""

    question: str = field(default_factory=lambda: secrets.token_hex(8))
    answered: bool = False
    known: set[str] = field(default_factory=set)
    missing: set[str] = field(default_factory=set)  # not found, but not certain to be gone
    gone: set[str] = field(default_factory=set)  # for the browser to forget
    expired: int = 0  # projects that were gone when the tab opened


@cache
def given_file() -> GivenFile | None:
    """The file that the app was started with."""
    path = os.environ.get("DDC_OPEN_FILE")
    return GivenFile(path) if path else None


def current_session() -> Session:
    """Return this tab's session, creating it on first use."""
    if _SESSION not in st.session_state:
        try:
            with _making_store:
                st.session_state[_SESSION] = Session(_make_store())
        except InputError as error:
            st.error(plain(str(error)))
            st.stop()
    session: Session = st.session_state[_SESSION]
    return session


def browser_keys() -> Keys:
    """Return what this tab knows of its browser's project keys."""
    keys: Keys = st.session_state.setdefault(_KEYS, Keys())
    return keys


def browser_projects() -> list[Listed]:
    """The projects of this browser, the latest first."""
    return current_session().store.listed(browser_keys().known)


def resume(key: str, set_aside: str | None = None) -> None:
    """Open a project. One that has left memory is read again, which can take long."""
    with spinner("Opening your project…"):
        current_session().resume(key, set_aside)


def forget(gone: Iterable[str]) -> None:
    """Have the browser drop these keys for good."""
    keys = browser_keys()
    keys.gone |= set(gone)
    keys.known -= keys.gone
    keys.missing -= keys.gone


def connect(lists_projects: bool) -> None:
    """Find this browser's work again. The run ends here until the browser has answered."""
    session = current_session()
    keys = browser_keys()
    # Without a browser, as under Streamlit's AppTest, nobody would answer.
    answer = components.browser_answer(keys.question) if st.context.url else {}
    if answer is not None:
        folder_ids = _folder_ids(answer)
        keys.known |= folder_ids.keys() - keys.gone
        if lists_projects or not keys.answered:
            _forget_deleted(session, keys, folder_ids)
        if not keys.answered:
            _open_first_project(session, keys, answer)
        if session.key:
            keys.known.add(session.key)
    if st.context.url:
        components.hold_keys(_for_browser(session, keys, lists_projects))
    if not keys.answered:
        st.stop()


def _folder_ids(answer: dict[str, Any]) -> dict[str, str]:
    """The browser's keys, each with the id of the data folder that held its project."""
    offered = answer.get("keys")
    entries = islice(offered.items(), _MOST_KEYS) if isinstance(offered, dict) else ()
    return {key: str(revision).rpartition(":")[0] for key, revision in entries}


def _forget_deleted(session: Session, keys: Keys, folder_ids: dict[str, str]) -> None:
    """Forget the keys of projects that are certain to be gone, and no others."""
    listed = {project.key for project in browser_projects()}
    keys.missing = folder_ids.keys() - listed - keys.gone
    keys.known = listed | keys.missing
    forget([key for key in keys.missing if session.store.is_gone(key, folder_ids[key])])


def _open_first_project(session: Session, keys: Keys, answer: dict[str, Any]) -> None:
    """Open the app's own file if the address had its token, or else what the tab had open."""
    texts = {name: value for name, value in answer.items() if isinstance(value, str)}
    key = texts.get("open")
    aside = texts.get("aside")
    given = given_file()
    keys.expired = len(keys.gone - {key})
    try:
        if given and given.admits(texts.get("token", "")):
            with spinner("Reading the file…"):
                if given.open(session, keys.known):
                    st.toast("The file has not changed, so your earlier work on it is open again.")
        elif key in keys.missing:
            session.store.storage.folder_id()  # raises if the folder cannot be read
            raise InputError(_NOT_IN_FOLDER)
        elif key:
            resume(key, aside)
            if answer.get("again"):
                st.toast("The connection was lost. Your project is open again, as it was saved.")
    except InputError as error:
        session.show(problem=str(error))
    keys.answered = True


def _for_browser(session: Session, keys: Keys, lists_projects: bool) -> dict[str, Any]:
    asking = {"storage": session.store.storage.identity, "question": keys.question}
    if not keys.answered:
        return asking
    state = session.state
    folder_id = session.store.folder_id(session.key) if session.key else ""
    return asking | {
        "tab": {"open": session.key, "aside": state.set_aside},
        "revision": f"{folder_id}:{session.revision}",
        "gone": sorted(keys.gone),
        "listed": sorted(keys.known) if lists_projects else None,
        "preload": bool(state.open_work),
    }
