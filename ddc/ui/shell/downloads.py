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
class _PendingDownload:
    make: Callable[[], File]
    key: str = field(default_factory=lambda: f"pending_download_{secrets.token_hex(6)}")
    file: File | None = None
    ends: float = float("inf")
    lock: threading.Lock = field(default_factory=threading.Lock)  # an earlier run may be making it


def _pending_downloads() -> list[_PendingDownload]:
    pending: list[_PendingDownload] = st.session_state.setdefault("downloads", [])
    return pending


def queue_download(make: Callable[[], File]) -> None:
    """Queue a download. Its file is made in the next run of the page."""
    _pending_downloads().append(_PendingDownload(make))


def make_files(session: Session) -> None:
    """Make the files of the queued downloads, and forget the expired ones."""
    pending = _pending_downloads()
    pending[:] = [download for download in pending if download.ends > time.monotonic()]
    for download in [download for download in pending if not download.file]:
        try:
            with download.lock:
                download.file = download.file or download.make()
        except InputError as error:
            session.show(problem=str(error))
        finally:
            download.ends = time.monotonic() + (_OFFERED_SECONDS if download.file else 0)
        if download.file and download.file.remark:
            st.toast(plain(download.file.remark), duration="long")


def offer_files() -> list[str]:
    """Draw a button for each file, for exchange.js to press, and return their keys."""
    files = {download.key: download.file for download in _pending_downloads() if download.file}
    for key, file in files.items():
        st.download_button("File", file.content, file.name, key=key, on_click="ignore")
    return list(files)
