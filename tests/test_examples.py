"""The parcels show one error of each kind, and nothing else."""

import io

import numpy as np
import pytest

import ddc
from ddc.ui.examples.parcels import parcels
from tests.session.tabs import opened

# Each error's cause, and its right value where that can be known.
ERRORS = {
    (3, "Parcel"): ("duplicate", None),
    (7, "Weight"): ("decimal", 14.3),
    (16, "Town"): ("spelling", "Dresden"),
    (24, "Height"): ("text", 19.2),
    (31, "Width"): ("", None),
    (38, "Emissions"): ("sign", 2.04),
    (45, "Region"): ("conflict", "South"),
    (58, "Length"): ("unit", 90.2),
    (66, "Parcel"): ("format", "P-1067"),
    (79, "Delivered"): ("date", None),
    (90, "Weight"): ("missing-code", None),
    (104, "Length"): ("swap", 85.4),
    (104, "Width"): ("swap", 43.0),
    (121, "Total"): ("rule", 18.53),
}


@pytest.fixture(scope="module")
def table():
    return ddc.read_table(io.BytesIO(parcels().content))


def test_it_is_the_same_workbook_each_time_and_is_read_without_doubt(table):
    assert (parcels().name, parcels().content) == ("parcels.xlsx", table.source.content)
    assert table.summary.endswith("names in row 4, data in rows 5–154: 150 rows × 14 columns.")
    assert table.notes == []


def test_the_refined_method_finds_each_error_with_its_cause_and_no_other(table):
    result = ddc.detect(table, "refined")
    found = result.findings.set_index(["row", "column"])
    assert found["cause"].fillna("").to_dict() == {at: cause for at, (cause, _) in ERRORS.items()}
    repairs = {at: right for at, (_, right) in ERRORS.items() if right}
    assert found["suggestion"][list(repairs)].to_dict() == repairs
    assert result.questions.empty


def test_the_value_that_is_odd_for_its_row_is_ordinary_in_its_column(table):
    assert 0.05 < np.mean(table.frame["Width"] > table.frame.at[31, "Width"]) < 0.95


def test_ddc_finds_the_numeric_errors_once_the_skewed_column_is_transformed(table):
    assert list(opened(parcels()).skewed) == ["Insured value"]
    found = ddc.detect(table, transform="auto").findings
    cells = set(zip(found["row"], found["column"], strict=True))
    numeric = {at for at in ERRORS if table.frame[at[1]].dtype == float}
    assert numeric <= cells
    assert len(cells - numeric) <= 3
    assert (ddc.detect(table).findings["column"] == "Insured value").sum() > 15
