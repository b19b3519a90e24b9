"""Real dirty files come out as their READMEs say."""

import runpy

import pandas as pd
import pytest

import ddc
from tests.samples import read


def refined(shared, name):
    return ddc.detect(ddc.read_table(shared / name), "refined")


def listed(findings):
    cells = findings.sort_values("row").astype(object).where(findings.notna(), None)
    return cells[["row", "column", "cause", "suggestion"]].to_numpy().tolist()


def counted(result, cause):
    return result.patterns.query("cause == @cause")[["column", "count"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "f1", "repaired"), [("hospital", 0.95, 0.9), ("flights", 0.8, 0.7)]
)
def test_the_tables_whose_right_values_are_known(shared, name, f1, repaired):
    grade = runpy.run_path(str(shared / "dirty/score.py"))["grade"]
    scores = grade(shared / f"dirty/{name}.csv", shared / f"dirty/{name}-right.csv")
    assert scores["f1"] >= f1
    assert scores["repaired"] >= repaired


def test_invoices(shared):
    assert listed(refined(shared, "cases/invoices.csv").findings) == [
        [68, "amount", "rule", 215.36],
        [86, "region", "conflict", "East"],
        [107, "region", "conflict", "North"],
        [131, "shipped", "date", None],
        [137, "ordered", "date", "2025-04-21"],
        [155, "town", "spelling", "Bristol"],
        [293, "invoice", "format", "INV-4393"],
        [296, "product", "spelling", "Handle"],
        [338, "shipped", "date", "2025-09-24"],
        [400, "invoice", "duplicate", None],
    ]


def test_budget(shared):
    assert listed(refined(shared, "cases/budget.csv").findings) == [[7, "2024", "rule", 11220]]


def test_sales(dirty, tmp_path):
    table, result = dirty("sales.csv")
    assert counted(result, "rule") == [["PRICEEACH", 1305]]
    assert "capped at 100" in result.patterns.query("cause == 'rule'")["summary"].item()
    assert sorted(result.findings.query("cause == 'duplicate'")["row"]) == [251, 696]
    for own in (result, ddc.detect(table)):
        ddc.export(table, own, tmp_path / "out.csv", clean="impute")
        assert (
            ddc.read_table(tmp_path / "out.csv")
            .frame["ORDERNUMBER"]
            .equals(table.frame["ORDERNUMBER"])
        )


def test_linelist(dirty):
    table, result = dirty("linelist.xlsx")
    frame, findings = table.frame, result.findings
    assert counted(result, "rule") == [["wt_kg", 32]]
    assert counted(result, "duplicate")[0] == ["case_id", 586]
    early = frame.index[frame["date_of_outcome"] < frame["date onset"]]
    assert len(early) == 212
    assert set(early) <= set(findings.query("column == 'date_of_outcome'")["row"])
    misspelt = frame["hospital"].str.contains("Hopital|Mitylira")
    mended = findings.query("column == 'hospital'")
    assert sorted(mended["row"]) == frame.index[misspelt].tolist()
    assert not mended["suggestion"].str.contains("Hopital|Mitylira").any()


def test_beers(dirty):
    table, result = dirty("beers.csv")
    assert counted(result, "text") == [["abv", 693]]
    assert counted(result, "format") == [["city", 2 * 127]]
    by_cell = result.findings.set_index(["row", "column"])["suggestion"]
    assert by_cell[[(3, "abv"), (20, "city"), (20, "state")]].tolist() == [
        0.09,
        "San Francisco",
        "CA",
    ]
    assert table.frame.loc[[0, 2, 4], "ounces"].tolist() == [12, 12, 12]


def test_doctorates(dirty):
    table, result = dirty("doctorates.xlsx")
    assert result.findings.empty
    frame = table.frame.copy()
    assert pd.api.types.is_float_dtype(frame["1997 Number"])
    frame.loc[19, "1997 Number"], frame.loc[0, "2012 Number"] = 6141, 50934
    found = ddc.detect(read(frame.to_csv(index=False)), "refined").findings
    assert listed(found) == [[0, "2012 Number", "rule", 50944], [19, "1997 Number", "rule", 6114]]
