"""A workbook from its overview to one download."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.samples import parcels, spoilt_orders
from tests.session.tabs import as_workbook


def test_two_sheets_are_cleaned_and_downloaded_once(visitor, tmp_path):
    sheets = {"Parcels": parcels().loc[[*range(60), 5]], "<b>Orders": spoilt_orders()}
    (tmp_path / "in.xlsx").write_bytes(as_workbook(**sheets).content)
    visitor.upload(tmp_path / "in.xlsx")
    visitor.sees("This file has 2 tables on 2 sheets.")
    visitor.press("Find likely errors")
    sure = visitor.page.get_by_role("listbox", name="Sure repairs").get_by_role("option")
    expect(sure.locator(".lead")).to_contain_text(["Parcels", "<b>Orders"])
    visitor.key("f")

    visitor.press("All sheets")
    cards = visitor.page.locator(".ddc-overview button")
    expect(cards).to_contain_text(["Parcels✓ 2 findings settled", "<b>Orders"])
    cards.last.click()
    visitor.settle()
    visitor.press("Next: review")
    visitor.sheet_cell("G31").click()
    visitor.page.keyboard.type("7\n")
    visitor.settle()

    visitor.press("Next: export")
    visitor.sees("Rows: 183 before, 180 after.")
    cleaned = pd.read_excel(visitor.download("Download the cleaned file", tmp_path), None)
    assert list(cleaned) == list(sheets)
    assert cleaned["Parcels"]["mass"][7] == pytest.approx(parcels()["mass"][7] / 10)
    assert (len(cleaned["<b>Orders"]), cleaned["<b>Orders"]["quantity"][29]) == (120, 7)


def test_the_first_findings_can_be_decided_while_other_sheets_are_checked(visitor, tmp_path):
    sheets = {f"Site {k}": parcels(30, seed=k).add_suffix(f" {k}") for k in range(100)}
    (tmp_path / "in.xlsx").write_bytes(as_workbook(**sheets).content)
    visitor.upload(tmp_path / "in.xlsx")
    visitor.page.get_by_role("button", name="Find likely errors").click()
    visitor.sees("of 100 tables are checked so far")
    expect(visitor.page.get_by_role("option", selected=True)).to_contain_text("Site 0")
    visitor.page.get_by_role("button", name="Keep").first.click()
    visitor.sees("1 decision made")
    visitor.sees("filled cells were checked")
    expect(visitor.page.get_by_role("option").filter(has_text="Site 99").first).to_be_attached()
