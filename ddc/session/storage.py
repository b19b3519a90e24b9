"""Where projects are kept between visits: in the user's data folder, or in memory alone."""

import os
import re
import secrets
import shutil
import sqlite3
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from ddc.errors import InputError
from ddc.project.book import Book
from ddc.session.autosave import (
    About,
    ProjectFolder,
    book_of,
    digest_of,
    manifest_of,
    write_private,
)
from ddc.wording import number

DEFAULT_LIMIT_MB = 5000
_HOUR = 3600
_DAY = 24 * 3600
_ID = "id"
_LOCK = "lock"
_LOCK_SECONDS = 20


class Unavailable(InputError):
    """The data folder cannot be read for now, which says nothing about what it holds."""

    def __init__(self, reason: str) -> None:
        super().__init__(
            f"The data folder cannot be read: {reason}. Your saved projects are listed on the "
            "Upload page again once it can be."
        )
        self.reason = reason


class Full(InputError):
    """The data folder has no room for another project."""


class Conflict(Exception):
    """The stored project is not the one that a change was made to."""


class Stamp(NamedTuple):
    """Identifies one stored state of a project."""

    folder_id: str = ""
    manifest_digest: str | None = None


class Storage(ABC):
    """Keeps projects by name. A project that was not used for `lifetime` seconds is gone.

    Whatever reads from it may raise Unavailable.
    """

    lifetime: float
    identity: str  # a browser holds its keys apart for each storage
    promise: str  # tells the visitor what is kept, and for how long

    @abstractmethod
    def save(self, name: str, book: Book, replacing: Stamp | None) -> Stamp:
        """Store a change of the state `replacing`, or with None a new project.

        Raises Conflict, Full, OSError, or InputError for a project too large to load again.
        """

    @abstractmethod
    def load(self, name: str) -> Book:
        """Return the stored project. Raise InputError if it is damaged."""

    @abstractmethod
    def about(self, name: str) -> About:
        """Return the project's summary for a list."""

    @abstractmethod
    def last_use(self, name: str) -> float | None:
        """When it was last used, in seconds since 1970. None if it is not stored."""

    @abstractmethod
    def touch(self, name: str) -> None:
        """Record that the project was used just now."""

    @abstractmethod
    def delete(self, name: str) -> None:
        """Delete the project, if it is stored."""

    @abstractmethod
    def names(self) -> list[str]:
        """List the names of all stored projects."""

    def stamp(self, name: str) -> Stamp:
        """Return the stamp of a project as it is stored now."""
        return Stamp()

    def folder_id(self) -> str:
        """An id that tells the data folder from another at its path, as under an unmounted disk."""
        return ""

    def surplus(self) -> list[str]:
        """List the projects to delete, because there is no room for them."""
        return []

    def holds(self, name: str) -> bool:
        """Whether the project is stored and has not expired."""
        used = self.last_use(name)
        return used is not None and time.time() - used < self.lifetime


def name_of(key: str) -> str:
    """A project's name in its storage. Whoever sees the name cannot work out the key."""
    return digest_of(key.encode(errors="replace"))


class DiskStorage(Storage):
    """A folder for each project, which only this user can read. Several servers may share it."""

    def __init__(
        self, folder: Path, days: int = 30, most_bytes: float = DEFAULT_LIMIT_MB * 1e6
    ) -> None:
        self._folder = folder
        self.lifetime = days * _DAY
        self.identity = name_of(str(folder))[:12]
        self._most_bytes = most_bytes
        self._was_seen = False
        # By name: a manifest's status when it was last hashed, and its digest.
        self._digests: dict[str, tuple[object, str | None]] = {}
        self.promise = (
            "Your file, choices and decisions are saved as you work, on the machine that runs this "
            f"app. Only this browser can open them, and they expire after {days} days without use."
        )

    def save(self, name: str, book: Book, replacing: Stamp | None) -> Stamp:
        manifest = manifest_of(book)
        content = book.source.content
        folder = self._project(name)
        if replacing is None:
            return self._add(folder, manifest, book)
        self.folder_id()  # says why a folder is out of reach, which the lock would not
        with self._locked():
            self._require_unchanged(name, replacing)
            folder.write_choices(manifest, About.of(book, folder.write_data(content)))
            self._digests.pop(name, None)
        return replacing._replace(manifest_digest=digest_of(manifest))

    def _require_unchanged(self, name: str, expected: Stamp) -> None:
        self._digests.pop(name, None)  # before a write, hash the manifest again
        found = self.stamp(name)
        if found.folder_id != expected.folder_id:
            raise Conflict("the data folder is not the one that holds it")
        if found != expected:
            raise Conflict("another server, or another program, has changed or deleted it")

    def _add(self, folder: ProjectFolder, manifest: bytes, book: Book) -> Stamp:
        source = book.source
        self._create()
        stamp = Stamp(self.folder_id(), digest_of(manifest))
        try:
            with self._locked():
                self._require_room(source.name, len(source.content) + len(manifest))
                folder.reserve(len(source.content))
            # No other server knows of it yet, so none need wait for a large file.
            folder.write_choices(manifest, About.of(book, folder.write_data(source.content)))
        except OSError:
            shutil.rmtree(folder.path, ignore_errors=True)
            raise
        return stamp

    def _create(self) -> None:
        """Create the folder at its first use. If it goes missing later, it is waited for."""
        if not self._was_seen:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            with self._locked():
                if not (self._folder / _ID).exists() and not self.names():
                    write_private(self._folder / _ID, secrets.token_hex(8).encode())
        self.folder_id()
        self._folder.chmod(0o700)

    def _require_room(self, file: str, size: int) -> None:
        used = 0
        for path in self._folder.glob("*/*"):
            with suppress(FileNotFoundError):
                used += path.stat().st_size
        if used + size > self._most_bytes:
            raise Full(
                f'The data folder has no room for "{file}": it holds {_megabytes(used)} of at most '
                f"{_megabytes(self._most_bytes)}, and this needs {_megabytes(size)}. Delete some "
                "of your projects, or ask whoever runs the app to raise DDC_DATA_MB."
            )

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep other threads and servers from writing.

        SQLite is the standard library's one file lock for all systems, and a crash releases it.
        """
        path = self._folder / _LOCK
        try:
            with closing(sqlite3.connect(path, timeout=_LOCK_SECONDS)) as lock:
                path.chmod(0o600)
                lock.execute("PRAGMA journal_mode = MEMORY")
                lock.execute("BEGIN IMMEDIATE")
                yield
        except sqlite3.Error as error:
            raise OSError(f"the data folder cannot be locked ({error})") from error

    def load(self, name: str) -> Book:
        with _reading():
            return self._project(name).load()

    def about(self, name: str) -> About:
        with _reading():
            return self._project(name).about()

    def stamp(self, name: str) -> Stamp:
        with _reading():
            folder = self._project(name)
            status = folder.manifest_status()
            known = self._digests.get(name)
            if known is None or known[0] != status:
                known = self._digests[name] = status, folder.manifest_digest()
        return Stamp(self.folder_id(), known[1])

    def folder_id(self) -> str:
        with _reading():
            try:
                found = (self._folder / _ID).read_bytes().hex()
            except FileNotFoundError:
                if not self.names():
                    raise Unavailable("it is empty, as if its disk were not mounted") from None
                found = ""  # it is from before there were ids, like the keys to its projects
        self._was_seen = True
        return found

    def last_use(self, name: str) -> float | None:
        with _reading(), suppress(FileNotFoundError):
            return (self._folder / name).stat().st_mtime
        self.folder_id()  # raises if the whole folder is missing
        return None

    def touch(self, name: str) -> None:
        with suppress(OSError):
            os.utime(self._folder / name)

    def delete(self, name: str) -> None:
        self._digests.pop(name, None)
        if self.last_use(name) is None:
            return
        try:
            with ExitStack() as lock, suppress(FileNotFoundError):
                # A full disk may have no room for the lock's file, and deleting is the cure.
                with suppress(OSError):
                    lock.enter_context(self._locked())
                shutil.rmtree(self._folder / name)
                # A folder without an id must not look unmounted once its last project is gone.
                (self._folder / _ID).touch(0o600)
        except OSError as error:
            raise InputError(f"The project cannot be deleted: {reason_of(error)}.") from error

    def names(self) -> list[str]:
        with _reading():
            return [name for name in os.listdir(self._folder) if re.fullmatch("[0-9a-f]{64}", name)]

    def _project(self, name: str) -> ProjectFolder:
        return ProjectFolder(self._folder / name)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Unavailable(reason_of(error)) from error


def reason_of(error: OSError) -> str:
    """The system's reason for an error, without the path, which visitors must not see."""
    return error.strerror or str(error)


def _megabytes(size: float) -> str:
    return f"{number(size / 1e6)} MB"


class _Packed(NamedTuple):
    manifest: bytes
    data: bytes
    about: About
    used: float


class MemoryStorage(Storage):
    """Holds each project's file and choices, up to `most_bytes` in all, and writes nothing."""

    identity = "memory"

    def __init__(self, most_bytes: float, hours: int = 8) -> None:
        self._packed: dict[str, _Packed] = {}
        self._most_bytes = most_bytes
        self.lifetime = hours * _HOUR
        self.promise = (
            "Your data stays on the machine that runs this app, in memory only. It is gone after "
            f"{hours} hours without use, when the app stops, or if memory runs out: save the "
            "project on the Export page to keep it."
        )

    def save(self, name: str, book: Book, replacing: Stamp | None) -> Stamp:
        self._packed[name] = _Packed(
            manifest=manifest_of(book),
            data=book.source.content,
            about=About.of(book),
            used=time.time(),
        )
        return Stamp()

    def load(self, name: str) -> Book:
        packed = self._packed[name]
        return book_of(packed.manifest, packed.data, packed.about.is_users)

    def about(self, name: str) -> About:
        return self._packed[name].about

    def last_use(self, name: str) -> float | None:
        return packed.used if (packed := self._packed.get(name)) else None

    def touch(self, name: str) -> None:
        if packed := self._packed.get(name):
            self._packed[name] = packed._replace(used=time.time())

    def delete(self, name: str) -> None:
        self._packed.pop(name, None)

    def names(self) -> list[str]:
        return list(self._packed)

    def surplus(self) -> list[str]:
        latest_first = sorted(self._packed.copy().items(), key=lambda item: -item[1].used)
        sizes = accumulate(len(packed.manifest) + len(packed.data) for _, packed in latest_first)
        fitting = sum(size <= self._most_bytes for size in sizes)
        return [name for name, _ in latest_first[max(fitting, 1) :]]
