"""What the pages look like: in narrow windows, in both themes, and with a list sorted."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.browser.driver import WINDOW
from tests.samples import parcels, spoilt_orders

# Sentences that are squeezed, and controls that are squeezed or reach past what holds them.
CRAMPED = """main => {
    const all = selector => [...main.querySelectorAll(selector)].filter(e => e.checkVisibility());
    const box = element => element.getBoundingClientRect();
    const controls = all("button, input[type=text]").filter(e => !e.closest("[role=tablist]"));
    const sticksOut = e => box(e).right > box(e.closest("[data-testid=stVerticalBlock]")).right + 1;
    return [
        ...all("p").filter(e => e.textContent.length > 30 && box(e).width < 120),
        ...all("input[type=text]").filter(e => box(e).width < 50),
        ...controls.filter(sticksOut),
    ].map(e => e.textContent || e.ariaLabel);
}"""
# WCAG's contrast of each text that is in the app's green or on it, with all that shines through.
CONTRASTS = """root => {
    const pen = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
    const painted = layers => {
        for (const [colour, opacity] of [["white", 1], ...layers]) {
            Object.assign(pen, { fillStyle: colour, globalAlpha: opacity }).fillRect(0, 0, 1, 1);
        }
        return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3);
    };
    const linear = c => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4);
    const light = rgb => rgb.reduce((sum, c, k) => sum + linear(c / 255) * WEIGHTS[k], 0.05);
    const WEIGHTS = [0.2126, 0.7152, 0.0722];
    const isGreen = ([r, g, b]) => r < g / 4 && b < g && b > 0.8 * g;
    const middle = e => e.getBoundingClientRect().top + e.offsetHeight / 2;
    const found = [], walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
        const element = walker.currentNode.parentElement, layers = [];
        if (!walker.currentNode.data.trim() || !element.checkVisibility()) continue;
        const chain = [];
        for (let e = element; e; e = e.parentElement) chain.unshift(e);
        let opacity = 1;
        for (const e of chain) {
            const style = getComputedStyle(e);
            opacity *= style.opacity;
            // A slider's value stands above the knob that holds it.
            if (middle(element) > e.getBoundingClientRect().top)
                layers.push([style.backgroundColor, opacity]);
        }
        const colour = getComputedStyle(element).color;
        const ground = painted(layers), ink = painted([...layers, [colour, opacity]]);
        if (!isGreen(ground) && !isGreen(painted([[colour, 1]]))) continue;
        const ratio = light(ink) / light(ground);
        found.push([walker.currentNode.data, Math.max(ratio, 1 / ratio)]);
    }
    return found;
}"""
ONE_OF_EACH_KIND = """main => {
    const all = [...main.querySelectorAll("button:enabled, [role=tab]")];
    const kind = e => [e.className, "selected" in e.dataset, !!e.querySelector("kbd, [style]")];
    const shown = all.filter(e => e.checkVisibility() && e.textContent.trim());
    return [...new Map(shown.map(e => [String(kind(e)), e])).values()];
}"""


def uploaded(visitor, frame, folder):
    frame.to_csv(folder / "in.csv", index=False)
    visitor.upload(folder / "in.csv")


def resize(visitor, width):
    visitor.page.set_viewport_size(WINDOW | {"width": width})
    visitor.settle()


@pytest.mark.long
def test_nothing_is_squeezed_or_cut_off_in_a_narrow_window(visitor, tmp_path):
    uploaded(visitor, parcels(), tmp_path)
    for step in ("Upload", "Transform", "Tune", "Cell map", "Review", "Compare"):
        visitor.go(step)
        if step == "Review":
            visitor.click("Cells")
        for width in (390, 700):
            resize(visitor, width)
            assert visitor.main.evaluate(CRAMPED) == [], (step, width)
        visitor.page.set_viewport_size(WINDOW)


def test_the_counts_of_the_rules_are_in_sight_at_any_width(visitor, tmp_path):
    uploaded(visitor, spoilt_orders(), tmp_path)
    visitor.press("Find likely errors")
    visitor.click("Rules")
    grid = visitor.page.get_by_role("grid", name="Rules")
    resize(visitor, 1280)
    assert grid.evaluate("e => e.scrollWidth - e.clientWidth") <= 0
    resize(visitor, 390)
    # The grid describes the columns that are in sight, so a later one shows that these are whole.
    expect(grid.get_by_role("columnheader")).to_contain_text(["Broken", "Checked", "Rule"])


@pytest.mark.long
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_text_in_green_or_on_green_has_enough_contrast(visitor, tmp_path, theme):
    visitor.page.emulate_media(color_scheme=theme)
    expect(visitor.page.get_by_test_id("stApp")).to_have_css("color-scheme", theme)
    found = []

    def measure():
        found.extend(visitor.main.evaluate(CONTRASTS))
        for handle in visitor.main.evaluate_handle(ONE_OF_EACH_KIND).get_properties().values():
            handle.as_element().hover()
            handle.evaluate("e => e.getAnimations({ subtree: true }).forEach(a => a.finish())")
            found.extend(handle.evaluate(CONTRASTS))

    uploaded(visitor, spoilt_orders(), tmp_path)
    visitor.go("Tune")
    visitor.click("Labels")
    measure()
    visitor.go("Review")
    measure()
    visitor.go("Cell map")
    visitor.choose("Show", "Chosen rows and columns")
    visitor.choose("Columns", "price")
    visitor.key("Escape")
    measure()
    assert {"Next: review", "Labels", "99%", "Patterns", "price", "U"} <= {
        text for text, _ in found
    }
    assert {text: round(ratio, 2) for text, ratio in found if ratio < 4.5} == {}


def test_compare_sorts_values_and_rows_by_their_numbers(visitor, tmp_path):
    rng = np.random.default_rng(0)
    values = rng.uniform(-200, 200, (120, 1)) + rng.uniform(-5, 5, (120, 8))
    # Each is ordinary in its column, so only DDC finds it.
    for row, value in {7: 100.5, 8: -9.25, 97: 20.125, 98: -80.0}.items():
        values[row] = value, *[value + 20] * 7
    uploaded(visitor, pd.DataFrame(values, columns=[*"abcdefgh"]), tmp_path)
    visitor.go("Compare")
    visitor.click("Found by one only")
    grid = visitor.page.get_by_test_id("stDataFrame").last
    box, listed = grid.bounding_box(), grid.locator("td[aria-colindex='3']")
    visitor.page.mouse.click(box["x"] + 30, box["y"] + 17, delay=50)
    expect(listed).to_have_text(["100.5", "-9.25", "20.125", "-80"])  # rows 9, 10, 99 and 100
    visitor.page.mouse.click(box["x"] + 0.6 * box["width"], box["y"] + 17, delay=50)
    expect(listed).to_have_text(["-80", "-9.25", "20.125", "100.5"])
    visitor.tick(1, across=60)
    visitor.sees("row 10. a is -9.25")
