"""Projects are saved as they change, are private, expire, and leave memory when it is short."""

import os
import time
import weakref

import pytest

import ddc
from ddc import Decision
from ddc.session import changes, memory
from ddc.session.autosave import manifest_of
from ddc.session.session import Session
from ddc.session.storage import DiskStorage, MemoryStorage, name_of
from ddc.session.store import Store
from tests.samples import parcels
from tests.session.tabs import as_csv, decide, opened, why_unsaved

BLANK = Decision(7, "mass", "blank")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "projects"


def restarted(folder, key):
    session = Session(Store(DiskStorage(folder)))
    session.resume(key)
    return session


def test_every_change_is_on_disk_at_once_for_this_user_alone(folder):
    session = opened(store=Store(DiskStorage(folder)))
    (data,) = folder.glob("*/data")
    written = data.stat()
    decide(session, BLANK)
    session.choose(transform_kinds={"mass": "log"})
    project = restarted(folder, session.key).project
    assert (project.decisions, project.transform_kinds) == ((BLANK,), {"mass": "log"})
    assert (data.stat().st_ino, data.stat().st_mtime_ns) == (written.st_ino, written.st_mtime_ns)
    for path in [folder, *folder.rglob("*")]:
        assert path.stat().st_mode & 0o077 == 0
        assert session.key not in str(path)
        assert path.is_dir() or session.key.encode() not in path.read_bytes()


def test_only_its_key_lists_opens_or_deletes_a_project(folder):
    session = opened(store=Store(DiskStorage(folder)))
    stranger, name = Session(session.store), name_of(session.key)
    for guess in (name, session.key[:-1], "", "..", f"../projects/{name}"):
        assert session.store.listed([guess]) == []
        stranger.delete(guess)
        with pytest.raises(ddc.InputError, match="gone"):
            stranger.resume(guess)
    assert len(session.store.listed([session.key])) == 1


def test_a_project_expires_without_use_and_its_tab_says_so(folder):
    store = Store(DiskStorage(folder, days=30))
    old, recent = opened(store=store), opened(store=store)
    for session, days in ((old, 30.1), (recent, 29.9)):
        os.utime(folder / name_of(session.key), (0, time.time() - days * 24 * 3600))
    store.sweep()
    assert store.storage.names() == [name_of(recent.key)]
    assert old.state.open_work is None
    assert old.view.problem.startswith("Your work is gone")


def test_a_damaged_project_gets_a_message_and_can_be_deleted(folder):
    key = opened(store=Store(DiskStorage(folder))).key
    (folder / name_of(key) / "project.json").write_text("{")
    session = Session(Store(DiskStorage(folder)))
    with pytest.raises(ddc.InputError, match="damaged"):
        session.resume(key)
    (listed,) = session.store.listed([key])
    session.delete(listed.key)
    assert list(folder.glob("*/*")) == []


def test_work_that_cannot_be_saved_stays_in_memory_and_is_saved_once_it_can_be(folder):
    folder.write_text("a file is in the way")
    session = opened(store=Store(DiskStorage(folder)))
    decide(session, BLANK)
    session.store.unload(session.store.held(session.key))
    assert (why_unsaved(session), session.project.decisions) == ("File exists", (BLANK,))
    folder.unlink()
    with session.drawing():
        assert not why_unsaved(session)
    assert restarted(folder, session.key).project.decisions == (BLANK,)


@pytest.mark.parametrize("on_disk", [True, False])
def test_the_longest_idle_leave_memory_first_and_carry_on_unchanged(folder, on_disk, monkeypatch):
    store = Store(DiskStorage(folder) if on_disk else MemoryStorage(1e9), budget=45)
    sessions = [opened(store=store) for _ in range(6)]
    for session in sessions:
        decide(session, BLANK)
    tables = [weakref.ref(session.table) for session in sessions]
    monkeypatch.setattr(memory, "in_use", lambda: 10 * sum(each() is not None for each in tables))
    with sessions[0].drawing():
        pass
    assert [each() is not None for each in tables] == [True, False, False, False, True, True]
    assert sessions[1].project.decisions == (BLANK,)
    sessions[1].update(changes.undo)
    assert sessions[1].project.decisions == ()


def test_without_autosave_the_longest_idle_is_lost_when_the_storage_is_full_and_says_so():
    size = len(as_csv(parcels()).content) + len(manifest_of(opened().book))
    store = Store(MemoryStorage(2.9 * size))
    first, *later = [opened(store=store) for _ in range(3)]
    store.trim()
    assert [bool(each.state.open_work) for each in (first, *later)] == [False, True, True]
    assert first.view.problem.startswith("Your work is gone")


@pytest.mark.parametrize("variable", ["DDC_MEMORY_MB", "DDC_DATA_MB"])
def test_a_bad_limit_gets_a_message(run, monkeypatch, variable):
    monkeypatch.setenv(variable, "2 GB")
    code, _, error = run("app", "--no-browser")
    assert (code, f'{variable} cannot be "2 GB"' in error) == (2, True)
