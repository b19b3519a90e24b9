import numpy as np
import openpyxl
import pandas as pd
import pytest

import ddc
from ddc import Decision
from tests.samples import exported, parcels, read


@pytest.fixture
def table():
    return read(parcels().to_csv(index=False).replace("parcel 2,120.4", "parcel 2,<0.1"))


def test_export_carries_out_exactly_the_decisions(table, tmp_path):
    decisions = [
        Decision(7, "mass", "blank"),
        Decision(7, "mass", "suggestion"),
        Decision(2, "length", "value", 0.055),
        Decision(0, "width", "blank"),
        Decision(5, None, "drop"),
    ]
    path, _ = exported(table, tmp_path, clean="leave", decisions=decisions)
    expected = table.frame.copy()
    expected.loc[7, "mass"] = round(ddc.detect(table).findings.loc[0, "suggestion"], 1)
    expected.loc[2, "length"], expected.loc[0, "width"] = 0.055, np.nan
    pd.testing.assert_frame_equal(
        pd.read_csv(path), expected.drop(index=5).reset_index(drop=True), check_dtype=False
    )


def test_decisions_overrule_bulk_cleaning(table, tmp_path):
    result = ddc.detect(table)
    row = int(result.flagged_rows.idxmax())
    kept = [Decision(7, "mass", "keep"), Decision(20, "width", "keep"), Decision(row, None, "keep")]
    options = {"clean": "impute", "fill_missing": True, "drop_flagged_rows": True}
    after = pd.read_csv(exported(table, tmp_path, decisions=kept, **options)[0], index_col="name")
    assert after.loc["parcel 7", "mass"] == table.frame.loc[7, "mass"]
    assert np.isnan(after.loc["parcel 20", "width"])
    assert len(after) == 60 - result.flagged_rows.sum() + 1


def test_a_note_is_recorded_as_text(table, tmp_path):
    decision = Decision(7, "mass", "value", 2582.2, note="=from the docket")
    book = openpyxl.load_workbook(exported(table, tmp_path, ".xlsx", decisions=[decision])[0])
    assert "=from the docket" in book.worksheets[0]["D9"].comment.text
    assert [cell.value for cell in book["DDC changes"][2]][3:5] == [25822, 2582.2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((60, "mass", "blank"), "rows run from 0 to 59"),
        ((1, "volume", "blank"), "does not have"),
        ((1, "mass", "value", "heavy"), "another kind of value"),
        ((1, "mass", "value"), "takes a finite number"),
        ((1, "mass", "drop"), "action cannot be"),
        ((1, "mass", "suggestion"), "D3 has no suggestion"),
    ],
)
def test_a_bad_decision_gets_a_message(table, tmp_path, arguments, message):
    with pytest.raises(ddc.InputError, match=message):
        exported(table, tmp_path, decisions=[Decision(*arguments)])
