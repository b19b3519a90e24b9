"""Every visitor's projects, each under a random key that only its browser holds.

Each change is stored at once, so a project can leave memory at any time and come back whole.
"""

import os
import secrets
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from platformdirs import user_data_path

from ddc.cache import Cache
from ddc.errors import InputError
from ddc.project.outcomes import Caches
from ddc.review.journal import Journal
from ddc.session import memory
from ddc.session.autosave import About
from ddc.session.sharing import share_interpreter
from ddc.session.state import View, Work
from ddc.session.storage import (
    DEFAULT_LIMIT_MB,
    Conflict,
    DiskStorage,
    Full,
    MemoryStorage,
    Stamp,
    Storage,
    Unavailable,
    name_of,
    reason_of,
)
from ddc.workbook import Table

_DEFAULT_BUDGET_MB = 2000
_SWEEP_SECONDS = 300
_UNLOAD_SECONDS = 30 * 60
_FORGET_SECONDS = 8 * 3600
_RETRY_SECONDS = 10
# Unloading starts below the budget, to leave room for the next visitor, and goes on a little.
_HIGH_WATER = 0.85
_LOW_WATER = 0.75
_MOST_REMEMBERED_STEPS = 100_000  # decisions in the undo history of a project that is unloaded
_CHANGED_ELSEWHERE = (
    "Nothing was changed: this page was out of date, as another server has changed or deleted "
    "the project. It is up to date now."
)


class Failure(NamedTuple):
    """Why a project could not be saved."""

    reason: str
    has_conflict: bool = False  # saving it would overwrite something else
    may_pass: bool = True  # it may be temporary, so it is worth another try

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        """Describe the error that a save raised."""
        match error:
            case OSError():
                return cls(reason_of(error))
            case Unavailable():
                return cls(f"the data folder cannot be read ({error.reason})")
            case Full():
                return cls("the data folder has reached its limit")
            case Conflict():
                return cls(str(error), has_conflict=True)
        return cls(str(error).rstrip("."), may_pass=False)


@dataclass(eq=False)
class Held:
    """A recently used project, loaded or not. Its tabs share it, and take `lock` to change it."""

    work: Work | None = None  # None while it is unloaded
    journal: Journal | None = None  # outlasts unloading, so that Undo still works
    view: View = field(default_factory=View)  # the latest, for a tab that is reloaded
    cache: Cache = field(default_factory=Cache)
    table_caches: Caches = field(default_factory=dict)
    tab_caches: WeakKeyDictionary[object, Cache] = field(default_factory=WeakKeyDictionary)
    used: float = field(default_factory=time.monotonic)
    busy: set[object] = field(default_factory=set)  # a token for each page that is being drawn
    revision: str = ""  # new with each change
    stamp: Stamp | None = None  # of the stored state that `work` builds on; None if there is none
    unsaved: Failure | None = None  # why the latest change could not be saved
    lock: threading.RLock = field(default_factory=threading.RLock)

    def drop_results(self) -> None:
        """Forget every cached result."""
        self.keep_results_of(())

    def keep_results_of(self, tables: Iterable[Table]) -> None:
        """Forget the tabs' drawings, and the results of all other tables."""
        caches = self.table_caches
        self.table_caches = {table: caches[table] for table in tables if table in caches}
        self.cache = Cache()
        self.tab_caches = WeakKeyDictionary()


class Listed(NamedTuple):
    """A project in a visitor's list."""

    key: str
    about: About
    used: float  # in seconds since 1970


class Unsaved(NamedTuple):
    """A project whose latest change is in memory alone, and why."""

    key: str
    file: str
    failure: Failure


class Store:
    """Opens projects by key, saves their changes, and keeps the process within a memory budget."""

    def __init__(self, storage: Storage, budget: float = _DEFAULT_BUDGET_MB * 1e6) -> None:
        self.storage = storage
        self._budget = budget
        self._held: dict[str, Held] = {}
        self._trimming = threading.Lock()

    @classmethod
    def from_environment(cls) -> "Store":
        """Set a store up as docs/hosting.md describes, and start its upkeep."""
        budget, limit = limits_from_environment()
        if os.environ.get("DDC_AUTOSAVE") == "0":
            store = cls(MemoryStorage(budget / 2), budget)
        else:
            folder = os.environ.get("DDC_DATA_DIR") or user_data_path("ddc-cellmap", False)
            projects = Path(folder).expanduser().absolute() / "projects"
            store = cls(DiskStorage(projects, most_bytes=limit), budget)
        share_interpreter()
        memory.freeze_existing_objects()
        threading.Thread(target=store._run_upkeep, name="ddc-upkeep", daemon=True).start()
        return store

    def held(self, key: str) -> Held | None:
        """Find a project, loaded or not. Returns None if it is gone, or out of reach."""
        with suppress(Unavailable):
            return self._find(name_of(key))
        return None

    def _find(self, name: str) -> Held | None:
        held = self._held.get(name)
        if held is None or held.work is None:
            if not self.storage.holds(name):
                return None
            held = self._held.setdefault(name, Held())
        held.used = time.monotonic()
        return held

    def work(self, key: str) -> Work | None:
        """Return a project's work, loading it if need be, or None if it is gone.

        Raises InputError if it is damaged, or out of reach.
        """
        if (held := self._find(name_of(key))) is None:
            return None
        if work := held.work:
            return work
        with held.lock:
            return held.work or self._load(key, held)

    def _load(self, key: str, held: Held) -> Work:
        name = name_of(key)
        # The stamp first: if a change slips in between, the project is only loaded once more.
        stamp = self.storage.stamp(name)
        work = Work.of(self.storage.load(name), key)
        if held.journal and held.journal.present == work.journal.present:
            work = replace(work, journal=held.journal)
        held.drop_results()
        if held.stamp not in (None, stamp):
            held.revision = secrets.token_hex(4)
        held.work = work
        held.stamp = stamp
        held.journal = None
        self.storage.touch(name)
        return work

    def refresh(self, key: str) -> None:
        """Follow what another server has saved. Work that is only in memory is never dropped."""
        name = name_of(key)
        held = self._held.get(name)
        with suppress(Unavailable):
            if not (held and held.work) or held.unsaved or self.storage.stamp(name) == held.stamp:
                return
            with held.lock:
                found = self.storage.stamp(name)
                if held.unsaved or not held.stamp or found == held.stamp:
                    return
                if found.folder_id == held.stamp.folder_id:
                    self._reload(key, held)

    def _reload(self, key: str, held: Held) -> None:
        if not self.storage.holds(name_of(key)):
            held.work = None
            held.drop_results()
            return
        try:
            self._load(key, held)
        except Unavailable:
            raise
        except InputError:
            held.unsaved = Failure("its stored copy is damaged", has_conflict=True, may_pass=False)

    def put(self, work: Work) -> None:
        """Hold a new project or a change, and save it, now or as soon as that is possible.

        Raises InputError, and changes nothing, if there is no room for a new project or another
        server's change came first.
        """
        name = name_of(work.key)
        held = self._held.get(name) or Held()
        with held.lock:
            before = held.work
            if held.unsaved or not before or before.book != work.book:
                try:
                    held.stamp = self.storage.save(name, work.book, held.stamp)
                    held.unsaved = None
                except (OSError, InputError, Conflict) as error:
                    if isinstance(error, Full) and not before:
                        raise
                    if isinstance(error, Conflict):
                        self.refresh(work.key)
                        if held.work is not before:
                            raise InputError(_CHANGED_ELSEWHERE) from error
                    held.unsaved = Failure.of(error)
                held.revision = secrets.token_hex(4)
            held.work = work
            if before and before.project.table is not work.project.table:
                held.keep_results_of(work.book.tables)
            self._held[name] = held

    def touch(self, key: str) -> None:
        """Count a visit as use, and try again to save what could not be."""
        self.storage.touch(name_of(key))
        self.save_again([key])

    def save_again(self, keys: Iterable[str] | None = None) -> None:
        """Retry the failed saves of these projects, or of all."""
        for name in list(self._held) if keys is None else map(name_of, keys):
            if (held := self._held.get(name)) and held.unsaved:
                with held.lock:
                    if not (held.work and held.unsaved and held.unsaved.may_pass):
                        continue
                    try:
                        held.stamp = self.storage.save(name, held.work.book, held.stamp)
                        held.unsaved = None
                    except (OSError, InputError, Conflict) as error:
                        held.unsaved = Failure.of(error)

    def unsaved(self, keys: Iterable[str]) -> list[Unsaved]:
        """Those of these projects whose latest change is in memory alone."""
        found = []
        for key in keys:
            held = self._held.get(name_of(key))
            if held and (failure := held.unsaved) and (work := held.work):
                found.append(Unsaved(key=key, file=work.book.source.name, failure=failure))
        return sorted(found, key=lambda unsaved: unsaved.file)

    def save_separately(self, key: str) -> str:
        """Move unsaved work to a new key, which is returned. What is stored stays."""
        held = self._held.get(name_of(key), Held())
        with held.lock:
            if not (held.work and held.unsaved):
                return key
            copy = replace(Work.of(held.work.book), journal=held.work.journal)
            self.put(copy)
            held.work = held.unsaved = None
            held.drop_results()
            return copy.key

    def listed(self, keys: Iterable[str]) -> list[Listed]:
        """List the projects of these keys that can be opened, the latest first."""
        return sorted(filter(None, map(self._listing, keys)), key=lambda listed: -listed.used)

    def _listing(self, key: str) -> Listed | None:
        name = name_of(key)
        held = self._held.get(name, Held())
        with suppress(Unavailable):
            if not held.unsaved and self.storage.holds(name):
                return Listed(
                    key=key, about=self._about(name), used=self.storage.last_use(name) or 0
                )
            self.refresh(key)
        return (
            Listed(key=key, about=About.of(work.book), used=time.time())
            if (work := held.work)
            else None
        )

    def _about(self, name: str) -> About:
        try:
            return self.storage.about(name)
        except Unavailable:
            raise
        except InputError:
            return About(file="A damaged project", decisions=0, is_new_data=False, is_users=False)

    def folder_id(self, key: str) -> str:
        """The id of the data folder that holds a project, or will hold it."""
        if (held := self._held.get(name_of(key))) and held.stamp:
            return held.stamp.folder_id
        with suppress(Unavailable):
            return self.storage.folder_id()
        return ""

    def is_gone(self, key: str, folder_id: str) -> bool:
        """Whether a project is surely gone: the folder that held it can be read, and lacks it."""
        with suppress(Unavailable):
            return self._find(name_of(key)) is None and self.storage.folder_id() == folder_id
        return False

    def delete(self, key: str) -> None:
        """Delete a project from memory and from the storage."""
        self._delete(name_of(key))

    def _delete(self, name: str) -> None:
        held = self._held.get(name, Held())
        with held.lock:
            if held.stamp or not held.unsaved:
                self.storage.delete(name)
            held.work = None
            self._held.pop(name, None)

    def unload(self, held: Held) -> None:
        """Free a project's table and results, unless it is in use."""
        if held.busy or not held.lock.acquire(blocking=False):
            return
        try:
            held.drop_results()
            if held.work and not held.unsaved:
                journal = held.work.journal
                held.work = None
                held.journal = journal if journal.size <= _MOST_REMEMBERED_STEPS else None
        finally:
            held.lock.release()

    def trim(self) -> None:
        """Unload the longest idle projects, but never the latest, until memory is within budget."""
        for name in self.storage.surplus():
            self._delete(name)
        if memory.in_use() <= _HIGH_WATER * self._budget or not self._trimming.acquire(False):
            return
        try:
            loaded = [held for held in list(self._held.values()) if held.work]
            loaded.sort(key=lambda held: held.used)
            idle = loaded[:-1]
            while idle and memory.in_use() > _LOW_WATER * self._budget:
                # Several at a time, since handing memory back takes a tenth of a second.
                batch_size = max(len(idle) // 8, 1)
                for held in idle[:batch_size]:
                    self.unload(held)
                del idle[:batch_size]
                memory.release_to_system()
        finally:
            self._trimming.release()

    def sweep(self) -> None:
        """Delete what has expired, and unload what has long been idle."""
        with suppress(Unavailable):
            for name in self.storage.names():
                with suppress(InputError):
                    if not self.storage.holds(name) and not self._held.get(name, Held()).unsaved:
                        self._delete(name)
        for name, held in list(self._held.items()):
            idle = time.monotonic() - held.used
            if idle > _UNLOAD_SECONDS and held.work:
                self.unload(held)
                memory.release_to_system()
            if idle > _FORGET_SECONDS and held.work is None:
                self._held.pop(name, None)

    def _run_upkeep(self) -> None:
        while True:
            self.sweep()
            next_sweep = time.monotonic() + _SWEEP_SECONDS
            while time.monotonic() < next_sweep:
                time.sleep(_RETRY_SECONDS)
                self.save_again()


def limits_from_environment() -> tuple[float, float]:
    """The memory budget and the limit of the data folder, in bytes."""
    return _bytes("DDC_MEMORY_MB", _DEFAULT_BUDGET_MB), _bytes("DDC_DATA_MB", DEFAULT_LIMIT_MB)


def _bytes(variable: str, default_mb: int) -> float:
    text = os.environ.get(variable) or str(default_mb)
    if not text.isdecimal() or not int(text):
        raise InputError(f'{variable} cannot be "{text}". Give megabytes, such as 4000.')
    return int(text) * 1e6
