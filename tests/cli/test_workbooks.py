"""`ddc check` and `ddc.export` on a workbook with many tables."""

import io
import json

import pandas as pd
import pytest

import ddc
from tests.samples import parcels, spoilt_orders
from tests.session.tabs import as_workbook

SHEETS = {"May": parcels(), "June": parcels(seed=2), "Orders": spoilt_orders()}


@pytest.fixture
def book(tmp_path):
    (tmp_path / "in.xlsx").write_bytes(as_workbook(**SHEETS).content)
    return tmp_path / "in.xlsx"


def summary(run, *arguments):
    code, out, _ = run("check", *arguments, "--json")
    assert code == 0
    return json.loads(out)["files"][0]


def test_every_sheet_is_checked_listed_and_repaired(run, book, tmp_path):
    out, listed = tmp_path / "out.xlsx", tmp_path / "findings.csv"
    flags = "--method", "refined", "--clean", "repair", "--out", out, "--findings", listed
    _, printed, _ = run("check", book, *flags)
    assert "Read 3 tables on 3 sheets." in printed
    found = pd.read_csv(listed)
    places = {*zip(found["sheet"], found["address"], strict=True)}
    assert {("May", "D9"), ("June", "D9"), ("Orders", "I32")} <= places
    sheets = pd.read_excel(out, sheet_name=None)
    assert sheets["Orders"]["town"][10] == SHEETS["Orders"]["town"][10].title()
    assert (list(sheets), len(sheets["Orders"])) == (list(SHEETS), 120)


def test_coverage_counts_the_whole_file_unless_one_sheet_is_picked(run, book):
    filled = {name: int(frame.notna().sum().sum()) for name, frame in SHEETS.items()}
    whole = summary(run, book)
    assert whole["cells_filled"] == sum(filled.values())
    assert whole["findings"] == sum(table["findings"] for table in whole["tables"])
    june = summary(run, book, "--sheet", "June")
    assert ([table["sheet"] for table in june["tables"]], june["cells_filled"]) == (
        ["June"],
        filled["June"],
    )


def test_flags_that_place_a_table_check_that_one_and_say_so(run, book):
    report = summary(run, book, "--last-row", 41)
    assert (report["rows_analysed"], len(report["tables"])) == (40, 1)
    assert report["cells_checked"] < 0.2 * report["cells_filled"]
    assert any('not checked: "June", "Orders"' in note for note in report["notes"])


def test_a_flag_is_for_the_sheets_that_have_its_column(run, book):
    flags = "--ignore", "mass", "--rule", "amount < 4000", "--transform", "price=log"
    report = summary(run, book, *flags, "--role", "balance=ignored")
    left_out = {(item["table"], item["label"]) for item in report["left_out"]}
    assert {(sheet, name) for sheet in ("May", "June") for name in ("mass", "balance")} <= left_out
    assert [(rule["table"], rule["broken"]) for rule in report["rules"]] == [
        ("Orders", (SHEETS["Orders"]["amount"] >= 4000).sum())
    ]
    assert report["transforms"] == {"price": "log"}


@pytest.mark.parametrize(
    "flags", [("--ignore", "mas"), ("--rule", "mas > 0"), ("--role", "mas=label"), ("--by", "mas")]
)
def test_a_column_that_no_sheet_has_is_refused(run, book, flags):
    code, _, error = run("check", book, *flags)
    assert (code, "mas" in error) == (2, True)


def test_a_workbook_with_nothing_to_check_does_not_pass_for_clean(run, tmp_path):
    names = parcels()[["name"]].assign(town="Leeds")
    (tmp_path / "in.xlsx").write_bytes(as_workbook(May=names, June=names).content)
    code, _, error = run("check", tmp_path / "in.xlsx")
    assert (code, "refined" in error) == (2, True)


def test_export_writes_the_decisions_of_all_tables_into_one_file(book, tmp_path):
    tables = ddc.read_tables(book)
    results = [ddc.detect(table, "refined") for table in tables]
    decisions = [[ddc.Decision(7, "mass", "suggestion")], [], [ddc.Decision(0, None, "drop")]]
    ddc.export(tables, results, tmp_path / "out.xlsx", "leave", decisions=decisions)
    sheets = pd.read_excel(tmp_path / "out.xlsx", sheet_name=None)
    assert sheets["May"]["mass"][7] == pytest.approx(SHEETS["May"]["mass"][7] / 10)
    pd.testing.assert_frame_equal(sheets["June"], SHEETS["June"])
    assert sheets["Orders"]["invoice"].tolist() == SHEETS["Orders"]["invoice"][1:].tolist()


def test_export_refuses_tables_results_and_decisions_that_do_not_go_together(book, tmp_path):
    tables = ddc.read_tables(book)
    results = [ddc.detect(table) for table in tables]
    out = tmp_path / "out.xlsx"
    for arguments, options, message in [
        ((tables, results[0], out), {}, "one result for each"),
        ((tables, results[::-1], out), {}, "table"),
        ((tables, results, out), {"decisions": [ddc.Decision(0, None, "drop")]}, "list of decis"),
        ((tables[:1] * 2, results[:1] * 2, out, "blank"), {}, "share cells"),
        ((tables, results, tmp_path / "out.csv"), {}, "holds one table"),
        ((tables, results, book), {}, "overwrit"),
    ]:
        with pytest.raises(ddc.InputError, match=message):
            ddc.export(*arguments, **options)
    assert [path.name for path in tmp_path.iterdir()] == ["in.xlsx"]


def test_a_last_row_does_not_join_a_table_with_the_one_beside_it():
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        parcels().to_excel(book, index=False)
        spoilt_orders()[:9].to_excel(book, index=False, startcol=8)
    table = ddc.read_table(io.BytesIO(file.getvalue()), last_row=31)
    assert (list(table.frame), len(table.frame)) == (list(parcels()), 30)
