"""Time and entity on the command line, also through a recipe."""

import json

import pandas as pd
import pytest

from tests.samples import parcels
from tests.timed import stores

FOUND = '12 stores, every year from 2011 to 2020. Time: "year". Entity: "store".'


@pytest.fixture
def check(run, tmp_path):
    """Check a frame with these flags, and give its report."""

    def call(frame, *flags):
        frame.to_csv(tmp_path / "in.csv", index=False)
        return json.loads(run("check", tmp_path / "in.csv", "--json", *flags)[1])["files"][0]

    return call


def test_the_structure_is_printed_only_where_there_is_one(run, check, tmp_path):
    assert check(parcels())["structure"] == ""
    assert check(stores())["strongest"][0]["label"] == "Store 3 2016"
    assert FOUND in " ".join(run("check", tmp_path / "in.csv")[1].split())


def test_flags_change_it_or_turn_it_off(check):
    assert check(stores(), "--time", "none")["structure"] == ""
    assert check(stores(), "--time", "year", "--entity", "none")["structure"].startswith("One ser")
    monthly = stores().assign(month=lambda own: own["year"] - 2010, year=2024)
    report = check(monthly, "--time", "month", "--time", "year")
    assert report["structure"].startswith("12 stores, every month from 2024-01 to 2024-10.")
    assert "cannot be read as a time" in check(stores(), "--time", "store")["error"]


def test_choosing_the_time_keeps_the_entity_and_the_other_way_round(check):
    visits = stores(40, range(1, 6)).rename(columns={"year": "visit"})
    visits["store"] = visits.index // 5 + 1001
    days = 90 * visits["visit"] + visits["store"] * 37 % 200 + visits.index * 7 % 11
    visits["date"] = pd.Timestamp("2023") + pd.to_timedelta(days, "D")
    assert check(visits, "--time", "date")["structure"].endswith('"date". Entity: "store".')
    regions = stores().assign(region=["North"] * 60 + ["South"] * 60)
    assert check(regions, "--entity", "region")["structure"].endswith('"year". Entity: "region".')


def test_none_goes_alone(run):
    code, _, err = run("check", "in.csv", "--time", "none", "--time", "year")
    assert (code, "cannot go with a column" in err) == (2, True)


def test_gaps_are_told_once_by_a_method_that_uses_time(check):
    frame, gap = stores().drop(index=3), "1 year is missing, after Store 1 2013."
    assert gap not in check(frame)["notes"]
    assert check(frame, "--method", "refined")["notes"].count(gap) == 1


def test_a_recipe_names_the_rows_of_one_year_and_does_without_those_columns(run, check, tmp_path):
    recipe, frame = tmp_path / "recipe.json", stores(years=range(2011, 2022))
    first, later = frame[frame["year"] < 2021], frame[frame["year"] == 2021].copy()
    later.iloc[4, 3] *= 10
    check(first, "--method", "refined", "--time", "year", "--save-recipe", recipe)
    stored = json.loads(recipe.read_text())
    assert (stored["version"], {"time", "entity"} & stored["reading"].keys()) == (2, set())
    for new in later, later.rename(columns=str.upper):
        report = check(new, "--recipe", recipe)
        assert report["structure"].startswith("12 stores, at one time: 2021.")
        assert report["strongest"][0]["label"] == "Store 5 2021"
    for new in later.drop(columns="year"), later.assign(year=pd.NA), later.drop(columns="store"):
        report = check(new, "--recipe", recipe)
        assert (report["structure"], report["strongest"][0]["column"]) == ("", "costs")
    assert "its own time" in run("check", "in.csv", "--recipe", recipe, "--time", "year")[2]


def test_a_year_that_a_recipe_measures_is_not_called_the_time(check, tmp_path):
    check(stores(), "--time", "none", "--save-recipe", tmp_path / "recipe.json")
    assert check(stores(seed=1), "--recipe", tmp_path / "recipe.json")["structure"] == ""
