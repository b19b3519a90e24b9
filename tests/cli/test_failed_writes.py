"""A write that fails gives its reason, and a run that ends early says what it wrote."""

import errno
import json
import os
import signal
import sys
from pathlib import Path

import pytest

import ddc
from tests.samples import parcels, read


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name in "abc":
        parcels(40).to_csv(f"in/{name}.csv", index=False)


def on_write(monkeypatch, number, act):
    """Act when the file of this number, from 1, has been moved into its place."""
    replace, moves = Path.replace, []

    def counted(path, target):
        moves.append(replace(path, target))
        if len(moves) == number:
            act()

    monkeypatch.setattr(Path, "replace", counted)


def refusal(target):
    table = read(parcels(40).to_csv(index=False))
    with pytest.raises(ddc.InputError) as raised:
        ddc.export(table, ddc.detect(table), target)
    assert not list(Path().rglob("*.part"))
    return str(raised.value)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX error numbers")
@pytest.mark.parametrize(
    ("target", "number", "advice"),
    [
        ("folder.csv", errno.EISDIR, "Give the name of a file"),
        ("x" * 300 + ".csv", errno.ENAMETOOLONG, "a shorter name"),
        ("nowhere/out.csv", errno.ENOENT, "Create its folder"),
        ("in/a.csv/out.csv", errno.ENOTDIR, "is a file, and not a folder"),
    ],
    ids=["a folder", "too long", "no folder", "under a file"],
)
def test_a_bad_path_gives_the_systems_reason_and_advice_that_fits(target, number, advice):
    Path("folder.csv").mkdir()
    message = refusal(target)
    assert f": {os.strerror(number)}. " in message
    assert advice in message


@pytest.mark.parametrize(
    ("number", "advice"),
    [(errno.ENOSPC, "Free some space"), (errno.EACCES, "may write to"), (errno.EIO, "Try again")],
)
def test_the_reason_is_that_of_the_write_and_not_of_the_clearing_up(monkeypatch, number, advice):
    def fail(code):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "write_bytes", lambda *_: fail(number))
    monkeypatch.setattr(Path, "unlink", lambda *_, **__: fail(errno.EROFS))
    message = refusal("out.csv")
    assert f'"out.csv": {os.strerror(number)}. ' in message
    assert advice in message


def test_one_file_names_the_outputs_from_before_its_error(run):
    arguments = "check", "in/a.csv", "--out", "clean.csv", "--findings", "nowhere/found.csv"
    code, out, err = run(*arguments)
    assert (code, out, "found.csv" in err) == (2, "Wrote clean.csv\n", True)
    (report,) = json.loads(run(*arguments, "--json")[1])["files"]
    assert (report["written"], "found.csv" in report["error"]) == (["clean.csv"], True)


def test_a_batch_counts_and_names_the_outputs_of_a_file_that_failed(run):
    Path("out/b-found.csv").mkdir(parents=True)
    code, out, err = run("check", "in", "--out", "out", "--findings", "found.csv")
    assert (code, out.splitlines()[-1]) == (2, "Wrote 5 files.")
    assert f'Before that, wrote "{Path("out/b.csv")}".' in err


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("as_json", [False, True])
def test_a_batch_that_is_stopped_says_what_it_wrote(run, monkeypatch, request, sign, as_json):
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, earlier))
    on_write(monkeypatch, 3, lambda: signal.raise_signal(sign))
    flags = ["--json"] * as_json
    code, out, _ = run("check", "in", "--out", "out", "--findings", "found.csv", *flags)
    written = [str(Path("out", name)) for name in ("a.csv", "a-found.csv", "b.csv")]
    assert (code, set(map(str, Path("out").iterdir()))) == (128 + sign, set(written))
    if as_json:
        summary = json.loads(out)
        assert [each["written"] for each in summary["files"]] == [written[:2], written[2:]]
        assert summary["stopped"]
        assert summary["unfinished"] == [str(Path("in/b.csv")), str(Path("in/c.csv"))]
    else:
        last = "Stopped after 1 of 3 files. Wrote 3 files, listed above."
        assert out.splitlines() == [*(f"Wrote {path}" for path in written), last]


def test_one_file_that_is_stopped_says_what_it_wrote(run, monkeypatch):
    on_write(monkeypatch, 1, lambda: signal.raise_signal(signal.SIGTERM))
    _, out, _ = run("check", "in/a.csv", "--out", "clean.csv", "--findings", "found.csv")
    assert out.splitlines() == ["Wrote clean.csv", "Stopped. Wrote 1 file, listed above."]
    assert not Path("found.csv").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_summary_that_cannot_be_written_is_an_error_too(run, monkeypatch, flags):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        code, _, err = run("check", "in/a.csv", "--out", "clean.csv", *flags)
    assert code == 2
    assert f"the summary: {os.strerror(errno.ENOSPC)}. Free some space" in err
    assert 'Wrote 1 file: "clean.csv".' in err
