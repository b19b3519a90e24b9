"""Many files at once, here and on a Dask cluster."""

import gc
import json
import signal
import subprocess
import sys

import pandas as pd
import pytest
from distributed import LocalCluster

from ddc.formats.files import Source
from tests.samples import parcels


def write_tables(folder, count):
    folder.mkdir(parents=True)
    for k in range(count):
        frame = parcels(40, seed=k)
        if k % 10:
            frame.to_csv(folder / f"{k:03}.csv", index=False)
        else:
            frame.to_parquet(folder / f"{k:03}.parquet")
    return folder


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_folder_gives_a_folder_and_one_summary_despite_a_bad_file(run, tmp_path):
    folder = write_tables(tmp_path / "in", 2)
    write_tables(folder / "march", 1)
    parcels().to_excel(folder / "001.xlsx", index=False)
    for name in ("000a.csv", "~$001.xlsx", ".hidden.csv", "notes.pdf"):
        (folder / name).write_bytes(b"")
    arguments = "check", folder, "--out", folder / "out", "--findings", "findings.csv"
    code, out, err = run(*arguments)
    assert code == 2
    assert "000a.csv: " in err
    assert "5/5" in err
    assert "in 5 files, of which 1 failed" in out
    assert "D9 (mass)" in out
    stems = {"000": ".parquet", "001": ".csv", "001 (2)": ".xlsx", "march/000": ".parquet"}
    names = {stem + ending for stem, own in stems.items() for ending in (own, "-findings.csv")}
    assert set(contents(folder / "out")) == names

    # The results of the first run are not taken for input.
    summary = json.loads(run(*arguments, "--json")[1])
    listed = sum(len(pd.read_csv(path)) for path in folder.rglob("*-findings.csv"))
    assert [summary["totals"][key] for key in ("files", "failed", "findings")] == [5, 1, listed]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "{folder}"], "never overwritten"),
        (["--out", "{folder}/001.csv"], "is a file"),
        (["--out", "{folder}/new.xlsx"], "is a file"),
        (["--findings", "f.csv"], "Add --out FOLDER"),
        (["--save-recipe", "r.json"], "takes one table"),
    ],
)
def test_a_batch_that_cannot_work_is_refused_at_once(run, tmp_path, flags, message):
    folder = write_tables(tmp_path / "in", 2)
    before = contents(tmp_path)
    code, out, err = run("check", folder, *(flag.format(folder=folder) for flag in flags))
    assert (code, out, contents(tmp_path)) == (2, "", before)
    assert message in err


def test_clashing_and_odd_names_all_get_a_result_and_replacing_is_said(run, tmp_path):
    for name in ("c/a.csv", "c/a (2).csv", "d/A.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        parcels().to_csv(tmp_path / name, index=False)
    arguments = "check", tmp_path / "c", tmp_path / "d", "--out", tmp_path / "out"
    assert "Wrote 3 files." in run(*arguments)[1]
    assert set(contents(tmp_path / "out")) == {"a.csv", "a (2).csv", "A (3).csv"}
    code, out, _ = run(*arguments, "x" * 300)
    assert (code, "3 of them over a file that was there" in out) == (2, True)


def test_another_path_to_the_input_folder_is_not_written_over(run, tmp_path):
    folder = write_tables(tmp_path / "in", 2)
    (tmp_path / "same").mkdir()
    (tmp_path / "same" / "001.csv").hardlink_to(folder / "001.csv")
    assert "never overwritten" in run("check", folder, "--out", tmp_path / "same")[2]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM])
def test_a_run_that_is_stopped_while_writing_leaves_no_half_file(tmp_path, sign):
    folder = write_tables(tmp_path / "in", 3)
    script = f"""
import pathlib, signal, ddc.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
write = pathlib.Path.write_bytes
def stopping(path, content):
    if not any(path.parent.iterdir()):
        return write(path, content)
    write(path, content[:100])
    signal.raise_signal({int(sign)})
pathlib.Path.write_bytes = stopping
ddc.cli.main()
"""
    command = [sys.executable, "-c", script, "check", folder, "--out", tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (128 + sign, False)
    assert list(contents(tmp_path / "out")) == ["000.parquet"]
    assert "Stopped after 1 of 3 files. Wrote 1 file, listed above." in done.stdout
    assert len(pd.read_parquet(tmp_path / "out" / "000.parquet")) == 40


@pytest.mark.slow
@pytest.mark.long
def test_a_cluster_gives_the_same_output_holds_few_files_and_can_lose_a_worker(
    run, tmp_path, monkeypatch
):
    folder = write_tables(tmp_path / "in", 60)
    (folder / "bad.csv").write_bytes(b"")
    results, held = [], []

    def watched(reports, *_):
        for report in reports:
            held.append(len(cluster.scheduler.tasks))
            if len(held) == 20:
                # The busier one, so that files are lost with it.
                workers = list(cluster.scheduler.workers.values())
                busiest = max(workers, key=lambda worker: len(worker.has_what))
                cluster.workers[busiest.name].process.process.kill()
            yield report

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        for name, flags in (("here", []), ("there", ["--scheduler", cluster.scheduler_address])):
            (tmp_path / name).mkdir()
            monkeypatch.chdir(tmp_path / name)
            if flags:
                monkeypatch.setattr("ddc.cli.printing.with_progress", watched)
            code, out, _ = run(
                "check", folder, "--out", "out", "--clean", "impute", "--json", *flags
            )
            results.append((code, out, contents(tmp_path / name)))
        gc.collect()
        kept = [
            each for each in gc.get_objects() if type(each) is Source and each.name == "031.csv"
        ]
    assert not kept
    assert results[0] == results[1]
    assert len(results[0][2]) == 60
    assert 1 < max(held) < 20


@pytest.mark.slow
def test_a_cluster_that_loses_its_workers_ends_the_batch_with_a_summary(run, tmp_path, monkeypatch):
    folder = write_tables(tmp_path / "in", 8)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=1, threads_per_worker=1, protocol="tcp", **options) as cluster:
        monkeypatch.setattr("ddc.cli.running._CONNECT_SECONDS", 2)
        monkeypatch.setattr(
            "ddc.cli.printing.with_progress",
            lambda items, *_: ((cluster.scale(0), item)[1] for item in items),
        )
        code, out, err = run("check", folder, "--scheduler", cluster.scheduler_address)
    assert (code, "in 8 files, of which" in out, "has gone" in err) == (2, True, True)
