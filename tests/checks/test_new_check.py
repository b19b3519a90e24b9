"""A check that is only added to the list shows up wherever findings do."""

import json
from pathlib import Path

import openpyxl
import pytest

import ddc
from ddc.checks import CHECKS
from ddc.findings import Check, Direction, Finding, Findings, SkipReason
from tests.checks.toy import LowerCase
from tests.samples import exported, parcels, read
from tests.session.tabs import on_cells, uploaded

STORED = Path(__file__).parents[1] / "stored"
REASON = "98% of such labels are in lower case."


@pytest.fixture
def add():
    before = list(CHECKS)
    yield CHECKS.append
    CHECKS[:] = before


@pytest.fixture
def text(add):
    add(LowerCase)
    return parcels().to_csv(index=False).replace("parcel 12,", "PARCEL 12,")


def toy_findings(result):
    found = result.findings.query("cause == 'capitals'")
    return found[["row", "column", "value", "suggestion"]].to_numpy().tolist()


@pytest.mark.parametrize("method", ["ddc", "refined", "columnwise", "gy"])
def test_it_is_listed_and_the_numbers_are_as_before(text, method):
    result = ddc.detect(read(text), method)
    assert toy_findings(result) == [[12, "name", "PARCEL 12", "parcel 12"]]
    CHECKS.remove(LowerCase)
    before = ddc.detect(read(text), method)
    assert result.residuals.equals(before.residuals)
    assert len(result.findings) == len(before.findings) + 1


def test_it_is_on_the_map(text):
    figure = ddc.cell_map(ddc.detect(read(text)))
    assert figure.layout.xaxis.ticktext[0] == "name"
    assert figure.data[0].hovertext[12][0].endswith(f"Value PARCEL 12<br>{REASON}")
    (crosses,) = (
        t for t in figure.data[1:] if getattr(t.marker, "symbol", "") == "x" and t.x[0] == 0
    )
    assert list(crosses.y) == [12]


def test_it_is_queued_explained_and_decided_in_the_app(text):
    app, _ = uploaded("in.csv", text.encode())
    app.switch_page("pages/cell_map.py").run()
    assert "The check of case finds 1 cell." in app.caption[0].value

    on_cells(app).selectbox(key="filters_cause").set_value("capitals").run()
    (listed,) = app.dataframe[0].value.to_dict("records")
    assert (listed["Value"], listed["Suggestion"]) == ("PARCEL 12", "parcel 12")
    assert f"name is PARCEL 12. {REASON}" in [each.value for each in app.markdown]

    next(button for button in app.button if button.label == "Use parcel 12").click().run()
    app.switch_page("pages/export.py").run()
    change = app.dataframe[0].value.iloc[0]
    assert list(change[["Cell", "Before", "After"]]) == ["A14", "PARCEL 12", "parcel 12"]
    assert not app.exception


def test_it_is_marked_and_changed_only_by_a_decision(text, tmp_path):
    table = read(text)
    cell = openpyxl.load_workbook(exported(table, tmp_path, ".xlsx")[0]).active["A14"]
    assert cell.comment.text == f"{REASON} Suggestion: parcel 12."
    assert cell.fill.fgColor.rgb == "FFDDC4F0"

    path, notes = exported(table, tmp_path, clean="impute")
    assert "PARCEL 12," in path.read_text()
    assert "1 cell left unchanged: only a decision changes them." in notes
    path, _ = exported(table, tmp_path, decisions=[ddc.Decision(12, "name", "suggestion")])
    assert "\nparcel 12," in path.read_text()


def test_it_is_in_the_report_and_travels_in_a_recipe(text, run, tmp_path):
    first, later, recipe, report = (tmp_path / n for n in ("a.csv", "b.csv", "r.json", "r.html"))
    first.write_text(text)
    run("check", first, "--save-recipe", recipe, "--report", report)
    assert f"<td>A14</td><td>PARCEL 12</td><td>name is PARCEL 12. {REASON}" in report.read_text()

    later.write_text(parcels().head(1).to_csv(index=False).upper())
    run("check", later, "--recipe", recipe, "--findings", listed := tmp_path / "found.csv")
    assert "NAME,A2,PARCEL 0,,,capitals,parcel 0" in listed.read_text()


def test_it_is_stored_in_a_model_under_its_name(text, tmp_path):
    ddc.detect(read(text)).model.save(path := tmp_path / "model.json")
    document = json.loads(path.read_text())
    assert document["checks"]["case"] == {"name": 59 / 60}
    # By itself, this row would give the check no ground for a finding.
    row = parcels().head(1).assign(name="Parcel 0")
    for model in (path, STORED / "model-2.json"):
        assert toy_findings(ddc.load_model(model).detect(row)) == [
            [0, "name", "Parcel 0", "parcel 0"]
        ]

    CHECKS.remove(LowerCase)
    with pytest.raises(ddc.InputError, match=r'holds the check "case".*upgrade'):
        ddc.load_model(path)


def test_a_model_from_before_the_check_is_not_fitted_to_the_new_rows(add, tmp_path):
    ddc.detect(parcels()).model.save(path := tmp_path / "model.json")
    assert list(json.loads(path.read_text())["checks"]) == ["numeric"]
    add(LowerCase)
    later = parcels().replace("parcel 12", "PARCEL 12")
    assert toy_findings(ddc.detect(later))
    assert not toy_findings(ddc.load_model(path).detect(later))


def test_a_later_check_overrules_an_earlier_one_in_the_same_cell(add, tmp_path):
    class TooLight(Check):
        name = "light"

        def find(self):
            finding = Finding(7, 3, 25822.0, "Too light.", "light", -0.04, direction=Direction.LOW)
            return Findings.of([finding._replace(strength=99.0, skip_reason=SkipReason(0))])

    add(TooLight)
    table = read(parcels().to_csv(index=False))
    result = ddc.detect(table)
    in_cell = result.findings.query("row == 7 and column == 'mass'")
    assert (in_cell.index.tolist(), in_cell["cause"].tolist()) == ([0], ["light"])
    assert ddc.cell_map(result).data[0].hovertext[7][2].endswith("Too light.")
    cell = openpyxl.load_workbook(
        exported(table, tmp_path, ".xlsx", clean="impute", marks=True)[0]
    ).active["D9"]
    assert (cell.value, cell.fill.fgColor.rgb) == (-0.04, "FFA9CCF2")
