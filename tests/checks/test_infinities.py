"""An infinity is a finding, and is treated as text among numbers is."""

import json

import numpy as np
import pandas as pd
import pytest

import ddc
from tests.samples import exported, parcels, read

pytestmark = pytest.mark.filterwarnings("ignore:.*infinite value")
LEFT = "2 cells left unchanged: an infinite value in place of a number."


def spoilt():
    frame = parcels()
    frame.loc[3, "length"], frame.loc[9, "mass"] = np.inf, -np.inf
    return frame


@pytest.mark.parametrize("method", ["ddc", "refined", "columnwise", "gy"])
def test_infinities_are_findings_with_a_suggestion(shared, method):
    path = shared / "cases/files/infinities.csv"
    for data in ddc.read_table(path), pd.read_csv(path):
        found = ddc.detect(data, method=method).findings.query("cause == 'text'")
        cells = found[["row", "column", "value"]].to_numpy().tolist()
        assert cells == [[5, "length", "inf"], [9, "weight", "-inf"]]
        assert (found["suggestion"] > 0).all()


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_only_a_decision_changes_an_infinity(tmp_path, suffix):
    table, result = (own := read(spoilt().to_parquet())), ddc.detect(own)
    path, notes = exported(table, tmp_path, suffix, result, clean="impute", fill_missing=True)
    assert LEFT in notes
    assert ddc.read_table(path).frame.loc[9, "mass"] == -np.inf
    decisions = [ddc.Decision(3, "length", "suggestion"), ddc.Decision(9, "mass", "blank")]
    after = ddc.read_table(exported(table, tmp_path, suffix, result, decisions=decisions)[0]).frame
    assert after.loc[3, "length"] == pytest.approx(parcels().loc[3, "length"], rel=0.1)
    assert np.isnan(after.loc[9, "mass"])


def test_the_command_and_its_report_name_them(tmp_path, run):
    spoilt().to_csv(path := tmp_path / "in.csv", index=False)
    outputs = "--out", tmp_path / "out.csv", "--report", tmp_path / "report.html"
    printed = json.dumps(json.loads(run("check", path, "--clean", "blank", "--json", *outputs)[1]))
    assert LEFT in printed
    assert '"text_cells": 2' in printed
    assert "An infinite value" in (tmp_path / "report.html").read_text("utf-8")
