"""Explore, decide, and keep the record."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import ddc
from tests.samples import correlated, parcels

MARKUP = "<img src=x onerror=alert(1)> **b** [l](http://127.0.0.2) $x$ </script>"


def opened(visitor, frame, folder, name="in.csv", step="Cell map"):
    frame.to_csv(folder / name, index=False)
    visitor.upload(folder / name)
    visitor.go("Review" if step == "Cells" else step)
    if step == "Cells":
        visitor.click(step)
    return visitor


def differences(frame, path):
    after = pd.read_csv(path)[frame.columns]
    changed = ((after != frame) & (after.notna() | frame.notna())).stack()
    return {
        cell: None if pd.isna(after.loc[cell]) else after.loc[cell]
        for cell in changed.index[changed]
    }


def test_a_click_explains_a_cell_a_block_zooms_and_a_mark_explains_a_row(visitor, shared):
    visitor.upload(shared / "reference/topgear.csv")
    visitor.go("Cell map")
    visitor.press("Apply suggested transforms")
    visitor.sees("Blocks of 4 × 1 cells")
    visitor.click_tile(219 // 4, None)
    visitor.sees("This row deviates as a whole")

    assert "4 cells: 0 high, 2 low, 0 missing" in visitor.point_at(198 // 4, 8)
    visitor.click_tile(198 // 4, 8)
    visitor.sees("Click a cell to see why")
    assert "210 ▼" in visitor.printed_values()
    visitor.sees("Weight is 210. From this row's")
    visitor.sees("normally")

    visitor.type("Find a row or column", "corvette")
    plot = visitor.page.locator(".ddc-plot")
    expect(plot).to_contain_text("Corvette C6")
    rows = plot.evaluate("plot => plot.layout.yaxis.ticktext")
    visitor.click_tile(rows.index("Corvette C6"), 2)
    visitor.sees("Displacement is 6162.")
    visitor.sees("ordinary in its column, and odd only for this row")
    visitor.press("Whole table")
    visitor.sees("Blocks of 4 × 1 cells")


def test_dragging_zooms_and_pans_and_the_view_can_be_saved(visitor, tmp_path):
    opened(visitor, correlated(2000, 8).round(2), tmp_path)

    def drag(start, end):
        visitor.page.mouse.move(*visitor.on_map(*start))
        visitor.page.mouse.down()
        visitor.page.mouse.move(*visitor.on_map(*end), steps=5)
        visitor.page.mouse.up()
        visitor.settle()
        return visitor.page.locator(".ddc-map").evaluate("map => map.view.window[0][0]")

    visitor.sees("Blocks of 21 × 1")
    assert drag((20, 0), (30, 7)) == pytest.approx(20.5 * 21, abs=12)
    visitor.sees("Blocks of 3 × 1")
    assert drag((50, 3), (10, 3)) == pytest.approx(20.5 * 21 + 40 * 3, abs=15)
    assert visitor.download("PNG", tmp_path).read_bytes().startswith(b"\x89PNG")
    assert "Too high" in visitor.download("SVG", tmp_path).read_text()


def test_decide_undo_reload_save_and_reopen(visit, tmp_path):
    frame = parcels()
    findings = ddc.detect(frame).findings
    cells = list(zip(findings["row"], findings["column"], strict=True))
    visitor = opened(visit(), frame, tmp_path, step="Cells")
    visitor.key("u")
    visitor.type("Note", "checked by hand")
    visitor.type("Right value", "999")  # and then thinks better of it
    visitor.press("Keep as real")
    visitor.key("ArrowRight")
    visitor.type("Right value", "12,5x")
    visitor.press("Set")
    visitor.sees("is not a number")
    visitor.page.get_by_placeholder("Right value").fill("12.5")
    visitor.key("Enter")
    visitor.key("b")
    visitor.key("b")
    visitor.sees("5 decisions made")
    visitor.key("Control+z")
    visitor.key("Control+z")
    visitor.key("Control+y")
    visitor.reload()
    visitor.sees("4 decisions made")
    assert "?" not in visitor.page.url

    visitor.click("Decisions")
    visitor.tick(1)
    visitor.press("Take back the 1 ticked")
    visitor.go("Tune")
    visitor.click("Weighted median")
    visitor.go("Export")
    expected = {cells[0]: round(findings.loc[0, "suggestion"], 1), cells[4]: None}
    assert differences(frame, visitor.download("Download the cleaned", tmp_path)) == expected
    assert len(pd.read_csv(visitor.download("Changed rows only", tmp_path))) == 2
    project = visitor.download("Save the project", tmp_path)

    colleague = visit()
    colleague.sees("Find the wrong cells")
    colleague.upload(project)
    colleague.go("Cell map")
    colleague.type("Find a row", "parcel 7")
    assert f"{expected[cells[0]]:.0f} ✓" in colleague.printed_values()
    colleague.go("Export")
    assert differences(frame, colleague.download("Download the cleaned", tmp_path)) == expected
    assert "checked by hand" in colleague.download("Report", tmp_path).read_text()


def test_many_at_once_and_running_again(visitor, tmp_path):
    frame = parcels()
    total = len(ddc.detect(frame).findings)
    opened(visitor, frame, tmp_path, step="Cells")
    visitor.tick(1, 2)
    visitor.press("Decide the 2 ticked")
    visitor.press("Keep them as real")
    visitor.sees(f"{total - 2} findings undecided")
    visitor.type("Least strength", "100")
    visitor.press("Decide all 1 listed")
    visitor.press("Use the suggestions")
    visitor.press("Run again")
    frame.loc[7, "mass"] = ddc.detect(frame).findings.loc[0, "suggestion"].round(1)
    visitor.sees(f"{len(ddc.detect(frame).findings) - 2} findings undecided, 3 decisions")


def test_groups_are_chosen_on_the_upload_page(visitor, shared):
    visitor.upload(shared / "cases/groups.csv")
    visitor.choose("Analyse within groups of", "site")
    visitor.go("Cell map")
    visitor.sees("salinity is")
    visitor.sees("in the group")


def test_markup_shows_as_typed_in_explanations_and_in_the_offline_report(visitor, tmp_path):
    frame = parcels().rename(columns={"mass": MARKUP}).replace("parcel 7", "=1+1 <b>seven</b>")
    opened(visitor, frame, tmp_path)
    visitor.sees(f"{MARKUP} is 25,822")
    visitor.sees("=1+1 <b>seven</b>")
    assert "=1+1 <b>seven</b>" + MARKUP in visitor.point_at(7, 2)
    visitor.go("Export")
    report, problems = visitor.context.new_page(), []
    report.on("pageerror", problems.append)
    report.on("dialog", problems.append)
    report.goto(visitor.download("Report", tmp_path).as_uri())
    expect(report.locator(".heatmaplayer image")).to_have_count(1)
    expect(report.locator("#strongest")).to_contain_text(f"{MARKUP} is 25,822")
    assert (problems, report.locator("body img").count()) == ([], 0)


def test_four_visitors_at_once_each_get_their_own_result(visit, tmp_path):
    frames = [correlated(2000 + n, 40, seed=n, wrong=0.01).round(3) for n in range(4)]
    for n, frame in enumerate(frames):
        frame.to_csv(tmp_path / f"{n}.csv", index=False)
    visitors = [visit() for _ in frames]
    zones = [each.start_upload(tmp_path / f"{n}.csv") for n, each in enumerate(visitors)]
    for visitor, zone in zip(visitors, zones, strict=True):
        visitor.wait_until_gone(zone)
    for visitor in visitors:
        visitor.page.get_by_test_id("stTopNavLink").filter(has_text="Export").dispatch_event(
            "click"
        )
    for visitor, frame in zip(visitors, frames, strict=True):
        listed = pd.read_csv(visitor.download("List of findings", tmp_path))
        columns = ["row", "column", "residual"]
        pd.testing.assert_frame_equal(listed[columns], ddc.detect(frame).findings[columns])


def test_the_refined_method_names_causes_and_one_decision_takes_them_all(visitor, shared, tmp_path):
    visitor.upload(shared / "cases/typos.csv")
    visitor.go("Tune")
    visitor.click("Refined")
    expect(visitor.main).not_to_contain_text("Correlation limit")
    visitor.go("Review")
    visitor.click("Cells")
    visitor.sees("It looks like a slipped decimal point: 735.1 would fit.")
    visitor.choose("Cause", "decimal")
    visitor.press("Decide all 2 listed")
    visitor.press("Use the suggestions")
    visitor.go("Export")
    changed = differences(
        pd.read_csv(shared / "cases/typos.csv"), visitor.download("Download the cleaned", tmp_path)
    )
    assert changed == {(194, "mass"): 735.1, (149, "length"): 124}


def test_a_long_run_shows_progress_and_can_be_cancelled(visitor, tmp_path):
    opened(visitor, correlated(100_000, 20).round(2), tmp_path, step="Tune")
    visitor.page.get_by_text("Refined", exact=True).click()
    visitor.sees("Judging the cells")
    visitor.press("Cancel")
    visitor.sees("You stopped the analysis")
    visitor.click("DDC")
    visitor.sees("Flagged cells")


def test_a_tick_shows_its_finding_and_a_swap_is_undone_in_both_cells(visitor, tmp_path):
    frame = parcels()
    frame.loc[10, ["length", "width"]] = frame.loc[10, ["width", "length"]].to_numpy()
    frame.to_csv(tmp_path / "in.csv", index=False)
    visitor.upload(tmp_path / "in.csv")
    visitor.go("Review")
    visitor.click("Cells")
    visitor.tick(1)
    visitor.sees("It looks like a swap")
    visitor.key("u")
    visitor.sees("2 decisions made")
    visitor.go("Export")
    cleaned = pd.read_csv(visitor.download("Download the cleaned file", tmp_path))
    assert cleaned["length"].equals(parcels()["length"])
    assert cleaned["width"].equals(parcels()["width"])
