"""What an output cannot hold is refused or carried on, and never cut."""

import datetime
import io
import os
import stat

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc import Decision
from ddc.formats.xlsx import capacity
from ddc.project.book import Book
from ddc.project.files import project_file
from ddc.workbook import records_file
from tests.project.earlier import earlier_project
from tests.samples import exported, parcels, read
from tests.tables.workbooks import decided, load, small

LONGEST = "x" * 32_765 + "😀"


def with_name(text):
    frame = parcels(24)
    frame.loc[5, "name"] = text
    return frame.to_csv(index=False)


def test_the_longest_text_is_written_whole(tmp_path):
    assert load(decided(with_name(LONGEST), tmp_path)[0]).active["A7"].value == LONGEST
    content, _ = decided(small(), tmp_path, (5, "name", LONGEST))
    assert load(content).active["A7"].value == LONGEST


@pytest.mark.parametrize("text", [LONGEST + "x", "😀" * 16_384], ids=["letters", "emoji"])
def test_a_longer_one_is_refused_by_its_cell(text, tmp_path):
    refusal = "in A7 has 32,768 characters"
    with pytest.raises(ddc.InputError, match=refusal):
        decided(with_name(text), tmp_path, (1,), marks=False)
    with pytest.raises(ddc.InputError, match=refusal):
        decided(small(), tmp_path, (5, "name", text), marks=False)
    with pytest.raises(ddc.InputError, match='A7 of the sheet "DDC changes"'):
        decided(with_name(text), tmp_path, (5, "name", None))
    with pytest.raises(ddc.InputError, match='B3 of the sheet "Findings"'):
        records_file(pd.DataFrame({"a": [1, 2], "b": [1.5, text]}), ".xlsx", "Findings")
    assert not list(tmp_path.iterdir())
    for advice in [(5, "name", "short"), (5,)]:
        content, _ = decided(with_name(text), tmp_path, advice, marks=False)
        assert load(content).active["A7"].value in ("short", "parcel 6")


@pytest.mark.parametrize("text", ["   indented", "trailing  ", " a, b "])
def test_spaces_around_a_text_reach_the_workbook(text, tmp_path):
    sheet = load(decided(with_name(text), tmp_path)[0]).active
    assert (sheet["A7"].value, sheet["A8"].value) == (text, "parcel 6")


def test_an_indented_column_keeps_its_indents_but_a_separator_s_space_goes(tmp_path):
    frame = parcels(24).assign(item=["  Part", "    Piece"] * 12)
    sheet = load(decided(frame.to_csv(index=False), tmp_path)[0]).active
    assert [cell.value for cell in sheet["G"][1:]] == frame["item"].tolist()
    spaced = frame.assign(item="Part").to_csv(index=False).replace(",", ", ")
    assert {cell.value for cell in load(decided(spaced, tmp_path)[0]).active["G"]} == {
        "item",
        "Part",
    }


@pytest.mark.parametrize("source", [small(), with_name("a")], ids=["xlsx", "csv"])
def test_the_changes_go_on_in_another_sheet(source, tmp_path, monkeypatch):
    monkeypatch.setattr(capacity, "MOST_ROWS", 25)
    monkeypatch.setattr("ddc.workbook.writers.change_log.MOST_ROWS", 25)
    changes = [(row, name, 1.5) for row in range(24) for name in ("length", "mass")]
    sheets = load(decided(source, tmp_path, *changes, (0, "width", 1.5))[0]).worksheets[1:]
    assert [sheet.max_row for sheet in sheets] == [25, 25, 2]
    listed = {row[0] for sheet in sheets for row in sheet.iter_rows(2, values_only=True)}
    assert listed == {"C2", *(f"{letter}{row}" for letter in "BD" for row in range(2, 26))}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_replaced_file_keeps_its_permissions_and_a_new_one_follows_the_umask(tmp_path):
    table = read(small())
    before = os.umask(0o027)
    try:
        path, _ = exported(table, tmp_path)
        assert stat.S_IMODE(path.stat().st_mode) == 0o640
        for mode in (0o600, 0o664):
            path.chmod(mode)
            os.utime(path, (0, 0))
            exported(table, tmp_path)
            assert (stat.S_IMODE(path.stat().st_mode), path.stat().st_mtime > 0) == (mode, True)
    finally:
        os.umask(before)


def test_durations_of_a_parquet_file_show_as_hours(shared, tmp_path):
    table = ddc.read_table(shared / "cases/files/durations.parquet")
    options = {"clean": "leave", "decisions": [Decision(1, "wait", "value", "26:05:00")]}
    lines = exported(table, tmp_path, ".csv", **options)[0].read_text().splitlines()
    assert [line.rpartition(",")[2] for line in lines[1:3]] == ["1:30:00", "26:05:00"]
    spans = [datetime.timedelta(minutes=90), datetime.timedelta(hours=26, minutes=5)]
    sheet = load(exported(table, tmp_path, ".xlsx", **options)[0].read_bytes()).active
    assert [sheet["F2"].value, sheet["F3"].value] == spans
    path, _ = exported(table, tmp_path, ".parquet", **options)
    assert pd.read_parquet(path)["wait"][:2].tolist() == spans


@given(st.integers(-(2**63) + 1, 2**63 - 1), st.sampled_from(["s", "ms", "us", "ns"]))
def test_a_duration_typed_as_it_shows_is_the_same_duration(tmp_path_factory, count, unit):
    waits = pa.array([count, *[None] * 23], pa.duration(unit))
    pq.write_table(pa.table(parcels(24)).append_column("wait", waits), out := io.BytesIO())
    shown = read(out.getvalue()).frame["wait"][0]
    options = {"suffix": ".parquet", "marks": False}
    content, _ = decided(
        out.getvalue(), tmp_path_factory.getbasetemp(), (1, "wait", shown), **options
    )
    written = pq.read_table(io.BytesIO(content))["wait"]
    assert (written.type, written.cast(pa.int64())[:3].to_pylist()) == (
        waits.type,
        [count, count, None],
    )


def test_a_project_that_decided_a_duration_as_a_number_still_opens(shared, tmp_path):
    table = ddc.read_table(shared / "cases/files/durations.parquet")
    (tmp_path / "old.ddc").write_bytes(earlier_project(table, [Decision(1, "wait", "value", 6e10)]))
    project = project_file.loads((tmp_path / "old.ddc").read_bytes()).project
    ddc.export_project(tmp_path / "old.ddc", tmp_path / "out.parquet")
    assert pd.read_parquet(tmp_path / "out.parquet")["wait"][1] == pd.Timedelta(minutes=1)
    assert (
        project_file.loads(project_file.dumps(Book((project,)))).project.table.frame["wait"][0]
        == 54e11
    )
