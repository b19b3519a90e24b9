"""Public files as people saved them, and the small cases made for the reader."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ddc
from tests.samples import exported


@pytest.fixture(scope="module")
def files(shared):
    manifest = json.loads((shared / "spreadsheets/manifest.json").read_text())
    return [(entry, shared / "spreadsheets" / entry["file"]) for entry in manifest]


def test_each_reads_as_its_manifest_says(files, subtests):
    assert len(files) >= 24
    for entry, path in files:
        with subtests.test(path.name):
            frame = ddc.read_table(path, sheet=entry["sheet"]).frame
            numbers = frame.select_dtypes("number")
            assert len(frame) == entry["rows"]
            assert frame.notna().any().sum() == entry["columns"]
            assert all(np.isclose(numbers, value).any() for value in entry["numbers"])
            assert np.isclose(numbers.sum(), entry["column_sum"]).any()


def test_each_comes_back_with_only_its_findings_changed(files, subtests, tmp_path):
    for entry, path in files:
        with subtests.test(path.name):
            table = ddc.read_table(path)
            assert entry["sheet"] is None or entry["sheet"] in table.summary
            result = ddc.detect(table)
            suffix = ".xlsx" if entry["sheet"] else path.suffix
            out, _ = exported(table, tmp_path, suffix, result, clean="impute")
            before, after = table.frame, ddc.read_table(out).frame
            changed = (before != after) & (before.notna() | after.notna())
            suggested = result.findings.dropna(subset=["residual", "suggestion"])
            assert changed.any(axis=None) or suggested.empty
            assert not (changed & ~result.flagged).any(axis=None)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_identifiers_come_back_character_for_character(shared, tmp_path, suffix):
    source = shared / "cases/identifiers.csv"
    names = ["parcel", "postcode", "country"]
    typed = pd.read_csv(source, dtype=str, keep_default_na=False)[names]
    table = ddc.read_table(source)
    pd.testing.assert_frame_equal(table.frame[names], typed)
    assert "NA" in set(typed["country"])
    assert ddc.detect(table).left_out["label"].tolist() == names
    path, _ = exported(table, tmp_path, suffix, clean="impute", fill_missing=True)
    read = pd.read_csv if suffix == ".csv" else pd.read_excel
    pd.testing.assert_frame_equal(read(path, dtype=str, keep_default_na=False)[names], typed)


def test_a_totals_row_is_left_out_and_exported(shared, tmp_path):
    source = shared / "cases/totals-row.csv"
    table = ddc.read_table(source)
    result = ddc.detect(table)
    assert result.left_out.iloc[-1].tolist() == ["row", 60, "it sums up other rows"]
    assert not result.flagged.loc[60].any()
    path, notes = exported(table, tmp_path, clean="blank")
    assert path.read_text().splitlines()[-1] == source.read_text().splitlines()[-1]
    assert 'The totals row ("Total") depends on cells that changed' in notes[-1]


def test_markup_keeps_its_place_and_never_becomes_a_formula(shared, tmp_path):
    source = shared / "cases/markup-labels.csv"
    lines = [line.split(",") for line in source.read_text().splitlines()]
    table = ddc.read_table(source)
    assert list(table.frame) == [*lines[0][:-1], "=depth (2)"]
    assert table.frame["name"].tolist() == [line[0] for line in lines[1:]]
    book = openpyxl.load_workbook(exported(table, tmp_path, ".xlsx", clean="blank")[0])
    assert [cell.value for cell in book.active["A"]] == [line[0] for line in lines]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    path, notes = exported(table, tmp_path)
    assert "would run as a formula" in notes[0]
    assert not pd.read_csv(path)["ddc_flagged"].str.startswith("=").any()
