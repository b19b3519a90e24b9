import pandas as pd
from playwright.sync_api import expect

from tests.samples import parcels
from tests.tables.workbooks import load, report
from tests.timed import stores


def test_an_ambiguous_mark_is_said_and_can_be_changed(visitor, tmp_path):
    frame = pd.DataFrame({"name": list("abcdef"), "x": [f"{n * n},{n}07" for n in range(1, 7)]})
    frame.to_csv(tmp_path / "in.tsv", sep="\t", index=False)
    visitor.upload(tmp_path / "in.tsv")
    visitor.sees("The decimal mark is ambiguous")
    visitor.sees("decimal comma, names in row 1")
    visitor.click("Change how it is read")
    visitor.choose("Decimal mark", "Point")
    visitor.sees("decimal point, names in row 1")
    visitor.type("Last row of data", "6")
    visitor.sees("5 of 5 rows")
    visitor.type("Header starts in row", "40")
    visitor.sees("Row 40 cannot be the header")
    visitor.sees("5 of 5 rows")


def test_pasted_cells_can_be_swapped(visitor):
    visitor.press("Paste cells")
    visitor.type("Copy cells", parcels().T.to_csv(sep="\t", header=False))
    visitor.press("Read these cells")
    visitor.click("Change how it is read")
    visitor.click("Swap rows and columns")
    visitor.sees("5 of 6 columns and 60 of 60 rows")


def test_a_workbook_comes_back_with_new_results_of_its_formulas(visitor, tmp_path):
    (tmp_path / "report.xlsx").write_bytes(report())
    visitor.upload(tmp_path / "report.xlsx")
    visitor.go("Export")
    visitor.click("Blank them")
    content = visitor.download("Download the cleaned", tmp_path).read_bytes()
    sheet = load(content)["Depot data"]
    assert (sheet["E11"].value, sheet["H11"].value) == (None, "=2*E11")
    assert load(content, data_only=True)["Depot data"]["H11"].value == 0


def test_time_and_entity_are_said_and_can_be_turned_off(visitor, tmp_path):
    stores().drop(index=3).to_csv(tmp_path / "in.csv", index=False)
    visitor.upload(tmp_path / "in.csv")
    visitor.sees("12 stores, every year from 2011 to 2020.")
    visitor.sees("1 year is missing, after Store 1 2013.")
    visitor.sees("3 of 5 columns")
    visitor.page.get_by_role("tab", name="Time and entity").click()
    visitor.click("Use time")
    visitor.sees("4 of 5 columns")
    expect(visitor.main).not_to_contain_text("12 stores")


def test_a_row_comes_back_and_an_idle_edit_says_why(visitor, tmp_path):
    parcels().replace("parcel 7", "Total").to_csv(tmp_path / "in.csv", index=False)
    visitor.upload(tmp_path / "in.csv")
    visitor.click("Left out")
    visitor.toggle(0)
    visitor.sees("Brought back, and read as data: row 9.")
    visitor.sees("60 of 60 rows")
    visitor.toggle(0)
    visitor.sees("59 of 60 rows")

    visitor.click("Roles and valid ranges")
    expect(visitor.role_cell("name", "Commonest")).to_have_text("all different")
    visitor.edit_role("name", "Valid from", "5")
    visitor.is_told_by_grid('A valid range has no effect on "name"')

    visitor.click("Change how it is read")
    visitor.page.get_by_test_id("stDataFrame").locator("visible=true").hover()
    toolbar = visitor.page.get_by_test_id("stElementToolbarButtonContainer").locator("visible=true")
    button = visitor.page.get_by_role("button", name="Guess again").bounding_box()
    assert toolbar.last.bounding_box()["y"] >= button["y"] + button["height"]
