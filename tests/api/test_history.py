"""Next year's rows, checked against each entity's history in a model or a recipe."""

import json

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.timed import hourly, unrelated


def cells(result):
    return sorted(zip(result.findings["row"], result.findings["column"], strict=True))


def earlier_and_next():
    """Next year, row 3 has a rent that would be ordinary for many another site."""
    frame = unrelated(years=range(2001, 2017))
    later = frame[frame["year"] == 2016].reset_index(drop=True)
    later.loc[3, "rent"] = round(later.loc[3, "rent"] * 1.5, 1)
    return frame[frame["year"] < 2016], later


@pytest.fixture(scope="module")
def model():
    return ddc.detect(earlier_and_next()[0], "refined").model


@pytest.fixture
def later():
    return earlier_and_next()[1]


def test_a_recipe_finds_a_slip_that_no_other_column_betrays(run, tmp_path):
    first, later, recipe = (tmp_path / name for name in ("first.csv", "later.csv", "recipe.json"))
    for frame, path in zip(earlier_and_next(), (first, later), strict=True):
        frame.to_csv(path, index=False)

    def strongest(*flags):
        run("check", first, "--method", "refined", "--save-recipe", recipe, *flags)
        report = json.loads(run("check", later, "--recipe", recipe, "--json")[1])["files"][0]
        return [(each["label"], each["column"]) for each in report["strongest"]]

    assert strongest() == [("Site 4 2016", "rent")]
    assert strongest("--time", "none") == []


def test_a_saved_model_gives_the_same_and_holds_only_the_last_values(model, later, tmp_path):
    model.save(tmp_path / "model.json")
    again = ddc.load_model(tmp_path / "model.json").detect(later)
    pd.testing.assert_frame_equal(again.findings, model.detect(later).findings)
    stored = json.loads((tmp_path / "model.json").read_text())
    assert np.shape(stored["checks"]["numeric"]["history"]["values"]) == (3, 30 * 8)


def test_a_model_of_format_4_still_opens(request, later):
    model = ddc.load_model(request.config.rootpath / "tests/stored/model-4.json")
    assert cells(model.detect(later)) == [(3, "rent")]


def test_one_row_is_enough(model, later):
    assert cells(model.detect(later.loc[[3]])) == [(3, "rent")]
    assert cells(model.detect(later.loc[[4]])) == []


def test_a_new_entity_falls_back_on_its_row(model, later):
    later.loc[[3, 4], "site"] = ["New", "Newer"]
    later.loc[4, "power"] *= 1000
    with pytest.warns(UserWarning, match='no earlier values of "New", "Newer"'):
        assert cells(model.detect(later)) == [(4, "power")]


def test_an_entity_is_known_in_another_case(model, later):
    assert cells(model.detect(later.assign(site=later["site"].str.upper()))) == [(3, "rent")]


@pytest.mark.parametrize("written", ["2016-04-01", "01/04/2016", "04/01/2016", "Apr 2016", "soon"])
def test_the_next_file_may_write_its_dates_in_another_way(written):
    first, later = earlier_and_next()
    months = pd.date_range(end="2016-03-01", periods=15, freq="MS").strftime("%Y-%m-%d")
    model = ddc.detect(first.assign(year=np.tile(months, 30)), "refined").model
    if written == "soon":
        with pytest.warns(UserWarning, match="No time or entity can be read in 30 rows"):
            assert cells(model.detect(later.assign(year=written))) == []
    else:
        found, usual = (model.detect(later.assign(year=d)) for d in (written, "2016-04-01"))
        assert cells(found) == [(3, "rent")]
        pd.testing.assert_frame_equal(found.findings, usual.findings)


def test_without_its_time_each_row_is_checked_by_itself(model, later):
    with pytest.warns(UserWarning, match='lacks "year", so each row is checked by itself'):
        assert cells(model.detect(later.drop(columns="year"))) == []


def test_a_column_in_a_new_unit_is_not_taken_for_a_shock(model, later):
    result = model.detect(later.assign(power=later["power"] * 1000))
    assert result.flagged["power"].all()


def test_a_wrong_last_value_is_not_remembered():
    first, later = earlier_and_next()
    first.loc[first.index[14], "visits"] *= 10
    assert cells(ddc.detect(first, "refined").model.detect(later)) == [(3, "rent")]


def test_the_season_carries_on_into_the_next_file():
    frame = hourly(630)
    frame.loc[600, "heat"] += 3
    model = ddc.detect(frame[:600], "refined").model
    assert cells(model.detect(frame[600:])) == [(600, "heat")]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("notations", ["moon"]),
        ("entities", [99] * 240),
        ("values", [[1.0]]),
        ("clock", {"unit": "month", "step": 0, "noun": "step"}),
        ("time", "year"),
        ("fit", {"numbers": {}, "members": []}),
    ],
)
def test_a_damaged_history_is_refused(model, tmp_path, key, value):
    model.save(path := tmp_path / "model.json")
    stored = json.loads(path.read_text())
    stored["checks"]["numeric"]["history"][key] = value
    path.write_text(json.dumps(stored))
    with pytest.raises(ddc.InputError, match="is damaged"):
        ddc.load_model(path)
