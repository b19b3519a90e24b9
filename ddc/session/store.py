"""Every visitor's projects, each under a random key that only its browser holds.

Each change goes to a shelf at once, so a project can leave memory at any time and come back whole.
"""

import os
import secrets
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple
from weakref import WeakKeyDictionary

from platformdirs import user_data_path

from ddc.cache import Cache
from ddc.errors import InputError
from ddc.review.decisions import Journal
from ddc.session import memory
from ddc.session.sharing import share_interpreter
from ddc.session.shelves import About, DiskShelf, MemoryShelf, Shelf, name_of
from ddc.session.state import View, Work

_DEFAULT_BUDGET_MB = 2000
_SWEEP_SECONDS, _UNLOAD_SECONDS, _FORGET_SECONDS = 300, 30 * 60, 8 * 3600
# Unloading starts below the budget, to leave room for the next visitor, and goes on a little.
_HIGH_WATER, _LOW_WATER = 0.85, 0.75
_MOST_REMEMBERED_STEPS = 100_000  # decisions in the undo history of a project that is unloaded


@dataclass(eq=False)
class Held:
    """A recently used project, loaded or not. Its tabs share it, and take `lock` to change it."""

    work: Work | None = None  # None while it is unloaded
    journal: Journal | None = None  # outlasts unloading, so that Undo still works
    view: View = field(default_factory=View)  # the latest, for a tab that is reloaded
    cache: Cache = field(default_factory=Cache)
    tab_caches: WeakKeyDictionary[object, Cache] = field(default_factory=WeakKeyDictionary)
    used: float = field(default_factory=time.monotonic)
    busy: set[object] = field(default_factory=set)  # a token for each page that is being drawn
    revision: str = ""  # new with each change
    unsaved: str = ""  # why the latest change could not be saved
    lock: threading.RLock = field(default_factory=threading.RLock)

    def drop_results(self) -> None:
        self.cache, self.tab_caches = Cache(), WeakKeyDictionary()


class Listed(NamedTuple):
    key: str
    about: About
    used: float  # in seconds since 1970


class Store:
    """Opens projects by key, saves their changes, and keeps the process within a memory budget."""

    def __init__(self, shelf: Shelf, budget: float = _DEFAULT_BUDGET_MB * 1e6) -> None:
        self.shelf, self._budget = shelf, budget
        self._held: dict[str, Held] = {}
        self._trimming = threading.Lock()

    @classmethod
    def from_environment(cls) -> "Store":
        """Set a store up as docs/hosting.md describes, and start its upkeep."""
        budget = budget_from_environment()
        if os.environ.get("DDC_AUTOSAVE") == "0":
            store = cls(MemoryShelf(budget / 2), budget)
        else:
            folder = os.environ.get("DDC_DATA_DIR") or user_data_path("ddc-cellmap", False)
            store = cls(DiskShelf(Path(folder).expanduser().absolute() / "projects"), budget)
        share_interpreter()
        memory.spare_from_collection()
        threading.Thread(target=store._sweep_forever, name="ddc-sweep", daemon=True).start()
        return store

    def held(self, key: str) -> Held | None:
        """Find a project, loaded or not. Returns None if it has expired or was deleted."""
        name = name_of(key)
        held = self._held.get(name)
        if held is None or held.work is None:
            if not self.shelf.holds(name):
                return None
            held = self._held.setdefault(name, Held())
        held.used = time.monotonic()
        return held

    def work(self, key: str) -> Work | None:
        if (held := self.held(key)) is None:
            return None
        if work := held.work:
            return work
        with held.lock:
            if held.work is None:
                work = Work.of(self.shelf.load(name_of(key)), key)
                if held.journal and held.journal.decisions == work.journal.decisions:
                    work = replace(work, journal=held.journal)
                held.work = work
                self.touch(key)
            return held.work

    def put(self, work: Work) -> None:
        name = name_of(work.key)
        held = self._held.setdefault(name, Held())
        with held.lock:
            before, held.work = held.work, work
            if before and before.project.table is not work.project.table:
                held.drop_results()
            if held.unsaved or not before or before.project != work.project:
                held.revision = secrets.token_hex(4)
                self._save(name, held, work)

    def touch(self, key: str) -> None:
        """Count a visit as use, and try again to save what could not be."""
        name = name_of(key)
        self.shelf.touch(name)
        if (held := self._held.get(name)) and held.unsaved:
            with held.lock:
                if held.work:
                    self._save(name, held, held.work)

    def _save(self, name: str, held: Held, work: Work) -> None:
        try:
            self.shelf.save(name, work.project)
            held.unsaved = ""
        except OSError as error:
            held.unsaved = error.strerror or str(error)
        except InputError as error:
            held.unsaved = str(error).rstrip(".")

    def listed(self, keys: Iterable[str]) -> list[Listed]:
        """The projects that these keys open, the latest first. No other can be listed."""
        found = []
        for key in keys:
            name = name_of(key)
            held = self._held.get(name)
            if held and held.unsaved and held.work:
                found.append(Listed(key, About.of(held.work.project), time.time()))
            elif self.shelf.holds(name):
                try:
                    about = self.shelf.about(name)
                except InputError:
                    about = About("A damaged project", 0, False, False)
                found.append(Listed(key, about, self.shelf.last_use(name) or 0))
        return sorted(found, key=lambda each: -each.used)

    def delete(self, key: str) -> None:
        self._delete(name_of(key))

    def _delete(self, name: str) -> None:
        with self._held.get(name, Held()).lock:
            self._held.pop(name, None)
            self.shelf.delete(name)

    def unload(self, held: Held) -> None:
        """Free a project's table and results, unless it is in use."""
        if held.busy or not held.lock.acquire(blocking=False):
            return
        try:
            held.drop_results()
            if held.work and not held.unsaved:
                journal, held.work = held.work.journal, None
                steps = sum(map(len, (*journal.past, *journal.future)))
                held.journal = journal if steps <= _MOST_REMEMBERED_STEPS else None
        finally:
            held.lock.release()

    def trim(self) -> None:
        """Unload the longest idle until the process is within its budget. The latest stays."""
        for name in self.shelf.surplus():
            self._delete(name)
        if memory.in_use() <= _HIGH_WATER * self._budget or not self._trimming.acquire(False):
            return
        try:
            loaded = sorted((h for h in list(self._held.values()) if h.work), key=lambda h: h.used)
            idle = loaded[:-1]
            while idle and memory.in_use() > _LOW_WATER * self._budget:
                # Several at a time, since handing memory back takes a tenth of a second.
                some = max(len(idle) // 8, 1)
                for held in idle[:some]:
                    self.unload(held)
                del idle[:some]
                memory.hand_back()
        finally:
            self._trimming.release()

    def sweep(self) -> None:
        """Delete what has expired, and unload what has long been idle."""
        for name in self.shelf.names():
            if not self.shelf.holds(name):
                self._delete(name)
        for name, held in list(self._held.items()):
            idle = time.monotonic() - held.used
            if idle > _UNLOAD_SECONDS and held.work:
                self.unload(held)
                memory.hand_back()
            if idle > _FORGET_SECONDS and held.work is None:
                self._held.pop(name, None)

    def _sweep_forever(self) -> None:
        while True:
            self.sweep()
            time.sleep(_SWEEP_SECONDS)


def budget_from_environment() -> float:
    """The memory budget in bytes."""
    text = os.environ.get("DDC_MEMORY_MB") or str(_DEFAULT_BUDGET_MB)
    if not text.isdecimal() or not int(text):
        raise InputError(f'DDC_MEMORY_MB cannot be "{text}". Give megabytes, such as 4000.')
    return int(text) * 1e6
