import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from tests.samples import PAPER_LOGS, correlated


def fitted_transforms(result, folder):
    result.model.save(folder / "model.json")
    columns = json.loads((folder / "model.json").read_text())["checks"]["numeric"]["columns"]
    return {column["name"]: column["transform"] for column in columns if column["transform"]}


def test_yeo_johnson_powers_match_cellwise(shared, tmp_path):
    expected = json.loads((shared / "reference/companions/expected.json").read_text())
    for name, power in expected["yeo_johnson_lambda"]["topgear"].items():
        column = pd.read_csv(shared / "reference/topgear.csv")[[name]]
        result = ddc.detect(column, transform={name: "yeo-johnson"})
        assert fitted_transforms(result, tmp_path)[name]["power"] == pytest.approx(power, abs=0.01)


def test_auto_chooses_the_papers_logs_on_top_gear(shared, tmp_path):
    result = ddc.detect(pd.read_csv(shared / "reference/topgear.csv"), transform="auto")
    kinds = {name: each["kind"] for name, each in fitted_transforms(result, tmp_path).items()}
    assert kinds == PAPER_LOGS


@pytest.mark.parametrize("rows", [30, 200, 5000])
def test_auto_leaves_normal_columns_with_outliers_alone(rows, tmp_path):
    result = ddc.detect(correlated(rows, 20, wrong=0.03) + 50, transform="auto")
    assert fitted_transforms(result, tmp_path) == {}


def test_box_cox_with_outliers_matches_cellwise(tmp_path):
    values = np.random.default_rng(0).normal(10, 2.5, 1000) ** 2
    values[:40] *= 50
    result = ddc.detect(pd.DataFrame({"x": values}), transform={"x": "box-cox"})
    # cellWise's transfo gives this on the same values.
    assert fitted_transforms(result, tmp_path)["x"]["power"] == pytest.approx(0.320936, abs=1e-4)


def test_the_power_is_bounded(tmp_path):
    years = 2020 - np.random.default_rng(0).exponential(6, 300).round()
    result = ddc.detect(pd.DataFrame({"x": years}), transform={"x": "box-cox"})
    assert fitted_transforms(result, tmp_path)["x"]["power"] == pytest.approx(6, abs=0.01)


@given(st.integers(0, 10**6), st.sampled_from(["log", "yeo-johnson", "box-cox"]), st.floats(0.1, 2))
def test_predictions_come_back_in_the_users_units(seed, kind, skew):
    # A regular cell of a column that stands alone predicts itself.
    frame = pd.DataFrame({"x": np.random.default_rng(seed).lognormal(5, skew, 60)})
    result = ddc.detect(frame, transform={"x": kind})
    regular = ~result.flagged["x"]
    np.testing.assert_allclose(result.predicted["x"][regular], frame["x"][regular], rtol=1e-6)


@pytest.mark.parametrize(
    ("transform", "message"),
    [
        ({"x0": "log"}, r'log transform cannot apply to "x0".*above zero.*Yeo-Johnson'),
        ({"x0": "sqrt"}, r'cannot be "sqrt".*"log"'),
        ({"nope": "log"}, r'"nope", which the table does not have'),
        ("log", r'Give "auto"'),
    ],
)
def test_a_transform_that_cannot_apply_says_why(transform, message):
    with pytest.raises(ddc.InputError, match=message):
        ddc.detect(correlated(), transform=transform)
