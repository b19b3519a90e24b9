"""Saved work outlasts a folder that is away or full, a second server, and damage to its files."""

import errno
import json
import os
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from ddc import Decision
from ddc.session import changes, opening, store
from ddc.session.given_file import GivenFile
from ddc.session.session import Session
from ddc.session.storage import DiskStorage, name_of
from ddc.session.store import Store
from tests.samples import parcels
from tests.session.tabs import as_csv, decide, opened, press, uploaded, why_unsaved

STORED = Path(__file__).parents[1] / "stored"
FIRST, SECOND, THIRD = (Decision(row, "mass", "blank") for row in (7, 8, 9))


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "projects"


def server(folder, **options):
    return Store(DiskStorage(folder, **options))


def resumed(folder, key):
    """The project in a tab of another server."""
    session = Session(server(folder))
    session.resume(key)
    return session


def full_disk():
    return mock.patch("os.fsync", side_effect=OSError(errno.ENOSPC, "No space left on device"))


def sample(folder, version):
    copy = shutil.copytree(STORED / f"autosave-{version}", folder / name_of("key"))
    os.utime(copy)
    return copy


@contextmanager
def away(folder, how):
    if how == "no permission":
        stat = os.stat

        def refuse(path, *arguments, **options):
            if folder in Path(path).parents:
                raise PermissionError(errno.EACCES, "Permission denied")
            return stat(path, *arguments, **options)

        with mock.patch("os.stat", refuse):
            yield
        return
    elsewhere = folder.rename(folder.with_name("elsewhere"))
    if how == "a file":
        folder.touch()
    if how == "not mounted":
        folder.mkdir()
    yield
    with suppress(FileNotFoundError):
        folder.rmdir() if folder.is_dir() else folder.unlink()
    elsewhere.rename(folder)


@pytest.mark.parametrize("how", ["no permission", "missing", "a file", "not mounted"])
@pytest.mark.parametrize("version", [1, 2])
def test_a_project_whose_folder_is_away_is_not_gone(folder, how, version):
    if version == 1:
        key, folder_id = "key", ""
        sample(folder, 1)
    else:
        session = opened(store=server(folder))
        decide(session, FIRST)
        key, folder_id = session.key, session.store.folder_id(session.key)
    later = server(folder)
    with away(folder, how):
        later.sweep()
        assert (later.listed([key]), later.is_gone(key, folder_id)) == ([], False)
        for action in (Session(later).resume, Session(later).delete):
            with pytest.raises(ddc.InputError, match="data folder cannot be read"):
                action(key)
    assert later.work(key).project.decisions == (FIRST,)
    later.delete(key)
    assert later.is_gone(key, folder_id)
    assert not why_unsaved(opened(store=later))


@pytest.mark.parametrize("how", ["missing", "not mounted"])
def test_work_waits_for_a_folder_that_is_away_and_goes_into_no_other(folder, how):
    session = opened(store=server(folder))
    with away(folder, how):
        decide(session, FIRST)
        new = opened(store=session.store)
        assert "cannot be read" in why_unsaved(session)
        assert "cannot be read" in why_unsaved(new)
    session.store.save_again()
    assert [resumed(folder, each.key).project.decisions for each in (session, new)] == [
        (FIRST,),
        (),
    ]


def test_a_folder_in_the_place_of_ours_says_nothing_of_our_projects(folder):
    session = opened(store=server(folder))
    folder_id = session.store.folder_id(session.key)
    with away(folder, "missing"):
        other = opened(store=server(folder)).store
        assert not other.is_gone(session.key, folder_id)
        decide(session, FIRST)
        assert "not the one" in why_unsaved(session)
        shutil.rmtree(folder)
    session.store.save_again()
    assert resumed(folder, session.key).project.decisions == (FIRST,)


def test_after_a_full_disk_the_upkeep_saves_without_a_visit(folder, monkeypatch):
    monkeypatch.setenv("DDC_DATA_DIR", str(folder.parent))
    monkeypatch.setattr(store, "_RETRY_SECONDS", 0.02)
    session = opened(store=Store.from_environment())
    with full_disk():
        decide(session, FIRST)
        assert why_unsaved(session) == "No space left on device"
    for _ in range(3000):
        if not why_unsaved(session):
            break
        time.sleep(0.02)
    assert resumed(folder, session.key).project.decisions == (FIRST,)


def test_a_new_file_that_fills_the_disk_leaves_nothing_on_it(folder):
    session = opened(store=server(folder))
    before = sorted(folder.rglob("*"))
    with full_disk():
        assert why_unsaved(opened(store=session.store))
    assert sorted(folder.rglob("*")) == before


def warnings_of(app):
    return [each.value for each in app.warning if "could not be saved" in each.value]


def test_the_warning_names_the_file_and_stays_until_it_is_saved_or_deleted(data_folder):
    content = as_csv(parcels()).content
    app, session = uploaded("first.csv", content)
    first = session.key
    with full_disk():
        decide(session, FIRST)
        app.file_uploader[0].set_value(("second.csv", content, "text/csv")).run()
        assert ["first" in each for each in warnings_of(app)] == [True, False]
        session.delete(session.key)
        (warning,) = warnings_of(app.run())
        assert "first" in warning
    assert warnings_of(app.run()) == []
    assert resumed(data_folder / "projects", first).project.decisions == (FIRST,)


def test_a_second_server_builds_on_what_the_first_saved_or_refuses(folder):
    one = opened(store=server(folder))
    two = resumed(folder, one.key)
    decide(one, FIRST)
    with pytest.raises(ddc.InputError, match=r"Nothing was changed.*another server"):
        decide(two, SECOND)
    decide(two, SECOND)
    one.catch_up()
    one.update(changes.undo)  # its history is of a state that is no more
    decide(one, THIRD)
    assert resumed(folder, one.key).project.decisions == (FIRST, SECOND, THIRD)


def test_a_project_that_one_server_deleted_is_not_brought_back_by_another(folder):
    one = opened(store=server(folder))
    two = resumed(folder, key := one.key)
    one.delete(key)
    with pytest.raises(ddc.InputError, match="changed or deleted"):
        decide(two, FIRST)
    assert (two.state.open_work, list(folder.glob("*/*"))) == (None, [])


def test_of_two_saves_at_the_same_moment_one_is_refused(folder):
    one = opened(store=server(folder))
    two, both_write, fsync = resumed(folder, one.key), threading.Barrier(2), os.fsync

    def wait_for_the_other(file):
        with suppress(threading.BrokenBarrierError):
            both_write.wait(0.5)
        fsync(file)

    assert len(one.queue) == len(two.queue)
    with mock.patch("os.fsync", wait_for_the_other), ThreadPoolExecutor(2) as pool:
        tries = {FIRST: pool.submit(decide, one, FIRST), SECOND: pool.submit(decide, two, SECOND)}
    (taken,) = [decision for decision, future in tries.items() if not future.exception()]
    assert resumed(folder, one.key).project.decisions == (taken,)


def test_unsaved_work_that_another_server_overtook_is_kept_beside_it(data_folder):
    app, session = uploaded("in.csv", as_csv(parcels()).content)
    folder, key = data_folder / "projects", session.key
    with full_disk(), session.store.held(key).lock:
        decide(session, FIRST)
        with mock.patch("os.fsync"):
            decide(resumed(folder, key), SECOND)
    session.store.save_again()
    assert "another server" in warnings_of(app.run())[0]
    assert warnings_of(press(app, "Save as a separate project")) == []
    kept = [resumed(folder, each).project.decisions for each in (session.key, key)]
    assert kept == [(FIRST,), (SECOND,)]


@settings(max_examples=10)
@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=2, max_size=8))
def test_every_decision_that_either_server_took_is_stored(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("projects")
    one = opened(store=server(folder))
    tabs, taken = (one, resumed(folder, one.key)), []
    for row, (which, is_fresh) in enumerate(steps):
        if is_fresh:
            tabs[which].catch_up()
        try:
            decide(tabs[which], decision := Decision(row, "mass", "blank"))
            taken.append(decision)
        except ddc.InputError:
            assert not is_fresh
    assert resumed(folder, one.key).project.decisions == tuple(taken)


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_sample_opens_and_is_saved_in_the_latest_version(folder, version):
    copy = sample(folder, version)
    session = resumed(folder, "key")
    assert (session.project.decisions, len(session.table.frame)) == ((FIRST,), 60)
    (listed,) = session.store.listed(["key"])
    assert (listed.about.file, listed.about.decisions) == ("in.csv", 1)
    decide(session, SECOND)
    about = json.loads((copy / "about.json").read_text())
    assert about == json.loads((STORED / "autosave-2/about.json").read_text()) | {"decisions": 2}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("has_about", [True, False])
def test_a_file_that_was_cut_short_is_refused(folder, version, has_about):
    copy = sample(folder, version)
    (copy / "data").write_bytes(b"".join((copy / "data").read_bytes().splitlines(True)[:31]))
    if not has_about:
        (copy / "about.json").unlink()
    with pytest.raises(ddc.InputError, match=r'copy of "in\.csv" (was cut short|has changed)'):
        resumed(folder, "key")


def test_a_file_with_one_other_digit_is_refused(folder):
    data = sample(folder, 2) / "data"
    data.write_bytes(data.read_bytes().replace(b"5", b"6", 1))
    with pytest.raises(ddc.InputError, match="has changed since it was saved"):
        resumed(folder, "key")


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("text", [None, "", "{", "[]", '{"format": "ddc-autosave", "version": 2}'])
def test_a_damaged_or_missing_summary_costs_nothing(folder, version, text):
    about = sample(folder, version) / "about.json"
    about.unlink() if text is None else about.write_text(text)
    (listed,) = server(folder).listed(["key"])
    assert (listed.about.file, listed.about.decisions) == ("in.csv", 1)
    assert resumed(folder, "key").project.decisions == (FIRST,)


@pytest.mark.parametrize("member", ["about.json", "data.sha256"])
def test_one_damaged_copy_of_the_digest_costs_nothing(folder, member):
    copy = sample(folder, 2)
    digest = (copy / "data.sha256").read_text()
    (copy / member).write_text((copy / member).read_text().replace(digest, digest[::-1]))
    assert resumed(folder, "key").project.decisions == (FIRST,)


def test_a_project_of_a_newer_release_is_left_alone(folder):
    (sample(folder, 2) / "about.json").write_text('{"format": "ddc-autosave", "version": 99}')
    with pytest.raises(ddc.InputError, match="upgrade ddc-cellmap"):
        resumed(folder, "key")


def test_damage_on_disk_does_not_replace_what_is_open(folder):
    session = opened(store=server(folder))
    decide(session, FIRST)
    (folder / name_of(session.key) / "project.json").write_text("{")
    with session.drawing():
        assert why_unsaved(session) == "its stored copy is damaged"
    assert resumed(folder, session.store.save_separately(session.key)).project.decisions == (FIRST,)


def test_beyond_the_limit_a_new_file_is_refused_and_decisions_are_still_saved(folder, monkeypatch):
    monkeypatch.setenv("DDC_DATA_DIR", str(folder.parent))
    monkeypatch.setenv("DDC_DATA_MB", "1")
    large = as_csv(parcels().assign(note="x" * 10_000), "large.csv")
    session = opened(large, Store.from_environment())
    key = session.key
    with pytest.raises(
        ddc.InputError, match=r'no room for "large\.csv".*at most 1 MB.*DDC_DATA_MB'
    ):
        session.update(opening.open_file, large)
    assert (session.key, session.store.storage.names()) == (key, [name_of(key)])
    decide(session, long := Decision(7, "mass", "blank", note="x" * 500_000))
    assert resumed(folder, key).project.decisions == (long,)
    session.delete(key)
    assert not why_unsaved(opened(large, session.store))


def test_a_given_file_is_one_project_until_it_changes_or_that_is_deleted(folder, tmp_path):
    def tab(given, store, keys=()):
        session = Session(store)
        given.open(session, keys)
        return session

    parcels().to_csv(path := tmp_path / "given.csv", index=False)
    given = GivenFile(str(path))
    first = tab(given, server(folder))
    decide(first, FIRST)
    assert tab(given, first.store).key == first.key
    assert tab(GivenFile(str(path)), server(folder), [first.key]).project.decisions == (FIRST,)

    parcels(30).to_csv(path, index=False)
    changed = tab(GivenFile(str(path)), server(folder), [first.key])
    assert (len(changed.table.frame), changed.project.decisions) == (30, ())
    assert resumed(folder, first.key).project.decisions == (FIRST,)
    changed.delete(first.key)
    assert len(tab(given, first.store).table.frame) == 30
