"""The file of `ddc app FILE`: one project, for whoever has the address that the command printed."""

import secrets
import threading
from collections.abc import Iterable
from contextlib import suppress

from ddc.errors import InputError
from ddc.formats.files import Source, open_source
from ddc.session import opening
from ddc.session.autosave import digest_of
from ddc.session.session import Session


class GivenFile:
    """The file that the app was started with, and the secret token that opens it.

    The token is new at each start, and is in no argument or environment variable.
    """

    def __init__(self, path: str) -> None:
        self._path = path
        self.token = secrets.token_urlsafe(32)
        self.key: str | None = None  # of its project, once it was opened
        self._opening = threading.Lock()

    def admits(self, token: str) -> bool:
        """Whether this is the token from the printed address."""
        return token.isascii() and secrets.compare_digest(token, self.token)

    def open(self, session: Session, browser_keys: Iterable[str]) -> bool:
        """Open its project in a new tab. Returns whether that is work from an earlier start.

        If there is no project yet, or it was deleted, the file is read as it is now.
        """
        with self._opening:
            if self.key:
                session.store.refresh(self.key)
                if session.store.work(self.key):
                    session.resume(self.key)
                    return False
            source = open_source(self._path)
            is_resumed = _resume_earlier_work(session, source, browser_keys)
            if not is_resumed:
                session.update(opening.open_file, source)
            self.key = session.key
            return is_resumed


def _resume_earlier_work(session: Session, source: Source, keys: Iterable[str]) -> bool:
    """Continue the latest of these projects that has the same file, if there is one."""
    wanted = source.name, digest_of(source.content)
    for key, about, _ in session.store.listed(keys):
        if (about.file, about.sha256) == wanted and not about.is_new_data:
            with suppress(InputError):
                session.resume(key)
                return True
    return False
