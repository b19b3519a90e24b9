"""Cleaning does no harm, and says what it did."""

import html
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ddc
from ddc import Decision
from ddc.charts.flag_counts import flags_per_column
from ddc.charts.map.cells import HIGH, LOW, MapCells
from ddc.charts.report.page import report_html
from ddc.export import lists
from ddc.export.files import Export, TableExport
from ddc.export.filling import paper_imputation
from ddc.findings import ColumnOptions
from ddc.project.project import Cleaning
from ddc.review.summary import headline
from ddc.session import changes, opening
from ddc.workbook import write_table
from tests.samples import exported, parcels, read
from tests.session.tabs import as_csv, cleaned, decide, opened


def test_a_column_that_has_shifted_is_not_filled_and_drops_no_row():
    session, new = opened(as_csv(parcels(200, seed=2))), parcels()
    new[["mass", "width"]] *= [1000, 10]
    new.loc[3, "mass"] = new.loc[4, "length"] = np.nan
    new.loc[30, ["length", "pieces", "balance"]] = [220, 10, -300]
    session.update(opening.open_new_data, as_csv(new), session.project.as_recipe(session.outcome))
    session.choose(cleaning=Cleaning("impute", fill_missing=True, drop_flagged_rows=True))
    frame, notes = cleaned(session)
    assert len(session.outcome.analysis.flagged_rows) > 1
    # Both go through one parser, since that of pandas 3.0 can miss a number's last digit.
    given = pd.read_csv(io.BytesIO(as_csv(new).content))
    assert frame["mass"].equals(given["mass"].drop(index=30).reset_index(drop=True))
    assert frame["length"].notna().all()
    assert "2 missing cells not filled: their whole column has shifted" in notes
    assert "only a shifted column flags them" in notes


def test_a_flagged_row_that_was_corrected_is_not_dropped(cars):
    decide(cars, Decision(219, "Weight", "value", 474.0))
    cars.choose(cleaning=Cleaning(drop_flagged_rows=True))
    frame, notes = cleaned(cars)
    assert set(cars.table.row_labels) - set(frame["Car"]) == {cars.table.row_labels[145]}
    assert "1 flagged row not dropped: you corrected" in notes


def test_a_correction_in_a_dropped_row_is_named(cars):
    decide(cars, Decision(0, "Price", "blank"), Decision(0, None, "drop"))
    assert "Not carried out in C2: you dropped the row." in cleaned(cars)[1]


def test_every_gap_is_filled_or_counted(cars):
    cars.update(opening.reread, roles={"Height": "protected"})
    cars.choose(cleaning=Cleaning("leave", fill_missing=True))
    frame, notes = cleaned(cars)
    measured = [cars.table.names[j] for j in cars.outcome.dataset.measurements]
    assert frame[measured].isna().sum().sum() == cars.plan.gaps.total() > 10
    unanalysed = cars.outcome.analysis.selection.left_out_rows
    in_height = frame["Height"].drop(index=list(unanalysed)).isna().sum()
    assert f"{in_height} missing cells not filled: their column is protected." in notes


@pytest.mark.parametrize("runs_again", [True, False])
def test_the_fully_imputed_table_holds_the_decisions(runs_again):
    session = opened()
    made = Decision(7, "mass", "value", 2582.2), Decision(1, "length", "blank")
    decide(session, *made, Decision(59, None, "drop"))
    if runs_again:
        session.update(changes.run_again)
    edits = paper_imputation(session.project, session.outcome)
    frame = pd.read_csv(io.BytesIO(write_table(session.table, edits, ".csv").content))
    assert (frame.loc[7, "mass"], len(frame), frame.isna().sum().sum()) == (2582.2, 59, 0)
    assert frame.loc[1, "length"] == pytest.approx(session.outcome.analysis.predicted[0, 1])


def test_the_report_and_the_lists_say_what_was_chosen_decided_and_changed():
    session = opened(as_csv(parcels(), sep=";", decimal=","))
    decide(session, Decision(7, "mass", "value", 2582.2, "docket"), Decision(5, None, "drop"))
    session.update(changes.run_again)
    session.choose(cleaning=Cleaning("leave", fill_missing=True))
    project, outcome, table = session.project, session.outcome, session.table
    report = html.unescape(report_html(Export([TableExport.of(project, outcome)])).decode())
    assert "<td>Fill missing cells</td><td>Yes</td>" in report
    assert "2 cells changed and 1 row dropped." in report
    assert "<td>C22</td><td>row 22</td><td>width</td><td>(empty)</td>" in report

    filled = str(session.plan.edits.new_values[20, 2]).replace(".", ",")
    listed = lists.list_file(table, lists.decided_findings(project, outcome), ".csv", "").decode()
    assert listed.splitlines()[0].endswith(";suggestion;decision;new_value;note")
    assert listed.splitlines()[-3:] == [
        "7;parcel 7;mass;D9;25822;;;;;value;2582,2;docket",
        f"20;parcel 20;width;C22;;;;;;fill;{filled};By the choices of the export.",
        "5;parcel 5;;;;;;;;drop;;",
    ]
    found = pd.read_csv(io.StringIO(listed), sep=";", decimal=",")["value"][:-3]
    assert found.tolist() == outcome.findings["value"].tolist()
    rows = lists.list_file(table, lists.changed_rows(table, session.plan.edits), ".csv", "")
    assert pd.read_csv(io.BytesIO(rows), sep=";", decimal=",")["mass"][0] == 2582.2


def test_the_command_keeps_the_format_of_its_findings(run, tmp_path):
    parcels().to_csv(tmp_path / "in.csv", sep=";", decimal=",", index=False)
    run("check", tmp_path / "in.csv", "--findings", tmp_path / "out.csv")
    header = "row,label,column,address,value,expected,residual,cause,suggestion,sheet"
    assert (tmp_path / "out.csv").read_text().splitlines()[0] == header


@pytest.mark.parametrize("lowest", [110, 130])
def test_a_value_below_its_range_is_too_low_also_where_most_are(tmp_path, lowest):
    table = read(parcels().to_csv(index=False))
    result = ddc.detect(table, ranges={"length": (lowest, None)})
    sheet = openpyxl.load_workbook(exported(table, tmp_path, ".xlsx", result)[0]).active
    below = result.findings.query("cause == 'range'")
    assert {sheet.cell(row + 2, 2).fill.fgColor.rgb for row in below["row"]} == {"FFA9CCF2"}


@pytest.mark.parametrize("by", [None, "Origin"])
def test_a_range_that_most_of_a_column_breaks_gives_one_count(cars, by):
    cars.choose(column_options=ColumnOptions.of(by=by, ranges={"Weight": (0, 1200)}))
    outcome, total = cars.outcome, len(cars.queue)
    assert (outcome.findings["cause"] == "range").sum() == (cars.table.frame["Weight"] > 1200).sum()
    assert headline(outcome).startswith(f"{total} of ")
    assert sum(bars.y.sum() for bars in flags_per_column(outcome).data[:2]) == total
    assert np.isin(MapCells(outcome).states, (HIGH, LOW)).sum() == total
    why = outcome.analysis.selection.left_out_columns[cars.table.positions["Weight"]]
    assert why == "more than half of its cells are outside the valid range"
