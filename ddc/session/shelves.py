"""Where projects are kept between visits: in the user's data folder, or in memory alone."""

import hashlib
import json
import os
import re
import shutil
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import msgspec

from ddc.errors import InputError
from ddc.project.files import project_file
from ddc.project.files.versions import PROJECT_FORMAT, Format
from ddc.project.project import Project
from ddc.tables import limits

_HOUR, _DAY = 3600, 24 * 3600
_DATA, _MANIFEST, _ABOUT = "data", "project.json", "about.json"
_WAY_OUT = "Delete it, and upload the file or a saved project again."


class About(msgspec.Struct, frozen=True):
    """What a list of projects says of one, without opening it."""

    file: str
    decisions: int
    is_new_data: bool
    is_users: bool

    @classmethod
    def of(cls, project: Project) -> "About":
        table = project.table
        targets = {(each.row, each.column) for each in project.decisions}
        elsewhere = sum(len({place for place, _ in each.decisions}) for each in project.parked)
        counts = len(targets) + elsewhere, bool(project.recipe)
        return cls(table.source.name, *counts, table.source.is_users)


ABOUT_FORMAT = Format("autosave", fields=About)


class Shelf(ABC):
    """Keeps projects by name. A project that was not used for `lifetime` seconds is gone."""

    lifetime: float
    identity: str  # a browser holds its keys apart for each shelf
    promise: str  # what is kept, and for how long

    @abstractmethod
    def save(self, name: str, project: Project) -> None:
        """Raises OSError if it cannot, and InputError for a project too large to load again."""

    @abstractmethod
    def load(self, name: str) -> Project: ...

    @abstractmethod
    def about(self, name: str) -> About: ...

    @abstractmethod
    def last_use(self, name: str) -> float | None:
        """In seconds since 1970, or None for a name that it does not hold."""

    @abstractmethod
    def touch(self, name: str) -> None: ...

    @abstractmethod
    def delete(self, name: str) -> None: ...

    @abstractmethod
    def names(self) -> list[str]: ...

    def surplus(self) -> list[str]:
        """The projects for which it has no room."""
        return []

    def holds(self, name: str) -> bool:
        used = self.last_use(name)
        return used is not None and time.time() - used < self.lifetime


def name_of(key: str) -> str:
    """A project's name on its shelf. Whoever sees the name cannot work out the key."""
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()


def _manifest(project: Project) -> bytes:
    content = json.dumps(project_file.document_of(project), allow_nan=False).encode()
    return PROJECT_FORMAT.fit_to_save(content, project_file.TO_SHRINK)


def _project(manifest: bytes, data: bytes, about: About) -> Project:
    return project_file.project_of(PROJECT_FORMAT.parsed(manifest, _WAY_OUT), data, about.is_users)


class DiskShelf(Shelf):
    """A folder for each project, which only this user can read. See docs/hosting.md."""

    def __init__(self, folder: Path, days: int = 30) -> None:
        self._folder, self.lifetime, self.identity = folder, days * _DAY, name_of(str(folder))[:12]
        self.promise = (
            "Your file, choices and decisions are saved as you work, on the machine that runs this "
            f"app. Only this browser can open them, and they expire after {days} days without use."
        )

    def save(self, name: str, project: Project) -> None:
        folder, manifest = self._folder / name, _manifest(project)
        if not (folder / _DATA).exists():
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            self._folder.chmod(0o700)
            folder.mkdir(0o700, exist_ok=True)
            _write(folder / _DATA, project.table.source.content)
        _write(folder / _MANIFEST, manifest)
        about = ABOUT_FORMAT.head() | msgspec.structs.asdict(About.of(project))
        _write(folder / _ABOUT, json.dumps(about).encode())

    def load(self, name: str) -> Project:
        return _project(self._read(name, _MANIFEST), self._read(name, _DATA), self.about(name))

    def about(self, name: str) -> About:
        stored = ABOUT_FORMAT.parsed(self._read(name, _ABOUT), _WAY_OUT)
        with ABOUT_FORMAT.reading(stored, _WAY_OUT) as document:
            return msgspec.convert(document, About)

    def last_use(self, name: str) -> float | None:
        with suppress(OSError):
            return (self._folder / name).stat().st_mtime
        return None

    def touch(self, name: str) -> None:
        with suppress(OSError):
            os.utime(self._folder / name)

    def delete(self, name: str) -> None:
        shutil.rmtree(self._folder / name, ignore_errors=True)

    def names(self) -> list[str]:
        with suppress(OSError):
            return [name for name in os.listdir(self._folder) if re.fullmatch("[0-9a-f]{64}", name)]
        return []

    def _read(self, name: str, member: str) -> bytes:
        path = self._folder / name / member
        try:
            limits.check_bytes(path.stat().st_size, "A part of the project", _WAY_OUT)
            return path.read_bytes()
        except OSError as error:
            raise InputError(f"The project cannot be read: {error.strerror}. {_WAY_OUT}") from error


def _write(path: Path, content: bytes) -> None:
    """Replace a file atomically, so that a crash or a power cut never leaves half of one."""
    partial = path.with_suffix(".part")
    with open(partial, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


class _Packed(NamedTuple):
    manifest: bytes
    data: bytes
    about: About
    used: float


class MemoryShelf(Shelf):
    """Holds each project's file and choices, up to `most_bytes` in all, and writes nothing."""

    identity = "memory"

    def __init__(self, most_bytes: float, hours: int = 8) -> None:
        self._packed: dict[str, _Packed] = {}
        self._most_bytes, self.lifetime = most_bytes, hours * _HOUR
        self.promise = (
            "Your data stays on the machine that runs this app, in memory only. It is gone after "
            f"{hours} hours without use, when the app stops, or if memory runs out: save the "
            "project on the Export page to keep it."
        )

    def save(self, name: str, project: Project) -> None:
        parts = _manifest(project), project.table.source.content, About.of(project)
        self._packed[name] = _Packed(*parts, time.time())

    def load(self, name: str) -> Project:
        packed = self._packed[name]
        return _project(packed.manifest, packed.data, packed.about)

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
        sizes = accumulate(len(each.manifest) + len(each.data) for _, each in latest_first)
        fitting = sum(size <= self._most_bytes for size in sizes)
        return [name for name, _ in latest_first[max(fitting, 1) :]]
