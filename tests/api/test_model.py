import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import parcels, read

STORED = Path(__file__).parents[1] / "stored"
OPTIONS = {
    "iterations": 2,
    "transform": {"mass": "log", "length": "box-cox", "balance": "yeo-johnson"},
}


@pytest.fixture
def result():
    return ddc.detect(parcels(), **OPTIONS)


def test_new_rows_are_matched_by_name_and_scored_alone(result):
    frame = parcels()
    for rows in ([7], [20, 3], list(frame.index)):
        again = result.model.detect(frame.loc[rows, frame.columns[::-1]])
        for name in ("residuals", "predicted"):
            np.testing.assert_allclose(
                getattr(again, name)[frame.columns], getattr(result, name).loc[rows]
            )
        np.testing.assert_allclose(again.row_scores, result.row_scores[rows])


def test_a_file_of_one_row_with_a_gap_can_be_scored(result):
    table = read(parcels().loc[[20]].to_csv(index=False))
    np.testing.assert_allclose(result.model.detect(table).predicted, result.predicted.loc[[20]])


def test_zero_under_a_log_is_flagged_in_new_rows(result):
    again = result.model.detect(parcels()[:1].assign(mass=0.0))
    assert -np.inf < again.residuals.loc[0, "mass"] < -10


def test_new_rows_without_a_column_say_which(result):
    with pytest.raises(ddc.InputError, match='lack the model\'s column "mass"'):
        result.model.detect(parcels().drop(columns="mass"))


def test_a_saved_model_gives_the_same_findings(result, tmp_path):
    result.model.save(tmp_path / "model.json")
    again = ddc.load_model(tmp_path / "model.json").detect(parcels())
    pd.testing.assert_frame_equal(again.findings, result.findings)


def test_a_model_of_format_1_still_opens(result):
    again = ddc.load_model(STORED / "model-1.json").detect(parcels())
    np.testing.assert_allclose(again.residuals, result.residuals, atol=1e-3)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda model: model.update(version=99), "version 99.*upgrade"),
        (lambda model: model.update(format="other"), "not a ddc model"),
        (lambda model: model.pop("groups"), "damaged"),
        (
            lambda model: model["groups"][0]["fit"]["neighbours"][0].__setitem__(0, 50),
            "out of range",
        ),
        (lambda model: model["groups"][0]["fit"].update(scales=[0] * 5), "not positive"),
        (lambda model: model.update(columns=[]), "damaged"),
    ],
)
def test_a_damaged_model_gets_a_message(spoil, message, tmp_path):
    model = json.loads((STORED / "model-1.json").read_text())
    spoil(model)
    (tmp_path / "model.json").write_text(json.dumps(model))
    with pytest.raises(ddc.InputError, match=message):
        ddc.load_model(tmp_path / "model.json")


def shop():
    """Weekly sales in three shops, with a sum, a product, a curve and a sentinel value."""
    rng, week = np.random.default_rng(0), np.tile(np.arange(30), 3)
    units = np.round(50 + np.repeat([0, 30, 60], 30) + 20 * np.sin(week / 4) + rng.normal(size=90))
    price, fee = rng.uniform(2, 9, 90).round(1), rng.uniform(30, 60, 90).round(1)
    fee[::9] = 0
    frame = pd.DataFrame(
        {
            "shop": np.repeat(["north", "south", "west"], 30),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(7 * week, "D"),
            "units": units,
            "price": price,
            "net": (units * price).round(1),
            "fee": fee,
            "total": (units * price + fee).round(1),
            "wave": (10 * np.sin(price) + rng.normal(0, 0.1, 90)).round(2),
        }
    )
    frame.loc[40, "net"] *= 10
    return frame


def test_a_model_of_format_6_still_opens():
    findings = ddc.load_model(STORED / "model-6.json").detect(shop()).findings
    assert (40, "net") in zip(findings["row"], findings["column"], strict=True)


@pytest.mark.parametrize("name", ["1", "1-refined", "1-zeros", "3", "4", "5", "6"])
def test_any_model_is_saved_in_the_latest_version_and_loses_nothing(name, tmp_path):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    ddc.load_model(STORED / f"model-{name}.json").save(first)
    ddc.load_model(first).save(second)
    assert json.loads(first.read_text())["version"] == 6
    assert first.read_text() == second.read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"row_cells": "7"}, 'in "row_cells": expected float, got str'),
        ({"ties": [None]}, "an array has the wrong shape"),
        ({"correlations": [[0.5], [0.5, 0.5]]}, "an array has the wrong shape"),
        ({"strict": [9]}, "out of range"),
        ({"splines": [[0, 99, [[1], [1], [1]]]]}, "out of range"),
        ({"splines": [[0, 1, [[1], [1], [0]]]]}, "not positive"),
        ({"members": []}, "a column has no model"),
    ],
)
def test_a_damaged_refined_fit_gets_a_message(changes, message, tmp_path):
    model = json.loads((STORED / "model-6.json").read_text())
    model["checks"]["numeric"]["groups"][0]["fit"].update(changes)
    (tmp_path / "model.json").write_text(json.dumps(model))
    with pytest.raises(ddc.InputError, match=f"is damaged.*{message}"):
        ddc.load_model(tmp_path / "model.json")
