"""Recipes: made on one file, and used on the next."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import correlated, parcels

STORED = Path(__file__).parents[1] / "stored" / "recipe-1.json"


@pytest.fixture
def check(run, tmp_path):
    """Make a recipe on one frame, or take the last, and check another: its report and findings."""

    def call(first, new, *flags, making=(), **saving):
        recipe, findings = tmp_path / "recipe.json", tmp_path / "findings.csv"
        if first is not None:
            first.to_csv(tmp_path / "first.csv", index=False, **saving)
            assert run("check", tmp_path / "first.csv", "--save-recipe", recipe, *making)[0] == 0
        new.to_csv(tmp_path / "new.csv", index=False, **saving)
        arguments = tmp_path / "new.csv", "--recipe", recipe, "--findings", findings, "--json"
        (report,) = json.loads(run("check", *arguments, *flags)[1])["files"]
        return report, None if "error" in report else pd.read_csv(findings)

    return call


def residuals_of(findings, offset=0):
    return {(f.row + offset, f.column): f.residual for f in findings.itertuples()}


@pytest.mark.long
def test_philips_gives_the_reference_shuffled_and_one_row_at_a_time(check, run, shared, tmp_path):
    parts = pd.read_csv(shared / "reference/philips.csv")
    reference = pd.read_csv(shared / "reference/expected/philips-new-rows/residuals.csv.gz")
    cells = reference.drop(columns="row").stack()
    expected = cells[cells.abs() > 2.5758293].to_dict()
    new = parts[400:].sample(frac=1, axis=1, random_state=0)
    assert len(expected) == 727
    assert residuals_of(check(parts[:400], new)[1]) == pytest.approx(expected, abs=1e-6)

    (rows := tmp_path / "rows").mkdir()
    some = range(0, len(new), 4)
    for i in some:
        new[i : i + 1].to_csv(rows / f"{i}.csv", index=False)
    flags = "--recipe", tmp_path / "recipe.json", "--out", tmp_path / "out", "--findings", "f.csv"
    assert run("check", rows, *flags)[0] == 0
    alone = {}
    for i in some:
        alone |= residuals_of(pd.read_csv(tmp_path / "out" / f"{i}-f.csv"), i)
    expected = {cell: residual for cell, residual in expected.items() if cell[0] in some}
    assert len(expected) > 100
    assert alone == pytest.approx(expected, abs=1e-6)


def test_a_recipe_is_small_readable_and_holds_no_rows(check, tmp_path):
    check(parcels(5000), parcels(), making=["--transform", "mass=log"])
    text = (tmp_path / "recipe.json").read_text()
    assert len(text) < 6000
    assert 50 < text.count("\n") < 200
    assert '"name": "label"' in text
    assert '"kind": "log"' in text
    assert "parcel 7" not in text


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_one_row_gets_the_cause_and_the_decimals_of_the_first_file(check, tmp_path, method):
    new = parcels()[7:8].assign(width=90.0)
    flags = "--out", tmp_path / "out.csv", "--clean", "impute"
    _, findings = check(parcels(200, seed=2), new, *flags, making=["--method", method])
    assert findings.set_index("column").loc["mass", "cause"] == "decimal"
    cleaned = pd.read_csv(tmp_path / "out.csv").iloc[0]
    assert cleaned["mass"] == pytest.approx(new["mass"].item() / 10, abs=0.1)
    assert 35 < cleaned["width"] < 55
    assert cleaned["width"] % 1


def test_the_first_file_settles_what_one_row_leaves_in_doubt(check):
    first = (correlated(100, 3) + 20).round(3)
    first.iloc[0, 0] = 20.5
    report, _ = check(first, first[5:6], sep="\t", decimal=",")
    assert (report["findings"], report["cells_analysed"]) == (0, 3)


def test_one_row_under_a_header_of_numbers(check):
    first = correlated(100, 6).round(2).set_axis(range(1990, 1996), axis=1)
    assert check(first, first[5:6])[0]["cells_analysed"] == 6


def test_a_file_saved_in_another_way_is_still_read(check):
    check(parcels(), parcels(), making=["--decimal", ",", "--separator", ";"], sep=";", decimal=",")
    assert check(None, parcels())[1].loc[0, "address"] == "D9"


@pytest.mark.parametrize("method", ["ddc", "refined", "gy"])
def test_missing_extra_and_renamed_columns(check, method):
    first, making = parcels(200, seed=2), ["--method", method, "--transform", "mass=log"]
    new = parcels().rename(columns={"width": " Width", "mass": "weight"}).drop(columns="length")
    report, _ = check(first, new.assign(shift="a"), making=making)
    assert report["columns"] == {
        "missing": ["length", "mass"],
        "extra": ["weight", "shift"],
        "renamed": {"width": "Width"},
        "shifted": [],
    }
    _, findings = check(None, new, "--rename", "mass=weight")
    model = ddc.detect(first, method, transform={"mass": "log"}).model
    same = model.detect(parcels().assign(length=np.nan)).findings
    np.testing.assert_allclose(findings["residual"], same["residual"])
    assert findings.loc[0, "column"] == "weight"


@pytest.mark.parametrize("role", ["ignored", "label"])
def test_a_column_that_is_left_out_is_not_changed(check, tmp_path, role):
    flags = "--role", f"mass={role}", "--out", tmp_path / "out.csv", "--clean", "impute"
    assert check(parcels(200, seed=2), parcels(), *flags)[0]["columns_analysed"] == 4
    assert pd.read_csv(tmp_path / "out.csv")["mass"].equals(parcels()["mass"])


def test_what_was_not_checked_is_said(check, run, tmp_path):
    new = parcels().assign(pieces=None)
    new.loc[3, ["length", "width"]] = None
    report, _ = check(parcels(), new, "--rename", "mass=absent")
    assert report["rows_left_out"] == 1
    assert 'There is no number to check in "pieces".' in report["notes"]
    assert 'There is no column "absent" to take as the renamed "mass".' in report["notes"]
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        parcels().to_excel(book, sheet_name="March", index=False)
        parcels().add_prefix("other ").to_excel(book, sheet_name="Reference", index=False)
    out = run("check", tmp_path / "two.xlsx", "--recipe", tmp_path / "recipe.json")[1]
    assert 'not checked: "Reference" (with other columns)' in out


def test_the_factor_is_right_when_all_columns_change_unit(check):
    first = (correlated(101, 3) + 50).round(2)
    notes = check(first, first * 1000)[0]["notes"]
    assert [note.count("(1000 times that)") for note in notes] == [1, 1, 1]


def test_a_table_of_another_kind_is_refused(check):
    assert "needs at least half of its columns" in check(parcels(), correlated())[0]["error"]


def test_groups_categories_and_ranges_carry_over(check):
    first = parcels(240, seed=2).assign(site=["a", "b"] * 120, kind=["x", "x", "y"] * 80)
    first.loc[first["site"] == "b", "length"] += 100
    making = ["--by", "site", "--range", "pieces=0:100", "--method", "refined"]
    new = first[10:14].drop(columns="kind").assign(site=["a", "b", "b", "c"])
    new.loc[10, "pieces"] = 101
    report, findings = check(first, new, making=making)
    assert set(zip(findings["row"], findings["column"], strict=True)) == {
        (0, "pieces"),
        (2, "length"),
    }
    assert report["rows_analysed"] == 3
    assert 'needs "site" for its groups' in check(None, new.drop(columns="site"))[0]["error"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda x: x * 2.54, "too high in 60 of 60"),
        (lambda x: x - np.linspace(0, 35, 60), "too low"),
    ],
    ids=["unit", "drift"],
)
def test_a_shifted_column_is_one_notice_and_keeps_its_flags(check, change, words):
    new = parcels()
    report, findings = check(parcels(200, seed=2), new.assign(length=change(new["length"])))
    assert report["columns"]["shifted"] == ["length"]
    assert f'"length" has shifted as a whole: it is {words}' in report["notes"][0]
    assert (findings["column"] == "length").sum() > 15
    assert report["strongest"][0]["column"] == "mass"
    assert all(each["column"] != "length" for each in report["strongest"])


def test_imputing_does_not_rewrite_a_shifted_column(check, tmp_path):
    new = parcels().assign(length=lambda frame: (frame["length"] * 2.54).round(1))
    check(parcels(200, seed=2), new, "--out", tmp_path / "out.csv", "--clean", "impute")
    cleaned = pd.read_csv(tmp_path / "out.csv")
    assert cleaned["length"].equals(new["length"])
    assert cleaned.loc[7, "mass"] == 2582.2


def test_a_recipe_of_format_1_still_works(run, tmp_path):
    parcels().to_csv(tmp_path / "new.csv", index=False)
    (report,) = json.loads(run("check", tmp_path / "new.csv", "--recipe", STORED, "--json")[1])[
        "files"
    ]
    assert report["transforms"] == {"mass": "log"}
    assert (report["strongest"][0]["label"], report["strongest"][0]["cause"]) == (
        "parcel 7",
        "decimal",
    )
    assert len(ddc.load_model(STORED).detect(parcels()).findings) == report["findings"]


def edited(change):
    document = json.loads(STORED.read_text())
    change(document)
    return json.dumps(document)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: STORED.read_text()[:300], "damaged: it is not valid JSON"),
        (lambda: "[1]", "not a ddc recipe"),
        (lambda: edited(lambda r: r.update(version=99)), "upgrade ddc-cellmap"),
        (lambda: edited(lambda r: r["model"].update(version=99)), "upgrade ddc-cellmap"),
        (lambda: edited(lambda r: r.pop("roles")), "damaged (it lacks 'roles')"),
        (lambda: edited(lambda r: r["roles"].pop("mass")), "a column has no role"),
        (lambda: edited(lambda r: r["reading"].update(decimal="x")), "damaged (decimal cannot be"),
        (lambda: edited(lambda r: r["model"]["groups"][0].update(fit={})), "Save the recipe again"),
    ],
)
def test_a_bad_recipe_gets_a_message(run, tmp_path, make, message):
    (tmp_path / "bad.json").write_text(make())
    code, _, err = run("check", "new.csv", "--recipe", tmp_path / "bad.json")
    assert (code, err.count("\n")) == (2, 1)
    assert message in err


def test_a_recipe_takes_no_other_settings(run):
    assert "its own settings" in run("check", "a.csv", "--recipe", STORED, "--tolerance", 0.9)[2]
    assert "Give it with --recipe" in run("check", STORED)[2]
