"""Values near the ends of floating point give what ordinary ones give."""

import json

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import parcels


def table():
    frame = parcels().drop(columns="name").astype(float)
    frame["total"] = frame["length"] + frame["width"]
    frame.loc[40, "total"] += 0.9
    return frame


def scaled(frame, power):
    return frame.map(lambda value: float(f"{value:.2f}e{power}"), na_action="ignore")


@pytest.mark.parametrize(
    ("method", "transform"), [("ddc", {"mass": "box-cox"}), ("gy", None), ("refined", None)]
)
def test_flags_and_saved_models_do_not_depend_on_the_scale(tmp_path, method, transform):
    def flags(frame):
        result = ddc.detect(frame, method=method, transform=transform)
        result.model.save(tmp_path / "model.json")
        assert ddc.load_model(tmp_path / "model.json").detect(frame).flagged.loc[7, "mass"]
        return result.flagged

    ordinary = flags(table())
    for power in (300, -302):
        pd.testing.assert_frame_equal(flags(scaled(table(), power)), ordinary)


def test_one_huge_cell_goes_through_a_recipe_and_json(tmp_path, run):
    frame = table()
    frame.loc[30, "mass"] = -1e308
    frame.to_csv(path := tmp_path / "in.csv", index=False)
    recipe = tmp_path / "recipe.json"
    run("check", path, "--method", "refined", "--save-recipe", recipe)
    printed = run("check", path, "--recipe", recipe, "--json")[1]
    assert '"value": -1e+308' in json.dumps(json.loads(printed), allow_nan=False)


@pytest.mark.parametrize("method", ["ddc", "refined"])
def test_a_column_too_small_to_compute_with_gets_its_true_reason(method):
    frame = table().assign(width=lambda frame: frame["width"] * 1e-312)
    (reason,) = ddc.detect(frame, method=method).left_out["reason"]
    assert "differ by less than 1e-305" in reason


def test_filling_a_series_without_a_usable_column_changes_nothing(tmp_path):
    days = pd.date_range("2024-01-01", periods=30)
    pd.DataFrame({"day": days, "a": np.sin(range(30)) * 1e-312}).to_csv(tmp_path / "in.csv")
    read = ddc.read_table(tmp_path / "in.csv")
    ddc.export(read, ddc.detect(read, method="refined"), tmp_path / "out.csv", fill_missing=True)
    assert (tmp_path / "out.csv").read_bytes() == (tmp_path / "in.csv").read_bytes()
