"""Do no harm: what an export changes, and what it leaves."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ddc
from tests.samples import PAPER_LOGS, exported, parcels, read


@pytest.fixture
def table():
    return read(parcels().to_csv(index=False))


def changed_cells(table, path):
    before, after = table.frame, ddc.read_table(path).frame[table.frame.columns]
    differs = (before != after) & ~(before.isna() & after.isna())
    return {cell for cell, yes in differs.stack().items() if yes}


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_by_default_no_value_changes(table, tmp_path, suffix):
    assert changed_cells(table, exported(table, tmp_path, suffix)[0]) == set()


def test_marks_are_a_last_column_of_text_or_colours_in_a_workbook(table, tmp_path):
    marks = pd.read_csv(exported(table, tmp_path)[0]).iloc[:, -1]
    flagged = ddc.detect(table).flagged
    assert marks.fillna("").tolist() == ["; ".join(flagged.columns[r]) for r in flagged.to_numpy()]

    sheet = openpyxl.load_workbook(exported(table, tmp_path, ".xlsx")[0]).active
    coloured = [[bool(cell.fill.fill_type) for cell in row] for row in sheet.iter_rows(min_row=2)]
    np.testing.assert_array_equal(coloured, flagged)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("clean", ["blank", "impute"])
def test_cleaning_changes_only_flagged_cells(table, tmp_path, clean, suffix):
    path, _ = exported(table, tmp_path, suffix, clean=clean)
    findings = ddc.detect(table).findings
    assert changed_cells(table, path) <= set(zip(findings["row"], findings["column"], strict=True))
    mass = ddc.read_table(path).frame.loc[7, "mass"]
    assert np.isnan(mass) if clean == "blank" else mass == round(findings.loc[0, "suggestion"], 1)


def test_missing_cells_are_filled_only_on_request(table, tmp_path):
    path, _ = exported(table, tmp_path, fill_missing=True)
    assert changed_cells(table, path) == {(20, "width")}
    predicted = ddc.detect(table).predicted.loc[20, "width"]
    assert pd.read_csv(path).loc[20, "width"] == round(predicted, 2)


@pytest.mark.parametrize("clean", ["blank", "impute"])
def test_two_cells_that_only_accuse_each_other_both_stay(shared, tmp_path, clean):
    table = ddc.read_table(shared / "cases/exact-relation.csv")
    assert ddc.detect(table).flagged.loc[58, ["celsius", "fahrenheit"]].all()
    path, notes = exported(table, tmp_path, clean=clean)
    assert not changed_cells(table, path) & {(58, "celsius"), (58, "fahrenheit")}
    assert any("cannot tell them from another cell" in note for note in notes)


def test_a_row_that_is_extreme_throughout_is_not_pulled_to_the_middle(shared, tmp_path):
    table = ddc.read_table(shared / "reference/topgear.csv")
    cleaned = pd.read_csv(exported(table, tmp_path, clean="impute")[0], index_col="Car")
    assert cleaned.loc["Bugatti Veyron", "Price"] == 1_139_985


def test_stray_text_is_a_finding_that_bulk_cleaning_leaves(shared, tmp_path):
    table = ddc.read_table(shared / "cases/stray-text.csv")
    result = ddc.detect(table)
    texts = result.findings.query("cause == 'text'")
    assert texts["row"].tolist() == [21, 36, 38]
    assert texts["residual"].isna().all()
    assert result.residuals["mass"].count() == 57
    for clean in ("blank", "impute"):
        path, _ = exported(table, tmp_path, clean=clean, fill_missing=True)
        kept = pd.read_csv(path, dtype=str).loc[[21, 36, 38], "mass"]
        assert kept.tolist() == texts["value"].tolist() == ["812..5", "#DIV/0!", "see note"]


def test_a_protected_column_is_analysed_but_never_changed(tmp_path):
    table = read(parcels().to_csv(index=False), roles={"mass": "protected", "width": "protected"})
    assert ddc.detect(table).flagged.loc[7, "mass"]
    path, _ = exported(table, tmp_path, clean="impute", fill_missing=True)
    assert not {column for _, column in changed_cells(table, path)} & {"mass", "width"}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_flagged_rows_are_dropped_on_request(shared, tmp_path, suffix):
    table = ddc.read_table(shared / "reference/topgear.csv")
    result = ddc.detect(table, transform=PAPER_LOGS)
    path, _ = exported(table, tmp_path, suffix, result, drop_flagged_rows=True)
    kept = table.frame.drop(index=[145, 219]).reset_index(drop=True)
    pd.testing.assert_frame_equal(ddc.read_table(path).frame[kept.columns], kept)


def test_export_refuses_what_would_do_harm(table, tmp_path):
    source = tmp_path / "in.csv"
    parcels().to_csv(source, index=False)
    before = source.read_bytes()
    (tmp_path / "link.csv").hardlink_to(source)
    result = ddc.detect(table)
    for target, message in [
        (source, "never overwritten"),
        (tmp_path / "link.csv", "never overwritten"),
        (tmp_path / "no" / "out.csv", "Cannot write"),
        (tmp_path / "out.pdf", 'ends in ".pdf"'),
    ]:
        with pytest.raises(ddc.InputError, match=message):
            ddc.export(ddc.read_table(source), result, target, clean="blank")
    assert source.read_bytes() == before
    with pytest.raises(ddc.InputError, match="another table"):
        ddc.export(table, ddc.detect(parcels(seed=2)), tmp_path / "out.csv")
