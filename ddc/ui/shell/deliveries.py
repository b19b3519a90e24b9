"""Files that were asked for, until the browser has fetched them.

Streamlit's download button gives what the last answer held, which a slow server has outdated. So a
press is an ordinary one, which arrives after every earlier choice, and the file follows it.
"""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import streamlit as st

from ddc.errors import InputError
from ddc.session.session import Session
from ddc.ui.text import plain

_OFFERED_SECONDS = 30


class File(NamedTuple):
    """A download."""

    name: str
    content: bytes
    remark: str = ""  # that was not shown before the press


@dataclass
class _Delivery:
    make: Callable[[], File]
    key: str = field(default_factory=lambda: f"delivery_{secrets.token_hex(6)}")
    file: File | None = None
    ends: float = float("inf")
    lock: threading.Lock = field(default_factory=threading.Lock)  # an earlier run may be making it


def _deliveries() -> list[_Delivery]:
    own: list[_Delivery] = st.session_state.setdefault("deliveries", [])
    return own


def ask_for(make: Callable[[], File]) -> None:
    _deliveries().append(_Delivery(make))


def make_files(session: Session) -> None:
    own = _deliveries()
    own[:] = [each for each in own if each.ends > time.monotonic()]
    for each in [each for each in own if not each.file]:
        try:
            with each.lock:
                each.file = each.file or each.make()
        except InputError as error:
            session.show(problem=str(error))
        finally:
            each.ends = time.monotonic() + _OFFERED_SECONDS * bool(each.file)
        if each.file and each.file.remark:
            st.toast(plain(each.file.remark), duration="long")


def offer_files() -> list[str]:
    """Draw a button for each file, for exchange.js to press, and return their keys."""
    files = {each.key: each.file for each in _deliveries() if each.file}
    for key, file in files.items():
        st.download_button("File", file.content, file.name, key=key, on_click="ignore")
    return list(files)
