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
