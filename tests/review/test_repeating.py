"""The Python and the command on the Export page give the file that the page gives."""

import runpy
import shlex
import sys
from dataclasses import replace

import pytest

from ddc import Decision
from ddc.cli import main
from ddc.export.files import Export, TableExport
from ddc.export.repeating import Repeat, recipe_name
from ddc.findings.column_options import ColumnOptions
from ddc.formats.files import open_source
from ddc.methods.settings import Settings
from ddc.project.book import Book
from ddc.project.files import project_file, recipe_file
from ddc.project.project import Cleaning, Project
from ddc.project.run import run
from ddc.workbook.options import ReadOptions
from ddc.workbook.reading import read_source
from tests.samples import parcels
from tests.timed import stores

ODD = 'it\'s "m" = $(x)'
DECIDED = (Decision(7, ODD, "value", 2500.5, "a 'note'"), Decision(3, None, "drop"))
ANSWERED = (Decision(0, "pieces", "missing", float(parcels()["pieces"][0])),)


def tuned(project):
    options = ReadOptions(separator=";", decimal=",", header=[1], roles={"pieces": "protected"})
    return replace(
        project,
        table=read_source(project.table.source, options),
        settings=Settings(tolerance=0.95, combine="median", iterations=2),
        transform_kinds={ODD: "log", "balance": "yeo-johnson"},
        column_options=ColumnOptions.of(
            by="site",
            ranges={"balance": (-40, None)},
            missing_codes={"width": [-9, 0], "length": []},
        ),
    )


def by_recipe(project, renames):
    first = tuned(project)
    recipe = first.as_recipe(run(first.request()))
    if renames:
        parcels().assign(site="a").to_csv("next.csv", index=False)
    table = recipe.read(
        open_source("next.csv") if renames else first.table.source, ReadOptions(), renames
    )
    return replace(Project.of_new_data(table, recipe, renames), cleaning=project.cleaning)


CASES = {
    "plain": (lambda project: project, False),
    "tuned": (tuned, False),
    "refined": (lambda project: replace(tuned(project), settings=Settings("refined")), False),
    "decided": (lambda project: replace(project, decisions=DECIDED), False),
    "answered": (lambda project: replace(project, decisions=ANSWERED), False),
    "code kept": (
        lambda project: replace(project, decisions=ANSWERED, cleaning=Cleaning(keep_codes=True)),
        False,
    ),
    "run again": (lambda project: replace(project, decisions=DECIDED, applied=DECIDED), True),
    "recipe": (lambda project: by_recipe(project, {}), False),
    "renamed": (lambda project: by_recipe(project, {ODD: "mass"}), True),
}


@pytest.mark.parametrize("case", CASES)
def test_both_give_the_same_file(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = parcels().rename(columns={"mass": ODD}).assign(site=["a", "b"] * 30)
    frame.to_csv("-my table.csv", index=False, sep=";", decimal=",")
    table = read_source(open_source("-my table.csv"), ReadOptions())
    change, needs_project = CASES[case]
    project = change(Project(table, cleaning=Cleaning("impute", fill_missing=True)))
    assert_repeated(project, needs_project, tmp_path, monkeypatch)


@pytest.mark.parametrize(
    "timing",
    [
        {"time": False},
        {"time": "age", "entity": ["store", "town"]},
        {"entity": False},
        {"time": "none"},
    ],
)
@pytest.mark.filterwarnings("ignore:.* rows repeat the time")
def test_both_keep_the_time_and_entity(timing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = stores().assign(age=lambda own: own["year"] - 2000, town="Ely")
    frame.assign(none=frame["age"] * 2).to_csv("stores.csv", index=False)
    table = read_source(open_source("stores.csv"), ReadOptions(**timing))
    project = Project(table, settings=Settings("refined"), cleaning=Cleaning("impute"))
    assert_repeated(project, False, tmp_path, monkeypatch)


@pytest.mark.parametrize("clean", ["mark", "blank"])
@pytest.mark.parametrize("is_users", [True, False])
def test_both_write_the_file_without_marks(clean, is_users, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parcels().to_csv("parcels.csv", index=False)
    table = read_source(replace(open_source("parcels.csv"), is_users=is_users), ReadOptions())
    project = Project(table, cleaning=Cleaning(clean, fill_missing=True))
    assert_repeated(project, not is_users, tmp_path, monkeypatch, marks=False)


def assert_repeated(project, needs_project, tmp_path, monkeypatch, marks=True):
    outcome = run(project.request())
    expected, _ = Export([TableExport.of(project, outcome)]).file_with_notes(".csv", marks)
    stem = project.table.source.name.removesuffix(".csv")
    (tmp_path / f"{stem}-project.ddc").write_bytes(project_file.dumps(Book((project,))))
    (tmp_path / recipe_name(project)).write_bytes(recipe_file.dumps(project.as_recipe(outcome)))

    script = Repeat(Book((project,)), outcome, "python.csv", marks).python
    assert ("export_project" in script) == needs_project
    (tmp_path / "again.py").write_text(script)
    runpy.run_path("again.py")
    monkeypatch.setattr(
        sys, "argv", shlex.split(Repeat(Book((project,)), outcome, "command.csv", marks).command)
    )
    with pytest.raises(SystemExit, match="0"):
        main()
    assert expected != project.table.source.content
    assert (tmp_path / "python.csv").read_bytes() == expected
    assert (tmp_path / "command.csv").read_bytes() == expected
