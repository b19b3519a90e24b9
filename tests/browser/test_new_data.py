"""The New data page, and what the Export page offers for the next time."""

import runpy

import pandas as pd

from tests.samples import parcels


def saved(frame, path):
    frame.to_csv(path, index=False)
    return path


def test_philips_against_the_open_analysis_and_against_its_recipe(visit, shared, tmp_path):
    parts = pd.read_csv(shared / "reference/philips.csv")
    reference = pd.read_csv(shared / "reference/expected/philips-new-rows/residuals.csv.gz")
    new = parts[400:].sample(frac=1, axis=1, random_state=0)

    def assert_reference(visitor, first_row, count):
        visitor.go("Export")
        findings = pd.read_csv(visitor.download("List of findings", tmp_path))
        cells = reference.drop(columns="row")[first_row : first_row + count].stack()
        ours = findings.set_index([findings["row"] + first_row, "column"])["residual"]
        assert len(ours) == (cells.abs() > 2.5758293).sum() > 0
        assert (ours - cells[ours.index]).abs().max() < 1e-6

    visitor = visit()
    visitor.upload(saved(parts[:400], tmp_path / "first.csv"))
    visitor.go("New data")
    visitor.upload(saved(new, tmp_path / "new.csv"), place=1)
    visitor.sees("727 of 2,493 cells deviate")
    assert_reference(visitor, 0, len(new))
    visitor.page.get_by_role("button", name="Save the recipe").click()
    recipe = visitor.download("Download the recipe", tmp_path)

    other = visit()
    other.upload(recipe)
    other.sees('The recipe from "first.csv"')
    other.upload(saved(new[100:101], tmp_path / "one.csv"), place=1)
    other.press("Show the cell map")
    other.sees("we expect about")
    assert_reference(other, 100, 1)


def test_a_rename_a_shift_and_the_way_back(visitor, tmp_path, monkeypatch):
    visitor.upload(saved(parcels(200, seed=2), tmp_path / "first.csv"))
    visitor.go("Review")
    visitor.press("Keep")
    visitor.go("New data")
    new = parcels().rename(columns={"mass": "weight"})
    visitor.upload(saved(new.assign(length=new["length"] * 2.54), tmp_path / "new.csv"), place=1)
    visitor.sees('"mass" may have been renamed "weight"')
    visitor.choose('New name of "mass"', "weight")
    visitor.sees('"length" has shifted as a whole')

    visitor.go("Review")
    visitor.sees('1."length" has shifted')
    visitor.click("Cells")
    visitor.press("Keep all as real")
    visitor.sees("60 decisions made")
    visitor.go("Tune")
    visitor.sees("fixes the transforms and settings")

    visitor.go("Export")
    visitor.click("Repeat this")
    (tmp_path / "again.py").write_text(visitor.page.get_by_test_id("stCode").first.text_content())
    marked = visitor.download("Download a marked copy", tmp_path)
    expected = marked.read_bytes()
    marked.unlink()
    visitor.download("Save the project", tmp_path)
    monkeypatch.chdir(tmp_path)
    runpy.run_path("again.py")
    assert marked.read_bytes() == expected

    visitor.go("New data")
    visitor.press('Back to "first.csv"')
    visitor.go("Review")
    visitor.sees("4 decisions made")


def test_a_file_of_another_kind_is_no_dead_end(visitor, tmp_path):
    visitor.upload(saved(parcels(200, seed=2), tmp_path / "first.csv"))
    visitor.go("New data")
    renamed = parcels().rename(columns={"length": "L", "width": "W", "mass": "M"})
    visitor.upload(saved(renamed, tmp_path / "other.csv"), place=1)
    visitor.sees("needs at least half of its columns")
    visitor.choose('New name of "mass"', "M")
    visitor.sees("of 180 cells deviate")
    visitor.upload(saved(parcels(), tmp_path / "right.csv"), place=1)
    visitor.sees("Every column was found by its name")
