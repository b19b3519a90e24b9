import pandas as pd

import ddc
from tests.samples import PAPER_LOGS, parcels


def test_top_gear_from_upload_to_download(visitor, shared, tmp_path):
    source = shared / "reference/topgear.csv"
    visitor.upload(source)
    visitor.sees("11 of 29 columns and 296 of 297 rows will be analysed")

    visitor.press("Next: transform")
    visitor.choose("Column", "Acceleration")
    visitor.click("Log")
    visitor.sees("it needs values above zero")
    visitor.press("Accept all suggestions (5)")

    visitor.press("Next: tune")
    visitor.sees("Flagged cells150")
    visitor.type("Neighbours", "2")
    expected = ddc.detect(pd.read_csv(source), transform=PAPER_LOGS, neighbours=2)
    visitor.sees(f"Flagged cells{len(expected.findings)}")
    visitor.type("Neighbours", "")
    visitor.sees("Flagged cells150")

    visitor.press("Show the cell map")
    visitor.choose("Show", "Chosen rows")
    for car in ("Peugeot 107", "Ssangyong Rodius", "BMW i3", "Corvette C6"):
        visitor.choose("Rows", car)
    visitor.page.keyboard.press("Escape")
    assert {"210 ▼", "0 ▼", "470 ▲", "6162 ▲"} < set(visitor.printed_values())

    visitor.press("Next: review")
    visitor.sees("150 findings undecided")
    visitor.press("Next: export")
    original = pd.read_csv(source, index_col="Car")
    marked = pd.read_csv(visitor.download("Download a marked copy", tmp_path), index_col="Car")
    pd.testing.assert_frame_equal(marked.iloc[:, :-1], original)
    assert marked.loc["Corvette C6", "ddc_flagged"] == "Displacement"

    visitor.click("Impute them: use the suggestions")
    visitor.click("XLSX")
    visitor.go("Tune")
    visitor.go("Export")
    cleaned = pd.read_excel(visitor.download("Download the cleaned", tmp_path), index_col="Car")
    assert 700 < cleaned.loc["Peugeot 107", "Weight"] < 1100
    assert cleaned.loc["Audi A4"].equals(original.loc["Audi A4"])
    assert len(pd.read_excel(visitor.download("List of findings", tmp_path))) == 150
    imputed = pd.read_excel(visitor.download("imputed table", tmp_path))
    expected = ddc.detect(pd.read_csv(source), transform=PAPER_LOGS).imputed
    pd.testing.assert_frame_equal(imputed, expected, check_dtype=False)


def test_an_example_is_one_click_from_its_map(visitor):
    for k, example in enumerate(["Life expectancy", "Wines", "Parcels"]):
        if k:
            visitor.go("Upload")
            visitor.press("Open an example")
        visitor.press(example)
        visitor.press("Show the cell map")
        visitor.sees("Too high")


def test_a_file_of_the_same_name_offers_the_earlier_work(visitor, tmp_path):
    parcels().to_csv(tmp_path / "given.csv", index=False)
    visitor.upload(tmp_path / "given.csv")
    visitor.go("Review")
    visitor.sees("mass is 25,822")
    visitor.key("k")
    again = visitor.new_tab()
    again.upload(tmp_path / "given.csv")
    again.press("Continue that")
    again.go("Review")
    again.sees("4 decisions made")


def test_a_sheet_can_be_chosen_and_a_bad_upload_loses_no_work(visit, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame({"rate": [1.5, 2.5]}).to_excel(book, sheet_name="Notes", index=False)
        parcels().to_excel(book, sheet_name="Data", index=False)
    (tmp_path / "empty.csv").touch()
    visitor = visit()
    visitor.upload(tmp_path / "book.xlsx")
    visitor.upload(tmp_path / "empty.csv")
    visitor.sees("The file is empty")
    visitor.sees('the sheet "Data"')
    visitor.sees("60 of 60 rows")
    visitor.choose("Sheet", "Notes")
    visitor.sees("With only 2 rows")
    visitor.go("Cell map")
    visitor.sees("Nothing was checked")
    visit(path="cell_map").sees("There is no table yet")


def test_markup_shows_as_typed(visitor, tmp_path):
    name = "![a](http://127.0.0.2/a.png) <b>x</b> :smile: $1$"
    frame = parcels(25).rename(columns={"balance": name, "width": "<i>w</i>"})
    frame.to_csv(tmp_path / "**bold**.csv", index=False)
    visitor.upload(tmp_path / "**bold**.csv")
    visitor.sees("**bold**.csv")
    visitor.go("Transform")
    visitor.choose("Column", "![a]")
    visitor.click("Log")
    visitor.sees(name)
    visitor.go("Cell map")
    visitor.sees("<i>w</i>")
