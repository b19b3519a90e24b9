"""A decision means what the screen showed, and no work is lost."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import ddc
from tests.browser.server import App
from tests.browser.test_workbench import differences, opened
from tests.samples import PAPER_LOGS, houses, parcels


@pytest.fixture
def cars(shared):
    return pd.read_csv(shared / "reference/topgear.csv")


def exported_changes(visitor, frame, folder):
    visitor.go("Export")
    return differences(frame, visitor.download("Download the cleaned", folder))


def test_ticks_in_a_sorted_list_and_keep_after_running_again(visitor, cars, tmp_path):
    opened(visitor, cars, tmp_path, step="Cell map").press("Apply suggested transforms")
    visitor.go("Review")
    visitor.reload()
    visitor.click("Cells")
    box = visitor.page.get_by_test_id("stDataFrame").first.bounding_box()
    visitor.page.mouse.click(box["x"] + 70, box["y"] + 17, delay=50)
    visitor.tick(1, 3)
    visitor.press("Decide the 2 ticked")
    visitor.press("Blank them")
    findings = ddc.detect(cars, transform=PAPER_LOGS).findings
    by_row = findings.sort_values("row", kind="stable").iloc[[1, 3]]
    expected = dict.fromkeys(zip(by_row["row"], by_row["column"], strict=True))

    (ampera,) = cars.index[cars["Car"] == "Vauxhall Ampera"]
    address = f"{chr(ord('A') + cars.columns.get_loc('MPG'))}{ampera + 2}"
    visitor.go("Cell map")
    visitor.type("Find a row or column", address)
    visitor.page.get_by_placeholder("Right value").fill("150")
    visitor.key("Enter")
    visitor.page.mouse.click(900, 20)
    visitor.key("u")
    visitor.sees("Corrected to 150")
    visitor.press("Run again")
    visitor.go("Review")
    visitor.click("Cells")
    visitor.choose("State", "Changed")
    visitor.sees("MPG is 150")
    visitor.press("Keep as real")
    visitor.choose("State", "Any state")
    visitor.press("Decide all")
    visitor.press("Keep them as real")
    visitor.sees("0 findings undecided")
    assert exported_changes(visitor, cars, tmp_path) == expected | {(ampera, "MPG"): 150}


def test_a_double_click_and_a_held_key_are_one_decision_each(visitor, tmp_path):
    opened(visitor, parcels(), tmp_path, step="Cells")
    visitor.page.get_by_role("button", name="Keep as real").dblclick(delay=90)
    visitor.settle()
    visitor.sees("1 decision made")
    for _ in range(6):
        visitor.page.keyboard.down("k")
        visitor.page.wait_for_timeout(150)
    visitor.page.keyboard.up("k")
    visitor.settle()
    visitor.sees("2 decisions made")
    for left in ("1 decision", "0 decisions"):
        visitor.key("Control+z")
        visitor.sees(f"{left} made")


def test_a_duplicated_tab_can_hold_another_file_and_no_stranger_sees_either(visit, tmp_path):
    first = opened(visit(), parcels(), tmp_path, step="Cells")
    second = first.duplicate()
    second.sees("mass is 25,822")
    second.click("Cells")
    second.press("Keep as real")
    first.sees("1 decision made")
    second.key("Control+z")
    first.sees("mass is 25,822")
    second.go("Upload")
    opened(second, parcels(30, seed=3), tmp_path, "other.csv", step="Cells")
    first.press("Blank it")
    assert exported_changes(first, parcels(), tmp_path) == {(7, "mass"): None}
    second.reload()
    second.sees("0 decisions made")

    stranger = visit(path="cell_map")
    stranger.sees("Upload a file or open an example first")
    # It knows no key, so it offers the next best thing: keys of the right form.
    names = first.page.evaluate("Object.keys(localStorage)")
    held = [name for name in names if name.startswith("ddc-project:")]
    guesses = [name[:-1] + "_-"[name[-1] == "_"] for name in held]
    assert len(guesses) == 2
    stranger.page.evaluate(
        """([names, revision]) => {
            names.forEach(name => localStorage.setItem(name, revision));
            sessionStorage.setItem("ddc-tab", JSON.stringify({ open: names[0].split(":")[2] }));
        }""",
        [guesses, first.page.evaluate("name => localStorage[name]", held[0])],
    )
    stranger.reload()
    stranger.go("Upload")
    stranger.sees("Your work is gone")
    expect(stranger.main).not_to_contain_text(".csv")

    third = first.new_tab()
    third.sees("in.csv   1 decision, just now")
    rows = third.page.get_by_test_id("stHorizontalBlock")
    rows.filter(has_text="other.csv").last.get_by_role("button", name="Delete").click()
    third.press("Delete for good")
    expect(third.main).not_to_contain_text("other.csv")
    second.sees("Your work is gone")


def test_a_killed_server_starts_again_with_every_decision(visit, tmp_path):
    frame = parcels()
    findings = ddc.detect(frame).findings
    with App(cwd=tmp_path) as app:
        visitor = opened(visit(app.url), frame, tmp_path, step="Cells")
        visitor.page.get_by_placeholder("Right value").fill("2582.2")
        visitor.key("Enter")
        visitor.press("Keep as real")
        visitor.press("Blank it")
        visitor.sees("3 decisions made")
        app.kill()
        expect(visitor.page.get_by_role("button", name="Blank it")).to_be_disabled()
        app.start()

        # Without a reload, the page carries on where it was.
        visitor.is_told("Your project is open again")
        visitor.settle()
        visitor.press("Blank it")
        visitor.sees("4 decisions made")
        later = visitor.new_tab()
        visitor.page.close()
        later.press("Continue")
        blanked = dict.fromkeys(zip(findings["row"][2:4], findings["column"][2:4], strict=True))
        assert exported_changes(later, frame, tmp_path) == {(7, "mass"): 2582.2} | blanked

        app.kill()
        before = sorted(app.data.rglob("*"))
        app.start("--no-autosave")
        later.reload()
        later.sees("Your work is gone")
        later.go("Upload")
        later.sees("in memory only")
        opened(later, frame, tmp_path, step="Cells").key("k")
        later.reload()
        later.sees("1 decision made")
        assert sorted(app.data.rglob("*")) == before


def test_codes_and_ranges_are_shown_as_they_were_understood(visitor, tmp_path):
    frame = parcels()
    frame.loc[[3, 4], "width"] = -999, 0
    frame.to_csv(tmp_path / "in.csv", index=False)
    visitor.upload(tmp_path / "in.csv")
    visitor.click("Roles and valid ranges")
    visitor.edit_role("width", "Missing codes", "99,999")
    visitor.is_told_by_grid("could be one number or more")
    visitor.edit_role("width", "Missing codes", "-999,0")
    visitor.is_told_by_grid("2 codes for missing: -999; 0. Found in 2 cells.")
    visitor.edit_role("width", "Valid to", "49,5")
    visitor.is_told_by_grid(
        f"valid up to 49.5. Outside that: {(frame['width'] > 49.5).sum()} values."
    )
    uploads = visitor.page.request.get(f"{visitor.url}/_stcore/metrics").text()
    assert "UploadedFileManager" not in uploads


def test_a_double_click_answers_one_question_and_the_export_follows_it(visitor, tmp_path):
    opened(visitor, houses(), tmp_path, step="Tune").click("Refined")
    visitor.go("Cell map")
    visitor.sees("0 occurs 40 times in garage")
    visitor.page.get_by_role("button", name="Missing").first.dblclick(delay=90)
    visitor.sees("1 question open")
    visitor.go("Export")
    visitor.sees("0 occurs 29 times in cellar")
    emptied = differences(houses(), visitor.download("Download the cleaned", tmp_path))
    assert emptied == {(row, "garage"): None for row in range(0, 200, 5)}
    visitor.click("Fill missing cells")
    changed = differences(houses(), visitor.download("Download the cleaned", tmp_path))
    assert set(changed) == set(emptied)
    assert None not in changed.values()
