"""Patterns, questions, the sheet and the switch between the two ways."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser.test_workbench import MARKUP, differences, opened
from tests.samples import correlated, houses, orders, parcels, spoilt_orders


def listed(visitor):
    return visitor.page.locator(":is([data-kind=repairs], [data-kind=patterns]) > [role=option]")


def selected(visitor):
    return visitor.page.locator("#ddc-selected")


def likely_errors(visitor, frame, folder):
    frame.to_csv(folder / "in.csv", index=False)
    visitor.upload(folder / "in.csv")
    visitor.press("Find likely errors")


def test_a_whole_review_by_keyboard(visitor, tmp_path):
    right = orders(300)
    frame = pd.concat([right, right.loc[[3, 50]]], ignore_index=True)
    misspelt = right.index[right["town"] == "Bristol"].difference([3, 50])[:9]
    frame.loc[misspelt, "town"] = "Bristl"
    frame.loc[20, "shipped"] = "2025-02-30"
    frame.loc[30, "amount"] += 9
    frame.to_csv(tmp_path / "in.csv", index=False)
    visitor.upload(tmp_path / "in.csv")
    visitor.tab_to("Find likely errors").key("Enter")
    expect(listed(visitor)).to_contain_text(
        ["2 rows repeat", '"Bristl" → "Bristol" in town, 9 times.', "amount is", "shipped is"]
    )
    for key in ("d", "Control+z"):
        visitor.key(key)
    visitor.sees("Pattern 1 of 4")
    visitor.key("d")
    visitor.key("ArrowRight")
    visitor.key("v")
    visitor.page.keyboard.type(str(right["amount"][30]))
    visitor.key("Enter")
    visitor.key("a")
    visitor.sees("Pattern 2 of 4")  # which was passed over
    visitor.sees("3 of 4 patterns settled")
    visitor.key("u")
    expect(listed(visitor)).to_contain_text(["Dropped", "Repaired", "Corrected", "To ask"])
    visitor.sees("Everything is settled")
    visitor.key("e")
    with visitor.page.expect_download() as download:
        visitor.tab_to("Download the cleaned file").key("Enter")
    assert differences(right, download.value.path()) == {(20, "shipped"): "2025-02-30"}
    queries = pd.read_excel(visitor.download("Queries for the source (1)", tmp_path))
    assert queries[["Cell", "Value"]].to_numpy().tolist() == [["C22", "2025-02-30"]]


def test_questions_come_first_and_decisions_outlast_the_switch(visitor, tmp_path):
    likely_errors(visitor, houses(), tmp_path)
    expect(listed(visitor)).to_contain_text(["in garage", "in cellar", "in row 5"])
    visitor.key("m")
    visitor.key("k")
    expect(listed(visitor)).to_have_count(1)
    visitor.key("b")
    visitor.click("Deviating cells (DDC)")
    visitor.sees("3 decisions made")
    visitor.go("Cell map")
    visitor.sees("chance alone gives")
    visitor.click("Likely errors (refined)")
    visitor.go("Review")
    expect(listed(visitor)).to_contain_text(["Blanked"])


def test_in_the_sheet_a_click_explains_and_typing_corrects(visitor, tmp_path):
    frame = parcels().rename(columns={"pieces": MARKUP}).replace("parcel 8", "<img src=x>")
    likely_errors(visitor, frame, tmp_path)
    expect(selected(visitor)).to_have_attribute("data-address", "D9")
    expect(selected(visitor)).to_contain_class("high")
    visitor.sheet_cell("C10").click()
    visitor.sees(f"width is {frame['width'][8]}")
    # Until the page is drawn to its end, it still holds the earlier cell's row.
    visitor.settle()
    expect(visitor.page.get_by_role("group", name="Its row")).to_contain_text("name <img src=x>")
    assert not visitor.main.locator("img").count()

    # Far faster than the server answers, and with letters that are shortcuts elsewhere.
    for text, keys in (
        ("44,5", ["Tab"]),
        ("kb", ["ArrowDown"]),
        ("2500", ["Enter", "ArrowUp", "Home"]),
    ):
        visitor.page.keyboard.type(text)
        for key in keys:
            visitor.page.keyboard.press(key)
    visitor.page.keyboard.type("bulk\n")
    notice = visitor.page.locator(".ddc-notice")
    expect(notice).to_contain_text('D10 is unchanged. "kb" is not a number')
    visitor.sees("3 decisions made")
    expect(visitor.sheet_cell("D10")).to_have_text(str(frame["mass"][8]))
    expect(visitor.sheet_cell("C10")).to_contain_class("changed")

    visitor.page.keyboard.type("never")
    for key in (
        "Escape",
        "ArrowUp",
        "F2",
        "Tab",
        "Delete",
        "ArrowUp",
        "Delete",
        "Control+z",
    ):
        visitor.key(key)
    visitor.sees("Keys type into the cell")
    expect(visitor.page.locator(".st-key-inspector kbd").last).to_be_hidden()
    visitor.page.keyboard.type("7")
    visitor.page.get_by_role("group", name="Its row").click()
    expect(notice).to_contain_text('"7" was not entered')
    visitor.sheet_cell("E9").click()
    visitor.page.keyboard.type("61")
    visitor.sheet_cell("B9").click()
    visitor.sees("5 decisions made")
    visitor.type("Go to a name or an address", "parcel 51")
    visitor.type("Go to a name or an address", "mass")
    expect(selected(visitor)).to_have_attribute("data-address", "D53")
    visitor.type("Go to a name or an address", "B11")
    visitor.click("With findings")
    expect(visitor.page.get_by_role("rowheader")).to_have_text(["9", "10", "11"])
    visitor.go("Export")
    assert differences(frame, visitor.download("Download the cleaned", tmp_path)) == {
        (7, MARKUP): 61,
        (8, "width"): 44.5,
        (9, "mass"): 2500,
        (9, "name"): "bulk",
        (9, "length"): None,
    }


def test_the_sheet_reaches_every_cell_and_follows_the_map(visitor, tmp_path):
    frame = correlated(3000, 70).round(2)
    opened(visitor, frame, tmp_path)
    visitor.click("Sheet")
    visitor.type("Find a row or column", "BB1500")
    expect(selected(visitor)).to_have_text(str(frame.iloc[1498, 53]))
    visitor.click_tile(0, 0)
    address = visitor.page.locator(".st-key-inspector .stMarkdownBadge").first.text_content()
    expect(selected(visitor)).to_have_attribute("data-address", address)
    visitor.key("s")
    visitor.key("Control+End")
    expect(selected(visitor)).to_have_text(str(frame.iloc[-1, -1]))
    visitor.sees(f"{frame.columns[-1]} is {frame.iloc[-1, -1]}")
    visitor.page.get_by_role("grid", name="The sheet").evaluate("grid => grid.scrollTo(0, 0)")
    expect(visitor.sheet_cell("A2")).to_have_text(str(frame.iloc[0, 0]))


def test_the_keys_work_after_a_click_in_a_list(visitor, tmp_path):
    likely_errors(visitor, spoilt_orders(), tmp_path)
    visitor.click("Cells")
    visitor.tick(0, across=150)
    before = selected(visitor).get_attribute("data-address")
    visitor.key("ArrowRight")
    expect(selected(visitor)).not_to_have_attribute("data-address", before)
    visitor.choose("Cause", "duplicate")
    visitor.tick(0, across=150)
    visitor.key("d")
    visitor.sees("2 decisions made")
