"""Every key and click counts, also when the server answers a second later, or not at all."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser.server import App
from tests.browser.test_review import likely_errors, listed, selected
from tests.browser.test_workbench import differences, opened
from tests.samples import correlated, parcels, spoilt_orders


def typed(visitor, *parts):
    """Type texts and press [keys] at a person's pace, so that answers arrive among them."""
    for part in parts:
        if isinstance(part, list):
            for key in part:
                visitor.page.keyboard.press(key, delay=60)
        else:
            visitor.page.keyboard.type(part, delay=330)


def paste(visitor, text):
    visitor.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    visitor.page.keyboard.press("Control+v")


def leave_for(visitor, step):
    visitor.page.get_by_test_id("stTopNavLink").filter(has_text=step).click()


def shown_rows(visitor):
    return [int(each) - 2 for each in visitor.page.get_by_role("rowheader").all_text_contents()]


def test_typing_straight_after_a_click_in_a_filtered_sheet(visitor, tmp_path):
    frame = spoilt_orders()
    likely_errors(visitor, frame, tmp_path)
    column = "ABCDEFGHIJ"[frame.columns.get_loc("amount")]
    # A row without a finding, which is shown only while it has the focus.
    visitor.type("Go to a name or an address", f"{column}2")
    visitor.click("With findings")
    first, *rows = shown_rows(visitor)
    assert first == 0
    visitor.slow_down()
    visitor.sheet_cell(f"{column}{rows[0] + 2}").click()
    typed(visitor, "1050", ["Enter"], "10", ["Enter"], "5", ["ArrowDown"], "6", ["Enter"])
    leave_for(visitor, "Export")
    changed = differences(frame, visitor.download("Download the cleaned", tmp_path))
    assert changed == {
        (row, "amount"): value for row, value in zip(rows, (1050, 10, 5, 6), strict=False)
    }


def test_keys_move_and_paste_as_in_a_spreadsheet(visitor, tmp_path):
    frame = correlated(400, 4).round(2)
    a, b, c, d = frame.columns
    opened(visitor, frame, tmp_path, step="Review")
    visitor.type("Go to a name or an address", "A2")
    visitor.slow_down()
    visitor.sheet_cell("A2").click()
    typed(visitor, ["1", "Tab", "2", "Enter", "3", "Enter"])
    typed(visitor, "4", ["ArrowRight"], "5", ["Shift+Enter", "F2", "Home", "ArrowRight"])
    visitor.page.keyboard.press("Escape")
    expect(selected(visitor)).to_have_attribute("data-address", "B3")
    visitor.sheet_cell("C2").click()
    paste(visitor, "7\t8\r\n9\t\r\n")
    typed(visitor, ["ArrowDown", "ArrowDown"])
    paste(visitor, "1\tx\n")
    visitor.is_told_by_grid('Nothing was pasted, because of D4. "x" is not a number')
    paste(visitor, "1\t2\t3\n")
    visitor.is_told_by_grid("1 × 3 cells do not fit")
    paste(visitor, "11\n12\n")
    # The last row has not arrived when it is typed into.
    typed(visitor, ["Control+z", "Control+End"], "6", ["Enter", "Control+c", "ArrowLeft"])
    visitor.page.keyboard.press("Control+v")
    leave_for(visitor, "Export")
    assert differences(frame, visitor.download("Download the cleaned", tmp_path)) == {
        **{(0, a): 1, (0, b): 2, (1, a): 3, (2, a): 4, (2, b): 5},
        **{(0, c): 7, (0, d): 8, (1, c): 9, (1, d): None, (399, c): 6, (399, d): 6},
    }


def test_typing_down_the_grid_of_roles(visitor, tmp_path):
    frame = correlated(60, 40).round(2)
    names = list(frame.columns)
    opened(visitor, frame, tmp_path, step="Upload").click("Roles and valid ranges")
    visitor.slow_down()
    visitor.role_cell(names[0], "Missing codes").click()
    typed(visitor, "-999\n-99\n", "0.5", ["ArrowDown"], "77\n")
    typed(visitor, ["Control+End", "Home", "ArrowUp"], "ig\n", "lab\n")
    visitor.settle()
    expect(visitor.role_cell(names[-2], "Role")).to_have_text("ignored")
    expect(visitor.role_cell(names[-1], "Analysed")).to_contain_text("No")
    visitor.role_cell(names[-3], "Role").dblclick()
    visitor.page.get_by_role("option", name="protected").click()
    visitor.settle()
    roles = [visitor.role_cell(name, "Role").text_content() for name in names[-4:]]
    assert roles == ["measurement", "protected", "ignored", "label"]

    visitor.reload()
    visitor.click("Roles and valid ranges")
    codes = [visitor.role_cell(name, "Missing codes").text_content() for name in names[:5]]
    assert codes == ["-999", "-99", "0.5", "77", ""]


def test_what_is_typed_while_the_server_is_down_is_entered_when_it_is_back(visit, tmp_path):
    frame = parcels()
    with App() as app:
        visitor = opened(visit(app.url), frame, tmp_path, step="Review")
        visitor.sheet_cell("C9").click()
        visitor.settle()
        app.kill()
        visitor.page.keyboard.type("41\n42\n")
        expect(visitor.sheet_cell("C9")).to_contain_class("unanswered")
        visitor.is_told_by_grid("Not saved yet: 2 cells")
        app.start()
        visitor.sees("2 decisions made")
        expect(visitor.sheet_cell("C9")).to_contain_class("changed")

        # Nor does a reload lose what never reached the server.
        visitor.page.evaluate("() => { network.held = [] }")
        visitor.sheet_cell("C11").click()
        visitor.page.keyboard.type("43\n")
        visitor.reload()
        visitor.go("Export")
        changed = differences(frame, visitor.download("Download the cleaned", tmp_path))
    assert changed == {(7, "width"): 41, (8, "width"): 42, (9, "width"): 43}


def test_a_burst_of_the_wheel_and_then_a_click(visitor, shared):
    visitor.upload(shared / "reference/glass.csv")
    visitor.go("Cell map")
    visitor.slow_down()
    x, y = visitor.on_map(10, 10)
    visitor.page.mouse.move(x, y)
    for turn in range(40):
        visitor.page.mouse.wheel(0, -120)
        visitor.page.wait_for_timeout(20 + 110 * (turn % 3 == 0))
    visitor.settle()
    # Answers that arrive together overtake each other.
    visitor.page.locator(".ddc-map").evaluate(
        """async (map) => {
            for (let k = 0; k < 6; k++) {
                map.querySelector("[aria-label='Zoom in']").click();
                await new Promise((go) => setTimeout(go, 200));
            }
            for (const end = performance.now() + 1500; performance.now() < end; );
        }"""
    )
    visitor.settle()
    expect(visitor.page.get_by_role("button", name="Zoom in")).to_be_disabled()

    visitor.page.get_by_label("Find a row or column").click()
    plot = visitor.page.locator(".ddc-plot")
    column = plot.evaluate("plot => plot.layout.xaxis.ticktext[2]")
    visitor.click_tile(1, 2)
    expect(visitor.page.locator(".st-key-inspector")).to_contain_text(f"{column} is")
    visitor.key("k")
    visitor.sees("Kept as real")
    expect(visitor.page.get_by_label("Find a row or column")).to_have_value("")


def test_a_download_straight_after_a_change(visitor, tmp_path):
    frame = parcels()
    opened(visitor, frame, tmp_path, step="Export")

    def choose(text):
        visitor.page.get_by_text(text).locator("visible=true").click()

    def mass(path):
        read = pd.read_csv if path.suffix == ".csv" else pd.read_excel
        return read(path)["mass"][7]

    visitor.slow_down()
    choose("Blank them")
    visitor.page.wait_for_timeout(600)
    choose("Impute them")
    visitor.page.wait_for_timeout(700)  # the answer to the first choice has come, and no other
    assert 2000 < mass(visitor.download("Download the cleaned", tmp_path)) < 3000

    visitor.settle()
    with visitor.page.expect_download() as download, visitor.in_one_burst():
        choose("Blank them")
        choose("XLSX")
        choose("Download the cleaned")
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    assert path.name == "in-cleaned.xlsx"
    assert pd.isna(mass(path))


def test_a_press_never_decides_what_was_selected_before(visitor, tmp_path):
    likely_errors(visitor, spoilt_orders(), tmp_path)
    visitor.slow_down()
    listed(visitor).last.click()
    visitor.key("k")
    visitor.sees("Nothing was changed: you had moved on")
    here = selected(visitor).get_attribute("data-address")
    visitor.sheet_cell(f"{here[0]}{int(here[1:]) + 1}").click()
    visitor.press("Keep")
    visitor.sees("0 decisions made")
    visitor.press("Leave it")
    visitor.sees("1 decision made")


def test_a_note_and_a_value_follow_the_selection_while_they_are_typed(visitor, tmp_path):
    frame = parcels()
    opened(visitor, frame, tmp_path, step="Review").type("Go to a name or an address", "D9")
    visitor.slow_down()
    for address, box, text in (("C9", "Note", "asked by Bob"), ("B9", "Right value", "123456\n")):
        visitor.sheet_cell(address).click()
        visitor.page.get_by_placeholder(box).click()
        typed(visitor, text)
        visitor.settle()
        if box == "Note":
            expect(visitor.page.get_by_placeholder(box)).to_have_value(text)
            visitor.sees("0 decisions made")
    leave_for(visitor, "Export")
    changed = differences(frame, visitor.download("Download the cleaned", tmp_path))
    assert changed == {(7, "length"): 123456}


def tick_in_turn(visitor, lines):
    """Click where these ticks are now, and return which are ticked after a reload."""
    ticks = visitor.page.locator(".ddc-grid [type=checkbox]")
    tab = visitor.page.get_by_role("tab", selected=True).text_content()
    visitor.slow_down()
    for box in [ticks.nth(line).bounding_box() for line in lines]:
        visitor.page.mouse.click(box["x"] + 5, box["y"] + 5)
        visitor.page.wait_for_timeout(700)
    visitor.settle()
    visitor.reload()
    visitor.click(tab)
    return [each.is_checked() for each in ticks.all()]


def test_quick_ticks_of_rows_and_rules_all_count(visitor, tmp_path):
    frame = spoilt_orders().astype(object)
    frame.iloc[[10, 20, 30, 40, 50]] = [list(frame.columns)] * 5
    opened(visitor, frame, tmp_path, step="Upload").click("Left out")
    assert tick_in_turn(visitor, [0, 1, 2, 4]) == [True, True, True, False, True]
    likely_errors(visitor, spoilt_orders(), tmp_path)
    visitor.click("Rules")
    assert tick_in_turn(visitor, range(4)).count(False) == 4


def test_a_click_that_crosses_a_reset_is_shown_as_it_is_stored(visitor, tmp_path):
    opened(visitor, spoilt_orders(), tmp_path, step="Tune").click("Labels")
    dates = visitor.page.get_by_test_id("stButtonGroup").locator("button", has_text="Dates")
    visitor.slow_down()
    visitor.page.get_by_role("button", name="Back to the defaults").click()
    visitor.page.wait_for_timeout(600)
    dates.click()
    visitor.settle()
    expect(dates).to_have_attribute("aria-pressed", "true")
