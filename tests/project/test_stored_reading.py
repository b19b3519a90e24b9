"""A project stores how its file was read, so a reader that guesses otherwise opens it the same."""

import io
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.formats.files import Source, open_source
from ddc.project.book import Book
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Project
from ddc.project.rereading import reread
from ddc.workbook import ReadOptions, read_source
from tests.project.earlier import STORED, earlier_project
from tests.samples import parcels, read
from tests.session.tabs import as_csv, as_workbook
from tests.tables.test_misreads import HEADER, lines
from tests.tables.workbooks import parts, report, zipped
from tests.timed import stores

GUESSERS = [
    "ddc.formats.text.encoding.guess_encoding",
    "ddc.formats.text.delimited.guess_separator",
    "ddc.formats.text.delimited.has_backslash_escapes",
    "ddc.formats.text.delimited.lone_quotes",
    "ddc.formats.sheets.reading.sheet_with_data",
    "ddc.formats.numbers._decimal_commas",
    *(
        f"ddc.workbook.reading.{name}"
        for name in (
            *("find_layout", "column_names", "guess_role", "guess_worded_role"),
            *("misplaced_rows", "summary_rows", "rows_that_sum", "_guess_label_column"),
        )
    ),
    "ddc.workbook.table.find_timeline",
]
MIXED = (
    parcels()
    .replace("parcel 7", "Total")
    .assign(
        width=lambda frame: [f"{width:.1f}".replace(".", ",") for width in frame["width"]],
        mass=lambda frame: [f"{mass:.1f} oz" for mass in frame["mass"]],
    )
)
FILES = {
    "marks, units and a total": (
        f"Größe\n\n{MIXED.to_csv(index=False, sep=';')}".encode("cp1252"),
        {},
    ),
    "lone quotes": (
        (HEADER + lines().replace("site 3,", '",').replace("site 8,", '",')).encode(),
        {},
    ),
    "backslashes": ((HEADER + lines().replace("site 3,", '"a \\"b, c\\" d",')).encode(), {}),
    "aligned": (parcels().to_string(index=False).encode(), {}),
    "swapped": (parcels().T.to_csv(header=False).encode(), {"transpose": True}),
    "in time": (as_csv(stores()).content, {"roles": {"wages": "protected"}}),
    "a later sheet": (as_workbook(Notes=pd.DataFrame({"a": ["b"]}), May=parcels()).content, {}),
    "a report": (report(), {}),
    "parquet": (parcels().to_parquet(), {}),
}


def change_guessers(monkeypatch):
    def refuse(*_):
        pytest.fail("something was guessed")

    for name in GUESSERS:
        monkeypatch.setattr(name, refuse)


def facts(table):
    timeline = table.timeline
    return {
        "frame": table.frame.to_csv(),
        "places": (table.file_rows.tolist(), table.file_columns),
        "roles": table.roles,
        "left out": table.left_out_rows,
        "labels": table.row_labels,
        "time": (timeline.reasons, timeline.clock, np.nan_to_num(timeline.moments).tolist()),
        "words": (table.summary, table.notes),
        "options": table.options,
    }


@pytest.mark.parametrize(("content", "options"), FILES.values(), ids=FILES)
def test_it_opens_the_same_whatever_a_later_reader_guesses(content, options, monkeypatch):
    table = read(content, **options)
    project = Project(
        table, decisions=(Decision(3, None, "drop"), Decision(4, table.names[2], "keep"))
    )
    before, saved = facts(table), project_file.dumps(Book((project,)))
    change_guessers(monkeypatch)
    again = project_file.loads(saved).project
    assert (facts(again.table), again.decisions) == (before, project.decisions)
    assert project_file.manifest_of(Book((again,))) == project_file.manifest_of(Book((project,)))


def test_a_new_role_leaves_the_rest_of_a_stored_reading_alone(monkeypatch):
    project = project_file.loads(
        project_file.dumps(Book((Project(read(parcels().to_csv(index=False))),)))
    ).project
    monkeypatch.setattr("ddc.workbook.reading.column_names", lambda *_: list("abcdef"))
    table = reread(project, {"roles": {"mass": "ignored"}}).project.table
    assert (table.names, table.roles[3].name) == (list(parcels()), "ignored")


@pytest.mark.parametrize("path", sorted(STORED.glob("project-*.ddc")), ids=lambda path: path.stem)
def test_every_sample_is_saved_in_the_latest_version_and_opens_the_same(path, monkeypatch):
    book = project_file.loads(path.read_bytes())
    saved = project_file.dumps(book)
    assert json.loads(parts(saved)["project.json"])["version"] == 9
    change_guessers(monkeypatch)
    for project, again in zip(book.projects, project_file.loads(saved).projects, strict=True):
        assert facts(again.table) == facts(project.table)
        assert replace(again, table=project.table, recipe=project.recipe) == project


def test_the_samples_of_the_latest_versions_hold_their_choices():
    project, june = project_file.loads((STORED / "project-8.ddc").read_bytes()).projects
    assert (project.table.sheet, project.table.rows_brought_back) == ("May", [7])
    assert project.decisions[0] == Decision(7, "mass", "value", 2582.2, "from the docket")
    assert (june.table.sheet, june.table.options.rows_back) == ("June", (13,))
    recipe = recipe_file.loads((STORED / "recipe-2.json").read_bytes())
    assert (recipe.stated.encoding, recipe.model.numeric.names[0]) == ("cp1250", "Výška")


@pytest.mark.parametrize(
    "change",
    [
        lambda reading: reading["extent"].update(last_row=900),
        lambda reading: reading["extent"].update(columns=[0, 1, 2, 3, 4, 9]),
        lambda reading: reading["columns"].pop(),
        lambda reading: reading["columns"][1].update(role="boss"),
        lambda reading: reading["dialect"].update(literal_quotes=[10**6]),
        lambda reading: reading.update(label=40),
        lambda reading: reading["left_out_rows"].append({"row": 0, "kind": "TOTALS"}),
    ],
)
def test_a_reading_that_is_not_of_its_file_is_refused(change):
    members = parts(project_file.dumps(Book((Project(read(parcels().to_csv(index=False))),))))
    document = json.loads(members["project.json"])
    change(document["tables"][0]["reading"])
    with pytest.raises(ddc.InputError, match="project is damaged"):
        project_file.loads(zipped(members | {"project.json": json.dumps(document)}))


IN_CODE_PAGES = {
    "cp1250": ("cp1250", "Miasto", "Łódź"),
    # Its guess was wrong, and its choices are about the names as they were shown.
    "cp1250-misread": ("cp1252", "Mìsto", "Plzeò"),
    "cp1251": ("cp1251", "Город", "Москва"),
    "cp1251-few": ("cp1251", "Град", "София"),
}


@pytest.mark.parametrize("sample", IN_CODE_PAGES)
def test_a_project_of_0_2_keeps_the_code_page_that_was_guessed(sample, tmp_path):
    encoding, name, town = IN_CODE_PAGES[sample]
    (path,) = STORED.glob(f"project-?-{sample}.ddc")
    project = project_file.loads(path.read_bytes()).project
    assert project.table.frame[name][0] == town
    assert Decision(1, name, "value", "other") in project.decisions
    assert reread(project, {"last_row": 50}).project.table.frame[name][0] == town
    ddc.export_project(path, tmp_path / "out.csv")
    exported = pd.read_csv(tmp_path / "out.csv", sep=";", encoding=encoding)
    assert exported[name][:2].tolist() == [town, "other"]


@pytest.mark.parametrize("sample", IN_CODE_PAGES)
@pytest.mark.parametrize("is_unicode", [False, True])
def test_a_recipe_of_0_2_reads_the_next_file_in_its_code_page(sample, is_unicode):
    encoding, name, town = IN_CODE_PAGES[sample]
    (path,) = STORED.glob(f"project-?-{sample}.ddc")
    text = "\n".join(parts(path.read_bytes())["data"].decode(encoding).splitlines()[:20])
    later = Source("later.csv", text.encode("utf-8" if is_unicode else encoding))
    recipe = recipe_file.loads((STORED / f"recipe-1-{sample}.json").read_bytes())
    for stored in (recipe, recipe_file.loads(recipe_file.dumps(recipe))):
        table = stored.read(later, ReadOptions(), {})
        assert (stored.match(table, {}).missing, table.frame[name][0]) == ([], town)


def test_text_that_was_decided_keeps_its_column_text_though_it_is_guessed_as_numbers():
    table = read(parcels().to_csv(index=False))
    made = (Decision(2, "mass", "value", "lost"),)
    project = project_file.loads(earlier_project(table, made)).project
    assert (project.decisions, project.table.roles[3].numeric) == (made, False)


def test_a_range_keeps_its_column_a_measurement_though_it_is_guessed_as_text():
    table = read(parcels().assign(mass=[f"{k * k:05}" for k in range(60)]).to_csv(index=False))
    project = project_file.loads(earlier_project(table, ranges={"mass": [0, 9]})).project
    assert (table.roles[3].analysed, project.table.roles[3].analysed) == (False, True)


def test_durations_stay_the_counts_that_0_2_read(tmp_path):
    frame = parcels().assign(wait=pd.to_timedelta(np.arange(60) ** 2 % 47, "min").as_unit("s"))
    frame.to_parquet(path := tmp_path / "in.parquet")
    today = read_source(open_source(path), ReadOptions())
    project = project_file.loads(earlier_project(today)).project
    assert (today.frame["wait"][2], project.table.frame["wait"][2]) == ("0:04:00", 240)
    result = ddc.detect(project.table)
    recipe = project.as_recipe(ddc.api.result.outcome_of(result))
    later = open_source(io.BytesIO(frame[:9].to_parquet()))
    assert recipe.read(later, ReadOptions(), {}).frame["wait"][2] == 240
