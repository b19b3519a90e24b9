"""What only a browser knows of the map: its theme, its room and the mouse."""

from playwright.sync_api import expect

from tests.samples import parcels

YELLOW, OLIVE = "rgb(254, 243, 190)", "rgb(60, 56, 40)"


def test_the_map_follows_a_search_the_theme_and_the_window(visitor, tmp_path):
    frame = parcels(300).assign(same=5)
    frame.loc[[8, 9], "length"] = 20, 400
    frame.to_csv(tmp_path / "March.csv", index=False)
    visitor.upload(tmp_path / "March.csv")
    visitor.go("Cell map")
    page, plot = visitor.page, visitor.page.locator(".ddc-plot")

    regular = plot.locator(".legendpoints path").first
    expect(regular).to_have_css("fill", YELLOW)
    page.emulate_media(color_scheme="dark")
    expect(regular).to_have_css("fill", OLIVE)
    saved = visitor.download("SVG", tmp_path)
    assert saved.name == "March-cell-map-ddc.svg"
    assert (YELLOW in saved.read_text(), OLIVE in saved.read_text()) == (True, False)

    page.set_viewport_size({"width": 900, "height": 1080})
    expect(plot).to_contain_text("parcel 0 – parcel 1")  # the height halves the blocks
    bars, legend = (plot.locator(part).bounding_box() for part in (".xy2 .bars", ".legend"))
    assert legend["height"] > 40  # on two lines
    assert bars["y"] + bars["height"] <= legend["y"]

    def search():
        page.get_by_label("Find a row or column").fill("parcel 150")
        visitor.key("Enter")
        expect(plot).to_contain_text("parcel 150")

    search()
    page.mouse.move(*visitor.on_map(35, 2))
    page.mouse.down()
    page.mouse.move(*visitor.on_map(1, 2), steps=3)
    page.mouse.up()
    expect(page.get_by_role("button", name="Back to the cell")).to_be_visible()
    expect(plot).not_to_contain_text("parcel 150")
    search()

    visitor.click("Sheet")
    expect(plot).to_have_css("height", "475px")  # 300, a legend line, half the extra height
    visitor.click("Sheet")
    visitor.press("Full width")
    box, below = plot.bounding_box(), page.locator(".st-key-inspector").bounding_box()
    assert box["width"] > 850
    assert below["y"] >= box["y"] + box["height"]


def test_a_slider_moves_the_map_on_tune_and_a_cell_there_is_explained(visitor, shared):
    visitor.upload(shared / "reference/topgear.csv")
    visitor.go("Tune")
    visitor.page.get_by_role("slider", name="Tolerance").focus()
    visitor.key("ArrowRight")
    visitor.sees("43 cells no longer flagged")
    expect(visitor.page.locator(".ddc-plot .legend")).to_contain_text("No longer flagged")
    assert visitor.main.evaluate("page => page.scrollHeight - page.clientHeight") == 0

    visitor.click_tile(0, 0)
    expect(visitor.page.locator(".heatmap-label").first).to_be_visible()
    visitor.click_tile(2, 0)
    expect(visitor.page.locator(".st-key-inspector")).to_contain_text("Aston Martin Cygnet · Price")
